"""Polynomials whose coefficients hold irrational constants, each of which is known as a narrow interval."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import prod

from polypareto.algebra.polynomials.graph import is_constant
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.errors import NotVerified
from polypareto.verifier.functions.evaluation import Evaluation
from polypareto.verifier.numbers import ONE, ZERO, Interval, Number, number, power, product, quotient, scaled, total
from polypareto.verifier.polynomials import Quantity, Ring

_NONE = (ZERO, ZERO)


def coefficients_of(polynomial: Polynomial, constants: Evaluation) -> dict[Monomial, Interval]:
    """The range of the coefficient of each monomial in the variables."""
    parts = defaultdict(list)
    for monomial, value in polynomial.terms.items():
        rest = tuple(factor for factor in monomial if not is_constant(factor[0]))
        parts[rest].append(constants.term(number(value), (factor for factor in monomial if factor not in rest)))
    return {monomial: total(own) for monomial, own in parts.items()}


class IrrationalQuantity(Quantity):
    """Its `exact` form has the middles of the coefficients, and `error` bounds what that is off by."""

    def __init__(self, polynomial: Polynomial, ring: Ring, constants: Evaluation) -> None:
        terms = coefficients_of(polynomial, constants)
        middles = {monomial: (low + high) / 2 for monomial, (low, high) in terms.items()}
        super().__init__(Polynomial({m: Fraction(int(c.p), int(c.q)) for m, c in middles.items()}), ring)
        self.polynomial = polynomial
        self._errors = [
            ((high - low) / 2, [(ring.place[x], e) for x, e in m]) for m, (low, high) in terms.items() if low < high
        ]
        self._ranges: list[tuple[Interval, list[tuple[int, Interval, int]]]] = []  # as the terms of a `Quantity`
        for monomial in [m for m, a in terms.items() if len(m) == 1 and m[0][1] == 2 and not a[0] <= 0 <= a[1]]:
            a, b = terms.pop(monomial), terms.pop(((monomial[0][0], 1),), _NONE)
            shift = quotient(scaled(b, ONE / 2), a)
            self._ranges.append((a, [(ring.place[monomial[0][0]], shift, 2)]))
            self._ranges.append((product(scaled(b, -ONE / 2), shift), []))
        self._ranges += [(c, [(ring.place[name], _NONE, e) for name, e in m]) for m, c in terms.items()]

    def over(self, box: Sequence[Interval]) -> Interval:
        return total(
            reduce(product, (power(total([box[i], shift]), e) for i, shift, e in factors), coefficient)
            for coefficient, factors in self._ranges
        )

    def error(self, sizes: Mapping[int, Number]) -> Number:
        if any(i not in sizes for _, factors in self._errors for i, _ in factors):
            raise NotVerified("an unbounded variable has an irrational coefficient")
        return sum((radius * prod(sizes[i] ** e for i, e in factors) for radius, factors in self._errors), ZERO)
