"""How far below the archive's corners a region might still reach.

A region's values z lie in a box [low, high] and meet its cuts w . z >= b, with w >= 0. Its *depth* at a corner u is
the largest t for which such a z has z <= u - t * units. The gap of a front is the largest depth of any region.
"""

from math import inf

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import kernel
from polypareto.conic.program import Floats


@kernel
def deepest(
    corners: Floats, units: Floats, low: Floats, high: Floats, cuts: Floats, limit: float, reach: Floats
) -> tuple[float, int, int]:
    """The largest depth, its corner, and the number of corners deeper than `limit`.

    Each row of `cuts` is (w, b). `reach` becomes the componentwise maximum of the corners deeper than the limit.
    """
    objectives = len(units)
    largest, worst, count = -inf, -1, 0
    for i in range(objectives):
        reach[i] = -inf
    for corner in range(len(corners)):
        u, depth = corners[corner], inf
        for i in range(objectives):
            if u[i] < inf:
                depth = min(depth, (u[i] - low[i]) / units[i])
        for cut in range(len(cuts) - 1, -1, -1):
            if depth <= min(largest, limit):
                break
            # Newton's method on the concave, piecewise linear w . min(u - t units, high) - b, from the right.
            for _ in range(objectives + 1):
                room, slope, size = -cuts[cut, objectives], 0.0, abs(cuts[cut, objectives])
                for i in range(objectives):
                    if cuts[cut, i] > 0.0:
                        capped = u[i] == inf or u[i] - depth * units[i] > high[i]
                        part = cuts[cut, i] * (high[i] if capped else u[i])
                        room, size = room + part, size + abs(part)
                        slope += 0.0 if capped else cuts[cut, i] * units[i]
                room += (objectives + 2) * ROUNDOFF * size
                allowed = room / slope if slope > 0.0 else -inf if room < 0.0 else inf
                if not allowed < depth:
                    break
                depth = allowed
        if depth > largest:
            largest, worst = depth, corner
        if depth > limit:
            count += 1
            for i in range(objectives):
                reach[i] = max(reach[i], u[i])
    return largest, worst, count
