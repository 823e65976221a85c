"""Sparse linear systems over the rationals."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from flint import fmpq_mat

from polypareto.algebra.flint_numbers import to_flint
from polypareto.algebra.numbers import Exact
from polypareto.runtime.budget import poll

Key = TypeVar("Key", bound=Hashable)


def solve_exactly(columns: Sequence[Mapping[Key, Exact]], target: Mapping[Key, Exact]) -> list[Fraction] | None:
    """Factors that combine the columns into the target, or None if there are none.

    >>> solve_exactly([{"a": 2}, {"a": 1, "b": 3}], {"b": 1})
    [Fraction(-1, 6), Fraction(1, 3)]
    """
    right_side = len(columns)
    rows: dict[Key, dict[int, Fraction]] = {}
    for number, column in enumerate([*columns, target]):
        for key, value in column.items():
            rows.setdefault(key, {})[number] = Fraction(value)
    pivots: dict[int, dict[int, Fraction]] = {}
    for row in sorted(rows.values(), key=len):
        while row and (first := min(row)) in pivots:
            poll()
            factor = row[first]
            for number, value in pivots[first].items():
                row[number] = row.get(number, 0) - factor * value
                if not row[number]:
                    del row[number]
        if row and first == right_side:
            return None
        if row:
            pivots[first] = {number: value / row[first] for number, value in row.items()}
    solution = [Fraction(0)] * right_side + [Fraction(-1)]
    for first in sorted(pivots, reverse=True):
        solution[first] = -sum((value * solution[k] for k, value in pivots[first].items() if k != first), Fraction(0))
    return solution[:-1]


def nullspace(rows: Sequence[Sequence[Exact]], width: int) -> list[list[Fraction]]:
    """A basis of the vectors that every row is orthogonal to. Each has a 1 where the others have a 0.

    >>> nullspace([[1, 2]], 2)
    [[Fraction(-2, 1), Fraction(1, 1)]]
    """
    entries = [to_flint(value) for row in rows for value in row]
    echelon, rank = fmpq_mat(len(rows), width, entries).rref()
    reduced = echelon.tolist()[:rank]
    pivots = [next(column for column, value in enumerate(row) if value) for row in reduced]
    basis = []
    for free in sorted(set(range(width)).difference(pivots)):
        vector = [Fraction(0)] * width
        vector[free] = Fraction(1)
        for pivot, row in zip(pivots, reduced, strict=True):
            if row[free]:
                vector[pivot] = -Fraction(int(row[free].p), int(row[free].q))
        basis.append(vector)
    return basis
