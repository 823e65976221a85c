"""The true ends of a front, which its gap says nothing about.

A point within the gap of the front may be far worse than the end next to it, and would stretch the ranges that the gap
is measured in. So each end is searched for again, one objective after the other, in the leaves that could hold it.
"""

from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.certifying.log import NO_LOG
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.model.derived import at_most, derive, minimized, weighted, within
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.system import Bounds
from polypareto.runtime.budget import Budget
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.race import Race, favours_linear_rung

# Where the front leaves an end at a tangent, no bound closes the boxes around it. Local solves finish those.
_FINEST, _MOST_UNDECIDED = 1e-3, 8
_LEAST_NODES = 500  # of one search, which may always take twice as many as the front did
_LEAST_WORK, _SHARE_OF_WORK = 4.0, 0.03  # seconds of the cost model for all ends, and a share of the front's for one
_SHARE_OF_TIME_LEFT = 0.4
_TIE = 0.2  # of the archive's noise: what a point may lose in the objectives that come first
_MOST_EXTREMES = 5  # that are replaced, one after the other, in one objective


class Ends:
    """The searches for the ends of the front that a tree has proven."""

    def __init__(self, tree: BranchAndBound) -> None:
        self._tree, self._presolved, self._archive = tree, tree.presolved, tree.presolved.archive
        self._count = len(tree.system.senses)
        nodes = max(_LEAST_NODES, 2 * tree.statistics["regions"])
        context = self._presolved.context.limited(nodes).quietly()
        # A new end may reopen nodes, for which time must be left.
        budget = Budget(_SHARE_OF_TIME_LEFT * context.budget.seconds_left, nodes, context.budget)
        self._context = replace(context, budget=budget, log=NO_LOG)
        if tree.name == BranchAndBound.name and not favours_linear_rung(self._presolved):
            self._context = replace(self._context, plugins=replace(context.plugins, has_linear_rung=False))

    def settle(self) -> bool:
        """Offer the archive the lexicographic optima, and what dominates its extreme points. True if it changed."""
        self._presolved.context.note("settling the ends of the front")
        archive, before, each = self._archive, self._archive.version, np.eye(self._count)
        for first in range(self._count):
            order = [first, *(k for k in range(self._count) if k != first)]
            # Where an objective is flat, its last digits are worth much of the others' ranges.
            row = self._tree.system.objectives.start + first
            if self._presolved.primal.may_move:
                self._presolved.primal.offer(
                    self._presolved.local_solver.minimize(archive.x[self._least_in(order)], row)
                )
            for done, objective in enumerate(order):
                self._improve(
                    self._least_in(order), np.isin(range(self._count), order[:done]), each[objective], OPTIMUM_TOLERANCE
                )
        for objective in range(self._count if self._count > 2 else 0):
            for _ in range(_MOST_EXTREMES):
                worst, everything = int(archive.f[:, objective].argmax()), np.ones(self._count, bool)
                if not self._improve(worst, everything, each[objective], self._tree.criteria.gap):
                    break
        return archive.version > before

    def _least_in(self, order: list[int]) -> int:
        f, places = self._archive.f, np.arange(len(self._archive))
        for objective in order:
            values = f[places, objective] - f[places, objective].min()
            places = places[values <= self._archive.noise(f[places[values.argmin()]])[objective]]
        return int(places[0])

    def _improve(self, place: int, held: np.ndarray, chosen: Floats, tolerance: float) -> bool:
        """Minimize the chosen objective over the points that are no worse than a known one in those that are held."""
        presolved, archive, n = self._presolved, self._archive, self._tree.system.users_variables
        x, f = archive.x[place, :n], archive.f[place]
        units, caps = np.minimum(archive.directions(), archive.size_of(f)), f + _TIE * archive.noise(f)
        target = np.where(chosen > 0, f - tolerance * units, np.where(held, caps, inf))
        leaves = [leaf.bounds for leaf in self._tree.queue if leaf.gap(target[None], units, 0.0).open_count]
        if not leaves or self._context.budget.is_spent():
            return False
        hull, goals = Bounds.hull(leaves), minimized(presolved.problem)
        hull.lower[:n], hull.upper[:n] = np.minimum(hull.lower[:n], x), np.maximum(hull.upper[:n], x)
        if not presolved.system.is_boxed(hull):
            return False
        goal = weighted([goal - Fraction(value) for goal, value in zip(goals, f.tolist(), strict=True)], chosen / units)
        limits = at_most([goals[k] for k in np.flatnonzero(held)], caps[held].tolist())
        problem = derive(presolved.problem, [goal], [*limits, *within(presolved.problem.variables, *hull)])
        if (inner := Presolved(problem, lift(problem), self._context, tolerance)).is_empty:
            return False
        inner.primal.offer(inner.lifted(x))
        inner.archive.rescale(np.ones(1))
        race = Race(inner, TerminationCriteria(tolerance, finest=_FINEST, most_undecided=_MOST_UNDECIDED))
        race.run(until=lambda: race.seconds > max(_LEAST_WORK / self._count**2, _SHARE_OF_WORK * self._tree.work))
        if not inner.archive.upper_bounds[0, 0] < -tolerance:
            return False
        better, value = presolved.primal.verified(presolved.lifted(inner.archive.x[0])) or (None, f + inf)
        # At a tangent, the room for ties buys a gain of its square root next to the end, which is no better end.
        is_near = better is None or (np.abs(better[:n] - x) <= _FINEST * presolved.local_solver.scale(better)[:n]).all()
        return better is not None and not (is_near and (value > f)[held].any()) and presolved.primal.offer(better)
