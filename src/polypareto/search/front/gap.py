"""The gap of a node: how far below the archive's local upper bounds its values might still reach.

A node's values z lie in a box [low, high] and meet its cuts w . z >= b, with w >= 0, and none lies below one of its
cleared corners. Its gap at an upper bound u is the largest t for which such a z has z <= u - t * units. The gap of a
front is the largest gap of any node. A unit may be a share of |u|; u - t * units then grows with u only while t times
that share is below 1, so a larger gap says no more than that it is that large.

Each cut and each corner is a *reason* that bounds the gap, and grows with u. On a fine front there are thousands, of
which few matter at any one place. So they are sifted for ever shorter runs of neighbouring upper bounds: a reason is
needless for a run if it allows more at the run's bottom than the best one does at its top. Leaving out a reason can
only raise a gap, so no bound rests on the sifting.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import inlined, kernel, subroutine
from polypareto.conic.program import Floats, Indices
from polypareto.model.gap import Units

BLOCK = 64  # neighbours under one top
_LEVELS = 4  # of sifting; a run of the last has 8 upper bounds, and one of each before it 8 times as many
_FEW_REASONS = 16  # are not sifted further
# The rows of a sieve's state. The first two have an entry for each level, where level 0 holds all reasons.
_RUN, _KEPT, _HINT = range(3)


class UpperBounds(NamedTuple):
    """Local upper bounds in blocks. A gap grows with u, so a block's top often shows that none of it matters."""

    each: Floats
    tops: Floats

    @staticmethod
    def of(each: Floats) -> "UpperBounds":
        return UpperBounds(each, each if len(each) == 1 else np.maximum.reduceat(each, np.arange(0, len(each), BLOCK)))


class _Region(NamedTuple):
    """What is known of a node's values. Its reasons are numbered: first the cuts, then the corners."""

    units: Floats
    shares: Floats
    low: Floats
    high: Floats
    cuts: Floats
    cleared: Floats


class _Sieve(NamedTuple):
    """The reasons that are kept at a level come first in `order`."""

    order: Indices
    state: Indices
    top: Floats
    bottom: Floats


