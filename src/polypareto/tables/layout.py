"""Finds the header and the numeric columns in the first rows of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from polypareto.errors import InputError
from polypareto.tables.cells import holds_numbers, is_blank, is_text, readings
from polypareto.tables.generated import is_column_numbers, is_comment, names_in_comment
from polypareto.tables.headings import Lookup, default_name, heading, names_at, unnamed_positions
from polypareto.tables.table import check_size

# The number that the user sees beside a row, and its cells.
Row = tuple[int, Sequence[object]]

HEAD_ROWS = 200
NO_NAMES = "no names of columns were found"


@dataclass(frozen=True)
class Layout:
    """Which cells are to be read."""

    names: tuple[str, ...]
    positions: tuple[int, ...]
    width: int
    """A cell beyond this many shows that a row has slipped."""
    ignored: tuple[str, ...] = ()
    skipped: int = 0
    """How many of the rows that are not empty come before the data."""
    notes: tuple[str, ...] = ()
    has_names: bool = True
    headings: tuple[str, ...] = ()


def extent(cells: Sequence[object]) -> int:
    """The number of cells up to the last one that is not blank."""
    return next((count for count in range(len(cells), 0, -1) if not is_blank(cells[count - 1])), 0)


def find_layout(head: Sequence[Row], wanted: Sequence[str] | None) -> Layout:
    """The layout of a table, from its first rows that are not empty."""
    if not head:
        raise InputError("the table is empty")
    check_size(1, max(extent(cells) for _, cells in head))
    comments = next((place for place, (_, cells) in enumerate(head) if not is_comment(cells)), 0)
    if comments and any(map(readings, head[comments][1])):
        return _below_comments(head[:comments], head[comments:], wanted)
    return _layout(head, wanted)


def _below_comments(comments: Sequence[Row], body: Sequence[Row], wanted: Sequence[str] | None) -> Layout:
    """NumPy writes its header as a comment. The last comment that has a name for each column is taken for that."""
    for place, (number, cells) in reversed(list(enumerate(comments))):
        if (names := names_in_comment(cells, extent(body[0][1]), wanted)) is not None:
            layout = _layout([(number, names), *body], wanted)
            notes = (*_title_note(comments[:place]), *_title_note(comments[place + 1 :]), *layout.notes)
            return replace(layout, skipped=layout.skipped + len(comments) - 1, notes=notes)
    layout = _layout(body, wanted)
    return replace(layout, skipped=layout.skipped + len(comments), notes=(*_title_note(comments), *layout.notes))


def _layout(head: Sequence[Row], wanted: Sequence[str] | None) -> Layout:
    at = _row_that_names(head, wanted) if wanted else None
    if at is None:
        at = _header(head)
    if at is None and not wanted and _is_numbered_both_ways(head):
        at = 0
    if at is None:
        return _without_header(head, wanted)
    header, body = head[at][1], head[at + 1 :]
    if not body:
        raise InputError(f"there are no rows below the names in row {head[at][0]}")
    if wanted:
        names, positions = tuple(wanted), Lookup(header).positions(wanted)
    else:
        positions = [p for p in _numeric_columns(body) if p < len(header) and not _is_label(header, body, p)]
        positions = _some(positions)
        names = names_at(header, positions)
    left_out = sorted(set(range(len(header))) - set(positions))
    ignored = [heading(header[p]) or f"column {p + 1}" for p in left_out if not _is_unused(head[at:], p)]
    own = tuple(heading(header[p]) for p in positions)
    return Layout(names, tuple(positions), len(header), tuple(ignored), at + 1, _title_note(head[:at]), headings=own)


def _row_that_names(head: Sequence[Row], wanted: Sequence[str]) -> int | None:
    for index, (_, cells) in enumerate(head):
        lookup = Lookup(cells)
        if all(map(lookup.has, wanted)):
            return index
        if _starts_with_number(cells):
            break
    return None


def _header(head: Sequence[Row]) -> int | None:
    """Of the rows above the first complete one, that which names the most numeric columns."""
    numeric = _numeric_columns(_lower_part(head))
    if not numeric:
        return 0
    best, most = None, 0
    for index, (number, cells) in enumerate(head):
        entries = [_cell(cells, position) for position in numeric]
        numbers = sum(readings(entry) is not None for entry in entries)
        if numbers == len(numeric) or _starts_with_number(cells):
            break
        count = 0 if numbers else len({heading(entry) for entry in entries if is_text(entry)})
        # Of two equal rows in a run, the second holds units or faulty data, unless the first can be a title.
        follows_title = best is not None and (number > head[index - 1][0] + 1 or extent(head[best][1]) == 1)
        if count > most or (count == most > 0 and follows_title):
            best, most = index, count
    if best is not None and extent(head[best][1]) == 1 and len(numeric) > 1:
        return None  # a title alone
    return best


def _is_numbered_both_ways(head: Sequence[Row]) -> bool:
    """Whether the corner is blank, and 1, 2, ... run both along the first row and down the first column."""
    corner, *across = head[0][1][: extent(head[0][1])]
    edges = across, [cells[0] for _, cells in head[1:]]
    counts = (len(edge) > 1 and all(heading(cell) == str(n) for n, cell in enumerate(edge, 1)) for edge in edges)
    return is_blank(corner) and all(counts)


def _without_header(head: Sequence[Row], wanted: Sequence[str] | None) -> Layout:
    numeric = _some(_numeric_columns(_lower_part(head)))
    titles = 0
    while len(numeric) > 1 and extent(head[titles][1]) == 1 and is_text(head[titles][1][0]):
        titles += 1
    body = head[titles:]
    if is_column_numbers(body[0][0], body[0][1], [cells for _, cells in body[1:]]):
        return _below_column_numbers(head[:titles], body[0], wanted)
    positions = unnamed_positions(wanted, numeric) if wanted else numeric
    width = max(len(body[0][1]), numeric[-1] + 1)
    ignored = [f"column {p + 1}" for p in sorted(set(range(width)) - set(positions)) if not _is_unused(body, p)]
    notes = (*_title_note(head[:titles]), f"{NO_NAMES}, so row {body[0][0]} was read as data")
    names = tuple(wanted or map(default_name, positions))
    return Layout(names, tuple(positions), width, tuple(ignored), titles, notes, has_names=False)


def _below_column_numbers(titles: Sequence[Row], header: Row, wanted: Sequence[str] | None) -> Layout:
    """The columns count as in the data frame that was saved, so without its index."""
    number, cells = header
    first = int(is_blank(cells[0]))
    every = range(extent(cells) - first)
    columns = unnamed_positions(wanted, every) if wanted else list(every)
    ignored = ["column 1"] * first + [f"column {first + column + 1}" for column in every if column not in columns]
    notes = (
        *_title_note(titles),
        f"row {number} numbers the columns from 0, as pandas does, so it was not read as data",
    )
    names, positions = tuple(wanted or map(default_name, columns)), tuple(first + column for column in columns)
    return Layout(names, positions, len(cells), tuple(ignored), len(titles) + 1, notes, has_names=False)


def _lower_part(head: Sequence[Row]) -> Sequence[Row]:
    """Rows that are data, however long the title above them."""
    with_numbers = [row for row in head if any(readings(cell) is not None for cell in row[1])]
    return with_numbers[len(with_numbers) // 3 :]


def _numeric_columns(body: Sequence[Row]) -> list[int]:
    width = max((extent(cells) for _, cells in body), default=0)
    return [position for position in range(width) if holds_numbers(_cell(cells, position) for _, cells in body)]


def _some(positions: list[int]) -> list[int]:
    if not positions:
        raise InputError("no column holds numbers; cells must be separated by commas, semicolons or tabs")
    return positions


def _is_label(header: Sequence[object], body: Sequence[Row], position: int) -> bool:
    """Whether the numbers are dates, or the nameless first column of row numbers that pandas and R write."""
    if heading(header[position]).casefold() in ("date", "datum"):
        return True
    if re.fullmatch(r"Unnamed: 0(\.[0-9]+)?", heading(header[position])):  # such a column, read and saved again
        return True
    return position == 0 and is_blank(header[0]) and all(str(cells[0]).strip().isdigit() for _, cells in body)


def _is_unused(rows: Sequence[Row], position: int) -> bool:
    return all(is_blank(_cell(cells, position)) for _, cells in rows)


def _starts_with_number(cells: Sequence[object]) -> bool:
    return readings(cells[0]) is not None


def _cell(cells: Sequence[object], position: int) -> object:
    return cells[position] if position < len(cells) else None


def _title_note(rows: Sequence[Row]) -> tuple[str, ...]:
    if not rows:
        return ()
    first, last = rows[0][0], rows[-1][0]
    return (
        f"row {first} was taken for a title" if first == last else f"rows {first} to {last} were taken for a title",
    )
