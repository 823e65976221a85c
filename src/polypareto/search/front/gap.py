"""The gap of a node: how far below the archive's local upper bounds its values might still reach.

A node's values z lie in a box [low, high] and meet its cuts w . z >= b, with w >= 0, and none lies below one of its
cleared corners. Its gap at an upper bound u is the largest t for which such a z has z <= u - t * units. The gap of a
front is the largest gap of any node.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import kernel, subroutine
from polypareto.conic.program import Floats, Indices

_BLOCK = 64  # neighbours under one top


class UpperBounds(NamedTuple):
    """Local upper bounds in blocks. A gap grows with u, so a block's top often shows that none of it matters."""

    each: Floats
    tops: Floats

    @staticmethod
    def of(each: Floats) -> "UpperBounds":
        return UpperBounds(each, each if len(each) == 1 else np.maximum.reduceat(each, np.arange(0, len(each), _BLOCK)))


@subroutine
def _beyond_cleared(
    u: Floats, units: Floats, high: Floats, cleared: Floats, first: int, enough: float
) -> tuple[float, int]:
    """The gap that the best of the cleared corners leaves, or one that is at most `enough`; and that corner."""
    gap, best = inf, first
    for turn in range(len(cleared)):
        corner = first + turn if first + turn < len(cleared) else first + turn - len(cleared)
        own = -inf
        for i in range(len(units)):
            if cleared[corner, i] <= high[i] and cleared[corner, i] < inf:
                own = max(own, (u[i] - cleared[corner, i]) / units[i])
        if own < gap:
            gap, best = own, corner
            if gap <= enough:
                break
    return gap, best


@subroutine
def _gap_at(
    u: Floats, units: Floats, low: Floats, high: Floats, cuts: Floats, first_cut: int, enough: float
) -> tuple[float, int]:
    """The gap, or a bound on it that is at most `enough`; and the cut that gave it."""
    objectives, gap, best_cut = len(units), inf, first_cut
    for i in range(objectives):
        if u[i] < inf:
            gap = min(gap, (u[i] - low[i]) / units[i])
    for turn in range(len(cuts)):
        if gap <= enough:
            break
        cut = first_cut - turn if turn <= first_cut else first_cut - turn + len(cuts)
        # Newton's method on the concave, piecewise linear w . min(u - t units, high) - b, from the right.
        for _ in range(objectives + 1):
            room, slope, size = -cuts[cut, objectives], 0.0, abs(cuts[cut, objectives])
            for i in range(objectives):
                if cuts[cut, i] > 0.0:
                    capped = u[i] == inf or u[i] - gap * units[i] > high[i]
                    part = cuts[cut, i] * (high[i] if capped else u[i])
                    room, size = room + part, size + abs(part)
                    slope += 0.0 if capped else cuts[cut, i] * units[i]
            room += (objectives + 2) * ROUNDOFF * size
            allowed = room / slope if slope > 0.0 else -inf if room < 0.0 else inf
            if not allowed < gap:
                break
            gap, best_cut = allowed, cut
    return gap, best_cut


@kernel
def largest_gap(
    upper_bounds: UpperBounds,
    units: Floats,
    low: Floats,
    high: Floats,
    cuts: Floats,
    cleared: Floats,
    floor: float,
    limit: float,
    reach: Floats,
    places: Indices,
) -> tuple[float, int, int]:
    """The largest gap or else `floor`, the upper bound that has it, and at how many the gap exceeds `limit`.

    Each row of `cuts` is (w, b). `reach` becomes the componentwise maximum of the upper bounds that are counted, and
    `places` their places, if it has room.
    """
    largest, worst, count, corner = floor, -1, 0, 0
    cut = len(cuts) - 1  # what served the last upper bound is likely to serve the next
    for i in range(len(units)):
        reach[i] = -inf
    for block in range(len(upper_bounds.tops)):
        enough = min(largest, limit)
        if _gap_at(upper_bounds.tops[block], units, low, high, cuts, cut, enough)[0] <= enough:
            continue
        for upper_bound in range(block * _BLOCK, min((block + 1) * _BLOCK, len(upper_bounds.each))):
            gap, cut = _gap_at(upper_bounds.each[upper_bound], units, low, high, cuts, cut, min(largest, limit))
            if gap > min(largest, limit) and len(cleared):
                left, corner = _beyond_cleared(
                    upper_bounds.each[upper_bound], units, high, cleared, corner, min(largest, limit)
                )
                gap = min(gap, left)
            if gap > largest:
                largest, worst = gap, upper_bound
            if gap > limit:
                if count < len(places):
                    places[count] = upper_bound
                count += 1
                for i in range(len(units)):
                    reach[i] = max(reach[i], upper_bounds.each[upper_bound, i])
    return largest, worst, count