def largest_gap(
    upper_bounds: UpperBounds,
    units: Units,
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
    order, state = np.empty(len(cuts) + len(cleared), np.int64), np.zeros((3, _LEVELS + 1), np.int64)
    room = order, state, np.empty(len(low)), np.empty(len(low))
    found: tuple[float, int, int] = _largest_gap(
        *upper_bounds, *units, low, high, cuts, cleared, floor, limit, reach, places, *room
    )
    return found


@inlined
def _unit(u: Floats, region: _Region, i: int) -> float:
    if region.shares[i] > 0.0 and u[i] < inf:
        return max(region.units[i], region.shares[i] * abs(u[i]))
    return region.units[i]


@inlined
def _within_box(u: Floats, region: _Region) -> float:
    gap = inf
    for i in range(len(u)):
        if u[i] < inf:
            gap = min(gap, (u[i] - region.low[i]) / _unit(u, region, i))
    return gap


@inlined
def _lowered(gap: float, u: Floats, region: _Region, reason: int, enough: float) -> float:
    """The smaller of a gap and the one that this reason allows, or a bound on that of at most `enough`."""
    high, cuts, objectives = region.high, region.cuts, len(u)
    if reason >= len(cuts):
        allowed = -inf
        for i in range(objectives):
            side = region.cleared[reason - len(cuts), i]
            if side <= high[i] and side < inf:
                allowed = max(allowed, (u[i] - side) / _unit(u, region, i))
        return allowed if allowed < gap else gap
    # Newton's method on the concave, piecewise linear w . min(u - t units, high) - b, from the right.
    for _ in range(objectives + 1):
        room, slope, size = -cuts[reason, objectives], 0.0, abs(cuts[reason, objectives])
        for i in range(objectives):
            if cuts[reason, i] > 0.0:
                unit = _unit(u, region, i)
                capped = u[i] == inf or u[i] - gap * unit > high[i]
                part = cuts[reason, i] * (high[i] if capped else u[i])
                room, size = room + part, size + abs(part)
                slope += 0.0 if capped else cuts[reason, i] * unit
        room += (objectives + 2) * ROUNDOFF * size
        allowed = room / slope if slope > 0.0 else -inf if room < 0.0 else inf
        if not allowed < gap:
            break
        gap = allowed
        if gap <= enough:
            break
    return gap


@inlined
def _least(gap: float, u: Floats, region: _Region, order: Indices, count: int, enough: float) -> tuple[float, int]:
    """What the first so many reasons leave of a gap, or a bound that is at most `enough`; and the best one, or -1."""
    best = -1
    for turn in range(count):
        if gap <= enough:
            break
        own = _lowered(gap, u, region, order[turn], enough)
        if own < gap:
            gap, best = own, order[turn]
    return gap, best


@subroutine
def _sift(each: Floats, place: int, region: _Region, sieve: _Sieve) -> int:
    """How many reasons matter to the shortest run that holds a place. What is already sifted is not redone."""
    order, state, top, bottom = sieve
    if state[_KEPT, 0] == 0:
        state[_KEPT, 0] = len(order)
        for reason in range(len(order)):
            order[reason] = len(order) - 1 - reason  # the newest are the most likely
    count = len(order)
    for level in range(1, _LEVELS + 1):
        length = 8 << 3 * (_LEVELS - level)
        run = place // length + 1
        first, end = (run - 1) * length, min(run * length, len(each))
        if count <= _FEW_REASONS or 8 * len(each) <= length or end - first < 4:
            continue
        if state[_RUN, level] != run:
            for i in range(len(top)):
                most, least = -inf, inf
                for row in range(first, end):
                    most, least = max(most, each[row, i]), min(least, each[row, i])
                top[i], bottom[i] = most, least
            gap, best = _least(_within_box(top, region), top, region, order, count, -inf)
            kept = 0
            for turn in range(count):
                if order[turn] == best or _lowered(gap, bottom, region, order[turn], -inf) < gap:
                    order[kept], order[turn] = order[turn], order[kept]
                    kept += 1
            state[_RUN, level], state[_KEPT, level] = run, kept
        count = state[_KEPT, level]
    return count


@inlined
def _by_hint(u: Floats, region: _Region, sieve: _Sieve, enough: float) -> float:
    """A quick bound on the gap. What served the last upper bound is likely to serve this one, or else its successor."""
    gap, hint = _within_box(u, region), sieve.state[_HINT, 0]
    for reason in range(hint, min(hint + 2, len(sieve.order))):
        if gap <= enough:
            break
        gap = _lowered(gap, u, region, reason, enough)
        if gap <= enough:
            sieve.state[_HINT, 0] = reason
    return gap


@kernel
def _largest_gap(
    each: Floats,
    tops: Floats,
    units: Floats,
    shares: Floats,
    low: Floats,
    high: Floats,
    cuts: Floats,
    cleared: Floats,
    floor: float,
    limit: float,
    reach: Floats,
    places: Indices,
    order: Indices,
    state: Indices,
    top: Floats,
    bottom: Floats,
) -> tuple[float, int, int]:
    """Takes plain arrays, since records take longer to pass than a small node takes to look at."""
    region, sieve = _Region(units, shares, low, high, cuts, cleared), _Sieve(order, state, top, bottom)
    largest, worst, count = floor, -1, 0
    for i in range(len(units)):
        reach[i] = -inf
    for block in range(len(tops)):
        first = block * BLOCK
        for place in range(first, min(first + BLOCK, len(each))):
            enough = min(largest, limit)
            # The top gets a second try, with the hint that the block's first upper bound has left.
            if place < first + 2 and len(tops) > 1 and _by_hint(tops[block], region, sieve, enough) <= enough:
                break
            gap = _by_hint(each[place], region, sieve, enough)
            if gap > enough:
                is_ready = state[_KEPT, 0] > 0 and len(order) <= _FEW_REASONS
                kept = len(order) if is_ready else _sift(each, place, region, sieve)
                gap, best = _least(gap, each[place], region, order, kept, enough)
                if best >= 0:
                    state[_HINT, 0] = best
            if gap > largest:
                largest, worst = gap, place
            if gap > limit:
                if count < len(places):
                    places[count] = place
                count += 1
                for i in range(len(units)):
                    reach[i] = max(reach[i], each[place, i])
    return largest, worst, count
