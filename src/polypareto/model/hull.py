"""The convex hull of a problem's values as data: its description by moments, and where a value lies."""

import math
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class Description:
    """The values that are no better than `means` for some moments y that meet the conditions. They hold the hull."""

    order: int
    """The moments go up to twice this degree."""
    exact: bool
    """Whether the data test as SOS-convex. Then the set is just the values that a feasible point reaches or beats."""
    means: tuple[str, ...]
    """For each objective, its mean as a linear formula in y."""
    matrices: tuple[tuple[tuple[str, ...], ...], ...]
    """These are positive semidefinite: the moment matrix, and one for each inequality."""
    equations: tuple[str, ...]
    """These are zero."""

    def to_dict(self) -> dict[str, Any]:
        """The description in plain values, as `--json` prints it."""
        matrices = [[list(row) for row in matrix] for matrix in self.matrices]
        fields = {"order": self.order, "exact": self.exact, "means": list(self.means)}
        return fields | {"matrices": matrices, "equations": list(self.equations)}


@dataclass(frozen=True)
class Placement:
    """Where a value v lies. The hull's edge is at v worsened by s * max(1, |v|), for an s between the two bounds."""

    where: Literal["inside", "boundary", "outside", "unknown"]
    lower: float
    upper: float
    weights: tuple[float, ...] | None = None
    """On the boundary or outside: the normal of a hyperplane that supports the hull, or parts the value from it."""

    def to_dict(self) -> dict[str, Any]:
        """The placement in plain values. JSON has no infinity, so it becomes None."""
        lower, upper = (side if math.isfinite(side) else None for side in (self.lower, self.upper))
        return {"where": self.where, "lower": lower, "upper": upper, "weights": self.weights and list(self.weights)}
