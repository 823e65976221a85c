"""Turns the rows below the header into numbers, or says which cell stands in the way."""

import re
from array import array
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from polypareto.errors import InputError
from polypareto.tables.cells import is_blank, readings, shown
from polypareto.tables.generated import is_comment
from polypareto.tables.layout import HEAD_ROWS, Layout, Row, extent, find_layout
from polypareto.tables.table import Table, check_size

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


class Collector:
    """Gathers a table row by row.

    A cell such as 1,234 is settled at the end: by the decimal mark of its column, or else of the other columns, or
    else by `usual_mark`, the one that the format suggests.
    """

    def __init__(self, layout: Layout, usual_mark: str = ".") -> None:
        self.layout = layout
        self._usual_mark = usual_mark
        self._values = array("d")
        self._marks: list[set[str]] = [set() for _ in layout.names]
        self._doubtful_places, self._doubtful_with_comma = array("q"), array("d")
        self._first_doubts: dict[tuple[int, bool], str] = {}
        self._last_row: Row = (0, ())
        self._comments: list[int] = []

    @property
    def marks(self) -> set[str]:
        """The decimal marks that cells have shown so far."""
        return set().union(*self._marks)

    def add_row(self, row: Row) -> None:
        """Read one row. An empty one is passed over, and so is a comment where a number should stand."""
        number, cells = row
        filled = extent(cells)
        if filled == 0:
            return
        if 0 in self.layout.positions and is_comment(cells):
            self._comments.append(number)
            return
        if filled > self.layout.width:
            raise InputError(
                f"row {number}, column {filled}: {shown(cells[filled - 1])} stands beyond the last column; "
                "if a cell holds the separator, such as a decimal comma, put it in quotes"
            )
        for column, position in enumerate(self.layout.positions):
            self._add_cell(cells[position] if position < filled else None, number, column)
        self._last_row = row
        check_size(len(self._values), 1)

    def add_block(self, values: np.ndarray, last_row: Row) -> None:
        """Take rows that have been read in bulk."""
        check_size(len(self._values) + values.size, 1)
        self._values.frombytes(values.tobytes())
        self._last_row = last_row

    def table(self) -> Table:
        """The finished table."""
        number, cells = self._last_row
        for position, cell in enumerate(cells):
            if isinstance(cell, str) and _SUMMARY.fullmatch(cell.strip()):
                raise InputError(f"row {number}, column {position + 1}: {shown(cell)} marks a summary; delete the row")
        flat, width = np.frombuffer(self._values), len(self.layout.names)
        uses_comma = np.zeros(width, dtype=bool)
        for (column, has_comma), place in self._first_doubts.items():
            uses_comma[column] = self._mark_of(column, has_comma, place) == ","
        places = np.array(self._doubtful_places, dtype=np.int64)
        changed = uses_comma[places % width]
        flat[places[changed]] = np.array(self._doubtful_with_comma)[changed]
        notes = self.layout.notes
        if comments := self._comments:
            more = f", and so were {len(comments) - 1:,} later ones" * (len(comments) > 1)
            notes += (f"row {comments[0]} starts with #, so it was taken for a comment{more}",)
        if not len(flat):
            raise InputError("the table is empty")
        layout = self.layout
        return Table(layout.names, flat.reshape(-1, width), layout.ignored, notes, layout.has_names, layout.headings)

    def _add_cell(self, cell: object, number: int, column: int) -> None:
        found = readings(cell)
        if found is None:
            fault = "the cell is empty" if is_blank(cell) else f"{shown(cell)} is not a finite number"
            raise InputError(f"{self._place(number, column)}: {fault}; put a number there or delete the row")
        with_point, with_comma = found
        if with_point is None or with_comma is None:
            self._marks[column].add("," if with_point is None else ".")
        elif with_point != with_comma:
            self._doubtful_places.append(len(self._values))
            self._doubtful_with_comma.append(with_comma)
            if (kind := (column, "," in str(cell))) not in self._first_doubts:
                self._first_doubts[kind] = (
                    f"{self._place(number, column)}: {shown(cell)} can mean {with_point:g} or {with_comma:g}"
                )
        self._values.append(next(value for value in found if value is not None))

    def _mark_of(self, column: int, has_comma: bool, doubt: str) -> str:
        marks = self._marks[column] or self.marks
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and self._usual_mark == ("," if has_comma else "."):
            return self._usual_mark
        raise InputError(f"{doubt}; save the numbers without thousands separators, or with a fourth decimal")

    def _place(self, number: int, column: int) -> str:
        return f"row {number}, column {shown(self.layout.names[column])}"


def head_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows that are not empty. An iterator is left just behind them."""
    return list(islice((row for row in rows if extent(row[1])), HEAD_ROWS))


def collect(rows: Iterable[Row], wanted: tuple[str, ...] | None) -> Table:
    """The table in rows of cells, with whatever title and header they have."""
    rest = iter(rows)
    head = head_of(rest)
    collector = Collector(find_layout(head, wanted))
    for row in chain(head[collector.layout.skipped :], rest):
        collector.add_row(row)
    return collector.table()
