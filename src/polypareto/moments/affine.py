"""Affine forms of a moment program's unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.conic.program import Floats, Forms, Indices


@dataclass(frozen=True, eq=False)
class Affine:
    """The sum of values times columns of (1, y); a column may repeat."""

    columns: Indices
    values: Floats

    __array_ufunc__ = None  # a NumPy scalar on the left defers to the operators below

    @staticmethod
    def of(item: "Affine | float") -> "Affine":
        return item if isinstance(item, Affine) else Affine(np.zeros(1, np.int64), np.array([float(item)]))

    @staticmethod
    def integral(polynomial: Polynomial, moments: "Mapping[Monomial, Affine]") -> "Affine":
        """The polynomial with each monomial replaced by its moment."""
        return sum((moments[monomial] * float(value) for monomial, value in polynomial.terms.items()), Affine.of(0.0))

    def __add__(self, other: "Affine | float") -> "Affine":
        other = Affine.of(other)
        return Affine(np.concatenate([self.columns, other.columns]), np.concatenate([self.values, other.values]))

    def __mul__(self, factor: float) -> "Affine":
        return Affine(self.columns, self.values * float(factor))

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: "Affine | float") -> "Affine":
        return self + -Affine.of(other)

    def __rsub__(self, other: float) -> "Affine":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def dense(self, width: int) -> Floats:
        return np.bincount(self.columns, self.values, width).astype(np.float64)


def as_forms(items: Sequence[Affine | float]) -> Forms:
    """The affine forms as the rows of one sparse matrix."""
    return Forms.stack([Forms.of(np.array([0, len(a.values)]), a.columns, a.values) for a in map(Affine.of, items)])
