"""Run as a program, this puts the solvers' kernels into the cache."""

import numpy as np
from scipy.sparse import csr_array

from polypareto.conic.one_matrix import OneMatrix, solve_one_matrix
from polypareto.conic.program import Cones, ConicProgram, Forms
from polypareto.conic.solution import SolverSettings
from polypareto.conic.tuned.solver import solve_tuned

if __name__ == "__main__":
    solve_tuned(ConicProgram(np.ones(2), Forms.from_dense(np.ones((1, 2))), Cones()), SolverSettings())
    solve_one_matrix(
        OneMatrix(1, csr_array(np.ones((1, 1))), np.ones(1), np.ones(1), np.ones(1, bool)), 1.0, lambda *_: True
    )
