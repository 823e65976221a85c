"""Reads an entry of [let] that takes a column, a row or a matrix from a CSV file or a workbook."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from polypareto.algebra.names import shortened, suggestion
from polypareto.algebra.numbers import from_decimal
from polypareto.algebra.syntax.arrays import MAX_REPEATS, Array
from polypareto.errors import InputError
from polypareto.files.text import read_text
from polypareto.files.toml.entries import path_in
from polypareto.files.toml.source import TomlSource
from polypareto.tables import Table, load_table
from polypareto.tables.layout import NO_NAMES

_KEYS = {
    "file": ((str,), "a name in quotes"),
    "sheet": ((str,), "a name in quotes"),
    "column": ((str, int), "a name in quotes, or a number from 1"),
    "columns": ((list,), "a list of names in quotes"),
    "row": ((int,), "a number from 1"),
    "header": ((bool,), "true or false"),
}


def read_data(name: str, entry: dict[str, Any], folder: Path) -> tuple[Array, list[str]]:
    """The numbers, and notes on whatever was assumed in reading them. The file's name is taken from `folder`."""
    _check_keys(entry)
    column, row = entry.get("column"), entry.get("row")
    wanted = [column] if isinstance(column, str) else entry.get("columns")
    table = load_table(path_in(folder, entry["file"]), wanted, sheet=entry.get("sheet"))
    table = _below_header(table, entry.get("header"))
    values = table.values
    if column is not None:
        values = values[:, 0 if wanted else _place("column", column, len(table.names))]
    elif row is not None:
        values = values[_place("row", row, len(values))]
    if values.size > MAX_REPEATS:
        raise InputError(f"the table has {values.size:,} numbers, and the limit is {MAX_REPEATS:,}")
    array: Array = _array(values.tolist()) if values.ndim == 1 else dict(enumerate(map(_array, values.tolist()), 1))
    return array, _notes(name, entry["file"], table, is_by_name=wanted is not None)


def tables_of(file: str, let: Mapping[str, object]) -> list[Path]:
    """The files of data and samples that a sound problem file names, also in entries that `let` replaces or adds."""
    data = TomlSource(read_text(file), file).data
    names = [entry.get("file") for entry in (*data.get("let", {}).values(), *let.values()) if isinstance(entry, dict)]
    randoms = data.get("random", [])
    names += [table.get("samples") for table in (randoms if isinstance(randoms, list) else [randoms])]
    return [path_in(Path(file).parent, name) for name in names if isinstance(name, str)]


def _check_keys(entry: dict[str, Any]) -> None:
    for key, value in entry.items():
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f"; the keys of data from a file are {', '.join(_KEYS)}"
            raise InputError(f"unknown key {shortened(key)!r}{hint}")
        if type(value) not in _KEYS[key][0]:
            raise InputError(f"{key}: expected {_KEYS[key][1]}")
    if "file" not in entry:
        raise InputError('expected the name of a file, as in {file = "prices.csv", column = "cost"}')
    if "column" in entry and (others := entry.keys() & {"columns", "row"}):
        raise InputError(f"give either column or {min(others)}")


def _below_header(table: Table, has_header: bool | None) -> Table:
    """Columns may be headed by numbers, such as years. Where the first row looks like that, the entry must say."""
    if table.has_names:
        if has_header is False:
            raise InputError("header = false, but the table has names above its numbers")
        return table
    first = table.values[0]
    if has_header is None:
        steps = set((first[1:] - first[:-1]).tolist())
        counts_up = len(steps) == 1 and min(steps) > 0 and not (first % 1).any() and (len(first) > 2 or steps == {1})
        if counts_up and len(table.values) > 1 and "column 1" in table.ignored:
            numbers = shortened(", ".join(f"{number:.0f}" for number in first))
            raise InputError(f"the first row ({numbers}) can be data or a header; add header = true or header = false")
        return table
    if has_header and len(table.values) == 1:
        raise InputError("there are no rows below the header")
    notes = tuple(note for note in table.notes if not note.startswith(NO_NAMES))
    # A header of pandas' column numbers is gone already, and with it the note.
    return replace(table, values=table.values[int(has_header and notes != table.notes) :], notes=notes)


def _place(noun: str, number: int, count: int) -> int:
    if not 1 <= number <= count:
        raise InputError(f"the {noun} is out of range: the {noun}s of numbers in the table run over 1..{count}")
    return number - 1


def _array(numbers: Iterable[float]) -> Array:
    """The shortest decimal of a float is the one that was written, if that had no more than 15 digits."""
    return {place: ((), from_decimal(repr(number))) for place, number in enumerate(numbers, 1)}


def _notes(name: str, file: str, table: Table, is_by_name: bool) -> list[str]:
    """Where columns count by their places, one that is moved or left out changes the data, so the user is told."""
    remarks = list(table.notes)
    if table.has_names and not is_by_name:
        remarks.append(f"columns in order: {shortened(', '.join(table.names))}")
    if table.ignored and not is_by_name:
        remarks.append(f"left out: {shortened(', '.join(table.ignored))}")
    rows, columns = table.values.shape
    return [f"{name} is from {rows} by {columns} numbers in {file} ({'; '.join(remarks)})."] if remarks else []
