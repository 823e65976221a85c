"""A feasibility program over several measures, solved in the quotient of each by its own equations.

The vertex equations leave few of a measure's moments free. Removing the rest measure by measure costs far less than
the solver's one factorization of all equations together.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from polypareto.conic.program import ConicProgram, Forms
from polypareto.conic.solution import Solution, Solver, SolverSettings
from polypareto.moments.measure import Measure

_RANK_TOLERANCE, _NOISE = 1e-11, 1e-9  # of the largest singular value


def in_quotient(solver: Solver, measures: Sequence[Measure]) -> Solver:
    """The solver for a program whose unknowns are the moments of these measures. It gives no multipliers."""

    def solve(program: ConicProgram, settings: SolverSettings) -> Solution:
        equations = program.equation_rows / np.abs(program.equation_rows).max(axis=1, initial=1e-300)[:, None]
        terms, is_shared = np.count_nonzero(equations, axis=1), np.ones(len(equations), bool)
        bases = [np.ones((1, 1))]
        for measure in measures:
            own = equations[:, measure.columns]
            is_own = np.count_nonzero(own, axis=1) == terms
            is_shared &= ~is_own
            if measure.support.equations and is_own.any():
                bases.append(linalg.null_space(np.linalg.qr(own[is_own], mode="r"), _RANK_TOLERANCE))
            else:
                bases.append(np.eye(measure.unknowns))
                is_shared |= is_own
        basis = sparse.block_diag(list(map(sparse.csr_array, bases)), format="csr")
        start, column, value = program.forms
        forms = sparse.csr_array((value, column.astype(np.int64), start), (len(start) - 1, basis.shape[0])) @ basis
        # Most of the shared equations now repeat each other, up to a noise that must not count as one more.
        _, sizes, directions = np.linalg.svd(np.linalg.qr(equations[is_shared] @ basis, mode="r"), full_matrices=False)
        shared = directions[sizes > _NOISE * sizes[0]]
        cost = program.cost @ basis
        found = solver(
            ConicProgram(cost, Forms.of(forms.indptr, forms.indices, forms.data), program.cones, shared), settings
        )
        return replace(found, point=basis @ found.point, multipliers=np.zeros(0))

    return solve
