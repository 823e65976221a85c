"""Points of a dense front of two objectives, guessed from their neighbours in place of a local solve each.

Along a smooth piece, x and f are smooth in t = f_1 / unit_1 - f_2 / unit_2, so the cubic through four neighbours misses
them by the fourth power of their distance. No proof rests on that: a guess is checked like any other point.
"""

import numpy as np
from numpy.typing import NDArray

from polypareto.conic.program import Floats
from polypareto.search.heuristics.primal import Primal

_ACCURACY = 1e-8  # in the front's units, so that a guess is about as near the front as a solved point
_SHARE_OF_TOLERANCE = 0.01  # the same, for the finest tolerances
# A cubic follows a curved constraint on either side of it. One of these multiples of its bulge is mostly inside.
_BULGES = (1.0, 0.99, 1.01)


def interpolate(primal: Primal, aims: Floats, novelty: float) -> NDArray[np.bool_]:
    """Offer a guess for each of these values, which lie between the archive's four or more. Says which were kept."""
    units, system = primal.units(), primal.system
    f = primal.archive.f / units
    order, users = np.argsort(f[:, 0]), system.users_variables
    knots = np.hstack([f, primal.archive.x[:, :users]])[order]
    chord, bulge, last_term = _cubic(knots[:, 0] - knots[:, 1], knots, (aims / units) @ [1.0, -1.0])
    accuracy = min(_ACCURACY, _SHARE_OF_TOLERANCE * primal.tolerance) * np.broadcast_to(
        (primal.units(aims) / units).min(axis=-1), len(aims)
    )
    found, points = np.zeros(len(aims), bool), np.empty((len(aims), system.variables))
    reached = np.empty_like(aims)
    # The last term is large beside a kink or a break in the front.
    left = np.flatnonzero(np.maximum(np.abs(last_term[:, 0]), np.abs(last_term[:, 1])) <= accuracy)
    for multiple in _BULGES:
        if not len(left):
            break
        guess = chord[left] + multiple * bulge[left]
        x = primal.local_solver.lifted(guess[:, 2:])
        is_feasible, values = primal.checker.check(x[:, :users])
        miss = np.abs(values * system.senses / units - chord[left, :2] - bulge[left, :2])
        is_near = np.maximum(miss[:, 0], miss[:, 1]) <= accuracy[left]
        is_good = is_feasible & is_near
        found[left[is_good]], points[left[is_good]] = True, x[is_good]
        reached[left[is_good]] = values[is_good] * system.senses
        left = left[is_near & ~is_feasible]
    found[found] = primal.offer_checked(points[found], reached[found], novelty)
    return found


def _cubic(t: Floats, knots: Floats, at: Floats) -> tuple[Floats, Floats, Floats]:
    """The chord between the nearest knots, what the cubic through four adds to it, and the last term of that.

    Newton's form keeps a constant column exact, such as a variable at its bound.
    """
    first = np.diff(knots, axis=0) / np.diff(t)[:, None]
    second = np.diff(first, axis=0) / (t[2:] - t[:-2])[:, None]
    third = np.diff(second, axis=0) / (t[3:] - t[:-3])[:, None]
    below = np.clip(np.searchsorted(t, at) - 1, 0, len(t) - 2)
    three = np.maximum(below - 1, 0)  # where three knots in a row start, and four
    four = np.minimum(three, len(t) - 4)
    offset = (at - t[below])[:, None]
    both = offset * (at - t[below + 1])[:, None]
    last_term = both * (at - t[np.where(below > 0, three, 2)])[:, None] * third[four]
    return knots[below] + offset * first[below], both * second[three] + last_term, last_term
