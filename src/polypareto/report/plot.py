"""A picture of an answer: the points, and the boundary beyond which nothing is feasible."""

import os
import textwrap
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from polypareto.display.pictures import LITERAL, drawing_on, picture
from polypareto.display.wording import counted, gap_in_words, printable
from polypareto.errors import naming
from polypareto.model.result import Result
from polypareto.report import panels
from polypareto.report.boundary import moved_points
from polypareto.report.given_axes import draw_panels, on_their_scales, panels_on
from polypareto.report.key import key_of, put_below
from polypareto.report.overlays import marked_point, overlays_of
from polypareto.report.questions import window_in_words
from polypareto.report.scales import Log
from polypareto.report.view import View
from polypareto.statuses import Stop


def plot(
    answer: Result,
    path: str | os.PathLike[str] | None = None,
    *,
    ax: object = None,
    mark: object = None,
    overlay: object = None,
    log: Log = None,
) -> Figure:
    """Save the picture to `path` (PNG, SVG, PDF or JPEG); without a path or axes, show it. Returns the figure.

    >>> import tempfile
    >>> from pathlib import Path
    >>> from polypareto import Problem
    >>> answer = Result(problem=Problem(minimize=["x", "1 - x"], binary="x"), status="optimal", stopped="finished",
    ...                 proof="safe", x=[[0], [1]], f=[[0, 1], [1, 0]], gap=0.0, tolerance=1e-3, seconds=0.1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot(answer, Path(folder, "front.svg")).axes[0].get_xlabel()
    'f1 (minimize)'
    """
    with naming("mark"):
        marked = None if mark is None else marked_point(answer, mark)
    with naming("overlay"):
        view = View(() if overlay is None else tuple(overlays_of(answer, overlay)), marked)
    if ax is None:
        view = view.with_log(answer, log)
        with picture(_heading(answer), path) as figure:
            draw(figure, answer, view)
        return figure
    with naming("ax"):
        given = panels_on(answer, ax)
    view = view.with_log(answer, log) if log is not None else on_their_scales(answer, view, given)
    with drawing_on(given[0].axes, path) as figure:
        if len(view.shown(answer)):
            draw_panels(given, _drawable(answer), view)
        else:
            given[0].axes.set_title(_why_empty(answer, 50), size="small", **LITERAL)
    return figure


def draw(figure: Figure, answer: Result, view: View) -> None:
    """Fill an empty figure with the panels that suit the number of objectives, and their key."""
    answer = _drawable(answer)
    if len(view.shown(answer)):
        layouts = {1: _one_objective, 2: _two_objectives, 3: _three_objectives}
        drawn = layouts.get(len(answer.objectives), _many_objectives)(answer, figure, view)
        put_below(figure, key_of(answer, view, drawn))
    else:
        figure.set_size_inches(7, 3)
        figure.text(0.5, 0.42, _why_empty(answer, 80), ha="center", va="center", **LITERAL)


def _heading(answer: Result) -> str:
    """The problem's title, over the status and the gap."""
    facts = answer.status if answer.stopped == Stop.FINISHED else f"{answer.status} ({answer.stopped})"
    if answer.curve is not None:
        facts += f": {answer.curve.method} curve of degree {answer.curve.degree}"
        facts += "" if answer.gap is None else f", area {gap_in_words(answer.gap, answer.tolerance)}"
    elif len(answer.f):
        facts += f": {counted(len(answer.f), 'point')}, {gap_in_words(answer.gap, answer.tolerance)}"
    if answer.window is not None:
        facts += "\n" + textwrap.fill(f"The gap covers only {window_in_words(answer)}", 80)
    return f"{printable(answer.problem.title, 80)}\n{facts}".strip()


def _drawable(answer: Result) -> Result:
    """Boundaries are drawn for the usual order only, and only around points."""
    if not len(answer.f):
        return replace(answer, upper_image=None, curve=None)
    return replace(answer, upper_image=None) if answer.problem.ordering else answer


def _why_empty(answer: Result, width: int) -> str:
    return textwrap.fill(printable(answer.message, 500) or "There are no points to draw.", width)


def _one_objective(answer: Result, figure: Figure, view: View) -> set[str]:
    if not len(answer.x):
        panels.draw_value(figure.add_subplot(), answer, view)
        return {"value"}
    figure.set_size_inches(8.5, 4.2)
    value, coordinates = figure.subplots(1, 2, width_ratios=[1, 3])
    panels.draw_value(value, answer, view)
    panels.draw_coordinates(coordinates, answer)
    return {"value"}


def _two_objectives(answer: Result, figure: Figure, view: View) -> set[str]:
    limits = _close_up(answer, view)
    if limits is None:
        panels.draw_pair(figure.add_subplot(), answer, [0, 1], view=view)
        return {"pair"}
    figure.set_size_inches(9, 5.2)
    grid = figure.add_gridspec(3, 2, width_ratios=[2.4, 1], height_ratios=[1, 3, 1])
    whole, detail = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[1, 1])
    panels.draw_pair(whole, answer, [0, 1], view=view)
    panels.draw_pair(detail, answer, [0, 1], limits, view)
    whole.plot(*limits.mean(axis=0), marker="s", markersize=13, fillstyle="none", color="0.15", zorder=4)
    detail.set_title("close-up at the square", size=9)
    detail.tick_params(labelsize=8)
    detail.locator_params(nbins=3)
    detail.ticklabel_format(useOffset=False)
    return {"pair"}


def _close_up(answer: Result, view: View) -> np.ndarray | None:
    """Limits around a few points in the middle of the front, if the gap is too small to see on the whole of it."""
    proven = moved_points(answer)
    if proven is None or len(answer.f) < 20 or view.log_columns:
        return None
    extent, row = np.ptp(view.limits(answer), axis=0), np.argsort(answer.f[:, 0])[len(answer.f) // 2]
    centre = answer.f[row]
    shift = float((np.abs(proven[row] - centre) / extent).max())
    if not 1e-9 < shift < 0.01:
        return None
    neighbour = np.sort((np.abs(answer.f - centre) / extent).max(axis=1))[6]
    reach = np.clip(neighbour, 4 * shift, 15 * shift) * extent
    return np.array([centre - reach, centre + reach])


def _three_objectives(answer: Result, figure: Figure, view: View) -> set[str]:
    figure.set_size_inches(10.5, 7.5)
    grid = figure.add_gridspec(3, 2, width_ratios=[2.5, 1])
    panels.draw_space(figure.add_subplot(grid[:, 0], projection="3d"), answer, view)
    # What is proven of all three objectives also holds for any two of them, unless a window limits the third.
    for row, pair in enumerate([[0, 1], [0, 2], [1, 2]]):
        panels.draw_pair(figure.add_subplot(grid[row, 1]), answer, pair, view=view)
    return {"space", "pair"}


def _many_objectives(answer: Result, figure: Figure, view: View) -> set[str]:
    figure.set_size_inches(min(24, max(8, 1.4 * len(answer.objectives))), 5.2)
    panels.draw_parallel(figure.add_subplot(), answer, view)
    return {"parallel"}
