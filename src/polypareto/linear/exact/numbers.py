"""Rationals beside the doubles nearest to them."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from polypareto.runtime.budget import poll

Rational = Any  # an fmpq or an fmpz
Vector = dict[int, Rational]  # the entries that are not zero, by their places
ZERO, ONE = fmpq(0), fmpq(1)
EPSILON = 2.0**-52  # twice the relative error of one rounding, which leaves room for the errors of the error bounds
# Between these sizes, products of two doubles and their sums neither overflow nor underflow.
_TINY, _HUGE = 1e-140, 1e140
WIDEST = 1e300  # stands in for any larger finite number, and its inverse for any smaller one that is not zero


@lru_cache(maxsize=4096)
def decimal(value: float) -> Rational:
    """The shortest decimal that rounds to this double, which is what a matrix of floats stands for.

    >>> decimal(0.1), decimal(-2.5e-3), decimal(1e16)
    (1/10, -1/400, 10000000000000000)
    """
    mantissa, _, exponent = repr(value).partition("e")
    whole, _, decimals = mantissa.partition(".")
    digits, shift = int(whole + decimals), int(exponent or 0) - len(decimals)
    return fmpq(digits * 10**shift) if shift >= 0 else fmpq(digits, 10**-shift)


def binary(value: float) -> Rational:
    """The very number that a double is."""
    return fmpq(*value.as_integer_ratio())


def nearest(value: Rational, divisor: int = 1) -> float:
    """The double nearest to value / divisor, or an infinity."""
    try:
        return int(value.numerator) / (int(value.denominator) * divisor)
    except OverflowError:
        return inf if value > 0 else -inf


def stand_in(value: Rational, divisor: int = 1) -> float:
    """The nearest double, except that it is finite, and zero only for zero."""
    rounded = nearest(value, divisor)
    if 1 / WIDEST < abs(rounded) < WIDEST or not value:
        return rounded
    return (WIDEST if abs(rounded) > 1 else 1 / WIDEST) * (1 if value > 0 else -1)


def stand_ins(vector: Vector, size: int, divisor: int = 1) -> np.ndarray:
    rounded = np.zeros(size)
    rounded[list(vector)] = [stand_in(value, divisor) for value in vector.values()]
    return rounded


def guarded(values: np.ndarray) -> np.ndarray:
    """The values, with NaN for each size at which bounds on rounding errors fail.

    What is computed from a NaN decides nothing.
    """
    sizes = np.abs(values)
    return np.where((sizes > _HUGE) | ((sizes < _TINY) & (sizes > 0)), np.nan, values)


def whole(values: Collection[Rational], most_bits: float = inf) -> tuple[list[Rational], Rational]:
    """Numerators over the least common denominator, and that denominator. If it is too long, the values and 1."""
    common = fmpz(1)
    for value in values:
        if common % (denominator := value.denominator):
            poll()
            if (common := common.lcm(denominator)).bit_length() > most_bits:
                return list(values), fmpz(1)
    return [value.numerator * (common // value.denominator) for value in values], common


def bits_of(values: Collection[Rational]) -> int:
    """The length of the longest numerator or denominator."""
    return max([value.height_bits() for value in values], default=0)


def add_multiple(total: Vector, factor: Rational, vector: Vector) -> None:
    """total += factor * vector"""
    for place, entry in vector.items():
        if value := total.get(place, ZERO) + factor * entry:
            total[place] = value
        else:
            total.pop(place, None)


class Numbers:
    """An array of rationals and infinities. Those that were given as doubles are made exact when first read."""

    def __init__(self, rounded: np.ndarray) -> None:
        self.rounded = np.array(rounded, float)
        self._exact, self._is_known = np.full(len(rounded), None, object), np.zeros(len(rounded), bool)

    @classmethod
    def of(cls, values: Sequence[Rational]) -> "Numbers":
        numbers = cls(np.array([stand_in(value) for value in values]))
        numbers._exact[:], numbers._is_known[:] = values, True
        return numbers

    @classmethod
    def joined(cls, *parts: "Numbers") -> "Numbers":
        numbers = cls(np.concatenate([part.rounded for part in parts]))
        numbers._exact = np.concatenate([part._exact for part in parts])
        numbers._is_known = np.concatenate([part._is_known for part in parts])
        return numbers

    def selected(self, places: np.ndarray) -> "Numbers":
        numbers = Numbers(self.rounded[places])
        numbers._exact, numbers._is_known = self._exact[places], self._is_known[places]
        return numbers

    def at(self, places: np.ndarray) -> list[Rational]:
        """The exact values at these places, which must be finite."""
        if len(new := places[~self._is_known[places]]):
            self._exact[new], self._is_known[new] = list(map(decimal, self.rounded[new].tolist())), True
        return self._exact[places].tolist()

    def __getitem__(self, place: int) -> Rational | None:
        """The exact number at this place. None stands for an infinity."""
        if self._is_known[place]:
            return self._exact[place]
        return None if abs(value := float(self.rounded[place])) == inf else decimal(value)

    def __setitem__(self, place: int, value: Rational) -> None:
        self.rounded[place], self._exact[place], self._is_known[place] = stand_in(value), value, True

    def are_whole(self) -> bool:
        """Whether all are integers that doubles hold exactly."""
        are_short = ((self.rounded % 1 == 0) & (np.abs(self.rounded) < 1 / EPSILON)).all()
        return bool(are_short) and all(value.denominator == 1 for value in self._exact[self._is_known])

    def compared(self, other: "Numbers") -> np.ndarray:
        """The sign of each difference."""
        signs = (self.rounded > other.rounded).astype(np.int8) - (self.rounded < other.rounded)
        is_close = (signs == 0) | np.isnan(guarded(self.rounded))
        is_finite = np.isfinite(self.rounded) & np.isfinite(other.rounded)
        places = np.flatnonzero(is_close & is_finite & (self._is_known | other._is_known))
        signs[places] = [(a > b) - (a < b) for a, b in zip(self.at(places), other.at(places), strict=True)]
        return signs
