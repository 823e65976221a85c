"""What the oracle says of a facet: a point or direction beyond it, or why there is none."""

from typing import NamedTuple

import numpy as np

from polypareto.linear.exact.cone import Ray, dot
from polypareto.linear.exact.numbers import ONE, ZERO, Rational, Vector


class Multipliers(NamedTuple):
    """Why a point is optimal: the objectives with these weights add up to the quantities with these duals.

    A dual is positive only at a lower limit, and negative only at an upper one.
    """

    weights: list[Rational]
    duals: Vector


class Generator(NamedTuple):
    """A feasible point, or a direction in which the feasible set is endless. It is in the user's units."""

    x: np.ndarray
    exact: Vector | None  # None for a point that is only feasible to rounding
    values: list[Rational]  # of the minimized objectives, without their constants
    is_point: bool = True
    seems_efficient: bool = False  # as far as floats tell, it is optimal for positive weights
    multipliers: Multipliers | None = None  # from the moment method

    @property
    def row(self) -> list[Rational]:
        """Its product with an inequality (w, b) is how far inside that it lies."""
        return [*self.values, -ONE if self.is_point else ZERO]

    def slack(self, facet: Ray) -> Rational:
        return dot(facet, self.row)


class Confirmation(NamedTuple):
    """The proof of a facet (w, b): every feasible point has w . values >= b - shortfall."""

    multipliers: Vector | None  # of the rows, if they show it exactly
    shortfall: Rational = ZERO
