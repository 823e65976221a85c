"""Intervals that hold the values of formulas over a small box. They are single numbers where that can be seen."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import arb, fmpq

from polypareto.algebra.polynomials.graph import Function
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import NotVerified
from polypareto.runtime.budget import poll
from polypareto.verifier.functions.balls import ends_of, precisely, shortened
from polypareto.verifier.functions.elementary import Elementary
from polypareto.verifier.numbers import (
    ZERO,
    Interval,
    Number,
    is_finite,
    magnitude,
    number,
    power,
    product,
    quotient,
    total,
)

BLUR = fmpq(1, 10**14)  # of the argument and the value of a function: what floats may be off by


class Evaluation:
    """The ranges of a graph's nodes. Raises NotVerified unless each is shown to be defined on the whole box."""

    def __init__(self, nodes: Sequence[Function], box: Mapping[str, Interval], blur: Number = ZERO) -> None:
        """`nodes` has each after those inside it.

        With a `blur`, the ranges hold what floating point may compute: each function's argument and value may be off by
        that share, and an argument outside the domain is moved onto it.
        """
        self.ranges, self._same = dict(box), dict[str, str]()
        first: dict[Any, str] = {}
        for node in nodes:
            poll()
            own = blur if node.variables else ZERO
            arguments = tuple(self.of(argument, own) for argument in node.arguments)
            low, high = shortened(_value(node, arguments, own > 0))
            if not (is_finite(low) and is_finite(high) and low <= high):
                raise NotVerified(f"{node[:60]} has no value there that can be computed")
            self.ranges[node] = low - own * abs(low), high + own * abs(high)
            if all(least == most for least, most in arguments):  # so that sqrt(x) cancels sqrt(2) at x = 2
                self._same[node] = first.setdefault((node.kind, node.index, arguments), node)

    def of(self, value: RatioSum, blur: Number = ZERO) -> Interval:
        """The range of a formula, widened by this share of its polynomial and its ratios."""
        for pole in {*value.poles, *(bottom for _, bottom in value.ratios)}:
            if (ends := self.over(pole))[0] <= 0 <= ends[1]:
                raise NotVerified("a denominator may be zero there")
        parts = [self.over(value.polynomial), *(quotient(self.over(p), self.over(q)) for p, q in value.ratios)]
        room = blur * sum(map(magnitude, parts))
        return total([*parts, (-room, room)])

    def over(self, polynomial: Polynomial) -> Interval:
        """The range of a polynomial. What is known exactly is put in first, so that equal irrational terms cancel."""
        terms: dict[tuple[tuple[str, int], ...], Number] = defaultdict(lambda: ZERO)
        for monomial, value in polynomial.terms.items():
            coefficient, rest = number(value), []
            for name, exponent in monomial:
                if (ends := self.ranges[name])[0] == ends[1]:
                    coefficient *= ends[0] ** exponent
                else:
                    rest.append((self._same.get(name, name), exponent))
            terms[tuple(sorted(rest))] += coefficient
        return total(self.term(coefficient, monomial) for monomial, coefficient in terms.items())

    def term(self, coefficient: Number, monomial: Iterable[tuple[str, int]]) -> Interval:
        return reduce(product, (power(self.ranges[name], e) for name, e in monomial if e), (coefficient, coefficient))


def _value(node: Function, arguments: Sequence[Interval], clips: bool) -> Interval:
    if node.kind == "pi":
        with precisely():
            return ends_of(arb.pi())
    if node.kind in ("min", "max", "whole"):
        choose = min if node.kind == "min" else max
        return choose(low for low, _ in arguments), choose(high for _, high in arguments)
    ((low, high),) = arguments
    if node.kind == "abs":
        return max(ZERO, low, -high), max(-low, high)
    function = Elementary.of(node)
    if clips:
        low, high = (min(max(end, function.domain[0]), function.domain[1]) for end in (low, high))
    if not function.is_defined_on((low, high)):
        raise NotVerified(f"{node[:60]} may not be defined there")
    return function.over((low, high))
