"""A small feasible set in its leanest form: full-dimensional, round, and with no redundant constraint."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from polypareto.linear.halfspaces import Halfspaces
from polypareto.linear.halting import check_budget, trouble
from polypareto.runtime.budget import Budget


class Polytope(NamedTuple):
    """The points x = origin + axes @ t with normals @ t + offsets >= 0. It may be unbounded."""

    origin: np.ndarray
    axes: np.ndarray
    normals: np.ndarray
    offsets: np.ndarray

    def moved(self, centre: np.ndarray, axes: np.ndarray) -> "Polytope":
        """The polytope in coordinates s with t = centre + axes @ s, less the constraints that are constant there."""
        normals, offsets = self.normals @ axes, self.offsets + self.normals @ centre
        lengths = np.linalg.norm(normals, axis=1)
        kept = lengths > 1e-11 * np.abs(axes).max(initial=0.0)
        normals, offsets = normals[kept] / lengths[kept, None], offsets[kept] / lengths[kept]
        return Polytope(self.origin + self.axes @ centre, self.axes @ axes, normals, offsets)

    def without(self, row: int) -> "Polytope":
        return self._replace(normals=np.delete(self.normals, row, 0), offsets=np.delete(self.offsets, row))

    def lowest(self, cost: np.ndarray) -> np.ndarray | None:
        """A minimizer, or None if none was found."""
        found = linprog(cost, -self.normals, self.offsets, bounds=(None, None))
        return found.x if found.status == 0 else None


def lean_polytope(halfspaces: Halfspaces, feasible: np.ndarray, budget: Budget) -> Polytope:
    normals, is_equation = halfspaces.normals.toarray(), halfspaces.is_equation
    whole = Polytope(feasible, np.eye(len(feasible)), normals[~is_equation], halfspaces.slacks(feasible)[~is_equation])
    polytope = _within(whole, normals[is_equation])
    # An inequality that no feasible point leaves is an equation.
    is_flat = np.zeros(len(polytope.offsets), bool)
    for row in np.flatnonzero(polytope.offsets == 0).tolist():
        check_budget(budget)
        furthest = polytope.lowest(-polytope.normals[row])
        is_flat[row] = furthest is not None and polytope.normals[row] @ furthest < 1e-10
    polytope = _within(polytope, polytope.normals[is_flat])
    for row in reversed(range(len(polytope.offsets))):
        check_budget(budget)
        lowest = polytope.without(row).lowest(polytope.normals[row])
        if lowest is not None and polytope.normals[row] @ lowest + polytope.offsets[row] > -1e-10:
            polytope = polytope.without(row)
    return _rounded(polytope)


class Chart:
    """A projective change of coordinates that magnifies the place of some points, and draws distant vertices in.

    It divides all slacks by one positive function, so it changes neither their signs nor which of them vanish.
    """

    def __init__(self, polytope: Polytope, points: np.ndarray) -> None:
        middle = points.mean(axis=0)
        spread = float(np.linalg.norm(points - middle, axis=1).max())
        spread = spread if spread > 1e-9 else 1.0
        inward = _inner_point(polytope) - middle
        self._centre = middle + inward * min(1.0, 0.5 * spread / max(float(np.linalg.norm(inward)), 1e-300))
        slacks = polytope.normals @ self._centre + polytope.offsets
        self._slope = (polytope.normals / slacks[:, None]).sum(axis=0) / (len(slacks) + 1)
        # The last constraint is the horizon, which closes an unbounded set while it is made round.
        normals = np.vstack([polytope.normals / slacks[:, None] - self._slope, -self._slope]) * spread
        width = len(middle)
        self._view = view = _rounded(Polytope(np.zeros(width), spread * np.eye(width), normals, np.ones(len(normals))))
        self.polytope = view._replace(normals=view.normals[: len(slacks)], offsets=view.offsets[: len(slacks)])

    def back(self, point: np.ndarray) -> np.ndarray:
        seen = self._view.origin + self._view.axes @ point
        return self._centre + seen / (1 - self._slope @ seen)


def _inner_point(polytope: Polytope) -> np.ndarray:
    """The centre of the largest ball inside, up to radius 1."""
    count, width = polytope.normals.shape
    rows, bounds = np.column_stack([-polytope.normals, np.ones(count)]), [(None, None)] * width + [(None, 1)]
    found = linprog(-np.eye(width + 1)[-1], rows, polytope.offsets, bounds=bounds)
    if found.status != 0 or found.x[-1] < 1e-9:
        raise trouble("The feasible set is too thin for the moment method.")
    return found.x[:-1]


def _within(polytope: Polytope, equations: np.ndarray) -> Polytope:
    width = polytope.axes.shape[1]
    return polytope.moved(np.zeros(width), null_space(equations, 1e-11) if equations.size else np.eye(width))


def _rounded(polytope: Polytope) -> Polytope:
    """Monomials tell points apart best where these are spread evenly over a ball of radius about 1."""
    width = polytope.axes.shape[1]
    if not polytope.normals.size:
        return polytope
    # Positive mixtures of the normals are bounded below, even if the set is unbounded.
    mixtures = np.random.default_rng(0).random((12 * width, len(polytope.normals))) ** 8 @ polytope.normals
    lowest = [point for cost in mixtures if (point := polytope.lowest(cost / np.abs(cost).max())) is not None]
    corners = np.unique(np.round([np.zeros(width), *lowest], 9), axis=0)
    centre = corners.mean(axis=0)
    spreads, directions = np.linalg.eigh((corners - centre).T @ (corners - centre))
    spreads = np.where(spreads > 1e-14 * spreads.max(), spreads, spreads.max() or 1.0)
    axes = directions * np.sqrt(spreads)
    radius = np.linalg.norm(np.linalg.solve(axes, (corners - centre).T), axis=0).max() or 1.0
    return polytope.moved(centre, axes * radius)
