"""The scales of variables and objectives, taken from the problem itself, so that no check depends on its units."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any

from flint import fmpq

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.graph import nodes_in, seen_through
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.model.bounds import bounds_of
from polypareto.model.problem import Problem
from polypareto.verifier.functions.evaluation import BLUR, Evaluation
from polypareto.verifier.numbers import ZERO, Number, magnitude, number

_EXPONENTS = range(-500, 500)


def size_of_terms(terms: Mapping[Monomial, Any], sizes: Mapping[str, Number]) -> Number:
    """The sum of the absolute values of the terms, where each variable has the given size."""
    return sum((abs(number(c)) * prod(sizes[name] ** e for name, e in m) for m, c in terms.items()), ZERO)


class Scales:
    """A variable's scale at a point is the size up to which its terms do not outweigh those beside them.

    For a bound that is the size of the bound. It matters where the coordinate itself is next to zero.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.nodes = nodes_in(
            e.expression.value for entries in (problem.objectives, problem.constraints) for e in entries
        )

    def sizes_at(self, point: Sequence[Number]) -> dict[str, Number]:
        """The absolute values of the variables, the functions and the constants."""
        box = {name: (value, value) for name, value in zip(self._problem.variables, point, strict=True)}
        return {name: magnitude(ends) for name, ends in Evaluation(self.nodes, box, BLUR).ranges.items()}

    @cached_property
    def _holding(self) -> dict[tuple[str, bool], list[Polynomial]]:
        """The polynomials that hold each variable, by whether they are constraints with a constant."""
        found = defaultdict(list)
        for entries, are_constraints in ((self._problem.constraints, True), (self._problem.objectives, False)):
            for part in (part for entry in entries for part in _parts(entry.expression)):
                for name in part.variables:
                    found[name, are_constraints and bool(part.constant_term)].append(part)
        return found

    def admits(self, name: str, size: Number, point: Sequence[Number]) -> bool:
        """Whether the scale of a variable is at least this size."""
        sizes = {**self.sizes_at(point), name: size}

        def own_and_others(polynomial: Polynomial) -> tuple[Number, Number]:
            others = size_of_terms(polynomial.terms, {**sizes, name: ZERO})
            return size_of_terms(polynomial.terms, sizes) - others, others

        if anchored := self._holding.get((name, True)):
            return all(own <= others for own, others in map(own_and_others, anchored))
        # The terms beside it may be noise themselves, so the largest count.
        verdicts = [
            own <= others for own, others in map(own_and_others, self._holding.get((name, False), ())) if others
        ]
        return any(verdicts) if verdicts else size <= max(map(abs, point))

    def variation(self, objective: Expression, points: Sequence[Sequence[Number]]) -> Number:
        """The size of the terms that vary, with each variable as large as at any point, in its bounds or its scale."""
        bounds, sizes = bounds_of(self._problem), dict[str, Number]()
        if self.nodes:
            at_points = [*map(self.sizes_at, points)]
            sizes = {node: max(own[node] for own in at_points) for node in self.nodes}
        for i, name in enumerate(self._problem.variables):
            if name in objective.variables:
                stated = [number(side[name]) for side in (bounds.lower, bounds.upper) if name in side]
                scale = stated if len(stated) == 2 else [*stated, self._scale(name, points[0])]
                sizes[name] = max(map(abs, [*scale, *(point[i] for point in points)]))
        total = size_of_terms(
            {m: c for m, c in objective.polynomial.terms.items() if seen_through(x for x, _ in m)}, sizes
        )
        for top, bottom in objective.ratios:
            if below := size_of_terms(bottom.terms, sizes):
                total += size_of_terms(top.terms, sizes) / below
        return total

    def _scale(self, name: str, point: Sequence[Number]) -> Number:
        place = bisect_left(_EXPONENTS, True, key=lambda e: not self.admits(name, fmpq(2) ** e, point))
        return fmpq(2) ** _EXPONENTS[place - 1] if 0 < place < len(_EXPONENTS) else ZERO


def _parts(expression: Expression) -> list[Polynomial]:
    return [expression.polynomial, *(part for ratio in expression.ratios for part in ratio)]
