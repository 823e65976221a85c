"""The panels that pictures are made of. Each draws on one pair of axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from polypareto.decisions.guarantee import sense_signs
from polypareto.display.pictures import BOUNDARY_COLOUR, EMPTY_COLOUR, ESTIMATE_COLOUR, LITERAL, POINT_COLOUR
from polypareto.display.wording import number, printable
from polypareto.model.result import Result
from polypareto.report.boundary import empty_solid, moved_points
from polypareto.report.image_boundary import image_polygons
from polypareto.report.overlays import Points
from polypareto.report.scales import bent, on_scale
from polypareto.report.scenes import limited_objectives, plane_view
from polypareto.report.view import PLAIN, View

FRONT_COLOUR = "#8fb8de"
OTHER_COLOUR = "#e4e4e4"
MARK_COLOUR = "#ffd23f"
MARK_STYLE: dict[str, Any] = {"marker": "*", "s": 230, "color": MARK_COLOUR, "edgecolors": "black", "linewidths": 0.9}

_GRID_CELLS = 64
_FACE_COLOURS = (EMPTY_COLOUR, "#f3cdb0", "#e7b08a")
# Their numbers have no common factor, so pairs of a colour and a marker are slow to repeat.
_COLOURS = (POINT_COLOUR, "#b8327d", "#2a9d55", "#d99a00", "#6f4fc2", "#17a5b8", "#7a5230", "#555555")
_MARKERS = "o^sDvPX"


def styled_points(answer: Result, view: View) -> list[tuple[Points, str, str]]:
    """The answer's own points, if it has any, and then each overlay, with a colour and a marker."""
    sets = [Points("feasible point", answer.f), *view.overlays] if len(answer.f) else view.overlays
    return [(one, _COLOURS[place % len(_COLOURS)], _MARKERS[place % len(_MARKERS)]) for place, one in enumerate(sets)]


def is_in_use(axes: Axes, axis: str) -> bool:
    """Whether anything is drawn along the "x" or the "y" of these axes, or of others that share it."""
    return any(other.has_data() for other in getattr(axes, f"get_shared_{axis}_axes")().get_siblings(axes))


def draw_pair(
    axes: Axes, answer: Result, columns: list[int], close_up: np.ndarray | None = None, view: View = PLAIN
) -> None:
    """Two objectives: the points, the area that is proven empty, and any curve or efficient edge.

    `close_up` holds the lower and the upper limits of a close-up.
    """
    is_log, whole = view.is_log(answer)[columns], view.limits(answer)
    for place, axis in enumerate("xy"):
        if (getattr(axes, f"get_{axis}scale")() == "log") != is_log[place]:
            axes.set(**{f"{axis}scale": "log" if is_log[place] else "linear"})
        if is_in_use(axes, axis):  # what the user has drawn stays in sight
            ends = [*whole[:, columns[place]], *getattr(axes, f"get_{axis}lim")()]
            whole[:, columns[place]] = min(ends), max(ends)
    limits, shapes = plane_view(answer, columns, whole, is_log)
    for points, colour, marker in styled_points(answer, view):
        values = points.f[:, columns]
        size = 30 if close_up is not None or len(values) < 40 else 12 if len(values) < 300 else 5
        axes.scatter(values[:, 0], values[:, 1], s=size, color=colour, marker=marker, linewidths=0, zorder=3)
        if points.is_joined:
            axes.plot(*bent(values[values[:, 0].argsort()], limits, is_log).T, color=colour, linewidth=1.6, zorder=2)
    if view.mark is not None:
        axes.scatter(*view.mark.f[:, columns].T, zorder=5, **MARK_STYLE)
    width, layer = (0.7, 2) if answer.curve is None else (1.3, 4)
    for kind, shape in shapes:
        if kind == "empty":
            axes.fill(*bent(shape, limits, is_log).T, color=EMPTY_COLOUR, linewidth=0, zorder=0)
        elif kind != "edge":
            colour = BOUNDARY_COLOUR if kind == "boundary" else ESTIMATE_COLOUR
            axes.plot(*bent(shape, limits, is_log).T, color=colour, linewidth=width, zorder=layer)
        elif len(answer.objectives) == 2:  # the edge of a projection need not be efficient
            axes.plot(*bent(shape, limits, is_log).T, color=POINT_COLOUR, linewidth=1.6, zorder=2)
    if answer.window is not None:
        for line, column in zip((axes.axvline, axes.axhline), columns, strict=True):
            if np.isfinite(answer.window[column]):
                line(answer.window[column], color="0.4", linestyle="--", linewidth=0.8)
    limits = limits if close_up is None else close_up
    axes.set(xlim=limits[:, 0], ylim=limits[:, 1])
    _number_plainly(axes.xaxis)
    _number_plainly(axes.yaxis)
    axes.spines[["top", "right"]].set_visible(close_up is not None)
    if close_up is None:
        axes.set_xlabel(_label(answer, columns[0]), **LITERAL)
        axes.set_ylabel(_label(answer, columns[1]), **LITERAL)


