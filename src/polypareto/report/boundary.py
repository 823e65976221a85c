"""The shapes of what a gap proves empty, which pictures and pages share. They are in the user's units and senses."""

import numpy as np

from polypareto.decisions.guarantee import covered_up_to, moved_points, sense_signs
from polypareto.model.curve import Curve
from polypareto.model.result import Result
from polypareto.report.scales import LINEAR, off_scale, on_scale

_CURVE_POINTS = 1000

# Each shape has a kind that sets its style: "empty" is a polygon, and "boundary", "estimate" and "edge" are lines.
Shapes = list[tuple[str, np.ndarray]]


def holds_for(answer: Result, columns: list[int]) -> bool:
    """Whether the boundary holds for these objectives alone. Points beyond the window in another may cross it."""
    return bool(np.isposinf(np.delete(covered_up_to(answer), columns)).all())


def staircase(corners: np.ndarray, far: np.ndarray) -> np.ndarray:
    """The outline of the quadrants behind points of two minimized objectives, with its ends drawn out to `far`.

    >>> staircase(np.array([[1, 0], [0, 1], [2, 2]]), far=np.array([9, 9])).tolist()
    [[0, 9], [0, 1], [1, 1], [1, 0], [9, 0]]
    """
    ordered = corners[np.lexsort((corners[:, 1], corners[:, 0]))]
    steps = ordered[np.append(True, ordered[1:, 1] < np.minimum.accumulate(ordered[:-1, 1]))]
    first = np.append(np.repeat(steps[:, 0], 2), far[0])
    second = np.append(far[1], np.repeat(steps[:, 1], 2))
    return np.column_stack([first, second])


def terraces(corners: np.ndarray, first_edges: np.ndarray, second_edges: np.ndarray) -> np.ndarray:
    """For three minimized objectives: the least third value that is possible in each cell of a grid over the others.

    A corner lowers the whole cell that it lies in, so the grid never claims more than is proven. A cell in which
    nothing is feasible has the value infinity.

    >>> terraces(np.array([[1.5, 0.5, 7.0]]), np.arange(4.0), np.arange(3.0)).tolist()
    [[inf, inf], [7.0, 7.0], [7.0, 7.0]]
    """
    heights = np.full((len(first_edges) - 1, len(second_edges) - 1), np.inf)
    rows = np.searchsorted(first_edges[1:-1], corners[:, 0], side="right")
    columns = np.searchsorted(second_edges[1:-1], corners[:, 1], side="right")
    np.minimum.at(heights, (rows, columns), corners[:, 2])
    return np.minimum.accumulate(np.minimum.accumulate(heights, axis=0), axis=1)


def frame(
    answer: Result, shown: np.ndarray | None = None, is_log: np.ndarray = LINEAR, reach: float = np.inf
) -> np.ndarray:
    """The lower and upper limits, for each objective, of a view that holds the points `shown`, by default the answer's.

    It also holds the boundary wherever that is no further from them than `reach` times their extent.
    """
    places, proven = on_scale(answer.f if shown is None else shown, is_log), moved_points(answer)
    low, high = places.min(axis=0), places.max(axis=0)
    flat = high - low <= 1e-12 * np.maximum(np.abs(low), np.abs(high))
    if proven is not None:
        least, most = on_scale(np.array([proven.min(axis=0), proven.max(axis=0)]), is_log)
        beyond = np.maximum(low - least, most - high)
        is_near = np.isfinite(beyond) & (beyond <= np.where(flat, np.inf, reach) * np.where(flat, 1, high - low))
        low, high = np.where(is_near, [np.minimum(low, least), np.maximum(high, most)], [low, high])
    size = np.maximum(np.abs(low), np.abs(high))
    margin = np.where(flat, np.maximum(high - low, 0.01 * np.maximum(1, size)), 0.06 * (high - low))
    return off_scale(np.array([low - margin, high + margin]), is_log)


