"""What a Pyomo model and the .nl file that is written from it share, so that both give the same problem."""

from fractions import Fraction

from polypareto.algebra.numbers import Exact, as_exact, simplest

# The functions that we state through others.
COMPOSED = {
    "asinh": "log({0} + sqrt({0}^2 + 1))",
    "acosh": "log({0} + sqrt({0} - 1)*sqrt({0} + 1))",
    "atanh": "(log((1 + {0})/(1 - {0}))/2)",
}
_LARGEST_DENOMINATOR = 10_000
_LARGEST_FRACTION = 1e5  # among larger floats, too many lie next to a simple fraction by chance


def as_meant(number: object) -> Exact:
    """A float that is a simple fraction, rounded, is that fraction: Pyomo itself turns x/3 into 0.333... times x.

    >>> as_meant(1 / 3), as_meant(0.333)
    (Fraction(1, 3), Fraction(333, 1000))
    """
    exact = as_exact(number) or 0
    if isinstance(number, float) and exact.denominator > _LARGEST_DENOMINATOR and abs(number) < _LARGEST_FRACTION:
        simple = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
        return simplest(simple) if float(simple) == number else exact
    return exact
