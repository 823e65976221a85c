"""Terms u log(u), which as one convex function have a bound where u tends to zero. As products they have none.

Each logarithm that stands in a product is split: log(c u / v) = log(c) + log(u) - log(v), for c > 0 and u, v >= 0.
Then all that multiplies the same log(u) is collected, and divided by u.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import inf

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.ranges import Range, Ranges
from polypareto.algebra.expressions.substitution import with_each_polynomial
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, magnitude
from polypareto.algebra.polynomials.constants import sign_of
from polypareto.algebra.polynomials.factors import divided
from polypareto.algebra.polynomials.functions import call
from polypareto.algebra.polynomials.graph import Function, is_constant, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import expressions_of, functions_of, rewritten
from polypareto.model.problem import Problem


def with_entropy_terms(problem: Problem) -> Problem:
    """The same problem, with each product u log(u) as one function."""
    if not any(function.kind == "log" for function in functions_of(problem)):
        return problem
    terms = _Terms(problem)
    try:
        spelt = rewritten(problem, lambda expression: Expression(with_each_polynomial(expression.value, terms.spelt)))
    except ZeroDivisionError:  # a denominator has cancelled, so that no point is feasible
        return problem
    if not terms.are_used:
        return problem
    return spelt.changed(constraints=[*spelt.constraints, *terms.domains.values()])


class _Terms:
    def __init__(self, problem: Problem) -> None:
        lower, upper, _ = bounds_of(problem)
        box: dict[str, Range] = {x: (lower.get(x, -inf), upper.get(x, inf)) for x in problem.variables}
        self._ranges = Ranges(box, [expression.value for expression in expressions_of(problem)])
        self.are_used, self.spelt = False, cache(self._spelt)
        self.domains: dict[Polynomial, Constraint] = {}  # which must outlast a logarithm that cancels

    def _spelt(self, polynomial: Polynomial) -> Polynomial:
        cofactors, others = _by_logarithm(polynomial)
        collected: dict[Polynomial, Accumulator] = defaultdict(Accumulator)
        origins, total = dict[Polynomial, Function](), Accumulator()
        total.add(RatioSum(others))
        for node, cofactor in cofactors.items():
            if not (parts := self._parts(node.arguments[0])):
                total.add(RatioSum(cofactor * Polynomial.variable(node)))
            for part, sign in parts:
                factor, base = _normalized(part)
                total.add(RatioSum(cofactor * call("log", [RatioSum(factor)]) * sign))
                collected[base].add(RatioSum(cofactor * sign))
                origins[base] = node
        is_found = False
        for base, addends in collected.items():
            cofactor = addends.total().polynomial
            multiple, rest = divided(cofactor, base) if cofactor else (ZERO, ZERO)
            if len(base.terms) > 1 and seen_through(rest.variables):  # this would only move terms about
                multiple, rest = ZERO, cofactor
            is_found |= bool(multiple) or not cofactor
            total.add(RatioSum(multiple * call("xlogx", [RatioSum(base)]) + rest * call("log", [RatioSum(base)])))
        if not is_found:
            return polynomial
        self.are_used = True
        for base, node in origins.items():
            if not self._ranges.of(RatioSum(base))[0] > 0:
                self.domains[base] = Constraint(Expression(RatioSum(base)), ">", f"{shortened(node)} is defined")
        return total.total().polynomial

    def _parts(self, argument: RatioSum) -> list[tuple[Polynomial, int]]:
        """Polynomials that are all positive just where the logarithm is defined, each with its exponent."""
        if not argument.poles:
            return [(argument.polynomial, 1)]
        if argument.polynomial or len(argument.ratios) != 1 or argument.poles != (argument.ratios[0][1],):
            return []
        top, bottom = argument.ratios[0]
        for sign in (1, -1):  # the sign of one part settles that of the other
            if any(self._ranges.of(RatioSum(part * sign))[0] >= 0 for part in (top, bottom)):
                return [(top * sign, 1), (bottom * sign, -1)] if seen_through(top.variables) else []
        return []


def _by_logarithm(polynomial: Polynomial) -> tuple[dict[Function, Polynomial], Polynomial]:
    """The cofactor of each logarithm that is multiplied by variables, and the other terms."""
    found: dict[Function, dict[Monomial, Exact]] = defaultdict(dict)
    others = {}
    for monomial, value in polynomial.terms.items():
        if len(monomial) > 1 and (node := next(_logarithms_in(monomial), None)) is not None:
            found[node][tuple(factor for factor in monomial if factor[0] != node)] = value
        else:
            others[monomial] = value
    return {node: Polynomial(terms) for node, terms in found.items()}, Polynomial(others)


def _logarithms_in(monomial: Monomial) -> Iterator[Function]:
    if sum(not is_constant(name) for name, _ in monomial) > 1:
        yield from (f for f, k in monomial if k == 1 and isinstance(f, Function) and f.kind == "log" and f.variables)


def _normalized(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """A positive constant, and what it multiplies. That is the same for all multiples of one polynomial."""
    size = Fraction(max(map(magnitude, polynomial.terms.values())))
    if len(polynomial.terms) == 1:
        ((monomial, value),) = polynomial.terms.items()
        constant, rest = (tuple(f for f in monomial if is_constant(f[0]) is side) for side in (True, False))
        if sign := sign_of(RatioSum(factor := Polynomial({constant: value}))):
            return factor * sign, Polynomial({rest: sign})
    return ONE * size, polynomial * (1 / size)
