"""A real power of a number that is not negative."""

from math import inf, nan

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, TINY, exponential, logarithm


def _jet(x: float, exponent: float) -> Jet:
    slope = exponent * max(x, 1e-100) ** (exponent - 1.0)  # finite at zero, where a local solve may end
    return x**exponent, slope, slope * (exponent - 1.0) / max(x, 1e-100)


def _proven(x: float, exponent: float) -> ProvenJet:
    if not 0.0 < x < inf:
        return (0.0 if (x > 0.0) == (exponent < 0.0) else inf), nan, nan, 0.0, 0.0
    inner = exponent * logarithm(x)
    value = exponential(inner)
    slope = exponent * value / x if abs(inner) < 600.0 else nan
    return value, slope, nan, ERROR * (2.0 + abs(inner)), TINY  # its curvature keeps one sign, so no size is needed


POWER = Operator(
    "power",
    _jet,
    lambda x, exponent: (x.log() * exponent).exp(),
    domain=(0.0, inf),
    limits=lambda exponent: (0.0, inf) if exponent > 0 else (inf, 0.0),
    inverse=lambda y, exponent: max(y, 0.0) ** (1 / exponent),
    proven=_proven,
)
