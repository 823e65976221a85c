"""Continuation along the front: a local solve towards every new upper bound that seems too far from it."""

import numpy as np

from polypareto.algebra.polynomials.table import evaluate
from polypareto.conic.program import Floats, Indices
from polypareto.search.heuristics.interpolation import interpolate
from polypareto.search.heuristics.primal import Primal
from polypareto.search.heuristics.protocol import Heuristic

# Points are spaced to use this share of the tolerance, which leaves the rest for the slack of the cuts.
SPACING = 0.7
_UNEVEN = 1.1  # a piece may be this much too long
# A point must lie this share of the tolerance below an upper bound to be worth returning.
_NOVELTY = 0.2
_SHORT = 0.02  # the gap of a stretch of the front along which x may be interpolated
_WARM = 1e-9  # the first barrier for such starts
_MOST_PARTS = 32  # of one stretch in one round
_BENT = 0.1  # of a stretch: if the middle of x misses the middle of f by more, x is not interpolated
_WORTH_GUESSING = 200  # points in one round
_GUESSES_A_SOLVE = 20  # in the same time
_TERMS_IN_ONE_GO = 200_000  # between looks at the clock


class Continuation(Heuristic):
    """Fills in a front between the points that it has, until they are as dense as the tolerance asks."""

    def extend(self) -> None:
        primal, archive = self.primal, self.primal.archive
        if len(primal.system.senses) == 1 or not primal.may_move:
            return
        while len((fresh := archive.unexplored())[0]) and not primal.budget.is_spent():
            upper_bounds, bounding = fresh
            inner = (bounding >= 0).all(axis=1) & (upper_bounds.shape[1] == 2)
            for upper_bound, numbers in zip(upper_bounds[~inner], bounding[~inner], strict=True):
                if not primal.budget.is_spent():
                    _approach(primal, upper_bound, *archive.points(numbers[numbers >= 0]))
            _bridge(primal, bounding[inner])


def _pieces(primal: Primal, lengths: Floats, upper_bounds: Floats) -> Floats:
    """Into how many pieces a flat front with these extents below these upper bounds must be cut."""
    return 1 / (primal.units(upper_bounds) / np.maximum(lengths, 1e-300)).sum(axis=-1) / (SPACING * primal.tolerance)


def _approach(primal: Primal, upper_bound: Floats, neighbours: Floats, values: Floats) -> None:
    if len(values) > 1 and (
        _pieces(primal, upper_bound - values.min(axis=0), upper_bound) <= 1
        or not primal.archive.has_upper_bound(upper_bound)
    ):
        return
    directions = primal.directions(upper_bound)
    any(primal.offer(primal.local_solver.toward(x, upper_bound, directions), _NOVELTY) for x in neighbours)


def _bridge(primal: Primal, bounding: Indices) -> None:
    """Fill all stretches between neighbouring points of two objectives at once."""
    (x, f), (other_x, other_f) = (primal.archive.points(side) for side in bounding.T[:2])
    if (
        not len(x)
        or not (wanted := (pieces := _pieces(primal, np.abs(f - other_f), np.maximum(f, other_f))) > _UNEVEN).any()
    ):
        return
    x, f, other_x, other_f, pieces = (part[wanted] for part in (x, f, other_x, other_f, pieces))
    counts = np.ceil(np.minimum(pieces, 1e9))
    middle = evaluate(primal.system.table, primal.local_solver.lifted(0.5 * x + 0.5 * other_x))[
        :, primal.system.objectives
    ]
    is_straight = (np.abs(middle - 0.5 * f - 0.5 * other_f) <= _BENT * np.abs(f - other_f)).all(axis=1)
    smooth = np.flatnonzero(
        is_straight & (pieces * SPACING * primal.tolerance < _SHORT) & ~primal.system.discrete.any()
    )

    # Whole multiples of the final piece end in equal pieces, and so in fewer points.
    strides = np.ceil(counts[smooth] / _MOST_PARTS)
    inside = ((counts[smooth] - 1) // strides).astype(int)
    owner = np.repeat(smooth, inside)
    ranks = np.arange(len(owner)) + 1 - np.repeat(np.cumsum(inside) - inside, inside)
    shares = (ranks * np.repeat(strides, inside) / counts[owner])[:, None]
    starts, aims = (own[owner] + shares * (other - own)[owner] for own, other in ((x, other_x), (f, other_f)))
    kept = _guess(primal, aims)
    kept[~kept] = _solve(primal, starts[~kept], aims[~kept], _WARM)
    left = np.flatnonzero(np.bincount(owner[kept], minlength=len(x)) == 0)
    aims = f + (counts // 2 / counts)[:, None] * (other_f - f)
    for starts in (x, other_x):
        left = left[~_solve(primal, starts[left], aims[left])]


def _stride(primal: Primal) -> int:
    return 8 + _TERMS_IN_ONE_GO // len(primal.system.table.coefficient)


def _guess(primal: Primal, aims: Floats) -> np.ndarray:
    """For which aims interpolation gave a point that was kept."""
    kept, stride = np.zeros(len(aims), bool), _GUESSES_A_SOLVE * _stride(primal)
    for first in range(0, len(aims) if len(aims) >= _WORTH_GUESSING else 0, stride):
        if len(primal.archive) >= 4 and not primal.budget.is_spent():
            kept[first : first + stride] = interpolate(primal, aims[first : first + stride], _NOVELTY)
    return kept


def _solve(primal: Primal, starts: Floats, aims: Floats, *barrier: float) -> np.ndarray:
    """Which solves gave a point that was kept."""
    kept, stride = np.zeros(len(starts), bool), _stride(primal)
    for alike in _alike(primal, aims):
        for some in (alike[first : first + stride] for first in range(0, len(alike), stride)):
            if not primal.budget.is_spent():
                directions = primal.directions(aims[some[0]])
                reached = primal.local_solver.toward_each(starts[some], aims[some], directions, *barrier)
                kept[some] = primal.offer_each(reached, _NOVELTY)
    return kept


def _alike(primal: Primal, aims: Floats) -> list[Indices]:
    """The places of the aims, in groups whose units are the same to within a factor of ten."""
    if not primal.scale().shares.any() or not len(aims):
        return [np.arange(len(aims))]
    groups = np.unique(np.floor(np.log10(primal.units(aims))), axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
