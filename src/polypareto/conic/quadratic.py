"""Convex quadratic programs over one polyhedron, for several objectives in turn."""

from math import inf

import numpy as np

from polypareto.conic.clarabel_solver import panics
from polypareto.conic.program import Floats
from polypareto.runtime.budget import interruptibly

_TOLERANCE = 1e-11
_FLAT, _LEVEL = 1e-11, 1e-9  # a curvature and a slope that count as none, where the largest terms are near 1

Quadratic = tuple[Floats, Floats]  # the curvature and the slope of x' curvature x + slope . x


class Polyhedron:
    """The points with low <= matrix @ x <= high. Its rows should have sizes near 1."""

    def __init__(self, matrix: Floats, low: Floats, high: Floats) -> None:
        import clarabel
        from scipy.sparse import csc_matrix

        self._stated, is_equation = (matrix, low, high), low == high
        kinds = [
            np.flatnonzero(kind) for kind in (is_equation, (high < inf) & ~is_equation, (low > -inf) & ~is_equation)
        ]
        self._rows, self._count = np.concatenate(kinds), len(low)
        self._signs = np.repeat([1.0, 1.0, -1.0], list(map(len, kinds)))
        self._matrix = csc_matrix(matrix[self._rows] * self._signs[:, None])
        self._levels = np.where(self._signs > 0, high[self._rows], -low[self._rows])
        self._cones = [clarabel.ZeroConeT(len(kinds[0])), clarabel.NonnegativeConeT(len(self._rows) - len(kinds[0]))]
        self._settings = settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE

    def minimize(self, curvature: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """The point that the solver ends at for x' curvature x + slope . x, and a multiplier for each row.

        A multiplier is positive where the upper side binds.
        """
        import clarabel
        from scipy.sparse import csc_matrix

        parts = csc_matrix(np.triu(2 * curvature)), slope, self._matrix, self._levels, self._cones, self._settings
        try:
            solution = interruptibly(
                lambda: clarabel.DefaultSolver(*parts).solve(), 3e-9 * len(slope) ** 3, must_fit=False
            )
        except panics():
            return np.zeros(len(slope)), np.zeros(self._count)
        return np.array(solution.x), np.bincount(self._rows, self._signs * solution.z, self._count).astype(float)

    def best_of_ties(self, first: Quadratic, second: Quadratic, x: Floats, multipliers: Floats) -> Floats:
        """The minimizer of the first objective that is least in the second, from what `minimize` gave for the first.

        The minimizers keep the binding rows, and differ only along directions without curvature. A small weight on
        the second objective would not do: it drowns in the solver's tolerance.
        """
        (matrix, low, high), (curvature, slope), seconds = self._stated, first, 1e-9 * len(x) ** 3
        levels = np.where(multipliers > 0, high, low)
        binds = (low == high) | (np.abs(multipliers) > np.abs(levels - matrix @ x))
        x, free = interruptibly(lambda: _onto(matrix[binds], levels[binds], x), seconds, must_fit=False)
        bends, axes = interruptibly(lambda: np.linalg.eigh(free.T @ curvature @ free), seconds, must_fit=False)
        axes, is_curved = free @ axes, bends > _FLAT
        x = x - axes[:, is_curved] @ ((curvature @ x + 0.5 * slope) @ axes[:, is_curved] / bends[is_curved])
        if is_curved.all():
            return x
        flat, values = axes[:, ~is_curved], matrix @ x
        rows = np.vstack([matrix, 2 * curvature @ x + slope]) @ flat  # the last keeps the first objective from rising
        lengths, sides = np.abs(rows).max(axis=1), (np.append(low - values, -inf), np.append(high - values, 0.0))
        kept = lengths > _LEVEL
        face = Polyhedron(rows[kept] / lengths[kept, None], *(side[kept] / lengths[kept] for side in sides))
        return np.asarray(
            x + flat @ face.minimize(flat.T @ second[0] @ flat, (2 * second[0] @ x + second[1]) @ flat)[0]
        )


def _onto(matrix: Floats, levels: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The nearest point with matrix @ x = levels, and orthonormal columns along which that stays so."""
    is_bound, x = np.count_nonzero(matrix, axis=1) == 1, x.copy()  # most rows are, and they need no factorization
    rows, fixed = np.nonzero(matrix[is_bound])
    x[fixed], moving = levels[is_bound] / matrix[is_bound][rows, fixed], np.setdiff1d(np.arange(len(x)), fixed)
    left, sizes, right = np.linalg.svd(matrix[~is_bound][:, moving])
    rank = np.count_nonzero(sizes > _FLAT)
    x[moving] += (levels - matrix @ x)[~is_bound] @ left[:, :rank] / sizes[:rank] @ right[:rank]
    free = np.zeros((len(x), len(moving) - rank))
    free[moving] = right[rank:].T
    return x, free
