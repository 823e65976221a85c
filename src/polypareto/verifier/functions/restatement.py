"""That a certificate's own spelling of the problem says the same as the problem, at every feasible point.

A search bounds better with long sums kept whole, and with products of powers as exponentials of logarithms. Both
spellings are brought to rational functions of the variables and of *atoms*, which stand for functions with equal
arguments, and are compared exactly. Each function and denominator of the new spelling must also be defined wherever the
problem is.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor, prod
from typing import Any

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.expressions.saved import expression_from
from polypareto.algebra.polynomials.graph import Function, nodes_in
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.errors import InputError, NotVerified
from polypareto.model.problem import Problem
from polypareto.runtime.budget import poll
from polypareto.verifier.functions.power_laws import Laws, Powers, exponent_of
from polypareto.verifier.functions.quotients import Quotients
from polypareto.verifier.numbers import index

_LARGEST_EXPONENT = 1000


def restated(problem: Problem, entries: Sequence[Any]) -> Problem:
    """The problem with the listed objectives and constraints replaced. Raises NotVerified unless they are equal."""
    if not entries:
        return problem
    parts: list[Any] = [*problem.objectives, *problem.constraints]
    old, scope = [part.expression.value for part in parts], Scope(problem.variables)
    for place, fields in entries:
        parts[place] = replace(parts[index(place, parts)], expression=expression_from(fields, scope))
    new = [part.expression.value for part in parts]
    forms = _Forms(problem, old, new)
    for place, (one, other) in enumerate(zip(old, new, strict=True)):
        if one != other and not forms.quotients.are_equal(forms.of(one), forms.of(other)):
            raise NotVerified(f"restated formula {place} is not the problem's")
    return problem.changed(objectives=parts[: len(problem.objectives)], constraints=parts[len(problem.objectives) :])


class _Forms:
    """Writes formulas in atoms. Raises NotVerified if the new ones are not shown to be defined where the old are."""

    def __init__(self, problem: Problem, old: Sequence[RatioSum], new: Sequence[RatioSum]) -> None:
        stated, added = nodes_in(old), nodes_in(new)
        self._laws, self.quotients = Laws(problem, nodes_in([*old, *new])), Quotients()
        self._atoms: dict[Hashable, str] = {}
        self._powers: dict[str, Powers] = {}  # of each node that is no power law
        self._arguments: dict[frozenset[str], list[RatioSum]] = defaultdict(list)
        needs = {need for node in stated for need in self._take_in(node)}
        known = set(stated)
        for node in (node for node in added if node not in known):
            if not needs.issuperset(self._take_in(node)):
                raise NotVerified(f"the restated {node[:60]} may not be defined where the problem is")
        nonzero = dict.fromkeys(_poles(old, stated))
        factors = [self.of(RatioSum(pole)) for pole in nonzero]
        for pole in _poles(new, added):
            if pole in nonzero or self._laws.of(RatioSum(pole)) is not None:
                continue
            if not self.quotients.is_made_of(self.of(RatioSum(pole)), factors):
                raise NotVerified(f"the restated denominator {str(pole)[:60]} may be zero where the problem is defined")

    def of(self, value: RatioSum) -> RatioSum:
        ratios, plain = [], self._polynomial(value.polynomial)
        for top, bottom in value.ratios:
            if (law := self._laws.of(RatioSum(bottom))) is None:
                ratios.append((self._polynomial(top), self._polynomial(bottom)))
            else:
                plain += self._polynomial(top, {base: -exponent for base, exponent in law.items()})
        return RatioSum(plain, tuple(ratios))

    def _take_in(self, node: Function) -> list[Hashable]:
        """Give a node its form. Returns the conditions on which it is defined, if its arguments are."""
        poll()
        if node in self._laws.known:
            return []
        if node.kind == "whole":
            self._powers[node] = {self.quotients.named(self.of(node.arguments[0])): Fraction(1)}
            return []
        arguments = tuple(self._representative(node, argument) for argument in node.arguments)
        if node.kind in ("sqrt", "power"):
            exponent = exponent_of(node)
            self._powers[node] = {("base", arguments): exponent}
            return [("nonnegative", arguments), *([("positive", arguments)] if exponent <= 0 else [])]
        self._powers[node] = {self._atom((node.kind, arguments)): Fraction(1)}
        is_free = node.kind == "log" and self._laws.of(node.arguments[0]) is not None
        return [] if is_free else [(node.kind, arguments)]

    def _representative(self, node: Function, argument: RatioSum) -> RatioSum:
        """The first form that was seen to equal this argument."""
        form, seen = self.of(argument), self._arguments[node.variables]
        if form not in seen:
            form = next((other for other in seen if self.quotients.are_equal(form, other)), form)
        if form not in seen:
            seen.append(form)
        return form

    def _atom(self, key: Hashable) -> str:
        return self._atoms.setdefault(key, f"atom {len(self._atoms)}")

    def _polynomial(self, polynomial: Polynomial, factor: Powers | None = None) -> Polynomial:
        result = Accumulator()
        for monomial, value in polynomial.terms.items():
            poll()
            result.add(RatioSum(self._monomial(monomial, factor or {}) * value))
        return result.total().polynomial

    def _monomial(self, monomial: Monomial, factor: Powers) -> Polynomial:
        powers: Powers = defaultdict(Fraction, factor)
        for name, times in monomial:
            own = self._laws.known.get(name, self._powers.get(name, {name: Fraction(1)}))
            for base, exponent in own.items():
                powers[base] += exponent * times
        return prod((self._power(base, exponent) for base, exponent in powers.items() if exponent), start=ONE)

    def _power(self, base: Any, exponent: Fraction) -> Polynomial:
        """Of a number or a name, the whole part of the exponent is worked out, and the rest is an atom."""
        if isinstance(base, tuple):
            return Polynomial.variable(self._atom((base, exponent)))
        if abs(whole := floor(exponent)) > _LARGEST_EXPONENT:
            raise InputError(f"an exponent is larger than {_LARGEST_EXPONENT}, which is the limit")
        rest = ONE if whole == exponent else Polynomial.variable(self._atom((base, exponent - whole)))
        if isinstance(base, int):
            return rest * Fraction(base) ** whole
        if whole < 0:
            base = self.quotients.named(RatioSum(ZERO, ((ONE, Polynomial.variable(base)),)))
        return rest * Polynomial.variable(base) ** abs(whole)


def _poles(values: Sequence[RatioSum], nodes: Sequence[Function]) -> Iterator[Polynomial]:
    for value in [*values, *(argument for node in nodes for argument in node.arguments)]:
        yield from (*value.poles, *(bottom for _, bottom in value.ratios))
