"""Exact intervals for the few rows where touching a value and crossing it differ: denominators and strict bounds.

Outward rounding turns m - 1 on [1, 5] into [-1e-15, 4], which would leave a sliver at the pole that nothing can close.
"""

from collections.abc import Hashable
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.certifying.log import ProofLog
from polypareto.reformulate.system import Bounds, System
from polypareto.search.propagation.protocol import Effect, Propagator

_NEAR = 1e-11  # of a row's width: an end this close to the value may be touching it


class Touching(Propagator):
    """Moves a denominator's bound onto zero where that is exact, and finds strict bounds that no point can meet."""

    def __init__(self, system: System, is_logged: bool) -> None:
        super().__init__(system, is_logged)
        self._number = {name: i for i, name in enumerate(system.names)}
        self._denominators = set(system.ratios[:, 2].tolist())
        self._watched = sorted(self._denominators | set(np.flatnonzero(system.strict.any(axis=0)).tolist()))

    def tighten(self, bounds: Bounds, log: ProofLog, node: Hashable) -> Effect:
        system, (lower, upper), moved = self.system, bounds, False
        for row in self._watched:
            least, most = system.limits[row]
            slack = _NEAR * max(1.0, min(upper[row] - lower[row], 1e6))
            if row in self._denominators and (-slack < lower[row] <= 0 or 0 <= upper[row] < slack):
                low, high = self._exact(row, bounds)
                low, high = max(low, lower[row]), min(high, upper[row])
                if low >= 0 >= high:
                    return Effect.EMPTY
                if low >= 0 > lower[row] or high <= 0 < upper[row]:
                    (lower if low >= 0 else upper)[row], moved = 0.0, True
            elif system.strict[0, row] and upper[row] < least + slack:
                if self._exact(row, bounds)[1] <= least:
                    return Effect.EMPTY
            elif system.strict[1, row] and lower[row] > most - slack and self._exact(row, bounds)[0] >= most:
                return Effect.EMPTY
        return Effect.MOVED if moved else Effect.STEADY

    def _exact(self, row: int, bounds: Bounds) -> tuple[Fraction | float, Fraction | float]:
        if row in self.system.rounded:
            return -inf, inf
        low = high = Fraction(0)
        for monomial, coefficient in self.system.rows[row].terms.items():
            ends = {Fraction(coefficient)}
            for name, power in monomial:
                variable = self._number[name]
                least = max(float(bounds.lower[variable]), self.system.limits[variable][0])
                most = min(float(bounds.upper[variable]), self.system.limits[variable][1])
                if least == -inf or most == inf:
                    return -inf, inf
                powers = {Fraction(end) ** power for end in (least, most, min(max(least, 0), most))}
                products = [end * value for end in ends for value in powers]
                ends = {min(products), max(products)}
            low, high = low + min(ends), high + max(ends)
        return low, high
