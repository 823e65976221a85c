"""Reads a table from an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from polypareto.errors import InputError, naming
from polypareto.raw_files import MAX_FILE_BYTES
from polypareto.tables.cells import shown
from polypareto.tables.collector import collect, head_of
from polypareto.tables.headings import Lookup
from polypareto.tables.layout import Row, find_layout
from polypareto.tables.table import Table

_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>|</c>)")


def read_workbook(data: bytes, wanted: tuple[str, ...] | None, title: str | None = None) -> Table:
    """The table on the sheet with this title, or else on the one visible sheet that has the wanted columns."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not used
            return _read(data, wanted, title)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive raises anything, from BadZipFile to KeyError
        raise InputError(f"this is not a readable .xlsx workbook ({shown(error)}); save it again, or as CSV") from None


def _read(data: bytes, wanted: tuple[str, ...] | None, title: str | None) -> Table:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"the workbook unpacks to more than {MAX_FILE_BYTES // 2**20} MB; save it as CSV")
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        has_bare_formulas = any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in parts)
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and head_of(_rows(sheet))]
    if title is not None and not (sheets := [s for s in book.worksheets if s.title.casefold() == title.casefold()]):
        raise InputError(f"there is no sheet {shown(title)}; the sheets are {', '.join(map(shown, book.sheetnames))}")
    if not sheets:
        raise InputError("the workbook is empty")
    fitting = _best_fitting(sheets, wanted) or sheets[:1]
    if len(fitting) > 1:
        titles = " and ".join(shown(sheet.title) for sheet in fitting[:2])
        raise InputError(f"the sheets {titles} both hold a table; hide all but one, or save that one as CSV")
    rows = _rows(fitting[0])
    if has_bare_formulas:
        rows = _with_formulas(rows, _rows(load_workbook(io.BytesIO(data), read_only=True)[fitting[0].title]))
    with naming(f"sheet {shown(fitting[0].title)}"):
        return collect(rows, wanted)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare too small a range, which would cut rows off
    return enumerate(sheet.iter_rows(values_only=True), 1)


def _with_formulas(rows: Iterator[Row], formulas: Iterator[Row]) -> Iterator[Row]:
    """Mark formulas that were never calculated, since a row of them would pass for an empty one."""
    for (number, cells), (_, written) in zip(rows, formulas, strict=True):
        pairs = zip(cells, written, strict=True)
        yield number, ["#UNCALCULATED" if cell is None and formula is not None else cell for cell, formula in pairs]


def _best_fitting(sheets: list[Any], wanted: tuple[str, ...] | None) -> list[Any]:
    """The sheets with the wanted columns. One that has them only if a unit is left out counts where no other does."""
    exact: list[Any] = []
    near: list[Any] = []
    for sheet in sheets:
        with suppress(InputError):
            layout = find_layout(head_of(_rows(sheet)), wanted)
            is_exact = not layout.has_names or all(map(Lookup(layout.headings).has, wanted or ()))
            (exact if is_exact else near).append(sheet)
    return exact or near
