"""The operators' values and derivatives, for kernels, which choose an operator by its code."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.operators.operator import Operator
from polypareto.compiled.jit import subroutine

CODES = {name: code for code, name in enumerate(OPERATORS)}
# The cache of kernels is keyed by a module's numbers, and cannot see into the closures below.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def _last(own: Any) -> Any:
    @subroutine
    def call(code: int, exponent: float, x: float) -> Any:
        return own(x, exponent)

    return call


def _or_else(own_code: int, own: Any, others: Any) -> Any:
    @subroutine
    def choose(code: int, exponent: float, x: float) -> Any:
        return own(x, exponent) if code == own_code else others(code, exponent, x)

    return choose


def _by_code(part: Callable[[Operator], Any]) -> Any:
    first, *others = (subroutine(part(operator)) for operator in OPERATORS.values())
    chosen = _last(first)
    for code, own in enumerate(others, 1):
        chosen = _or_else(code, own, chosen)
    return chosen


jet_of = _by_code(lambda operator: operator.jet)
proven_jet_of = _by_code(lambda operator: operator.proven)
