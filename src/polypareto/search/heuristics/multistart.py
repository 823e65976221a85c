"""Local solves from seeded random starts, and from the points that relaxations suggest."""

from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.search.heuristics.continuation import SPACING
from polypareto.search.heuristics.primal import Primal
from polypareto.search.heuristics.protocol import Heuristic

_SEEDS, _MOST_FOR_SEEDS = 6, 0.5  # starts, and seconds of the cost model
_WIDE_SEEDS, _MOST_VARIABLES_FOR_WIDE = 18, 50
RUNNING_OFF = 1e5  # a local solve that gets this far is taken to be on its way to infinity
_MODERATE = 1e4  # the largest coordinate of a point that can serve as a scale
_NOVELTY = SPACING + 0.1  # of the tolerance: a shallower point would make the front denser, but no better


class Multistart(Heuristic):
    """Minimizes each objective from a few starts, which gives a front its ends."""

    def seed(self, is_unbounded: bool) -> None:
        primal, system = self.primal, self.primal.system
        starts = primal.samples(_WIDE_SEEDS if is_unbounded and system.variables < _MOST_VARIABLES_FOR_WIDE else _SEEDS)
        until = primal.seconds + _MOST_FOR_SEEDS
        for start in starts if primal.can_descend else ():
            if primal.seconds > until:  # in a large model, a relaxation's point is the better start
                break
            for objective in range(len(system.senses)):
                if primal.budget.is_spent():
                    return
                x = primal.local_solver.minimize(start, system.objectives.start + objective, rough=True)
                if np.abs(x).max() > RUNNING_OFF and np.isfinite(x).all():
                    primal.runaways.append(x[: system.users_variables])
                primal.offer(x if len(system.senses) == 1 else self._with_ties_broken(x, objective))
        for start in () if len(primal.archive) else starts:
            primal.offer(primal.local_solver.lifted(start))

    def _with_ties_broken(self, x: Floats, objective: int) -> Floats:
        """A minimizer of one objective may be poor in the others, and would then inflate their ranges."""
        primal = self.primal
        if (found := primal.verified(x)) is None:
            return x
        x, f = found
        upper_bound = np.where(np.arange(len(f)) == objective, f, inf)
        units = np.minimum(primal.archive.variation, primal.typical + np.abs(f)) + 1e-100
        return (primal.verified(primal.local_solver.toward(x, upper_bound, units)) or found)[0]


class LocalDescent(Heuristic):
    """Runs the local solver from a relaxation's points, towards the upper bound that the relaxation left open."""

    def improve(self, starts: Floats, upper_bound: Floats) -> None:
        primal, solver = self.primal, self.primal.local_solver
        for start in starts if primal.may_move else ():
            if len(upper_bound) == 1:
                x = solver.minimize(start, primal.system.objectives.start)
                if not len(primal.archive) and primal.verified(x) is None:  # new scales often get it going again
                    x = solver.minimize(x, primal.system.objectives.start)
            else:
                x = solver.toward(start, upper_bound, primal.archive.directions())
            if not primal.offer(x, _NOVELTY):
                primal.offer(solver.lifted(start), 1.0, only_if_better=True)


def central_point(primal: Primal) -> Floats | None:
    """A feasible point of moderate size: one with the least largest objective, unless that runs off."""
    system, solver, count = primal.system, primal.local_solver, len(primal.system.senses)
    starts = primal.samples(_SEEDS) if primal.can_descend else primal.archive.x[:0]
    balanced = [solver.toward(start, np.zeros(count), np.ones(count), rough=True) for start in starts]
    for group in (balanced, [solver.feasible(start) for start in starts], primal.archive.x):
        points = np.reshape([(primal.verified(x) or (x,))[0] for x in group], (-1, system.variables))
        feasible, f = primal.checker.check(points[:, : system.users_variables])
        if group is balanced:
            feasible &= np.abs(points).max(axis=1) < _MODERATE
        merit = (f * system.senses).max(axis=1) if group is balanced else np.abs(points).max(axis=1)
        if feasible.any():
            return points[feasible][merit[feasible].argmin()]
    return None
