"""Exact intervals for the few quantities where touching a value and crossing it differ: denominators and strict bounds.

Outward rounding turns m - 1 on [1, 5] into [-1e-15, 4], which would leave a sliver at the pole that nothing can close.
"""

from fractions import Fraction
from math import inf

import numpy as np

from polypareto.search.system import Bounds, System


class Touching:
    def __init__(self, system: System) -> None:
        self._system = system
        self._number = {name: i for i, name in enumerate(system.names)}
        self._denominators = set(system.ratios[:, 2].tolist())
        self._watched = sorted(self._denominators | set(np.flatnonzero(system.strict.any(axis=0)).tolist()))

    def sharpen(self, enclosure: Bounds) -> bool | None:
        """Move a denominator's bounds onto zero where that is exact. True if any moved; None if there is no point."""
        system, (lower, upper), moved = self._system, enclosure, False
        for quantity in self._watched:
            least, most = system.limits[quantity]
            slack = 1e-11 * max(1.0, min(upper[quantity] - lower[quantity], 1e6))
            if quantity in self._denominators and (-slack < lower[quantity] <= 0 or 0 <= upper[quantity] < slack):
                low, high = self._exact(quantity, enclosure)
                low, high = max(low, lower[quantity]), min(high, upper[quantity])
                if low >= 0 >= high:
                    return None
                if low >= 0 > lower[quantity] or high <= 0 < upper[quantity]:
                    (lower if low >= 0 else upper)[quantity], moved = 0.0, True
            elif system.strict[0, quantity] and upper[quantity] < least + slack:
                if self._exact(quantity, enclosure)[1] <= least:
                    return None
            elif (
                system.strict[1, quantity]
                and lower[quantity] > most - slack
                and self._exact(quantity, enclosure)[0] >= most
            ):
                return None
        return moved

    def _exact(self, quantity: int, enclosure: Bounds) -> tuple[Fraction | float, Fraction | float]:
        low = high = Fraction(0)
        for monomial, coefficient in self._system.quantities[quantity].terms.items():
            ends = {Fraction(coefficient)}
            for name, power in monomial:
                variable = self._number[name]
                least = max(float(enclosure.lower[variable]), self._system.limits[variable][0])
                most = min(float(enclosure.upper[variable]), self._system.limits[variable][1])
                if least == -inf or most == inf:
                    return -inf, inf
                powers = {Fraction(end) ** power for end in (least, most, min(max(least, 0), most))}
                products = [end * value for end in ends for value in powers]
                ends = {min(products), max(products)}
            low, high = low + min(ends), high + max(ends)
        return low, high
