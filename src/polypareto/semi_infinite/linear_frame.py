"""Coordinates z for the variables that occur only linearly, in which their columns are orthonormal.

Thirty powers of t on [0, 1] have a condition number of 1e22, so this is done in many digits. No proof rests on it.
"""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from polypareto.algebra.flint_numbers import to_flint
from polypareto.conic.program import Floats
from polypareto.runtime.budget import poll

_MANY_DIGITS = decimal.Context(prec=120)
_DEPENDENT = Decimal("1e-80")  # of a column: if no more is left of it, the others span it
_FINEST = Decimal("1e-11")  # of the constants: the least unit of z, since x must tell its steps apart in floats


def decimals(matrix: fmpq_mat) -> np.ndarray:
    """The matrix in many digits."""
    return np.array([[_MANY_DIGITS.divide(int(entry.p), int(entry.q)) for entry in row] for row in matrix.tolist()])


class LinearFrame:
    """The map x = offset + transform z. A table has a column for the constant, one for each x, and then others."""

    def __init__(self, tables: list[np.ndarray], count: int, centred: bool) -> None:
        """If `centred`, z = 0 is the least-squares zero of the rows, and the unit of z is what that leaves of them."""
        with decimal.localcontext(_MANY_DIGITS):
            table = np.vstack([own / (np.abs(own).max() or 1) for own in tables])
            constants = np.abs(table[:, 0]).max()
            self._order, self._triangle, lengths, self._offset = _orthogonalize(table, count)
            left = np.abs(np.delete(table, range(1, 1 + count), axis=1)).max()
            unit = max(left, _FINEST * constants) if centred and left > _DEPENDENT else constants or Decimal(1)
            self._steps = np.array([unit / length if length else Decimal(1) for length in lengths])
            self._offset *= int(centred)
            self._map = np.full((1 + count, 1 + count), Decimal(0))  # from (1, z) to (1, x)
            self._map[0, 0], self._map[1:, 0], self._map[1:, 1:] = Decimal(1), self._offset, np.diag(self._steps)
            for k in reversed(range(count)):
                self._map[1 + k] -= self._triangle[k] @ self._map[1:]
            self._map[1 + self._order] = self._map[1:].copy()

    def rewritten(self, table: np.ndarray, without_constant: bool = False) -> tuple[Floats, float, float]:
        """The table over z and divided by its largest entry, that divisor, and the constant if it is taken out."""
        width = len(self._map)
        with decimal.localcontext(_MANY_DIGITS):
            table, constant = np.hstack([table[:, :width] @ self._map, table[:, width:]]), 0.0
            if without_constant:
                constant, table[0, 0] = float(table[0, 0]), Decimal(0)
            size = np.abs(table).max() or Decimal(1)
            return (table / size).astype(float), float(size), constant

    def point(self, z: Floats) -> Floats:
        """x in floats. Each is rounded in turn, and those after it make up for that, as in Babai's nearest plane."""
        x, point = np.full(len(z), Decimal(0)), np.zeros(len(z))
        with decimal.localcontext(_MANY_DIGITS):
            for k in reversed(range(len(z))):
                x[k] = Decimal(float(self._offset[k] + self._steps[k] * Decimal(z[k]) - self._triangle[k] @ x))
        point[self._order] = x
        return point

    def exactly(self) -> fmpq_mat:
        """The map from (1, z) to (1, x) in rationals. It is triangular but for its order, and so one to one."""
        # Its entries are needed to the digits that cancel among them, and no further.
        spread = max(self._steps).adjusted() - min(self._steps).adjusted()
        short = decimal.Context(prec=30 + spread)
        return fmpq_mat([[to_flint(Fraction(short.plus(entry))) for entry in row] for row in self._map])


def _orthogonalize(table: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, list[Decimal], np.ndarray]:
    """Gram-Schmidt with pivoting on the columns of x, in place.

    Returns their order, the triangle above its unit diagonal, their lengths, and the shares that cancel the constants.
    """
    sizes = np.abs(table).max(axis=0)
    left, order, lengths = list(range(1, 1 + count)), [], []
    shares = np.full((count, 1 + count), Decimal(0))
    for k in range(count):
        poll()
        squares = (table[:, left] ** 2).sum(axis=0)
        square, pivot = squares.max(), left.pop(int(squares.argmax()))
        order.append(pivot)
        lengths.append(square.sqrt() if square.sqrt() > _DEPENDENT * sizes[pivot] else Decimal(0))
        if lengths[-1]:
            others = [0, *left]
            shares[k, others] = table[:, pivot] @ table[:, others] / square
            table[:, others] -= np.outer(table[:, pivot], shares[k, others])
    return np.array(order, int) - 1, shares[:, order], lengths, -shares[:, 0]
