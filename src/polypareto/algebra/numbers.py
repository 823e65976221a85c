"""Exact numbers: how they are made from floats and text, and how they are written."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

from polypareto.errors import InputError

Exact = int | Fraction

MAX_DIGITS = 2000
TOO_MANY_DIGITS = f"a number here needs more than {MAX_DIGITS:,} digits, which is the limit"


def simplest(value: Exact) -> Exact:
    """Whole fractions as `int`, whose arithmetic is many times faster."""
    return value if type(value) is int or value.denominator != 1 else value.numerator


def magnitude(value: Exact) -> Exact:
    """`abs`, whose result type checkers cannot follow through a union."""
    return -value if value < 0 else value


def bit_size(value: Exact) -> int:
    """The length in bits of the longer of numerator and denominator."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def from_decimal(text: str) -> Exact:
    """The exact value of a decimal literal.

    >>> from_decimal("2.5e-1"), from_decimal("1e3")
    (Fraction(1, 4), 1000)
    """
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    # Sizes are checked on the text, since building 10**999999999 would take hours.
    if len(text) > MAX_DIGITS + 2 or (exponent and abs(int(exponent)) > MAX_DIGITS):
        raise InputError(TOO_MANY_DIGITS)
    digits, shift = int(whole + decimals), int(exponent or 0) - len(decimals)
    return digits * 10**shift if shift >= 0 else simplest(Fraction(digits, 10**-shift))


def as_exact(value: object) -> Exact | None:
    """A Python or NumPy number made exact, or None for anything else. A float is its shortest decimal.

    >>> as_exact(0.1), as_exact("0.1")
    (Fraction(1, 10), None)
    """
    if type(value) is int:
        return value
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return simplest(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if not isinstance(value, Real | Decimal):
        return None
    if math.isnan(value):
        raise InputError("NaN cannot stand in an expression: every number must be finite")
    if math.isinf(value):
        raise InputError("infinity cannot stand in an expression: to leave a side unbounded, leave that bound out")
    return from_decimal(str(value))


def exact_text(value: Exact) -> str:
    """The shorter of the decimal and the fraction; both read back as the same number.

    >>> exact_text(Fraction(1, 10)), exact_text(Fraction(-1, 3))
    ('0.1', '-1/3')
    """
    fraction = str(value)
    if value.denominator == 1 or (bit_size(value) > 900 and not 1e-300 < magnitude(value) < 1e300):
        return fraction
    decimal = repr(float(value))
    return decimal if len(decimal) <= len(fraction) + 1 and from_decimal(decimal) == value else fraction
