"""What each view of a front shows beside its points. Pictures draw the same shapes as the script of a page."""

import base64
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from polypareto.decisions.guarantee import moved_points, sense_signs
from polypareto.model.players import Game
from polypareto.model.result import Result
from polypareto.report.boundary import Shapes, beyond_frame, curve_view, empty_area, empty_solid, frame, holds_for
from polypareto.report.image_boundary import facets_in, image_frame, image_outline, image_polygons
from polypareto.report.scales import LINEAR

# Coarser than in a picture, since the solid is redrawn as it turns.
_GRID_CELLS = 40
# With more objectives there are too many pairs to hold a boundary for each, and their planes show only the points.
_MOST_PAIRED = 6


def plane_view(
    answer: Result, columns: list[int], limits: np.ndarray, is_log: np.ndarray = LINEAR
) -> tuple[np.ndarray, Shapes]:
    """The limits of these two objectives, from those of all, and the shapes of what is known within them."""
    if answer.curve is not None:
        wider, shapes = curve_view(answer, answer.curve, limits)
        return np.where(is_log, limits, wider), shapes
    shapes_in = empty_area if answer.upper_image is None else image_outline
    return limits[:, columns], shapes_in(answer, columns, limits)


def limited_objectives(answer: Result) -> np.ndarray:
    """For each objective: whether a limit is proven that it cannot pass, whatever the others are."""
    columns = range(len(answer.objectives))
    if answer.upper_image is not None:
        return np.array([len(facets_in(answer, [column])) > 0 for column in columns])
    return np.full(len(columns), moved_points(answer) is not None and holds_for(answer, []))


def packed(numbers: np.ndarray) -> str:
    """Numbers for the script of a page, with every bit and in half the room that their digits would take."""
    return base64.b64encode(np.asarray(numbers, "<f8").tobytes()).decode()


def scenes_of(answer: Result) -> dict[str, Any] | None:
    """For a page: each objective's frame and proven limit, and the views with shapes. None without a front."""
    count = len(answer.objectives)
    if count == 1 or len(answer.f) == 0 or isinstance(answer.problem, Game):
        return None
    if answer.problem.ordering:  # boundaries are drawn for the usual order only
        answer = replace(answer, upper_image=None)
    pairs = combinations(range(count), 2) if count <= _MOST_PAIRED else ()
    return {
        "frames": frame(answer).T.tolist(),
        "proven": _proven_limits(answer),
        "planes": [{"pair": pair, **_scene(*_plane(answer, list(pair)))} for pair in pairs],
        "space": _scene(*_space(answer)) if count == 3 else None,
    }


def _scene(limits: np.ndarray, shapes: Shapes) -> dict[str, Any]:
    return {"frames": limits.T.tolist(), "shapes": [[kind, packed(shape)] for kind, shape in shapes]}


def _plane(answer: Result, columns: list[int]) -> tuple[np.ndarray, Shapes]:
    limits, shapes = plane_view(answer, columns, (frame if answer.upper_image is None else image_frame)(answer))
    if answer.window is not None and answer.curve is None and len(answer.objectives) == 2:
        best, corner = beyond_frame(answer)
        shapes.append(("window", np.array([[best[0], corner[1]], corner, [corner[0], best[1]]]) * sense_signs(answer)))
    return limits, shapes


def _space(answer: Result) -> tuple[np.ndarray, Shapes]:
    if answer.upper_image is not None:
        polygons = image_polygons(answer)
        return image_frame(answer), [("facet" if weights.all() else "side", shape) for weights, shape in polygons]
    groups = zip(("empty", "riser", "shadow"), empty_solid(answer, _GRID_CELLS), strict=False)
    return frame(answer), [(kind, face) for kind, faces in groups for face in faces]


def _proven_limits(answer: Result) -> list[float | None]:
    """For each objective, the value that nothing feasible beats, if there is one."""
    signs, moved = sense_signs(answer), moved_points(answer)
    best = ((answer.f if moved is None else moved) * signs).min(axis=0) * signs
    limited = limited_objectives(answer)
    return [float(value) if is_limited else None for value, is_limited in zip(best, limited, strict=True)]
