"""Irrational constants as numbers: balls that hold them, their signs, and coefficients that are rounded last.

A constant stays exact through all arithmetic. Only a finished coefficient is rounded, so what cancels leaves nothing.
"""

from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from math import prod
from typing import Any

from flint import arb, ctx

from polypareto.algebra.flint_numbers import to_flint
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, simplest
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.polynomials.graph import Function, has_constants, is_constant, nodes_in
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError

DIGITS = 40
RELATIVE_ERROR = Fraction(1, 10**39)  # of a rounded coefficient
NEGLIGIBLE = Fraction(1, 10**200)  # a smaller value is rounded to zero, and a smaller coefficient is refused
_PRECISIONS = (256, 1024, 4096, 16384)  # in bits


def ball_of(value: RatioSum, bits: int = _PRECISIONS[0]) -> Any:
    """One of Arb's balls around a value that has no variables."""
    for node in nodes_in([value]):  # from the inside, so that no depth of the graph costs recursion
        _ball_of_node(node, bits)
    return _ball_of_sum(value, bits)


def sign_of(value: RatioSum) -> int | None:
    """The sign of a value that has no variables. None if it is irrational in form and too near zero to tell."""
    if (number := value.number) is not None:
        return (number > 0) - (number < 0)
    for bits in _PRECISIONS[:3]:
        if (ball := ball_of(value, bits)) > 0 or ball < 0:
            return 1 if ball > 0 else -1
    return None


def number_near(value: RatioSum, digits: int = DIGITS) -> Exact:
    """A value that has no variables, as it is if it is rational, and else rounded to these digits."""
    if (number := value.number) is not None:
        return number
    for bits in _PRECISIONS:
        with ctx.workprec(bits):
            if abs(ball := ball_of(value, bits)) < float(NEGLIGIBLE) / 2:
                return 0
            if abs(ball) > 1e308:
                raise InputError("a constant is outside the range of floating point")
            if ball.is_finite() and ball.rel_accuracy_bits() > 4 * digits + 20:
                mantissa, shift = ball.mid().man_exp()
                middle = int(mantissa) * Fraction(2) ** int(shift)
                near = Context(prec=digits).divide(Decimal(middle.numerator), Decimal(middle.denominator))
                return simplest(Fraction(near))
    raise InputError(f"the constant {str(value)[:60]} is not defined, or cannot be computed")


def with_numbers(polynomial: Polynomial) -> Polynomial:
    """The polynomial with rational coefficients, each within `RELATIVE_ERROR` of the true one.

    Raises InputError for a coefficient that is too small for that.
    """
    if not polynomial.nodes or not has_constants(polynomial):
        return polynomial
    return Polynomial({rest: _coefficient(RatioSum(value)) for rest, value in coefficients_of(polynomial).items()})


def coefficients_of(polynomial: Polynomial) -> dict[Monomial, Polynomial]:
    """For each monomial in the variables, the constants that multiply it."""
    parts: dict[Monomial, dict[Monomial, Exact]] = {}
    for monomial, value in polynomial.terms.items():
        constant, rest = (tuple(f for f in monomial if is_constant(f[0]) is side) for side in (True, False))
        parts.setdefault(rest, {})[constant] = value
    return {rest: Polynomial(terms) for rest, terms in parts.items()}


def is_too_small(value: RatioSum) -> bool:
    """Whether a value with no variables is below `NEGLIGIBLE`, and does not cancel as sin(pi) does."""
    return not number_near(value) and not _cancels(value)


def _coefficient(value: RatioSum) -> Exact:
    if not (near := number_near(value)) and not _cancels(value):
        raise InputError(
            f"the coefficient {shortened(str(value))} is below 1e-200 in size; leave its term out, or change the units "
            "of the problem"
        )
    return near


def _cancels(value: RatioSum) -> bool:
    """Whether the highest precision leaves nothing of a value, though none of its parts is lost in the others."""
    if any(ball_of(value, bits) != 0 for bits in _PRECISIONS):  # for balls, != means that they are proven apart
        return False
    for node in nodes_in([value]):
        size = abs(_ball_of_node(node, _PRECISIONS[-1]))
        if 0 < size < float(NEGLIGIBLE) or (node.kind in ("tanh", "erf") and 1 - size < float(NEGLIGIBLE)):
            return False
    return True


def _ball_of_sum(value: RatioSum, bits: int) -> Any:
    def ball(polynomial: Polynomial) -> Any:
        terms = (
            prod((_ball_of_node(name, bits) for name, power in monomial for _ in range(power)), start=_ball(number))
            for monomial, number in polynomial.terms.items()
        )
        return sum(terms, arb(0))

    with ctx.workprec(bits):
        return sum((ball(top) / ball(bottom) for top, bottom in value.ratios), ball(value.polynomial))


@lru_cache(maxsize=65536)
def _ball_of_node(node: Function, bits: int) -> Any:
    arguments = [_ball_of_sum(argument, bits) for argument in node.arguments]
    with ctx.workprec(bits):
        if node.kind == "pi":
            return arb.pi()
        if node.kind == "abs":
            return abs(arguments[0])
        if node.kind in ("min", "max", "whole"):
            return reduce(arb.min if node.kind == "min" else arb.max, arguments)
        if node.kind == "sqrt":
            return arguments[0].root(int(node.index))
        return OPERATORS[node.kind].in_arb(arguments[0], _ball(node.index))


def _ball(number: Exact) -> Any:
    return arb(to_flint(number))
