"""Convex quadratic programs, such as least squares, solved outright in rational arithmetic.

A point that meets the KKT conditions of a convex program exactly is its optimum. That needs no box, and no offset or
collinearity in the data costs it any digits. The active constraints are found by block pivoting.
"""

from math import inf, nextafter
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from polypareto.algebra.flint_numbers import from_flint, to_flint
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Outcome
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import minimized, poles_of, signs_of
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.runtime.budget import has_time_for, poll

_MOST_VARIABLES = 200
_MOST_PIVOTS, _PATIENCE = 200, 3  # and so many block pivots in a row may fail to lessen the faults
_MOST_SECONDS, _SECONDS_A_PRODUCT = 5.0, 1e-7  # of the cost model
_WELL_CONDITIONED = 1e-5  # the least eigenvalue at a unit diagonal: with that and a box, floats are faster


def exact_optimum(problem: Problem, engine: Engine, tolerance: float) -> Outcome | None:
    """The optimum of a convex quadratic program, from its KKT conditions in rationals.

    None if the problem is of another kind, or the pivots do not end soon.
    """
    if not _is_quadratic_program(problem) or engine.context.settings.order:
        return None
    goal, names = minimized(problem)[0].polynomial, problem.variables
    hessian, slope = _hessian(goal, names), _linear_part(goal, names)[:-1]
    rows = [_linear_part(c.expression.polynomial, names) for c in problem.constraints]
    if not _is_worth_it(problem, hessian) or not _is_semidefinite(hessian):
        return None
    if (point := _pivoted(hessian, slope, rows, [c.relation == "==" for c in problem.constraints])) is None:
        return None
    exact = {name: from_flint(value) for name, value in zip(names, point, strict=True)}
    value = goal.evaluate(exact)
    if max(map(abs, exact.values())) > 1e100 or abs(value) > 1e300 or (presolved := engine.presolve(problem)) is None:
        return None
    if (x := presolved.verified(np.array(list(exact.values()), float))) is None:
        return None
    least = float(value)
    outcome = Outcome.without_points(problem, proof=SAFE).with_points(problem, x[None] + 0.0)
    outcome = outcome.with_bound(least if least <= value else nextafter(least, -inf), signs_of(problem)[0])
    return outcome if outcome.gap <= tolerance else None


def _is_quadratic_program(problem: Problem) -> bool:
    if len(problem.objectives) > 1 or problem.discrete or problem.choices or len(problem.variables) > _MOST_VARIABLES:
        return False
    if problem.has_functions or problem.has_constants or problem.objectives[0].expression.polynomial.degree != 2:
        return False
    return not poles_of(problem) and all(
        c.relation != ">" and c.expression.polynomial.degree <= 1 for c in problem.constraints
    )


def _hessian(goal: Polynomial, names: tuple[str, ...]) -> list[list[Any]]:
    place, rows = {name: i for i, name in enumerate(names)}, [[fmpq(0)] * len(names) for _ in names]
    for monomial, value in goal.terms.items():
        if len(pair := [place[name] for name, power in monomial for _ in range(power)]) == 2:
            rows[pair[0]][pair[1]] += to_flint(value)
            rows[pair[1]][pair[0]] += to_flint(value)
    return rows


def _linear_part(polynomial: Polynomial, names: tuple[str, ...]) -> list[Any]:
    """The coefficients of the variables, and then the constant."""
    return [to_flint(polynomial.terms.get(monomial, 0)) for monomial in (*(((name, 1),) for name in names), ())]


def _is_worth_it(problem: Problem, hessian: list[list[Any]]) -> bool:
    matrix = np.array([[float(entry / 2) for entry in row] for row in hessian])  # halves fit floats, as coefficients do
    lengths = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
    least = np.linalg.eigvalsh(np.nan_to_num(matrix / lengths / lengths[:, None]).clip(-2, 2))[0]
    lower, upper, _ = bounds_of(problem)
    is_boxed = len(lower) == len(upper) == len(problem.variables)
    return bool(least > -1e-10 and (least < _WELL_CONDITIONED or not is_boxed))


def _is_semidefinite(matrix: list[list[Any]]) -> bool:
    """A symmetric matrix has no negative eigenvalue just when its characteristic polynomial alternates in sign."""
    if not has_time_for(_SECONDS_A_PRODUCT * len(matrix) ** 4 / 30):
        return False
    coefficients = fmpq_mat(matrix).charpoly().coeffs()[::-1]
    return all(value * (-1) ** place >= 0 for place, value in enumerate(coefficients))


def _pivoted(
    hessian: list[list[Any]], slope: list[Any], rows: list[list[Any]], is_equation: list[bool]
) -> list[Any] | None:
    n, active = len(slope), [k for k, flag in enumerate(is_equation) if flag]
    table, fewest, patience, work = fmpq_mat(len(rows), n + 1, [e for row in rows for e in row]), inf, _PATIENCE, 0.0
    for _ in range(_MOST_PIVOTS):
        poll()
        work += (cost := _SECONDS_A_PRODUCT * (n + len(active)) ** 3)
        if work > _MOST_SECONDS or not has_time_for(cost):
            return None
        if (solution := _stationary(hessian, slope, [rows[k] for k in active])) is None:
            return None
        slacks = (table * fmpq_mat(n + 1, 1, [*solution[:n], 1])).entries()
        wrong = [k for k, weight in zip(active, solution[n:], strict=True) if weight < 0 and not is_equation[k]]
        if not (faults := sorted([*wrong, *(k for k, slack in enumerate(slacks) if slack < 0)])):
            return solution[:n]
        fewest, patience = (len(faults), _PATIENCE) if len(faults) < fewest else (fewest, patience - 1)
        # Bounds are independent of each other, but more rows than one at a time need not be.
        is_bound = [k in wrong or sum(entry != 0 for entry in rows[k][:n]) == 1 for k in faults]
        block = [k for k, flag in zip(faults, is_bound, strict=True) if flag] if patience > 0 else []
        active = sorted(set(active).symmetric_difference(block or faults[:1]))
    return None


def _stationary(hessian: list[list[Any]], slope: list[Any], rows: list[list[Any]]) -> list[Any] | None:
    """A point and multipliers with H x + c = A' y and A x + b = 0, if there are any."""
    n, size = len(slope), len(slope) + len(rows)
    system = [[*hessian[i], *(-row[i] for row in rows), -slope[i]] for i in range(n)]
    system += [[*row[:n], *[0] * len(rows), -row[n]] for row in rows]
    reduced, rank = fmpq_mat(system).rref()
    solution = [fmpq(0)] * size
    for row in reduced.tolist()[:rank]:
        if (pivot := next(place for place, entry in enumerate(row) if entry != 0)) == size:
            return None
        solution[pivot] = row[size]
    return solution
