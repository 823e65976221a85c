"""The header of an AMPL .nl file, and the records after it, which are lines of text or packed bytes.

The format is that of D. M. Gay, "Writing .nl Files". Both forms hold the same letters and numbers in the same order.
"""

import math
import re
import struct
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.limits import fits_float
from polypareto.errors import InputError
from polypareto.files.formats.conventions import as_meant
from polypareto.files.formats.lines import Cursor, Limit, cut_short, exact_number, is_infinity, whole_number
from polypareto.files.text import decode

MOST = 2**31 - 1  # of any count or index
_BYTES = "latin-1"  # the encoding in which each byte is one character
_BINARY = re.compile(rb"b[0-9 \t#\r\n]")
# For each line of the header after the first: how many numbers every writer gives, and how many there may be.
_HEADER_LINES = ((3, 6), (2, 6), (2, 2), (3, 3), (2, 4), (2, 5), (2, 2), (2, 2), (5, 5))
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


@dataclass(frozen=True)
class Header:
    """What the first ten lines say."""

    title: str
    options: tuple[int, ...]  # AMPL's own, which a reply repeats
    bound_tolerance: float | None  # the same; it is there if the second option is 3
    variables: int
    constraints: int
    objectives: int
    defined_variables: int
    jacobian_entries: int
    gradient_entries: int
    has_logic: bool
    has_names: bool
    byte_order: str
    nonlinear: int  # the first so many variables
    nonlinear_integers: tuple[range, range, range]  # in constraints and objectives; in constraints; in objectives
    binary: range
    integer: range


def as_text(data: bytes) -> str:
    """The content of a file as the reader takes it. In a binary file, each byte becomes one character."""
    if _BINARY.match(data):
        return data.decode(_BYTES)
    try:
        return decode(data)
    except InputError:  # Pyomo writes names into the comments, in the system's code page
        return decode(re.sub(rb"#[^\r\n\0]*", b"", data))


class Records(ABC):
    """The fields of a file, in order. A record starts with `letter`, or with `start` if it has no letter."""

    cursor: Cursor  # on the present record
    size: int  # of the file in lines or bytes, which no list in it can exceed

    @abstractmethod
    def is_at_end(self) -> bool:
        """Whether no record is left."""

    @abstractmethod
    def start(self) -> None:
        """Go on to the next record."""

    @abstractmethod
    def letter(self) -> str:
        """Go on to the next record, and take its first character."""

    @abstractmethod
    def whole(self, what: str, least: int = 0, most: int = MOST) -> int:
        """The next field, which is a whole number in this range."""

    @abstractmethod
    def real(self, letter: str = "n") -> float:
        """The next field, which is any number. The letters s and l stand for whole numbers of two and four bytes."""

    @abstractmethod
    def name(self) -> str:
        """The next field, which is a name."""

    def index(self, noun: str, count: int) -> int:
        """The number, from 0, of one of so many things."""
        if (index := self.whole(f"the number of the {noun}")) >= count:
            raise InputError(f"there is no {noun} {index}: the header counts {count:,}, and they are numbered from 0")
        return index

    def number(self, letter: str = "n") -> Exact:
        """The next field as an exact number."""
        return _exact(self.real(letter))

    def limit(self) -> Limit:
        """The same, or an infinity."""
        return value if math.isinf(value := self.real()) else _exact(value)


class _Lines(Records):
    def __init__(self, lines: list[str], cursor: Cursor) -> None:
        self.cursor, self.size = cursor, len(lines)
        self._records = ((number, words) for number, line in enumerate(lines, 1) if (words := _words(line)))
        self._next = next(self._records, None)
        self.words: list[str] = []  # those that are left of the present line, the last one first

    def is_at_end(self) -> bool:
        if self.words:
            raise InputError(f"unexpected {shortened(self.words[-1])!r} at the end of the line")
        return self._next is None

    def start(self) -> None:
        if self.is_at_end() or self._next is None:
            raise cut_short("all that it has announced")
        (self.cursor.line, self.words), self._next = self._next, next(self._records, None)

    def letter(self) -> str:
        self.start()
        word = self.words.pop()
        if word[1:]:
            self.words.append(word[1:])
        return word[0]

    def whole(self, what: str, least: int = 0, most: int = MOST) -> int:
        return whole_number(self._word(what), what, least, most)

    def real(self, letter: str = "n") -> float:
        word = self._word("a number")
        return float(word) if is_infinity(word) or word.lower() == "nan" else float(exact_number(word))

    def name(self) -> str:
        return self._word("a name")

    def _word(self, what: str) -> str:
        if not self.words:
            raise InputError(f"{what} is missing")
        return self.words.pop()


