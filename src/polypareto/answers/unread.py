"""The parts of a saved result that reading it passes over, and that `verify` must therefore name or refuse."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from polypareto.errors import InputError, NotVerified
from polypareto.files.results.result_json import format_of
from polypareto.model.result import Result
from polypareto.verifier import linear
from polypareto.verifier.claims import LINKED_FORMAT
from polypareto.verifier.fields import UNCHECKED

_EXPRESSION = ("polynomial", "ratios", "poles", "functions")
_IN_PROBLEM = ("title", "variables", "integer", "binary", "choices", "objectives", "constraints", "random", "matrices")
_IN_ENTRIES = {"objectives": ("name", "sense", *_EXPRESSION), "constraints": ("name", "text", "relation", *_EXPRESSION)}
_IN_CERTIFICATE = ("format", "witnesses", "ratios", "quantities", "monomials", "regions", "frames", "lemmas", "curve")
_WITH_LINKS = (
    "restated",
    "constants",
    "links",
    "functions",
    *(k for k in _IN_CERTIFICATE if k not in ("ratios", "curve")),
)
_IN_LINEAR_CERTIFICATE = ("format", "contradiction", "points", "directions", "facets", "ray")
_MOST_NAMED = 30


def unread_parts(text: str, answer: Result) -> list[str]:
    """Words for the unknown keys of the file that `answer` was read from.

    Raises where a person or another program would read a claim in the file that `answer` does not make.
    """
    saved = json.loads(text, object_pairs_hook=_without_repeats)
    if answer.certificate is None:
        return []
    try:
        read = {**answer.to_dict(), "format": format_of(answer.problem)}
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        raise InputError("a field holds the wrong kind of value") from None
    form = answer.certificate.get("format") if isinstance(answer.certificate, dict) else None
    keys = (
        _IN_LINEAR_CERTIFICATE if form == linear.FORMAT else _WITH_LINKS if form == LINKED_FORMAT else _IN_CERTIFICATE
    )
    places = [
        *_unknown(saved, [*read, *dir(answer)], ""),
        *(place for point in saved["points"] for place in _unknown(point, ("x", "f"), "points.")),
        *_unknown(saved["problem"], _IN_PROBLEM, "problem."),
        *_unknown(saved["certificate"], keys, "certificate."),
    ]
    for part, known in _IN_ENTRIES.items():
        for entry in _entries(saved["problem"].get(part)):
            places += _unknown(entry, known, f"problem.{part}.")
    saved["points"] = [{"x": point["x"], "f": point["f"]} for point in saved["points"]]
    for key, value in saved.items():
        if key in ("problem", "certificate", *UNCHECKED) or (key not in read and key not in dir(answer)):
            continue
        if value != read[key] if key in read else value not in (None, [], "solve" if key == "question" else None):
            raise NotVerified(f"its field {key} does not fit the rest of the result")
    names = [ascii(place[:60]) for place in dict.fromkeys(places)]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return [f"the unknown keys {', '.join(names[:_MOST_NAMED])}{more}"] if names else []


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key[:60]!r} is given twice, so the file can be read in two ways")
    return record


def _entries(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _unknown(record: Any, known: Collection[str], prefix: str) -> Iterator[str]:
    return (prefix + key for key in (record if isinstance(record, dict) else ()) if key not in known)
