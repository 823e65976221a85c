"""Tables that Python already holds: arrays, lists of rows, dictionaries of columns and data frames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from polypareto.errors import InputError
from polypareto.tables.cells import holds_numbers, shown
from polypareto.tables.collector import Collector, collect
from polypareto.tables.headings import Lookup, default_name, heading, names_at, unnamed_positions
from polypareto.tables.layout import HEAD_ROWS, Layout
from polypareto.tables.table import Table, check_size

_REAL_KINDS = "biuf"


def read_object(source: Any, wanted: tuple[str, ...] | None) -> Table:
    """The table in a Python object. Rows are counted from 1 in messages."""
    if isinstance(source, Mapping):
        return _from_columns(list(source), list(source.values()), wanted)
    if hasattr(source, "columns") and not isinstance(source, np.ndarray):
        labels = list(getattr(source, "column_names", source.columns))
        if labels != list(range(len(labels))):  # pandas numbers the columns that have no names
            by_position = hasattr(source, "iloc")  # which also serves two columns of one name
            columns = [source.iloc[:, at] if by_position else source[label] for at, label in enumerate(labels)]
            return _from_columns(labels, columns, wanted)
    if isinstance(getattr(source, "name", None), str) and getattr(source, "ndim", 0) == 1 and not wanted:
        return _from_columns([source.name], [source], None)
    if hasattr(source, "__array__"):
        return _from_array(_as_array(source), wanted)
    if isinstance(source, bytes) or not isinstance(source, Iterable) or hasattr(source, "read"):
        raise InputError(
            f"a table must be a path, an array, a list of rows, a dictionary of columns or a data frame, "
            f"not {type(source).__name__}"
        )
    return _from_rows(list(source), wanted)


def _as_array(source: Any) -> np.ndarray:
    if isinstance(source, np.ma.MaskedArray) and source.dtype.kind in _REAL_KINDS:
        return np.ma.filled(source.astype(float), np.nan)
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError("a column must be a list of numbers") from None


def _from_array(array: np.ndarray, wanted: tuple[str, ...] | None) -> Table:
    if array.dtype.names:
        return _from_columns(array.dtype.names, [array[name] for name in array.dtype.names], wanted)
    if array.ndim not in (1, 2):
        raise InputError(f"a table has rows and columns, but this array has {array.ndim} dimensions")
    if array.size == 0:
        raise InputError("the table is empty")
    array = array.reshape(len(array), -1)
    check_size(*array.shape)
    if array.dtype.kind not in _REAL_KINDS:
        return _from_cells(array.tolist(), wanted)
    every = list(range(array.shape[1]))
    positions = unnamed_positions(wanted, every) if wanted else every
    names = wanted or tuple(map(default_name, every))
    ignored = tuple(map(default_name, sorted(set(every) - set(positions))))
    return Table(names, _finite(array if positions == every else array[:, positions], names), ignored, has_names=False)


def _from_rows(rows: list[Any], wanted: tuple[str, ...] | None) -> Table:
    if rows and all(isinstance(row, Mapping) for row in rows):
        labels = list(dict.fromkeys(label for row in rows for label in row))
        return _from_columns(labels, [[row.get(label) for row in rows] for label in labels], wanted)
    try:
        array = np.asarray(rows)
    except ValueError:  # rows of different lengths, of which the message should name one
        return _from_cells(rows, wanted)
    return _from_array(array, wanted) if array.dtype.kind in _REAL_KINDS else _from_cells(rows, wanted)


def _from_cells(rows: Sequence[Any], wanted: tuple[str, ...] | None) -> Table:
    def cells(row: Any) -> list[object]:
        entries = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
        return [np.nan if entry is None else entry for entry in entries]  # in Python, None is a missing value

    return collect(enumerate(map(cells, rows), 1), wanted)


def _from_columns(labels: Sequence[object], sources: Sequence[Any], wanted: tuple[str, ...] | None) -> Table:
    check_size(1, len(labels))
    columns = [_as_array(source) for source in sources]
    if wanted:
        names, positions = wanted, Lookup(labels).positions(wanted)
    else:
        positions = [position for position, column in enumerate(columns) if _is_numeric(column)]
        names = names_at(labels, positions)
    if not positions:
        raise InputError("no column holds numbers")
    chosen = [columns[position] for position in positions]
    for name, column in zip(names, chosen, strict=True):
        if column.ndim != 1:
            raise InputError(f"column {shown(name)} must be a list of numbers")
        if len(column) != len(chosen[0]):
            raise InputError(f"column {shown(name)} has {len(column)} rows, but {shown(names[0])} has {len(chosen[0])}")
    if len(chosen[0]) == 0:
        raise InputError("the table is empty")
    check_size(len(chosen[0]), len(chosen))
    ignored = tuple(heading(labels[position]) for position in sorted(set(range(len(labels))) - set(positions)))
    own = tuple(heading(labels[position]) for position in positions)
    if all(column.dtype.kind in _REAL_KINDS for column in chosen):
        return Table(names, _finite(np.column_stack(chosen), names), ignored, headings=own)
    collector = Collector(Layout(names, tuple(range(len(names))), len(names) + 1, ignored, headings=own))
    plain = [column.astype(str) if column.dtype.kind in "mM" else column for column in chosen]
    for number, cells in enumerate(zip(*plain, strict=True), 1):
        collector.add_row((number, [*cells, number]))  # the extra cell keeps a row of gaps from passing as empty
    return collector.table()


def _is_numeric(column: np.ndarray) -> bool:
    return column.dtype.kind in "iufc" or (column.dtype.kind in "OUT" and holds_numbers(column.ravel()[:HEAD_ROWS]))


def _finite(array: np.ndarray, names: Sequence[str]) -> np.ndarray:
    values = array.astype(np.float64, copy=False)
    if not np.isfinite(values).all():
        row, column = divmod(int(np.argmin(np.isfinite(values))), values.shape[1])
        raise InputError(f"row {row + 1}, column {shown(names[column])}: {values[row, column]} is not a finite number")
    return values
