"""A picture of an answer on axes that the user has made: which panel goes where, and on which scales."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from polypareto.display.wording import counted
from polypareto.errors import InputError
from polypareto.model.result import Result
from polypareto.report import panels
from polypareto.report.key import key_of, put_inside
from polypareto.report.view import View


class Panel(NamedTuple):
    """What one of the user's axes shows."""

    axes: Any
    kind: str
    columns: tuple[int, ...] = ()
    """For a "pair": its objectives."""


def panels_on(answer: Result, given: object) -> list[Panel]:
    """The panel for each of the axes. Raises InputError if they do not suit the number of objectives."""
    every: list[Any] = list(
        given.flat if isinstance(given, np.ndarray) else given if isinstance(given, Iterable) else [given]
    )
    for axes in every:
        if not isinstance(axes, Axes) or axes.name not in ("rectilinear", "3d"):
            found = f"{axes.name} axes" if isinstance(axes, Axes) else type(axes).__name__
            raise InputError(f"expected plain or 3-D axes of Matplotlib, or a list of them, not {found}")
    solid, plain = ([axes for axes in every if axes.name == name] for name in ("3d", "rectilinear"))
    count = len(answer.objectives)
    pairs = list(combinations(range(count), 2))
    spaces = [Panel(axes, "space") for axes in solid]
    if every and len(solid) <= (count == 3):
        if count == 1 and len(plain) <= 2:
            return [Panel(axes, kind) for axes, kind in zip(plain, ("value", "coordinates"), strict=False)]
        if len(plain) in (0, len(pairs)):
            return [Panel(axes, "pair", pair) for axes, pair in zip(plain, pairs, strict=False)] + spaces
        if len(every) == 1:
            return [Panel(plain[0], "parallel")]
    suitable = {
        1: "1 plain for its value, or 2 for the variables too",
        2: "1 plain",
        3: '1 with projection="3d", 3 plain for the pairs, those 4 together, or 1 plain for parallel coordinates',
    }.get(count, f"1 plain for parallel coordinates, or {len(pairs)} for the pairs")
    raise InputError(
        f"got {len(plain)} plain and {len(solid)} 3-D axes; for {counted(count, 'objective')} give {suitable}"
    )


def on_their_scales(answer: Result, view: View, given: list[Panel]) -> View:
    """The view with its default log axes, except where the user has chosen: by a log scale, or by drawing without."""
    is_log = view.with_log(answer, None).is_log(answer)
    chosen = np.zeros_like(is_log)
    for axes, kind, columns in given:
        for axis, column in [("y", 0)] if kind == "value" else zip("xy", columns, strict=False):
            scale = getattr(axes, f"get_{axis}scale")()
            is_log[column] &= scale == "linear" and not panels.is_in_use(axes, axis)
            chosen[column] |= scale == "log"
    return view.with_log(answer, [answer.objectives[column] for column in np.flatnonzero(is_log | chosen)])


def draw_panels(given: list[Panel], answer: Result, view: View) -> None:
    """Draw each panel, and the key into the first."""
    for axes, kind, columns in given:
        if kind == "pair":
            panels.draw_pair(axes, answer, list(columns), view=view)
        elif kind != "coordinates":
            draw = {"value": panels.draw_value, "space": panels.draw_space, "parallel": panels.draw_parallel}[kind]
            draw(axes, answer, view)
        elif len(answer.x):
            panels.draw_coordinates(axes, answer)
    put_inside(given[0].axes, key_of(answer, view, {panel.kind for panel in given}), given[0].kind)
