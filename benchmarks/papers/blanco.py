"""Example 8 of Blanco, Puerto and El Haj Ben Ali: its table of solutions, its sizes, and Figure 1."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import polypareto as pp
from polypareto.linear.extraction import extract
from polypareto.linear.vertex_proof import VertexList
from polypareto.runtime.budget import Budget

PICTURE = Path(__file__).parents[2] / "docs/pictures/blanco-1.png"
PROBLEM = pp.LinearProblem(minimize=np.eye(2), matrix=[[2, 1], [1, 1], [1, 2]], row_lower=[4, 3, 4], lower=0, upper=5)
SCALE = 6  # the paper's K and K'
PRINTED = [
    ((6, 12), (2, 0, 0), (4, 2)),
    ((0, 24), (2, 0, 0), (4, 2)),
    ((6, 12), (0, 3, 0), (3, 3)),
    ((12, 6), (0, 3, 0), (3, 3)),
    ((12, 6), (0, 0, 3), (3, 3)),
    ((24, 0), (0, 0, 2), (2, 4)),
]


def solutions(points: np.ndarray) -> list[tuple]:
    """The extreme solutions (x, u, weights) with positive weights at these vertices, in the paper's scale."""
    vertices = VertexList(extract(PROBLEM, Budget()).program, Budget())
    for x in points:
        vertices.add_near(x, np.eye(2))
    return [
        tuple(
            tuple(int(SCALE * entry) for entry in part)
            for part in (x, [duals.get(2 + i, 0) for i in range(3)], weights)
        )
        for x, vertex in vertices.found.items()
        for weights, duals in vertex.extremes
        if all(weights)
    ]


def draw(points: np.ndarray) -> None:
    figure = Figure(figsize=(3.6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.fill(*np.vstack([points, [[5, 0], [5, 5], [0, 5]]]).T, color="0.88")
    axes.plot(*points.T, "o-", color="black")
    axes.set(xlabel="x1", ylabel="x2", aspect="equal")
    figure.savefig(PICTURE, dpi=100)


def section() -> str:
    answer = pp.solve(PROBLEM, method="moment", all_minimizers=True)
    draw(answer.x)
    ours, rows = solutions(answer.x), []
    unmatched = [one for one in ours if one not in PRINTED]
    for number, printed in enumerate(PRINTED, 1):
        own = printed if printed in ours else next(one for one in unmatched if one[0] == printed[0])
        rows.append(f"| {number} | {' | '.join(map(str, (*printed, *own)))} |")
    table, last = "\n".join(rows), answer.rounds[-1]
    return f"""## Blanco, Puerto and El Haj Ben Ali

Example 8, by `solve --method moment --all`. The status is `{answer.status}`, with an `{answer.proof}` proof. At its
{len(answer.x)} vertices the system has {len(ours)} extreme solutions with positive weights,
here multiplied by {SCALE} as in the paper.

| Solution | Printed x | Printed u | Printed λ | Our x | Our u | Our λ |
| --- | --- | --- | --- | --- | --- | --- |
{table}

The printed solution 5 is not dual feasible: u = (0, 0, 3) needs λ₂ ≥ 6.

| | Printed | Ours |
| --- | --- | --- |
| Order at which the rank is flat | 4 | {last.order} |
| Rank | 6 | {last.ranks[-1]} |
| Moments | 6,435 | {answer.statistics["moments"]} |

The paper's moments are in x, u and λ, so each solution is an atom. Ours are in x alone, so each vertex is one, and
[far fewer moments](linear.md#the-moment-method) are needed.

Figure 1 shows the same four vertices and three edges:

![The feasible set of Example 8 and its efficient edges](pictures/blanco-1.png)
"""
