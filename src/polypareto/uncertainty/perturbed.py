"""Algorithm 3.1: minimize f(x) + epsilon |[x]_2d| by the relaxation (3.6), where f is a sample average.

The norm is that of the monomials in the user's own units, 1 included.
"""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.conic.resources import available_bytes
from polypareto.conic.solution import SolverSettings, SolverStatus
from polypareto.errors import InputError
from polypareto.model.derived import beyond_polynomials, expression_of, minimized, poles_of, signs_of
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentProgram, MomentSolution
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.runtime.budget import poll
from polypareto.search import Presolved
from polypareto.statuses import Stop
from polypareto.uncertainty.safe_bound import MARGINS, Sloped
from polypareto.uncertainty.smallest_perturbation import smallest_perturbation

PSAA = "psaa"
FIRST_PERTURBATION = 0.01  # the thesis's choice
_MOST_DOUBLINGS = 12  # beyond the smallest perturbation
_ACCURATE = 1e-6
_STARTS = 8
_RESCALING = 1.5  # a point this much further out than expected is worth a solve in another power of two
_NEGLIGIBLE = 1e-9  # of the value: what the residual may cost over a box, before a second solve is worth its time
_ROUNDING = 1e-15  # of the terms of the bound


def can_be_perturbed(problem: Problem) -> bool:
    """Whether the problem has the form that the relaxation needs."""
    others = problem.discrete or problem.choices or problem.for_all or poles_of(problem) or beyond_polynomials(problem)
    return len(problem.objectives) == 1 and not others