def empty_area(answer: Result, columns: list[int], limits: np.ndarray | None = None) -> Shapes:
    """For two objectives: the polygon that is proven empty, and its edge towards the points, if there is one.

    They fill a view with these `limits` for all objectives, which are by default the frame.
    """
    proven, signs = moved_points(answer), sense_signs(answer)[columns]
    if proven is None or not holds_for(answer, columns):
        return []
    # The outline runs on past the limits, so that its ends never show.
    best, worst = beyond_frame(answer, limits)[:, columns]
    outline = np.minimum(staircase(proven[:, columns] * signs, worst), worst)
    best = np.minimum(best, outline.min(axis=0))
    area = np.vstack([outline, [worst[0], best[1]], best, [best[0], worst[1]]])
    return [("empty", area * signs), ("boundary", outline * signs)]


def beyond_frame(answer: Result, limits: np.ndarray | None = None) -> np.ndarray:
    """The best and the worst minimized values of a box three times as wide as the limits, cut off at the window."""
    best, worst = np.sort((frame(answer) if limits is None else limits) * sense_signs(answer), axis=0)
    return np.array([best - (worst - best), np.minimum(worst + (worst - best), covered_up_to(answer))])


def curve_view(answer: Result, curve: Curve, limits: np.ndarray | None = None) -> tuple[np.ndarray, Shapes]:
    """The limits, widened for the curve; its line; and the polygon beyond that if it is proven empty."""
    line, limits = curve(np.linspace(0, 1, _CURVE_POINTS)), frame(answer) if limits is None else limits
    # The view follows a curve that swings wide only so far that the front stays readable.
    reach = 0.5 * np.ptp(limits, axis=0)
    margin = 0.05 * reach
    low = np.clip(line.min(axis=0) - margin, limits[0] - reach, limits[0])
    high = np.clip(line.max(axis=0) + margin, limits[1], limits[1] + reach)
    edge = min(low[1], line[:, 1].min()) if sense_signs(answer)[1] > 0 else max(high[1], line[:, 1].max())
    area = np.vstack([line, [line[-1, 0], edge], [line[0, 0], edge]])
    return np.array([low, high]), [("empty", area), ("boundary", line)] if curve.is_bound else [("estimate", line)]


def empty_solid(
    answer: Result, cells: int, limits: np.ndarray | None = None, is_log: np.ndarray = LINEAR
) -> list[np.ndarray]:
    """For three objectives: the quadrilaterals of the solid that is proven empty, in three groups by direction."""
    proven, signs = moved_points(answer), sense_signs(answer)
    if proven is None:
        return []
    best, worst = np.sort((frame(answer) if limits is None else limits) * signs, axis=0)
    ends = np.array([best, np.clip(covered_up_to(answer), best, worst)])
    first, last = on_scale(ends * signs, is_log)
    edges = np.clip(off_scale(np.linspace(first, last, cells + 1), is_log) * signs, *ends).T
    heights = np.clip(terraces(proven * signs, edges[0], edges[1]), *ends[:, 2])
    return [faces * signs for faces in _faces(edges[0], edges[1], heights, best[2])]


def _faces(first: np.ndarray, second: np.ndarray, z: np.ndarray, floor: float) -> list[np.ndarray]:
    """The corners of the treads of a solid with the heights z, and of its risers along each of the two directions."""
    x0, y0 = np.meshgrid(first[:-1], second[:-1], indexing="ij")
    x1, y1 = np.meshgrid(first[1:], second[1:], indexing="ij")
    padded = np.pad(z, (0, 1), constant_values=floor)
    after_x, after_y = padded[1:, :-1], padded[:-1, 1:]

    def quadrilaterals(corners: list[list[np.ndarray]], wanted: np.ndarray) -> np.ndarray:
        return np.array(corners).transpose(2, 3, 0, 1)[wanted]

    return [
        quadrilaterals([[x0, y0, z], [x1, y0, z], [x1, y1, z], [x0, y1, z]], z > floor),
        quadrilaterals([[x1, y0, z], [x1, y1, z], [x1, y1, after_x], [x1, y0, after_x]], z > after_x),
        quadrilaterals([[x0, y1, z], [x1, y1, z], [x1, y1, after_y], [x0, y1, after_y]], z > after_y),
    ]
