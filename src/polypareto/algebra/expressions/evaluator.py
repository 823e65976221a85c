"""Values and gradients of expressions, ratios and functions included, in floating point."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import univariate_of
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.algebra.polynomials.table import (
    Applied,
    Floats,
    evaluate,
    evaluate_with_sensitivity,
    jacobian,
    tabulate,
)

_ROUNDING = 1e-13  # of the size of its terms: by so much an argument may lie outside its function's domain
_STEEPEST = 1e3
_PIECEWISE = ("abs", "min", "max", "whole")  # the functions that are linear in parts


class Evaluator:
    def __init__(self, expressions: Sequence[Expression], names: Sequence[str]) -> None:
        values, known = [expression.value for expression in expressions], list(names)
        self._levels: list[_Level] = []
        for _, group in groupby(functions_in(values), key=lambda function: function.depth):
            self._levels.append(_Level(level := list(group), known))
            known = [*known, *level]
        self._values, self._names, self.functions = values, known, known[len(names) :]

    @cached_property
    def _ratios(self) -> "_Ratios":
        return _Ratios(self._values, self._names)

    def values(self, points: Floats) -> Floats:
        """A row for each point, and a column for each expression."""
        return self._ratios.values(self._extended(points))

    def jacobian(self, x: Floats) -> Floats:
        """A row for each expression."""
        if not self._levels:
            return self._ratios.jacobian(x)
        point, chain = self._extended(x[None])[0], np.eye(len(x))
        for level in self._levels:
            known = point[: len(chain)]
            arguments, gradients = level.arguments.values(known[None])[0], level.arguments.jacobian(known) @ chain
            chain = np.vstack([chain, level.gradients(arguments, gradients)])
        return self._ratios.jacobian(point) @ chain

    def sizes(self, x: Floats, floor: Floats | float) -> Floats:
        """The sum of the sizes of each expression's terms, with no coordinate counted as less than `floor`."""
        point = self._extended(x[None])[0]
        return self._ratios.sizes(point, np.append(np.broadcast_to(floor, x.shape), np.zeros(len(point) - len(x))))

    def with_functions(self, points: Floats) -> tuple[Floats, Floats]:
        """The points with a further column for each of `functions`, and how much rounding a point moves each column."""
        floors = np.zeros_like(points)
        for level in self._levels:
            arguments, moves = level.arguments.with_sensitivities(points, floors)
            floors = np.hstack([floors, level.moves(arguments, moves)])
            points = np.hstack([points, level.values(points, arguments)])
        return points, floors

    def _extended(self, points: Floats) -> Floats:
        for level in self._levels:
            points = np.hstack([points, level.values(points, level.arguments.values(points))])
        return points


