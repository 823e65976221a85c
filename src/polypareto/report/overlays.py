"""What a picture shows beside an answer: a marked point, and other points under their labels."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.decisions.choice import Choice
from polypareto.decisions.guarantee import linear_facets, one_for_each_objective, sense_signs
from polypareto.decisions.their_points import read_points
from polypareto.display.wording import counted, named_values
from polypareto.errors import InputError, naming
from polypareto.files.results.result_csv import column_names
from polypareto.model.players import Game
from polypareto.model.result import Result
from polypareto.tables import load_table
from polypareto.tables.headings import Lookup

_LARGEST = 1e300


@dataclass(frozen=True, eq=False)
class Points:
    """Values of the objectives under a label: one row a point, in the order and the senses of the answer's."""

    label: str
    f: np.ndarray
    is_front: bool = False
    is_joined: bool = False
    """Whether they are the vertices of a linear front of two objectives, which is the line through them."""


def matching_columns(answer: Result, other: Result) -> list[int]:
    """Where each objective of the answer stands in the other one. Raises InputError unless both have the same."""
    if isinstance(other.problem, Game):
        raise InputError("a game has equilibria, and no front")
    ours, theirs = ([(goal.sense, goal.name) for goal in one.problem.objectives] for one in (answer, other))
    if sorted(ours) != sorted(theirs):
        wanted, found = (shortened(", ".join(map(" ".join, goals)), 200) for goals in (ours, theirs))
        raise InputError(f"the objectives differ: expected {wanted}; found {found}")
    return [theirs.index(goal) for goal in ours]


def marked_point(answer: Result, mark: object) -> Points:
    """The point that a Choice, a row of the answer, or values of the objectives stand for."""
    if isinstance(mark, Choice):
        label, values = "chosen", _chosen_values(answer, mark)
    elif isinstance(mark, bool | np.bool_ | str | Mapping):
        raise InputError("expected what choose returned, a row of the answer, or a value for each objective")
    elif isinstance(mark, Integral):
        row, count = int(mark), len(answer.f)
        if not -count <= row < count:
            raise InputError(f"there is no row {row}: the answer has {counted(count, 'point')}, counted from 0")
        label, values = f"row {row % count}", answer.f[row]
    else:
        label, values = "marked", one_for_each_objective(answer, mark) * sense_signs(answer)
    words = ", ".join(named_values(answer.objectives, values, 4))
    return Points(f"{label}: {words}" if len(words) < 60 else label, values[None])


def overlays_of(answer: Result, overlay: object) -> list[Points]:
    """The sets of points in an answer, a table or a point, in a list of such, or in a dictionary of labels to such."""
    if isinstance(overlay, Iterator) and not hasattr(overlay, "read"):
        overlay = list(overlay)
    if isinstance(overlay, Mapping) and not _has_columns(answer, overlay):
        labelled = [(str(label), source) for label, source in overlay.items()]
    elif isinstance(overlay, list | tuple) and all(map(_is_a_set, overlay)):
        labelled = [(_own_label(source, f" {place}"), source) for place, source in enumerate(overlay, 1)]
    else:
        return [points_of(answer, _own_label(overlay, ""), overlay)]
    overlays = []
    for label, source in labelled:
        with naming(repr(shortened(label))):
            overlays.append(points_of(answer, label, source))
    return overlays


def points_of(answer: Result, label: str, source: object) -> Points:
    """One set of points, from another answer, a Choice, one point's values or a table."""
    if isinstance(source, Result):
        values = source.f[:, matching_columns(answer, source)]
        is_joined = values.shape[1] == 2 and linear_facets(source) is not None and not source.problem.ordering
        return Points(label, values, is_front=True, is_joined=is_joined)
    if isinstance(source, Choice):
        return Points(label, _chosen_values(answer, source)[None])
    values = _table_values(answer, [source] if _is_one_point(answer, source) else source)
    if not (is_drawable := (np.abs(values) < _LARGEST).all(axis=1)).all():
        raise InputError(f"row {is_drawable.argmin() + 1}: an objective is not defined there, or is too large to draw")
    return Points(label, values)


def _chosen_values(answer: Result, choice: Choice) -> np.ndarray:
    if choice.f is None:
        raise InputError(f"this choice has no point: its status is {choice.status}")
    return choice.f[matching_columns(answer, choice.answer)]


def _has_columns(answer: Result, given: Mapping[object, object]) -> bool:
    """Whether a dictionary is one table. Otherwise its keys are labels."""
    keys = Lookup(list(given))
    is_named = any(map(keys.has, answer.objectives)) or all(map(keys.has, answer.variables))
    return is_named and not any(map(_is_a_set, given.values()))


def _is_a_set(source: object) -> bool:
    """Whether this stands for points on its own, unlike a number, or a row or column of a table."""
    if isinstance(source, list | tuple):
        return bool(source) and isinstance(source[0], list | tuple | np.ndarray)
    if isinstance(source, Mapping):
        return any(isinstance(column, list | tuple | np.ndarray) for column in source.values())
    return isinstance(source, Result | Choice | str | os.PathLike) or getattr(source, "ndim", 0) == 2


def _is_one_point(answer: Result, source: object) -> bool:
    if isinstance(source, np.ndarray) and not source.dtype.names:
        source = source.tolist() if source.ndim < 2 else None
    if len(answer.objectives) == 1:  # a list is then a column
        return isinstance(source, Real)
    return isinstance(source, list | tuple) and bool(source) and all(isinstance(entry, Real) for entry in source)


def _own_label(source: object, number: str) -> str:
    if isinstance(source, str | os.PathLike):
        return os.path.basename(source)
    return f"other {'front' if isinstance(source, Result) else 'points'}{number}"


def _table_values(answer: Result, source: object) -> np.ndarray:
    """The columns of the objectives; failing those, the objectives at the designs in columns named as the variables."""
    exported = tuple(column_names(answer)[len(answer.variables) :])
    if exported != answer.objectives:  # an objective has the name of a variable
        with suppress(InputError):
            return load_table(source, exported).values
    try:
        return load_table(source, answer.objectives).values
    except InputError:
        with suppress(InputError):
            if (designs := load_table(source, answer.variables)).has_names:
                return read_points(answer.problem, designs).f
        raise
