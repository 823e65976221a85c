"""The exponential function."""

from math import exp, inf, log

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, TINY, exponential


def _jet(x: float, exponent: float) -> Jet:
    value = exp(x)
    return value, value, value


def _proven(x: float, exponent: float) -> ProvenJet:
    value = exponential(x)
    return value, value, value, ERROR, TINY


EXP = Operator(
    "exp", _jet, lambda x, _: x.exp(), limits=lambda _: (0.0, inf), inverse=lambda y, _: log(y), proven=_proven
)
