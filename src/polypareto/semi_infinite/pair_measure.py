"""Points that carry the functional H of a linear problem on boxes.

In several parameters the slack may vanish along whole curves, so no rank test finds them. The dual of a linear program
does: it has weights on a grid, on the valleys of the slack at the pair's point, and on those at its own.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from polypareto.conic.program import Floats
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.conic_pair import LinearRows
from polypareto.semi_infinite.polynomial_slack import PolynomialSlack
from polypareto.semi_infinite.valleys import valleys

_MOST_ROUNDS, _MOST_OF_A_GRID = 40, 1000
_IDLE_ROUNDS = 4  # in a row, that gain less than a hundredth
_FAR = 1e4  # in the pair's coordinates
_BROKEN = -1e-9
_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}


def atoms(
    rows: LinearRows, slacks: Sequence[PolynomialSlack], z: Floats, allowance: float
) -> tuple[list[Floats], float]:
    """For each slack, a few parameters; and the least cost that they alone allow, which is raised to -allowance."""
    from scipy.optimize import linprog

    points = [_grid(slack.degrees) for slack in slacks]
    chosen, most, least = [own[:0] for own in points], np.inf, np.inf
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        poll()
        found = [valleys(s.degrees, table @ np.append(1, z)) for s, table in zip(slacks, rows.slacks, strict=True)]
        if all(values[0] > most for _, values in found):
            break
        points = [np.vstack([own, new[values < most]]) for own, (new, values) in zip(points, found, strict=True)]
        cuts = [
            np.cos(np.arccos(own)[:, None] * slack.degrees).prod(axis=2) @ table
            for own, slack, table in zip(points, slacks, rows.slacks, strict=True)
        ]
        sides = np.vstack([*cuts, *rows.inequalities])
        solved = linprog(rows.cost[1:], -sides[:, 1:], sides[:, 0], bounds=(-_FAR, _FAR), options=_OPTIONS)
        if solved.x is None:
            break
        z, most = solved.x, _BROKEN
        # Those of the basis, whose weights may be zero in floats and yet needed in rationals.
        rank = np.lexsort((solved.ineqlin.residual, solved.ineqlin.marginals)).argsort()
        is_kept = np.split((rank < 2 * len(z)) & (solved.ineqlin.residual < 1e-8), np.cumsum(list(map(len, cuts))))
        chosen = [own[kept] for own, kept in zip(points, is_kept, strict=False)]
        earlier, least = least, solved.fun + rows.cost[0]
        idle_rounds = idle_rounds + 1 if 0 < 0.99 * -earlier <= -least < 1 else 0
        if least >= -allowance or idle_rounds == _IDLE_ROUNDS:
            break
    return [slack.parameters(own) for slack, own in zip(slacks, chosen, strict=True)], least


def _grid(degrees: np.ndarray) -> Floats:
    """One on which no series of these degrees vanishes, unless that is too large."""
    counts = np.minimum(degrees.max(axis=0) + 1, int(_MOST_OF_A_GRID ** (1 / degrees.shape[1])))
    return np.array(list(product(*(np.cos(np.linspace(0, np.pi, count)) for count in counts))))
