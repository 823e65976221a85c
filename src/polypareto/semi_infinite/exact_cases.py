"""The four cases in which Guo and Jiao's conic pair is exact (their section 5).

                             an interval    one quadratic, and degree 2 in the parameters
SOS-convex data                   1                       2
convex data, f strictly so        3                       4

On other index sets the pair of a convex problem converges as its order rises (Theorem 4.2).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.hessian import curves_downward
from polypareto.algebra.expressions.substitution import constants, degree_in, derivative, substitute
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver
from polypareto.model.derived import derive, expression_of, has_nodes, poles_of
from polypareto.model.problem import Problem
from polypareto.moments.convexity import convexity_test_size, has_sos_hessian
from polypareto.moments.measure import Support
from polypareto.pareto.engine import Engine
from polypareto.semi_infinite.fractional import Fractional, Margins, fractional_form, margins_of
from polypareto.semi_infinite.polynomial_slack import PolynomialSlack
from polypareto.semi_infinite.requirement import Requirement

_MOST_SECONDS = 1.0  # of the cost model, for one test of convexity


class Structure(NamedTuple):
    """A problem that meets Guo and Jiao's assumptions, and the exact case that it is in."""

    case: int | None  # 3 and 4 still depend on the Hessian at the solution
    is_sos_convex: bool
    form: Fractional
    margins: Margins

    def confirmed_at(self, names: Sequence[str], points: Floats) -> int | None:
        if self.case is None or self.case <= 2:
            return self.case
        for objective in self.form.objectives if len(points) else ():
            hessian = Evaluator([expression_of(derivative(objective.top, name)) for name in names], names).jacobian
            spectra = np.linalg.eigvalsh([hessian(x) for x in points])
            if (spectra[:, 0] > 1e-8 * spectra[:, -1]).all():
                return self.case
        return None


def recognize(problem: Problem, requirements: Sequence[Requirement], engine: Engine) -> Structure | None:
    """`problem` holds the ordinary constraints, and `engine` knows the requirements."""
    slacks = slacks_of(requirements)
    if not slacks or any(r.is_strict for r in requirements) or any(c.relation == ">" for c in problem.constraints):
        return None
    if problem.has_functions or problem.has_constants or problem.choices:
        return None
    # The signs of the denominators take a search, so first see whether they could be concave with either sign.
    if any(curves_downward(pole) and curves_downward(-pole) for pole in poles_of(problem)):
        return None
    curved = [slack for slack in slacks if degree_in(slack.polynomial, problem.variables) > 1]
    for slack in curved:
        for y in slack.index.spread(3):
            if curves_downward(-substitute(slack.polynomial, constants(slack.index.names, y))):
                return None
    if (margins := margins_of(problem, engine)) is None or (form := fractional_form(problem, margins)) is None:
        return None
    if any(equation.degree > 1 for equation in form.equations):
        return None
    convex = [p for top, bottom, _ in form.objectives for p in (top, -bottom)] + [-g for g in form.inequalities]
    if any(map(curves_downward, convex)):
        return None
    solver = engine.solver
    levels = [_convexity(p, solver) for p in convex]
    levels += [_convexity(-s.index.scaling.scaled(s.polynomial), solver, s.index.support) for s in curved]
    if None in levels:
        return None
    for top, bottom, _ in form.objectives:  # assumption (A2)
        if bottom.degree > 1:
            least = engine.minimize(derive(problem, [expression_of(top)]), 1e-6).bound
            if least is None or least < -1e-6:
                return None
    kinds = list(map(kind_of_index, slacks))
    return Structure(max(kinds) + 2 * any(levels) if all(kinds) else None, not any(levels), form, margins)


def slacks_of(requirements: Sequence[Requirement]) -> list[PolynomialSlack]:
    """The requirements as the pair takes them, or none of them if there is one that it cannot take."""
    slacks = [r.polynomial_slack for r in requirements if r.polynomial_slack is not None]
    return slacks if len(slacks) == len(requirements) else []


def kind_of_index(slack: PolynomialSlack) -> int:
    """1 for a closed interval, 2 for an ellipsoid over which the requirement is quadratic, and else 0."""
    index, where = slack.index, slack.index.where
    if has_nodes(c.expression for c in where):
        return 0
    if any(c.relation != ">=" or c.expression.poles for c in where) or len(index.spread(2)) < 2:
        return 0
    sides = [c.expression.polynomial for c in where]
    if len(index.names) == 1:
        return 1 if all(side.degree <= 2 and not curves_downward(-side) for side in sides) else 0
    is_quadratic = degree_in(slack.polynomial, index.names) <= 2
    return 2 if len(sides) == 1 and sides[0].degree == 2 and is_quadratic else 0


def _convexity(polynomial: Polynomial, solver: Solver, parameters: Support | None = None) -> int | None:
    """0 if it is SOS-convex, 1 if it is shown to be convex only, and None if neither is shown."""
    for raised in (False, True):
        affordable = convexity_test_size(polynomial, parameters, raised).seconds() < _MOST_SECONDS
        if affordable and has_sos_hessian(polynomial, solver, parameters, raised):
            return int(raised)
    return None
