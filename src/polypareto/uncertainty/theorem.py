"""Theorem 4.3 of Zhong's thesis, with neither half resting on a solver's accuracy.

A point is feasible if the relaxation of each worst case at that point has a safe bound of zero or more. No point does
better than the safe bound of the problem in x alone, with each worst case replaced by its cuts at true measures.
"""

from fractions import Fraction
from functools import partial
from math import inf

import numpy as np

from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.conic.solution import SolverStatus
from polypareto.model.derived import at_most, derive, expressions_of, minimized, signs_of
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.search import Presolved
from polypareto.semi_infinite.discretization import Discretization
from polypareto.uncertainty.restoration import with_levels
from polypareto.uncertainty.worst_case import robust_in

_TIDY = 1e-8  # of a coordinate, or of 1: so near to a short number, it is taken as that number
_TRACE = 1e-5  # of a requirement's size: a point that misses by more is not worth a margin
_ROOM = 1e-2  # of the best value: only points that are worse by less need to lie in the box
_STEPS = (0.25, 4.0, 64.0)  # of a variable's size, to the points whose worst measures enclose it
_ROUNDING = 1e-15


class Theorem:
    """The two proofs for one problem, whose ordinary part is presolved."""

    def __init__(self, problem: Problem, presolved: Presolved, cuts: Discretization, engine: Engine) -> None:
        self._presolved, self._problem, self._cuts, self._engine = presolved, problem, cuts, engine
        self._requirements = robust_in(cuts)

    def point(self, x: Floats, order: int, tidy: bool) -> tuple[Floats | None, Floats]:
        """A proven feasible point at x, or else the traces by which the requirements miss, if that is all."""
        presolved, none = self._presolved, np.zeros(len(self._requirements))
        x, short = x.copy(), np.round(x, 6) + 0.0
        if tidy:
            x = np.where(np.abs(short - x) <= _TIDY * np.minimum(np.abs(x).max(), np.maximum(np.abs(x), 1.0)), short, x)
        if (inside := presolved.verified(x)) is None:
            inside = presolved.verified(presolved.local_solver.feasible(presolved.lifted(x))[: len(x)])
        if inside is None:
            return None, none
        for requirement in self._requirements:
            requirement.relax_at(inside, order)
        if not np.isfinite(x := with_levels(inside, self._cuts)).all():
            return None, none
        worst = [requirement.worst(x) for requirement in self._requirements]
        if all(w.holds for w in worst):
            return x if presolved.checker.check(x[None])[0][0] else None, none
        shortfalls = np.array([0.0 if w.holds else max(w.doubt - w.slack, 0.0) + 1e-10 * w.size for w in worst])
        return None, shortfalls if (shortfalls <= _TRACE * np.array([w.size for w in worst])).all() else none

    def with_bound(self, outcome: Outcome, x: Floats, sizes: Floats, order: int, order_in_x: int) -> Outcome:
        """The outcome with the bound that the cuts prove, if that is better."""
        problem, sense = self._problem, signs_of(self._problem)[0]
        values = (outcome.f[:, 0] * sense).tolist()
        levels = [value + _ROOM * gap_unit(value) for value in values]
        least = -inf if outcome.bound is None else outcome.bound * sense
        for step in (*_STEPS, None):
            outer = derive(self._cuts.outer(problem), also=at_most(minimized(problem)[: len(levels)], levels))
            presolved = self._engine.presolve(outer)
            if presolved is None or not presolved.enclose():
                if not values:
                    return Outcome.infeasible(problem, proof=self._cuts.proof)
                break
            lower, upper = (side[: len(x)].copy() for side in presolved.enclosure)
            used = {name for expression in expressions_of(outer) for name in expression.variables}
            is_idle = np.array([name not in used for name in problem.variables])
            lower[is_idle] = upper[is_idle] = 0.0
            if np.isfinite(upper - lower).all():
                least = max(least, min([_least_in_box(outer, lower, upper, order_in_x, self._engine), *levels]))
                break
            if step is None or not values:
                break
            self._cut_around(x, np.diag(step * sizes)[np.isinf(upper - lower)], order)
        return outcome.with_bound(least, sense).resting_on(self._cuts.proof)

    def _cut_around(self, x: Floats, steps: Floats, order: int) -> None:
        """The cut at a saddle point is level in a variable without bounds, and those to both sides of it rise."""
        for requirement in self._requirements:
            for moved in (*(x + steps), *(x - steps)):
                requirement.relax_at(moved, order)
                self._cuts.add(requirement, requirement.worst(moved).y)


def _least_in_box(problem: Problem, lower: Floats, upper: Floats, order: int, engine: Engine) -> float:
    """The safe bound of the moment relaxation of this order. Order 0 is a linear program."""
    centre = 0.5 * lower + 0.5 * upper
    radius = np.maximum(upper - centre, centre - lower) * (1 + _ROUNDING) + 1e-9 * np.abs(centre)
    scaling, program = Scaling(problem.variables, centre, radius), MomentProgram()
    inequalities, equations = scaling.conditions(
        (c.expression.polynomial, 0.0, 0.0 if c.relation == "==" else inf) for c in problem.constraints
    )
    objective = scaling.scaled(minimized(problem)[0].polynomial)
    offset, variables = Fraction(objective.constant_term), [*map(Polynomial.variable, problem.variables)]
    cost, unit = normalized(objective - offset)
    if order:
        support = Support(problem.variables, [*(ONE - u**2 for u in variables), *inequalities], equations)
        goal = program.measure(support, order).integral(cost)
    else:
        unknowns: dict[Monomial, Affine] = {((name, 1),): program.scalar() for name in problem.variables}
        unknowns[()] = Affine.of(1.0)
        affine = partial(Affine.integral, moments=unknowns)
        for inequality in (*inequalities, *(ONE - u for u in variables), *(ONE + u for u in variables)):
            program.require_nonnegative(affine(inequality))
        for equation in equations:
            program.require_zero(affine(equation))
        goal = affine(cost)
    found = program.minimize(goal, engine.solver, engine.context.solver_settings(1e-10))
    if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED):
        return -inf
    least = found.residual().least() * unit
    return least + float(offset) - _ROUNDING * (abs(least) + abs(float(offset)))
