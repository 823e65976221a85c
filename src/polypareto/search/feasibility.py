"""The check of points against the problem as the user wrote it, independent of every rewrite."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.polynomial import Polynomial
from polypareto.algebra.table import evaluate_with_sensitivity, tabulate
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem

# A constraint holds if, to first order, moving the point by this much relative to its size would make it hold.
TOLERANCE = 1e-9


class Checker:
    def __init__(self, problem: Problem, widths: Floats) -> None:
        """`widths` are those of the variables' ranges: in a range narrower than 1, tolerances shrink with it."""
        expressions = [item.expression for item in problem.objectives] + [c.expression for c in problem.constraints]
        ratios = [(owner, ratio) for owner, expression in enumerate(expressions) for ratio in expression.ratios]
        poles = list({pole: None for expression in expressions for pole in expression.poles})
        groups: list[list[Polynomial]] = [
            [expression.polynomial for expression in expressions],
            [ratio[0] for _, ratio in ratios],
            [ratio[1] for _, ratio in ratios],
            poles,
        ]
        self._table = tabulate((p.terms for group in groups for p in group), problem.variables)
        ends = np.cumsum([0, *map(len, groups)]).tolist()
        self._plain, self._numerators, self._denominators, self._poles = map(slice, ends, ends[1:])
        self._owners = np.array([owner for owner, _ in ratios], np.int64)
        self._problem = problem
        self._objectives = len(problem.objectives)
        self._equation = np.array([c.relation == "==" for c in problem.constraints], bool)
        self._strict = np.array([c.relation == ">" for c in problem.constraints], bool)
        self._floor = np.minimum(1.0, widths)
        # Where a constraint's gradient vanishes, as for x^2 <= 0, only an absolute allowance is left.
        sizes = np.abs(self._table.coefficient[:, 0])
        for term_of_factor, (variable, power) in zip(self._term_of_factors(), self._table.factor, strict=True):
            sizes[term_of_factor] *= self._floor[variable] ** power
        starts = self._table.start[self._objectives : len(expressions) + 1]
        largest = [sizes[first:end].max(initial=0.0) for first, end in zip(starts, starts[1:], strict=False)]
        self._allowance = 1e-18 * np.minimum(1.0, largest)
        self._whole = np.array([name in problem.integer or name in problem.binary for name in problem.variables])
        self._binary = np.array([name in problem.binary for name in problem.variables])
        self._floor[self._whole] = 0.0
        # Whole numbers are exact, so constraints on them alone get no tolerance beyond rounding.
        exact = [c.expression.variables <= problem.integer | problem.binary for c in problem.constraints]
        self._relative = np.where(exact, 0.0, TOLERANCE)

    def is_exactly_infeasible(self, x: Floats) -> bool:
        """Decided in rational arithmetic."""
        point = {name: Fraction(value) for name, value in zip(self._problem.variables, x.tolist(), strict=False)}
        try:
            for objective in self._problem.objectives:
                objective.expression.evaluate(point)
            values = [(c.relation, c.expression.evaluate(point)) for c in self._problem.constraints]
        except ZeroDivisionError:
            return True
        return any(value < 0 or relation == (">" if value == 0 else "==") for relation, value in values)

    def _term_of_factors(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self._table.coefficient)), np.diff(self._table.factor_start))

    def check(self, points: Floats, strictness: float = 1.0) -> tuple[NDArray[np.bool_], Floats]:
        """Which points are feasible, and their objectives in the user's senses."""
        parts, changes = evaluate_with_sensitivity(self._table, points, self._floor)
        values, sensitivity = parts[:, self._plain], changes[:, self._plain]
        rounding = np.zeros_like(values)
        if len(self._owners):
            denominators = parts[:, self._denominators]
            ratios = parts[:, self._numerators] / denominators
            change = changes[:, self._numerators] + np.abs(ratios) * changes[:, self._denominators]
            np.add.at(values.T, self._owners, ratios.T)
            np.add.at(sensitivity.T, self._owners, np.abs(change / denominators).T)
            np.add.at(rounding.T, self._owners, 1e-15 * np.abs(ratios).T)
        slack, sensitivity = values[:, self._objectives :], sensitivity[:, self._objectives :]
        rounding = rounding[:, self._objectives :] + 1e-29 * sensitivity
        # A steep constraint may not be missed by more than a user would notice, unless floats leave no choice.
        noticeable = 10 * TOLERANCE * np.abs(points).max(axis=1, initial=1.0, keepdims=True)
        allowed = np.minimum(strictness * self._relative * sensitivity, np.maximum(noticeable, 4e-15 * sensitivity))
        excess = np.where(self._equation, np.abs(slack), -slack)
        holds = np.where(self._strict, slack > rounding, excess <= allowed + rounding + self._allowance)
        feasible = holds.all(axis=1) & np.isfinite(values).all(axis=1) & np.isfinite(points).all(axis=1)
        if self._poles.stop > self._poles.start:
            feasible &= (np.abs(parts[:, self._poles]) > 4e-16 * changes[:, self._poles]).all(axis=1)
        if self._whole.any():
            whole, binary = points[:, self._whole], points[:, self._binary]
            feasible &= (whole == np.rint(whole)).all(axis=1) & (np.abs(binary - 0.5) <= 0.5).all(axis=1)
        return feasible, values[:, : self._objectives]
