"""A problem in the form (5) of Guo and Jiao: minimize f / g subject to polynomial constraints, with g > 0."""

from collections.abc import Mapping
from typing import NamedTuple

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.model.derived import minimized, poles_of, subproblem
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.search import margin_from_zero

_ROUGHLY = 1e-3  # the gap to which a margin is proven


class Margins(NamedTuple):
    """For each denominator, a number of its sign that it stays beyond on the feasible set."""

    of: Mapping[Polynomial, float]
    proof: Grounds | None = SAFE


class Quotient(NamedTuple):
    """A ratio whose denominator is positive on the feasible set."""

    top: Polynomial
    bottom: Polynomial
    least: float  # of the bottom, on the feasible set


class Fractional(NamedTuple):
    """A problem with one quotient for each objective, and polynomial constraints."""

    objectives: list[Quotient]
    inequalities: list[Polynomial]  # >= 0
    equations: list[Polynomial]
    proof: Grounds | None  # of the signs of the denominators


def margins_of(problem: Problem, engine: Engine) -> Margins | None:
    """How far each denominator stays from zero, or None unless all are proven to keep their signs.

    `engine` knows the requirements.
    """
    plain, proofs = [c for c in problem.constraints if not c.expression.ratios], [SAFE]

    def positive_bound(polynomial: Polynomial) -> float | None:
        outcome = engine.minimize(subproblem(problem, [polynomial], plain), _ROUGHLY)
        if outcome.bound is None or outcome.bound <= 0 or outcome.proof is None:
            return None
        proofs.append(outcome.proof)
        return outcome.bound

    margins = {pole: margin_from_zero(pole, positive_bound) or 0.0 for pole in poles_of(problem)}
    return Margins(margins, weakest(*proofs)) if all(margins.values()) else None


def fractional_form(problem: Problem, margins: Margins) -> Fractional | None:
    """The problem with each formula as one fraction.

    None where there are whole numbers, catalogues, functions or sums of ratios.
    """

    def fraction(expression: Expression) -> Quotient | None:
        if not expression.ratios:
            return Quotient(expression.polynomial, ONE, 1.0)
        top, bottom = expression.ratios[0]
        if len(expression.ratios) > 1 or bottom not in margins.of:
            return None
        sign = 1 if margins.of[bottom] > 0 else -1
        return Quotient((expression.polynomial * bottom + top) * sign, bottom * sign, abs(margins.of[bottom]))

    if problem.discrete or problem.choices or problem.has_functions or problem.has_constants:
        return None
    form = Fractional([], [], [], margins.proof)
    for objective in minimized(problem):
        if (found := fraction(objective)) is None:
            return None
        form.objectives.append(found)
    for constraint in problem.constraints:
        if (found := fraction(constraint.expression)) is None:
            return None
        (form.equations if constraint.relation == "==" else form.inequalities).append(found.top)
    return form
