"""Vectors and small matrices of polynomials."""

import functools
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from math import prod

from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial

Vector = Sequence[Polynomial]


def monomial_basis(names: Sequence[str], degree: int) -> list[Polynomial]:
    """The monomials in these variables up to the degree, in graded order."""
    factors = (chosen for d in range(degree + 1) for chosen in combinations_with_replacement(names, d))
    return [prod(map(Polynomial.variable, chosen), start=ONE) for chosen in factors]


def dot(left: Iterable[Polynomial | Exact], right: Vector) -> Polynomial:
    return sum((b * a for a, b in zip(left, right, strict=True) if a and b), ZERO)


def determinant(matrix: Sequence[Vector]) -> Polynomial:
    """The determinant, by expansion along the rows, with each minor computed once."""

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Polynomial:
        if not columns:
            return ONE
        row = matrix[len(matrix) - len(columns)]
        parts = (row[c] * minor(columns[:k] + columns[k + 1 :]) * (-1) ** k for k, c in enumerate(columns) if row[c])
        return sum(parts, ZERO)

    return minor(tuple(range(len(matrix))))


def cramer(matrix: Sequence[Vector], right: Vector) -> tuple[list[Polynomial], Polynomial]:
    """The numerators and the common denominator of the solution of a square system."""
    replaced = (
        [[*row[:k], entry, *row[k + 1 :]] for row, entry in zip(matrix, right, strict=True)] for k in range(len(matrix))
    )
    return list(map(determinant, replaced)), determinant(matrix)
