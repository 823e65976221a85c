"""Objectives in integers alone take their values in steps, so a better value is better by a whole step."""

from fractions import Fraction
from itertools import compress
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.reformulate.system import System

_MOST_STEPS = 1e9  # in a value, beyond which floats no longer resolve the steps
_SLACK = 1e-3  # of a step, which is far more than rounding


class ObjectiveIntegrality(NamedTuple):
    """Objective i takes only the values offsets[i] + k * steps[i], for whole k."""

    offsets: Floats
    steps: Floats

    @staticmethod
    def of(system: System) -> "ObjectiveIntegrality | None":
        """The steps of all objectives, or None unless each has some."""
        integers, offsets, steps = set(compress(system.names, system.integer)), [], []
        for row, objective in enumerate(system.rows[system.objectives], system.variables):
            values = [Fraction(value) for monomial, value in objective.terms.items() if monomial]
            if not values or not objective.variables <= integers or row in system.rounded:
                return None
            offsets.append(float(objective.constant_term))
            steps.append(gcd(*(v.numerator for v in values)) / lcm(*(v.denominator for v in values)))
        return ObjectiveIntegrality(np.array(offsets), np.array(steps))

    def resolves(self, values: Floats) -> bool:
        """Whether floats can tell the steps apart at these values."""
        sizes = np.abs(np.where(np.isfinite(values), values, 0.0)) + np.abs(self.offsets)
        return bool((sizes < _MOST_STEPS * self.steps).all())

    def below(self, upper_bounds: Floats, margin: float = _SLACK) -> Floats:
        """The largest possible values strictly below the upper bounds, plus a margin in steps."""
        return self.offsets + self.steps * (
            np.ceil((upper_bounds - self.offsets) / self.steps - 0.1 * _SLACK) - 1 + margin
        )

    def at_least(self, bound: float) -> float:
        """A lower bound on a single objective, raised to just under its next possible value."""
        offset, step = float(self.offsets[0]), float(self.steps[0])
        value = offset + step * float(np.ceil((bound - offset) / step - 0.1 * _SLACK))
        return max(bound, value - 1e-15 * (abs(value) + abs(offset)))
