"""Convex quadratic programs over one polyhedron, for several objectives in turn."""

from math import inf

import numpy as np

from polypareto.conic.clarabel_solver import panics
from polypareto.conic.program import Floats
from polypareto.runtime.budget import interruptibly

_TOLERANCE = 1e-11
_FLAT, _LEVEL = 1e-11, 1e-9  # a curvature and a slope that count as none, where the largest terms are near 1
_BINDING, _BROKEN = 1e-7, 1e-12  # of the largest multiplier, and of a row
_MOST_STEPS, _FIRST_TRIES = 20, 6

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
        self._bounded = np.where(np.count_nonzero(matrix, axis=1) == 1, np.abs(matrix).argmax(axis=1), -1)  # variable
        self._patience = _FIRST_TRIES  # with dependent rows or variables, every try fails
        self._rows, self._count = np.concatenate(kinds), len(low)
        self._signs = np.repeat([1.0, 1.0, -1.0], list(map(len, kinds)))
        self._matrix = csc_matrix(matrix[self._rows] * self._signs[:, None])
        self._levels = np.where(self._signs > 0, high[self._rows], -low[self._rows])
        self._cones = [clarabel.ZeroConeT(len(kinds[0])), clarabel.NonnegativeConeT(len(self._rows) - len(kinds[0]))]
        self._settings = settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE

    def minimize(self, curvature: Floats, slope: Floats, nearby: Floats | None = None) -> tuple[Floats, Floats]:
        """The point that the solver ends at for x' curvature x + slope . x, and a multiplier for each row.

        A multiplier is positive where the upper side binds. Those of a `nearby` objective say which rows to try first.
        """
        if nearby is not None and self._patience > 0:
            found = self._by_active_sets(curvature, slope, nearby)
            self._patience += -1 if found is None else 1
            if found is not None:
                return found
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

    def _by_active_sets(self, curvature: Floats, slope: Floats, nearby: Floats) -> tuple[Floats, Floats] | None:
        """The primal-dual active set method (Hintermueller, Ito and Kunisch, SIAM J. Optim. 13, 2002).

        Each step solves with the binding rows as equations, frees those that pull the wrong way, and adds those that
        are broken. It need not end, so after a few steps it gives up.
        """
        matrix, low, high = self._stated
        is_equation, size = low == high, np.abs(slope).max() + np.abs(curvature).max()
        sides = np.where(np.abs(nearby) > _BINDING * np.abs(nearby).max(), np.sign(nearby), 0.0)
        for _ in range(_MOST_STEPS):
            sides[is_equation] = 1.0
            if (found := self._on_face(curvature, slope, sides)) is None:
                return None
            values = matrix @ found[0]
            following = np.where(sides * found[1] < -_TOLERANCE * size, 0.0, sides)
            following[values > high + _BROKEN], following[values < low - _BROKEN] = 1.0, -1.0
            if (following == sides)[~is_equation].all():
                return found if (values <= high + _BROKEN).all() and (values >= low - _BROKEN).all() else None
            sides = following
        return None

    def _on_face(self, curvature: Floats, slope: Floats, sides: Floats) -> tuple[Floats, Floats] | None:
        """The least point with each row at its upper (1) or lower (-1) side, or free (0). None unless there is one."""
        (matrix, low, high), x, multipliers = self._stated, np.zeros(len(slope)), np.zeros(self._count)
        levels, is_bound = np.where(sides > 0, high, low), self._bounded >= 0
        bounds, rows = np.flatnonzero(is_bound & (sides != 0)), np.flatnonzero(~is_bound & (sides != 0))
        fixed, first = np.unique(self._bounded[bounds], return_index=True)
        bounds, moving = bounds[first], np.delete(np.arange(len(x)), fixed)
        x[fixed] = levels[bounds] / matrix[bounds, fixed]
        count, binding = len(moving), matrix[rows]
        system = np.zeros((count + len(rows), count + len(rows)))
        system[:count, :count], system[count:, :count] = 2 * curvature[np.ix_(moving, moving)], binding[:, moving]
        system[:count, count:] = binding[:, moving].T
        right = np.append(-(2 * curvature @ x + slope)[moving], levels[rows] - binding @ x)
        try:
            solution = np.linalg.solve(system, right)
        except np.linalg.LinAlgError:
            return None
        x[moving], multipliers[rows] = solution[:count], solution[count:]
        pull = 2 * curvature @ x + slope + multipliers[rows] @ binding
        multipliers[bounds] = -pull[fixed] / matrix[bounds, fixed]
        is_accurate = np.abs(pull[moving]).max(initial=0.0) <= _LEVEL * (np.abs(slope).max() + np.abs(curvature).max())
        return (x, multipliers) if is_accurate else None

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
