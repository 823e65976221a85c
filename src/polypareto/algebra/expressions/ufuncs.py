"""NumPy's operations on expressions, and on arrays of them."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn

import numpy as np

from polypareto.algebra.numbers import Exact, as_exact
from polypareto.algebra.polynomials.constants import number_near
from polypareto.algebra.polynomials.functions import NAMES, PI, call
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.algebra.syntax.diagnosis import NO_TRUTH_VALUE, NO_UNEQUAL
from polypareto.errors import InputError

_PI = Fraction(number_near(RatioSum(PI)))  # NumPy's own conversions of angles round it too
_FUNCTIONS = {"sqrt": "sqrt", "absolute": "abs", "maximum": "max", "minimum": "min", "fabs": "abs"}
_FUNCTIONS |= {"fmax": "max", "fmin": "min"}
_FUNCTIONS |= {name: name for name in NAMES} | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")}
# Those that are formulas in the functions above.
_COMPOSED: dict[str, Callable[..., Any]] = {
    "arccosh": lambda a: _function("log", a + _function("sqrt", a - 1) * _function("sqrt", a + 1)),
    "arcsinh": lambda a: _function("log", a + _function("sqrt", a * a + 1)),
    "arctanh": lambda a: (_function("log", 1 + a) - _function("log", 1 - a)) * Fraction(1, 2),
    "clip": lambda a, low, high: _function("min", _function("max", a, low), high),
    "conjugate": lambda a: a,
    "exp2": lambda a: 2**a,
    "expit": lambda a: Fraction(1) / (1 + _function("exp", -a)),
    "expm1": lambda a: _function("exp", a) - 1,
    "float_power": lambda a, b: a**b,
    "hypot": lambda a, b: _function("sqrt", a * a + b * b),
    "log1p": lambda a: _function("log", 1 + a),
    "logaddexp": lambda a, b: _function("log", _function("exp", a) + _function("exp", b)),
    **dict.fromkeys(["deg2rad", "radians"], lambda a: a * _PI / 180),
    **dict.fromkeys(["rad2deg", "degrees"], lambda a: a * 180 / _PI),
}
FUNCTION_NAMES = frozenset({*_FUNCTIONS, *_COMPOSED})
_COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal"}
_ARITHMETIC = {
    *("add", "subtract", "multiply", "divide", "power", "square", "negative", "positive", "reciprocal"),
    *("matmul", "matvec", "vecmat", "bitwise_xor", "absolute"),  # the last two have messages of their own
}


class ExpressionArray(np.ndarray):
    """A NumPy array of expressions whose comparisons give arrays of constraints.

    >>> from polypareto import variables
    >>> x = variables("x", 2)
    >>> list(np.array([[1, 2], [0, 1]]) @ x <= 1)
    [<Constraint x1 + 2*x2 <= 1>, <Constraint x2 <= 1>]
    """

    # Makes np.concatenate and its kin return this class.
    __array_priority__ = 100.0

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        # Functions such as np.outer return plain arrays, which could not be compared.
        result = super().__array_function__(function, types, arguments, options)
        return result.view(ExpressionArray) if type(result) is np.ndarray and result.dtype == object else result

    def __bool__(self) -> NoReturn:
        raise InputError(NO_TRUTH_VALUE)


def apply_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Run one of NumPy's operations entry by entry, with exact numbers."""
    name = ufunc.__name__
    if name == "not_equal":
        raise InputError(NO_UNEQUAL)
    if name in _FUNCTIONS:
        # Stating that there is no identity lets np.max reduce over several axes at once.
        ufunc = np.frompyfunc(partial(_function, _FUNCTIONS[name]), ufunc.nin, 1, identity=None)
    elif name in _COMPOSED:
        ufunc = np.frompyfunc(_COMPOSED[name], ufunc.nin, 1)
    elif name in _COMPARISONS:
        options["dtype"] = object  # otherwise NumPy asks each constraint whether it is true
    elif name not in _ARITHMETIC:
        raise InputError(f"{name}() is not supported: there are {', '.join(NAMES)}")
    if "out" in options:
        options["out"] = tuple(np.asarray(target) for target in options["out"])
    if method in ("__call__", "outer"):
        operands = [_exact_array(operand) for operand in inputs]
    else:
        operands = [np.asarray(operand) for operand in inputs]
    result = getattr(ufunc, method)(*operands, **options)
    return result.view(ExpressionArray) if isinstance(result, np.ndarray) else result


def _exact_array(operand: Any) -> np.ndarray:
    array = np.asarray(operand)
    if array.dtype.kind != "f":
        return array.astype(object, copy=False)
    # Entry by entry, since a cast would turn the float32 0.1 into 0.10000000149.
    return np.array([as_exact(entry) for entry in array.flat], dtype=object).reshape(array.shape)


def _exact(entry: Any) -> Exact:
    if (number := as_exact(entry)) is None:
        raise InputError(f"expected an expression or a number, not {type(entry).__name__}")
    return number


def _function(kind: str, *entries: Any) -> Any:
    for entry in entries:
        if hasattr(entry, "function_of"):
            return entry.function_of(kind, entries)
    return number_near(RatioSum(call(kind, [RatioSum(Polynomial.constant(_exact(entry))) for entry in entries])))
