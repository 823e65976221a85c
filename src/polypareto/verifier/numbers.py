"""Rationals as a certificate writes them, and exact intervals, whose ends may be infinite."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sized
from fractions import Fraction
from typing import Any

from flint import fmpq

from polypareto.errors import InputError

Number = Any  # an fmpq, or an infinity where it is the end of an interval
Interval = tuple[Number, Number]
ZERO, ONE = fmpq(0), fmpq(1)
_FRACTION = re.compile(r"(-?[0-9]{1,4000})(?:/([1-9][0-9]{0,3999}))?")


class _Infinity:
    """Zero times infinity is zero. Lower ends are only ever added to lower ends, and upper to upper."""

    def __init__(self, sign: int) -> None:
        self._sign = sign

    def __lt__(self, other: Number) -> bool:
        return self._sign < 0 and other is not self

    def __gt__(self, other: Number) -> bool:
        return self._sign > 0 and other is not self

    def __le__(self, other: Number) -> bool:
        return not self > other

    def __ge__(self, other: Number) -> bool:
        return not self < other

    def __neg__(self) -> _Infinity:
        return MINUS_INFINITY if self._sign > 0 else INFINITY

    def __add__(self, other: Number) -> _Infinity:
        return self

    def __mul__(self, other: Number) -> Number:
        return self if other > 0 else -self if other < 0 else ZERO

    def __pow__(self, exponent: int) -> _Infinity:
        return self if exponent % 2 else INFINITY

    __radd__, __rmul__ = __add__, __mul__


INFINITY, MINUS_INFINITY = _Infinity(1), _Infinity(-1)
EVERYTHING: Interval = (MINUS_INFINITY, INFINITY)
NOTHING: Interval = (ONE, ZERO)


def is_finite(value: Number) -> bool:
    return type(value) is fmpq


def number(value: object) -> Number:
    """A JSON number with a fraction or an exponent is the nearest double; a string is a ratio of whole numbers."""
    if isinstance(value, float):
        return fmpq(*value.as_integer_ratio())  # raises for infinity and NaN
    if type(value) is int or type(value) is Fraction:
        return fmpq(value.numerator, value.denominator)
    if type(value) is str and (match := _FRACTION.fullmatch(value)):
        return fmpq(int(match[1]), int(match[2] or 1))
    raise InputError(f"expected a number, but found {repr(value)[:40]}")


def interval(low: object, high: object) -> Interval:
    return MINUS_INFINITY if low is None else number(low), INFINITY if high is None else number(high)


def index(value: object, among: Sized) -> int:
    if type(value) is not int or not 0 <= value < len(among):
        raise InputError(f"expected a place below {len(among)}, but found {repr(value)[:40]}")
    return value


def meet(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


def hull(parts: Iterable[Interval]) -> Interval:
    lows, highs = zip(*parts, strict=True)
    return min(lows), max(highs)


def largest(parts: Iterable[Interval]) -> Interval:
    """Every maximum of one number from each."""
    lows, highs = zip(*parts, strict=True)
    return max(lows), max(highs)


def total(parts: Iterable[Interval]) -> Interval:
    low = high = ZERO
    for least, most in parts:
        low, high = low + least, high + most
    return low, high


def magnitude(a: Interval) -> Number:
    return max(-a[0], a[1])


def is_within(a: Interval, b: Interval) -> bool:
    return bool(b[0] <= a[0] and a[1] <= b[1])


def scaled(a: Interval, factor: Number) -> Interval:
    return (a[0] * factor, a[1] * factor) if factor > 0 else (a[1] * factor, a[0] * factor)


def product(a: Interval, b: Interval) -> Interval:
    ends = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return min(ends), max(ends)


def power(a: Interval, exponent: int) -> Interval:
    if exponent % 2:
        return a[0] ** exponent, a[1] ** exponent
    return max(ZERO, a[0], -a[1]) ** exponent, max(-a[0], a[1]) ** exponent


def quotient(a: Interval, b: Interval) -> Interval:
    """Every a / b in which b is not zero."""
    if b[0] < 0 < b[1] or b[0] == b[1] == 0:
        return EVERYTHING
    least = MINUS_INFINITY if b[1] == 0 else 1 / b[1] if is_finite(b[1]) else ZERO
    most = INFINITY if b[0] == 0 else 1 / b[0] if is_finite(b[0]) else ZERO
    return product(a, (least, most))
