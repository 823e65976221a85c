"""Values and gradients of expressions, ratios and functions included, in floating point."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import univariate_of
from polypareto.algebra.operators.enclosures import Univariate
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.algebra.polynomials.table import (
    Applied,
    Floats,
    Table,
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
        self._levels: list[tuple[list[Function], _Ratios]] = []
        for _, group in groupby(functions_in(values), key=lambda function: function.depth):
            level = list(group)
            self._levels.append((level, _Ratios([argument for f in level for argument in f.arguments], known)))
            known = [*known, *level]
        self._ratios, self.functions = _Ratios(values, known), known[len(names) :]

    def values(self, points: Floats) -> Floats:
        """A row for each point, and a column for each expression."""
        return self._ratios.values(self._extended(points))

    def jacobian(self, x: Floats) -> Floats:
        """A row for each expression."""
        if not self._levels:
            return self._ratios.jacobian(x)
        point, chain = self._extended(x[None])[0], np.eye(len(x))
        for level, arguments in self._levels:
            known = point[: len(chain)]
            parts = zip(
                _split(level, arguments.values(known[None])[0]),
                _split(level, arguments.jacobian(known) @ chain),
                strict=True,
            )
            chain = np.vstack([chain, *(_slope(f, *part) for f, part in zip(level, parts, strict=True))])
        return self._ratios.jacobian(point) @ chain

    def sizes(self, x: Floats, floor: Floats | float) -> Floats:
        """The sum of the sizes of each expression's terms, with no coordinate counted as less than `floor`."""
        point = self._extended(x[None])[0]
        return self._ratios.sizes(point, np.append(np.broadcast_to(floor, x.shape), np.zeros(len(point) - len(x))))

    def with_functions(self, points: Floats) -> tuple[Floats, Floats]:
        """The points with a further column for each of `functions`, and how much rounding a point moves each column."""
        extended, floors = self._extended(points), np.zeros_like(points)
        for level, arguments in self._levels:
            known = extended[:, : floors.shape[1]]
            values, moves = arguments.values(known), arguments.sensitivities(known, floors)
            parts = zip(level, _split(level, values.T), _split(level, moves.T), strict=True)
            floors = np.column_stack(
                [floors, *(_move(function, own[0], move.max(axis=0)) for function, own, move in parts)]
            )
        return extended, floors

    def _extended(self, points: Floats) -> Floats:
        for level, arguments in self._levels:
            values = arguments.values(points)
            inside = values.clip(*np.array([f.domain for f in level for _ in f.arguments]).T)
            for row in np.flatnonzero((values != inside).any(axis=1)):
                is_rounding = np.abs(values - inside)[row] <= _ROUNDING * arguments.sizes(points[row], 0.0)
                values[row, is_rounding] = inside[row, is_rounding]
            points = np.column_stack([points, *map(_value, level, _split(level, values.T))])
        return points


@lru_cache(maxsize=1024)
def _table_of(function: Univariate) -> Table:
    return tabulate([{Applied(function.operator.name, float(function.exponent), "x"): 1}], ["x"])


def _move(function: Function, arguments: Floats, moves: Floats) -> Floats:
    """At a steep edge of the domain the slope says nothing, so it counts only up to the size of the value."""
    if function.kind in _PIECEWISE:
        return moves
    table = _table_of(univariate_of(function))
    values, changes = evaluate_with_sensitivity(table, arguments[:, None], moves[:, None])[:, :, 0]
    return np.minimum(np.nan_to_num(changes), _STEEPEST * (np.abs(values) + moves))


def _split(level: list[Function], rows: Floats) -> list[Floats]:
    return np.split(rows, np.cumsum([len(function.arguments) for function in level])[:-1])


def _value(function: Function, arguments: Floats) -> Floats:
    if function.kind in ("min", "max"):
        return getattr(arguments, function.kind)(axis=0)
    if function.kind not in _PIECEWISE:
        return evaluate(_table_of(univariate_of(function)), arguments[0][:, None])[:, 0]
    return np.abs(arguments[0]) if function.kind == "abs" else arguments[0]


def _slope(function: Function, values: Floats, gradients: Floats) -> Floats:
    if function.kind in ("min", "max"):
        return gradients[values.argmin() if function.kind == "min" else values.argmax()]
    if function.kind not in _PIECEWISE:
        return jacobian(_table_of(univariate_of(function)), values)[0, 0] * gradients[0]
    return np.sign(values[0]) * gradients[0] if function.kind == "abs" else gradients[0]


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
        parts = evaluate(self._table, points)
        if self._owners is None:
            return parts
        plain, tops, bottoms = self._split(parts.T)
        return plain.T + (tops / bottoms).T @ self._owners

    def sensitivities(self, points: Floats, floors: Floats) -> Floats:
        parts, changes = evaluate_with_sensitivity(self._table, points, floors)
        if self._owners is None:
            return changes
        (_, tops, bottoms), (plain, of_tops, of_bottoms) = self._split(parts.T), self._split(changes.T)
        return plain.T + ((of_tops + np.abs(tops / bottoms) * of_bottoms) / np.abs(bottoms)).T @ self._owners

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
