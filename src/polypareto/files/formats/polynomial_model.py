"""A problem as the formats of polynomial solvers hold it: one objective, and coefficients that are decimals."""

from collections.abc import Sequence
from decimal import Context, Decimal
from math import lcm
from typing import NamedTuple

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, bit_size
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.limits import check_coefficients
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.errors import InputError
from polypareto.files.formats.builder import OBJECTIVE_VARIABLE
from polypareto.model.problem import Problem

Row = tuple[Polynomial, bool]  # a polynomial that is zero (True) or nonnegative (False)


class PolynomialModel(NamedTuple):
    variables: tuple[str, ...]
    objective: Polynomial
    rows: list[Row]


def polynomial_model(problem: Problem, constraints: Sequence[Constraint], format_name: str) -> PolynomialModel:
    """The problem with these of its constraints. What the format cannot hold is an InputError.

    No rational number is rounded. A constraint with a coefficient such as 1/3 is multiplied by 3, and an objective
    with one becomes a further variable, tied by such an equation. The readers substitute that variable away again.
    """

    def refusal(what: str) -> InputError:
        return InputError(f"the {format_name} format cannot hold {what}; a .toml file can")

    def polynomial(expression: Expression, subject: str) -> Polynomial:
        if expression.poles:
            raise refusal(f"a division by variables, as in {subject}")
        if foreign := (near := with_numbers(expression.polynomial)).variables - known:
            raise refusal(f"{shortened(min(foreign))}, as in {subject}")
        return near

    beyond = {
        "a follower or players": problem.players,
        "several objectives": problem.objectives[1:],
        "for_all": problem.for_all,
        "choices": problem.choices,
        "worst-case expectations": problem.has_worst_cases,
        "a perturbation": problem.random is not None and problem.random.perturbation,
    }
    for what, is_present in beyond.items():
        if is_present:
            raise refusal(what)
    variables, known, rows = problem.variables, frozenset(problem.variables), []
    for constraint in constraints:
        if constraint.relation == ">":
            raise refusal(f"a strict inequality, such as {shortened(constraint.text)!r}")
        rows.append((polynomial(constraint.expression, repr(shortened(constraint.text))), constraint.relation == "=="))
    objective = polynomial(problem.objectives[0].expression, "the objective")
    if not all(map(is_decimal, objective.terms.values())):
        name = OBJECTIVE_VARIABLE
        while name in known:
            name += "_"
        rows.append((Polynomial.variable(name) - objective, True))
        variables, objective = (*variables, name), Polynomial.variable(name)
    return PolynomialModel(variables, objective, [(in_decimals(row), is_equation) for row, is_equation in rows])


def in_decimals(polynomial: Polynomial) -> Polynomial:
    """The least whole multiple whose coefficients are decimals."""
    factor = lcm(*map(_part_prime_to_ten, polynomial.terms.values()))
    scaled = polynomial if factor == 1 else polynomial * factor
    check_coefficients(scaled)
    return scaled


def is_decimal(value: Exact) -> bool:
    return _part_prime_to_ten(value) == 1


def decimal_text(value: Exact) -> str:
    """Every digit of a number that is a decimal.

    >>> from fractions import Fraction
    >>> decimal_text(Fraction(-1, 8)), decimal_text(Fraction(3, 10**9)), decimal_text(1200)
    ('-0.125', '3e-9', '1200')
    """
    context = Context(prec=2 * bit_size(value) + 1)
    number = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return str(number if number.adjusted() < 18 else number.normalize(context)).lower()


def _part_prime_to_ten(value: Exact) -> int:
    rest = value.denominator
    for prime in (2, 5):
        while rest % prime == 0:
            rest //= prime
    return rest
