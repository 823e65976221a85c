"""The cosine."""

from math import cos, sin

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import sine_and_cosine


def _jet(x: float, exponent: float) -> Jet:
    return cos(x), -sin(x), -cos(x)


def _proven(x: float, exponent: float) -> ProvenJet:
    sine, cosine, error = sine_and_cosine(x)
    return cosine, -sine, -cosine, 0.0, error


COS = Operator("cos", _jet, lambda x, _: x.cos(), is_periodic=True, proven=_proven)
