"""How large each moment can be over the ambiguity set.

A solver's residual must be weighed by this, and not by the moments that it found: an atom of weight 1e-8 at 1e4 is
lost in the first moments, and rules the fourth. Programs are also scaled by it, so that the solver sees such atoms.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from polypareto.conic.program import Floats, Indices
from polypareto.uncertainty.safe_bound import power_of_two

WIDE = 2.0**8  # moments below this cost a bound too few digits to be worth tightening or scaling
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class MomentSizes:
    """Sizes of the even powers of each coordinate, from which those of all moments follow. None is below 1."""

    even: Floats  # of the integral of u_i^(2k), by i and k; column 0 is the mass
    reach: Floats  # of |u_i| on the support
    is_proven: bool  # or else a guess, which serves for scaling only

    @staticmethod
    def on_box(reach: Floats, mass: float, order: int) -> "MomentSizes":
        """What follows from the support and the mass alone."""
        return MomentSizes(max(mass, 1.0) * reach[:, None] ** (2 * np.arange(order + 1)) * _ROUNDING, reach, True)

    @staticmethod
    def plain(count: int) -> "MomentSizes":
        """The guess that every moment is about 1."""
        return MomentSizes(np.ones((count, 1)), np.ones(count), False)

    @property
    def is_wide(self) -> bool:
        return bool(self.even.max() > WIDE)

    def tightened(self, variable: int, half: int, bound: float) -> "MomentSizes":
        """The sizes with a new bound on the integral of one even power, which also bounds those above it."""
        even = self.even.copy()
        above = max(bound, 1.0) * self.reach[variable] ** (2 * np.arange(even.shape[1] - half)) * _ROUNDING
        even[variable, half:] = np.minimum(even[variable, half:], above)
        return MomentSizes(even, self.reach, self.is_proven)

    def of(self, exponents: Indices) -> Floats:
        """For each row of exponents, by Hoelder's inequality, or by the reach of all coordinates but one."""
        exponents = exponents.astype(np.int64)
        degrees, coordinates = exponents.sum(axis=1), np.arange(len(self.reach))
        logs, reach = self._absolute_logs(int(degrees.max())), np.log(self.reach)
        hoelder = (logs[:, degrees].T * exponents).sum(axis=1) / np.maximum(degrees, 1)
        peeled = (exponents @ reach)[:, None] - exponents * reach + logs[coordinates, exponents]
        least = np.minimum(np.where(degrees > 0, hoelder, inf), peeled.min(axis=1))
        return np.exp(least) * _ROUNDING

    def units(self, exponents: Indices) -> Floats:
        """The powers of two by which these moments are scaled."""
        return power_of_two(self.of(exponents)) if self.is_wide else np.ones(len(exponents))

    def _absolute_logs(self, degree: int) -> Floats:
        """The logarithms of bounds on the integrals of |u_i|^d, for d up to the degree at least."""
        even, reach = np.log(self.even), np.log(self.reach)[:, None]
        even = np.hstack([even, even[:, -1:] + 2 * reach * np.arange(1, degree // 2 + 2)])
        logs = np.repeat(even, 2, axis=1)[:, :-1]
        logs[:, 1::2] = 0.5 * (even[:, :-1] + even[:, 1:])
        return logs
