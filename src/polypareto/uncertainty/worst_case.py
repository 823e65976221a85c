"""A constraint that must hold under every measure of the ambiguity set."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import coefficients_in, value_at
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import expression_of
from polypareto.pareto.engine import Engine
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.requirement import Requirement, Worst
from polypareto.uncertainty.ambiguity import Ambiguity

_EXCUSED = 1e-8  # of the size


class RobustRequirement(Requirement):
    """It is linear in the moments, so every search for the worst of them is global."""

    index: Ambiguity

    def __init__(
        self, constraint: Constraint, names: Sequence[str], index: Ambiguity, engine: Engine, level: int | None = None
    ) -> None:
        """`level` is the place of the variable that stands for a worst-case objective, as x0 does in (4.7)."""
        super().__init__(replace(constraint, expression=index.in_moments(constraint.expression)), names, index, engine)
        self.level = level
        self.saddle: Floats | None = None  # the moments that Algorithm 4.5 found
        quotients = ((self.expression.polynomial, ONE), *self.expression.ratios)
        self._parts = [
            (index.names.index(moment[0][0]), part, bottom)
            for top, bottom in quotients
            for moment, part in coefficients_in(top, index.names).items()
            if moment
        ]
        self._costs: dict[bytes, Floats | None] = {}

    def _cost(self, x: Floats) -> Floats | None:
        """The coefficients of the moments, each rounded once: a trace of one may be worth much. None at a pole."""
        if (key := x.tobytes()) not in self._costs:
            point, cost = dict(zip(self.names, x.tolist(), strict=True)), [Fraction(0)] * len(self.index.names)
            try:
                for place, top, bottom in self._parts:
                    cost[place] += self._value(top, point) / self._value(bottom, point)
                self._costs[key] = np.array(cost, float)
            except (ZeroDivisionError, InputError, OverflowError, ValueError):  # the last two: x is not finite
                self._costs[key] = None
        return self._costs[key]

    def _value(self, polynomial: Polynomial, point: dict[str, float]) -> Fraction:
        if not self._has_functions:
            return polynomial.evaluate(point)
        return value_at(expression_of(polynomial), {name: Fraction(value) for name, value in point.items()})

    def relax_at(self, x: Floats, order: int) -> None:
        """Have the relaxation of this order alone give the worst case at x."""
        if (cost := self._cost(x[: len(self.names)])) is not None:
            self.index.relax(cost, order)

    def worst(self, x: Floats, seen: Worst | None = None) -> Worst:
        cost = self._cost(x[: len(self.names)])
        least = None if cost is None else self.index.least(cost)
        if least is None or least.measure is None:
            return replace(self.at(x, self.index.samples[0]), holds=False, doubt=inf)
        found = self.at(x, self.index.parameter(least.measure))
        doubt = least.value - least.bound + self.is_strict * _EXCUSED * found.size
        holds = found.slack > doubt if self.is_strict else found.slack >= doubt - _EXCUSED * found.size
        return replace(found, holds=holds, proof=SAFE if holds else None, doubt=doubt)

    def size_at(self, x: Floats, y: Floats) -> float:
        """The size of the expectation's parts under this measure, and a little of what rounding x can change."""
        slopes = self._evaluator.jacobian(point := np.append(x[: len(self.names)], y))[0]
        by_x, by_moments = np.split(np.abs(slopes * point), [len(self.names)])
        if self._has_functions:  # a slope may be infinite at the edge of a domain
            by_x = np.fmin(by_x.sum(keepdims=True), 100 * self._change_with(point[: len(self.names)], y))
        return float(by_moments.sum() + 1e-5 * by_x.sum() + _EXCUSED * np.abs(slopes[len(self.names) :]).sum()) or 1.0

    def reported(self, x: Floats) -> Worst:
        """Among equally bad measures, that of the saddle point explains why x is optimal."""
        worst = self.worst(x)
        saddle = worst if self.saddle is None else self.at(x, self.saddle)
        return saddle if saddle.slack <= worst.slack + 1e-7 * worst.size else worst

    def worst_seen(self, x: Floats) -> Worst:
        return self.worst(x)

    def worst_near(self, x: Floats, start: Floats) -> Worst:
        return self.worst(x)

    def descend(self, x: Floats, start: Floats) -> Floats:
        return self.worst(x).y


def robust_in(cuts: Discretization) -> list[RobustRequirement]:
    """The requirements that are worst cases, without those of for_all blocks."""
    return [requirement for requirement in cuts.requirements if isinstance(requirement, RobustRequirement)]
