"""The passage between exact intervals and Arb's balls, which always rounds outwards."""

from contextlib import AbstractContextManager
from typing import Any

from flint import arb, ctx, fmpq

from polypareto.verifier.numbers import EVERYTHING, INFINITY, ZERO, Interval, Number, is_finite

Ball = Any
_BITS = 256
_LONGEST = 4000  # bits of a numerator or a denominator
_HUGE = fmpq(2) ** 2000


def precisely() -> AbstractContextManager[None]:
    """The precision within which all balls are computed."""
    return ctx.workprec(_BITS)


def ends_of(ball: Ball) -> Interval:
    """An interval that holds a ball. Ends of extreme size are moved outwards, so that they stay short."""
    return (-_upper_end(-ball), _upper_end(ball)) if ball.is_finite() else EVERYTHING


def _upper_end(ball: Ball) -> Number:
    mantissa, exponent = ball.upper().man_exp()
    if abs(size := exponent + mantissa.bit_length()) <= 2000:
        return mantissa * fmpq(2) ** int(exponent)
    if size > 0:
        return INFINITY if mantissa > 0 else -_HUGE
    return 1 / _HUGE if mantissa > 0 else ZERO


def shortened(a: Interval) -> Interval:
    """The same interval, or a slightly wider one if its ends have very many digits, as nested formulas give them."""
    if not all(map(is_finite, a)) or max(end.height_bits() for end in a) <= _LONGEST:
        return a
    with precisely():
        return ends_of(arb(a[0]))[0], ends_of(arb(a[1]))[1]
