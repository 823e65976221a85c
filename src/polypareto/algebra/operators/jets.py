"""The operators' values and derivatives, for kernels, which choose an operator by its code."""

import zlib
from pathlib import Path
from typing import Any

from polypareto.algebra.operators import OPERATORS, series
from polypareto.compiled.jit import shared, subroutine

CODES = {name: code for code, name in enumerate(OPERATORS)}
# The cache of kernels is keyed by a module's numbers, and cannot see into the closures below.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

for _function in (series.exponential, series.logarithm, series.sine_and_cosine, series.arc_tangent):
    shared(_function)


def _last(own: Any) -> Any:
    def call(code: int, exponent: float, x: float) -> Any:
        return own(x, exponent)

    return call


def _or_else(own_code: int, own: Any, others: Any) -> Any:
    def choose(code: int, exponent: float, x: float) -> Any:
        return own(x, exponent) if code == own_code else others(code, exponent, x)

    return choose


def _by_code(part: str) -> Any:
    chosen = None
    for code, operator in enumerate(OPERATORS.values()):
        own = subroutine(getattr(operator, part))
        choice = _last(own) if chosen is None else _or_else(code, own, chosen)
        choice.__qualname__ = f"{part}_up_to_{operator.name}"
        chosen = subroutine(choice)
    return chosen


jet_of, proven_jet_of = _by_code("jet"), _by_code("proven")
