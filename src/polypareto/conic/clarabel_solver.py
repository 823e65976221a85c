"""Clarabel behind the common interface."""

from math import sqrt
from typing import Any

import numpy as np

from polypareto.conic.program import ConicProgram
from polypareto.conic.solution import Solution, SolverSettings, SolverStatus
from polypareto.runtime.budget import check_time_for, interruptibly

_STATUS = {
    "Solved": SolverStatus.OPTIMAL,
    "PrimalInfeasible": SolverStatus.INFEASIBLE,
    "AlmostPrimalInfeasible": SolverStatus.INFEASIBLE,
    "DualInfeasible": SolverStatus.UNBOUNDED,
    "AlmostDualInfeasible": SolverStatus.UNBOUNDED,
    "AlmostSolved": SolverStatus.STALLED,
    "MaxIterations": SolverStatus.STALLED,
    "InsufficientProgress": SolverStatus.STALLED,
    "NumericalError": SolverStatus.STALLED,
    "CallbackTerminated": SolverStatus.STOPPED,
}
_SECONDS_AN_ENTRY, _SECONDS_A_PRODUCT = 2e-7, 1e-9


def solve_clarabel(program: ConicProgram, settings: SolverSettings) -> Solution:
    """Solve the program with Clarabel. A failure inside Clarabel is a status, not an exception."""
    import clarabel
    from scipy import sparse

    cones, forms, width = program.cones, program.forms, len(program.cost)
    equations = program.equation_rows
    # Clarabel takes a block as its upper triangle by columns, with the entries off the diagonal times sqrt(2).
    entries, mirrored = [], []
    for n, first in zip(cones.sizes, cones.entry_starts, strict=False):
        i, j = np.tril_indices(n)
        entries.append(first + i * n + j)
        mirrored.append(first + j * n + i)
    rest = np.arange(cones.block_entries, program.entries)
    entry, mirror = np.concatenate([*entries, rest]), np.concatenate([*mirrored, rest])
    weight = np.where(entry == mirror, 1.0, sqrt(2.0))
    form = np.concatenate([cones.entry_forms, np.arange(cones.block_forms, forms.rows)])[entry]
    filled = np.flatnonzero(form >= 0)
    select = sparse.csr_matrix((weight[filled], (filled, form[filled])), shape=(len(entry), forms.rows))
    matrix = sparse.csr_matrix((forms.value, forms.column.astype(np.int64), forms.start), shape=(forms.rows, width))
    rows = sparse.vstack([select @ matrix, sparse.csr_matrix(equations)]).tocsc()

    kinds = [clarabel.PSDTriangleConeT(int(n)) for n in cones.sizes]
    kinds += [clarabel.SecondOrderConeT(int(n)) for n in cones.second_order]
    scalars = len(rest) - int(cones.second_order.sum()) - cones.zero
    kinds += [clarabel.ZeroConeT(cones.zero), clarabel.NonnegativeConeT(scalars), clarabel.ZeroConeT(len(equations))]
    options = clarabel.DefaultSettings()
    options.verbose = False
    options.max_threads = settings.threads
    options.max_iter = settings.max_iterations
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = settings.tolerance
    quadratic = sparse.csc_matrix((width - 1, width - 1))

    def solve() -> Any:
        solver = clarabel.DefaultSolver(
            quadratic, program.cost[1:], -rows[:, 1:], rows[:, 0].toarray().ravel(), kinds, options
        )
        if (should_stop := settings.should_stop) is not None:
            solver.set_termination_callback(lambda _: should_stop())
        return solver.solve()

    check_time_for(seconds_to_set_up(program))
    triangles = cones.sizes**2 / 2.0
    try:
        found = interruptibly(solve, _SECONDS_A_PRODUCT * float((triangles**3).sum() + width**3), must_fit=False)
    except panics():
        return Solution.failure(program)

    status = _STATUS.get(str(found.status), SolverStatus.FAILED)
    z, dual = np.array(found.z), np.zeros(program.entries)
    dual[entry] = dual[mirror] = z[: len(entry)] / weight
    gap = abs(found.obj_val - found.obj_val_dual) / max(1.0, abs(found.obj_val))
    error = float(np.nan_to_num(np.max([found.r_prim, found.r_dual, gap]), nan=np.inf))
    point = np.array([0.0 if status is SolverStatus.UNBOUNDED else 1.0, *found.x])
    return Solution(status, point, dual, z[len(entry) :], error, found.iterations)


def seconds_to_set_up(program: ConicProgram) -> float:
    """Clarabel builds a dense matrix over each block's entries, and nothing can interrupt that."""
    return _SECONDS_AN_ENTRY * float(((program.cones.sizes**2 / 2.0) ** 2).sum())


def panics() -> tuple[type[BaseException], ...]:
    """The classes of a panic in Rust. They cannot be imported, and each exists only once a panic has happened."""
    return tuple(kind for kind in BaseException.__subclasses__() if kind.__name__ == "PanicException")
