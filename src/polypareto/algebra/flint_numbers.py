"""Exact conversions between Python's rationals and those of FLINT, which are faster in long computations."""

from fractions import Fraction

from flint import fmpq, fmpz


def to_flint(value: Fraction | float) -> fmpq:
    """The same number, for FLINT. A float counts as its binary value."""
    return fmpq(*value.as_integer_ratio())


def from_flint(value: fmpq | fmpz) -> Fraction:
    """The same number, as a fraction."""
    return Fraction(int(value.numerator), int(value.denominator))
