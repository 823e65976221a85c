"""SciPy's BLAS and LAPACK, callable from cached kernels without copies or allocation.

Arguments follow the Fortran routines, so matrices are column-major. Scalars are passed by value here, an array
stands for the address of its first entry, and LAPACK's `info` is the return value.
"""

from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from polypareto.compiled.scipy_blas import address_of

PLAIN, TRANSPOSED, UPPER, LOWER, LEFT, RIGHT, VECTORS = (np.uint8(ord(letter)) for letter in "NTULLRV")
GENERAL_DIAGONAL = PLAIN


def _routine(library: str, name: str) -> Any:
    # A named symbol is linked anew in each process; a raw address would make the kernel uncacheable.
    symbol = f"polypareto_{name}"
    llvmlite.binding.add_symbol(symbol, address_of(library, name))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
                continue
            if isinstance(kind, types.Integer) and kind.bitwidth > 8:
                value = context.cast(builder, value, kind, types.int32)
            pointers.append(cgutils.alloca_once_value(builder, value))
        info = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
        if library == "lapack":
            pointers.append(info)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        function = cgutils.get_or_insert_function(builder.module, shape, symbol)
        builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in pointers])
        return builder.load(info)

    def call(typing_context: Any, *arguments: Any) -> Any:
        return types.int32(types.StarArgTuple.from_types(arguments)), generate

    return intrinsic(call)


dgemm = _routine("blas", "dgemm")
dgemv = _routine("blas", "dgemv")
dsymm = _routine("blas", "dsymm")
dsyr2k = _routine("blas", "dsyr2k")
dtrsm = _routine("blas", "dtrsm")
dtrsv = _routine("blas", "dtrsv")
dpotrf = _routine("lapack", "dpotrf")
dsyevd = _routine("lapack", "dsyevd")
dsytrd = _routine("lapack", "dsytrd")
