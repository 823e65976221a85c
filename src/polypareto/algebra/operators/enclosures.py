"""Proven ranges of an operator and of its derivatives over an interval, and polynomials that bound it there.

A derivative is monotone between the zeros of the next one, so its range is the hull of its values at the interval's
ends and at the operator's turns. Those few values come from Arb, and nothing rests on the machine's own library.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import ceil, copysign, factorial, floor, inf, nextafter, pi
from typing import Any, NamedTuple

from flint import arb, arb_series, fmpq

from polypareto.algebra.operators.operator import Operator

Interval = tuple[float, float]
_TURN = 1e-12  # the radius of the ball that holds a turn
_LARGEST_PHASE = 1e14  # beyond it, floats do not tell which quarter of a period an argument is in
_SHAVING = 1e-9  # of a suggested bound: the room that lets it be proven
ESTIMATORS = 3


class Estimator(NamedTuple):
    """Over an interval, f(centre + t) - (constant + slope t + curvature t^2) lies in [low, high]."""

    constant: float = 0.0
    slope: float = 0.0
    curvature: float = 0.0
    low: float = -inf
    high: float = inf


class Univariate(NamedTuple):
    """An operator with its exponent."""

    operator: Operator
    exponent: Fraction = Fraction(0)

    def excludes(self, side: int) -> bool:
        """Whether the lower (0) or the upper (1) end of the domain lies outside it."""
        limits = self.operator.limits
        return self.operator.is_open or (limits is not None and abs(limits(float(self.exponent))[side]) == inf)

    def image(self, low: float, high: float) -> Interval:
        """An interval that holds the function's values over this one, which lies within the domain."""
        return _range(self, 0, low, high)

    def slopes(self, low: float, high: float) -> Interval:
        """The same for its derivative."""
        return _range(self, 1, low, high)

    def derivatives(self, order: int, low: float, high: float) -> Interval:
        """The same for the second or the third derivative."""
        least, most = (end * factorial(order) for end in _range(self, order, low, high))
        return least - 1e-15 * abs(least), most + 1e-15 * abs(most)

    def preimage(self, low: float, high: float, least: float, most: float) -> Interval:
        """A part of [low, high] that holds every argument whose value lies in [least, most]."""
        for level in (least, most) if self.operator.inverse is not None else ():
            try:
                guess = self.operator.inverse(level, float(self.exponent))  # type: ignore[misc]
            except (ValueError, OverflowError, ZeroDivisionError):
                continue
            below, above = (guess + sign * _SHAVING * (abs(guess) + min(high - low, 1e-3)) for sign in (-1, 1))
            if low < below < high and self._misses(low, below, least, most):
                low = below
            elif low < above < high and self._misses(above, high, least, most):
                high = above
        return low, high

    def _misses(self, low: float, high: float, least: float, most: float) -> bool:
        bottom, top = self.image(low, high)
        return top < least or bottom > most

    def estimators(self, low: float, centre: float, high: float) -> list[Estimator]:
        """Two parabolas that touch at the centre and meet the function at one end each, and the secant.

        The error of each is a derivative at some point times the product of t less its nodes, which keeps its sign over
        the interval (Hermite's formula). So each is a bound on one side, and an exact one if the derivative keeps its
        sign too. The parabolas' error falls with the cube of the width.
        """
        (value, slope, *_), middle = _taylor(self, centre), arb(centre)
        second, third = (_range(self, order, low, high) for order in (2, 3))
        left, right = arb(low) - middle, arb(high) - middle
        at_left, at_right, reach = _value(self, low), _value(self, high), abs(left).max(abs(right))
        width, found = right - left, []
        for end, at_end, product in ((left, at_left, width * right**2), (right, at_right, -width * left**2)):
            curvature = (at_end - value - slope * end) / end**2
            if curvature.is_finite():
                found.append(_estimator((value, slope, curvature), reach, third, product))
            else:  # the function has no value at this end, so the tangent must do
                found.append(_estimator((value, slope, arb(0)), reach, second, reach**2))
        chord = (at_right - at_left) / width
        return [*found, _estimator((at_left - chord * left, chord, arb(0)), reach, second, -(width**2) / 4)]


