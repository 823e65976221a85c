"""The key of a picture: what its marks mean, and whether the boundary is in sight."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from polypareto.decisions.guarantee import moved_points, sense_signs
from polypareto.display.pictures import BOUNDARY_COLOUR, EMPTY_COLOUR, ESTIMATE_COLOUR, LITERAL, POINT_COLOUR
from polypareto.display.wording import printable, proven
from polypareto.model.result import Result
from polypareto.report import panels
from polypareto.report.boundary import holds_for
from polypareto.report.image_boundary import facets_in
from polypareto.report.scenes import limited_objectives
from polypareto.report.view import View
from polypareto.statuses import Proof

Key = list[tuple[Artist, str]]

_LETTERS_AN_INCH = 13.5
_LETTERS_A_SYMBOL = 7
_INCHES_A_ROW = 0.21


def key_of(answer: Result, view: View, drawn: set[str]) -> Key:
    """The entries for a picture with these kinds of panel: "value", "pair", "space" or "parallel"."""
    key: Key = []
    for points, colour, marker in panels.styled_points(answer, view):
        is_line = "parallel" in drawn or points.is_joined
        symbol = Line2D([], [], color=colour, marker="" if "parallel" in drawn else marker, linewidth=1.6 * is_line)
        key.append((symbol, printable(points.label, 70)))
    if view.mark is not None:
        star = Line2D([], [], color="black", marker="*", linewidth=0, markersize=13, markerfacecolor=panels.MARK_COLOUR)
        key.append((star, view.mark.label))
    if not len(answer.f):
        return key
    is_shaded, is_cut = _shading(answer, view, drawn)
    if is_shaded:
        empty = Patch(facecolor=EMPTY_COLOUR, edgecolor=BOUNDARY_COLOUR)
        key.append((empty, f"{proven(answer.proof)}: nothing feasible lies here"))
    if is_cut:
        arrow = Line2D([], [], color=BOUNDARY_COLOUR, marker="<", linewidth=0)
        boundary = "the boundary" if answer.proof == Proof.NUMERICAL else "the proven boundary"
        key.append((arrow, f"{'part of ' if is_shaded else ''}{boundary} lies outside the picture"))
    if answer.curve is not None and not answer.curve.is_bound and "pair" in drawn:
        key.append((Line2D([], [], color=ESTIMATE_COLOUR), "estimate of the front, not proven"))
    if answer.upper_image is not None and answer.gap is not None:  # without a gap, no point is efficient
        if len(answer.objectives) == 2:
            key.append((Line2D([], [], color=POINT_COLOUR), "efficient edge"))
        elif "space" in drawn:
            key.append((Patch(color=panels.FRONT_COLOUR), "efficient facet"))
            key.append((Patch(color=panels.OTHER_COLOUR), "other facet"))
    return key


def _shading(answer: Result, view: View, drawn: set[str]) -> tuple[bool, bool]:
    """Whether some panel shows an area that is proven empty, and whether some of its boundary is out of sight."""
    count, limits = len(answer.objectives), moved_points(answer)
    if answer.curve is not None:
        return answer.curve.is_bound, False
    if "parallel" in drawn:
        in_sight = ~np.isnan(panels.floors_in_sight(answer, view))
        return bool(in_sight.any()), bool((limited_objectives(answer) & ~in_sight).any())
    if "value" in drawn:
        is_cut = limits is not None and bool(view.log_columns) and answer.bound is not None and answer.bound <= 0
        return limits is not None and not is_cut, is_cut
    pairs = [list(pair) for pair in combinations(range(count), 2)]
    if answer.upper_image is not None:
        return any(len(facets_in(answer, pair)) for pair in pairs), False
    if limits is None or not ("space" in drawn or any(holds_for(answer, pair) for pair in pairs)):
        return False, False
    # One corner beyond the best corner of the view leaves nothing in it to shade.
    signs = sense_signs(answer)
    is_beyond = limits * signs < (view.limits(answer) * signs).min(axis=0)
    return not is_beyond.all(axis=1).any(), bool(is_beyond.any())


def put_below(figure: Figure, key: Key) -> None:
    """Put the key under the panels, in as many columns as fit."""
    width, height = figure.get_size_inches()
    lengths = [len(label) + _LETTERS_A_SYMBOL for _, label in key]

    def fits(count: int) -> bool:
        return sum(column.max() for column in np.array_split(lengths, count)) <= width * _LETTERS_AN_INCH

    rows = -(-len(key) // max(filter(fits, range(1, len(key) + 1)), default=1))
    figure.set_size_inches(width, height + (rows - 1) * _INCHES_A_ROW)
    _put(figure, key, loc="outside lower center", ncols=-(-len(key) // rows), frameon=False)


def put_inside(axes: Axes, key: Key, kind: str) -> None:
    """Put the key into the user's axes, after the entries for what the user has drawn there."""
    if kind == "parallel":  # its lines leave no room
        axes.set_ylim(top=axes.get_ylim()[1] + 0.11 * len(key))
    place = {"parallel": "upper center", "space": "upper left"}.get(kind, "best")
    _put(axes, key, axes.get_legend_handles_labels(), loc=place, fontsize="small")


def _put(holder: Figure | Axes, key: Key, theirs: tuple[list[Any], list[str]] = ([], []), **options: Any) -> None:
    # The labels are set afterwards, since Matplotlib drops one that starts with "_", and reads "$" as a formula.
    legend = holder.legend([*theirs[0], *(symbol for symbol, _ in key)], [*theirs[1], *"-" * len(key)], **options)
    for text, (_, label) in zip(legend.get_texts()[-len(key) :], key, strict=True):
        text.set(text=label, **LITERAL)
