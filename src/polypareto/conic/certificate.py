"""From any dual point, however inaccurate, to a bound that is true.

For every feasible y, cost . (1, y) = <dual, slack> + multipliers . equations + residual . (1, y). The first part is
nonnegative once the dual is moved into its cone, the second is zero, and the third is bounded where |y| <= 1 (the
argument of Jansson, Chaykin and Keil, SIAM J. Numer. Anal. 46, 2007). Nothing here trusts a solver's status.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from polypareto.compiled.blas import LOWER, dpotrf
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import kernel
from polypareto.conic.program import ConicProgram, Floats, Forms, Indices


class Residual(NamedTuple):
    """The claim cost . (1, y) >= (coefficients - error) . (1, y) for feasible y, with each error of either sign."""

    coefficients: Floats
    error: Floats

    def least(self) -> float:
        """The bound that follows where all |y| <= 1; -inf for a dual point that is not finite."""
        loss = float(np.abs(self.coefficients[1:]).sum() + self.error.sum()) * (1 + 1e-12)
        bound = float(self.coefficients[0]) - loss
        return bound - 2 * ROUNDOFF * abs(bound) if abs(bound) < inf else -inf


@kernel
def _move_into_cones(sizes: Indices, second_order: Indices, zero: int, dual: Floats, scratch: Floats) -> None:
    at = 0
    for n in sizes:
        trace = 1e-290
        for i in range(n):
            trace += abs(dual[at + i * n + i])
            for j in range(i):
                dual[at + i * n + j] = dual[at + j * n + i]
        # A Cholesky factorization that runs through proves an eigenvalue above -(n + 1) u trace (Rump, BIT 46, 2006).
        shift = 0.0
        while shift < inf:
            for i in range(n * n):
                scratch[i] = dual[at + i]
            for i in range(n):
                scratch[i * n + i] += shift
            if dpotrf(LOWER, n, scratch, n) == 0:
                break
            shift = 4.0 * shift + ROUNDOFF * trace
        for i in range(n):
            dual[at + i * n + i] += shift + 2 * (n + 3) * ROUNDOFF * (trace + n * shift)
        at += n * n
    for n in second_order:
        square = 0.0
        for i in range(at + 1, at + n):
            square += dual[i] ** 2
        dual[at] = max(dual[at], sqrt(square) * (1.0 + (n + 3) * ROUNDOFF))
        at += n
    for i in range(at + zero, len(dual)):
        if dual[i] < 0.0:
            dual[i] = 0.0


def least_eigenvalue(matrix: Floats) -> float:
    """A proven lower bound on that of a symmetric matrix."""
    if not np.isfinite(matrix).all():
        return -inf
    guess, n = float(np.linalg.eigvalsh(matrix)[0]), len(matrix)
    moved = (matrix - guess * np.eye(n)).ravel()
    _move_into_cones(np.array([n]), np.zeros(0, np.int64), 0, moved, np.empty(n * n))
    diagonal = moved[:: n + 1]
    return float((matrix.diagonal() - diagonal - 4 * ROUNDOFF * (np.abs(diagonal) + abs(guess))).min())


@kernel
def _weigh(forms: Forms, entry_forms: Indices, dual: Floats, by_form: Floats, by_column: Floats) -> None:
    """Rows of by_column: the forms weighted by the dual, the same in absolute values, and the additions made."""
    to_form = len(forms.start) - 1 - len(dual)
    for entry in range(len(dual)):
        form = entry_forms[entry] if entry < len(entry_forms) else entry + to_form
        if form >= 0:
            by_form[0, form] += dual[entry]
            by_form[1, form] += abs(dual[entry])
            by_form[2, form] += 1.0
    for form in range(len(forms.start) - 1):
        for term in range(forms.start[form], forms.start[form + 1]):
            column, value = forms.column[term], forms.value[term]
            by_column[0, column] += value * by_form[0, form]
            by_column[1, column] += abs(value) * by_form[1, form]
            by_column[2, column] = max(by_column[2, column], by_form[2, form]) + 1.0


def _weighed(program: ConicProgram, dual: Floats) -> Floats:
    by_column = np.zeros((3, len(program.cost)))
    _weigh(program.forms, program.cones.entry_forms, dual, np.zeros((3, program.forms.rows)), by_column)
    return by_column


def weigh(program: ConicProgram, dual: Floats) -> Floats:
    """<dual, slack> as a form over (1, y)."""
    return _weighed(program, dual)[0]


def residual(program: ConicProgram, cost: Floats, dual: Floats, multipliers: Floats) -> Residual:
    """What a dual point leaves of `cost`, which need not be the program's own, with all rounding accounted for.

    The program's numbers may themselves be off by a few units in their last place.
    """
    cones, dual = program.cones, np.array(dual, np.float64)
    _move_into_cones(cones.sizes, cones.second_order, cones.zero, dual, np.empty(cones.block_entries))
    weighed, magnitude, additions = _weighed(program, dual)
    if program.equations is not None:
        weighed += multipliers @ program.equations
        magnitude += np.abs(multipliers) @ np.abs(program.equations)
        additions += len(multipliers)
    return Residual(cost - weighed, (additions + 16) * (magnitude + np.abs(cost)) * (1.01 * ROUNDOFF))
