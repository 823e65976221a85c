"""Where a formula is defined, as constraints on the arguments of its functions."""

from collections.abc import Iterable
from fractions import Fraction
from math import inf

from polypareto.algebra.expressions.expression import Constraint, Expression, cos
from polypareto.algebra.expressions.ranges import Ranges, univariate_of
from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.algebra.polynomials.rational import RatioSum


def domain_of(function: Function) -> list[Constraint]:
    """The constraints that hold exactly where the function is defined, given that its argument is."""
    argument, text = Expression(function.arguments[0]), f"{shortened(function)} is defined"
    if function.kind == "tan":
        return [Constraint(cos(argument) ** 2, ">", text)]
    return [
        Constraint((argument - Fraction(end)) * sign, ">" if univariate_of(function).excludes(side) else ">=", text)
        for side, (sign, end) in enumerate(zip((1, -1), function.domain, strict=True))
        if abs(end) < inf
    ]


def domain_conditions(expressions: Iterable[Expression]) -> list[Constraint]:
    """The constraints that keep every function in the expressions defined, each after those inside it.

    >>> from polypareto.algebra.expressions.parsing import parse_expression
    >>> [(c.expression, c.relation) for c in domain_conditions([parse_expression("log(1 - sqrt(x))")])]
    [(x, '>='), (-sqrt(x) + 1, '>')]
    """
    functions = functions_in(expression.value for expression in expressions)
    return list(dict.fromkeys(condition for function in functions for condition in domain_of(function)))


def is_continuous_in(value: RatioSum, ranges: Ranges, moving: frozenset[str]) -> bool:
    """Whether all of the value that depends on the moving variables is defined in the whole box of the ranges."""
    functions = [function for function in functions_in([value]) if function.variables & moving]
    parts = [value, *(argument for function in functions for argument in function.arguments)]
    poles = [RatioSum(pole) for part in parts for pole in part.poles]
    ends = (ranges.of(pole) for pole in poles if Expression(pole).variables & moving)
    return all(low > 0 or high < 0 for low, high in ends) and all(
        ranges.is_inside_domain(function) for function in functions if domain_of(function)
    )
