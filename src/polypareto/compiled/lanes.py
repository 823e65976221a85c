"""Eight floats held in vector registers, for the one loop that Numba cannot vectorize by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="polypareto.Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _LanesType()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    group = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [group])


@intrinsic
def load(typing_context: Any, array: Any, group: Any) -> Any:
    """array[LANES * group : LANES * (group + 1)]"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, group), generate


@intrinsic
def store(typing_context: Any, array: Any, group: Any, lanes: Any) -> Any:
    """array[LANES * group : LANES * (group + 1)] = lanes"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(array, group, lanes), generate


@intrinsic
def add_cross(typing_context: Any, total: Any, weight: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """total + weight * (a * b + c * d), with a scalar weight."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, weight, a, b, c, d = values
        spread = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            spread = builder.insert_element(spread, weight, cgutils.int32_t(lane))
        cross = builder.fadd(builder.fmul(a, b, flags=_FUSED), builder.fmul(c, d, flags=_FUSED), flags=_FUSED)
        return builder.fadd(total, builder.fmul(spread, cross, flags=_FUSED), flags=_FUSED)

    return _lanes(total, types.float64, a, b, c, d), generate
