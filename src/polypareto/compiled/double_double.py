"""Numbers held as the sum of two floats, good to about 31 digits (Dekker, Numer. Math. 18, 1971).

An expanded polynomial such as (x - 1000)^6 cancels more digits than a float has; this keeps the ones that matter.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from polypareto.compiled.jit import subroutine

ROUNDOFF = 2.0**-53
# Bounds the error of one operation below, relative to the magnitudes of its operands.
DOUBLE_ROUNDOFF = 2.0**-102


@intrinsic
def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return types.float64(types.float64, types.float64, types.float64), generate


@subroutine
def times(high: float, low: float, factor: float) -> tuple[float, float]:
    product = high * factor
    rest = _fma(high, factor, -product) + low * factor
    total = product + rest
    return total, rest - (total - product)


@subroutine
def plus(high: float, low: float, other_high: float, other_low: float) -> tuple[float, float]:
    first = high + other_high
    taken = first - high
    rest = (high - (first - taken)) + (other_high - taken) + (low + other_low)
    total = first + rest
    taken = total - first
    return total, (first - (total - taken)) + (rest - taken)
