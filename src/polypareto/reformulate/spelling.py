"""The spelling of a formula that bounds well: long sums that stand in products or denominators are kept whole.

Multiplied out, g * (1 - (x / g)^2) with a sum g of thirty variables has thousands of terms, whose bounds are useless.
The sums are recovered by exact factorization, so it does not matter how the user wrote them. So is a squared ratio.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import prod

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.numbers import magnitude
from polypareto.algebra.polynomials.factors import divided, factors
from polypareto.algebra.polynomials.functions import kept_whole, rebuilt
from polypareto.algebra.polynomials.graph import Function, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, Ratio, RatioSum
from polypareto.model.derived import beyond_polynomials, functions_of, rewritten, values_of
from polypareto.model.problem import Problem

_LONG = 5  # variables of a sum that is worth one of its own
_MOST_TERMS = 30_000  # of a polynomial that is factored
_SHORT = 20  # terms of a ratio whose square is looked for


def respelt(problem: Problem) -> Problem:
    """The same problem, with its long sums kept whole wherever that shortens a polynomial."""
    values = values_of(problem)
    sums = sorted(dict.fromkeys(found for value in values for found in _long_sums(value)), key=_longest_first)
    if not sums and not any(map(_powers_of_ratios, values)) and not beyond_polynomials(problem):
        return problem
    speller = _Speller(sums)
    for function in functions_of(problem):  # from the inside, so that no depth of the graph costs recursion
        speller.take_in(function)
    return rewritten(problem, lambda expression: Expression(speller.value(expression.value)))


def _longest_first(polynomial: Polynomial) -> int:
    return -len(polynomial.terms)


def _long_sums(value: RatioSum) -> Iterator[Polynomial]:
    """The long factors of denominators, and of those polynomials that are products."""
    for part in value.polynomials():
        if len(part.variables) >= _LONG and len(part.terms) <= _MOST_TERMS and (part.degree > 1 or part in value.poles):
            found = factors(part)[1]
            if part in value.poles or sum(power for _, power in found) > 1:
                yield from (factor for factor, _ in found if len(factor.variables) >= _LONG)


def _powers_of_ratios(value: RatioSum) -> dict[Ratio, Polynomial]:
    """The ratios that are a multiple of another's square, and those others, each in terms of one kept ratio."""
    found: dict[Ratio, Polynomial] = {}
    numerators = {bottom: top for top, bottom in value.ratios}
    for top, bottom in (ratio for ratio in value.ratios if len(ratio[0].terms) + len(ratio[1].terms) <= _SHORT):
        square, below = top * top, bottom * bottom
        scale = 1 / Fraction(max(below.terms.values(), key=magnitude))
        for multiple in (below * scale, below * -scale):
            if (
                multiple in numerators
                and not (parts := divided(numerators[multiple], square))[1]
                and not parts[0].degree
            ):
                kept = kept_whole(RatioSum(ZERO, ((top, bottom),), (bottom,))).polynomial
                factor = parts[0] * divided(below, multiple)[0]
                found |= {(top, bottom): kept, (numerators[multiple], multiple): factor * kept * kept}
    return found


class _Speller:
    def __init__(self, sums: list[Polynomial]) -> None:
        self._sums, self._polynomial = sums, cache(self._spelt)
        self._images: dict[str, Polynomial] = {}

    def take_in(self, function: Function) -> None:
        if function.kind != "whole":
            self._images[function] = rebuilt(function, [*map(self.value, function.arguments)])

    def value(self, value: RatioSum) -> RatioSum:
        total = Accumulator()
        powers = _powers_of_ratios(value)
        total.add(RatioSum(sum(powers.values(), self._polynomial(value.polynomial))))
        for top, bottom in (ratio for ratio in value.ratios if ratio not in powers):
            total.add_ratio(*_cancelled(self._polynomial(top), self._polynomial(bottom)))
        for pole in map(self._polynomial, value.poles):
            total.add_poles(tuple(factor for factor, _ in factors(pole)[1] if seen_through(factor.variables)))
        return total.total()

    def _spelt(self, polynomial: Polynomial) -> Polynomial:
        for whole in self._sums:
            if whole.variables <= polynomial.variables:
                shorter = _in_powers_of(polynomial, whole)
                polynomial = shorter if len(shorter.terms) < len(polynomial.terms) - 1 else polynomial
        return substitute(polynomial, self._images)


def _in_powers_of(polynomial: Polynomial, whole: Polynomial) -> Polynomial:
    total, power, variable = ZERO, ONE, kept_whole(RatioSum(whole)).polynomial
    while polynomial:
        polynomial, rest = divided(polynomial, whole)
        total, power = total + rest * power, power * variable
    return total


def _cancelled(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The poles stay, so cancelling changes nothing about where a ratio is defined."""
    constant, parts = factors(bottom)
    left: list[Polynomial] = []
    for factor in (factor for factor, power in parts for _ in range(power)):
        quotient, rest = divided(top, factor)
        top, left = (top, [*left, factor]) if rest else (quotient, left)
    return top, prod(left, start=ONE * constant)
