"""Expressions as users build them with Python's operators, and the constraints that comparing them gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NoReturn

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, as_exact
from polypareto.algebra.polynomials import functions, rational
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import functions_in, names_in, seen_through
from polypareto.algebra.polynomials.limits import Budget, TooManyTerms, check_coefficients, checked_number
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, Ratio, RatioSum
from polypareto.algebra.syntax.diagnosis import NO_TRUTH_VALUE, NO_UNEQUAL
from polypareto.algebra.syntax.parser import parse_value
from polypareto.algebra.syntax.sympy_text import expression_text, is_sympy
from polypareto.errors import InputError

Relation = Literal[">=", ">", "=="]


def _operator(operation: Callable[[Expression, Expression], Any]) -> Callable[[Expression, Any], Any]:
    """An operator method that takes numbers as well, and leaves arrays to NumPy's reflected operator."""

    def method(self: Expression, other: Any) -> Any:
        operand = as_expression(other)
        return NotImplemented if operand is None else operation(self, operand)

    return method


class Expression:
    """A polynomial plus a sum of ratios of polynomials, in variables and functions. It is exact and immutable.

    >>> import polypareto as pp
    >>> x, y = pp.variables("x y")
    >>> cost = 0.1 * x**2 + 1 / y + 3 / (2 * y)
    >>> cost
    0.1*x^2 + 2.5/y
    >>> cost.evaluate({"x": 1, "y": 5})
    Fraction(3, 5)
    >>> x + y <= 1
    <Constraint x + y <= 1>
    """

    __slots__ = ("_declared", "_earlier", "_is_checked", "_value", "_variables")

    def __init__(
        self, value: RatioSum, declared: Mapping[str, int] | None = None, earlier: Expression | None = None
    ) -> None:
        self._value = value
        self._declared = declared or {}
        # An addend that is not yet added in. Putting additions off makes sum() of n terms linear in n.
        self._earlier = earlier
        self._variables: frozenset[str] | None = None
        self._is_checked = False

    @property
    def value(self) -> RatioSum:
        """The polynomial, ratios and poles as one plain value, which `==` compares in the ordinary way."""
        if self._earlier is not None:
            self._add_up()
        return self._value

    @property
    def declared(self) -> Mapping[str, int]:
        """The variables from `variables()` that went into this, each with its rank in the order of declaration."""
        self._add_up()
        return self._declared

    @property
    def polynomial(self) -> Polynomial:
        """The part without a denominator."""
        return self.value.polynomial

    @property
    def ratios(self) -> tuple[Ratio, ...]:
        """Pairs of numerator and denominator. No denominator is constant or a multiple of another."""
        return self.value.ratios

    @property
    def poles(self) -> tuple[Polynomial, ...]:
        """Every non-constant polynomial that was divided by, even if it cancelled afterwards."""
        return self.value.poles

    @property
    def variables(self) -> frozenset[str]:
        """The names that occur, in the poles and inside functions too."""
        if self._variables is None:
            value = self.value
            is_plain = not (value.ratios or value.poles or value.polynomial.nodes)
            self._variables = value.polynomial.variables if is_plain else seen_through(names_in([value]))
        return self._variables

    def evaluate(self, point: Mapping[str, Exact | float]) -> Fraction:
        """The value at a point, exact but for functions, which have 40 digits. Raises ZeroDivisionError at a pole."""
        for function in functions_in([self.value]):
            arguments = [functions.evaluate(argument, point) for argument in function.arguments]
            point = {**point, function: functions.value_of(function, arguments)}
        return functions.evaluate(self.value, point)

    def as_fraction(self) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator of the whole."""
        top, bottom = self.polynomial, ONE
        for numerator, denominator in self.ratios:
            top, bottom = top * denominator + numerator * bottom, bottom * denominator
        return top, bottom

    def check_coefficients(self) -> None:
        """Raise InputError if a coefficient does not fit a float."""
        if self._is_checked:  # a rewritten problem shares most of its expressions with the one before
            return
        inner = (argument for function in functions_in([self.value]) for argument in function.arguments)
        for part in (part for value in (self.value, *inner) for part in value.polynomials()):
            check_coefficients(with_numbers(part))
        self._is_checked = True

    def _add_up(self) -> None:
        if self._earlier is None:
            return
        addends = [self]
        while (earlier := addends[-1]._earlier) is not None:
            addends.append(earlier)
        total = Accumulator()
        declared: dict[str, int] = {}
        for addend in reversed(addends):
            total.add(addend._value)
            declared.update(addend._declared)
        self._value, self._declared, self._earlier = total.total(), declared, None

    def _derived(self, other: Expression, value: RatioSum) -> Expression:
        return Expression(value, {**self.declared, **other.declared})

    def _plus(self, other: Expression) -> Expression:
        if other._earlier is not None and self._earlier is None:
            self, other = other, self
        return Expression(other.value, other.declared, earlier=self)

    def _times(self, other: Expression) -> Expression:
        return self._combined(other, functions.product, other.value)

    def _over(self, other: Expression) -> Expression:
        minus_one = RatioSum(-ONE)
        return self._times(other._combined(other, functions.power, minus_one))

    def _raised(self, other: Expression) -> Expression:
        return self._combined(other, functions.power, other.value)

    def _combined(
        self, other: Expression, operation: Callable[[RatioSum, RatioSum, Budget], RatioSum], operand: RatioSum
    ) -> Expression:
        # What is already built may always be scaled, however long it is.
        extra = sum(3 * len(part.polynomial.terms) + 40 * len(part.ratios) for part in (self.value, other.value))
        try:
            return self._derived(other, operation(self.value, operand, Budget(extra)))
        except TooManyTerms:
            return self._derived(other, operation(self.value, operand, Budget(extra, keeps_sums=True)))

    __add__ = _operator(_plus)
    __radd__ = _operator(lambda self, other: other._plus(self))
    __sub__ = _operator(lambda self, other: self._plus(-other))
    __rsub__ = _operator(lambda self, other: other._plus(-self))
    __mul__ = __rmul__ = _operator(_times)
    __truediv__ = _operator(_over)
    __rtruediv__ = _operator(lambda self, other: other._over(self))
    __pow__ = _operator(_raised)
    __rpow__ = _operator(lambda self, other: other._raised(self))
    __ge__ = _operator(lambda self, other: compare(self, ">=", other))
    __gt__ = _operator(lambda self, other: compare(self, ">", other))
    __le__ = _operator(lambda self, other: compare(self, "<=", other))
    __lt__ = _operator(lambda self, other: compare(self, "<", other))
    __eq__ = _operator(lambda self, other: compare(self, "==", other))
    __hash__ = object.__hash__

    def __neg__(self) -> Expression:
        return Expression(-self.value, self.declared)

    def __pos__(self) -> Expression:
        return self

    def __ne__(self, other: object) -> Any:
        if as_expression(other) is None:
            return NotImplemented
        raise InputError(NO_UNEQUAL)

    def __xor__(self, other: object) -> NoReturn:
        raise InputError("in Python a power is written x**2; x^2 works only inside a string")

    __rxor__ = __xor__

    def __abs__(self) -> Expression:
        return _call("abs", [self])

    def function_of(self, kind: str, arguments: Sequence[Any]) -> Expression:
        """A function of arguments among which this expression is one. NumPy's operations come this way."""
        return _call(kind, arguments)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from polypareto.algebra.expressions.ufuncs import apply_ufunc  # loads NumPy, which a file should not wait for

        return apply_ufunc(ufunc, method, inputs, options)

    def __reduce__(self) -> tuple[type[Expression], tuple[RatioSum, Mapping[str, int]]]:
        return Expression, (self.value, self.declared)

    def __repr__(self) -> str:
        return str(self.value)


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """`expression >= 0`, `expression > 0` or `expression == 0`, with the text that states it to a person.

    >>> import polypareto as pp
    >>> limit = pp.variables("x") <= 3
    >>> limit.expression, limit.relation, limit.text
    (-x + 3, '>=', 'x <= 3')
    """

    expression: Expression
    relation: Relation
    text: str
    name: str = ""  # the user's, which a conflict lists in place of the text

    def __bool__(self) -> NoReturn:
        raise InputError(NO_TRUTH_VALUE)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constraint):
            return NotImplemented
        return (self.expression.value, self.relation) == (other.expression.value, other.relation)

    def __hash__(self) -> int:
        return hash((self.expression.value, self.relation))

    def __repr__(self) -> str:
        return f"<Constraint {shortened(self.text)}>"


