"""That a parabola bounds a function on an interval.

Let H be the polynomial that interpolates f at n nodes, of which one may be double. Then f - H is f^(n) at some point,
over n!, times the product of the argument less each node (Hermite's formula). The nodes here are such that this product
keeps one sign. What the stated parabola differs from H by is bounded term by term.
"""

from collections.abc import Iterator, Sequence
from math import factorial

from flint import arb

from polypareto.verifier.functions.balls import Ball, ends_of, precisely
from polypareto.verifier.functions.elementary import Elementary
from polypareto.verifier.numbers import EVERYTHING, ONE, ZERO, Interval, Number, is_within, meet, product, scaled


def stays_within(
    function: Elementary, low: Number, centre: Number, high: Number, parabola: Sequence[Number], error: Interval
) -> bool:
    """Whether f(a) less the parabola lies within `error`, for all a in [low, high] at which f is defined.

    The parabola is given by its three coefficients in a - centre.
    """
    low, high = meet((low, high), function.domain)
    if not low < centre < high:
        return False
    reach, known = max(centre - low, high - centre), EVERYTHING
    with precisely():
        for exact, order, nodes in _interpolants(function, low, centre, high):
            terms = enumerate(zip(exact, parabola, strict=True))
            apart = ends_of(sum(abs(true - stated) * reach**k for k, (true, stated) in terms))[1]
            least, most = product(function.over((low, high), order), scaled(nodes, ONE / factorial(order)))
            if is_within(known := meet(known, (least + -apart, most + apart)), error):
                return True
    return False


def _interpolants(
    function: Elementary, low: Number, centre: Number, high: Number
) -> Iterator[tuple[tuple[Ball, Ball, Ball], int, Interval]]:
    """The coefficients of H, the number of its nodes, and the range of their product."""
    left, right, width = centre - low, high - centre, high - low
    at_low, value, at_high = (function.at(arb(x)) for x in (low, centre, high))
    slope, chord = function.at(arb(centre), 1), (at_high - at_low) / width
    yield (at_low + chord * left, chord, arb(0)), 2, (-(width**2) / 4, ZERO)
    # (t + left) t^2 is largest at the right end, or else at t = -2 left / 3.
    curvature = (at_low - value + slope * left) / left**2
    yield (value, slope, curvature), 3, (ZERO, max(width * right**2, 4 * left**3 / 27))
    curvature = (at_high - value - slope * right) / right**2
    yield (value, slope, curvature), 3, (-max(width * left**2, 4 * right**3 / 27), ZERO)
    yield (value, slope, arb(0)), 2, (ZERO, max(left, right) ** 2)
