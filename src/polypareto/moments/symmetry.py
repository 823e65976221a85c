"""Sign symmetry: if flipping some variables changes no polynomial, the moments that it would flip can be zero.

The moment matrices then fall into blocks, and the bound stays the same. These are also the blocks at which the
term-sparsity iteration ends (Wang, Magron and Lasserre, SIAM J. Optim. 31, 2021).
"""

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.conic.program import ConicProgram
from polypareto.conic.restriction import solve_restricted
from polypareto.conic.solution import Solution, Solver, SolverSettings

_FEWEST_MOMENTS = 100


def invariant_moments(monomials: Monomials, used: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Flags for the moments whose exponents, modulo 2, are sums of the exponents of the used ones.

    >>> invariant_moments(Monomials(2, 2), np.arange(6) == 4).astype(int).tolist()  # 1, x, y, x^2, x y, y^2
    [1, 0, 0, 1, 1, 1]
    """
    odd = monomials.exponents % 2 == 1
    while len(pivots := np.flatnonzero(used & odd.any(axis=1))):
        pivot = odd[pivots[0]].copy()
        odd[odd[:, pivot.argmax()]] ^= pivot
    return ~odd.any(axis=1)


def with_symmetry(solver: Solver, monomials: Monomials, in_constraints: NDArray[np.bool_]) -> Solver:
    """A solver that leaves out the moments that a symmetry of signs makes zero.

    The program's first unknowns are these moments, of which the cost and the constraints use only some.
    """

    def solve(program: ConicProgram, settings: SolverSettings) -> Solution:
        used = in_constraints | (program.cost[: monomials.size] != 0)
        if monomials.size < _FEWEST_MOMENTS or used[1 : 1 + monomials.variables].all():
            return solver(program, settings)
        kept = np.append(invariant_moments(monomials, used), np.ones(len(program.cost) - monomials.size, bool))
        return solver(program, settings) if kept.all() else solve_restricted(program, kept, solver, settings)

    return solve
