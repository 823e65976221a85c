"""Every global minimizer of one objective, where they are finitely many.

A second search drops only nodes that are proven worse than the best value, and splits the rest until they are tiny.
Every minimizer then lies in one of the tiny boxes. Each connected cluster of boxes is enlarged and searched in the same
way, since it may hold several, until it is too small for that and stands for one minimizer.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from math import inf

import numpy as np

from polypareto.algebra.polynomials.table import evaluate_with_sensitivity
from polypareto.certifying.log import NO_LOG
from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.system import System
from polypareto.reformulate.zoom import Zoom
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.statuses import Stop

RESOLUTION = 1e-3  # of a variable's size: the boxes of one search
# Minimizers count as one if they differ by less than these shares of a variable's range (at most 1) or of its value.
_ALIKE, _ALIKE_IF_LARGE = 1e-12, 1e-11
_ALIKE_IF_STEEP = 1e-6  # in place of the first, where the degree allows no closer look
_TIE = 1e-8  # values this close, relative to their size, count as equal
_LOOSE_TIE = 1e-6  # and values further apart than this never do
_LONGEST_CLUSTER = 40  # boxes; a longer one follows a curve of minimizers, or a valley too flat to tell from one
_MOST_BOXES = 20_000
_NODES_A_ZOOM = 5000
_DESCENTS, _MEETING = 12, 1e-3  # in a zoom, and how close they must end
_COARSE, _WORTH_A_ZOOM = 0.25, 0.05  # in a zoom: the boxes of a second look, and the radius that it must reach


def with_every_minimizer(outcome: Outcome, first: BranchAndBound, tolerance: float) -> Outcome:
    """The outcome of the first tree, with all minimizers if a second one can list them."""
    presolved, system, outcome = first.presolved, first.system, replace(outcome, complete=False)
    if system.idle:
        return outcome.saying(f"The minimizers are not isolated: {system.idle[0]} can take infinitely many values.")
    if outcome.gap > tolerance or not presolved.is_boxed:
        return outcome
    n = system.users_variables
    if presolved.problem.has_functions:  # whose values have no more digits in a zoom
        x, f = presolved.primal.presentable(np.array(tied_points(presolved) or presolved.archive.x))
        return replace(outcome, x=x, f=f).saying("With such functions, the list is not proven to be complete.")
    listed = _list(presolved, _ALIKE * np.minimum(system.widths(presolved.enclosure)[:n], 1.0), np.zeros(n))
    points = np.array(listed.points) if listed.points else presolved.archive.x[:, :n]
    apart = min((np.abs(a - b).max() for a, b in combinations(points, 2)), default=inf)
    x, f = presolved.primal.presentable(points, farthest=RESOLUTION * apart)
    outcome = replace(outcome, x=x, f=f, stopped=None).with_bound(first.queue.lower_bound(), system.senses[0])
    if listed.is_flat:
        return outcome.saying("The minimizers are not isolated, or lie in a valley too flat to separate them.")
    if not listed.is_whole or presolved.context.budget.reason or not listed.points:
        return replace(outcome, stopped=listed.stopped, remark="There may be further minimizers.")
    return replace(outcome, complete=True, remark="Every minimizer lies next to a listed point.")


def tied_points(presolved: Presolved) -> list[Floats]:
    """A point from each well that may be as deep as the deepest known one, as far as the budget's nodes go."""
    n = presolved.system.users_variables
    return _list(presolved, np.full(n, inf), np.zeros(n)).points


@dataclass
class _Listed:
    points: list[Floats]  # in the user's variables
    is_flat: bool
    is_whole: bool
    stopped: Stop | None


def _list(presolved: Presolved, alike: Floats, origin: Floats, finest: float = RESOLUTION) -> _Listed:
    """The minimizers of a problem or of a zoom, in which the user's zero lies at minus the origin."""
    tree = BranchAndBound(presolved, TerminationCriteria(-_TIE, -_LOOSE_TIE, finest, _MOST_BOXES, depth_first=True))
    clusters, n = _Clusters(presolved.system), presolved.system.users_variables
    tree.run(until=lambda: clusters.absorb(tree))
    clusters.absorb(tree)
    listed = _Listed([], clusters.too_long, not tree.stopped, tree.stopped)
    for boxes in clusters.members():
        if (x := _minimizer_in(boxes, presolved)) is None:
            listed.is_whole = False
            continue
        radius = np.abs(boxes[:, :, :n] - x).max(axis=(0, 1)) * clusters.continuous
        is_wide = (radius > np.maximum(alike, _ALIKE_IF_LARGE * np.abs(x + origin))).any()
        if not is_wide or listed.is_flat or not listed.is_whole:
            listed.points.append(x)
            continue
        if finest > RESOLUTION and not ((radius < _WORTH_A_ZOOM) & (alike < _WORTH_A_ZOOM)).any():
            return replace(listed, is_flat=True)
        try:
            inner = _list_within(presolved, x, np.maximum(radius, alike), alike, origin)
        except InputError:  # high powers of the radius underflow
            inner = _Listed([], False, bool((_ALIKE * radius <= _ALIKE_IF_STEEP * alike).all()), None)
        listed.points += inner.points if len(inner.points) > 1 else [x]
        listed.is_flat, listed.is_whole = inner.is_flat, inner.is_whole
    return listed


