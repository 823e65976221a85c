"""The local upper bounds of a growing set of values.

A value z is dominated by no point exactly when z < u for some local upper bound u (Klamroth, Lacour and Vanderpooten,
European J. Oper. Res. 245, 2015). With one objective the only one is the best value.

A new value concerns only the upper bounds that are nowhere below it. With many objectives these are a few of very many,
so the bounds are kept in the order of a k-d tree, in blocks whose tops rule out most.
Newer ones follow as they arise.
"""

from math import inf

import numpy as np

from polypareto.compiled.jit import inlined, kernel, subroutine
from polypareto.conic.program import Floats, Indices
from polypareto.runtime.budget import interruptibly, poll
from polypareto.search.front import staircase
from polypareto.search.front.gap import BLOCK, UpperBounds

_FEW_OBJECTIVES = 3  # up to so many, the order in which the bounds arise keeps neighbours together, and is kept
_WORTH_SORTING = 1024  # changed bounds, at least
_STALE = 0.5  # and this share of all
_MANY_CONCERNED = 3000  # bounds, whose replacement takes time by the square


class LocalUpperBounds:
    """The bounds are the first `count` rows, in no fixed order.

    Each has a row of notes: the point that sets each coordinate, or -1, and then a mark that starts at -1.
    """

    def __init__(self, rows: Floats, notes: Indices) -> None:
        self._rows, self._notes, self._count = doubled(rows), doubled(notes), len(rows)
        self._tops = np.zeros((0, rows.shape[1]))  # no row of a block is above its top; there are none before a sort
        self._changes = 0  # since the rows were sorted

    @staticmethod
    def of_nothing(objectives: int) -> "LocalUpperBounds":
        return LocalUpperBounds(np.full((1, objectives), inf), np.full((1, objectives + 1), -1))

    @property
    def rows(self) -> Floats:
        return self._rows[: self._count]

    @property
    def notes(self) -> Indices:
        return self._notes[: self._count]

    def reaching(self, f: Floats) -> Indices:
        """The places of the bounds that are nowhere below f, in rising order."""
        places = np.empty(self._count, np.int64)
        return places[: _find_reaching(self.rows, self._tops, f, places)]

    def add(self, f: Floats, point: int, reaching: Indices | None = None) -> None:
        """Take in the value of the point with this number. `reaching` spares a second look for those places."""
        places, count = self.reaching(f) if reaching is None else reaching, self._count
        scratch = np.empty(len(f), np.int64)

        def projected(rows: Floats, notes: Indices) -> tuple[Floats, Indices, int]:
            while (end := _append_projections(rows, notes, count, places, f, point, scratch)) < 0:
                rows, notes = doubled(rows), doubled(notes)
            return rows, notes, end

        if len(places) < _MANY_CONCERNED:
            self._rows, self._notes, end = projected(self._rows, self._notes)
        else:  # this may take seconds; if it is broken off, the old bounds still hold
            copies = self._rows.copy(), self._notes.copy()
            self._rows, self._notes, end = interruptibly(lambda: projected(*copies), inf, must_fit=False)
        if 0 < len(self._tops) * BLOCK < end:
            self._tops = _with_room(self._tops, len(self._rows))
        keeps_order = len(f) <= _FEW_OBJECTIVES
        self._count = _drop_above(self._rows, self._notes, self._tops, count, end, places, f, keeps_order)
        self._changes += max(end - count, end - self._count)
        if not keeps_order and self._changes > _WORTH_SORTING + _STALE * self._count:
            self._sort()

    def _sort(self) -> None:
        columns, order = np.array(self.rows.T, order="C"), np.arange(self._count)
        waiting = [(order, 0)]
        while waiting:
            part, axis = waiting.pop()
            if len(part) > BLOCK:
                half = BLOCK * ((len(part) + 2 * BLOCK - 1) // (2 * BLOCK))
                part[:] = part[np.argpartition(columns[axis, part], half)]
                waiting += [(own, (axis + 1) % len(columns)) for own in (part[:half], part[half:])]
        self.rows[:], self.notes[:] = self.rows[order], self.notes[order]
        self._tops, self._changes = UpperBounds.of(self.rows).tops.copy(), 0


def local_upper_bounds(values: Floats) -> Floats:
    """The exact upper bounds of any set of values."""
    if values.shape[1] == 2 and len(values):
        return staircase.upper_bounds_between(values[staircase.nondominated(values, np.zeros_like(values))])
    upper_bounds = LocalUpperBounds.of_nothing(values.shape[1])
    for point, f in enumerate(np.array(values, order="C")):
        poll()
        upper_bounds.add(f, point)
    return upper_bounds.rows


def doubled(array: np.ndarray) -> np.ndarray:
    """A copy with room for as many rows again."""
    return np.concatenate([array, np.zeros_like(array)])


def _with_room(tops: Floats, rows: int) -> Floats:
    """With empty blocks for so many rows in all."""
    return np.pad(tops, ((0, rows // BLOCK + 1 - len(tops)), (0, 0)), constant_values=-inf)


@inlined
def _is_above(rows: Floats, row: int, f: Floats, or_equal: bool) -> bool:
    above = True
    for i in range(len(f)):
        above &= (f[i] < rows[row, i]) | (or_equal & (f[i] == rows[row, i]))
    return above


@kernel
def _find_reaching(rows: Floats, tops: Floats, f: Floats, places: Indices) -> int:
    found = 0
    for block in range((len(rows) + BLOCK - 1) // BLOCK):
        if block >= len(tops) or _is_above(tops, block, f, True):
            for row in range(block * BLOCK, min((block + 1) * BLOCK, len(rows))):
                places[found] = row
                found += _is_above(rows, row, f, True)
    return found


@kernel
def _append_projections(
    rows: Floats, notes: Indices, end: int, places: Indices, f: Floats, point: int, is_covered: Indices
) -> int:
    """Of each bound above f, append the projections that no other covers. Returns the new end, or -1 if out of room."""
    objectives = len(f)
    for row in places:
        if not _is_above(rows, row, f, False):
            continue
        for i in range(objectives):
            is_covered[i] = 0
        # No bound lies below another, so one that is lower in a single coordinate covers the projection along that.
        for other in places:
            lower = along = 0
            for i in range(objectives):
                is_lower = rows[other, i] < rows[row, i]
                lower, along = lower + is_lower, along + i * is_lower
            if lower == 1:
                is_covered[along] = 1
        for lowered in range(objectives):
            if is_covered[lowered]:
                continue
            if end == len(rows):
                return -1
            for i in range(objectives):
                rows[end, i] = f[i] if i == lowered else rows[row, i]
                notes[end, i] = point if i == lowered else notes[row, i]
            notes[end, objectives] = -1
            end += 1
    return end


@subroutine
def _move(rows: Floats, notes: Indices, tops: Floats, source: int, target: int) -> None:
    objectives, block = rows.shape[1], target // BLOCK
    for i in range(objectives):
        rows[target, i], notes[target, i] = rows[source, i], notes[source, i]
        if block < len(tops) and rows[target, i] > tops[block, i]:
            tops[block, i] = rows[target, i]
    notes[target, objectives] = notes[source, objectives]


@kernel
def _drop_above(
    rows: Floats, notes: Indices, tops: Floats, count: int, end: int, places: Indices, f: Floats, keeps_order: bool
) -> int:
    """Remove the bounds above f, and return how many are left. The rows from `count` to `end` are new."""
    if keeps_order:
        kept = places[0] if len(places) else end
        for row in range(kept, end):
            if not _is_above(rows, row, f, False):
                _move(rows, notes, tops, row, kept)
                kept += 1
        return kept
    for row in range(count, end):
        _move(rows, notes, tops, row, row)  # raises the top, if the row has one
    # The last rows are the projections, so the holes are mostly filled by neighbours.
    for turn in range(len(places) - 1, -1, -1):
        if _is_above(rows, places[turn], f, False):
            end -= 1
            _move(rows, notes, tops, end, places[turn])
    return end
