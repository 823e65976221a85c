"""A basis of an exact program: its point, its edges and its multipliers."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from polypareto.linear.exact.factors import Factors
from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import (
    EPSILON,
    ONE,
    ZERO,
    Rational,
    Vector,
    add_multiple,
    guarded,
    stand_ins,
)
from polypareto.linear.exact.program import ExactProgram

# Where a quantity is held: nowhere, at a limit, or at zero for want of a limit.
BASIC, LOWER, UPPER, FREE = 0, -1, 1, 2
_BATCH = 20_000  # numbers that are read between two polls


class Prices(NamedTuple):
    """A cost, written as a sum of multiples of the quantities that a basis holds."""

    multipliers: Vector  # of the rows
    slopes: np.ndarray  # of the cost in each quantity that is held and not fixed: rough in size, but exact in sign


class Basis:
    """A basis of the simplex method, in which as many quantities are held as there are variables.

    Reading a property may raise Singular.
    """

    def __init__(self, program: ExactProgram, sides: np.ndarray, meter: Meter) -> None:
        self.program, self.sides, self.meter = program, sides, meter
        self._columns = np.flatnonzero(sides[: program.width] == BASIC).tolist()
        self._rows = set(np.flatnonzero(sides[program.width :] != BASIC).tolist())

    @staticmethod
    def of_bounds(program: ExactProgram, meter: Meter) -> "Basis":
        """The basis that holds every variable, and is never singular."""
        sides = sides_near(program, np.zeros(len(program.room)))
        sides[program.width :] = BASIC
        return Basis(program, sides, meter)

    def exchanged(self, freed: int, held: int, side: int) -> "Basis":
        """The next basis. The two quantities are the same if one only moves to its other limit."""
        sides = self.sides.copy()
        sides[freed] = BASIC
        sides[held] = side
        return Basis(self.program, sides, self.meter)

    @cached_property
    def _factors(self) -> Factors:
        columns = {}
        for j in self._columns:
            column = self.program.table.column(j, self.meter)
            self.meter.count(len(column) // 4)
            columns[j] = {i: column[i] for i in column.keys() & self._rows}
        return Factors(columns, sorted(self._rows), self.meter)

    def _completed(self, held: Vector) -> Vector:
        """The variables, where the held quantities have these values."""
        width = self.program.width
        x = {j: value for j, value in held.items() if j < width}
        right = {quantity - width: value for quantity, value in held.items() if quantity >= width}
        add_multiple(right, -ONE, self.program.table.times(x, self._rows, self.meter))
        return x | self._factors.solve(right)

    @cached_property
    def x(self) -> Vector:
        held: Vector = {}
        for side, limits in ((LOWER, self.program.lower), (UPPER, self.program.upper)):
            places = np.flatnonzero((self.sides == side) & (limits.rounded != 0))
            for first in range(0, len(places), _BATCH):
                self.meter.count(len(batch := places[first : first + _BATCH]))
                held.update(zip(batch.tolist(), limits.at(batch), strict=True))
        return self._completed(held)

    @cached_property
    def rounded_x(self) -> np.ndarray:
        self.meter.count(len(self.x))
        return stand_ins(self.x, self.program.width)

    @cached_property
    def values(self) -> list[Rational]:
        """The objectives at the basis's point."""
        return values_at(self.program, self.x, self.meter)

    def quantities(self, x: Vector, wanted: np.ndarray) -> Vector:
        """The values of some quantities at a point, or their slopes along a direction."""
        width = self.program.width
        rows = self.program.table.times(x, set((wanted[wanted >= width] - width).tolist()), self.meter)
        variables = {j: x[j] for j in wanted[wanted < width].tolist() if j in x}
        return variables | {width + i: value for i, value in rows.items()}

    @cached_property
    def violations(self) -> dict[int, int]:
        """The quantities that are beyond a limit, each with the side of that limit."""
        program, x = self.program, self.rounded_x
        activities, errors = program.table.estimate(x)
        values, errors = np.append(guarded(x), activities), np.append(np.zeros(len(x)), errors)
        errors += 2 * EPSILON * np.abs(values)  # the rounding of a limit that is close
        low, high = program.lower.rounded, program.upper.rounded
        is_inside = ((values - errors > low) | (low == -np.inf)) & ((values + errors < high) | (high == np.inf))
        is_inside |= (errors == 0) & (low <= 0) & (high >= 0)
        doubtful = np.flatnonzero(~is_inside & (self.sides == BASIC))
        exact, found = self.quantities(self.x, doubtful), {}
        for quantity in doubtful.tolist():
            self.meter.count(4)
            value = exact.get(quantity, ZERO)
            for side in (LOWER, UPPER):
                if (limit := program.limit(quantity, side)) is not None and side * (value - limit) > 0:
                    found[quantity] = side
        return found

    def edge(self, quantity: int, sense: int) -> Vector:
        """The direction in which a held quantity changes by `sense`, and the other held ones stay."""
        return self._completed({quantity: sense * ONE})

    def prices(self, cost: Vector) -> Prices:
        """The cost is a sum of multiples of basic quantities."""
        table, width, meter = self.program.table, self.program.width, self.meter
        y = {quantity - width: -factor for quantity, factor in cost.items() if quantity >= width}
        totals = table.combined(y, self._columns, meter)
        right = {j: cost.get(j, ZERO) - total for j, total in zip(self._columns, totals, strict=True)}
        y |= self._factors.solve_transposed(right)
        can_move = (self.sides != BASIC) & (self.program.room > 0)
        of_rows, of_columns = table.weighted(y, can_move[:width], meter)
        return Prices(y, np.append(-of_columns, of_rows * can_move[width:]))


def values_at(program: ExactProgram, x: Vector, meter: Meter) -> list[Rational]:
    """The objectives at a point, or their slopes along a direction."""
    rows = range(program.height, program.table.shape[0])
    values = program.table.times(x, set(rows), meter)
    return [values.get(row, ZERO) for row in rows]


def sides_near(program: ExactProgram, values: np.ndarray) -> np.ndarray:
    """For each quantity, the limit that is nearest to its value."""
    low, high = program.lower.rounded, program.upper.rounded
    is_upper = np.isfinite(high) & ~(np.abs(values - low) <= np.abs(values - high))
    return np.where(is_upper, UPPER, np.where(np.isfinite(low), LOWER, FREE)).astype(np.int8)
