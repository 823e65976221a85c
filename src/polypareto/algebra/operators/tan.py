"""The tangent."""

from math import nan, tan

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import sine_and_cosine


def _jet(x: float, exponent: float) -> Jet:
    value = tan(x)
    return value, 1.0 + value * value, 2.0 * value * (1.0 + value * value)


def _proven(x: float, exponent: float) -> ProvenJet:
    sine, cosine, error = sine_and_cosine(x)
    value = sine / cosine if abs(cosine) > 1e3 * error else nan
    error = 8.0 * error / abs(cosine)
    return value, 1.0 + value * value, 2.0 * value * (1.0 + value * value), error, error


TAN = Operator("tan", _jet, lambda x, _: x.tan(), is_periodic=True, proven=_proven)
