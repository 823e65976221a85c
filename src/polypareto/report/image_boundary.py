"""The real boundary of the upper image of a linear problem, cut to the frame, which pictures and pages share."""

import numpy as np

from polypareto.decisions.guarantee import sense_signs
from polypareto.model.result import Result
from polypareto.report.boundary import Shapes, frame
from polypareto.report.scales import LINEAR, off_scale, on_scale


def facets_in(answer: Result, columns: list[int]) -> np.ndarray:
    """The facets that involve these objectives only, with each of them minimized. They bound the projection."""
    assert answer.upper_image is not None
    facets = answer.upper_image.facets * np.append(sense_signs(answer), 1)
    return facets[~np.delete(facets[:, :-1], columns, axis=1).any(axis=1)][:, [*columns, -1]]


def image_frame(
    answer: Result, shown: np.ndarray | None = None, is_log: np.ndarray = LINEAR, reach: float = np.inf
) -> np.ndarray:
    """The frame, but wider than the points need where the front goes on without end, so that this shows."""
    assert answer.upper_image is not None
    limits, image = frame(answer, shown, is_log, reach), answer.upper_image
    if len(image.lines) or (image.directions * sense_signs(answer) < 0).any():
        ends = on_scale(limits, is_log)
        more = np.where(np.ptp(answer.f, axis=0) > 0, 0.3 * np.ptp(ends, axis=0), np.abs(ends).max(axis=0).clip(1))
        return off_scale(ends + [-more, more], is_log)
    return limits


def _cut_to_box(answer: Result, columns: list[int], box: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The weights and the corners of each facet's part of a box around the minimized points, in units of the box."""
    from scipy.spatial import HalfspaceIntersection, QhullError

    facets, best, size, count = facets_in(answer, columns), box[0], box[1] - box[0], len(columns)
    weights, limits = facets[:, :-1] * size, facets[:, -1] - facets[:, :-1] @ best
    rows = np.column_stack([-weights, limits]) / weights.sum(axis=1, keepdims=True)
    walls = np.block([[-np.eye(count), np.zeros((count, 1))], [np.eye(count), -np.ones((count, 1))]])
    nadir = ((answer.f * sense_signs(answer)).max(axis=0)[columns] - best) / size
    try:
        solid = HalfspaceIntersection(np.vstack([rows, walls]), (nadir + 1) / 2)
    except QhullError:  # the picture then claims nothing
        return []
    corners: dict[int, list[np.ndarray]] = {}
    for corner, owners in zip(solid.intersections, solid.dual_facets, strict=True):
        for owner in owners:
            corners.setdefault(owner, []).append(corner)
    return [(weights[owner], np.array(on)) for owner, on in corners.items() if owner < len(rows) and len(on) >= count]


def image_outline(answer: Result, columns: list[int], limits: np.ndarray | None = None) -> Shapes:
    """For two objectives: the empty polygon, its edge, and the efficient part of that edge, as far as they exist.

    They fill the frame, and any `limits` for all objectives.
    """
    signs = sense_signs(answer)[columns]
    ends = np.vstack([image_frame(answer), *([] if limits is None else limits)])
    best, worst = box = np.sort(ends[:, columns] * signs, axis=0)[[0, -1]]
    edges = _cut_to_box(answer, columns, box)
    if not edges:
        return []

    def in_order(parts: list[np.ndarray]) -> np.ndarray:
        corners = np.vstack([np.empty((0, 2)), *parts])
        return corners[np.argsort(corners[:, 0] - corners[:, 1])]

    outline = in_order([ends for _, ends in edges])
    efficient = in_order([ends for weights, ends in edges if weights.all()])
    area = np.vstack([outline, [outline[-1, 0], 0], [0, 0], [0, outline[0, 1]]])
    shapes = {"empty": area, "boundary": outline, "edge": efficient}
    return [(kind, (best + shape * (worst - best)) * signs) for kind, shape in shapes.items() if len(shape)]


def image_polygons(answer: Result, limits: np.ndarray | None = None) -> list[tuple[np.ndarray, np.ndarray]]:
    """For three objectives: the weights of each facet, in units of the limits, and its corners in order."""
    signs = sense_signs(answer)
    best, worst = box = np.sort((image_frame(answer) if limits is None else limits) * signs, axis=0)
    polygons = []
    for weights, corners in _cut_to_box(answer, [0, 1, 2], box):
        across = np.delete(corners - corners.mean(axis=0), weights.argmax(), axis=1)
        polygons.append((weights, (best + corners[np.argsort(np.arctan2(*across.T))] * (worst - best)) * signs))
    return polygons
