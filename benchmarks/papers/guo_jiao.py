"""Guo and Jiao's Examples 4.1 and 5.1 and their five figures, by the conic pair alone."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import polypareto as pp
from polypareto.algebra.expressions.evaluator import Evaluator

PICTURES = Path(__file__).parents[2] / "docs/pictures"
PROBLEMS = Path(__file__).parents[1] / "problems/guo-jiao"
# The start, the printed point, the printed order, and the square that is drawn.
CASES = {
    "I": ([-1, 1], "(−0.2138, 0.8319)", "one pair a step", (-2.1, 0.1, -0.5, 2.5)),
    "II": ([0, 1], "(−1.0000, 0.0000)", "one pair a step", (-1.1, 1.1, -1.1, 1.1)),
    "III": ([-0.6, 0.5], "(0.000, −0.414)", "6", (-1.1, 1.1, -1.1, 1.1)),
    "IV": ([-0.5, 0.5], "(0.236, 0.000)", "6", (-1.1, 1.1, -1.1, 1.1)),
}
DISC = np.column_stack([np.cos(np.linspace(0, 2 * np.pi, 73)), np.sin(np.linspace(0, 2 * np.pi, 73))])


def shown(point):
    return "(" + ", ".join(f"{round(value, 4) + 0.0:.4f}" for value in point).replace("-", "−") + ")"


def on_a_grid(problem, square, parameters):
    """The grid, the least slack at each of its points, and the objectives there."""
    grid = np.meshgrid(np.linspace(*square[:2], 161), np.linspace(*square[2:], 161))
    x, (block,) = np.column_stack([axis.ravel() for axis in grid]), problem.for_all
    sides = [c.expression for c in (*block.require, *problem.constraints)]
    slacks = Evaluator(sides, [*problem.variables, *block.variables])
    least = np.min([slacks.values(np.column_stack([x, np.tile(y, (len(x), 1))])) for y in parameters], axis=(0, 2))
    return grid, least.reshape(grid[0].shape), values(problem, x)


def values(problem, x):
    with np.errstate(all="ignore"):
        return Evaluator([goal.expression for goal in problem.objectives], problem.variables).values(np.array(x, float))


def draw_set(axes, grid, least, title):
    axes.contourf(*grid, least, [0, least.max()], colors="#c9dcef")
    axes.set(title=title, xlabel="x1", ylabel="x2")


def draw_ratio(problem, answer):
    figure = Figure(figsize=(5.5, 4), layout="constrained")
    axes = figure.add_subplot()
    grid, least, f = on_a_grid(problem, (-0.6, 1.4, -0.6, 1.1), DISC[:19])
    draw_set(axes, grid, least, "Example 4.1: the feasible set and levels of f/g")
    axes.clabel(axes.contour(*grid, f.reshape(least.shape), [0.01, 0.2, 0.5, 1, 2], colors="0.5", linewidths=0.7))
    axes.contour(*grid, f.reshape(least.shape), answer.f[0], colors="tab:blue")
    axes.plot(*answer.x[0], "o", color="tab:red")
    figure.savefig(PICTURES / "guo-jiao-1.png", dpi=90)


def section() -> str:
    ratio = pp.read(PROBLEMS / "4.1.toml")
    best = pp.solve(ratio, method="conic", order=4)
    draw_ratio(ratio, best)
    rows = [
        f"| 4.1 | (0.7377, 0.6033) | {shown(best.x[0])} | 4 | {best.rounds[-1].order} | {best.status}, {best.proof} |"
    ]
    figure = Figure(figsize=(12, 5.8), layout="constrained")
    for (left, right), (case, (start, printed, order, square)) in zip(
        figure.subplots(2, 4).T, CASES.items(), strict=True
    ):
        problem = pp.read(PROBLEMS / f"5.1-{case}.toml")
        found = pp.point(problem, "conic", start=start)
        ours = max(own.order for own in found.rounds if own.step == "P1")
        claim = f"{'Pareto' if found.pareto else found.status}, {found.proof}"
        rows.append(f"| 5.1, case {case} | {printed} | {shown(found.x[0])} | {order} | {ours} | {claim} |")
        is_interval = len(problem.for_all[0].variables) == 1
        grid, least, f = on_a_grid(problem, square, np.linspace(-1, 1, 81)[:, None] if is_interval else [*DISC, (0, 0)])
        draw_set(left, grid, least, f"Case {case}")
        right.plot(*f[least.ravel() >= 0].T, ".", color="#c9dcef", markersize=3)
        right.set(xlabel="f1/g1", ylabel="f2/g2")
        for x, colour in ((start, "tab:blue"), (found.x[0], "tab:red")):
            left.plot(*x, "*", color=colour, markersize=11)
            right.plot(*values(problem, [x])[0], "*", color=colour, markersize=11)
    figure.savefig(PICTURES / "guo-jiao-2.png", dpi=80)
    table = "\n".join(rows)
    return f"""## Guo and Jiao

Example 4.1 is solved by `solve --method conic --order 4`, and Example 5.1 by `point --method conic` from the printed
starts. The files are in `benchmarks/problems/guo-jiao`, with the [errata](sources.md#guo-and-jiao) corrected.

| Example | Printed point | Ours | Printed order | Ours | Proven |
| --- | --- | --- | --- | --- | --- |
{table}

The pair of Example 4.1 has the value {best.rounds[-1].value:.4f}, and the paper prints 0.0578.

In cases III and IV the paper needs order 6 for the rank test (28), with the tolerance 1e-3 that we use too. It does not
state its radius R. We scale the variables to a box around the feasible set, and the ranks depend on that choice.

![The paper's Figure 1](pictures/guo-jiao-1.png)

The level of the optimum, in blue, touches the feasible set at the red point. Below are the paper's Figures 2 to 5: each
feasible set above its image, with the start in blue and the result in red.

![The paper's Figures 2 to 5](pictures/guo-jiao-2.png)
"""