def _list_within(presolved: Presolved, x: Floats, radius: Floats, alike: Floats, origin: Floats) -> _Listed:
    zoom = Zoom(presolved.problem, x, radius)
    context = presolved.context.limited(_NODES_A_ZOOM).quietly()
    inner = Presolved(zoom.problem, lift(zoom.problem), replace(context, log=NO_LOG), OPTIMUM_TOLERANCE)
    if not inner.is_empty:
        inner.start_from(np.zeros((1, len(zoom.problem.variables))))
        inner.heuristics.seed()
        BranchAndBound(inner, TerminationCriteria(OPTIMUM_TOLERANCE)).run()
    if inner.is_empty or not len(inner.archive):
        return _Listed([], False, False, None)
    listed = _list(inner, *(lengths := (zoom.lengths(alike), zoom.lengths(x + origin))))
    if listed.is_flat:  # in some variables, which may only look so beside others that can still be narrowed
        listed = _list(inner, *lengths, _COARSE)
    if (listed.is_flat or listed.stopped) and _descents_meet(inner):
        return _Listed([x], False, True, None)
    points = [
        presolved.verified(point)
        for point in zoom.restore(np.reshape(listed.points, (-1, len(inner.problem.variables))))
    ]
    kept = [point for point in points if point is not None]
    return replace(listed, points=kept, is_whole=listed.is_whole and len(kept) == len(points) > 0)


def _descents_meet(zoomed: Presolved) -> bool:
    """Whether local solves from all over a zoom end at one best point, on a constraint.

    Beside a constraint that holds the objective back, every enlargement looks flatter than the last, until the bounds
    can no longer tell a point from a curve. The local solver still can.
    """
    primal, system = zoomed.primal, zoomed.system
    ends = [
        primal.verified(zoomed.local_solver.minimize(x, system.objectives.start)) for x in primal.samples(_DESCENTS)
    ]
    best = [x for x, value in filter(None, ends) if value[0] <= primal.archive.f[0, 0] + _TIE]
    if len(best) < 2 or not np.ptp(best, axis=0)[: system.users_variables].max() < _MEETING:
        return False
    (values,), (changes,) = evaluate_with_sensitivity(system.table, best[0][None], np.ones(system.variables))
    slacks = np.minimum(values - system.stated.lower, system.stated.upper - values)
    return bool((slacks <= _LOOSE_TIE * changes)[system.variables :].any())


def _minimizer_in(boxes: Floats, presolved: Presolved) -> Floats | None:
    """The best point that local solves find in a cluster, if it ties with the best of all."""
    primal, system, n = presolved.primal, presolved.system, presolved.system.users_variables
    low, high = boxes[:, 0, :n].min(axis=0), boxes[:, 1, :n].max(axis=0)
    starts = boxes[np.unique(np.linspace(0, len(boxes) - 1, 3).astype(int))].mean(axis=1)
    ends = [presolved.local_solver.minimize(start, system.objectives.start) for start in starts]
    points = np.vstack([*((primal.verified(end) or (end,))[0] for end in ends), presolved.archive.x])[:, :n]
    feasible, f = presolved.checker.check(points)
    values, margin = f[:, 0] * system.senses[0], (high - low + 1e-12) * ~system.discrete[:n]
    inside = ((points >= low - margin) & (points <= high + margin)).all(axis=1)
    good = np.flatnonzero(feasible & inside & (values <= primal.archive.f[0, 0] + _LOOSE_TIE * primal.units()[0]))
    return points[good[values[good].argmin()]] if len(good) else None


class _Clusters:
    """The connected components of the search's undecided boxes, kept up as the boxes arrive."""

    def __init__(self, system: System) -> None:
        self._variables, self._users = system.variables, system.users_variables
        self.continuous = ~system.discrete[: self._users]
        self._boxes = np.empty((_MOST_BOXES + 2, 2, system.variables))
        self._labels = np.empty(_MOST_BOXES + 2, np.int64)
        self._count = 0
        self.too_long = False

    def absorb(self, tree: BranchAndBound) -> bool:
        """Take in the new boxes. True once a cluster is too long to be one point."""
        for node in tree.queue.undecided[self._count :]:
            new, (lower, upper) = self._count, node.bounds
            self._boxes[new], self._labels[new] = (lower[: self._variables], upper[: self._variables]), new
            self._count += 1
            boxes, labels = self._boxes[: self._count, :, : self._users], self._labels[: self._count]
            cell = tree.resolution.cell(node.bounds)[: self._users] * self.continuous
            touching = ((boxes[:, 0] <= boxes[new, 1] + cell) & (boxes[new, 0] <= boxes[:, 1] + cell)).all(axis=1)
            joined = np.isin(labels, labels[touching])
            labels[joined] = new
            extent = boxes[joined, 1].max(axis=0) - boxes[joined, 0].min(axis=0)
            self.too_long |= not (extent <= _LONGEST_CLUSTER * cell).all()
        return self.too_long

    def members(self) -> list[Floats]:
        labels = self._labels[: self._count]
        return [self._boxes[: self._count][labels == label] for label in np.unique(labels)]
