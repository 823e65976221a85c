"""A program in one large matrix with few entries, for Clarabel.

It splits the matrix into the cliques of a chordal graph, factors sparsely, and completes the matrix at last (Garstka,
Cannon and Goulart, J. Optim. Theory Appl. 190, 2021).
"""

from collections.abc import Callable
from math import inf, sqrt

import numpy as np

from polypareto.conic.clarabel_solver import panics
from polypareto.conic.one_matrix import Iterate, OneMatrix
from polypareto.runtime.budget import interruptibly

_SECONDS_AN_ENTRY = 1.5e-4  # of the cost model
_MOST_ITERATIONS = 120
_FEASIBLE = 1e-10  # multipliers may be huge, and Clarabel measures its residuals against them


def chordal_seconds(entries: int) -> float:
    """The cost of one solve, if the cliques are small."""
    return _SECONDS_AN_ENTRY * entries


def solve_chordal(program: OneMatrix, tolerance: float, should_stop: Callable[[], bool]) -> Iterate:
    """Its unknowns are the multipliers, and the matrix is its dual."""
    import clarabel
    from scipy import sparse

    size, count, entries = program.size, len(program.levels), program.rows.tocoo()
    (i, j), slack = np.divmod(entries.col, size), np.flatnonzero(~program.is_equation)
    values, triangle = entries.data * np.where(i == j, 1.0, sqrt(0.5)), size * (size + 1) // 2
    matrix = sparse.csc_matrix((values, (j * (j + 1) // 2 + i, entries.row)), shape=(triangle, count))
    rows = sparse.vstack(
        [sparse.csr_matrix(program.lifts), -sparse.identity(count, format="csr")[slack], matrix], "csc"
    )
    cones = [clarabel.NonnegativeConeT(1 + len(slack)), clarabel.PSDTriangleConeT(size)]
    settings = clarabel.DefaultSettings()
    settings.chordal_decomposition_merge_method = "none"  # its search for merges takes minutes
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, _MOST_ITERATIONS
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = tolerance, 0.0, _FEASIBLE

    def solve() -> Iterate:
        levels = np.eye(1, rows.shape[0])[0]
        solver = clarabel.DefaultSolver(
            sparse.csc_matrix((count, count)), -program.levels, rows, levels, cones, settings
        )
        solver.set_termination_callback(lambda _: should_stop())
        solution, (j, i), found = solver.solve(), np.tril_indices(size), np.empty((size, size))
        found[i, j] = found[j, i] = np.array(solution.z)[-triangle:] * np.where(i == j, 1.0, sqrt(0.5))
        error = max(abs(solution.obj_val - solution.obj_val_dual), solution.r_prim, solution.r_dual)
        return Iterate(found, np.array(solution.x), error if np.isfinite(found).all() else inf)

    try:
        return interruptibly(solve, chordal_seconds(entries.nnz), must_fit=False)
    except panics():
        return Iterate(np.eye(size), np.zeros(count), inf)
