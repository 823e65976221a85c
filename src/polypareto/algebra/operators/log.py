"""The natural logarithm."""

from math import exp, inf, log

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, TINY, logarithm


def _jet(x: float, exponent: float) -> Jet:
    return log(x), 1.0 / x, -1.0 / (x * x)


def _proven(x: float, exponent: float) -> ProvenJet:
    return logarithm(x), 1.0 / x, -1.0 / (x * x), ERROR, TINY


LOG = Operator(
    "log",
    _jet,
    lambda x, _: x.log(),
    domain=(0.0, inf),
    limits=lambda _: (-inf, inf),
    inverse=lambda y, _: exp(y),
    proven=_proven,
)
