"""The exact program of a problem that is linear, however it was stated."""

from typing import NamedTuple

import numpy as np
import scipy

from polypareto.algebra.flint_numbers import to_flint
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.linear.exact.numbers import ZERO, Numbers, Rational
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.table import Table
from polypareto.linear.halting import check_budget
from polypareto.model.derived import expressions_of, signs_of
from polypareto.model.linear import LinearProblem
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Budget


def is_linear(problem: Problem) -> bool:
    """Whether this is a `LinearProblem`, or could be written as one.

    >>> is_linear(Problem(minimize=["x", "1 - x"], subject_to="x >= 0")), is_linear(Problem(minimize=["x", "x^2"]))
    (True, False)
    """
    if isinstance(problem, LinearProblem):
        return True
    if (
        not problem.is_ordinary
        or problem.integer
        or problem.binary
        or problem.hidden
        or problem.has_functions
        or problem.choices
    ):
        return False
    is_closed = all(constraint.relation != ">" for constraint in problem.constraints)
    return is_closed and all(
        not form.poles and with_numbers(form.polynomial).degree <= 1 for form in expressions_of(problem)
    )


class Extract(NamedTuple):
    """The user's f is `signs` times the sum of the program's values and `offsets`."""

    program: ExactProgram
    signs: list[int]
    offsets: list[Rational]
    places: np.ndarray  # for each constraint of the program, its place among the user's constraints or rows
    constraints: int  # the number of those


class _Rows(NamedTuple):
    """The entries of the user's constraints and then of the minimized objectives, and the limits of the quantities."""

    rows: np.ndarray
    columns: np.ndarray
    entries: Numbers
    lower: Numbers
    upper: Numbers
    offsets: list[Rational]


def extract(problem: Problem, budget: Budget) -> Extract:
    """A constraint on one variable becomes its bound, and one without limits is dropped."""
    stated = _of_matrices(problem) if isinstance(problem, LinearProblem) else _of_polynomials(problem, budget)
    rows, columns, entries, lower, upper, offsets = stated
    width, count = len(problem.variables), len(offsets)
    is_goal = np.arange(width, len(lower.rounded)) >= len(lower.rounded) - count
    is_single = (np.bincount(rows, minlength=len(is_goal)) == 1) & ~is_goal
    for place in np.flatnonzero(is_single[rows]).tolist():
        check_budget(budget)
        _narrow(lower, upper, int(columns[place]), entries[place], width + int(rows[place]))
    is_limited = (np.isfinite(lower.rounded) | np.isfinite(upper.rounded))[width:]
    is_kept = is_goal | (is_limited & ~is_single)
    kept, chosen = np.flatnonzero(is_kept), np.flatnonzero(is_kept[rows])
    check_budget(budget)
    table = Table((np.cumsum(is_kept) - 1)[rows[chosen]], columns[chosen], entries.selected(chosen), (len(kept), width))
    quantities = np.append(np.arange(width), width + kept)
    program = ExactProgram(table, lower.selected(quantities), upper.selected(quantities), count)
    return Extract(program, signs_of(problem), offsets, kept[:-count], len(is_goal) - count)


def _narrow(lower: Numbers, upper: Numbers, variable: int, factor: Rational, row: int) -> None:
    """Narrow the bounds of a variable to the limits of a row that is a multiple of it."""
    low, high = (lower[row], upper[row])[:: 1 if factor > 0 else -1]
    if low is not None and (lower[variable] is None or low / factor > lower[variable]):
        lower[variable] = low / factor
    if high is not None and (upper[variable] is None or high / factor < upper[variable]):
        upper[variable] = high / factor


def _of_matrices(problem: LinearProblem) -> _Rows:
    costs, matrix, row_lower, row_upper, lower, upper = problem.matrices
    table = scipy.sparse.vstack(
        [matrix, scipy.sparse.diags_array(np.array(signs_of(problem), float)) @ costs], format="coo"
    )
    endless = np.full(costs.shape[0], np.inf)
    limits = Numbers(np.concatenate([lower, row_lower, -endless])), Numbers(np.concatenate([upper, row_upper, endless]))
    return _Rows(table.row, table.col, Numbers(table.data), *limits, [ZERO] * len(endless))


def _of_polynomials(problem: Problem, budget: Budget) -> _Rows:
    width, column = len(problem.variables), {name: place for place, name in enumerate(problem.variables)}
    goals = [
        goal.expression.polynomial * sign for goal, sign in zip(problem.objectives, signs_of(problem), strict=True)
    ]
    forms = [*(constraint.expression.polynomial for constraint in problem.constraints), *goals]
    lower, upper = (Numbers(np.full(width + len(forms), limit)) for limit in (-np.inf, np.inf))
    rows, columns, entries = list[int](), list[int](), []
    for row, form in enumerate(forms):
        check_budget(budget)
        terms = {column[monomial[0][0]]: to_flint(value) for monomial, value in form.terms.items() if monomial}
        rows += [row] * len(terms)
        columns += terms
        entries.append(Numbers.of(list(terms.values())))
        if row < len(problem.constraints):
            lower[width + row] = limit = -to_flint(form.constant_term)
            if problem.constraints[row].relation == "==":
                upper[width + row] = limit
    offsets = [to_flint(goal.constant_term) for goal in goals]
    return _Rows(np.array(rows, int), np.array(columns, int), Numbers.joined(*entries), lower, upper, offsets)
