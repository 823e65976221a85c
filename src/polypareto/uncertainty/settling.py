"""From a measure that nearly fits the ambiguity set to one that fits it up to rounding, with few atoms."""

import numpy as np

from polypareto.moments.atoms import Atoms
from polypareto.runtime.budget import poll
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.support import ScaledSupport

_FITS = 1e-11  # a condition may be missed by this share of the moments' size
_ACTIVE = (1e-5, 1e-8, 0.0)  # slacks below these are driven to zero, which costs the objective only their square
_STEPS = 8


def settled(measure: Atoms, space: MomentSpace, support: ScaledSupport, gently: bool = False) -> Atoms | None:
    """The measure after Newton steps onto its nearly active conditions; None if it then fits no better.

    `gently` it is moved as little as will do, since it has values to keep.
    """
    if not len(measure.weights) or not np.isfinite(measure.points).all():
        return None
    for active in _ACTIVE[::-1] if gently else _ACTIVE:
        poll()
        points, weights = _newton(measure, space, support, active)
        inside = [point for point in map(support.inside, points) if point is not None]
        if len(inside) == len(points) and (weights >= 0).all():
            found = Atoms(np.array(inside), weights / weights.sum() if space.is_probability else weights)
            moments = space.moments(found)
            slacks, gradients = space.slacks(moments)
            if (slacks >= -_FITS * np.maximum(np.abs(gradients) @ np.abs(moments), 1.0)).all():
                return found
    return None


def merged(measure: Atoms, space: MomentSpace, reach: float) -> Atoms:
    """The measure without atoms that add nothing to any moment, and with those within `reach` of each other joined."""
    shares = measure.weights * np.abs(space.lifted(measure.points)).max(axis=1)
    left = [i for i in np.argsort(-measure.weights).tolist() if shares[i] > 1e-4 * reach * measure.weights.sum()]
    points, weights = [], []
    while left:
        near = [i for i in left if np.abs(measure.points[i] - measure.points[left[0]]).max() <= reach]
        weights.append(measure.weights[near].sum())
        points.append(measure.weights[near] @ measure.points[near] / weights[-1])
        left = [i for i in left if i not in near]
    return Atoms(np.array(points), np.array(weights))


def _newton(measure: Atoms, space: MomentSpace, support: ScaledSupport, active: float) -> Atoms:
    """Gauss-Newton steps in the atoms and the logarithms of the weights."""
    points, weights = measure
    count, width = points.shape
    for _ in range(_STEPS):
        lifted = space.lifted(points)
        slacks, gradients = space.slacks(weights @ lifted)
        by_atom = np.concatenate([space.slopes(lifted), lifted[:, :, None]], axis=2) * weights[:, None, None]
        values = [slacks[slacks <= active]]
        rows = [np.einsum("ck,akj->caj", gradients[slacks <= active], by_atom)]
        for atom, point in enumerate(points):
            slacks, gradients = support.slacks(point)
            values.append(slacks[slacks <= max(active, 1e-14)])
            rows.append(np.zeros((len(values[-1]), count, width + 1)))
            rows[-1][:, atom, :width] = gradients[slacks <= max(active, 1e-14)]
        residual, matrix = np.concatenate(values), np.concatenate(rows).reshape(-1, count * (width + 1))
        if not 1e-15 < np.abs(residual).max(initial=0.0) < 1.0 or not np.isfinite(matrix).all():
            break
        scale = np.column_stack([np.maximum(np.abs(points), 1.0), np.ones(count)])  # a far atom moves by a share
        step = np.linalg.lstsq(matrix * scale.ravel(), -residual, 1e-11)[0].reshape(count, width + 1) * scale
        points, weights = points + step[:, :width], weights * (1 + step[:, width])
    return Atoms(points, weights)
