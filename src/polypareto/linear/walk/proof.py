"""The vertices and facets that the walk names, solved for in rationals and shown to have no tie."""

from collections.abc import Callable

import numpy as np
from flint import fmpq_mat

from polypareto.linear.exact.cone import dot
from polypareto.linear.exact.dense import Singular, seconds_to_solve
from polypareto.linear.exact.factors import Factors
from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import EPSILON, ONE, ZERO, Rational, Vector, bits_of, guarded, stand_in, whole
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.generators import Confirmation, Generator
from polypareto.linear.walk.masks import Impassable, unpacked

_LARGEST_BLOCK = 80  # rows: the walk handles each block as a dense one first
_SMALL_BLOCK, _SPARSE = 12, 0.2  # a larger block with at most this share of entries is eliminated
_LONGEST_SOLVE = 0.05  # estimated seconds, in which nothing can interrupt it
_SIGNS = np.array([1.0, -1.0])  # of the direction that leads away from each side


class Prover:
    """Equations are solved exactly. All else must hold strictly, by more than the rounding of the solutions."""

    def __init__(self, program: ExactProgram, meter: Meter, pay: Callable[[float], None]) -> None:
        """`pay` is told the estimated seconds of each solve beforehand."""
        self._program, self._meter, self._pay = program, meter, pay
        self._rounded = guarded(program.table.rounded.toarray())
        self._sizes = np.abs(self._rounded)
        self._table, self._is_read = np.full(program.table.shape, ZERO, object), np.zeros(program.width, bool)
        self._bits = 0
        limits = np.column_stack([program.lower.rounded, program.upper.rounded])
        self._is_finite, self._rounded_limits = np.isfinite(limits), guarded(limits)
        self._limits = np.full(limits.shape, None, object)
        for side, numbers in enumerate((program.lower, program.upper)):
            self._limits[self._is_finite[:, side], side] = numbers.at(np.flatnonzero(self._is_finite[:, side]))

    def vertices(self, masks: list[int]) -> list[Generator]:
        """Each lies on the limits of its mask, and strictly within all others."""
        program, width = self._program, self._program.width
        flags = unpacked(masks, len(program.room))
        is_held, sides = flags[:, :, 0] | flags[:, :, 1], flags[:, :, 1].astype(int)
        is_shifted = np.asarray((flags & (self._rounded_limits != 0)).any(axis=2))[:, :width]
        self._read(~is_held[:, :width] | is_shifted)
        x, points = np.zeros((len(masks), width)), []
        for held, side, moved, rounded in zip(is_held, sides, is_shifted, x, strict=True):
            columns, rows = (~held[:width]).nonzero()[0], held[width : -program.objectives].nonzero()[0]
            right = _matrix(self._limits[width + rows, side[width + rows], None])
            shifted, bounds = moved.nonzero()[0], []
            if len(shifted):
                bounds = self._limits[shifted, side[shifted]].tolist()
                right -= _matrix(self._table[rows[:, None], shifted]) * fmpq_mat(len(bounds), 1, bounds)
            entries = self._solved((rows[:, None], columns), right) + bounds
            places = np.concatenate([columns, shifted])
            rounded[places] = list(map(stand_in, entries))
            values = _matrix(self._table[program.height :, places]) * fmpq_mat(len(entries), 1, entries)
            exact = {j: entry for j, entry in zip(places.tolist(), entries, strict=True) if entry}
            points.append(Generator(rounded, exact, values.entries(), seems_efficient=True))
        x = guarded(x)
        sums, errors = _product(x, self._rounded.T, self._sizes.T)
        sums, errors = np.hstack([x, sums])[:, :, None], np.hstack([EPSILON * np.abs(x), errors])[:, :, None]
        is_inside = (sums - self._rounded_limits) * _SIGNS > errors + 2 * EPSILON * np.abs(self._rounded_limits)
        if not (is_inside | ~self._is_finite | is_held[:, :, None]).all():
            raise Impassable
        return points

    def facets(self, masks: list[int], points: list[Generator]) -> list[tuple[list[Rational], Confirmation]]:
        """Each has weights whose sum is least just where the limits of its mask hold, as they do at its point."""
        program, width, height = self._program, self._program.width, self._program.height
        flags = unpacked(masks, len(program.room))
        is_held = flags[:, :, 0] | flags[:, :, 1]
        self._read(~is_held[:, :width])
        # The factors of the rows and the weights of the objectives, which cancel in each variable that is not held.
        factors, found = np.zeros((len(masks), len(self._table))), []
        for held, point, rounded in zip(is_held, points, factors, strict=True):
            rows = held[width:].nonzero()[0]
            columns = (~held[:width]).nonzero()[0][:, None]
            entries = [*self._solved((rows[:-1], columns), -_matrix(self._table[rows[-1], columns])), ONE]
            rounded[rows] = list(map(stand_in, entries))
            weights, multipliers = [ZERO] * program.objectives, {}
            for row, entry in zip(rows.tolist(), entries, strict=True):
                if row >= height:
                    weights[row - height] = entry
                elif entry:
                    multipliers[row] = -entry
            found.append(([*weights, dot(weights, point.values)], Confirmation(multipliers)))
        slopes, errors = _product(guarded(factors), self._rounded, self._sizes)
        slopes = np.hstack([slopes, -factors[:, :height], factors[:, height:]]) * (flags @ _SIGNS)
        is_costly = slopes > np.hstack([errors, np.zeros_like(factors)])
        if not (is_costly | ~is_held | (program.room == 0)).all():
            raise Impassable
        return found

    def _read(self, is_needed: np.ndarray) -> None:
        """Make exact the columns that any row of flags asks for."""
        for j in np.flatnonzero(is_needed.any(axis=0) & ~self._is_read).tolist():
            column = self._program.table.column(j, self._meter)
            self._table[list(column), j], self._is_read[j] = list(column.values()), True
            self._bits = max(self._bits, bits_of(whole(list(column.values())[:_LARGEST_BLOCK])[0]))

    def _solved(self, places: tuple[np.ndarray, np.ndarray], right: fmpq_mat) -> list[Rational]:
        """The exact solution of the system whose matrix is the square block at these places of the table."""
        size = len(block := self._table[places])
        if size > _LARGEST_BLOCK or (seconds := seconds_to_solve(size, self._bits, 0)) > _LONGEST_SOLVE:
            raise Impassable
        self._pay(seconds)
        try:
            if size <= _SMALL_BLOCK or np.count_nonzero(sizes := self._sizes[places]) > _SPARSE * size**2:
                return _matrix(block).solve(right).entries() if size else []
            columns: dict[int, Vector] = {j: {} for j in range(size)}
            for i, j in np.argwhere(sizes).tolist():
                columns[j][i] = block[i, j]
            x = Factors(columns, list(range(size)), self._meter).solve(dict(enumerate(right.entries())))
            return [x.get(j, ZERO) for j in range(size)]
        except (ZeroDivisionError, Singular):
            raise Impassable from None


def _matrix(entries: np.ndarray) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())


def _product(left: np.ndarray, right: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """left @ right, and a bound on its errors if every entry of both has been rounded once."""
    return left @ right, (len(right) + 3) * EPSILON * (np.abs(left) @ sizes)
