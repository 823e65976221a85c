"""An interior-point method for one large semidefinite matrix under few sparse rows.

    minimize  t   subject to   <A_k, X> + lifts_k t >= or = levels_k,   X semidefinite,   t >= 0

The other solvers have an unknown for each entry of the matrix. This one has one for each row, and takes the HKM
direction (Helmberg, Rendl, Vanderbei and Wolkowicz, SIAM J. Optim. 6, 1996) with Mehrotra's corrector.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polypareto.compiled.jit import kernel
from polypareto.conic.program import Floats, Indices
from polypareto.runtime.budget import interruptibly

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_STEPS, _SHORT_STEP = 60, 1e-3
_USUAL_STEPS = 22


class OneMatrix(NamedTuple):
    """Row k is the sum of rows[k, i * size + j] X_ij, over entries with i <= j."""

    size: int
    rows: "csr_array"
    lifts: Floats
    levels: Floats
    is_equation: np.ndarray


class Iterate(NamedTuple):
    """A primal matrix and multipliers, neither of which need be feasible."""

    matrix: Floats
    multipliers: Floats
    error: float


def seconds_for(size: int, rows: int, entries: int) -> float:
    """The seconds of one solve, by the cost model."""
    places = min(entries, size * size // 2)
    return _USUAL_STEPS * (1e-3 + 1.2e-9 * size**3 + 1.2e-11 * rows**3 + 8e-9 * rows**2 + 7e-10 * entries * places)


def weighed(program: OneMatrix, multipliers: Floats) -> Floats:
    """The symmetric matrix of a combination of the rows."""
    upper = (program.rows.T @ multipliers).reshape(program.size, program.size)
    return 0.5 * (upper + upper.T)


@kernel
def _schur(
    start: Indices, place: Indices, value: Floats, pairs: Indices, x: Floats, z: Floats, image: Floats, out: Floats
) -> None:
    """The upper triangle of <A_k, X A_l Z>. x and z hold the columns of X and Z at both indices of each place."""
    for row in range(len(out)):
        for p in range(len(image)):
            image[p] = 0.0
        for entry in range(start[row], start[row + 1]):
            weight, a, b = 0.25 * value[entry], pairs[0, place[entry]], pairs[1, place[entry]]
            xa, za, xb, zb = x[0, a], z[0, a], x[0, b], z[0, b]
            ax, az, bx, bz = x[1, a], z[1, a], x[1, b], z[1, b]
            for p in range(len(image)):
                image[p] += weight * (xa[p] * bz[p] + xb[p] * az[p] + ax[p] * zb[p] + bx[p] * za[p])
        for other in range(row, len(out)):
            total = 0.0
            for entry in range(start[other], start[other + 1]):
                total += value[entry] * image[place[entry]]
            out[row, other] = total


def solve_one_matrix(program: OneMatrix, tolerance: float, is_enough: Callable[[float, Floats], bool]) -> Iterate:
    """Rows should have sizes near 1. `is_enough` is asked with the dual value and the multipliers of each step."""
    method = _Method(program)
    best, seconds = method.iterate(), seconds_for(program.size, len(program.levels), program.rows.nnz) / _USUAL_STEPS
    for _ in range(_MOST_STEPS):
        try:
            length = interruptibly(method.step, seconds, must_fit=False)
        except np.linalg.LinAlgError:
            break
        latest = method.iterate()
        if is_enough(float(program.levels @ latest.multipliers), latest.multipliers):
            return latest
        best = latest if latest.error < best.error else best
        if not (latest.error > tolerance and length > _SHORT_STEP):
            break
    return best


class _Method:
    """The scalars are t and then the slacks of the inequalities, and `_s` holds their duals."""

    def __init__(self, program: OneMatrix) -> None:
        self._program, n, self._slack = program, program.size, np.flatnonzero(~program.is_equation)
        places, place = np.unique(program.rows.indices, return_inverse=True)
        self._pattern = program.rows.indptr.astype(np.int64), place.astype(np.int64), program.rows.data
        self._pairs = np.array(np.divmod(places, n), np.int64)
        self._X, self._S, self._y = np.eye(n), np.eye(n), np.zeros(len(program.levels))
        self._x, self._s = np.ones((2, len(self._slack) + 1))
        self._cost = np.eye(1, len(self._x))[0]

    def _rows_at(self, matrix: Floats, scalars: Floats) -> Floats:
        values = self._program.rows @ matrix.ravel() + self._program.lifts * scalars[0]
        values[self._slack] -= scalars[1:]
        return values

    def _scalars_of(self, y: Floats) -> Floats:
        return np.append(self._program.lifts @ y, -y[self._slack])

    def _residuals(self) -> tuple[Floats, Floats, Floats]:
        program, y = self._program, self._y
        primal = program.levels - self._rows_at(self._X, self._x)
        return primal, -weighed(program, y) - self._S, self._cost - self._scalars_of(y) - self._s

    def iterate(self) -> Iterate:
        primal, matrix, scalars = (float(np.abs(part).max()) for part in self._residuals())
        gap = float(np.vdot(self._X, self._S) + self._x @ self._s)
        return Iterate(self._X, self._y, max(0.1 * primal, len(self._X) * matrix, scalars, gap))

    def step(self) -> float:
        """Gives the longer of its two lengths."""
        from scipy.linalg import cho_solve

        program, X, S, x, s = self._program, self._X, self._S, self._x, self._s
        roots = _inverse_root(X), _inverse_root(S)
        Z, count = roots[1].T @ roots[1], len(X) + len(x)
        factor, (primal, matrix, scalars) = self._factored(Z), self._residuals()
        mean, base = (np.vdot(X, S) + x @ s) / count, X + X @ matrix @ Z
        aim, scalar_aim = np.zeros_like(X), np.zeros_like(x)
        for is_corrector in (False, True):
            free, scalar_free = _symmetric(aim - base), scalar_aim - x - x * scalars / s
            dy = cho_solve((factor, True), primal - self._rows_at(free, scalar_free), check_finite=False)
            change, scalar_change = weighed(program, dy), self._scalars_of(dy)
            dS, ds = matrix - change, scalars - scalar_change
            dX, dx = free + _symmetric(X @ change @ Z), scalar_free + x * scalar_change / s
            a, b = _longest(roots[0], dX, x, dx), _longest(roots[1], dS, s, ds)
            if not is_corrector:
                a, b = min(a, 1.0), min(b, 1.0)
                reached = (np.vdot(X + a * dX, S + b * dS) + (x + a * dx) @ (s + b * ds)) / count
                target = mean * max(float(reached / mean), 0.0) ** max(1.0, 3 * min(a, b) ** 2)
                aim, scalar_aim = target * Z - dX @ dS @ Z, (target - dx * ds) / s
        share = 0.9 + 0.09 * min(a, b, 1.0)
        a, b = min(share * a, 1.0), min(share * b, 1.0)
        self._X, self._x, self._S, self._s, self._y = X + a * dX, x + a * dx, S + b * dS, s + b * ds, self._y + b * dy
        return max(a, b)

    def _factored(self, Z: Floats) -> Floats:
        from scipy.linalg.lapack import dpotrf

        count, ratios, lifts = len(self._y), self._x / self._s, self._program.lifts
        schur, lifted = np.zeros((count, count)), np.flatnonzero(lifts)
        columns = (np.array([matrix.take(side, axis=1) for side in self._pairs]) for matrix in (self._X, Z))
        _schur(*self._pattern, self._pairs, *columns, np.empty(self._pairs.shape[1]), schur)
        schur[self._slack, self._slack] += ratios[1:]
        schur[np.ix_(lifted, lifted)] += ratios[0] * np.outer(lifts[lifted], lifts[lifted])
        for share in (1e-14, 1e-11, 1e-8):  # rows may depend on each other
            schur[np.diag_indices(count)] = schur.diagonal() * (1 + share) + 1e-30
            factor, failure = dpotrf(schur.T, lower=True, clean=False)
            if not failure:
                return np.asarray(factor)
        raise np.linalg.LinAlgError


def _symmetric(matrix: Floats) -> Floats:
    return 0.5 * (matrix + matrix.T)


def _inverse_root(matrix: Floats) -> Floats:
    from scipy.linalg.lapack import dtrtri

    return np.asarray(dtrtri(np.linalg.cholesky(matrix), lower=True)[0])


def _longest(inverse_root: Floats, change: Floats, scalars: Floats, scalar_change: Floats) -> float:
    """The step that reaches the cone's boundary."""
    least = min(np.linalg.eigvalsh(inverse_root @ change @ inverse_root.T)[0], (scalar_change / scalars).min())
    if not np.isfinite(least):
        raise np.linalg.LinAlgError
    return float(1 / max(-least, 1e-3))
