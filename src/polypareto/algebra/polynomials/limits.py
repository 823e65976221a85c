"""The limits on what a user's expression may expand to. Each is checked before the work that it guards."""

import math
import sys
from fractions import Fraction

from polypareto.algebra.numbers import MAX_DIGITS, TOO_MANY_DIGITS, Exact, bit_size, magnitude, simplest
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.errors import InputError

MAX_DEGREE = 100
MAX_EXPANDED_TERMS = 250_000
MAX_NESTING = 100

_MAX_BITS = math.floor(MAX_DIGITS * math.log2(10)) - 1
_LARGEST, _SMALLEST = Fraction(sys.float_info.max), Fraction(sys.float_info.min)


def check_degree(degree: int) -> None:
    """Refuse a degree above the limit."""
    if degree > MAX_DEGREE:
        shown = f"{degree:,}" if degree < 10**12 else "over a trillion"
        raise InputError(f"the degree would be {shown}, and the limit is {MAX_DEGREE}")


def checked_number(value: Exact) -> Exact:
    """The number itself, unless it has too many digits."""
    if bit_size(value) > _MAX_BITS:
        raise InputError(TOO_MANY_DIGITS)
    return value


def number_power(base: Exact, exponent: int) -> Exact:
    """An exact power, refused beforehand if it would have too many digits.

    >>> number_power(2, -3)
    Fraction(1, 8)
    """
    if base == 0 and exponent < 0:
        raise InputError("division by zero")
    if (bit_size(base) - 1) * abs(exponent) > _MAX_BITS:
        raise InputError(TOO_MANY_DIGITS)
    return checked_number(simplest(Fraction(base) ** exponent))


def fits_float(value: Exact) -> bool:
    """Whether the number survives as a float, neither overflowing nor fading to zero."""
    return bit_size(value) < 1000 or _SMALLEST <= magnitude(value) <= _LARGEST


def check_coefficients(polynomial: Polynomial) -> None:
    """Refuse coefficients that the solvers, which work in floats, cannot hold."""
    for value in polynomial.terms.values():
        if not fits_float(checked_number(value)):
            power = round(math.log10(abs(value.numerator)) - math.log10(value.denominator))
            raise InputError(
                f"a coefficient of about 1e{power} is outside the range of floating point (1e-308 to 1e308); "
                "rescale the problem"
            )


class TooManyTerms(InputError):
    """Multiplying out was given up. The caller may try again with a budget that keeps sums whole."""


class Budget:
    """The work that expanding one expression may take, counted in terms before like terms are collected."""

    def __init__(self, extra: float = 0, keeps_sums: bool = False) -> None:
        self.keeps_sums = keeps_sums
        self._left: float = MAX_EXPANDED_TERMS + extra

    def spend(self, terms: float) -> None:
        """Count work that is about to be done, and refuse it if it is too much."""
        self._left -= terms
        if self._left < 0:
            raise TooManyTerms(
                f"multiplying this out takes more than {MAX_EXPANDED_TERMS:,} terms, which is the limit; "
                "give a part of it a variable of its own, tied by an equation"
            )

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product of two polynomials, within every limit."""
        check_degree(left.degree + right.degree)
        pairs = len(left.terms) * len(right.terms)
        if pairs > 1:
            self.spend(pairs * max(1.0, _term_weight(left) + _term_weight(right)))
        result = left * right
        checked_number(max(result.terms.values(), key=bit_size, default=0))
        return result


def _term_weight(polynomial: Polynomial) -> float:
    """Half the relative cost of multiplying by one term: long monomials and long numbers take longer."""
    values = polynomial.terms.values()
    bits = sum(map(bit_size, values)) / len(values)
    fractional = any(type(value) is not int for value in values)
    factors = sum(map(len, polynomial.terms)) / len(values)
    return factors / 10 + (0.6 + bits / 150 + (bits / 600) ** 2 if fractional else bits / 600)
