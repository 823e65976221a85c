"""Arithmetic on formulas with functions: it makes the nodes of the graph, and works out what is exact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import log, prod

from flint import fmpz

from polypareto.algebra.numbers import Exact, bit_size, magnitude, simplest
from polypareto.algebra.operators import INTERNAL, OPERATORS
from polypareto.algebra.polynomials import rational
from polypareto.algebra.polynomials.constants import ball_of, number_near, sign_of, with_numbers
from polypareto.algebra.polynomials.graph import ALGEBRAIC, Function, is_constant, names_in, seen_through
from polypareto.algebra.polynomials.limits import Budget, number_power
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.errors import InputError

_LOGARITHMS = {"ln": None, "log10": 10, "log2": 2}  # by their bases
NAMES = (*ALGEBRAIC, *(name for name in OPERATORS if name not in INTERNAL), *_LOGARITHMS)
HIGHEST_ROOT = 20
PI = Polynomial.variable(Function("pi", ()))
_LONG = 12  # terms


def call(kind: str, arguments: Sequence[RatioSum], index: Exact = 2) -> Polynomial:
    """The function as a node, or its value if that is rational."""
    if kind == "pi":
        return PI
    if (len(arguments) < 2) if kind in ("min", "max") else len(arguments) != 1:
        raise InputError(f"{kind}() takes {'two or more arguments' if kind in ('min', 'max') else 'one argument'}")
    if kind in _LOGARITHMS:
        return _logarithm(arguments[0], _LOGARITHMS[kind])
    node = Function(kind, tuple(arguments), index if kind in ("sqrt", "power") else 0)
    if node.variables:
        return Polynomial.variable(node)
    numbers = [number for argument in arguments if (number := argument.number) is not None]
    if len(numbers) == len(arguments) and kind in ("abs", "min", "max"):
        return ONE * (magnitude(numbers[0]) if kind == "abs" else (min if kind == "min" else max)(numbers))
    if kind == "whole" and not arguments[0].poles:
        return arguments[0].polynomial
    return _constant(node, *numbers[:1])


def _logarithm(argument: RatioSum, base: int | None) -> Polynomial:
    natural = call("log", [argument])
    if base is None:
        return natural
    if (number := argument.number) is not None:
        whole = round((log(number.numerator) - log(number.denominator)) / log(base))
        if Fraction(base) ** whole == number:
            return ONE * whole
    return natural * _inverse(call("log", [RatioSum(ONE * base)]))


def _constant(node: Function, number: Exact | None = None) -> Polynomial:
    """A node with no variables, whose argument may be this rational number. Raises InputError if it is not defined."""
    argument, value = node.arguments[0], RatioSum(Polynomial.variable(node))
    if node.kind in ("sqrt", "power"):
        if sign_of(argument) == -1:
            raise InputError("a root or a fractional power of a negative number is not defined")
        exponent = Fraction(node.index) ** (-1 if node.kind == "sqrt" else 1)
        if number is not None and (exact := _rational_power(number, exponent)) is not None:
            return ONE * exact
    if not (ball := ball_of(value, 256 + bit_size(number or 0))).is_finite():
        if sign_of(argument) is None and node.kind in ("sqrt", "power"):
            raise InputError(f"{node[:60]} cannot be computed: its argument is too near zero to tell its sign")
        raise InputError(f"{node.kind}({float(ball_of(argument)):.6g}) is not defined")
    if not abs(ball) < 1e300:
        raise InputError(f"{node.kind}({float(ball_of(argument)):.6g}) is outside the range of floating point")
    if ball.is_exact() and ball.is_integer():  # as exp(0) is
        return ONE * int(ball.unique_fmpz())
    return value.polynomial


def _rational_power(base: Exact, exponent: Fraction) -> Exact | None:
    if base in (0, 1):
        return number_power(base, 1 if exponent > 0 else -1)
    if exponent.denominator > bit_size(base):
        return None
    root = Fraction(*(int(fmpz(part).root(exponent.denominator)) for part in (base.numerator, base.denominator)))
    return number_power(simplest(root), exponent.numerator) if root**exponent.denominator == base else None


def rebuilt(function: Function, arguments: Sequence[RatioSum]) -> Polynomial:
    """The same function of other arguments."""
    return call(function.kind, arguments, function.index)


def kept_whole(value: RatioSum) -> RatioSum:
    """A sum as one variable, so that products with it are not multiplied out."""
    is_sum = bool(value.ratios) or len(value.polynomial.terms) > 1
    return RatioSum(call("whole", [value])) if is_sum else value


def _is_intricate(value: RatioSum) -> bool:
    """Whether it is a long sum of ratios with real powers or elementary functions, which no expansion simplifies."""
    if bool(value.polynomial) + len(value.ratios) < 2:
        return False
    parts = [value.polynomial, *(part for ratio in value.ratios for part in ratio)]
    nodes = (name for part in parts for name in part.variables if isinstance(name, Function) and name.variables)
    return sum(len(part.terms) for part in parts) > _LONG and any(
        node.kind not in ALGEBRAIC or (node.kind == "sqrt" and node.index > 3) for node in nodes
    )


def power(base: RatioSum, exponent: RatioSum, budget: Budget) -> RatioSum:
    """`base ** exponent`. Unless the exponent is a whole number, the base must not be negative."""
    if (number := exponent.number) is None:
        return RatioSum(call("exp", [product(RatioSum(call("log", [base])), exponent, budget)]))
    fraction = Fraction(number).limit_denominator(HIGHEST_ROOT)
    if abs(fraction - number) > 1e-15 * abs(fraction):  # 1/3 arrives from Python as 0.3333333333333333
        return RatioSum(call("power", [base], number))
    if (
        fraction.denominator > 1
        and not seen_through(names_in([base]))
        and (fraction.denominator > 3 or abs(fraction) > 3)
    ):
        return RatioSum(call("power", [base], simplest(fraction)))  # as a power of a root it would have a high degree
    if fraction.denominator > 1:
        base = RatioSum(call("sqrt", [base], fraction.denominator))
    base = kept_whole(base) if budget.keeps_sums or _is_intricate(base) else base
    constant, rest = _split_off_constant(base) if fraction < 0 else (ONE, base)
    raised = rational.power(rest, fraction.numerator, budget)
    if constant == ONE:
        return reduced(raised)
    return product(raised, rational.power(RatioSum(_inverse(constant)), -fraction.numerator, budget), budget)


def product(left: RatioSum, right: RatioSum, budget: Budget) -> RatioSum:
    """`left * right`, multiplied out unless the budget says to keep sums whole."""
    if left.number is not None or right.number is not None:
        return rational.product(left, right, budget)
    left, right = (kept_whole(side) if budget.keeps_sums or _is_intricate(side) else side for side in (left, right))
    return reduced(rational.product(left, right, budget))


def _split_off_constant(value: RatioSum) -> tuple[Polynomial, RatioSum]:
    """An irrational factor of a divisor, and the rest, so that no constant makes a ratio."""
    if value.poles or not (constants := sorted(filter(is_constant, value.polynomial.variables))):
        return ONE, value
    if not seen_through(value.polynomial.variables):
        return value.polynomial, RatioSum(ONE)
    terms = value.polynomial.terms
    common = {name: min(dict(monomial).get(name, 0) for monomial in terms) for name in constants}
    rest = {tuple((x, k - common.get(x, 0)) for x, k in m if k > common.get(x, 0)): c for m, c in terms.items()}
    return Polynomial({tuple((name, k) for name, k in common.items() if k): 1}), RatioSum(Polynomial(rest))


def _inverse(constant: Polynomial) -> Polynomial:
    if len(constant.terms) == 1 and list(constant.terms.values()) + [constant.degree] != [1, 1]:
        ((monomial, number),) = constant.terms.items()
        inverses = (_inverse(Polynomial.variable(name)) ** k for name, k in monomial)
        return prod(inverses, start=ONE * number_power(number, -1))
    node = min(constant.variables)
    if len(constant.terms) == 1 and isinstance(node, Function) and node.kind == "sqrt" and node.arguments[0].number:
        return constant ** (int(node.index) - 1) * number_power(node.arguments[0].number, -1)
    if not (sign := sign_of(RatioSum(constant))):
        raise InputError("division by zero")
    return call("power", [RatioSum(constant * sign)], -1) * sign


def reduced(value: RatioSum) -> RatioSum:
    """The value with the powers of roots of rational numbers worked out, so that sqrt(2)^2 is 2."""
    roots = {
        name: (int(name.index), number)
        for name in names_in([value])
        if isinstance(name, Function) and name.kind == "sqrt" and (number := name.arguments[0].number)
    }
    if not roots:
        return value

    def lowered(polynomial: Polynomial) -> Polynomial:
        total = Accumulator()
        for monomial, number in polynomial.terms.items():
            left = ((x, k % roots[x][0] if x in roots else k) for x, k in monomial)  # type: ignore[index]
            whole = (number_power(roots[x][1], k // roots[x][0]) for x, k in monomial if x in roots)  # type: ignore[index]
            total.add_term(tuple(factor for factor in left if factor[1]), prod(whole, start=number))
        return total.total().polynomial

    total = Accumulator()
    total.add(RatioSum(lowered(value.polynomial), tuple((lowered(p), q) for p, q in value.ratios), value.poles))
    return total.total()


def value_of(function: Function, arguments: Sequence[Exact]) -> Exact:
    """A value that is no fraction is rounded. Raises InputError outside the function's domain."""
    return number_near(RatioSum(rebuilt(function, [RatioSum(ONE * number) for number in arguments])))


def evaluate(value: RatioSum, point: Mapping[str, Exact | float]) -> Fraction:
    """The value at a point that also gives the functions in it. Raises ZeroDivisionError at a pole."""

    def at_point(polynomial: Polynomial) -> Fraction:
        return with_numbers(polynomial).evaluate(point)

    for pole in value.poles:
        if at_point(pole) == 0:
            raise ZeroDivisionError(f"the denominator {str(pole)[:60]} is zero")
    return sum((at_point(top) / at_point(bottom) for top, bottom in value.ratios), at_point(value.polynomial))
