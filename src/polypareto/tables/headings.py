"""The names of columns: how they are cleaned, compared and looked up."""

import re
import unicodedata
from collections.abc import Sequence

from polypareto.errors import InputError
from polypareto.tables.cells import decoded, is_blank, shown

# A file does not say which code page it is in. A name that is asked for shows which one fits.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gbk", "cp932", "cp949", "cp950")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}")
_UNIT = re.compile(r"(\([^()]*\)|\[[^][]*]|%)$")
_LISTED = 12


def heading(cell: object) -> str:
    """A cell as a name, with single spaces; empty if the cell is."""
    return "" if is_blank(cell) else " ".join(unicodedata.normalize("NFC", decoded(str(cell))).split())


def default_name(position: int) -> str:
    """The name of a column that has none."""
    return f"x{position + 1}"


def names_at(header: Sequence[object], positions: Sequence[int]) -> tuple[str, ...]:
    """The names of the columns at these positions, which must differ and be legible."""
    names: dict[str, int] = {}
    for position in positions:
        cell = header[position] if position < len(header) else None
        name = heading(cell) or default_name(position)
        if isinstance(cell, str) and decoded(cell) != cell and _NOT_WESTERN.search(name):
            raise InputError(f"the name of column {position + 1} is in an unknown code page; save the file as UTF-8")
        if names.setdefault(name, position) != position:
            raise InputError(f"columns {names[name] + 1} and {position + 1} are both named {shown(name)}; rename one")
    return tuple(names)


class Lookup:
    """Finds columns by name. An exact match wins; otherwise spaces, underscores, letter case and a unit are forgiven.

    >>> Lookup(["Date", " Unit Price "]).positions(["unit_price"])
    [1]
    """

    def __init__(self, header: Sequence[object]) -> None:
        self._names = [heading(cell) for cell in header]
        self._by_key: dict[str, list[int]] = {}
        for position, cell in enumerate(header):
            spellings = {decoded(cell, page) for page in _CODE_PAGES} if isinstance(cell, str) else {heading(cell)}
            spellings |= {spelling.removeprefix("#") for spelling in spellings}  # NumPy's mark of a header
            for key in {_key(spelling) for spelling in spellings} - {""}:
                self._by_key.setdefault(key, []).append(position)

    def has(self, name: str) -> bool:
        """Whether any column goes by this name."""
        return _key(name) in self._by_key

    def positions(self, wanted: Sequence[str]) -> list[int]:
        """Where each of these columns stands."""
        found: dict[int, str] = {}
        for name in wanted:
            position = self._position(name)
            if position in found:
                raise InputError(f"{shown(found[position])} and {shown(name)} both mean column {position + 1}")
            found[position] = name
        return list(found)

    def _position(self, name: str) -> int:
        near = self._by_key.get(_key(name)) or [
            position for position, other in enumerate(self._names) if _UNIT.sub("", _key(other)) == _key(name)
        ]
        matches = [position for position in near if self._names[position] == heading(name)] or near
        if len(matches) > 1:
            raise InputError(f"columns {matches[0] + 1} and {matches[1] + 1} could both be {shown(name)}; rename one")
        if not matches:
            present = [shown(other) for other in self._names if other]
            listed = ", ".join(present[:_LISTED]) + (", ..." if len(present) > _LISTED else "")
            raise InputError(
                f"there is no column {shown(name)}; the columns are {listed or 'without names'}{self._hint(name)}"
            )
        return matches[0]

    def _hint(self, name: str) -> str:
        from difflib import get_close_matches

        bare = {_UNIT.sub("", _key(other))[:60]: other for other in self._names}
        wanted = _UNIT.sub("", _key(name))[:60]
        close = get_close_matches(wanted, bare, n=1) or [key for key in bare if key.startswith(wanted)]
        return f"; did you mean {shown(bare[close[0]])}?" if close else ""


def unnamed_positions(wanted: Sequence[str], numeric: Sequence[int]) -> list[int]:
    """The wanted columns of a table without names: x1, x2, ... by position, or else all of them in order."""
    defaults = {default_name(position): position for position in numeric}
    if all(name in defaults for name in wanted):
        return [defaults[name] for name in wanted]
    if len(wanted) != len(numeric):
        raise InputError(
            f"the columns have no names, so there must be one for each of {', '.join(wanted[:_LISTED])} in this order: "
            f"{len(wanted)}, not {len(numeric)}"
        )
    return list(numeric)


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
