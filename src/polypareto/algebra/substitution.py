"""Exact substitution into polynomials, and their derivatives."""

import functools
from collections.abc import Mapping

from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomial import Monomial, Polynomial


def substitute(polynomial: Polynomial, replacements: Mapping[str, Polynomial]) -> Polynomial:
    """All replacements are made at once; other variables stay.

    >>> x = Polynomial.variable("x")
    >>> print(substitute(x**2 - 1, {"x": 2 * x + 1}))
    4*x^2 + 4*x
    """

    @functools.cache
    def image(monomial: Monomial) -> Polynomial:
        if len(monomial) > 1:
            half = len(monomial) // 2
            return image(monomial[:half]) * image(monomial[half:])
        if monomial and monomial[0][0] in replacements:
            return replacements[monomial[0][0]] ** monomial[0][1]
        return Polynomial({monomial: 1})

    terms: dict[Monomial, Exact] = {}
    for monomial, coefficient in polynomial.terms.items():
        for product, value in image(monomial).terms.items():
            terms[product] = terms.get(product, 0) + coefficient * value
    return Polynomial(terms)


def derivative(polynomial: Polynomial, name: str) -> Polynomial:
    """The partial derivative.

    >>> print(derivative(Polynomial.variable("x") ** 3, "x"))
    3*x^2
    """
    terms: dict[Monomial, Exact] = {}
    for monomial, coefficient in polynomial.terms.items():
        if power := dict(monomial).get(name):
            lowered = ((other, exponent - (other == name)) for other, exponent in monomial)
            terms[tuple(factor for factor in lowered if factor[1])] = coefficient * power
    return Polynomial(terms)
