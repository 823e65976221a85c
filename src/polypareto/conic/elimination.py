"""Linear equations, solved for some of their unknowns by a QR factorization with column pivoting."""

import numpy as np

from polypareto.compiled.scipy_blas import lapack
from polypareto.conic.program import Floats, Indices
from polypareto.runtime.budget import interruptibly, poll

# A pivot this small counts as zero. Dropping an equation only relaxes a program, so bounds stay valid.
_RANK_TOLERANCE = 1e-10
_SECONDS_A_PRODUCT = 3e-10
_COLUMNS_AT_ONCE = 256  # of a triangular solve, which cannot be interrupted


def _seconds_for(matrix: Floats) -> float:
    return _SECONDS_A_PRODUCT * matrix.size * min(matrix.shape)


def _pivoted(matrix: Floats) -> tuple[Floats, Indices, Floats, int]:
    packed, order, reflectors, _, _ = interruptibly(lambda: lapack().dgeqp3(matrix), _seconds_for(matrix))
    return packed, order - 1, reflectors, int(np.count_nonzero(np.abs(packed.diagonal()) > _RANK_TOLERANCE))


def _row_norms(matrix: Floats) -> Floats:
    norms = np.abs(matrix).max(axis=1)
    return np.where(norms > 0, norms, 1.0)


def pivot_columns(matrix: Floats) -> Indices:
    """Columns that the rows determine from the other columns, chosen to be well conditioned."""
    _, order, _, rank = _pivoted(matrix / _row_norms(matrix)[:, None])
    return order[:rank]


class Elimination:
    """E (1, y) = 0, rewritten as y[eliminated] = dependent (1, y[free]).

    `columns` lists the columns of (1, y) in their new order: the constant, the free ones, the eliminated ones.
    `contradiction` is None, or multipliers that combine the equations into -1 = 0.
    """

    def __init__(self, equations: Floats) -> None:
        self._norms = _row_norms(equations)
        scaled = equations / self._norms[:, None]
        packed, order, reflectors, rank = _pivoted(scaled[:, 1:])
        self._basis = basis = packed[:, :rank]
        if rank:
            self._basis = interruptibly(lambda: lapack().dorgqr(basis, reflectors[:rank])[0], _seconds_for(basis))
        self._triangle = np.asfortranarray(packed[:rank, :rank])
        self.columns = np.concatenate([[0], order[rank:] + 1, order[:rank] + 1])
        constant = self._basis.T @ scaled[:, 0]
        right_side = np.column_stack([constant, packed[:rank, rank:]])
        self.dependent = np.empty_like(right_side, order="C")
        for first in range(0, right_side.shape[1], _COLUMNS_AT_ONCE):
            poll()
            some = slice(first, first + _COLUMNS_AT_ONCE)
            self.dependent[:, some] = -self._solve(right_side[:, some], transposed=False)
        unreached = scaled[:, 0] - self._basis @ constant
        size = float(unreached @ unreached)
        self.contradiction = -unreached / (size * self._norms) if size > 1e-14 else None

    def multipliers(self, residual: Floats) -> Floats:
        """The multipliers that cancel a residual, given over (1, y), in the eliminated columns."""
        eliminated = self.columns[self.dependent.shape[1] :]
        return self._basis @ self._solve(residual[eliminated], transposed=True) / self._norms

    def _solve(self, right_side: Floats, transposed: bool) -> Floats:
        return lapack().dtrtrs(self._triangle, right_side, trans=int(transposed))[0] if len(right_side) else right_side
