"""A head start for linear constraints: the rows of one Farkas certificate, with the bounds of their variables."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from polypareto.linear.extraction import extract
from polypareto.linear.halting import Halt
from polypareto.linear.oracle import Oracle
from polypareto.linear.solver import Infeasible
from polypareto.model.linear import LinearProblem, Matrices
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Budget
from polypareto.solving.conflict_members import Member, problem_of

_TOLERANCE = 1e-6  # with any, exact arithmetic gives up where it would be too dear


def linear_core(problem: Problem, members: Sequence[Member], budget: Budget) -> list[Member] | None:
    """Linear members that cannot hold together even in real numbers, and with equality allowed, if any are found."""
    linear = [member for member in members if member.is_linear]
    owners = [member for member in linear for _ in member.constraints]
    if not linear or (rows := _farkas_rows(relaxed := problem_of(problem, linear, problem.variables), budget)) is None:
        return None
    # A constraint on one variable is a bound to the simplex method, and has no multiplier.
    names = {name for row in rows for name in relaxed.constraints[row].expression.variables}
    core = {owners[row] for row in rows}
    for owner, constraint in zip(owners, relaxed.constraints, strict=True):
        if len(own := constraint.expression.variables) == 1 and (own <= names or not rows):
            core.add(owner)
    return [member for member in linear if member in core]


def matrix_core(problem: LinearProblem, budget: Budget) -> LinearProblem | None:
    """The same as a smaller problem, for matrices that are too large to spell out row by row."""
    if (rows := _farkas_rows(problem, budget)) is None:
        return None
    costs, matrix, row_lower, row_upper, lower, upper = problem.matrices
    is_used = np.isin(np.arange(len(lower)), matrix[rows].indices) if rows else np.ones(len(lower), bool)
    singles = np.flatnonzero(np.diff(matrix.indptr) == 1)
    crossed = np.flatnonzero(row_lower > row_upper)[:1]
    kept = np.union1d(np.append(np.array(rows, int), crossed), singles[is_used[matrix.indices[matrix.indptr[singles]]]])
    bounds = np.where(is_used, lower, -np.inf), np.where(is_used, upper, np.inf)
    smaller = Matrices(costs[[0]] * 0.0, matrix[kept], row_lower[kept], row_upper[kept], *bounds)
    return LinearProblem.from_matrices(smaller, [("", "minimize")], problem.variables)


def _farkas_rows(problem: Problem, budget: Budget) -> list[int] | None:
    """The places of the rows whose weighted sum contradicts the bounds. There are none if the bounds cross."""
    try:
        parts = extract(problem, budget)
        Oracle(parts.program, budget, Counter(), _TOLERANCE).first_point()
    except Infeasible as shown:
        if shown.contradiction is not None:
            return sorted(int(parts.places[row]) for row, weight in shown.contradiction.multipliers.items() if weight)
    except Halt:
        pass
    return None
