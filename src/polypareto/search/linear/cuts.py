"""Rounding and cover cuts at the root, each valid whatever the floats did (Cook, Dash, Fukasawa and Goycoolea, 2009).

Any multipliers give a true equation between the columns and the rows' values. Its mixed-integer rounding is a cut
(Marchand and Wolsey, Oper. Res. 49, 2001). The rows of the simplex tableau as multipliers give Gomory's cuts.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats, Indices
from polypareto.runtime.budget import poll
from polypareto.search.linear import diving, simplex
from polypareto.search.linear import records as of
from polypareto.search.linear.outer import Outer

_MOST_ROUNDS, _IDLE_ROUNDS = 25, 3
_WORTH_A_ROUND = 0.003  # of the distance to the best point, or of the bound's own size
_CUTS_A_ROUND, _MOST_SOURCES = 40, 150
_CLEARLY_FRACTIONAL = 0.02
_EFFICACIOUS, _PARALLEL = 1e-4, 0.95
_SMALLEST_TERM = 1e-6  # of a cut's largest
_MOST_AGGREGATED, _MOST_DIVISORS = 3, 4
_SECONDS_AN_ENTRY, _SECONDS_A_ROUND = 6e-8, 1e-3

Cut = tuple[Floats, float]  # coefficients . x <= limit


def add_cuts(outer: Outer, until: float) -> bool:
    """Rounds of cuts for the program as it is aimed. Those that end up slack are dropped. False if no point is left."""
    lp, marks = outer.lp, outer.model.marks
    if not (outer.model.columns[of.DOMAIN] == of.INTEGER).any():
        return True
    outer.load(outer.box)
    outer.first_cut = first = int(marks[of.END_OF_POOL])
    height, idle = -inf, 0
    for _ in range(_MOST_ROUNDS):
        poll()
        if outer.run(diving.MINIMIZE, 0) == inf:
            return False
        before, height = height, float(outer.point[of.HEIGHT])
        idle = 0 if height - before > _WORTH_A_ROUND * abs(height) else idle + 1
        if idle == _IDLE_ROUNDS or outer.seconds > until or not (cuts := _Round(outer).cuts()):
            break
        for coefficients, limit in cuts:
            outer.add_row(columns := np.flatnonzero(coefficients), coefficients[columns], -inf, limit)
    else:
        outer.run(diving.MINIMIZE, 0)
    added = np.arange(first, marks[of.END_OF_POOL])
    binding = added[lp.whole[simplex.SIDE, added] != simplex.INSIDE]
    rows, limits, marks[of.END_OF_POOL] = outer.dense_rows(binding), lp.upper[binding], first
    for coefficients, limit in zip(rows, limits.tolist(), strict=True):
        outer.add_row(columns := np.flatnonzero(coefficients), coefficients[columns], -inf, limit)
    outer.restart(outer.dive.directions.copy())
    return True


class _Round:
    """The cuts of one solution. Its quantities are the columns, and then the values of the rows that are watched."""

    def __init__(self, outer: Outer) -> None:
        lp, n, size = outer.lp, outer.columns, outer.lp.counts[simplex.SIZE]
        self._outer, self._x, working = (
            outer,
            outer.point.copy(),
            lp.whole[simplex.WORKING, : lp.counts[simplex.WORKING_ROWS]],
        )
        self._rows = rows = working[working >= outer.model.marks[of.FIRST_POOLED]]
        self._matrix = matrix = outer.dense_rows(rows)
        self._is_whole = is_whole = outer.model.columns[of.DOMAIN] == of.INTEGER
        has_whole_value = ((matrix == 0) | is_whole).all(axis=1) & outer.has_whole_coefficients[rows]
        self._integer = np.append(is_whole, has_whole_value)
        self._low, self._high = (np.append(side[:n], side[rows]) for side in (lp.lower, lp.upper))
        self._low, self._high = (
            np.where(self._integer, np.ceil(self._low), self._low),
            np.where(self._integer, np.floor(self._high), self._high),
        )
        self._values = np.append(self._x, matrix @ self._x)
        self._units = lp.real[simplex.UNIT, :n]
        self._active, self._basic = lp.whole[simplex.ACTIVE, :size], lp.whole[simplex.BASIC, :size]
        self._fraction = np.abs(self._x - np.rint(self._x)) * is_whole

    def cuts(self) -> list[Cut]:
        """The deepest ones, of which no two are nearly parallel."""
        if not len(self._rows) or not self._fraction.max() > _CLEARLY_FRACTIONAL:
            return []
        multipliers = np.vstack([self._of_tableau(), *self._of_aggregation()])
        multipliers = np.vstack([multipliers, -multipliers])
        self._outer.spend(_SECONDS_A_ROUND + _SECONDS_AN_ENTRY * len(multipliers) * len(self._values))
        rows, limits = self._rounded(multipliers)
        for coefficients, limit in self._covers():
            rows, limits = np.vstack([rows, coefficients]), np.append(limits, limit)
        widths = np.minimum((self._high - self._low)[: len(self._x)], self._units)
        scaled = rows * np.where(self._is_whole, 1.0, widths)
        lengths, counts = np.linalg.norm(scaled, axis=1), np.count_nonzero(rows, axis=1)
        depths = np.nan_to_num((rows @ self._x - limits) / lengths, nan=0.0, posinf=0.0)
        depths[counts > 15 + 0.3 * len(self._x)] = 0.0  # dense cuts slow every node
        scaled, chosen = scaled / lengths[:, None], list[int]()
        while len(chosen) < _CUTS_A_ROUND and depths.max(initial=0.0) > _EFFICACIOUS:
            chosen.append(best := int((depths / (10 + counts) ** 0.5).argmax()))
            depths[scaled @ scaled[best] > _PARALLEL] = 0.0
        return [(rows[k], float(limits[k])) for k in chosen]

    def _of_tableau(self) -> Floats:
        places = np.argsort(-self._fraction[self._basic], kind="stable")[:_MOST_SOURCES]
        places = places[self._fraction[self._basic[places]] > _CLEARLY_FRACTIONAL]
        inverse = self._outer.lp.inverse[places, : len(self._active)]
        multipliers = inverse @ (self._active[:, None] == self._rows)
        weights = np.abs(multipliers) * self._outer.lp.real[simplex.UNIT, self._rows]
        return np.where(weights > 1e-10, multipliers, 0.0)

    def _of_aggregation(self) -> Iterator[Floats]:
        """Tight rows, combined to drop the continuous columns that lie inside their bounds, and then scaled."""
        n, matrix = len(self._x), self._matrix
        distances = np.minimum(self._values - self._low, self._high - self._values)
        slacks = distances[n:] / self._outer.lp.real[simplex.UNIT, self._rows]
        usable = (slacks < 1e-6) & (self._rows < self._outer.first_cut)
        inside, lengths = (
            np.where(self._is_whole, 0.0, np.minimum(distances[:n] / self._units, 1.0)),
            (matrix != 0).sum(axis=1),
        )
        inside[: of.FIRST_VARIABLE] = 0.0
        starts = np.flatnonzero((slacks < 0.1) & (self._rows < self._outer.first_cut) & (lengths > 2))
        for start in starts[np.argsort(slacks[starts], kind="stable")[:_MOST_SOURCES]].tolist():
            multipliers, row = np.eye(1, len(matrix), start)[0], matrix[start]
            self._outer.spend(1e-4)
            for _ in range(_MOST_AGGREGATED + 1):
                divisors = np.unique(np.abs(row[(np.abs(row) > 1e-9) & (self._fraction > 1e-6)]))[::-1][:_MOST_DIVISORS]
                yield multipliers / np.append(divisors, divisors[:1] / 2)[:, None]
                scores = np.where(np.abs(row) * self._units > 1e-9, inside, 0.0)
                others = np.flatnonzero(usable & (multipliers == 0) & (matrix[:, j := int(scores.argmax())] != 0))
                if not scores[j] > 1e-6 or not len(others):
                    break
                other = others[lengths[others].argmin()]
                multipliers = multipliers - np.eye(1, len(matrix), other)[0] * row[j] / matrix[other, j]
                row = multipliers @ matrix

    def _rounded(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The roundings of multipliers . (rows - their values) = 0, as rows in the columns with their limits."""
        n, matrix, rounding = len(self._x), self._matrix, 8 * (len(self._values) + 8) * ROUNDOFF
        sizes = np.maximum(-self._low, self._high)[:n]
        # Each quantity becomes its distance from its nearer bound.
        is_flipped = self._high - self._values < self._values - self._low
        origins, signs = np.where(is_flipped, self._high, self._low), np.where(is_flipped, -1.0, 1.0)
        equations = np.hstack([multipliers @ matrix, -multipliers])
        whole = np.rint(equations)
        snapped = np.where(
            np.abs(equations - whole) < 1e-11 * np.append(self._is_whole | (sizes < 1e3), np.zeros(len(matrix))),
            whole,
            equations,
        )
        errors = np.abs(snapped - equations)[:, :n] + rounding * np.abs(multipliers) @ np.abs(matrix)
        shifts = np.where(snapped != 0, snapped * origins, 0.0)
        levels = _dot(errors, sizes) + rounding * np.abs(shifts).sum(axis=1) - shifts.sum(axis=1)
        levels += 1e-10 * np.abs(levels)
        fractions = levels - np.floor(levels)
        kept = (fractions > _CLEARLY_FRACTIONAL) & (fractions < 1 - _CLEARLY_FRACTIONAL) & (np.abs(levels) < 1e6)
        terms, fractions = snapped[kept] * signs, fractions[kept, None]
        rounded = np.floor(terms) + np.maximum(terms - np.floor(terms) - fractions, 0.0) / (1 - fractions) * (1 - 1e-12)
        rounded = (
            np.where(
                self._integer, rounded - 1e-14 * np.abs(rounded), np.minimum(terms, 0.0) / (1 - fractions) * (1 + 1e-12)
            )
            * signs
        )
        shifts = np.where(rounded != 0, rounded * origins, 0.0)
        rows = rounded[:, :n] + rounded[:, n:] @ matrix
        errors = rounding * (np.abs(rounded[:, :n]) + np.abs(rounded[:, n:]) @ np.abs(matrix))
        limits = (
            np.floor(levels[kept]) + shifts.sum(axis=1) + rounding * np.abs(shifts).sum(axis=1) + _dot(errors, sizes)
        )
        # Tiny terms and fixed columns go to the limit.
        spans = np.abs(rows) * np.minimum((self._high - self._low)[:n], self._units)
        tiny = np.where(spans <= _SMALLEST_TERM * spans.max(axis=1, keepdims=True, initial=0.0), rows, 0.0)
        least = np.where(tiny != 0, np.minimum(tiny * self._low[:n], tiny * self._high[:n]), 0.0)
        limits += rounding * (np.abs(least).sum(axis=1) + np.abs(limits)) - least.sum(axis=1)
        return (rows - tiny)[np.isfinite(limits)], limits[np.isfinite(limits)]

    def _covers(self) -> Iterator[Cut]:
        """Of binaries that together outweigh a row, at most all but one are on; heavier ones may join them."""
        n = len(self._x)
        low, high = self._low[:n], self._high[:n]
        is_binary = self._is_whole & (low == 0) & (high == 1)
        is_knapsack = ((self._matrix != 0) & is_binary).sum(axis=1) > 2
        is_knapsack &= (self._rows < self._outer.first_cut) & (
            (self._matrix != 0) @ self._fraction > _CLEARLY_FRACTIONAL
        )
        for k, sign in ((k, sign) for k in np.flatnonzero(is_knapsack).tolist() for sign in (1.0, -1.0)):
            row, limit = sign * self._matrix[k], self._high[n + k] if sign > 0 else -self._low[n + k]
            least = np.where(row != 0, np.minimum(row * low, row * high), 0.0)
            capacity = limit - least.sum() + 8 * n * ROUNDOFF * (np.abs(least).sum() + abs(limit) + np.abs(row).sum())
            items: Indices = np.flatnonzero(is_binary & (row != 0))
            weights, on = np.abs(row[items]), np.where(row[items] > 0, self._x[items], 1 - self._x[items])
            order = np.argsort((1 - on) / weights, kind="stable")
            if (count := int(np.searchsorted(np.cumsum(weights[order]), capacity, "right")) + 1) <= len(items):
                cover = np.union1d(order[:count], np.flatnonzero(weights >= weights[order[:count]].max()))
                coefficients = np.zeros(n)
                coefficients[items[cover]] = np.sign(row[items[cover]])
                yield coefficients, count - 1.0 - np.count_nonzero(coefficients < 0)


def _dot(errors: Floats, sizes: Floats) -> Floats:
    """A product in which no error on a column with no bound costs nothing."""
    return np.where(errors > 0, errors * sizes, 0.0).sum(axis=1)
