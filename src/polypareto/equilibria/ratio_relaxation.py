"""Relaxation (6.26) of a ratio a1 / a2 at one order, and the bound that it proves in a box.

Each point z gives the feasible moments [z] / a2(z). In variables scaled to the unit box they are at most 1 / min a2 in
size, which bounds what the residual of any dual point can cost.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.conic.certificate import Residual
from polypareto.conic.program import Floats
from polypareto.conic.solution import SolverStatus
from polypareto.model.derived import derive, expression_of, minimized
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentProgram, MomentSolution
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.search import Presolved, upper_bounds_by_intervals

_TOLERANCE = 1e-10  # of the conic solver
_ACCURATE = 1e-4  # the error up to which its value is reported
_RANK = 1e-5  # of the largest eigenvalue
_NARROW = 1e-9  # of its size: a narrower variable is not scaled to its range


class Relaxed(NamedTuple):
    """What one relaxation gives. Only `least` is proven, and it is infinite for a set that is proven empty."""

    least: float
    value: float | None = None
    ranks: tuple[int, ...] = ()
    points: Sequence[Floats] = ()
    is_flat: bool = False
    seems_empty: bool = False


class RatioRelaxation:
    """The relaxations of a problem within its present enclosure. Strict inequalities count as weak."""

    def __init__(self, presolved: Presolved) -> None:
        problem, self._context, self._presolved = presolved.problem, presolved.context, presolved
        names, goal = problem.variables, minimized(problem)[0]
        low, high = (side[: len(names)] for side in presolved.enclosure)
        self._scaling, is_bounded = _scaling_of(names, low, high), np.isfinite(high - low)
        self.is_boxed = bool(is_bounded.all())
        sides = [(normalized(self._scaling.scaled(self._cleared(c)))[0], c.relation) for c in problem.constraints]
        box = [1 - Polynomial.variable(name) ** 2 for name, bounded in zip(names, is_bounded, strict=True) if bounded]
        inequalities = [*dict.fromkeys([*(g for g, relation in sides if g and relation != "=="), *box])]
        self._whole = Support(names, inequalities, [h for h, relation in sides if h and relation == "=="])
        top, bottom = goal.as_fraction()
        sign = self._sign(bottom) or self._sign_somewhere(bottom)
        self._bottom, below = normalized(self._scaling.scaled(bottom * sign))
        top = self._scaling.scaled(top * sign)
        # A large constant would cost the solver its digits.
        offset = 0 if bottom.degree else Fraction(top.constant_term) / self._bottom.constant_term
        self._top, above = normalized(top - self._bottom * offset)
        self._unit, self._offset = above / below, float(offset) / below
        self.lowest_order = max(1, *((p.degree + 1) // 2 for p in (top, bottom)))  # that holds the objective
        self.least_order = max(self._whole.least_order, self.lowest_order)  # d0 of (6.24)

    def support(self, order: int) -> Support:
        """The constraints whose degrees fit this order."""
        groups = self._whole.inequalities, self._whole.equations
        inequalities, equations = ([p for p in group if p.degree <= 2 * order] for group in groups)
        return Support(self._whole.variables, inequalities, equations)

    def _sign(self, polynomial: Polynomial) -> int:
        """1 or -1 if intervals show that sign wherever it is not zero, and else 0."""
        if not polynomial.degree:
            return 1 if polynomial.constant_term > 0 else -1
        both = derive(self._presolved.problem, [expression_of(-polynomial), expression_of(polynomial)])
        return next((s for s, most in zip((1, -1), upper_bounds_by_intervals(both), strict=True) if most <= 0), 0)

    def _sign_somewhere(self, polynomial: Polynomial) -> int:
        """A guess, on which no bound rests until `_least_bottom` has confirmed it."""
        x = self._presolved.local_solver.feasible(self._presolved.first_point())
        point = dict(zip(self._scaling.names, np.nan_to_num(x).tolist(), strict=False))
        return -1 if polynomial.evaluate(point) < 0 else 1

    def _cleared(self, constraint: Constraint) -> Polynomial:
        top, bottom = constraint.expression.as_fraction()
        return top if constraint.relation == "==" else top * (self._sign(bottom) or bottom)

    def solve(self, order: int) -> Relaxed:
        """The points are the atoms (6.28) if a truncation is flat (6.27), and else the first moments."""
        found, measure = self._minimize(self._top, self._bottom, order)
        if found.status is SolverStatus.INFEASIBLE:
            is_empty = self.is_boxed and self._least(found.residual(), order) > 0
            return Relaxed(inf if is_empty else -inf, seems_empty=True)
        moments = found.moments(measure)
        if found.status in (SolverStatus.UNBOUNDED, SolverStatus.FAILED) or not moments[0] > 0:
            return Relaxed(-inf)
        least = self._least(found.residual(), order) * self._unit if self.is_boxed else -inf
        least += self._offset - 1e-15 * (abs(least) + abs(self._offset))
        value = found.value * self._unit + self._offset if found.solution.error < _ACCURATE else None
        atoms = found.atoms(measure, self.least_order) or found.atoms(measure, 1)
        is_flat = atoms is not None and value is not None and order >= self.least_order
        points = moments[None, 1 : 1 + len(self._whole.names)] / moments[0] if atoms is None else atoms.points
        ranks = truncation_ranks(measure.monomials, moments, _RANK)
        return Relaxed(least, value, ranks, list(self._scaling.unscaled(points)), is_flat)

    def _minimize(self, top: Polynomial, bottom: Polynomial, order: int) -> tuple[MomentSolution, Measure]:
        program = MomentProgram()
        measure = program.measure(self.support(order), order, probability=not bottom.degree)
        if bottom.degree:
            program.require_zero(measure.integral(bottom) - 1)
        cost = measure.integral(top) * (1.0 if bottom.degree else 1 / float(bottom.constant_term))
        return program.minimize(cost, self._context.solver, self._context.solver_settings(_TOLERANCE)), measure

    def _least(self, residual: Residual, order: int) -> float:
        if not self._bottom.degree:
            return residual.least()
        if not (smallest := self._least_bottom(order)) > 0:
            return -inf
        weights = np.append(1.0, np.full(len(residual.error) - 1, (1 + 1e-12) / smallest))
        return Residual(residual.coefficients * weights, residual.error * weights).least()

    def _least_bottom(self, order: int) -> float:
        found = self._minimize(self._bottom, ONE, order)[0]
        if found.status is SolverStatus.INFEASIBLE:  # on an empty set, any number is a bound
            return 1.0 if found.residual().least() > 0 else -inf
        return found.residual().least()


def _scaling_of(names: Sequence[str], low: Floats, high: Floats) -> Scaling:
    """Takes each finite range into [-1, 1], by numbers of few digits, which keep the exact arithmetic short."""
    is_bounded = np.isfinite(high - low)
    middle = np.where(is_bounded, 0.5 * low + 0.5 * high, np.clip(0.0, low, high))
    size = np.maximum(np.abs(middle), 1.0)
    half = np.where(is_bounded & (high - low > _NARROW * size), 0.5 * (high - low), size)
    step = np.exp2(np.floor(np.log2(half)) - 5)
    return Scaling(names, np.round(middle / step) * step, (np.ceil(half / step) + 1) * step)
