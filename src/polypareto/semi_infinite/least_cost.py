"""A safe lower bound on a cost over a relaxation of the index set, which is solved anew for each x."""

from dataclasses import replace

import numpy as np

from polypareto.conic.certificate import residual
from polypareto.conic.program import ConicProgram, Floats
from polypareto.conic.solution import Solver, SolverSettings


def least_cost(program: ConicProgram, cost: Floats, solver: Solver) -> float:
    """A lower bound on cost . (1, y) over the program's set, in which every unknown must be at most 1 in size."""
    constant, varying = float(cost[0]), np.append(0.0, cost[1:])
    if not (size := float(np.abs(varying).sum())):
        return constant
    program = replace(program, cost=varying / size)
    solution = solver(program, SolverSettings(1e-10, 60, unit_box=True))
    least = residual(program, program.cost, solution.dual, solution.multipliers).least()
    return -np.inf if np.isnan(least) else constant + size * least - 1e-14 * (size + abs(constant))
