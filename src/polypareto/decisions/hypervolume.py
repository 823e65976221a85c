"""Proven bounds on the hypervolume of the true front."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polypareto.decisions import guarantee
from polypareto.errors import naming
from polypareto.model.result import Result

_MARGIN = 0.1
# Above this, the hull of a polyhedron has too many simplices to add up.
_MOST_EXACT_OBJECTIVES = 6


class Hypervolume(NamedTuple):
    """The volume that feasible values dominate, up to `reference`, lies between `lower` and `upper`."""

    lower: float
    upper: float
    """Infinity if nothing is proven."""
    reference: tuple[float, ...]


def hypervolume(answer: Result, reference: ArrayLike | None = None) -> Hypervolume:
    """Bounds on the volume that the true front dominates, up to a reference point.

    By default that point lies a tenth of each range behind the worst values, but inside the window.
    """
    guarantee.check_is_front(answer)
    signs, units, window = guarantee.sense_signs(answer), guarantee.units_of(answer), guarantee.covered_up_to(answer)
    values = answer.f * signs
    if reference is None:
        far = np.minimum(values.max(axis=0) + _MARGIN * units, window)
    else:
        with naming("the reference point"):
            far = guarantee.one_for_each_objective(answer, reference)
    lower, upper = _dominated(values, far), math.inf
    if (facets := guarantee.linear_facets(answer)) is not None:
        if (exact := _polyhedron_volume(facets, far, units)) is not None:
            lower = upper = max(exact, lower)
    elif (moved := guarantee.moved_points(answer)) is not None and (far <= window).all():
        upper = _dominated(moved * signs, far)
    return Hypervolume(lower, upper, tuple((far * signs + 0.0).tolist()))


def _dominated(values: np.ndarray, far: np.ndarray) -> float:
    import moocore

    inside = values[(values < far).all(axis=1)]
    if len(inside) == 0 or len(far) == 1:
        return float((far - inside).max(initial=0.0))
    return float(moocore.hypervolume(inside, ref=far))


def _polyhedron_volume(facets: np.ndarray, far: np.ndarray, units: np.ndarray) -> float | None:
    """The volume of the upper image below `far`. None if it cannot be computed."""
    from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

    count, depth = len(far), float(guarantee.depth_behind(facets, far[None], units)[0])
    if depth <= 0:
        return 0.0
    if count > _MOST_EXACT_OBJECTIVES:
        return None
    # In y = (far - g) / (depth * units), the polyhedron holds the unit cube.
    weights = facets[:, :-1] * units * depth
    rows = np.column_stack([weights, facets[:, -1] - facets[:, :-1] @ far]) / weights.sum(axis=1, keepdims=True)
    try:
        solid = HalfspaceIntersection(np.vstack([rows, -np.eye(count, count + 1)]), np.full(count, 0.5))
        return float(ConvexHull(solid.intersections).volume * np.prod(depth * units))
    except (QhullError, ValueError):
        return None
