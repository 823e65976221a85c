"""The upper image of a linear problem: the values that are feasible, or no better than feasible ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

_TABLES = ("vertices", "directions", "lines", "facets")
MULTIPLIERS = ("weights", "duals", "reduced_costs")


@dataclass(frozen=True, eq=False)
class Face:
    """A maximal efficient face in x: the convex hull of some points, plus nonnegative multiples of directions."""

    points: tuple[int, ...]
    """Rows of the answer's `x`, counted from 0."""
    directions: np.ndarray
    """One row a direction, one column a variable."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", tuple(map(int, self.points)))
        object.__setattr__(self, "directions", _frozen(self.directions))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UpperImage:
    """A polyhedron of values in the user's own senses, both by what spans it and by its inequalities.

    >>> image = UpperImage(vertices=[[0, 1]], directions=[[1, 0], [0, 1]], lines=[], facets=[[1, 0, 0], [0, 1, 1]])
    >>> UpperImage.from_dict(image.to_dict())
    <UpperImage: vertices 1, directions 2, lines 0, facets 2>
    """

    vertices: np.ndarray
    """One row a vertex, one column an objective. There are none if there are lines."""
    directions: np.ndarray
    """The extreme directions, apart from the lines."""
    lines: np.ndarray
    """A basis of the directions in which the upper image is endless both ways."""
    facets: np.ndarray
    """A row (a, b) says that a . f >= b for all feasible values f."""
    faces: tuple[Face, ...] | None = None
    """The maximal efficient faces, if every efficient vertex was asked for and found."""
    weights: np.ndarray | None = None
    """From the moment method: for each point of the answer, positive weights for which it is optimal."""
    duals: np.ndarray | None = None
    """With them, the multiplier of each constraint. One that bounds a single variable has 0."""
    reduced_costs: np.ndarray | None = None
    """With them, the multiplier of each variable's bounds."""

    def __post_init__(self) -> None:
        # An empty list has no width, but an upper image always has a vertex or a line.
        objectives = max(np.shape(self.vertices)[-1], np.shape(self.lines)[-1])
        for name in _TABLES:
            object.__setattr__(self, name, _frozen(getattr(self, name)).reshape(-1, objectives + (name == "facets")))
        for name in MULTIPLIERS:
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, _frozen(table))

    def to_dict(self) -> dict[str, Any]:
        """The upper image in plain values, as `--json` prints it."""
        fields = {
            name: getattr(self, name).tolist() for name in _TABLES + MULTIPLIERS if getattr(self, name) is not None
        }
        if self.faces is not None:
            fields["faces"] = [
                {"points": list(face.points), "directions": face.directions.tolist()} for face in self.faces
            ]
        return fields

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> UpperImage:
        """The upper image that `to_dict` was given."""
        faces = None
        if "faces" in saved:
            faces = tuple(Face(face["points"], face["directions"]) for face in saved["faces"])
        names = [*_TABLES, *(name for name in MULTIPLIERS if name in saved)]
        return cls(**{name: saved[name] for name in names}, faces=faces)

    def __repr__(self) -> str:
        counts = [f"{name} {len(getattr(self, name)):,}" for name in _TABLES]
        return f"<UpperImage: {', '.join(counts)}{'' if self.faces is None else f', faces {len(self.faces):,}'}>"


def _frozen(rows: Any) -> np.ndarray:
    table = np.array(rows, dtype=float) + 0.0  # adding zero turns -0.0 into 0.0
    table.setflags(write=False)
    return table
