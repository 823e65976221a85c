"""Which fields of a result are checked, which are named as unchecked, and the refusal of all others.

A field that is in neither table must be left at its default, so a new one is never vouched for by accident.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import MISSING, Field, fields
from typing import Any

from polypareto.errors import NotVerified
from polypareto.model.problem import Problem
from polypareto.model.result import Result

CHECKED = ("problem", "status", "proof", "x", "f", "bound", "gap", "ranges", "units", "evidence", "certificate")
UNCHECKED = {
    "tolerance": "that the tolerance is the one asked for",
    "message": "message",
    "seconds": "seconds",
    "statistics": "statistics",
    "stopped": "stopped",
    "method": "method",
    "rounds": "rounds",
    "state": "state",
    "conflict": "conflict",
    "remedies": "remedies",
}
_CHECKED_IN_PROBLEM = ("variables", "objectives", "constraints", "integer", "binary")
_CHECKED_WITH_LINKS = ("has_functions", "has_constants", "choices")
_UNCHECKED_IN_PROBLEM = {
    "title": "the title",
    "notes": "the notes on how the problem was read",
    "random": "random, and the samples behind its averages",
}


def unchecked_fields(answer: Result, also_checked: Collection[str] = (), has_links: bool = False) -> list[str]:
    """Words for all that the result holds and no certificate speaks of. Raises NotVerified if that is a claim."""
    in_problem = (*_CHECKED_IN_PROBLEM, *(_CHECKED_WITH_LINKS if has_links else ()))
    return [
        *_unchecked(answer, fields(answer), (*CHECKED, *also_checked), UNCHECKED),
        *_unchecked(answer.problem, fields(Problem), in_problem, _UNCHECKED_IN_PROBLEM),
        "the names of the objectives",
        "the wording of the constraints",
    ]


def _unchecked(record: Any, every: Sequence[Field], checked: Collection[str], named: dict[str, str]) -> Iterator[str]:
    for field in every:
        if field.name in checked:
            continue
        value = getattr(record, field.name)
        if field.name in named:
            if value is not None and value != ():
                yield named[field.name]
            continue
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if type(value) is not type(default) or value != default:
            raise NotVerified(f"it makes claims that no certificate covers, in {field.name}")
