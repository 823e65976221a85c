"""The inverse cosine."""

from math import acos, cos, pi, sqrt

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, arc_tangent


def _jet(x: float, exponent: float) -> Jet:
    slope = -1.0 / sqrt(max(1.0 - x * x, 1e-30))
    return acos(x), slope, x * slope**3


def _proven(x: float, exponent: float) -> ProvenJet:
    slope = -1.0 / sqrt((1.0 - x) * (1.0 + x))
    return pi / 2 + arc_tangent(x * slope), slope, x * slope**3, ERROR, ERROR


ACOS = Operator(
    "acos", _jet, lambda x, _: x.acos(), domain=(-1.0, 1.0), turns=(0.0,), inverse=lambda y, _: cos(y), proven=_proven
)
