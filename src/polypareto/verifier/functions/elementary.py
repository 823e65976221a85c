"""Ranges of the elementary functions and of their first three derivatives, from closed forms evaluated in Arb.

Each of those is monotone between the zeros of the next derivative. These zeros are known exactly, so a range is the
hull of the values at them and at the two ends.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import prod
from typing import NamedTuple

from flint import arb, fmpq

from polypareto.algebra.polynomials.graph import Function
from polypareto.verifier.functions.balls import Ball, ends_of, precisely
from polypareto.verifier.numbers import (
    EVERYTHING,
    INFINITY,
    MINUS_INFINITY,
    NOTHING,
    ONE,
    ZERO,
    Interval,
    Number,
    hull,
    is_finite,
    is_within,
    meet,
    number,
)

_NONNEGATIVE, _UNIT = (ZERO, INFINITY), (-ONE, ONE)
_DOMAINS = {"log": _NONNEGATIVE, "power": _NONNEGATIVE, "asin": _UNIT, "acos": _UNIT}
_VALUES = {
    **dict.fromkeys(("exp", "power", "acos"), _NONNEGATIVE),
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), _UNIT),
    "cosh": (ONE, INFINITY),
}
_PERIODIC = ("sin", "cos", "tan")
_SIMPLE_EXPONENT = 7  # bits of its numerator and denominator, up to which a rational value is recognized


def _of_tan(x: Ball, order: int) -> Ball:
    t = x.tan()
    return (t, 1 + t * t, 2 * t * (1 + t * t), 2 * (1 + t * t) * (1 + 3 * t * t))[order]


def _of_tanh(x: Ball, order: int) -> Ball:
    t, slope = x.tanh(), x.sech() * x.sech()
    return (t, slope, -2 * t * slope, 2 * slope * (3 * t * t - 1))[order]


def _of_atan(x: Ball, order: int) -> Ball:
    return (1, -2 * x, 6 * x * x - 2)[order - 1] / (1 + x * x) ** order if order else x.atan()


def _of_asin(x: Ball, order: int) -> Ball:
    return (1, x, 1 + 2 * x * x)[order - 1] * ((1 - x) * (1 + x)).rsqrt() ** (2 * order - 1) if order else x.asin()


def _of_erf(x: Ball, order: int) -> Ball:
    return (2, -4 * x, 8 * x * x - 4)[order - 1] * (-x * x).exp() / arb.pi().sqrt() if order else x.erf()


def _of_sin(x: Ball, order: int) -> Ball:
    return (x.cos() if order % 2 else x.sin()) * (-1 if order % 4 > 1 else 1)


_DERIVATIVES: dict[str, Callable[[Ball, int], Ball]] = {
    "exp": lambda x, order: x.exp(),
    "log": lambda x, order: (1, -1, 2)[order - 1] / x**order if order else x.log(),
    "sin": _of_sin,
    "cos": lambda x, order: _of_sin(x, order + 1),
    "tan": _of_tan,
    "sinh": lambda x, order: x.cosh() if order % 2 else x.sinh(),
    "cosh": lambda x, order: x.sinh() if order % 2 else x.cosh(),
    "tanh": _of_tanh,
    "asin": _of_asin,
    "acos": lambda x, order: -_of_asin(x, order) if order else x.acos(),
    "atan": _of_atan,
    "erf": _of_erf,
}
# By order, the squares of the points other than 0 where a derivative turns. For tanh, those of its values there.
_TURNS = {
    "atan": {2: fmpq(1, 3), 3: ONE},
    "erf": {2: fmpq(1, 2), 3: fmpq(3, 2)},
    "tanh": {2: fmpq(1, 3), 3: fmpq(2, 3)},
}
KINDS = (*_DERIVATIVES, "power")
PIECEWISE = ("abs", "min", "max", "whole")  # the functions of a problem that are not elementary, but linear in parts


class Elementary(NamedTuple):
    """A function of one argument. Only "power" has an exponent, and a root is a power."""

    kind: str
    exponent: Number = ZERO

    @staticmethod
    def of(node: Function) -> "Elementary":
        if node.kind == "sqrt":
            return Elementary("power", 1 / number(node.index))
        return Elementary(node.kind, number(node.index))

    @property
    def domain(self) -> Interval:
        """The closure of the set where it is defined."""
        return _DOMAINS.get(self.kind, EVERYTHING)

    @property
    def excludes_zero(self) -> bool:
        return self.kind == "log" or (self.kind == "power" and self.exponent <= 0)

    def is_defined_on(self, a: Interval) -> bool:
        """Whether it is shown to be defined, and so continuous, on all of an interval."""
        has_pole = self.kind == "tan" and any(quarter % 2 for quarter in _quarters(a))
        return is_within(a, self.domain) and not has_pole and not (self.excludes_zero and a[0] == 0)

    def over(self, a: Interval, order: int = 0) -> Interval:
        """An interval that holds the derivative of this order, wherever in `a` that exists."""
        low, high = meet(a, self.domain)
        if low > high or (self.excludes_zero and high == 0):
            return NOTHING
        return _range(self, order, low, high)

    def at(self, x: Ball, order: int = 0) -> Ball:
        """The derivative of this order. It is not finite where there is none."""
        if self.kind != "power":
            return _DERIVATIVES[self.kind](x, order)
        if x == 0 and self.exponent > order:
            return arb(0)
        return self._factor(order) * (x.log() * (self.exponent - order)).exp()

    def _factor(self, order: int) -> Number:
        return prod((self.exponent - k for k in range(order)), start=ONE)


@lru_cache(maxsize=8192)
def _range(function: Elementary, order: int, low: Number, high: Number) -> Interval:
    kind, is_bounded = function.kind, is_finite(low) and is_finite(high)
    values = EVERYTHING if order else _VALUES.get(kind, EVERYTHING)
    if not is_bounded and (order or kind in _PERIODIC):
        return values
    if kind == "tan" and not function.is_defined_on((low, high)):
        return EVERYTHING
    with precisely():
        ends = [_at_end(function, order, end) for end in (low, high)]
        least, most = hull([*ends, *_at_turns(function, order, low, high)])
    return values if least is INFINITY or most is MINUS_INFINITY else meet((least, most), values)


def _at_end(function: Elementary, order: int, x: Number) -> Interval:
    """The derivative at a point, or its limit at an end of the domain."""
    kind, exponent = function
    if kind == "power" and (x == 0 or x is INFINITY):
        limit = ONE if exponent == order else ZERO if (exponent > order) == (x == 0) else INFINITY
        return (limit * function._factor(order),) * 2
    if kind == "log" and x == 0:
        return (INFINITY if order % 2 else MINUS_INFINITY,) * 2
    if kind in ("asin", "acos") and order and abs(x) == 1:
        return (INFINITY * (x ** (order - 1) * (1 if kind == "asin" else -1)),) * 2
    if not is_finite(x):
        if kind == "atan":
            return ends_of(arb.pi() / (2 if x > 0 else -2))
        return (_VALUES.get(kind, EVERYTHING)[kind == "cosh" or x > 0],) * 2
    if kind == "power" and not order and exponent.height_bits() <= _SIMPLE_EXPONENT:
        root = fmpq(x.p.root(int(exponent.q)), x.q.root(int(exponent.q)))
        if root ** int(exponent.q) == x:
            return (root ** int(exponent.p),) * 2
    return ends_of(function.at(arb(x), order))


def _at_turns(function: Elementary, order: int, low: Number, high: Number) -> Iterator[Interval]:
    kind = function.kind
    if kind in ("sin", "cos"):
        for quarter in _quarters((low, high)):
            yield (fmpq((0, 1, 0, -1)[(quarter + order + (kind == "cos")) % 4]),) * 2
        return
    if _quarters((low, high)) if kind == "tan" else low < 0 < high:
        yield ends_of(function.at(arb(0), order))
    if (square := _TURNS.get(kind, {}).get(order)) is not None:
        size = arb(square).sqrt().atanh() if kind == "tanh" else arb(square).sqrt()
        for turn in (size, -size):
            if not (turn < low or turn > high):
                yield ends_of(function.at(turn, order))


def _quarters(a: Interval) -> set[int]:
    """Modulo 4, every k for which k pi / 2 may lie in an interval."""
    if all(map(is_finite, a)):
        with precisely():
            first, last = (ends_of(2 * arb(end) / arb.pi())[side] for side, end in enumerate(a))
        if is_finite(first) and is_finite(last) and last - first < 4:
            return {k % 4 for k in range(int(first.ceil()), int(last.floor()) + 1)}
    return {0, 1, 2, 3}