def _estimator(coefficients: tuple[Any, ...], reach: Any, derivative: Interval, product: Any) -> Estimator:
    """The error is a Taylor coefficient within `derivative`, times a number between 0 and `product`."""
    floats = [float(coefficient.mid()) for coefficient in coefficients]
    rounding: Any = sum(
        abs(exact - near) * reach**k for k, (exact, near) in enumerate(zip(coefficients, floats, strict=True))
    )
    sign = 1 if product > 0 else -1 if product < 0 else 0
    if not (sign and rounding.is_finite() and max(map(abs, floats)) < 1e200):
        return Estimator()
    ends = sorted(sign * end for end in derivative)
    below, above = (_ends(max(size, 0.0) * abs(product) + rounding)[1] for size in (-ends[0], ends[1]))
    # Only the tighter side is worth a row of the relaxation.
    (constant, slope, curvature), (low, high) = floats, (-below, inf) if below <= above else (-inf, above)
    return Estimator(constant, slope, curvature, low, high)


def _ends(ball: Any) -> Interval:
    if not ball.is_finite():
        return -inf, inf
    low, high = float(ball.lower()), float(ball.upper())
    return low if ball >= low else nextafter(low, -inf), high if ball <= high else nextafter(high, inf)


def _exponent(function: Univariate) -> Any:
    return arb(fmpq(function.exponent.numerator, function.exponent.denominator))


def _series(function: Univariate, x: Any) -> list[Any]:
    """The first four Taylor coefficients over a ball. They are not finite where the function is singular."""
    try:
        known = function.operator.in_arb(arb_series([x, 1], prec=4), _exponent(function)).coeffs()
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * 4
    return [*known, *[arb(0)] * (4 - len(known))]


@lru_cache(maxsize=4096)
def _taylor(function: Univariate, x: float) -> list[Any]:
    return _series(function, arb(x))


@lru_cache(maxsize=4096)
def _value(function: Univariate, x: float) -> Any:
    operator = function.operator
    if operator.limits is not None and x in operator.domain:
        return arb(operator.limits(float(function.exponent))[operator.domain.index(x)])
    return operator.in_arb(arb(x), _exponent(function))


def _turns(operator: Operator, low: float, high: float) -> Iterator[Any]:
    """Balls that hold every turn within an interval, or one of each kind."""
    if not operator.is_periodic:
        turns = {sign * turn for turn in operator.turns for sign in (1, -1)}
        yield from (arb(turn, _TURN) for turn in turns if low - _TURN <= turn <= high + _TURN)
        return
    if not (max(-low, high) < _LARGEST_PHASE and high - low < 2 * pi):
        yield from (arb.pi() * quarter / 2 for quarter in range(4))
        return
    for quarter in range(floor(2 * low / pi) - 1, ceil(2 * high / pi) + 2):
        if not ((turn := arb.pi() * quarter / 2) < low or turn > high):
            yield arb.pi() * (quarter % 4) / 2


@lru_cache(maxsize=4096)
def _range(function: Univariate, order: int, low: float, high: float) -> Interval:
    """The range of the Taylor coefficient of this order."""
    operator = function.operator
    ends = [_ends(_series(function, turn)[order]) for turn in _turns(operator, low, high)]
    for x in (low, high):
        if operator.is_periodic and abs(x) == inf:
            continue
        ball = _taylor(function, x)[order] if order else _value(function, x)
        if ball.is_finite() or x not in operator.domain:
            ends.append(_ends(ball))
        elif not order:
            ends.append((float(ball),) * 2)
        else:  # next to the edge of the domain, a derivative keeps its sign and may have any size
            beyond_turns = copysign(1.0 + max(operator.turns, default=0.0), x)
            near = beyond_turns if abs(x) == inf else x + (_TURN if x == operator.domain[0] else -_TURN)
            inside = _ends(_taylor(function, near)[order])
            ends.append((0.0 if inside[0] > 0 else -inf, 0.0 if inside[1] < 0 else inf))
    return min(end[0] for end in ends), max(end[1] for end in ends)
