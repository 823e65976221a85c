"""Lists of numbers and of names, as people type them."""

import csv
import math
import re

from polypareto.algebra.names import shortened
from polypareto.errors import InputError

_DASHES = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-"))
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:/({_DECIMAL}))?")


def parse_vector(option: str, text: str | None) -> list[float] | None:
    """The numbers in the value of an option, or None if the option was not given.

    >>> parse_vector("--point", "[1/4, \N{MINUS SIGN}2 3e-1]")
    [0.25, -2.0, 0.3]
    """
    if text is None:
        return None
    inner = text.translate(_DASHES).strip()
    if inner[:1] + inner[-1:] in ("[]", "()", "{}"):
        inner = inner[1:-1].strip()
    inner = re.sub(r" ?/ ?", "/", " ".join(inner.split())).removesuffix(",").rstrip()
    try:
        if ";" in inner and "," in inner:
            raise InputError("it mixes commas and semicolons; write decimals with a point")
        return [_number(word) for word in re.split(r" ?[,;] ?| ", inner)]
    except InputError as error:
        raise InputError(f"{option} {shortened(text)!r}: {error}. Write numbers such as 0.5,-2,1/3") from None


def _number(word: str) -> float:
    if not word:
        raise InputError("a number is missing")
    if not (match := _NUMBER.fullmatch(word)):
        raise InputError(f"{shortened(word)!r} is not a number")
    top, bottom = float(match[1]), float(match[2] or 1)
    if bottom == 0:
        raise InputError(f"{shortened(word)!r} divides by zero")
    if not (math.isfinite(top / bottom) and math.isfinite(bottom)):
        raise InputError(f"{shortened(word)!r} is too large")
    return top / bottom


def parse_tolerance(text: str | None) -> float | str | None:
    """A plain gap as a number. The other forms need the names of the objectives, so `solve` reads them."""
    if text is None or "%" in text or "=" in text:
        return text
    try:
        return float(text)
    except ValueError:
        raise InputError(
            '--tol: expected a number, a share such as 1%, or a list such as "cost=100,error=1%"'
        ) from None


def split_at_commas(text: str) -> list[str]:
    """The names between the commas. One that holds a comma stands in quotes, as in a line of CSV."""
    return next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
