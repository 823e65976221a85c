"""The hyperbolic tangent."""

from math import atanh, tanh

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, exponential


def _jet(x: float, exponent: float) -> Jet:
    value = tanh(x)
    return value, 1.0 - value * value, -2.0 * value * (1.0 - value * value)


def _proven(x: float, exponent: float) -> ProvenJet:
    value = 1.0 - 2.0 / (exponential(2.0 * x) + 1.0)
    return value, 1.0 - value * value, -2.0 * value * (1.0 - value * value), 0.0, 10 * ERROR


TANH = Operator(
    "tanh",
    _jet,
    lambda x, _: 1 - 2 / ((2 * x).exp() + 1),
    turns=(0.0, atanh(3**-0.5), atanh((2 / 3) ** 0.5)),
    limits=lambda _: (-1.0, 1.0),
    inverse=lambda y, _: atanh(y),
    proven=_proven,
)
