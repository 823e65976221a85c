"""A problem for pymoo's algorithms, with the proven front as their reference. It needs the extra `pymoo`."""

from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.answers.answer import Answer
from polypareto.decisions.catalogues import nearest_listed
from polypareto.decisions.samples import spread_points
from polypareto.errors import InputError, PolyparetoError
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import poles_of, signs_of
from polypareto.model.problem import Problem
from polypareto.solving.arguments import check_problem
from polypareto.solving.conflict import unexplained
from polypareto.solving.front import solve

try:
    from pymoo.core.problem import Problem as BaseProblem
except ImportError as error:
    raise ImportError("polypareto.pymoo needs pymoo 0.6 or later: pip install pymoo") from error

__all__ = ["PymooProblem"]

_POINTS_BETWEEN_VERTICES = 1000
_MOST_POINTS = 100_000


class PymooProblem(BaseProblem):
    """A `polypareto.Problem` as pymoo takes one. Every variable needs a lower and an upper bound.

    pymoo minimizes, so maximized objectives are negated, also in `pareto_front()`. That method and `pareto_set()` give
    the points of `front`, an answer of `polypareto.solve`; without one, they solve the problem when first called.
    A linear front gives its vertices and 1,000 points spread evenly between them, or `n_pareto_points` in all.
    Whole-number variables are rounded before they are evaluated, and catalogue variables move to their nearest value.
    """

    def __init__(self, problem: Problem, front: Answer | None = None) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}")
        check_problem(problem, "pymoo")
        if front is not None and not (isinstance(front, Answer) and front.problem == problem):
            raise InputError("front: expected what polypareto.solve returned for this problem")
        lower, upper, others = bounds_of(problem)
        if unbounded := [name for name in problem.variables if name not in lower or name not in upper]:
            raise InputError(f"pymoo searches a box, so {unbounded[0]!r} needs a lower and an upper bound")
        self._catalogues = {}
        for name, values in problem.choices.items():
            if not (within := [value for value in values if lower[name] <= value <= upper[name]]):
                raise InputError(f"no value in the catalogue of {name!r} lies within its bounds")
            self._catalogues[problem.variables.index(name)] = within
            lower[name], upper[name] = within[0], within[-1]
        inequalities = [c for c in others if c.relation != "=="]
        equations = [c.expression for c in others if c.relation == "=="]
        poles = [Expression(RatioSum(pole)) for pole in poles_of(problem)]
        groups = [
            [goal.expression for goal in problem.objectives],
            [c.expression for c in inequalities],
            equations,
            poles,
        ]
        self._problem, self._front = problem, front
        self._evaluator = Evaluator([expression for group in groups for expression in group], problem.variables)
        self._group_ends = np.cumsum([len(group) for group in groups[:-1]])
        self._signs = np.array(signs_of(problem), float)
        self._strict = np.array([c.relation == ">" for c in inequalities], bool)
        self._whole = np.array([name in problem.integer or name in problem.binary for name in problem.variables])
        low, high = (np.array([float(side[name]) for name in problem.variables]) for side in (lower, upper))
        super().__init__(
            n_var=len(problem.variables),
            n_obj=len(problem.objectives),
            n_ieq_constr=len(inequalities) + bool(poles),
            n_eq_constr=len(equations),
            xl=np.where(self._whole, np.ceil(low), low),
            xu=np.where(self._whole, np.floor(high), high),
            vtype=float,
        )

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        points = np.array(x, float)
        points[:, self._whole] = points[:, self._whole].round()
        for place, catalogue in self._catalogues.items():
            points[:, place] = nearest_listed(catalogue, points[:, place])
        if self._whole.any() or self._catalogues:
            out["X"] = points  # the population then holds the points that were evaluated
        with np.errstate(all="ignore"):
            goals, slacks, equations, poles = np.split(self._evaluator.values(points), self._group_ends, axis=1)
        violations = np.where(self._strict & (slacks == 0), np.finfo(float).eps, -slacks)
        # A point at which a denominator is zero is infeasible. One more constraint says so, in place of NaN.
        if poles.shape[1]:
            violations = np.column_stack([violations, ~(np.abs(poles) > 0).all(axis=1)])
        for key, values in (("F", goals * self._signs), ("G", violations), ("H", equations)):
            if values.shape[1]:
                out[key] = np.where(np.isfinite(values), values, np.inf)

    @cached_property
    def _reference(self) -> Answer:
        if self._front is not None:
            return self._front
        with unexplained():
            front = solve(self._problem)
        if front.status != "optimal":
            raise PolyparetoError(
                f"there is no proven front to refer to: the answer is {front.status}. {front.message}"
            )
        return front

    def _reference_points(self, wanted: object) -> tuple[np.ndarray, np.ndarray]:
        """The designs and their minimized values, in the order that pymoo gives a front of two objectives."""
        if not isinstance(wanted, Integral):  # pymoo's own problems may take reference directions in this place
            more = _POINTS_BETWEEN_VERTICES
        elif 1 <= int(wanted) <= _MOST_POINTS:
            more = int(wanted) - len(self._reference.f)
        else:
            raise InputError(f"n_pareto_points: expected a number from 1 to {_MOST_POINTS:,}, not {wanted}")
        x, f = spread_points(self._reference, more)
        order = np.argsort(f[:, 0] * self._signs[0], kind="stable") if self.n_obj == 2 else np.arange(len(f))
        return x[order], f[order] * self._signs

    def _calc_pareto_front(self, n_pareto_points: object = None, *args: Any, **kwargs: Any) -> np.ndarray:
        return self._reference_points(n_pareto_points)[1]

    def _calc_pareto_set(self, n_pareto_points: object = None, *args: Any, **kwargs: Any) -> np.ndarray:
        return self._reference_points(n_pareto_points)[0]
