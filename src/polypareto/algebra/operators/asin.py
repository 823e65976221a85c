"""The inverse sine."""

from math import asin, sin, sqrt

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, arc_tangent


def _jet(x: float, exponent: float) -> Jet:
    slope = 1.0 / sqrt(max(1.0 - x * x, 1e-30))
    return asin(x), slope, x * slope**3


def _proven(x: float, exponent: float) -> ProvenJet:
    slope = 1.0 / sqrt((1.0 - x) * (1.0 + x))
    return arc_tangent(x * slope), slope, x * slope**3, ERROR, ERROR


ASIN = Operator(
    "asin", _jet, lambda x, _: x.asin(), domain=(-1.0, 1.0), turns=(0.0,), inverse=lambda y, _: sin(y), proven=_proven
)
