"""A sparse matrix of rationals, and the signs of its products, of which floats decide all that they can."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy

from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import (
    EPSILON,
    ZERO,
    Numbers,
    Rational,
    Vector,
    bits_of,
    guarded,
    stand_in,
    stand_ins,
    whole,
)

_OPERATIONS_TO_READ_AN_ENTRY = 5  # from the digits of its double
_BITS_AN_OPERATION = 1000  # this much more length in one factor costs about one more operation
_SHORT = 60  # bits: such numbers fit a machine word, and their gcd costs nothing
_FEW = 4  # up to this many rows for each entry of an average column, a product is faster row by row


class Table:
    def __init__(self, rows: np.ndarray, columns: np.ndarray, entries: Numbers, shape: tuple[int, int]) -> None:
        """Make the table from the entries that are not zero, in any order."""
        places = scipy.sparse.csc_array((np.arange(1, len(rows) + 1), (rows, columns)), shape)
        self.shape, self._entries = shape, entries.selected(places.data - 1)
        self.rounded = scipy.sparse.csc_array((self._entries.rounded, places.indices, places.indptr), shape)
        self._guarded = scipy.sparse.csc_array((guarded(self._entries.rounded), places.indices, places.indptr), shape)
        self._sizes = abs(self._guarded)
        self._transposed, self._transposed_sizes = self._guarded.T, self._sizes.T
        self._columns: dict[int, Vector] = {}

    def with_row(self, place: int, entries: np.ndarray) -> Table:
        """The table with a further row of doubles before the one at this place."""
        rows, (height, width), added = self.rounded.indices, self.shape, np.flatnonzero(entries)
        return Table(
            np.append(rows + (rows >= place), np.full(len(added), place)),
            np.append(np.repeat(np.arange(width), np.diff(self.rounded.indptr)), added),
            Numbers.joined(self._entries, Numbers(entries[added])),
            (height + 1, width),
        )

    def column(self, j: int, meter: Meter) -> Vector:
        if (column := self._columns.get(j)) is None:
            places = np.arange(*self.rounded.indptr[j : j + 2])
            meter.count(_OPERATIONS_TO_READ_AN_ENTRY * len(places))
            column = dict(zip(self.rounded.indices[places].tolist(), self._entries.at(places), strict=True))
            self._columns[j] = column
        return column

    def times(self, x: Vector, rows: set[int], meter: Meter) -> Vector:
        """These rows of table @ x."""
        if not rows or not x:
            return {}
        bits = bits_of(x.values())
        numerators, denominator = _over_one_denominator(x, meter) if bits > _SHORT else (x.values(), 1)
        terms = [(self._columns.get(j) or self.column(j, meter), value) for j, value in zip(x, numerators, strict=True)]
        sums, length = dict.fromkeys(rows, ZERO), 1 + bits // _BITS_AN_OPERATION
        if len(rows) * self.shape[1] <= _FEW * self.rounded.nnz:
            for i in rows:
                meter.count(len(terms) * length)
                sums[i] = sum([column[i] * value for column, value in terms if i in column], ZERO)
        else:
            for column, value in terms:
                meter.count(2 * len(shared := column.keys() & rows) * length + 1)
                for i in shared:
                    sums[i] += column[i] * value
        for i, total in sums.items() if denominator != 1 else ():
            meter.count(1, total.height_bits())
            sums[i] = total / denominator
        return {i: total for i, total in sums.items() if total}

    def combined(self, y: Vector, columns: list[int], meter: Meter) -> list[Rational]:
        """These columns of y @ table."""
        sums, length = [], 1 + bits_of(y.values()) // _BITS_AN_OPERATION
        for j in columns:
            column = self.column(j, meter)
            shared = column.keys() & y.keys()
            meter.count(2 * len(shared) * length)
            sums.append(sum([column[i] * y[i] for i in shared], ZERO))
        return sums

    def estimate(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """table @ x from the doubles nearest to x, and a bound on the error of each row. Either may be NaN."""
        x = guarded(x)
        return self._guarded @ x, _error_share(int(np.count_nonzero(x))) * (self._sizes @ np.abs(x))

    def weighted(self, y: Vector, is_wanted: np.ndarray, meter: Meter) -> tuple[np.ndarray, np.ndarray]:
        """A positive multiple of y, and of the wanted columns of y @ table. They are rough, but exact in sign."""
        y = dict(zip(y, _over_one_denominator(y, meter)[0], strict=True))
        length = max([0, *(value.numerator.bit_length() - value.denominator.bit_length() + 1 for value in y.values())])
        rounded = guarded(factors := stand_ins(y, self.shape[0], 1 << length))
        sums, sizes = self._transposed @ rounded, self._transposed_sizes @ np.abs(rounded)
        is_sure = (np.abs(sums) > _error_share(len(y)) * sizes) | (sizes == 0)
        # Sums of small integers are not rounded at all.
        if self._is_whole and all(value.denominator == 1 for value in y.values()):
            is_sure |= sizes < 2.0**-length / EPSILON
        sums = np.where(is_sure & is_wanted, sums, 0.0)
        doubtful = np.flatnonzero(is_wanted & ~is_sure).tolist()
        sums[doubtful] = [stand_in(total, 1 << length) for total in self.combined(y, doubtful, meter)]
        return factors, sums

    @cached_property
    def _is_whole(self) -> bool:
        return self._entries.are_whole()


def _over_one_denominator(vector: Vector, meter: Meter) -> tuple[list[Rational], Rational]:
    """Sums then need no gcd of two long numbers. But unrelated denominators are left, since they would multiply."""
    bits = bits_of(vector.values())
    meter.count(len(vector) * (1 + bits // _BITS_AN_OPERATION))
    return whole(vector.values(), 2 * bits + _SHORT)


def _error_share(terms: int) -> float:
    """A sum's rounding error, as a share of the sum of its terms' sizes.

    There is one rounding for each addition, and for each factor and product.
    """
    return (terms + 3) * EPSILON
