"""The stand-ins for numbers and arrays that a user's code is run on. They record what is done to them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from polypareto.algebra.expressions.expression import Expression, as_expression
from polypareto.algebra.expressions.ufuncs import FUNCTION_NAMES, apply_ufunc
from polypareto.errors import InputError

_COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")


class NeedsTruth(InputError):
    """The code branches on a variable."""


class NeedsNumber(InputError):
    """The code asks for a variable's value as a float."""


class NeedsWholeNumber(InputError):
    """The code rounds a variable, or counts or indexes with one."""


def _arithmetic(operation: Callable[[Any, Any], Expression], reflected: bool = False) -> Callable[[Traced, Any], Any]:
    def method(self: Traced, other: Any) -> Any:
        if (operand := expression_of(other)) is None:
            return NotImplemented
        return Traced(operation(operand, self.expression) if reflected else operation(self.expression, operand))

    return method


def _refusal(kind: type[InputError]) -> Callable[..., Any]:
    def method(*_: Any) -> NoReturn:
        raise kind

    return method


class Traced:
    """An expression that behaves as a NumPy scalar does, and fails at once where a formula cannot follow."""

    __slots__ = ("expression",)

    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, reflected=True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, reflected=True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, reflected=True)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refusal(NeedsTruth)
    __float__ = _refusal(NeedsNumber)
    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = _refusal(NeedsWholeNumber)
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refusal(NeedsWholeNumber)

    def __neg__(self) -> Traced:
        return Traced(-self.expression)

    def __pos__(self) -> Traced:
        return self

    def __abs__(self) -> Traced:
        return Traced(abs(self.expression))

    def function_of(self, kind: str, arguments: Sequence[Any]) -> Traced:
        """A function of arguments among which this is one. NumPy's operations come this way."""
        return Traced(self.expression.function_of(kind, list(map(expression_of, arguments))))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply(ufunc, method, inputs, options)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """NumPy's functions as methods, since on an array of objects np.sin calls each entry's `sin`, and so on."""
        if name not in FUNCTION_NAMES or not isinstance(ufunc := getattr(np, name, None), np.ufunc):
            raise AttributeError(f"a traced value has no attribute {name!r}")
        return lambda *others: ufunc(self, *others)

    def __repr__(self) -> str:
        return repr(self.expression)


class TracedArray(np.ndarray):
    """An array of traced values, which stays one through NumPy's functions."""

    __array_priority__ = 100.0

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _as_traced(super().__array_function__(function, types, arguments, options))

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        """The entries stand for real numbers already, so a cast to float is a copy."""
        return self.copy() if np.dtype(dtype) == float else super().astype(dtype, *arguments, **options)


def expression_of(value: Any) -> Expression | None:
    """The expression of a traced value or a number, and None for anything else."""
    return value.expression if isinstance(value, Traced) else as_expression(value)


def as_number(value: Any) -> Any:
    """Code that uses `polypareto.pi` gives expressions even for numbers. Such a constant becomes its nearest float."""
    return float(value.evaluate({})) if isinstance(value, Expression) and not value.variables else value


def _as_traced(result: Any) -> Any:
    if not isinstance(result, np.ndarray):
        return result
    return result.view(TracedArray if result.dtype == object else np.ndarray)


def _apply(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if ufunc.__name__ in _COMPARISONS:
        raise NeedsTruth
    if ufunc.__name__ in ("floor", "ceil", "rint", "trunc", "remainder", "floor_divide", "fmod"):
        raise NeedsWholeNumber
    if any(target.dtype != object for target in options.get("out", ())):
        # In `total += x`, an array of floats cannot take the result, but Python binds the name to a new array as well.
        del options["out"]
    return _as_traced(apply_ufunc(ufunc, method, inputs, options))
