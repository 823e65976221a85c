"""From a nearly feasible point to one that is feasible to the last digits."""

from collections.abc import Iterator

import numpy as np

from polypareto.algebra.polynomials.table import evaluate, jacobian
from polypareto.conic.program import Floats
from polypareto.reformulate.system import System
from polypareto.search.heuristics.local_solver import LocalSolver

_NEAR = 1e-2  # a first step longer than this, relative to the point, is no repair
_MARGIN = 2e-15  # of what a constraint changes by when x doubles: inequalities are met with this to spare
_STEPS = 50  # at a tangency each step only halves the distance


def repairs(system: System, local_solver: LocalSolver, x: Floats) -> Iterator[Floats]:
    """Candidates, by Gauss-Newton steps onto the broken constraints, and by rounding off what is left of a zero."""
    lower, upper = system.stated
    n, is_equation = system.variables, lower == upper
    x = local_solver.lifted(x)
    for step in range(_STEPS):
        values, gradients = evaluate(system.table, x[None])[0], jacobian(system.table, x)
        margin = np.where(is_equation, 0.0, _MARGIN * (np.abs(gradients) @ np.abs(x)))
        wanted = np.clip(values, lower + margin, upper - margin) - values
        active = is_equation | (values < lower + 100 * margin) | (values > upper - 100 * margin)
        active[:n] = False
        scale = local_solver.scale(x) * ~system.discrete * (x > lower[:n]) * (x < upper[:n])
        rows = gradients[active] * scale
        norms = np.abs(rows).max(axis=1, initial=0.0) + 1e-300
        if (
            not active.any()
            or not np.isfinite(rows).all()
            or not (np.abs(wanted[active]) < _NEAR * norms * n + 100 * margin[active]).all()
        ):
            return
        move = np.linalg.lstsq(rows / norms[:, None], np.where(norms > 1e-290, wanted[active] / norms, 0.0), 1e-12)[0]
        if not np.abs(move).max() < _NEAR:
            return
        before, x = x, local_solver.lifted(x + scale * move)
        yield x
        is_stuck = (x == before).all()
        if step % 4 == 1 or is_stuck:
            yield from (local_solver.lifted(np.round(x, digits) + 0.0) for digits in (14, 9, 6))
        if is_stuck:
            return
