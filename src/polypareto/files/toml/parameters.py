"""Values that replace entries of [let] for one run, and the note by which a result remembers them."""

import os
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from polypareto.algebra.names import shortened, suggestion
from polypareto.algebra.numbers import as_exact, exact_text
from polypareto.algebra.polynomials.limits import checked_number
from polypareto.algebra.syntax.arrays import MAX_INDICES
from polypareto.errors import InputError, naming
from polypareto.model.problem import Problem

_NOTE = "Set for this run: "


def replacements(let: Mapping[str, object], known: Collection[str]) -> dict[str, object]:
    """The given values as a file would hold them, in the file's order."""
    if not isinstance(let, Mapping):
        raise InputError(f"let: expected a dict of names and values, not {type(let).__name__}")
    found = {}
    for name, value in let.items():
        if name not in known:
            entries = f"[let] has only {shortened(', '.join(known), 300)}" if known else "the file has no [let]"
            raise InputError(f"{shortened(str(name))!r} cannot be set: {entries}{suggestion(str(name), known)}")
        with naming(f"the value set for {name}"):
            found[name] = _as_in_a_file(value)
    return {name: found[name] for name in known if name in found}


def note_on(replaced: Mapping[str, object]) -> str:
    """The sentence that a problem's notes, and so every answer, keep about the values."""
    return _NOTE + ", ".join(f"{name} = {shortened(_text(value), 200)}" for name, value in replaced.items()) + "."


def what_was_set(problem: Problem) -> str:
    """Words such as "load = 12, n = 3" that tell this problem from others of its file; empty if nothing was set."""
    return next((note[len(_NOTE) : -1] for note in problem.notes if note.startswith(_NOTE)), "")


def _as_in_a_file(value: Any, depth: int = 0) -> object:
    if depth > MAX_INDICES:
        raise InputError(f"lists are nested more than {MAX_INDICES} deep, which is the limit")
    if isinstance(value, str):
        return value
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return exact_text(checked_number(as_exact(value) or 0))
    if isinstance(value, Mapping) and depth == 0:
        return {str(key): os.fspath(own) if isinstance(own, os.PathLike) else own for key, own in value.items()}
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        return [_as_in_a_file(entry, depth + 1) for entry in value]
    raise InputError(f"expected a number, a formula as a string, or a list of them, not {type(value).__name__}")


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_text(entry)}" for key, entry in value.items()) + "}"
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else str(value)