class _Bytes(Records):
    def __init__(self, data: bytes, start: int, byte_order: str, cursor: Cursor) -> None:
        self._data, self._at, self._byte_order, self.cursor = data, start, byte_order, cursor
        cursor.line, cursor.unit = start, "byte"
        self.size = len(data)

    def is_at_end(self) -> bool:
        return self._at == len(self._data)

    def start(self) -> None:
        self.cursor.line = self._at

    def letter(self) -> str:
        self.start()
        return self._take(1).decode(_BYTES)

    def whole(self, what: str, least: int = 0, most: int = MOST) -> int:
        return whole_number(str(self._unpacked("i")), what, least, most)

    def real(self, letter: str = "n") -> float:
        return float(self._unpacked({"n": "d", "s": "h", "l": "i"}[letter]))

    def name(self) -> str:
        return self._take(self.whole("the length of a name")).decode("utf-8", "replace")

    def _unpacked(self, code: str) -> float:
        layout = self._byte_order + code
        return struct.unpack(layout, self._take(struct.calcsize(layout)))[0]

    def _take(self, size: int) -> bytes:
        if self._at + size > len(self._data):
            raise cut_short("all that it has announced")
        self._at += size
        return self._data[self._at - size : self._at]


def opened(text: str, cursor: Cursor) -> tuple[Header, Records]:
    """The header of what `as_text` gives, and the records after it. They keep the cursor on their place."""
    is_binary = text.startswith("b")
    lines = text.split("\n", 1 + len(_HEADER_LINES) if is_binary else -1)
    records = _Lines(lines[: 1 + len(_HEADER_LINES)] if is_binary else lines, cursor)
    header = _header(records, lines[0], len(text))
    if not is_binary:
        return header, records
    start = sum(len(line) + 1 for line in lines[: 1 + len(_HEADER_LINES)])
    return header, _Bytes(text.encode(_BYTES, "replace"), start, header.byte_order, cursor)


def _header(lines: _Lines, first_line: str, size: int) -> Header:
    if lines.letter() not in "gb":
        raise InputError("an .nl file starts with g, for text, or with b, for binary")
    count = lines.whole("the number of options", 0, 9) if lines.words else 0
    options = tuple(lines.whole("an option", -MOST) for _ in range(min(count, len(lines.words))))
    bound_tolerance = (lines.real() if lines.words else 0.0) if options[1:2] == (3,) else None
    lines.words.clear()
    rows = []
    for least, most in _HEADER_LINES:
        lines.start()
        given = [lines.whole("a count of the header") for _ in range(min(max(least, len(lines.words)), most))]
        rows.append(given + [0] * (most - len(given)))
        lines.words.clear()  # later versions of AMPL may count more things
    sizes, _, _, (in_constraints, in_objectives, in_both), (_, _, arithmetic, _), whole, entries, names, defined = rows
    if max(sizes[:3]) > size:  # each has a record, so nothing is ever made for a count that is false
        raise InputError("the header counts more than a file of this size can hold, so it may have been cut short")
    # The variables come in groups, each with its integers last: nonlinear in constraints and objectives, in
    # constraints alone, in objectives alone, and linear. `in_objectives` is the end of the third, if there is one.
    nonlinear, total = max(in_constraints, in_objectives), sizes[0]
    ends, counts = (in_both, in_constraints, nonlinear, total), (*whole[2:], whole[0] + whole[1])
    if any(end - count < start for start, end, count in zip((0, *ends), ends, counts, strict=False)):
        raise InputError("the header's counts of nonlinear and integer variables do not fit together")
    if arithmetic not in _BYTE_ORDERS:
        raise InputError(f"the header names the arithmetic {arithmetic}, and only that of IEEE 754 is supported")
    both, constraints, objectives, linear = (range(end - count, end) for end, count in zip(ends, counts, strict=True))
    title = re.search(r"#\s*problem\s+(.*\S)", first_line[:1000])
    return Header(
        title=title[1] if title and title[1] != "unknown" else "",
        options=options,
        bound_tolerance=bound_tolerance,
        variables=total,
        constraints=sizes[1],
        objectives=sizes[2],
        defined_variables=sum(defined),
        jacobian_entries=entries[0],
        gradient_entries=entries[1],
        has_logic=sizes[5] > 0,
        has_names=any(names),
        byte_order=_BYTE_ORDERS[arithmetic],
        nonlinear=nonlinear,
        nonlinear_integers=(both, constraints, objectives),
        binary=linear[: whole[0]],
        integer=linear[whole[0] :],
    )


def _words(line: str) -> list[str]:
    return line.partition("#")[0].split()[::-1]


@lru_cache(maxsize=2**15)  # large files repeat a few numbers
def _exact(value: float) -> Exact:
    if not math.isfinite(value) or not fits_float(number := as_meant(value)):
        raise InputError(f"{value} cannot stand here: a number must be 0, or from 1e-308 to 1e308 in size")
    return number
