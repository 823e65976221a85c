"""The convex hull of a problem's values, in words and as a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polypareto.display.wording import number, printable
from polypareto.model.hull import Description, Placement
from polypareto.model.objective import Objective
from polypareto.model.problem import Problem
from polypareto.report.summary import labelled, paragraphs

_LONGEST_SHOWN = 80  # characters of a matrix
_PLACES = {
    "inside": "a mix of feasible values beats it in every objective",
    "boundary": "it is within the tolerance of the hull's edge",
    "outside": "no feasible point, and no mix of them, reaches it",
    "unknown": "this order does not decide it; a higher one may",
}


def hull_summary(problem: Problem, description: Description, placement: Placement | None) -> str:
    """The description, with large matrices by their size only, and where a value lies."""
    kind = "exact, since the data are SOS-convex" if description.exact else "a convex set that holds the hull"
    facts = [("Order", f"{description.order}: {kind}")]
    if placement is not None:
        facts.append(("Value", f"{placement.where}: {_PLACES[placement.where]}"))
    if placement is not None and placement.weights is not None:
        facts.append(("Weights", ", ".join(map(number, placement.weights))))
    lines = [f"The values for which some moments y of {', '.join(map(printable, problem.variables))} meet:"]
    for goal, mean in zip(problem.objectives, description.means, strict=True):
        lines.append(f"  {printable(goal.name)} {'>=' if goal.sense == 'minimize' else '<='} {mean}")
    lines += [f"  {equation} == 0" for equation in description.equations]
    for matrix in description.matrices:
        if len(matrix) == 1:
            lines.append(f"  {matrix[0][0]} >= 0")
        elif sum(len(entry) + 2 for row in matrix for entry in row) <= _LONGEST_SHOWN:
            lines.append(f"  [{'; '.join(', '.join(row) for row in matrix)}] is semidefinite")
        else:
            lines.append(
                f"  a matrix of {len(matrix)} rows that starts with {matrix[0][0]} is semidefinite (see --json)"
            )
    return paragraphs([problem.size_in_words], labelled(facts), lines)


def draw_hull(
    axes: Any, goals: Sequence[Objective], lines: Sequence[tuple[float, np.ndarray]], values: np.ndarray
) -> None:
    """Shade what the lines weights . f >= least rule out. Lines and values are those of the minimized objectives."""
    from polypareto.display.pictures import BOUNDARY_COLOUR, EMPTY_COLOUR, LITERAL, POINT_COLOUR

    signs = [1 if goal.sense == "minimize" else -1 for goal in goals]
    seen = np.array([*values] or [least * w / (w @ w) for least, w in lines] or [np.zeros(2)])
    spread = np.ptp(seen, axis=0)
    margin = 0.25 * np.where(
        spread > 1e-3 * np.maximum(np.abs(seen).max(axis=0), 1e-2), spread, np.maximum(np.abs(seen[0]), 1)
    )
    low, high = seen.min(axis=0) - margin, seen.max(axis=0) + margin
    first = np.linspace(max([low[0], *(least / w[0] for least, w in lines if not w[1])]), high[0], 600)
    edge = np.max([np.full(len(first), low[1]), *((least - w[0] * first) / w[1] for least, w in lines if w[1])], axis=0)
    x, y = np.array([first[0], *first]) * signs[0], np.array([max(high[1], edge[0]), *edge]) * signs[1]
    if lines:
        corners = np.array([[high[0], low[1]], low, [low[0], max(high[1], edge[0])]]) * signs
        axes.fill([*x, *corners[:, 0]], [*y, *corners[:, 1]], color=EMPTY_COLOUR, label="proven out of reach")
        axes.plot(x, y, color=BOUNDARY_COLOUR, label="edge of the described set")
    axes.plot(*(values * signs).T, "o", color=POINT_COLOUR, markersize=4, label="feasible values")
    axes.set_xlim(sorted([low[0] * signs[0], high[0] * signs[0]]))
    axes.set_ylim(sorted([low[1] * signs[1], high[1] * signs[1]]))
    axes.set_xlabel(printable(goals[0].name), **LITERAL)
    axes.set_ylabel(printable(goals[1].name), **LITERAL)
