"""Worst cases of a maximum of polynomials, as worst cases of a polynomial in further random variables.

max(a, b) is the largest of s a + (1 - s) b for 0 <= s <= 1. Where a larger value is worse, the worst measure may as
well choose the selector s together with the other random variables. The same goes for min where smaller is worse.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from math import inf

import numpy as np

from polypareto.algebra.expressions.expectation import expect, expectations_in
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.expressions.substitution import coefficients_in
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.graph import names_in
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError
from polypareto.model.bounds import bounds_in
from polypareto.model.derived import condition, expression_of, expressions_of, signs_of
from polypareto.model.problem import Problem


def with_selectors(problem: Problem) -> Problem:
    """The problem with no max, min or abs of a random variable. It is the same object if it has none."""
    random = problem.random
    if random is None or not problem.has_worst_cases:
        return problem
    if not any(random.pieces_in(name.inner) for e in expressions_of(problem) for name in expectations_in(e)):
        return problem
    selectors = _Selectors(problem)
    goals = [
        selectors.in_worst_case(g.expression, sign)
        for g, sign in zip(problem.objectives, signs_of(problem), strict=True)
    ]
    sides = [selectors.in_worst_case(c.expression, 0 if c.relation == "==" else -1) for c in problem.constraints]
    groups = tuple(selectors.groups.values())
    simplices = [condition(share) for group in groups for share in shares_of(group)]
    # The estimates of the user's moments stay, so the samples must not be asked again.
    wider = replace(
        random,
        variables=(*random.variables, *(name for group in groups for name in group)),
        support=(*random.support, *simplices),
        selectors=groups,
        samples=None,
    )
    return problem.changed(
        objectives=[replace(g, expression=wider.taken(e)) for g, e in zip(problem.objectives, goals, strict=True)],
        constraints=[replace(c, expression=wider.taken(e)) for c, e in zip(problem.constraints, sides, strict=True)],
        random=wider,
    )


def shares_of(group: tuple[str, ...]) -> list[Polynomial]:
    """The weights of the pieces of one maximum: its selectors, and what they leave of 1."""
    shares = [*map(Polynomial.variable, group)]
    return [*shares, ONE - sum(shares, ZERO)]


class _Selectors:
    """Each objective and constraint has a worst measure of its own, so all can use the same selectors."""

    def __init__(self, problem: Problem) -> None:
        assert problem.random is not None
        self._random, names = problem.random, (*problem.variables, *problem.random.variables)
        lower, upper = bounds_in(names, [*problem.constraints, *problem.random.support], problem.binary)[:2]
        self._box = {x: (_outwards(lower.get(x, -inf), -inf), _outwards(upper.get(x, inf), inf)) for x in names}
        self._stem = "piece"
        while any(name.startswith(self._stem) for name in names):
            self._stem += "_"
        self.groups: dict[tuple[int, int], tuple[str, ...]] = {}  # by the number of pieces, and a serial number
        self._used: Counter[int] = Counter()

    def in_worst_case(self, expression: Expression, worse: int) -> Expression:
        """`worse` is 1 if a larger value is worse, -1 if a smaller one is, and 0 if both are."""
        self._used.clear()
        names = [name for name in expectations_in(expression) if self._random.pieces_in(name.inner)]
        if not names:
            return expression
        rest, factors = _split(expression, names)
        integrand = sum((factors[name] * Expression(name.inner) for name in names), expression_of(ZERO))
        return rest + expect(self._selected(integrand, worse))

    def _selected(self, expression: Expression, worse: int) -> Expression:
        nodes = [node for node in self._random.pieces_in(expression.value) if node in names_in([expression.value])]
        total, factors = _split(expression, nodes)
        for node in nodes:
            low, high = Ranges(self._box, [factors[node].value]).of(factors[node].value)
            wanted = -1 if node.kind == "min" else 1
            if worse * (1 if low >= 0 else -1 if high <= 0 else 0) != wanted:
                side = "larger" if wanted > 0 else "smaller"
                raise InputError(
                    f"{shortened(node.text)} can stand in a worst case only where a {side} value of it is always "
                    "worse, as with max in a cost and min in a gain; the sign of its factor must follow from the "
                    "bounds on the variables"
                )
            signs = (1, -1) if node.kind == "abs" else (1,)
            pieces = [self._selected(Expression(part) * sign, wanted) for part in node.arguments for sign in signs]
            for share, piece in zip(shares_of(self._group(len(pieces))), pieces, strict=True):
                total += factors[node] * expression_of(share) * piece
        return total

    def _group(self, pieces: int) -> tuple[str, ...]:
        self._used[pieces] += 1
        names = tuple(f"{self._stem}{len(self.groups) + 1}_{k}" for k in range(1, pieces))
        return self.groups.setdefault((pieces, self._used[pieces]), names)


def _split(expression: Expression, names: Collection[str]) -> tuple[Expression, dict[str, Expression]]:
    """For an expression that is linear in these names: the rest, and the factor of each."""
    parts = {name: expression_of(ZERO) for name in names} | {"": Expression(RatioSum(ZERO, (), expression.poles))}
    for top, bottom in ((expression.polynomial, ONE), *expression.ratios):
        for monomial, part in coefficients_in(top, names).items():
            parts[monomial[0][0] if monomial else ""] += expression_of(part) / expression_of(bottom)
    return parts.pop(""), parts


def _outwards(bound: Exact | float, direction: float) -> float:
    return float(bound) if float(bound) == bound else float(np.nextafter(float(bound), direction))
