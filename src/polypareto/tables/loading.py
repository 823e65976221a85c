"""Picks the reader for a source."""

import os
from collections.abc import Sequence
from pathlib import Path

from polypareto.errors import InputError, naming
from polypareto.raw_files import read_bytes
from polypareto.tables.delimited import read_delimited
from polypareto.tables.headings import Lookup
from polypareto.tables.in_memory import read_object
from polypareto.tables.table import Table
from polypareto.tables.workbook import read_workbook

_ZIP_ARCHIVE, _OLD_OFFICE_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def load_table(source: object, columns: Sequence[str] | None = None, *, sheet: str | None = None) -> Table:
    """The numbers in a text file, a workbook, an array, a list of rows, a dictionary of columns or a data frame.

    With `columns`, the table has exactly those, in that order and under those names; without, every numeric column.
    A source without names must have as many columns as are asked for. Whatever cannot be read for certain raises an
    InputError that names the file, the row and the column.

    >>> table = load_table({"Day": ["Mon", "Tue"], "Unit Price": [1.5, 2.0]}, ["unit_price"])
    >>> table.names, table.values.tolist(), table.ignored
    (('unit_price',), [[1.5], [2.0]], ('Day',))
    """
    wanted = None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
    if wanted is not None and not (wanted and all(isinstance(name, str) and name.strip() for name in wanted)):
        raise InputError("the columns must be given as one or more names")
    if wanted is not None and len(set(wanted)) < len(wanted):
        raise InputError("a column is asked for twice")
    if isinstance(source, Table):
        return source if wanted is None else _part_of(source, wanted)
    if not isinstance(source, str | os.PathLike):
        return read_object(source, wanted)
    with naming(str(source)):
        # The content decides, since exports often carry the wrong extension.
        data = read_bytes(Path(source))
        if data.startswith(_OLD_OFFICE_FILE):
            raise InputError("this is an old .xls workbook, or one with a password; save it as .xlsx or CSV")
        if data.startswith(_ZIP_ARCHIVE):
            return read_workbook(data, wanted, sheet)
        if sheet is not None:
            raise InputError("this is not a workbook, so it has no sheets")
        return read_delimited(data, wanted)


def _part_of(table: Table, wanted: tuple[str, ...]) -> Table:
    positions = Lookup(table.names).positions(wanted)
    left_out = tuple(name for position, name in enumerate(table.names) if position not in positions)
    return Table(wanted, table.values[:, positions], table.ignored + left_out, table.notes, table.has_names)