def draw_space(axes: Any, answer: Result, view: View = PLAIN) -> None:
    """Three objectives: the points, with the solid that is proven empty or the facets of a linear upper image."""
    # Older releases of Matplotlib have no log scale in space, so a log axis holds the exponents.
    is_log, limits, signs = view.is_log(answer), view.limits(answer), sense_signs(answer)
    (_draw_solid if answer.upper_image is None else _draw_facets)(axes, answer, limits, is_log)
    axes.computed_zorder = False
    for points, colour, marker in styled_points(answer, view):
        size = 30 if len(points.f) < 40 else 8 if len(points.f) < 400 or answer.upper_image is None else 2
        style = {"s": size, "color": colour, "marker": marker, "linewidths": 0}
        axes.scatter(*on_scale(points.f, is_log).T, depthshade=False, zorder=3, **style)
    if view.mark is not None:
        axes.scatter(*on_scale(view.mark.f, is_log).T, depthshade=False, zorder=5, **MARK_STYLE)
    # Maximized axes run backwards, so that the good corner is always the same one.
    for column, (name, ends) in enumerate(zip("xyz", on_scale(limits, is_log).T, strict=True)):
        getattr(axes, f"set_{name}lim")(*ends[:: int(signs[column])])
        getattr(axes, f"set_{name}label")(_label(answer, column), **LITERAL)
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(MaxNLocator(5, prune="both", integer=bool(is_log[column])))
        if is_log[column]:
            axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axes.set_box_aspect(None, zoom=0.92)


def _power_of_ten(exponent: float, _: object) -> str:
    return f"$10^{{{round(exponent)}}}$" if exponent == round(exponent) else number(10**exponent, 4)


def _draw_solid(axes: Any, answer: Result, limits: np.ndarray, is_log: np.ndarray) -> None:
    """The view is from the side where all three are bad, so no feasible point is hidden."""
    for faces, colour in zip(empty_solid(answer, _GRID_CELLS, limits, is_log), _FACE_COLOURS, strict=False):
        if len(faces):
            style = {"facecolors": colour, "edgecolors": colour, "linewidths": 0.2}
            axes.add_collection3d(Poly3DCollection(on_scale(faces, is_log), rasterized=True, **style))
    axes.view_init(elev=30, azim=40)


def _draw_facets(axes: Any, answer: Result, limits: np.ndarray, is_log: np.ndarray) -> None:
    """The view is from the side where all three are good, so every facet faces the eye."""
    polygons, colours = [], []
    for weights, corners in image_polygons(answer, limits):
        outline = bent(np.vstack([corners, corners[:1]]), limits, is_log)[:-1]
        polygons.append(on_scale(np.clip(outline, *limits), is_log))
        light = 0.7 + 0.3 * (weights @ [0.3, 0.5, 0.8]) / np.linalg.norm(weights)
        colours.append(np.array(to_rgb(FRONT_COLOUR if weights.all() else OTHER_COLOUR)) * min(light, 1))
    if polygons:
        width = 0.6 if len(polygons) < 200 else 0.2
        axes.add_collection3d(Poly3DCollection(polygons, facecolors=colours, edgecolors="white", linewidths=width))
    axes.view_init(elev=-28, azim=-130)


def floors_in_sight(answer: Result, view: View) -> np.ndarray:
    """For each objective, the value that nothing feasible beats. NaN if there is none, or it is outside the limits."""
    if not len(answer.f):
        return np.full(len(answer.objectives), np.nan)
    signs, proven, (low, high) = sense_signs(answer), moved_points(answer), view.limits(answer)
    floors = ((answer.f if proven is None else proven) * signs).min(axis=0) * signs
    return np.where(limited_objectives(answer) & (low <= floors) & (floors <= high), floors, np.nan)


