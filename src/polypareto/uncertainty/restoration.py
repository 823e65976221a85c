"""From a point of the outer approximation to a nearby one that holds under every measure.

A worst case has kinks, and each value of it costs a relaxation. So the point is not moved along the boundary, but
projected onto the linearized constraints at all the worst measures met so far, which takes few steps.
"""

from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.runtime.budget import poll
from polypareto.search import Presolved
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.mending import Mended, Mender
from polypareto.semi_infinite.reduction import Contact, Reduction
from polypareto.uncertainty.worst_case import RobustRequirement

_STEPS, _POLISHING_STEPS = 12, 15
# Of a requirement's size. A worst case that is level along a ray has no safe bound, but one that rises by this has.
_STEP_BACK = 1e-7


class Restorer(Mender):
    """The mender of problems with worst cases."""

    def __init__(self, discretization: Discretization, problem: Problem, presolved: Presolved) -> None:
        super().__init__(discretization, problem, presolved)
        self._rows = Evaluator([c.expression for c in problem.constraints], problem.variables)
        self._equal = np.array([c.relation == "==" for c in problem.constraints], bool)
        self._movable = np.array([name not in problem.discrete.union(problem.choices) for name in problem.variables])

    def mend(self, start: Floats, units: Floats, prove: bool, polish: bool = False) -> Mended:
        broken = [contact for contact in self._worst(start, prove=False) if not contact.worst.holds]
        mended = self._restored(start, broken, prove)
        if not polish or mended.x is None or mended.f is None:
            return mended
        scale = self._presolved.local_solver.scale(self._presolved.lifted(mended.x))[: len(start)]
        moved = Reduction(self._presolved.problem, _POLISHING_STEPS).descend(mended.x, mended.contacts, scale, units)
        polished = self._restored(moved, broken, prove)
        return polished if polished.f is not None and polished.f[0] < mended.f[0] else mended

    def _restored(self, x: Floats, broken: list[Contact], prove: bool) -> Mended:
        bundle: list[Contact] = []
        seen: list[Contact] = []
        has_stepped_back = False
        for _ in range(_STEPS):
            poll()
            x = with_levels(x, self._discretization)
            seen = self._worst(x, prove)
            is_unbounded = any(worst.doubt == inf for _, worst in seen)
            if not np.isfinite(x).all() or (is_unbounded and has_stepped_back):
                break
            has_stepped_back |= is_unbounded
            if all(worst.holds for _, worst in seen):
                if found := self._accepted(x, seen, broken, prove):
                    return found
                if (repaired := self._presolved.verified(x)) is not None:
                    x = repaired
                    if found := self._accepted(x, self._worst(x, prove), broken, prove):
                        return found
            bundle += seen
            if (moved := self._projected(x, bundle)) is None:
                break
            x = moved
        return Mended(None, None, broken, seen, None)

    def _projected(self, x: Floats, bundle: list[Contact]) -> Floats | None:
        """The nearest point that meets the linearized constraints, by Lawson and Hanson's least-distance program."""
        from scipy.optimize import nnls

        values, gradients = self._rows.values(x[None])[0], self._rows.jacobian(x)
        margins = [
            (w.doubt if w.doubt < inf else _STEP_BACK * w.size) + 1e-11 * w.size * r.is_strict for r, w in bundle
        ]
        slacks = np.array([r.slacks(x, w.y[None])[0] for r, w in bundle]) - margins
        slopes = [np.append(r.gradient(x, w.y), np.zeros(len(x) - len(r.names))) for r, w in bundle]
        scale = self._presolved.local_solver.scale(self._presolved.lifted(x))[: len(x)] * self._movable
        for requirement in self._discretization.requirements:
            if isinstance(requirement, RobustRequirement) and requirement.level is not None:
                scale[requirement.level] *= 1e3  # a level follows at no cost
        rows = np.vstack([gradients, -gradients[self._equal], *slopes]) * scale
        lengths = np.linalg.norm(rows, axis=1) + 1e-300
        needs = -np.concatenate([values, -values[self._equal], slacks]) / lengths
        if not 0 < (most := needs.max()) < 1e6 or not np.isfinite(rows).all():
            return None
        near = needs > -1e6 * most
        matrix = np.column_stack([rows / lengths[:, None], needs / most - 1e-9])[near].T
        target = np.eye(len(matrix))[-1]
        residual = matrix @ nnls(matrix, target, maxiter=100 * matrix.shape[1])[0] - target
        return x - scale * most * residual[:-1] / residual[-1] if residual[-1] < -1e-12 else None


def with_levels(x: Floats, discretization: Discretization) -> Floats:
    """The point, with the variable of each worst-case objective at that objective's value."""
    x = x.copy()
    for requirement in discretization.requirements:
        if isinstance(requirement, RobustRequirement) and requirement.level is not None:
            x[requirement.level] = 0.0
            worst = requirement.worst(x)
            # The measure of a cut may be worse by a trace, and the point must meet the cuts too.
            least = min(worst.slack - worst.doubt, requirement.slacks(x, discretization.parameters[requirement]).min())
            x[requirement.level] = -least * requirement.gradient(x, worst.y)[requirement.level]
    return x
