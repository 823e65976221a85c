"""Points spread evenly over a linear front, for tools that take a front to be a set of points.

A face of the upper image is efficient if and only if the weights of the facets that hold it add up to positive ones
(Isermann, 1974). Any mixture of its vertices is then feasible and on the front, and so is the same mixture of their x.
"""

from collections.abc import Iterator

import numpy as np

from polypareto.decisions.guarantee import linear_facets, sense_signs
from polypareto.model.gap import gap_units
from polypareto.model.result import Result

_ON_FACET, _FLAT, _NO_WEIGHT = 1e-8, 1e-6, 1e-10  # in ranges of the objectives
_CANDIDATES_A_POINT = 20


def spread_points(answer: Result, more: int) -> tuple[np.ndarray, np.ndarray]:
    """The x and the f of an answer's points, and on a linear front those of `more` between its vertices.

    Distances are measured in ranges of the objectives. Efficient rays, which only unbounded sets have, get no points.

    >>> import polypareto as pp
    >>> front = pp.solve(pp.Problem(minimize=["x", "y"], subject_to=["x + y >= 8", "x >= 0", "y >= 0"]))
    >>> sorted(spread_points(front, 3)[1].tolist())
    [[0.0, 8.0], [2.0, 6.0], [4.0, 4.0], [6.0, 2.0], [8.0, 0.0]]
    """
    facets = linear_facets(answer)
    if facets is None or more < 1 or len(answer.f) < 2:
        return answer.x, answer.f
    values, rows = np.unique(answer.f * sense_signs(answer), axis=0, return_index=True)
    scaled, weights = (values - values.min(axis=0)) / gap_units(values), facets[:, :-1] * gap_units(values)
    faces = _efficient_faces(scaled, weights / weights.sum(axis=1, keepdims=True))
    simplices = [simplex for face in faces for simplex in _simplices(scaled, face)]
    if not simplices:
        return answer.x, answer.f
    is_line = all(len(simplex) == 2 for simplex in simplices)
    corners, shares = (_along_edges if is_line else _over_faces)(scaled, simplices, more)
    x, f = (np.vstack([table, _mixed(table, rows[corners], shares)]) for table in (answer.x, answer.f))
    return x, f


def _mixed(table: np.ndarray, corners: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Mixtures of rows. They are taken from the first corner, so that what all corners share stays exact."""
    first = table[corners[:, 0]]
    return first + sum(shares[:, [k]] * (table[corners[:, k]] - first) for k in range(1, corners.shape[1]))


def _efficient_faces(vertices: np.ndarray, weights: np.ndarray) -> Iterator[list[int]]:
    """The vertices of every maximal efficient face that is more than a point, and of some of their faces."""
    # The least level of the vertices stands in for a facet's own, which a safe proof has lowered.
    levels = (vertices @ row for row in weights)
    held = [frozenset(np.flatnonzero(level <= level.min() + _ON_FACET).tolist()) for level in levels]
    through: list[set[int]] = [set() for _ in vertices]
    for facet, on in enumerate(held):
        for vertex in on:
            through[vertex].add(facet)
    seen, waiting = set(), list(held)
    while waiting:
        face = waiting.pop()
        if len(face) < 2 or face in seen:
            continue
        seen.add(face)
        around = [through[vertex] for vertex in face]
        missing = np.flatnonzero(weights[list(set.intersection(*around))].max(axis=0) <= _NO_WEIGHT)
        if len(missing):  # an efficient part of the face also lies in a facet that weighs this objective
            waiting += [face & held[facet] for facet in set.union(*around) if weights[facet, missing[0]] > _NO_WEIGHT]
        else:
            yield sorted(face)


def _simplices(vertices: np.ndarray, face: list[int]) -> np.ndarray:
    """The face in simplices of its own dimension, each a row of vertices."""
    from scipy.spatial import Delaunay

    flat, sizes, _ = np.linalg.svd(vertices[face] - vertices[face].mean(axis=0), full_matrices=False)
    dimension, rows = int((sizes > _FLAT).sum()), np.array(face)
    if dimension > 1:
        return rows[None] if len(face) == dimension + 1 else rows[Delaunay(flat[:, :dimension]).simplices]
    rows = rows[flat[:, 0].argsort()]
    return np.column_stack([rows[:-1], rows[1:]])


def _along_edges(vertices: np.ndarray, edges: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners and the shares of points that cut edges into equal pieces, of which the longest is least."""
    ends = np.unique(np.sort(edges, axis=1), axis=0)
    lengths = np.linalg.norm(vertices[ends[:, 0]] - vertices[ends[:, 1]], axis=1)
    cuts = np.maximum(np.floor(lengths * count / lengths.sum()).astype(int) - 1, 0)
    for _ in range(count - cuts.sum()):
        cuts[(lengths / (cuts + 1)).argmax()] += 1
    along = np.concatenate([np.arange(1, number + 1) / (number + 1) for number in cuts])
    return np.repeat(ends, cuts, axis=0), np.column_stack([1 - along, along])


def _over_faces(vertices: np.ndarray, simplices: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners and the shares of points of which each is, of many candidates, the furthest from all before it."""
    from scipy.spatial import KDTree

    corners, shares = _candidates(vertices, simplices, _CANDIDATES_A_POINT * max(count, 100))
    points = _mixed(vertices, corners, shares)
    tree, distances, taken = KDTree(points), KDTree(vertices).query(points)[0], []
    for _ in range(count):
        taken.append(furthest := distances.argmax())
        near = tree.query_ball_point(points[furthest], distances[furthest])
        distances[near] = np.minimum(distances[near], np.linalg.norm(points[near] - points[furthest], axis=1))
    return corners[taken], shares[taken]


def _candidates(vertices: np.ndarray, simplices: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Seeded random mixtures, about equally far apart in simplices of any size and dimension."""
    from scipy.optimize import brentq
    from scipy.special import factorial

    sizes = np.array([len(simplex) for simplex in simplices])
    corners = np.array([np.resize(simplex, sizes.max()) for simplex in simplices])
    is_own = np.arange(sizes.max()) < sizes[:, None]
    # A thin simplex counts by its longest extents alone, as the edge or the sheet that it nearly is.
    extents = np.linalg.svd((vertices[corners] - vertices[corners[:, :1]]) * is_own[:, :, None], compute_uv=False)
    orders = np.arange(1, extents.shape[1] + 1)

    def room(log_spacing: float) -> np.ndarray:
        return (np.cumprod(extents / np.exp(log_spacing), axis=1) / factorial(orders)).max(axis=1)

    wanted = room(brentq(lambda log_spacing: np.log(room(log_spacing).sum() / count), -25.0, 25.0))
    random = np.random.default_rng(0)
    owners = random.choice(len(simplices), count, p=wanted / wanted.sum())
    shares = random.exponential(size=(count, sizes.max())) * is_own[owners]
    # Some candidates lie on the rims, where the front has its edges.
    is_dropped = (random.random(shares.shape) < 0.1) & (shares < np.sort(shares, axis=1)[:, [-2]])
    shares[is_dropped] = 0.0
    return corners[owners], shares / shares.sum(axis=1, keepdims=True)
