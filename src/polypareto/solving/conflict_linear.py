"""Proofs for linear constraints that need no box: the rows of one Farkas certificate, and divisibility."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.linear.extraction import extract
from polypareto.linear.halting import Halt
from polypareto.linear.oracle import Oracle
from polypareto.linear.solver import Infeasible
from polypareto.model.derived import weighted
from polypareto.model.linear import LinearProblem, Matrices
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Budget
from polypareto.solving.conflict_members import Member, problem_of

_TOLERANCE = 1e-6  # with any, exact arithmetic gives up where it would be too dear


def linear_core(problem: Problem, members: Sequence[Member], budget: Budget) -> list[Member] | None:
    """Linear members that cannot hold together even in real numbers, and with equality allowed, if any are found."""
    return None if (rows := farkas_rows(problem, members, budget)) is None else members_in(rows)


def members_in(rows: Sequence[tuple[Member, Constraint]]) -> list[Member]:
    return list(dict.fromkeys(member for member, _ in rows))


def farkas_rows(problem: Problem, members: Sequence[Member], budget: Budget) -> list[tuple[Member, Constraint]] | None:
    """The constraints of those members that the contradiction takes, in their order."""
    linear = [member for member in members if member.is_linear]
    stated = [(member, c) for member in linear for c in member.constraints]
    weights = _farkas_weights(problem_of(problem, linear, problem.variables), budget) if linear else None
    if weights is None:
        return None
    # A constraint on one variable is a bound to the simplex method, and has no weight.
    bounds = [(member, c) for member, c in stated if len(c.expression.variables) == 1]
    if not weights:
        return bounds
    for sign in (1, -1):
        rows = [(*stated[row], sign * weight) for row, weight in weights.items()]
        if all(weight > 0 or c.relation == "==" for _, c, weight in rows):
            total = weighted([c.expression for _, c, _ in rows], [weight for *_, weight in rows]).polynomial
            if (holding := _keeping_negative(total, bounds)) is not None:
                core = holding.union((member, c) for member, c, _ in rows)
                return [row for row in stated if row in core]
    return None


def _keeping_negative(
    total: Polynomial, bounds: Sequence[tuple[Member, Constraint]]
) -> set[tuple[Member, Constraint]] | None:
    """The tightest bound of each variable on the side where `total` grows, if they keep it below zero."""
    largest: dict[Monomial, tuple[Fraction, tuple[Member, Constraint]]] = {}
    for member, c in bounds:
        form = c.expression.polynomial
        monomial = next(monomial for monomial in form.terms if monomial)
        slope, factor = total.terms.get(monomial, 0), form.terms[monomial]
        if slope * factor < 0 or (slope and c.relation == "=="):
            value = -slope * Fraction(form.constant_term, factor)
            if monomial not in largest or value < largest[monomial][0]:
                largest[monomial] = value, (member, c)
    is_bounded = all(monomial in largest for monomial in total.terms if monomial)
    if is_bounded and total.constant_term + sum(value for value, _ in largest.values()) < 0:
        return {row for _, row in largest.values()}
    return None


def matrix_core(problem: LinearProblem, budget: Budget) -> LinearProblem | None:
    """The same as a smaller problem, for matrices that are too large to spell out row by row."""
    if (weights := _farkas_weights(problem, budget)) is None:
        return None
    rows = sorted(weights)
    costs, matrix, row_lower, row_upper, lower, upper = problem.matrices
    is_used = np.isin(np.arange(len(lower)), matrix[rows].indices) if rows else np.ones(len(lower), bool)
    singles = np.flatnonzero(np.diff(matrix.indptr) == 1)
    crossed = np.flatnonzero(row_lower > row_upper)[:1]
    kept = np.union1d(np.append(np.array(rows, int), crossed), singles[is_used[matrix.indices[matrix.indptr[singles]]]])
    bounds = np.where(is_used, lower, -np.inf), np.where(is_used, upper, np.inf)
    smaller = Matrices(costs[[0]] * 0.0, matrix[kept], row_lower[kept], row_upper[kept], *bounds)
    part, names = LinearProblem.from_matrices(smaller, [("", "minimize")], problem.variables), problem.row_names
    return part.with_row_names([names[row] for row in kept]) if names else part


def has_no_whole_solution(problem: Problem, member: Member) -> bool:
    """Whether it has an equation in integers whose coefficients' common divisor does not divide its constant."""
    for c in member.constraints:
        if c.relation == "==" and member.is_linear and c.expression.variables <= problem.discrete:
            terms = c.expression.polynomial.terms
            scale = lcm(*(value.denominator for value in terms.values()))
            divisor = gcd(*(int(value * scale) for monomial, value in terms.items() if monomial))
            if divisor and int(c.expression.polynomial.constant_term * scale) % divisor:
                return True
    return False


def _farkas_weights(problem: Problem, budget: Budget) -> dict[int, Fraction] | None:
    """By their places, the weights of rows whose sum contradicts the bounds. There are none if the bounds cross."""
    try:
        parts = extract(problem, budget)
        Oracle(parts.program, budget, Counter(), _TOLERANCE).first_point()
    except Infeasible as shown:
        if shown.contradiction is not None:
            weights = shown.contradiction.multipliers.items()
            return {int(parts.places[row]): Fraction(int(y.numerator), int(y.denominator)) for row, y in weights if y}
    except Halt:
        pass
    return None