def draw_parallel(axes: Axes, answer: Result, view: View = PLAIN) -> None:
    """Many objectives: a line a point across one upright axis an objective, the better end at the bottom."""
    signs, is_log = sense_signs(answer), view.is_log(answer)
    places, ends = np.arange(len(signs)), np.sort(view.shown(answer) * signs, axis=0)[[0, -1]] * signs
    best, worst = on_scale(ends, is_log) * signs
    spread = np.where(worst > best, worst - best, np.maximum(1, np.abs(best)))

    def heights(values: np.ndarray) -> np.ndarray:
        return (on_scale(values, is_log) * signs - best) / spread

    for points, colour, _ in styled_points(answer, view):
        lines = [np.column_stack([places, row]) for row in heights(points.f)]
        opacity = float(np.clip(3 / np.sqrt(max(1, len(lines))), 0.08, 0.9))
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.9, alpha=opacity))
    if view.mark is not None:
        axes.plot(places, heights(view.mark.f[0]), color="black", linewidth=1.8, zorder=4)
        axes.scatter(places, heights(view.mark.f[0]), zorder=5, **MARK_STYLE)
    floor = heights(floors_in_sight(answer, view))
    limited, floor = places[~np.isnan(floor)], np.nan_to_num(floor)
    lowest = min(0, floor.min())
    bottom = lowest - 0.12 * (1 - lowest)
    axes.vlines(places, np.minimum(floor, 0), 1, color="0.3", linewidth=0.8)
    if len(limited):
        axes.bar(limited, floor[limited] - bottom, 0.16, bottom, color=EMPTY_COLOUR, zorder=0)
        axes.hlines(floor[limited], limited - 0.08, limited + 0.08, color=BOUNDARY_COLOUR)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    for place in places:
        for height, value in dict(zip(heights(ends)[:, place], ends[:, place], strict=True)).items():
            axes.text(place + 0.1, height, number(value, 4), va="center", size=8, bbox=backing, zorder=6)
    names = [printable(goal.name, 20) + f"\n({goal.sense})" for goal in answer.problem.objectives]
    names = [f"{name}\nlog scale" if log else name for name, log in zip(names, is_log, strict=True)]
    axes.set_xticks(places, names, **LITERAL)
    axes.set(xlim=(-0.3, len(signs) - 0.55), ylim=(bottom, 1.05), yticks=[], ylabel="better  ←        →  worse")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def draw_value(axes: Axes, answer: Result, view: View = PLAIN) -> None:
    """One objective: the best value beside its proven bound, and each overlay in a column of its own."""
    sign, styled, is_log = sense_signs(answer)[0], styled_points(answer, view), view.is_log(answer)[0]
    own = answer.f[np.argsort(sign * answer.f[:, 0])[:1], 0]
    # Where there is a `value`, the bound is on that and not on the objective.
    has_bound = len(own) and answer.value is None and answer.bound is not None and np.isfinite(answer.bound)
    bound, ends = answer.bound if has_bound else None, []
    for value in own:
        reach = max(0 if bound is None else abs(value - bound), answer.tolerance * max(1, abs(value)))
        ends += [value + side * 2 * (max(reach, 1e-12 * abs(value)) or 1) for side in (-1, 1)]
        axes.set_xlabel(f"value {number(value, 10)}" + ("" if bound is None else f"\nbound {number(bound, 10)}"))
    if view.overlays or view.mark or is_log:
        ends += view.limits(answer)[:, 0].tolist()
    low, high = min(end for end in ends if end > 0 or not is_log), max(ends)
    for place, (points, colour, marker) in enumerate(styled):
        values = own if points.f is answer.f else points.f[:, 0]
        axes.scatter(np.full(len(values), place), values, color=colour, marker=marker, zorder=3)
    if view.mark is not None:
        axes.scatter([0], view.mark.f[0], zorder=5, **MARK_STYLE)
    if bound is not None and low < bound < high:
        axes.axhline(bound, color=BOUNDARY_COLOUR, linewidth=0.7)
        axes.axhspan(bound, low if sign > 0 else high, color=EMPTY_COLOUR, linewidth=0)
    axes.set(yscale="log" if is_log else "linear")
    axes.set(xticks=[], xlim=(-1, max(1, len(styled))), ylim=(low, high))
    _number_plainly(axes.yaxis)
    if not is_log:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_ylabel(_label(answer, 0), **LITERAL)
    axes.spines[["top", "right"]].set_visible(False)


def draw_coordinates(axes: Axes, answer: Result) -> None:
    """The values of the variables; several points are told apart by a thin line through each."""
    places = np.arange(len(answer.variables))
    line_width, dot_size = 0.4 if len(answer.x) > 1 else 0, 6 if len(places) < 50 else 2
    axes.plot(places, answer.x.T, "o-", color=POINT_COLOUR, linewidth=line_width, markersize=dot_size)
    named = places[:: -(-len(places) // 14)]
    axes.set_xticks(named, [printable(answer.variables[place], 12) for place in named], **LITERAL)
    axes.set(xlim=(-0.5, len(places) - 0.5), ylabel="value of the variable")
    axes.spines[["top", "right"]].set_visible(False)


def _number_plainly(axis: Axis) -> None:
    """Write plain numbers on a short log axis, where Matplotlib's multiples of a power would run into each other."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 10 * low else MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 12)))
        axis.set_minor_formatter(NullFormatter())


def _label(answer: Result, column: int) -> str:
    objective = answer.problem.objectives[column]
    return f"{printable(objective.name, 40)} ({objective.sense})"
