"""The sine."""

from math import cos, sin

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import sine_and_cosine


def _jet(x: float, exponent: float) -> Jet:
    return sin(x), cos(x), -sin(x)


def _proven(x: float, exponent: float) -> ProvenJet:
    sine, cosine, error = sine_and_cosine(x)
    return sine, cosine, -sine, 0.0, error


SIN = Operator("sin", _jet, lambda x, _: x.sin(), is_periodic=True, proven=_proven)
