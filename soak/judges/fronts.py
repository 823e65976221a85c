"""The claims about a front of points: its gap, its ranges, its ends and its window."""

from fractions import Fraction
from math import inf
from operator import le

from soak.exact import ROUNDING, shown, unit

END = Fraction(1, 10**6)  # the tolerance of one objective
_NOISE = Fraction(1, 10**9)


def front_faults(seen):
    """The judge of `solve` with several objectives."""
    answer, truth = seen.answer, [seen.values_at(point) for point in seen.case.best]
    ranks = (answer.f * seen.sign).tolist()
    if beaten := next((p for p in ranks if any(q != p and all(map(le, q, p)) for q in ranks)), None):
        yield f"dominated: {shown(beaten)}, by another returned point"
    if seen.gap is None or not seen.f:
        return
    yield from _range_faults(seen, truth)
    window = [seen.sign * limit for limit in answer.window or ()] or [inf] * len(truth[0])
    inside = [true for true in truth if all(map(le, true, window))]
    for true in inside:
        reach = [t + seen.gap * Fraction(r) + ROUNDING * abs(t) for t, r in zip(true, answer.ranges, strict=True)]
        if not any(all(map(le, p, reach)) for p in seen.f):
            yield f"gap: {shown(seen.gap)} ({answer.proof}) does not cover the feasible {shown(true)}"
            break
    if answer.status == "optimal" and not seen.case.is_endless:
        if len(inside) < len(truth):
            yield f"window: {shown(window)} cuts off a part of a bounded front"
        elif answer.stopped == "finished":
            yield from _end_faults(seen, truth)


def _range_faults(seen, truth):
    for size, column, true in zip(seen.answer.ranges, zip(*seen.f, strict=True), zip(*truth, strict=True), strict=True):
        size, spread, level = Fraction(size), max(column) - min(column), max(map(abs, column))
        # A spread is noise only beside the objective's own size, in whatever units.
        is_noise = spread <= _NOISE * min(unit(level), level + 100 * (max(true) - min(true)) or 1)
        if abs(size - spread) > _NOISE * spread and not (is_noise and abs(size - unit(level)) <= _NOISE * 2 * size):
            yield f"range: {shown(size)} for a spread of {shown(spread)}"


def _end_faults(seen, truth):
    """With two objectives, each end is the lexicographic optimum."""
    if len(truth[0]) != 2:
        return
    spreads = [max(column) - min(column) for column in zip(*truth, strict=True)]
    for order in (1, -1):
        end, true = (min(points, key=lambda p, order=order: p[::order]) for points in (seen.f, truth))
        if any(p - t > END * max(unit(t), spread) for p, t, spread in zip(end, true, spreads, strict=True)):
            yield f"end: {shown(end)}, where the front ends at {shown(true)}"
