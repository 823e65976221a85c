"""The error function."""

from math import erf, exp, pi, sqrt

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, exponential


def _jet(x: float, exponent: float) -> Jet:
    slope = 2.0 / sqrt(pi) * exp(-x * x)
    return erf(x), slope, -2.0 * x * slope


def _proven(x: float, exponent: float) -> ProvenJet:
    x = min(max(x, -6.5), 6.5)  # beyond it, nothing changes by as much as the error
    slope = 2.0 / sqrt(pi) * exponential(-x * x)
    term = total = x
    for n in range(1, 140):  # all of one sign, and the last below 1e-25 of the sum
        term *= 2.0 * x * x / (2 * n + 1)
        total += term
    return slope * total, slope, -2.0 * x * slope, 10 * ERROR, ERROR


ERF = Operator(
    "erf", _jet, lambda x, _: x.erf(), turns=(0.0, 0.5**0.5, 1.5**0.5), limits=lambda _: (-1.0, 1.0), proven=_proven
)
