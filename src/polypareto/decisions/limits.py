"""Limits on a choice, such as "cost <= 5", over the objectives and the variables."""

from collections.abc import Sequence

import numpy as np

from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope, parse_constraints
from polypareto.algebra.names import shortened
from polypareto.decisions.guarantee import sense_signs
from polypareto.decisions.slack import values_and_play
from polypareto.errors import InputError, naming
from polypareto.model.result import Result

_ROUNDING = 1e-12


def objective_columns(answer: Result) -> dict[str, int]:
    """The objectives by name, and as f1, f2, ... where those are free, since a name such as "unit cost" is no word."""
    numbered = {f"f{column + 1}": column for column in range(len(answer.objectives))}
    free = {name: column for name, column in numbered.items() if name not in answer.variables}
    return free | {name: column for column, name in enumerate(answer.objectives)}


class Limits:
    """Parsed limits. A name that is both an objective and a variable means the objective."""

    def __init__(self, answer: Result, where: str | Sequence[str]) -> None:
        texts = [where] if isinstance(where, str) else where
        if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
            raise InputError('where: expected a string such as "cost <= 5", or a list of them')
        self._answer, self._count, self._texts = answer, len(answer.objectives), list(texts)
        # The columns are those of f and x side by side.
        self._columns = {name: self._count + j for j, name in enumerate(answer.variables)} | objective_columns(answer)
        self.constraints = []
        for text in texts:
            with naming(f"the limit {shortened(text)!r}"):
                for constraint in parse_constraints(text, Scope(self._columns)):
                    constraint.expression.check_coefficients()
                    if foreign := constraint.expression.variables - self._columns.keys():
                        raise InputError(f"{shortened(min(foreign))!r} is neither an objective nor a variable")
                    self.constraints.append(constraint)
        self.are_linear = all(_is_linear(c.expression) for c in self.constraints)
        # The linear limits as inequalities, with an equation as two of them.
        self._rows, self._is_strict = [], []
        for constraint in self.constraints:
            if _is_linear(constraint.expression):
                for side in (1, -1) if constraint.relation == "==" else (1,):
                    self._rows.append(side * self._linear_row(constraint.expression))
                    self._is_strict.append(constraint.relation == ">")
        caps = [row for row in self._rows if not row[self._count : -1].any()]
        caps = [np.append(row[: self._count] * sense_signs(answer), row[-1]) for row in caps]
        self.caps = np.array([row for row in caps if (row[:-1] <= 0).all()]).reshape(-1, self._count + 1)
        """Rows (a, c) with a . g + c >= 0, of the limits that still hold when minimized values g improve."""
        self.are_all_caps = self.are_linear and len(self.caps) == len(self._rows)

    def in_variables(self) -> list[Constraint]:
        """The limits as constraints of the problem, with each objective's formula in place of its name."""
        goals, scope = self._answer.problem.objectives, Scope(self._answer.variables)
        named = {name: goals[column] for name, column in objective_columns(self._answer).items()}
        scope.definitions.update({name: goal.expression.value for name, goal in named.items()})
        worst = {name for name, goal in named.items() if expectations_in(goal.expression)}
        for limit in (limit for limit in self.constraints if limit.expression.variables & worst):
            # As a constraint it holds for every distribution, which says the same only of a cap on one objective.
            if len(limit.expression.variables) > 1 or not Limits(self._answer, limit.text).are_all_caps:
                raise InputError(f"the limit {shortened(limit.text)!r}: a worst case can only be capped by a number")
        found = []
        for text in self._texts:
            with naming(f"the limit {shortened(text)!r}"):
                found += parse_constraints(text, scope)
        return found

    def met(self) -> np.ndarray:
        """Which of the answer's points meet every limit."""
        if not self.constraints:
            return np.ones(len(self._answer.f), bool)
        names = sorted({name for c in self.constraints for name in c.expression.variables}) or [*self._columns][:1]
        table = np.hstack([self._answer.f, self._answer.x])[:, [self._columns[name] for name in names]]
        reach = _ROUNDING * np.abs(table).max(axis=0)
        measured = values_and_play([c.expression for c in self.constraints], names, table, reach)
        slack, play = np.array(list(measured)).transpose(1, 0, 2)
        relations = np.array([c.relation for c in self.constraints])
        holds = np.where(relations == ">", slack > play, np.where(relations == "==", -np.abs(slack), slack) >= -play)
        return (holds & np.isfinite(slack)).all(axis=1)

    def slack_at_points(self) -> np.ndarray:
        """The slack of linear limits, a row for each inequality and a column for each point.

        Mixtures of points keep it.
        """
        table = np.column_stack([self._answer.f, self._answer.x, np.ones(len(self._answer.f))])
        rows = np.array(self._rows).reshape(-1, table.shape[1])
        slack, sizes = rows @ table.T, (np.abs(rows) @ np.abs(table).T).max(axis=1, keepdims=True)
        slack[np.abs(slack) <= _ROUNDING * sizes] = 0.0
        widest = np.abs(slack).max(axis=1, keepdims=True)
        return slack / np.where(widest > 0, widest, 1.0) - 1e-8 * np.array(self._is_strict, float)[:, None]

    def _linear_row(self, expression: Expression) -> np.ndarray:
        """The coefficients of f, x and 1."""
        row = np.zeros(self._count + len(self._answer.variables) + 1)
        for monomial, coefficient in expression.polynomial.terms.items():
            row[self._columns[monomial[0][0]] if monomial else -1] += float(coefficient)
        return row


def _is_linear(expression: Expression) -> bool:
    polynomial = expression.polynomial
    return not expression.poles and polynomial.degree <= 1 and expression.variables == polynomial.variables
