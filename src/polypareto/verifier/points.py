"""That a returned point is feasible, or lies right next to a feasible point, and what its objectives are there."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mat

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.errors import NotVerified
from polypareto.model.problem import Problem
from polypareto.verifier.functions.equations import has_solution
from polypareto.verifier.functions.evaluation import BLUR, Evaluation
from polypareto.verifier.numbers import ONE, ZERO, Interval, Number, index, magnitude, number, quotient, total
from polypareto.verifier.polynomials import Exact, Quantity, Ring
from polypareto.verifier.scales import Scales, size_of_terms

NEAR = fmpq(1, 10**9)  # of a variable's scale: how far a witness may lie from the stated point
ROUNDING = fmpq(1, 10**13)  # of a value: what computing it in floats may be off by
_CANCELLATION = fmpq(1, 10**26)  # of the terms of a polynomial, which are added in about 31 digits
_UNDERFLOW = fmpq(1, 10**307)


class Points:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._ring, self.scales = problem, Ring(problem.variables), Scales(problem)
        self._nodes = self.scales.nodes
        self._expressions = [part.expression for parts in (problem.objectives, problem.constraints) for part in parts]
        plain = [] if self._nodes else self._expressions
        self._quantities = [*map(self._parts, plain)]
        poles = {pole for e in plain for pole in (*e.poles, *(bottom for _, bottom in e.ratios))}
        self._poles = [Quantity(pole, self._ring) for pole in poles]
        self._catalogues = {name: {*map(number, values)} for name, values in problem.choices.items()}
        self._numerators: dict[int, Exact] = {}
        self._known: dict[str, list[Interval]] = {}

    def _parts(self, expression: Expression) -> list[Quantity]:
        parts = [expression.polynomial, *(part for ratio in expression.ratios for part in ratio)]
        return [Quantity(part, self._ring) for part in parts]

    def values(self, x: Sequence[float], witness: dict[str, Any]) -> list[Interval]:
        """The objectives, in the user's senses, at a point that is proven feasible."""
        if (key := repr((x, witness))) not in self._known:
            self._known[key] = self._values([*map(number, x)], witness)
        return self._known[key]

    def check_stated(self, x: Sequence[float], f: Sequence[float]) -> None:
        """That f holds the objectives' exact values at x itself, up to rounding."""
        point = [*map(number, x)]
        if self._nodes:
            self._check_blurred(point, f)
            return
        sizes = {name: abs(value) for name, value in zip(self._problem.variables, point, strict=True)}
        for goal, parts, stated in zip(self._problem.objectives, self._quantities[: len(f)], f, strict=True):
            values = [part.exact(*point) for part in parts]
            if not all(values[2::2]):
                raise NotVerified("a denominator is zero there")
            summands = [values[0], *(top / bottom for top, bottom in zip(values[1::2], values[2::2], strict=True))]
            excess = abs(number(stated) - sum(summands)) - ROUNDING * sum(map(abs, summands)) - _UNDERFLOW
            if excess > 0:
                terms = [size_of_terms(part.polynomial.terms, sizes) for part in parts]
                ratios = zip(terms[1::2], terms[2::2], summands[1:], values[2::2], strict=True)
                if excess > _CANCELLATION * (
                    terms[0] + sum((p + abs(v) * q) / abs(below) for p, q, v, below in ratios)
                ):
                    raise NotVerified(f"{goal.name[:60]} does not have the stated value")

    def _check_blurred(self, point: list[Number], f: Sequence[float]) -> None:
        """The same where functions are rounded too."""
        blurred = self._evaluation([(value, value) for value in point], BLUR)
        sizes = {name: magnitude(ends) for name, ends in blurred.ranges.items()}
        for goal, stated in zip(self._problem.objectives, map(number, f), strict=True):
            low, high = blurred.of(goal.expression.value, ROUNDING)
            room = _UNDERFLOW + _CANCELLATION * size_of_terms(goal.expression.polynomial.terms, sizes)
            if not low - room <= stated <= high + room:
                raise NotVerified(f"{goal.name[:60]} does not have the stated value")

    def _evaluation(self, box: Sequence[Interval], blur: Number = ZERO) -> Evaluation:
        return Evaluation(self._nodes, dict(zip(self._problem.variables, box, strict=True)), blur)

    def _values(self, stated: list[Number], witness: dict[str, Any]) -> list[Interval]:
        problem, centre = self._problem, [*map(number, witness["x"])] if "x" in witness else stated
        radii = {index(i, centre): number(radius) for i, radius in witness.get("free", ())}
        for i, (name, given, value) in enumerate(zip(problem.variables, stated, centre, strict=True)):
            reach = (abs(value - given) + radii.get(i, 0)) / NEAR
            is_near = reach <= abs(given) or (reach <= ONE and self.scales.admits(name, reach, stated))
            if radii.get(i, ONE) <= 0 or not is_near:
                raise NotVerified(f"its witness lies too far from it in {name}")
            is_whole = value.q == 1 and i not in radii and (name not in problem.binary or value in (0, 1))
            if not is_whole and (name in problem.integer or name in problem.binary):
                raise NotVerified(f"{name} is not a whole number in its range")
            if name in self._catalogues and (i in radii or value not in self._catalogues[name]):
                raise NotVerified(f"{name} is none of its listed values")
        box = [(value - radii[i], value + radii[i]) if i in radii else (value, value) for i, value in enumerate(centre)]
        on_box = self._evaluation(box) if self._nodes else None
        ranges = self._ranges(box, bool(radii)) if on_box is None else [on_box.of(e.value) for e in self._expressions]
        tight = {index(place, problem.constraints) for place in witness.get("tight", ())}
        count, equations = len(problem.objectives), []
        for place, (constraint, (low, high)) in enumerate(zip(problem.constraints, ranges[count:], strict=True)):
            if radii and (constraint.relation == "==" or (place in tight and constraint.relation == ">=")):
                equations.append(place)
            elif not {">=": low >= 0, ">": low > 0, "==": low == high == 0}[constraint.relation]:
                raise NotVerified(f"it breaks the constraint {constraint.text[:60]!r}")
        formulas = [problem.constraints[place].expression.value for place in equations]
        if on_box is not None and nodes_in(formulas):
            at_centre = self._evaluation([(value, value) for value in centre])
            is_solved = has_solution(formulas, at_centre, on_box, {problem.variables[i]: r for i, r in radii.items()})
        else:
            is_solved = not equations or self._has_root(equations, centre, radii)
        if not is_solved:
            raise NotVerified("no solution of the equations is shown next to it")
        return ranges[:count]

    def _ranges(self, box: list[Interval], is_wide: bool) -> list[Interval]:
        """The ranges of the objectives and the constraints of a problem that has only rational functions."""
        centre = [low for low, _ in box]

        def range_of(quantity: Quantity) -> Interval:
            return quantity.over(box) if is_wide else (quantity.exact(*centre),) * 2

        if any(low <= 0 <= high for low, high in map(range_of, self._poles)):
            raise NotVerified("a denominator may be zero there")
        return [
            total([range_of(parts[0]), *map(quotient, map(range_of, parts[1::2]), map(range_of, parts[2::2]))])
            for parts in self._quantities
        ]

    def _has_root(self, equations: list[int], centre: list[Number], radii: dict[int, Number]) -> bool:
        """An interval Newton step: row reduction turns the equations into u_i = g_i(u), with u scaled to the box.

        If each |g_i| is at most 1 on the box, g maps it into itself, and has a fixed point by Brouwer's theorem.
        """
        variables = self._ring.variables
        images = [u * radii.get(i, 0) + value for i, (u, value) in enumerate(zip(variables, centre, strict=True))]
        rows = [dict(self._numerator(place).compose(*images).terms()) for place in equations]
        linear = [variables[i].monoms()[0] for i in radii]
        columns = linear + list({monomial for row in rows for monomial in row}.difference(linear))
        reduced, rank = fmpq_mat([[row.get(monomial, 0) for monomial in columns] for row in rows]).rref()
        table = reduced.tolist()
        return rank == len(linear) and all(table[i][i] == 1 and sum(map(abs, table[i])) <= 2 for i in range(rank))

    def _numerator(self, place: int) -> Exact:
        if place not in self._numerators:
            self._numerators[place] = self._ring.exact(self._problem.constraints[place].expression.as_fraction()[0])
        return self._numerators[place]
