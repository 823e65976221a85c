"""The constraints of a problem that are bounds on its variables."""

from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.numbers import Exact, magnitude, simplest
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, RELATIVE_ERROR, with_numbers
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.problem import Problem


class Bounds(NamedTuple):
    """The tightest bounds of the variables that have any, and the constraints that say more than a bound."""

    lower: dict[str, Exact]
    upper: dict[str, Exact]
    others: list[Constraint]


def bounds_of(problem: Problem) -> Bounds:
    """A strict or an irrational bound stays among the others too. An irrational one is rounded outwards.

    >>> bounds_of(Problem(minimize="x", subject_to=["0 < x", "2*x <= 6", "x + y <= 1"], binary="y"))
    Bounds(lower={'y': 0, 'x': 0}, upper={'y': 1, 'x': 3}, others=[<Constraint 0 < x>, <Constraint x + y <= 1>])
    """
    ends = [
        Constraint(Expression(RatioSum((Polynomial.variable(name) - end) * sign)), ">=", "")
        for name, values in problem.choices.items()
        for sign, end in ((1, values[0]), (-1, values[-1]))
    ]
    return bounds_in(problem.variables, [*ends, *problem.constraints], problem.binary)


def bounds_in(names: Iterable[str], constraints: Iterable[Constraint], binary: Collection[str] = ()) -> Bounds:
    """The bounds that these constraints put on single variables, and the constraints that are left."""
    bounds, known = Bounds(dict.fromkeys(binary, 0), dict.fromkeys(binary, 1), []), frozenset(names)
    for constraint in constraints:
        form = with_numbers(stated := constraint.expression.polynomial)
        is_rounded = form is not stated
        is_bound = len(form.variables) == 1 and form.degree == 1 and not constraint.expression.poles
        if is_bound := is_bound and form.variables == constraint.expression.variables <= known:
            (name,) = form.variables
            factor, constant = form.terms[((name, 1),)], form.constant_term
            low = high = (
                -constant if factor == 1 else constant if factor == -1 else simplest(Fraction(-constant, factor))
            )
            if is_rounded:
                room = 4 * RELATIVE_ERROR * magnitude(low) + NEGLIGIBLE
                low, high = low - room, high + room
            if factor > 0 or constraint.relation == "==":
                bounds.lower[name] = max(bounds.lower[name], low) if name in bounds.lower else low
            if factor < 0 or constraint.relation == "==":
                bounds.upper[name] = min(bounds.upper[name], high) if name in bounds.upper else high
        if not is_bound or is_rounded or constraint.relation == ">":
            bounds.others.append(constraint)
    return bounds
