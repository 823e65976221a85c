"""Convex quadratic programs over one polyhedron, for several objectives in turn."""

from math import inf

import numpy as np

from polypareto.conic.clarabel_solver import panics
from polypareto.conic.program import Floats
from polypareto.runtime.budget import interruptibly

_TOLERANCE = 1e-11


class Polyhedron:
    """The points with low <= matrix @ x <= high. Its rows should have sizes near 1."""

    def __init__(self, matrix: Floats, low: Floats, high: Floats) -> None:
        import clarabel
        from scipy.sparse import csc_matrix

        is_equation = low == high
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