class _Level:
    """The functions of one depth, which are computed all at once. Their arguments stand side by side."""

    def __init__(self, functions: list[Function], names: Sequence[str]) -> None:
        self.arguments = _Ratios([argument for f in functions for argument in f.arguments], names)
        self._ends = np.cumsum([0, *(len(f.arguments) for f in functions)])
        self._first = self._ends[:-1]
        self._low, self._high = np.array([f.domain for f in functions for _ in f.arguments]).T
        self._abs, self._min, self._max = (
            np.flatnonzero([f.kind == kind for f in functions]) for kind in ("abs", "min", "max")
        )
        smooth = {str(k): univariate_of(f) for k, f in enumerate(functions) if f.kind not in _PIECEWISE}
        rows = ({Applied(f.operator.name, float(f.exponent), k): 1} for k, f in smooth.items())
        self._smooth, self._table = np.array(list(map(int, smooth)), np.int64), tabulate(rows, list(smooth))

    def values(self, points: Floats, arguments: Floats) -> Floats:
        """A row for each point, given the arguments there."""
        inside = arguments.clip(self._low, self._high)
        for row in np.flatnonzero((arguments != inside).any(axis=1)):
            is_rounding = np.abs(arguments[row] - inside[row]) <= _ROUNDING * self.arguments.sizes(points[row], 0.0)
            inside[row] = np.where(is_rounding, inside[row], arguments[row])
        values = inside.take(self._first, axis=1)
        if len(self._smooth):
            values[:, self._smooth] = evaluate(self._table, values[:, self._smooth])
        if len(self._abs):
            values[:, self._abs] = np.abs(values[:, self._abs])
        for places, extreme in ((self._min, np.minimum), (self._max, np.maximum)):
            if len(places):
                values[:, places] = extreme.reduceat(inside, self._first, axis=1)[:, places]
        return values

    def moves(self, arguments: Floats, moves: Floats) -> Floats:
        """How far each function moves with its arguments.

        At a steep edge of the domain the slope says nothing, so it counts only up to the size of the value.
        """
        moves = np.maximum.reduceat(moves, self._first, axis=1)
        if len(self._smooth):
            own = moves[:, self._smooth]
            values, changes = evaluate_with_sensitivity(self._table, arguments[:, self._first[self._smooth]], own)
            moves[:, self._smooth] = np.minimum(np.nan_to_num(changes), _STEEPEST * (np.abs(values) + own))
        return moves

    def gradients(self, arguments: Floats, gradients: Floats) -> Floats:
        """A row for each function, given the arguments and their gradients at one point."""
        active, slopes = self._first.copy(), np.ones(len(self._first))
        for places, extreme in ((self._min, np.argmin), (self._max, np.argmax)):
            for place in places:
                active[place] += extreme(arguments[self._ends[place] : self._ends[place + 1]])
        slopes[self._abs] = np.sign(arguments[active[self._abs]])
        slopes[self._smooth] = jacobian(self._table, arguments[active[self._smooth]]).diagonal()
        return slopes[:, None] * gradients[active]


class _Ratios:
    """Sums of ratios, in which every name is a variable."""

    def __init__(self, values: Sequence[RatioSum], names: Sequence[str]) -> None:
        ratios = [(owner, ratio) for owner, value in enumerate(values) for ratio in value.ratios]
        parts = [value.polynomial for value in values] + [ratio[side] for side in (0, 1) for _, ratio in ratios]
        self._table = tabulate((with_numbers(part).terms for part in parts), names)
        self._magnitudes = self._table._replace(coefficient=np.abs(self._table.coefficient))
        self._ends = [len(values), len(values) + len(ratios)]
        self._owners = np.eye(len(values))[[owner for owner, _ in ratios]] if ratios else None

    def values(self, points: Floats) -> Floats:
        return self._summed(evaluate(self._table, points))

    def with_sensitivities(self, points: Floats, floors: Floats) -> tuple[Floats, Floats]:
        parts, changes = evaluate_with_sensitivity(self._table, points, floors)
        if self._owners is None:
            return parts, changes
        (_, tops, bottoms), (plain, of_tops, of_bottoms) = self._split(parts.T), self._split(changes.T)
        of_ratios = (of_tops + np.abs(tops / bottoms) * of_bottoms) / np.abs(bottoms)
        return self._summed(parts), plain.T + of_ratios.T @ self._owners

    def _summed(self, parts: Floats) -> Floats:
        if self._owners is None:
            return parts
        plain, tops, bottoms = self._split(parts.T)
        return plain.T + (tops / bottoms).T @ self._owners

    def jacobian(self, x: Floats) -> Floats:
        rows = jacobian(self._table, x)
        if self._owners is None:
            return rows
        _, tops, bottoms = self._split(evaluate(self._table, x[None]).T)
        plain, of_tops, of_bottoms = self._split(rows)
        return plain + self._owners.T @ ((of_tops - tops / bottoms * of_bottoms) / bottoms)

    def sizes(self, x: Floats, floor: Floats | float) -> Floats:
        plain, tops, _ = self._split(evaluate(self._magnitudes, np.maximum(np.abs(x), floor)[None])[0])
        if self._owners is None:
            return plain
        return plain + (tops / np.abs(self._split(evaluate(self._table, x[None])[0])[2])) @ self._owners

    def _split(self, parts: Floats) -> tuple[Floats, Floats, Floats]:
        first, second = self._ends
        return parts[:first], parts[first:second], parts[second:]
