"""What the readers of other tools' formats share at the level of text: the place of a fault, and numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, from_decimal
from polypareto.algebra.polynomials.limits import fits_float
from polypareto.errors import InputError

Limit = Exact | float  # a float only where it is infinite

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# In LP, PIP and MPS files, a limit of this size is no limit.
INFINITE = 10**20

_LARGEST_FLOAT = 1e100
_NUMBER = re.compile(rf"[-+]?{UNSIGNED}")
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)


@dataclass
class Cursor:
    """The line that a reader is working on, or None while it works on the file as a whole."""

    line: int | None = None
    unit: str = "line"  # or "byte", in a binary file


@contextmanager
def placing_faults(file: str) -> Iterator[Cursor]:
    """Put the file, and the line that the cursor is on by then, before any InputError."""
    cursor = Cursor()
    try:
        yield cursor
    except InputError as error:
        raise InputError(f"{file}{'' if cursor.line is None else f', {cursor.unit} {cursor.line}'}: {error}") from None


def cut_short(ending: str) -> InputError:
    return InputError(f"the file ends here without {ending}, so it may have been cut short")


def listed(names: Sequence[str]) -> str:
    """The first few names, for a note.

    >>> listed(list("abcde"))
    "'a', 'b', 'c' and 2 more"
    """
    return ", ".join(repr(shortened(name)) for name in names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def _check_is_number(word: str) -> None:
    if not _NUMBER.fullmatch(word):
        hint = "; write decimals with a point, and no separators of thousands" if "," in word else ""
        raise InputError(f"{shortened(word)!r} is not a decimal number{hint}")


def float_number(word: str) -> float:
    """A number of a format that holds matrices of floats."""
    _check_is_number(word)
    if not abs(value := float(word)) < _LARGEST_FLOAT:
        raise InputError(f"{shortened(word)} is too large: numbers must be below {_LARGEST_FLOAT:g} in size")
    return value


@lru_cache(maxsize=2**15)  # large files repeat a few numbers
def exact_number(word: str) -> Exact:
    """
    >>> exact_number("-.25"), exact_number("1e3")
    (Fraction(-1, 4), 1000)
    """
    _check_is_number(word)
    if not fits_float(value := from_decimal(word)):
        raise InputError(f"{shortened(word)} is outside the range of floating point (1e-308 to 1e308)")
    return value


def is_infinity(word: str) -> bool:
    return _INFINITY.fullmatch(word) is not None


def limit_in(word: str) -> Limit:
    """
    >>> limit_in("-Inf"), limit_in("1e30"), limit_in("5")
    (-inf, inf, 5)
    """
    if is_infinity(word) or (_NUMBER.fullmatch(word) and abs(float(word)) >= INFINITE):
        return -math.inf if word[0] == "-" else math.inf
    return exact_number(word)


def whole_number(word: str, what: str, least: int, most: int) -> int:
    if not _WHOLE.fullmatch(word) or not least <= int(word) <= most:
        raise InputError(f"{what} must be a whole number from {least:,} to {most:,}, not {shortened(word)!r}")
    return int(word)
