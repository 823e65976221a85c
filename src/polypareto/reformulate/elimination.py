"""A problem without the variables that its linear equations determine.

On a face, most equations are linear. Eliminating them shrinks every relaxation, and drops the inequalities that they
turn into identities, which would leave a local solver no interior.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import substitute, substitute_in, substitute_through
from polypareto.algebra.polynomials.constants import sign_of
from polypareto.algebra.polynomials.graph import seen_through
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.claims.escape_curve import EscapeCurve
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import condition, expression_of, has_nodes
from polypareto.model.problem import Problem
from polypareto.reformulate.chain import Reformulation


@dataclass(frozen=True)
class Elimination(Reformulation):
    """A problem in which some variables are replaced by their `values` in the others."""

    values: dict[str, Polynomial]

    def apply(self, x: Floats) -> Floats:
        return x[:, [self.original.variables.index(name) for name in self.problem.variables]]

    def restore(self, outcome: Outcome) -> Outcome:
        whole = {name: self.values.get(name, Polynomial.variable(name)) for name in self.original.variables}
        x = Evaluator([*map(expression_of, whole.values())], self.problem.variables).values(outcome.x) + 0.0
        paths = ({name: substitute(value, c.coordinates) for name, value in whole.items()} for c in outcome.curves)
        return replace(outcome, x=x, curves=[*map(EscapeCurve, paths)])


def eliminated(problem: Problem, simplified: Callable[[Polynomial, bool], Polynomial]) -> Elimination | None:
    """The problem without the variables that linear equations determine, or None if that shows a contradiction.

    The constraints have no ratios, and `simplified` keeps their meaning.
    """
    names, constraints = list(problem.variables), list(problem.constraints)
    values: dict[str, Polynomial] = {}
    while len(names) > 1 and (step := _pivot(constraints, [name for name in names if name not in problem.discrete])):
        further = {name: substitute(value, step) for name, value in values.items()} | step
        try:
            if (rewritten := _substituted(constraints, step, simplified)) is None:
                return None
            for goal in problem.objectives if problem.has_functions else ():
                substitute_in(goal.expression, further)
        except (InputError, ZeroDivisionError):  # a value that cannot be computed proves nothing, so the search decides
            break
        names.remove(next(iter(step)))
        values, constraints = further, rewritten
    try:
        objectives = [replace(goal, expression=substitute_in(goal.expression, values)) for goal in problem.objectives]
    except ZeroDivisionError:
        return None
    smaller = problem.changed(variables=names, objectives=objectives, constraints=constraints)
    return Elimination(problem, smaller, values)


def _substituted(
    constraints: list[Constraint], step: dict[str, Polynomial], simplified: Callable[[Polynomial, bool], Polynomial]
) -> list[Constraint] | None:
    """The constraints after one substitution, or None if one of them fails.

    A failure counts for more than another constraint that cannot be computed.
    """
    rewritten, failure = [], None
    for constraint in constraints:
        polynomial, relation = constraint.expression.polynomial, constraint.relation
        if seen_through(polynomial.variables).intersection(step):
            try:
                polynomial = substitute_through(polynomial, step)
            except (InputError, ZeroDivisionError) as error:
                failure = error
                continue
            polynomial = simplified(polynomial, relation == "==") if polynomial.degree > 1 else polynomial
            constraint = condition(polynomial, relation)
        if seen_through(polynomial.variables):
            rewritten.append(constraint)
        elif (sign := sign_of(RatioSum(polynomial))) is not None and (sign < 0 or relation == ("==" if sign else ">")):
            return None
    if failure is not None:
        raise failure
    return list(dict.fromkeys(rewritten))


def _pivot(constraints: list[Constraint], allowed: list[str]) -> dict[str, Polynomial]:
    """The next substitution: of the shortest linear equation, the last variable with a large coefficient."""
    equations = (c.expression.polynomial for c in constraints if c.relation == "==" and not has_nodes([c.expression]))
    for equation in sorted((h for h in equations if h.degree == 1), key=lambda h: len(h.variables)):
        slopes = {name: Fraction(equation.terms[((name, 1),)]) for name in allowed if name in equation.variables}
        for name in reversed(slopes):
            if 10 * abs(slopes[name]) >= max(map(abs, slopes.values())):
                return {name: Polynomial.variable(name) - equation * (1 / slopes[name])}
    return {}
