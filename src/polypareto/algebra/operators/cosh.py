"""The hyperbolic cosine."""

from math import cosh, inf, sinh

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, exponential


def _jet(x: float, exponent: float) -> Jet:
    return cosh(x), sinh(x), cosh(x)


def _proven(x: float, exponent: float) -> ProvenJet:
    up, down = 0.5 * exponential(x), 0.5 * exponential(-x)
    return up + down, up - down, up + down, 2 * ERROR, 2 * ERROR


COSH = Operator(
    "cosh", _jet, lambda x, _: (x.exp() + (-x).exp()) / 2, turns=(0.0,), limits=lambda _: (inf, inf), proven=_proven
)
