"""Exact polynomials in numbered variables, and their ranges over boxes."""

from collections.abc import Collection, Mapping, Sequence
from math import comb, prod
from typing import Any

from flint import fmpq_mpoly_ctx

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.errors import InputError
from polypareto.verifier.numbers import (
    ONE,
    ZERO,
    Interval,
    Number,
    number,
    power,
    product,
    scaled,
)

Exact = Any  # FLINT's polynomial with rational coefficients
MOST_TERMS = 2_000_000  # that one product or substitution may produce


class Ring:
    def __init__(self, names: Sequence[str]) -> None:
        self.names, self.context = tuple(names), fmpq_mpoly_ctx.get(("u", len(names)), "lex")
        self.variables = self.context.gens()
        self.place = {name: i for i, name in enumerate(names)}

    def exact(self, polynomial: Polynomial) -> Exact:
        terms = {}
        for monomial, value in polynomial.terms.items():
            exponents = [0] * len(self.names)
            for name, exponent in monomial:
                exponents[self.place[name]] = exponent
            terms[tuple(exponents)] = number(value)
        return self.context.from_dict(terms)


class Quantity:
    """A polynomial, ready for substitution and for evaluation on intervals."""

    def __init__(self, polynomial: Polynomial, ring: Ring) -> None:
        self.polynomial, self.exact = polynomial, ring.exact(polynomial)
        divisors = sum(prod(exponent + 1 for _, exponent in monomial) for monomial in polynomial.terms)
        if min(divisors, comb(len(polynomial.variables) + polynomial.degree, polynomial.degree)) > MOST_TERMS:
            raise InputError(f"a polynomial would expand to more than {MOST_TERMS:,} terms, which is the limit")
        terms = dict(polynomial.terms)
        self._constant = number(terms.pop((), 0))
        self._terms: list[tuple[Number, list[tuple[int, Number, int]]]] = []  # c times the product of (x + shift)^e
        for monomial in [m for m in terms if len(m) == 1 and m[0][1] == 2]:
            # With the square completed, the variable occurs once, and its interval is sharp.
            a, b = number(terms.pop(monomial)), number(terms.pop(((monomial[0][0], 1),), 0))
            self._terms.append((a, [(ring.place[monomial[0][0]], b / (2 * a), 2)]))
            self._constant -= b * b / (4 * a)
        self._terms += [(number(c), [(ring.place[name], ZERO, e) for name, e in m]) for m, c in terms.items()]

    def over(self, box: Sequence[Interval]) -> Interval:
        low = high = self._constant
        for coefficient, factors in self._terms:
            value = None
            for variable, shift, exponent in factors:
                factor = box[variable]
                if exponent > 1:
                    factor = power((factor[0] + shift, factor[1] + shift), exponent)
                value = factor if value is None else product(value, factor)
            least, most = scaled(value or (ONE, ONE), coefficient)
            low, high = low + least, high + most
        return low, high

    def error(self, sizes: Mapping[int, Number]) -> Number:
        """How far `exact` may be from the polynomial, where the listed variables are at most of these sizes."""
        return ZERO


def times(a: Exact, b: Exact) -> Exact:
    if len(a) * len(b) > 50 * MOST_TERMS or len(result := a * b) > MOST_TERMS:
        raise InputError(f"a product would have more than {MOST_TERMS:,} terms, which is the limit")
    return result


def is_nonnegative(polynomial: Exact, free: Collection[int] = ()) -> bool:
    """Term by term, where the `free` variables take any value and the others lie in [-1, 1]."""
    coefficients = polynomial.coeffs()
    least = polynomial[(0,) * polynomial.context().nvars()]
    least += abs(least) - sum(map(abs, coefficients))  # if every term were at its worst
    for place, coefficient in enumerate(coefficients):
        if least >= 0 and not free:
            break
        if free or coefficient > 0:
            exponents = polynomial.monomial(place)
            if coefficient > 0 and not any(exponent % 2 for exponent in exponents):
                least += coefficient if any(exponents) else 0
            elif any(exponents[i] for i in free):
                return False
    return bool(least >= 0)
