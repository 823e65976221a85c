"""The local minimizers of a Chebyshev series on the unit box, all at once: from a grid, by Newton's method."""

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from polypareto.conic.program import Floats

MOST_PARAMETERS = 5  # in more, the grid is too coarse
_GRID_POINTS, _MOST_VALLEYS, _STEPS = 40_000, 150, 12
_LENGTHS = np.array([0.0, 1.0, 0.3, 0.1, 0.01, 0.001])  # of a step; the best is taken


def valleys(degrees: np.ndarray, coefficients: Floats) -> tuple[Floats, Floats]:
    """Points and values, from the lowest up. Each term has a row of `degrees`, with a column for each parameter."""
    points, count = _lowest_of_grid(degrees, coefficients), degrees.shape[1]
    top, unit = max(int(degrees.max()), 2), np.eye(count, dtype=int)
    slopes = [chebder(np.eye(top + 1), times) for times in range(3)]

    def derivative(at: Floats, orders: np.ndarray) -> Floats:
        factors = [(chebvander(at[:, i], top - k) @ slopes[k])[:, degrees[:, i]] for i, k in enumerate(orders)]
        return np.prod(factors, axis=0) @ coefficients

    for _ in range(_STEPS):
        gradient = np.transpose([derivative(points, row) for row in unit])
        hessian = np.transpose([[derivative(points, row + other) for row in unit] for other in unit])
        free = (np.abs(points) < 1) | (gradient * points > 0)
        curvatures, axes = np.linalg.eigh(hessian * free[:, None] * free[:, :, None])
        curvatures = np.maximum(np.abs(curvatures), 1e-9 * np.abs(coefficients).sum() + 1e-300)
        steps = np.einsum("pij,pj->pi", axes, (np.einsum("pji,pj->pi", axes, gradient * free) / curvatures).clip(-2, 2))
        trials = (points - _LENGTHS[:, None, None] * steps).clip(-1, 1)
        values = derivative(trials.reshape(-1, count), 0 * unit[0]).reshape(len(_LENGTHS), -1)
        points = trials[values.argmin(axis=0), np.arange(len(points))]
        if not values.argmin(axis=0).any():
            break
    distinct = np.unique(points.round(6), axis=0, return_index=True)[1]
    lowest = distinct[values.min(axis=0)[distinct].argsort()]
    return points[lowest], values.min(axis=0)[lowest]


def _lowest_of_grid(degrees: np.ndarray, coefficients: Floats) -> Floats:
    """The points of a grid that no neighbour lies below. The grid is denser at the ends, where series turn fastest."""
    tops, most = degrees.max(axis=0), int(_GRID_POINTS ** (1 / degrees.shape[1]))
    axes = [np.cos(np.linspace(0, np.pi, min(12 * top + 1, most))) for top in tops]
    values = np.zeros(tops + 1)
    values[tuple(degrees.T)] = coefficients
    for axis, top in zip(axes, tops, strict=True):
        values = np.tensordot(values, chebvander(axis, top), (0, 1))
    is_lowest = np.ones(values.shape, bool)
    for k in range(len(axes)):
        is_lowest &= (np.diff(values, axis=k, prepend=np.inf) <= 0) & (np.diff(values, axis=k, append=np.inf) >= 0)
    places = np.argwhere(is_lowest)[values[is_lowest].argsort()[:_MOST_VALLEYS]]
    return np.column_stack([axis[own] for axis, own in zip(axes, places.T, strict=True)])
