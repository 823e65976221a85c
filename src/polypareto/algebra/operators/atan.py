"""The inverse tangent."""

from math import atan, tan

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, arc_tangent


def _jet(x: float, exponent: float) -> Jet:
    slope = 1.0 / (1.0 + x * x)
    return atan(x), slope, -2.0 * x * slope * slope


def _proven(x: float, exponent: float) -> ProvenJet:
    slope = 1.0 / (1.0 + x * x)
    return arc_tangent(x), slope, -2.0 * x * slope * slope, ERROR, ERROR


ATAN = Operator(
    "atan",
    _jet,
    lambda x, _: x.atan(),
    turns=(0.0, 3**-0.5, 1.0),
    limits=lambda _: (-1.5707963267948968, 1.5707963267948968),
    inverse=lambda y, _: tan(y),
    proven=_proven,
)
