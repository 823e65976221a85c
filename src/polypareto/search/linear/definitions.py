"""Proven ranges of products, squares and functions, less a linear part, over the present box.

An estimator is any row result - slope . operands. Its bounds are taken anew from each box, so it is valid at every
node, and tight at those near the one that it was fitted to.
"""

from math import floor, inf

from polypareto.algebra.operators.jets import proven_jet_of
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear.records import Model
from polypareto.search.linear.simplex import WORK, Program
from polypareto.search.propagation.intervals import Interval, power, product, widened


@subroutine
def jet(model: Model, d: int, x: float) -> tuple[float, float, float, float, float]:
    """The value and two derivatives of a function's definition, with their relative and absolute error."""
    found: tuple[float, float, float, float, float] = proven_jet_of(
        model.definitions[d, of.RIGHT], model.shapes[d, of.EXPONENT], x
    )
    return found


@subroutine
def value_at(model: Model, d: int, x: float, slope: float) -> Interval:
    """An interval that holds f(x) - slope * x."""
    value, _, _, relative, absolute = jet(model, d, x)
    if slope == 0.0 and abs(value) == inf:
        return (1e299, inf) if value > 0.0 else (-inf, -1e299)
    line = slope * x if slope != 0.0 else 0.0
    error = (relative + 4.0 * ROUNDOFF) * abs(value) + absolute + 4.0 * ROUNDOFF * abs(line)
    return (value - line - error, value - line + error) if error < inf else (-inf, inf)


@subroutine
def function_span(model: Model, d: int, low: float, high: float, slope: float, at: float) -> Interval:
    """The range of f(x) - slope * x, by the secant's error and by Taylor's formula at a point."""
    shape, width = model.shapes[d], (high - low) * (1.0 + 4.0 * ROUNDOFF)
    (left_low, left_high), (right_low, right_high) = value_at(model, d, low, slope), value_at(model, d, high, slope)
    if slope == 0.0 and shape[of.RISING] != 0.0:
        return (left_low, right_high) if shape[of.RISING] > 0.0 else (right_low, left_high)
    least_bend, most_bend, at = shape[of.LEAST_BEND], shape[of.MOST_BEND], min(max(at, low), high)
    if least_bend < 0.0 < most_bend and width * shape[of.THIRD] < inf:
        _, _, bend, relative, absolute = jet(model, d, 0.5 * low + 0.5 * high)
        spread = (0.5 * width + 4.0 * ROUNDOFF * abs(low)) * shape[of.THIRD] * (1.0 + 1e-12)
        spread += (relative + 1e-15) * abs(bend) + absolute
        if spread < inf:
            least_bend, most_bend = max(least_bend, bend - spread), min(most_bend, bend + spread)
    # The graph may lie this far below and above its chords, and half as much of the square off its tangents.
    sag, bulge = max(most_bend, 0.0) * (1.0 + 1e-12), max(-least_bend, 0.0) * (1.0 + 1e-12)
    least = min(left_low, right_low) - (sag * width * width / 8.0 if sag > 0.0 < width else 0.0)
    most = max(left_high, right_high) + (bulge * width * width / 8.0 if bulge > 0.0 < width else 0.0)
    _, tangent, _, relative, absolute = jet(model, d, at)
    error = (relative + 4.0 * ROUNDOFF) * abs(tangent) + absolute + 4.0 * ROUNDOFF * abs(slope)
    if error < inf and abs(at) < inf:
        (middle_low, middle_high), (before, after) = value_at(model, d, at, slope), widened(low - at, high - at, 2.0)
        falls, rises = product(tangent - slope - error, tangent - slope + error, before, after)
        square = max(before * before, after * after) / 2.0
        falls, rises = (
            falls - (bulge * square if bulge > 0.0 < square else 0.0),
            rises + (sag * square if sag > 0.0 < square else 0.0),
        )
        falls, rises = widened(falls, rises, 8.0)
        least, most = max(least, middle_low + falls), min(most, middle_high + rises)
    return widened(least, most, 8.0)


@subroutine
def _less(low: float, high: float, term: float) -> Interval:
    error = 4.0 * ROUNDOFF * abs(term)
    return widened(low - term - error, high - term + error, 4.0)


@subroutine
def span(model: Model, lp: Program, d: int, slope: float, other_slope: float, at: float) -> Interval:
    """The range of result - slope * left - other_slope * right."""
    kind, left, right = model.definitions[d, of.KIND], model.definitions[d, of.LEFT], model.definitions[d, of.RIGHT]
    low, high = lp.lower[left], lp.upper[left]
    lp.counts[WORK] += 400 if kind == of.FUNCTION else 25
    if kind == of.FUNCTION:
        return function_span(model, d, low, high, slope, at)
    if kind == of.PRODUCT:  # (left - other_slope) (right - slope) - slope * other_slope
        low, high = widened(low - other_slope, high - other_slope, 2.0)
        least, most = widened(lp.lower[right] - slope, lp.upper[right] - slope, 2.0)
        least, most = product(low, high, least, most)
        return _less(least, most, slope * other_slope)
    vertex = 0.5 * slope
    low, high = widened(low - vertex, high - vertex, 2.0)
    least, most = power(low, high, 2)
    if model.columns[of.DOMAIN, left] == of.INTEGER and abs(vertex) < 1e15:
        least = max(least, (vertex - floor(vertex + 0.5)) ** 2 * (1.0 - 1e-15) - 1e-15)
    return _less(least, most, vertex * vertex)


@subroutine
def true_value(model: Model, d: int, left: float, right: float) -> float:
    """What a definition's result should be, up to rounding."""
    kind = model.definitions[d, of.KIND]
    return jet(model, d, left)[0] if kind == of.FUNCTION else left * (left if kind == of.SQUARE else right)
