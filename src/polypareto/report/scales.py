"""Log axes: which objectives get one, and how values and straight lines lie on them."""

from collections.abc import Iterable

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.decisions.decades import spans_decades
from polypareto.decisions.limits import objective_columns
from polypareto.display.wording import number
from polypareto.errors import InputError
from polypareto.model.result import Result

Log = bool | str | Iterable[str] | None

LINEAR = np.array(False)  # as `is_log`, for any number of objectives

_LARGEST_EXPONENT = 305
_BENDS = 300  # of a line across the whole view


def on_scale(values: np.ndarray, is_log: np.ndarray) -> np.ndarray:
    """Values as places along their axes, one a column. On a log axis, what is not positive lies at minus infinity.

    >>> on_scale(np.array([[100.0, 100.0], [-1.0, -1.0]]), np.array([True, False])).tolist()
    [[2.0, 100.0], [-inf, -1.0]]
    """
    with np.errstate(divide="ignore"):
        return np.where(is_log, np.log10(np.maximum(values, 0.0)), values)


def off_scale(places: np.ndarray, is_log: np.ndarray) -> np.ndarray:
    """The values at these places: the inverse of `on_scale`."""
    return np.where(is_log, 10.0 ** np.clip(places, -_LARGEST_EXPONENT, _LARGEST_EXPONENT), places)


def log_axes(answer: Result, log: Log, fronts: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """For each objective, whether its axis is logarithmic. `shown` holds the points of the `fronts` and all others."""
    is_positive = shown.min(axis=0, initial=np.inf) > 0
    if log is None:
        count = len(is_positive)
        return is_positive & [count > 1 and spans_decades(fronts, column) for column in range(count)]
    if isinstance(log, bool | np.bool_):
        wanted = (is_positive if is_positive.any() else ~is_positive) & log
    elif isinstance(log, Iterable):
        columns = [_column_of(answer, name) for name in ([log] if isinstance(log, str) else log)]
        wanted = np.isin(np.arange(len(is_positive)), columns)
    else:
        raise InputError(f"expected True, False or names of objectives, not {shortened(repr(log))}")
    for column in np.flatnonzero(wanted & ~is_positive):
        name, least = shortened(answer.objectives[column]), number(shown[:, column].min())
        raise InputError(f"a log axis needs positive values, but {name!r} goes down to {least}")
    return wanted


def _column_of(answer: Result, name: object) -> int:
    columns = objective_columns(answer)
    if not isinstance(name, str) or name not in columns:
        known = shortened(", ".join(answer.objectives))
        raise InputError(f"there is no objective {shortened(repr(name))}; there are {known}")
    return columns[name]


def bent(line: np.ndarray, limits: np.ndarray, is_log: np.ndarray) -> np.ndarray:
    """A line of straight pieces, with the further corners that keep it in its place on log axes with these limits.

    What is too small for a log axis, or not positive, moves up to a floor well outside the limits.
    """
    for column in np.flatnonzero(is_log).tolist():
        low, high = limits[:, column]
        floor = max(low * min(low / high, 1e-3), 10.0**-_LARGEST_EXPONENT)
        line = _split(line, column, np.append(floor, np.geomspace(low, high, _BENDS)))
        line[:, column] = np.maximum(line[:, column], floor)
    return line


def _split(line: np.ndarray, column: int, levels: np.ndarray) -> np.ndarray:
    """The line with a corner wherever a sloping piece crosses one of the levels in this column."""
    is_sloping = (line[1:] != line[:-1]).sum(axis=1) > 1
    is_crossing = np.diff(np.searchsorted(levels, line[:, column])) != 0
    places, corners = [np.empty(0, int)], [line[:0]]
    for piece in np.flatnonzero(is_sloping & is_crossing):
        is_falling = line[piece, column] > line[piece + 1, column]
        low, high = line[piece : piece + 2][:: -1 if is_falling else 1]  # from the small end, which keeps its digits
        crossed = levels[(levels > low[column]) & (levels < high[column])]
        between = low + np.outer((crossed - low[column]) / (high[column] - low[column]), high - low)
        corners.append(between[:: -1 if is_falling else 1])
        places.append(np.full(len(crossed), piece + 1))
    return np.insert(line.astype(float), np.concatenate(places), np.vstack(corners), axis=0)