def _call(kind: str, given: Sequence[Any]) -> Expression:
    arguments = [argument for argument in map(as_expression, given) if argument is not None]
    if len(arguments) < len(given):
        raise InputError(f"{kind} takes expressions and numbers")
    declared = {name: rank for argument in arguments for name, rank in argument.declared.items()}
    return Expression(RatioSum(functions.call(kind, [argument.value for argument in arguments])), declared)


def sqrt(expression: Any) -> Expression:
    """The square root. Points at which the expression is negative are not feasible.

    >>> import polypareto as pp
    >>> x, y = pp.variables("x y")
    >>> pp.sqrt(x + 1) + abs(y) + pp.maximum(x, y, 0)
    abs(y) + max(x, y, 0) + sqrt(x + 1)
    """
    return _call("sqrt", [expression])


def _elementary(kind: str) -> Callable[[Any], Expression]:
    def function(expression: Any) -> Expression:
        return _call(kind, [expression])

    function.__name__ = function.__qualname__ = kind
    function.__doc__ = f"The function {kind} of an expression. Points outside its domain are not feasible."
    return function


exp, log, ln, log10, log2, erf = map(_elementary, ("exp", "log", "ln", "log10", "log2", "erf"))
sin, cos, tan, asin, acos, atan = map(_elementary, ("sin", "cos", "tan", "asin", "acos", "atan"))
sinh, cosh, tanh = map(_elementary, ("sinh", "cosh", "tanh"))
pi = Expression(RatioSum(functions.PI))


def maximum(*expressions: Any) -> Expression:
    """The largest of two or more expressions. Python's own `max` cannot compare them."""
    return _call("max", expressions)


def minimum(*expressions: Any) -> Expression:
    """The smallest of two or more expressions."""
    return _call("min", expressions)


def compare(left: Expression, symbol: str, right: Expression, text: str | None = None) -> Constraint:
    """The constraint `left symbol right`, for a symbol among <=, <, ==, > and >=."""
    larger, smaller = (right, left) if symbol[0] == "<" else (left, right)
    relation: Relation = "==" if symbol == "==" else ">=" if symbol[-1] == "=" else ">"
    slack = left._derived(right, rational.difference(larger.value, smaller.value))
    return Constraint(slack, relation, text or f"{left} {symbol} {right}")


def as_expression(value: object) -> Expression | None:
    """An expression (ours or SymPy's), polynomial or number as an expression, and None for anything else."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, Polynomial):
        return Expression(RatioSum(value))
    if is_sympy(value, "Expr") or is_sympy(value, "Poly"):
        (expression := Expression(parse_value(expression_text(value)))).check_coefficients()
        return expression
    number = as_exact(value)
    return None if number is None else Expression(RatioSum(Polynomial({(): checked_number(number)})))
