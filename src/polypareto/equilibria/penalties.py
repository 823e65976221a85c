"""A player's own problem whose cost is a polynomial plus penalties c |u| with c > 0 and linear u, as in the lasso."""

from polypareto.algebra.expressions.hessian import curves_downward
from polypareto.algebra.polynomials.graph import Function
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.model.derived import condition, derive, has_nodes, subproblem, within
from polypareto.model.feasibility import WIDEST
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine


def is_convex_with_penalties(problem: Problem) -> bool:
    """Whether the polynomial is a convex quadratic, and the constraints are linear."""
    rest, sides = _without_penalties(problem), [c.expression for c in problem.constraints]
    is_linear = not has_nodes(sides) and all(not side.poles and side.polynomial.degree <= 1 for side in sides)
    return rest is not None and is_linear and not problem.discrete and rest.degree <= 2 and not curves_downward(rest)


def boxed_without_penalties(problem: Problem, engine: Engine) -> Problem:
    """The problem with bounds that hold wherever its cost is at most 1. Penalties add to it, but hide such bounds."""
    if (rest := _without_penalties(problem)) is None:
        return problem
    below = engine.presolve(subproblem(problem, [rest], [*problem.constraints, condition(1 - rest)]))
    if below is None or not below.enclose():
        return problem
    ranges = zip(problem.variables, *(side.tolist() for side in below.enclosure), strict=False)
    bounds = [c for name, low, high in ranges if high - low < WIDEST for c in within([name], [low], [high])]
    return derive(problem, also=bounds)


def _without_penalties(problem: Problem) -> Polynomial | None:
    """The cost less its penalties. None unless it has some, and no other function or ratio."""
    cost = problem.objectives[0].expression
    terms = cost.polynomial.terms
    rest = Polynomial({monomial: c for monomial, c in terms.items() if not (c > 0 and _is_penalty(monomial))})
    return None if cost.poles or len(rest.terms) == len(terms) or has_nodes([rest]) else rest


def _is_penalty(monomial: Monomial) -> bool:
    if len(monomial) != 1 or not isinstance(function := monomial[0][0], Function) or function.kind != "abs":
        return False
    (argument,) = function.arguments
    return not argument.poles and argument.polynomial.degree == 1 and not has_nodes([argument.polynomial])
