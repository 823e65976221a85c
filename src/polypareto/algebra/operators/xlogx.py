"""x log(x), the convex term of an entropy. No user writes it: `reformulate/entropy.py` finds it."""

from math import exp, inf, log, nan

from flint import arb

from polypareto.algebra.operators.operator import Jet, Operator, ProvenJet
from polypareto.algebra.operators.series import ERROR, logarithm


def _jet(x: float, exponent: float) -> Jet:
    return x * log(x), log(x) + 1.0, 1.0 / x


def _proven(x: float, exponent: float) -> ProvenJet:
    if not 0.0 < x < inf:
        return (inf if x > 0.0 else 0.0), nan, nan, 0.0, 0.0
    inner = logarithm(x)
    return x * inner, inner + 1.0, 1.0 / x, 2.0 * ERROR, 2.0 * ERROR  # the slope cancels at its zero


XLOGX = Operator(
    "xlogx",
    _jet,
    lambda x, _: x * x.log(),
    domain=(0.0, inf),
    is_open=True,
    turns=(exp(-1.0),),
    limits=lambda _: (0.0, inf),
    inverse=lambda y, _: float(arb(y).lambertw().exp()),
    proven=_proven,
)
