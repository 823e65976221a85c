"""Turns a model as solvers state it, in bounded variables and rows between limits, into a problem."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import inf, isfinite
from typing import NamedTuple

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.names import NAME_PATTERN, NOT_FINITE
from polypareto.algebra.numbers import Exact, exact_text, from_decimal
from polypareto.algebra.polynomials.limits import Budget
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum, difference, product
from polypareto.errors import InputError
from polypareto.files.formats.lines import Limit
from polypareto.model.objective import Objective, Sense
from polypareto.model.problem import Problem

# What MINLPLib calls a variable that only carries the objective's value. SCIP's word for it is "nonlinobjvar".
OBJECTIVE_VARIABLE = "objvar"
_CUSTOMARY = rf"(nonlin|quad)?{OBJECTIVE_VARIABLE}_*"
# Up to this many variables, a linear problem stays polynomial: the search is quick there, and its proof is stronger.
MOST_VARIABLES_FOR_SEARCH = 20

# Beyond this, writing each row out for messages would take longer than reading the file.
_MOST_TERMS_SPELT_OUT = 20_000
_NAME = re.compile(NAME_PATTERN)


class _Row(NamedTuple):
    body: RatioSum
    low: Limit
    high: Limit
    name: str = ""


def valid_names(labels: Iterable[str]) -> dict[str, str]:
    """A distinct name for each label. A label that is a valid name keeps it.

    >>> valid_names(["x[1,2]", "x#1#2", "x_1_2", "7", "inf"])
    {'x[1,2]': 'x_1_2_2', 'x#1#2': 'x_1_2_3', 'x_1_2': 'x_1_2', '7': 'x7', 'inf': 'inf_'}
    """
    names = {label: label if _NAME.fullmatch(label) and label.lower() not in NOT_FINITE else "" for label in labels}
    taken, uses = set(names.values()), dict[str, int]()
    for label in [label for label, name in names.items() if not name]:
        stem = "_".join("".join(c if _NAME.fullmatch("x" + c) else " " for c in label).split())
        stem = (stem if _NAME.fullmatch(stem) else "x" + stem) + "_" * (stem.lower() in NOT_FINITE)
        name = stem
        while name in taken:
            uses[stem] = uses.get(stem, 1) + 1
            name = f"{stem}_{uses[stem]}"
        names[label] = name
        taken.add(name)
    return names


class Builder:
    """A model under construction. `names` has the name of each of the file's labels; all else goes by those names."""

    def __init__(self, labels: Iterable[str], *, lower: Limit = -inf, title: str = "") -> None:
        self.names = valid_names(labels)
        self.lower: dict[str, Limit] = dict.fromkeys(self.names.values(), lower)
        self.upper: dict[str, Limit] = dict.fromkeys(self.names.values(), inf)
        self.integer: set[str] = set()
        self.choices: dict[str, list[Exact]] = {}
        self.notes: list[str] = []
        self.levels: dict[str, float] = {}  # at which a local solve may start
        self._title = title
        self._objectives: list[Objective] = []
        self._rows: list[_Row] = []

    def add_objective(self, name: str, sense: Sense, body: RatioSum) -> None:
        self._objectives.append(Objective(name, sense, Expression(body)))

    def add_row(self, body: RatioSum, low: Limit, high: Limit, name: str = "") -> None:
        """Require low <= body <= high. A conflict lists the row by its name."""
        _check_limits("a constraint", low, high)
        if (low, high) != (-inf, inf):
            self._rows.append(_Row(body, low, high, name))

    def make_binary(self, name: str) -> None:
        """Bounds that the variable has already stay, where they are tighter."""
        self.integer.add(name)
        self.lower[name], self.upper[name] = max(self.lower[name], 0), min(self.upper[name], 1)

    def choose_from(self, name: str, values: Iterable[Exact]) -> None:
        """Give a variable a catalogue, which takes the place of its bounds unless no value lies within them."""
        self.choices[name] = list(values)
        if within := [value for value in self.choices[name] if self.lower[name] <= value <= self.upper[name]]:
            self.choices[name], self.lower[name], self.upper[name] = within, -inf, inf

    def problem(self, objective_variable: str | None = _CUSTOMARY) -> Problem:
        """`objective_variable` is a pattern for the names that may be substituted away."""
        for name, low in self.lower.items():
            _check_limits(f"the variable {name!r}", low, self.upper[name])
        for name in [name for name in self.lower if objective_variable and re.fullmatch(objective_variable, name)]:
            self._substitute(name)
        if len(self.lower) > MOST_VARIABLES_FOR_SEARCH and (linear := self._as_matrices()) is not None:
            return linear.as_read(self.notes)
        binary = {name for name in self.integer if (self.lower[name], self.upper[name]) == (0, 1)}
        is_large = sum(len(row.body.polynomial.terms) for row in self._rows) > _MOST_TERMS_SPELT_OUT
        rows = [(row, f"row {number}" if is_large else "") for number, row in enumerate(self._rows, 1)]
        rows += [(_Row(_variable(x), low, self.upper[x]), x) for x, low in self.lower.items() if x not in binary]
        levels = {name: level for name, level in self.levels.items() if name in self.lower and isfinite(level)}
        return Problem.from_parts(
            variables=list(self.lower),
            objectives=self._objectives,
            constraints=[constraint for row, label in rows for constraint in _constraints(row, label)],
            integer=self.integer - binary,
            binary=binary,
            choices=self.choices,
            title=self._title,
        ).as_read(self.notes, levels=levels)

    def _substitute(self, name: str) -> None:
        """Remove a variable that is the whole objective, if one row defines it and no other uses it."""
        if [goal.expression.value for goal in self._objectives] != [_variable(name)]:
            return
        rows = [row for row in self._rows if name in Expression(row.body).variables]
        if len(rows) != 1 or name in self.integer or name in self.choices or len(self.lower) == 1:
            return
        (body, low, high, _), sense = rows[0], self._objectives[0].sense
        factor = body.polynomial.terms.get(((name, 1),), 0)
        rest = difference(body, RatioSum(Polynomial.variable(name) * factor))
        # An inequality defines a free variable too, if the objective pushes it against that limit.
        limit = low if (factor > 0) == (sense == "minimize") else high
        is_free = (self.lower[name], self.upper[name]) == (-inf, inf)
        if name in Expression(rest).variables or isinstance(limit, float) or not (is_free or low == high) or low > high:
            return
        scale = Budget(sum(40 * len(part.terms) for part in rest.polynomials()))
        value = product(difference(constant(limit), rest), constant(Fraction(1, factor)), scale)
        self._rows.remove(rows[0])
        self._objectives = [Objective(self._objectives[0].name, sense, Expression(value))]
        self.add_row(value, self.lower.pop(name), self.upper.pop(name))

    def _as_matrices(self) -> Problem | None:
        """The LinearProblem, if that class can hold this model."""
        goals = [goal.expression.value for goal in self._objectives]
        column: dict[Monomial, int] = {((name, 1),): place for place, name in enumerate(self.lower)}
        if self.integer or self.choices or not goals or any(goal.polynomial.constant_term for goal in goals):
            return None
        bodies = goals + [row.body for row in self._rows]
        if any(body.poles or any(m and m not in column for m in body.polynomial.terms) for body in bodies):
            return None
        import numpy as np
        from scipy import sparse

        from polypareto.model.linear import LARGEST, LinearProblem, Matrices

        terms = [(i, column[m], c) for i, body in enumerate(bodies) for m, c in body.polynomial.terms.items() if m]
        limits = [
            [row.low - row.body.polynomial.constant_term for row in self._rows],
            [row.high - row.body.polynomial.constant_term for row in self._rows],
            list(self.lower.values()),
            list(self.upper.values()),
        ]
        numbers = [c for _, _, c in terms] + [c for part in limits for c in part if not isinstance(c, float)]
        ratios = {(number.numerator, number.denominator) for number in numbers}  # fractions are slow to hash
        if not all(abs(top) < int(LARGEST) // 2 * bottom and _spells_a_float(top, bottom) for top, bottom in ratios):
            return None
        i, j, values = np.array(terms, float).reshape(-1, 3).T
        table = sparse.csr_array((values, (i.astype(int), j.astype(int))), (len(bodies), len(column)))
        matrices = Matrices(table[: len(goals)], table[len(goals) :], *(np.array(part, float) for part in limits))
        labels = [(goal.name, goal.sense) for goal in self._objectives]
        problem = LinearProblem.from_matrices(matrices, labels, list(self.lower), self._title)
        return problem.with_row_names([row.name for row in self._rows])


def _check_limits(subject: str, low: Limit, high: Limit) -> None:
    if low == inf or high == -inf:
        raise InputError(f"{subject} has the {'lower limit +' if low == inf else 'upper limit -'}infinity")


def _spells_a_float(top: int, bottom: int) -> bool:
    """Whether top/bottom is a float as programs print one: in the fewest digits, or in 17."""
    return any(from_decimal(format(top / bottom, style)) * bottom == top for style in ("", ".17g"))


def _constraints(row: _Row, label: str) -> Iterator[Constraint]:
    """Their texts have the label on the left, or without one the row itself."""
    offset = row.body.polynomial.constant_term
    label = label or str(difference(row.body, constant(offset)))
    for symbol, limit in [("==", row.low)] if row.low == row.high else [(">=", row.low), ("<=", row.high)]:
        if not isinstance(limit, float):
            excess = RatioSum(row.body.polynomial - limit, row.body.ratios, row.body.poles)
            text = f"{label} {symbol} {exact_text(limit - offset)}"
            expression = Expression(-excess if symbol == "<=" else excess)
            yield Constraint(expression, "==" if symbol == "==" else ">=", text, row.name)


def _variable(name: str) -> RatioSum:
    return RatioSum(Polynomial.variable(name))


def constant(value: Exact) -> RatioSum:
    """A number as a value."""
    return RatioSum(Polynomial({(): value}))