class PerturbedAverage:
    """Its findings' bounds and gaps are those of `value`, the perturbed objective at the point."""

    def __init__(self, problem: Problem, engine: Engine, order: int | None) -> None:
        self._problem, self._engine = problem, engine
        self._objective, self._sense = minimized(problem)[0].polynomial, signs_of(problem)[0]
        sides = [(normalized(c.expression.polynomial)[0], c.relation == "==") for c in problem.constraints]
        self._sides = [[g for g, equal in sides if equal is kind] for kind in (False, True)]
        self._support, self._presolved = (
            Support(problem.variables, self._sides[0], self._sides[1]),
            engine.presolve(problem),
        )
        least = max(self._support.least_order, (self._objective.degree + 1) // 2)
        self._order = order or least
        if self._order < least:
            raise InputError(f"order {order} is too low for this problem's degrees; the least order is {least}")
        size = self._support.size(self._order)
        self.fits = size.bytes(engine.context.settings.solver) + 8 * size.unknowns**2 <= available_bytes()
        self._rounds: list[Round] = []

    def solve(self, perturbation: float) -> Finding:
        """Solve with the first doubling of the perturbation for which the relaxation has a minimum."""
        return replace(self._doubled(perturbation), method=PSAA, rounds=tuple(self._rounds))

    def _doubled(self, perturbation: float) -> Finding:
        nothing = Outcome.without_points(
            self._problem, "The perturbed relaxation was not solved. Try rescaling the problem."
        )
        solver, settings = self._engine.solver, self._engine.context.solver_settings(1e-10)
        if not self.fits:
            remark = "The perturbed relaxation would not fit in memory. Set perturbation = 0."
            return Finding(replace(nothing, stopped=Stop.MEMORY_LIMIT, remark=remark), perturbation=perturbation)
        smallest = smallest_perturbation(self._objective, self._support, self._order, solver, settings)
        self._rounds.append(Round(self._order, smallest, (), "(3.8)"))
        while perturbation <= (smallest or 0.0):
            perturbation *= 2
        for epsilon in (perturbation * 2.0**k for k in range(_MOST_DOUBLINGS)):
            spare = epsilon - (smallest or 0.0)
            status, best = self._relax(epsilon, spare, self._least_size(), settings)
            if status in (SolverStatus.INFEASIBLE, SolverStatus.STOPPED):
                break
            if best is not None:
                size = float(np.abs(best.outcome.x).max(initial=0.0))
                if (
                    best.outcome.gap > _ACCURATE and size > _RESCALING * self._least_size()
                ):  # the moments were too large
                    again = self._relax(epsilon, spare, size, settings)[1]
                    best = again if again is not None and again.outcome.gap < best.outcome.gap else best
                return replace(best, smallest_perturbation=smallest)
        stopped = None if status in (SolverStatus.INFEASIBLE, SolverStatus.STOPPED) else Stop.NUMERICAL_TROUBLE
        return Finding(replace(nothing, stopped=stopped), perturbation=perturbation, smallest_perturbation=smallest)

    def _least_size(self) -> float:
        """The size that the points' largest coordinate must have, by the bounds on the variables."""
        if self._presolved is None:
            return 1.0
        return max(1.0, float(np.abs(np.clip(0.0, *self._presolved.enclosure))[: len(self._problem.variables)].max()))

    def _relax(
        self, epsilon: float, spare: float, size: float, settings: SolverSettings
    ) -> tuple[SolverStatus, Finding | None]:
        """(3.6) in the variables x / size, with the norm weighted to stay that of x. Epsilon could be `spare` less."""
        names, program = self._problem.variables, MomentProgram()
        scaling = Scaling(
            names, np.zeros(len(names)), np.full(len(names), size := float(np.exp2(np.rint(np.log2(size)))))
        )
        groups = ([normalized(scaling.scaled(g))[0] for g in group] for group in self._sides)
        measure, norm = program.measure(Support(names, next(groups), next(groups)), self._order), program.scalar()
        top = size ** (2 * self._order)
        weights = size**measure.monomials.degrees / top
        program.require_norm([Affine(c[None], w[None]) for c, w in zip(measure.columns, weights, strict=True)], norm)
        varying, unit = normalized(scaling.scaled(self._objective - self._objective.constant_term))
        goal = measure.integral(varying) + norm * (epsilon * top / unit)
        found = program.minimize(goal, self._engine.solver, settings)
        step = f"(3.6) with perturbation {epsilon:g}"
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not found.solution.error <= _ACCURATE:
            self._rounds.append(Round(self._order, None, (), step))
            return found.status, None
        y, offset = found.moments(measure), float(self._objective.constant_term)
        value = (found.value * unit + offset) * self._sense
        self._rounds.append(Round(self._order, value, truncation_ranks(measure.monomials, y), step))
        least = unit * self._safe_least(program, measure, goal, found, size, spare * top / unit)
        least += offset - _ROUNDING * (abs(least) + abs(offset))
        cost = _Cost(self._objective, names, measure.monomials.exponents, epsilon)
        point = self._point(size * y[1 : 1 + len(names)], cost, float(least))
        point.outcome.statistics.update(moments=len(y), iterations=found.solution.iterations)
        relaxed = found.value_of(measure.integral(varying)) * unit + offset
        return found.status, replace(point, relaxation_value=relaxed * self._sense)

    def _safe_least(
        self, program: MomentProgram, measure: Measure, goal: Affine, found: MomentSolution, size: float, spare: float
    ) -> float:
        """The bound on the goal at feasible points, with no need of a box: part of the norm absorbs the residual.

        With T the sum of the top powers of the coordinates, no monomial exceeds 1 + T.
        """
        names, degree = self._problem.variables, 2 * self._order
        sizes = np.append(np.ones(measure.unknowns), np.sqrt(1 + measure.unknowns))
        falling, least = Sloped.of(found.residual(), sizes), -inf
        if self._presolved is not None:
            reach = np.abs(np.array([*self._presolved.enclosure]))[:, : len(names)].max(axis=0) / size
            least = float(
                np.nan_to_num(falling.level + 2 * falling.slope * (reach**degree).sum(), nan=-inf, neginf=-inf)
            )
        gauge = sum((measure.integral(Polynomial.variable(name) ** degree) for name in names), Affine.of(0.0))
        for margin in (0.5 * spare / len(names) ** 0.5, *MARGINS):
            if falling.level - least <= _NEGLIGIBLE * abs(falling.level):
                break
            if margin > -falling.slope:
                other = program.minimize(
                    goal - gauge * margin, self._engine.solver, self._engine.context.solver_settings(1e-9)
                )
                if other.status is not SolverStatus.INFEASIBLE:
                    least = max(least, mixed := falling.mixed_with(Sloped.of(other.residual(), sizes, margin)))
                    if falling.level - mixed <= _ACCURATE * abs(falling.level):
                        break
        return least

    def _point(self, start: Floats, cost: "_Cost", least: float) -> Finding:
        """The projection of the moments, unless it is infeasible or a local solve from it shows tightness."""
        outcome = Outcome.without_points(self._problem, proof=SAFE, bound=least * self._sense if least > -inf else None)
        if (presolved := self._presolved) is None:
            return Finding(outcome, perturbation=cost.epsilon)
        polished = _feasible(presolved, self._descend(start, cost))
        if polished is None:  # the mean of several minimizers may be a point that no local solve can leave
            others = (_feasible(presolved, self._descend(x, cost)) for x in presolved.primal.samples(_STARTS))
            polished = min((x for x in others if x is not None), key=cost, default=None)
        is_tight = polished is not None and cost(polished) - least <= _ACCURATE * gap_unit(least) < inf
        projected = None if is_tight else _feasible(presolved, start)
        moved = projected is None or np.abs(projected - start).max() > _ACCURATE * max(1.0, np.abs(start).max())
        if (x := polished if moved and polished is not None else projected) is None:
            return Finding(outcome, perturbation=cost.epsilon)
        value, outcome = cost(x), outcome.with_points(self._problem, x[None])
        if least == -inf:
            outcome = replace(outcome, bound=None, stopped=Stop.NUMERICAL_TROUBLE)
        else:
            outcome = replace(
                outcome, bound=min(least, value) * self._sense, gap=max(0.0, value - least) / gap_unit(value)
            )
        return Finding(outcome, perturbation=cost.epsilon, value=value * self._sense)

    def _descend(self, start: Floats, cost: "_Cost") -> Floats:
        from scipy.optimize import minimize

        constraints = []
        for kind, group in (("ineq", self._support.inequalities), ("eq", self._support.equations)):
            if group:
                rows = Evaluator([expression_of(g) for g in group], self._problem.variables)
                constraints.append({"type": kind, "fun": lambda x, r=rows: r.values(x[None])[0], "jac": rows.jacobian})
        options = {"ftol": 1e-15, "maxiter": 100}
        return minimize(cost, start, jac=cost.gradient, method="SLSQP", constraints=constraints, options=options).x


class _Cost:
    """The perturbed objective."""

    def __init__(self, average: Polynomial, names: tuple[str, ...], exponents: np.ndarray, epsilon: float) -> None:
        self._average = Evaluator([expression_of(average)], names)
        self._exponents, self.epsilon = exponents.astype(np.int64), epsilon

    def __call__(self, x: Floats) -> float:
        poll()
        norm = np.linalg.norm((x**self._exponents).prod(axis=1))
        return float(self._average.values(x[None])[0, 0] + self.epsilon * norm)

    def gradient(self, x: Floats) -> Floats:
        squares = (x ** (2 * self._exponents)).prod(axis=1)
        of_norm = squares @ self._exponents / np.where(x == 0, 1.0, x) / np.sqrt(squares.sum())
        return self._average.jacobian(x)[0] + self.epsilon * of_norm


def _feasible(presolved: Presolved, x: Floats) -> Floats | None:
    if not np.isfinite(x).all():
        return None
    found = presolved.verified(x)
    return presolved.verified(presolved.local_solver.feasible(x)) if found is None else found
