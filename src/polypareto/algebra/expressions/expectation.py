"""Expressions that hold expectations: how users write them, and how they are replaced."""

from collections.abc import Callable
from math import prod
from typing import Any

from polypareto.algebra.expressions.expression import Expression, as_expression
from polypareto.algebra.expressions.substitution import coefficients_in
from polypareto.algebra.polynomials.expectations import KINDS, Expectation
from polypareto.algebra.polynomials.functions import rebuilt
from polypareto.algebra.polynomials.graph import functions_in
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError


def expect(expression: Any, *, nominal: bool = False) -> Expression:
    """The expectation over the random variables of the problem: a sample average, or a worst case.

    With `nominal`, it is the sample average even where other expectations are worst cases.

    >>> import polypareto as pp
    >>> x, r = pp.variables("x r")
    >>> risk = pp.expect((r * x - pp.expect(r * x)) ** 2)
    >>> pp.Problem(minimize=risk, random=pp.random(r, samples=[1, 3])).objectives[0].expression
    x^2
    """
    if (inner := as_expression(expression)) is None:
        raise InputError(f"expect takes one expression, not {type(expression).__name__}; in a string, write E[...]")
    return Expression(RatioSum(Polynomial.variable(Expectation(KINDS[nominal], inner.value))), inner.declared)


def expectations_in(value: Expression | Polynomial) -> list[Expectation]:
    return sorted(name for name in value.variables if isinstance(name, Expectation))


def with_expectations(expression: Expression, image_of: Callable[[Expectation], Expression]) -> Expression:
    """The expression with each outermost expectation replaced."""
    images: dict[str, Expression] = {name: image_of(name) for name in expectations_in(expression)}
    if not images:
        return expression

    def replaced(polynomial: Polynomial) -> Expression:
        parts = coefficients_in(polynomial, images).items()
        terms = (prod((images[name] ** power for name, power in m), start=_whole(part)) for m, part in parts)
        return sum(terms, _whole(ZERO))

    def whole(value: RatioSum) -> RatioSum:
        total = sum((replaced(top) / replaced(bottom) for top, bottom in value.ratios), replaced(value.polynomial))
        return sum((_whole(ONE) / replaced(pole) * 0 for pole in value.poles), total).value

    for function in functions_in([expression.value]):
        images[function] = _whole(rebuilt(function, [*map(whole, function.arguments)]))
    return Expression(whole(expression.value), expression.declared)


def _whole(polynomial: Polynomial) -> Expression:
    return Expression(RatioSum(polynomial))
