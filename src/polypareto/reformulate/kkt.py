"""Lagrange multipliers as polynomials of x, and the problem restricted to its KKT points (Nie and Yang, 4.1).

A field a(x) with a . grad c_j = [i = j] wherever c_j = 0 gives the multiplier of constraint i as a . grad f. These
fields are the rows of L(x) in L(x) C(x) = I, and where they exist the active gradients are independent everywhere.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import comb, prod
from typing import NamedTuple

from polypareto.algebra.expressions.substitution import derivative
from polypareto.algebra.polynomials.linear_system import solve_exactly
from polypareto.algebra.polynomials.matrices import monomial_basis
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial, monomial_degree
from polypareto.model.derived import condition, derive, fresh_name, minimized
from polypareto.model.problem import Problem

Field = dict[str, Polynomial]
_HIGHEST_DEGREE = 4
_MOST_UNKNOWNS = 1500


class Restricted(NamedTuple):
    """A problem with its KKT conditions as further constraints."""

    problem: Problem  # the user's variables come first
    qualified: bool  # every local minimizer is a KKT point


def restrict_to_kkt(problem: Problem) -> Restricted | None:
    """Problem (4.5). None where there are ratios, functions or whole numbers."""
    objective, names = minimized(problem)[0], problem.variables
    if (
        problem.discrete
        or problem.has_functions
        or problem.has_constants
        or problem.choices
        or objective.poles
        or any(c.expression.poles for c in problem.constraints)
    ):
        return None
    binding = [c for c in problem.constraints if c.relation != ">" and c.expression.polynomial.degree]
    constraints = [c.expression.polynomial for c in binding]
    gradient = {name: derivative(objective.polynomial, name) for name in names}
    fields = multiplier_fields(names, constraints)
    explicit = [f"{fresh_name(problem, 'multiplier')}{k}" for k in range(len(binding))] if fields is None else []
    multipliers = [*map(Polynomial.variable, explicit)]
    multipliers += [sum((part * gradient[name] for name, part in field.items()), ZERO) for field in fields or ()]
    zero = [
        gradient[name] - sum((m * derivative(c, name) for m, c in zip(multipliers, constraints, strict=True)), ZERO)
        for name in names
    ]
    signed = [(m, c) for m, c, stated in zip(multipliers, constraints, binding, strict=True) if stated.relation == ">="]
    zero += [m * c for m, c in signed]
    also = [condition(h, "==") for h in zero if h] + [condition(m) for m, _ in signed if m]
    qualified = fields is not None or all(c.degree == 1 for c in constraints)
    return Restricted(derive(problem, also=also, more_variables=explicit), qualified)


def closed_form_fields(constraints: Sequence[Polynomial]) -> list[Field] | None:
    """The fields of bounds, a ball or a simplex, which need no solving; None for other constraints."""
    found = (closed_form(constraints) for closed_form in (_of_bounds, _of_level_set, _of_simplex))
    return next((fields for fields in found if fields is not None), None)


def multiplier_fields(
    names: Sequence[str], constraints: Sequence[Polynomial], most_unknowns: int = _MOST_UNKNOWNS
) -> list[Field] | None:
    """One field for each constraint, of the lowest degree found."""
    if (fields := closed_form_fields(constraints)) is not None:
        return fields
    fields = []
    for number in range(len(constraints)):
        degrees = (
            d
            for d in range(_HIGHEST_DEGREE + 1)
            if comb(len(names) + d, d) * (len(names) + len(constraints)) <= most_unknowns
        )
        field = next((found for d in degrees if (found := _solve_for_field(names, constraints, number, d))), None)
        if field is None:
            return None
        fields.append(field)
    return fields


def _of_bounds(constraints: Sequence[Polynomial]) -> list[Field] | None:
    """Each constraint is linear in one variable. The field vanishes at that variable's other bounds."""
    if not all(c.degree == 1 and len(c.variables) == 1 for c in constraints):
        return None
    fields = []
    for number, constraint in enumerate(constraints):
        (name,) = constraint.variables
        slope = Fraction(derivative(constraint, name).constant_term)
        others = [c for k, c in enumerate(constraints) if k != number and name in c.variables]
        scale = slope * prod(c.evaluate({name: -constraint.constant_term / slope}) for c in others)
        if not scale:
            return None
        fields.append({name: prod(others, start=ONE) * (1 / scale)})
    return fields


def _of_level_set(constraints: Sequence[Polynomial]) -> list[Field] | None:
    """One form of degree d plus a constant c, such as a ball. By Euler's identity the field is -x / (d c)."""
    if len(constraints) != 1 or not constraints[0].constant_term:
        return None
    degree, constant = constraints[0].degree, constraints[0].constant_term
    if any(monomial_degree(monomial) not in (0, degree) for monomial in constraints[0].terms):
        return None
    return [{name: Polynomial.variable(name) * (Fraction(-1, degree) / constant) for name in constraints[0].variables}]


def _of_simplex(constraints: Sequence[Polynomial]) -> list[Field] | None:
    """x >= 0 and one linear constraint c + a . x. Its field is -x / c, and that of x_i is e_i + a_i x / c."""
    faces = [c for c in constraints if c.constant_term]
    axes = [c for c in constraints if not c.constant_term]
    if len(faces) != 1 or faces[0].degree != 1 or len(set(axes)) < len(axes):
        return None
    if any(c != Polynomial.variable(min(c.variables)) for c in axes):
        return None
    radial = {name: Polynomial.variable(name) * (1 / Fraction(faces[0].constant_term)) for name in faces[0].variables}
    fields = []
    for constraint in constraints:
        name = min(constraint.variables)
        slope = -ONE if constraint is faces[0] else derivative(faces[0], name)
        fields.append({other: part * slope for other, part in radial.items()})
        if constraint is not faces[0]:
            fields[-1][name] = fields[-1].get(name, ZERO) + 1
    return fields


def _solve_for_field(names: Sequence[str], constraints: Sequence[Polynomial], number: int, degree: int) -> Field | None:
    """Match coefficients in a . grad c_j + b_j c_j = [j = number]."""
    basis = monomial_basis(names, degree)
    parts = [[(j, derivative(c, name)) for j, c in enumerate(constraints)] for name in names]
    parts += [[(j, c)] for j, c in enumerate(constraints)]
    columns = [
        {(j, m): value for j, p in part for m, value in (p * monomial).terms.items()}
        for part in parts
        for monomial in basis
    ]
    target: dict[tuple[int, Monomial], int] = {(number, ()): 1}
    solution = solve_exactly(columns, target)
    if solution is None:
        return None
    return {
        name: sum((m * solution[i * len(basis) + k] for k, m in enumerate(basis)), ZERO) for i, name in enumerate(names)
    }
