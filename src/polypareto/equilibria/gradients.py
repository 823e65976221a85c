"""Gradients through a player's functions, as polynomials in which the functions stand as variables.

Each is the true gradient times a factor that is positive, which optimality conditions do not notice. Two kinds of
points have no gradient, and the conditions must hold there too:

- At a kink, the slope of max(a, b) is w a' + (1 - w) b' for some weight w in [0, 1] that is 0 or 1 unless a = b. The
  Fritz John conditions hold for some such weights (Mordukhovich's, for the problem with each function's graph as a
  constraint), so the weights are further variables.
- At the edge of a domain. A power of at least 1 is smooth up to it, and the edge is one more constraint. Any other
  function is infinitely steep, so the cost's factor is made to vanish there, and then every condition holds.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from polypareto.algebra.expressions.domains import domain_of
from polypareto.algebra.expressions.expression import Constraint, Expression, cos, cosh, exp, pi, sin, sinh, sqrt
from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.polynomials.functions import call
from polypareto.algebra.polynomials.graph import Function, functions_in, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.derived import expression_of
from polypareto.reformulate.wishes import sides_of


class Quotient(NamedTuple):
    """A polynomial over a product of others. A slope is a sum of these."""

    top: Polynomial
    bottoms: tuple[Polynomial, ...] = ()


Slope = list[Quotient]
_MOST_PIECES = 3
_KINKED = ("abs", "min", "max")
# The derivative of each operator that has one everywhere, from its argument and its value.
_DERIVATIVES: dict[str, Callable[[Expression, Expression], Expression]] = {
    "whole": lambda u, value: expression_of(ONE),
    "exp": lambda u, value: value,
    "log": lambda u, value: 1 / u,
    "sin": lambda u, value: cos(u),
    "cos": lambda u, value: -sin(u),
    "tan": lambda u, value: 1 + value**2,
    "asin": lambda u, value: 1 / sqrt(1 - u**2),
    "acos": lambda u, value: -1 / sqrt(1 - u**2),
    "atan": lambda u, value: 1 / (1 + u**2),
    "sinh": lambda u, value: cosh(u),
    "cosh": lambda u, value: sinh(u),
    "tanh": lambda u, value: 1 - value**2,
    "erf": lambda u, value: 2 * exp(-(u**2)) / sqrt(pi),
}


class Gradients:
    """Differentiates the formulas of one player by its continuous variables."""

    def __init__(
        self, expressions: Sequence[Expression], names: Sequence[str], stem: str, sign: Callable[[Polynomial], int]
    ) -> None:
        """`stem` starts the names of the weights, and `sign` gives that of a denominator, or 0 if it has none."""
        self._names, self._sign = tuple(names), sign
        values = [expression.value for expression in expressions]
        self._functions = [f for f in functions_in(values) if f.variables.intersection(names)]
        values += [argument for function in self._functions for argument in function.arguments]
        factors = {factor for value in values for p in value.polynomials() for m in p.terms for factor in m}
        self._steep = [f for f in self._functions if any(_is_steep(f, k) for name, k in factors if name == f)]
        self._weights = {
            function: [f"{stem}{number}_{k}" for k in range(len(sides_of(function)) - 1)]
            for number, function in enumerate(self._functions)
            if function.kind in _KINKED
        }
        self._of_power = cache(self._slope_of_power)

    @property
    def edges(self) -> list[Constraint]:
        """The edges of domains up to which the formulas are smooth."""
        smooth = (f for f in self._functions if f.kind in ("sqrt", "power") and f not in self._steep)
        limited = (f for f in smooth if not Ranges({}, [RatioSum(Polynomial.variable(f))]).is_inside_domain(f))
        return [edge for function in limited for edge in domain_of(function) if edge.relation == ">="]

    def of_side(self, polynomial: Polynomial) -> tuple[Polynomial, ...]:
        """The gradient of a constraint."""
        return tuple(self._cleared([self._of_polynomial(polynomial, name) for name in self._names]))

    def of_cost(self, cost: Expression, sides: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
        """Variables that no side links have conditions of their own, so each such block gets its own factor."""
        blocks = [{name} for name in self._names]
        for linked in (seen_through(side.variables) for side in sides):
            joined = set().union(*(block for block in blocks if block & linked))
            blocks = [block for block in blocks if not block & linked] + ([joined] if joined else [])
        parts: dict[str, Polynomial] = {}
        for block in map(sorted, blocks):
            factor = prod((_zero_at_edge(f) for f in self._steep if f.variables.intersection(block)), start=ONE)
            cleared = self._cleared([self._of_value(cost.value, name) for name in block])
            parts |= {name: part * factor for name, part in zip(block, cleared, strict=True)}
        return tuple(parts[name] for name in self._names)

    @property
    def kinks(self) -> list[Function]:
        """The nonsmooth functions that can be split by which of their pieces are largest."""
        plain = (f for f in self._weights if not any(side.poles for side in sides_of(f)))
        return [function for function in plain if len(sides_of(function)) <= _MOST_PIECES]

    def weights_in(
        self, polynomials: Iterable[Polynomial], ties: Sequence[tuple[int, ...]]
    ) -> tuple[list[str], list[Polynomial], list[Polynomial]]:
        """The weights that these need, and the polynomials in them that are zero, and that are nonnegative.

        `ties` has the largest pieces of the first kinks, whose conditions then need no function.
        """
        settled = dict(zip(self.kinks, ties, strict=False))
        used = set().union(*(polynomial.variables for polynomial in polynomials))
        names, zero, nonnegative = [], [], []
        for function in (function for function, own in self._weights.items() if used.intersection(own)):
            largest = Polynomial.variable(function) * (-1 if function.kind == "min" else 1)
            shares = self._shares(function)
            names += self._weights[function]
            nonnegative += shares
            if tied := settled.get(function):
                pieces = [side.polynomial for side in sides_of(function)]
                for k, (piece, share) in enumerate(zip(pieces, shares, strict=True)):
                    zero.append(pieces[tied[0]] - piece if k in tied else share)
                    nonnegative.append(pieces[tied[0]] - piece)
                continue
            mean = sum(
                (side * share for side, share in zip(sides_of(function), shares, strict=True)), -expression_of(largest)
            )
            zero.append(mean.as_fraction()[0])  # only the largest sides have weight, if their mean is as large
        return names, zero, nonnegative

    def _shares(self, function: Function) -> list[Polynomial]:
        weights = [*map(Polynomial.variable, self._weights[function])]
        return [*weights, 1 - sum(weights, ZERO)]

    def _cleared(self, slopes: Sequence[Slope]) -> list[Polynomial]:
        common: Counter[Polynomial] = Counter()
        for quotient in (quotient for slope in slopes for quotient in slope):
            common |= Counter(quotient.bottoms)
        sign = prod((ONE * (self._sign(bottom) or bottom) for bottom, k in common.items() if k % 2), start=ONE)
        return [
            sum((prod((common - Counter(bottoms)).elements(), start=top) for top, bottoms in slope), ZERO) * sign
            for slope in slopes
        ]

    def _of_value(self, value: RatioSum, name: str) -> Slope:
        slope = self._of_polynomial(value.polynomial, name)
        for top, bottom in value.ratios:
            slope += _times(self._of_polynomial(top, name), [Quotient(ONE, (bottom,))])
            slope += _times(self._of_polynomial(bottom, name), [Quotient(-top, (bottom, bottom))])
        return slope

    def _of_polynomial(self, polynomial: Polynomial, name: str) -> Slope:
        slope: Slope = []
        for monomial, value in polynomial.terms.items():
            for place, (factor, power) in enumerate(monomial):
                if name in seen_through([factor]):
                    rest = Polynomial({monomial[:place] + monomial[place + 1 :]: value})
                    slope += _times(self._of_power(factor, power, name), [Quotient(rest)])
        return _collected(slope)

    def _slope_of_power(self, base: str, power: int, name: str) -> Slope:
        value = Polynomial.variable(base)
        outer = [Quotient(value ** (power - 1) * power)]
        if not isinstance(base, Function):
            return outer
        if base.kind in _KINKED:
            sign, pairs = -1 if base.kind == "min" else 1, zip(sides_of(base), self._shares(base), strict=True)
            parts = (_times(self._of_value(side.value, name), [Quotient(share * sign)]) for side, share in pairs)
            return _times([quotient for part in parts for quotient in part], outer)
        argument, inner = Expression(base.arguments[0]), self._of_value(base.arguments[0], name)
        if base.kind in ("sqrt", "power"):
            return _times(inner, _of_real_power(base, power))
        return _times(_times(inner, outer), _quotients(_DERIVATIVES[base.kind](argument, expression_of(value))))


def _exponent(function: Function, power: int) -> Fraction:
    return power * Fraction(function.index) ** (-1 if function.kind == "sqrt" else 1)


def _is_steep(function: Function, power: int) -> bool:
    """Whether this power of the function has an infinite slope at a point of its domain."""
    if function.kind in ("sqrt", "power"):
        return 0 < _exponent(function, power) < 1
    return function.kind in ("asin", "acos")


def _zero_at_edge(function: Function) -> Polynomial:
    """Positive inside the domain."""
    if function.kind in ("asin", "acos"):
        return sqrt(1 - Expression(function.arguments[0]) ** 2).polynomial
    return Polynomial.variable(function)


def _of_real_power(function: Function, power: int) -> Slope:
    """The derivative of u^e is e u^(e - 1). It has no denominator if e >= 1, and so is right at u = 0 too."""
    value, exponent = Polynomial.variable(function), _exponent(function, power)
    if function.kind == "sqrt":
        lowered = power - int(function.index)
        return [Quotient(value ** max(lowered, 0) * exponent, (value,) * -lowered)]
    if exponent >= 1:
        return [Quotient((call("power", function.arguments, exponent - 1) if exponent > 1 else ONE) * exponent)]
    return _times(_quotients(1 / Expression(function.arguments[0])), [Quotient(value**power * exponent)])


def _quotients(expression: Expression) -> Slope:
    return _collected([Quotient(expression.polynomial), *(Quotient(top, (q,)) for top, q in expression.ratios)])


def _times(left: Slope, right: Slope) -> Slope:
    return _collected([Quotient(a.top * b.top, a.bottoms + b.bottoms) for a in left for b in right])


def _collected(slope: Slope) -> Slope:
    tops: dict[tuple[Polynomial, ...], Polynomial] = {}
    for top, bottoms in slope:
        tops[bottoms] = tops.get(bottoms, ZERO) + top
    return [Quotient(top, bottoms) for bottoms, top in tops.items() if top]
