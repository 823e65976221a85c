"""True points of an index set that is written with functions or irrational constants.

Inequalities are met by a step inwards. For equations h(y) = 0, take a box Y around c and any matrix A. If
|A h(c)| + |I - A h'(Y)| r < r, with r the radii, then y - A h(y) maps the box into itself and A is regular, so the box
holds a solution (Krawczyk's test).
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.algebra.expressions.domains import domain_conditions, is_continuous_in
from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.expressions.substitution import sign_at, value_at
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, RELATIVE_ERROR
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.rational_points import Rationals
from polypareto.semi_infinite.true_points import TruePoint, simple_forms

_ROUNDING = Fraction(1, 10**14)  # of a coordinate: a simple number this near is what the float stands for
_MARGINS = (0.0, 2e-15, 1e-13, 1e-11)  # of what an inequality changes by when each coordinate doubles
_RADIUS_BITS, _GUARD_BITS = 160, 30
_FLOAT_STEPS, _NEWTON_STEPS = 3, 8


class FormulaPoints:
    """Finds the true points of one such set."""

    def __init__(self, names: Sequence[str], where: Sequence[Constraint]) -> None:
        self._names = tuple(names)
        self._where = [*where, *domain_conditions(c.expression for c in where)]
        self._rows = Evaluator([c.expression for c in self._where], names)
        self._is_equation = np.array([c.relation == "==" for c in self._where], bool)
        self._is_bound = np.array([len(c.expression.variables) == 1 for c in self._where], bool) & ~self._is_equation

    def contains(self, y: Rationals) -> bool:
        """Whether the point is proven to lie in the set."""
        return all(self._holds(constraint, y) for constraint in self._where)

    def near(self, y: Rationals) -> TruePoint | None:
        """A rational point where one is easy to find, else a tiny box around a regular point, else None."""
        poll()
        for candidate in (y, *simple_forms(y, [_ROUNDING * abs(value) for value in y])):
            if self.contains(candidate):
                return TruePoint(candidate)
        for moved, movable in self._moved_inwards(np.array(y, float)):
            if self.contains(exact := tuple(map(Fraction, moved.tolist()))):
                return TruePoint(exact)
            if self._is_equation.any() and (enclosed := self._enclosed(moved, movable)) is not None:
                return enclosed
        return None

    def _holds(self, constraint: Constraint, y: Sequence[Fraction]) -> bool:
        try:
            sign = sign_at(constraint.expression, dict(zip(self._names, y, strict=True)))
        except (ZeroDivisionError, InputError):
            return False
        return sign in {"==": (0,), ">=": (0, 1), ">": (1,)}[constraint.relation]

    def _moved_inwards(self, y: Floats) -> Iterator[tuple[Floats, np.ndarray]]:
        """Points with ever more room in the inequalities, and which coordinates were free to move."""
        scale = _scale_of(y)
        slacks, gradients = self._rows.values(y[None])[0], np.nan_to_num(self._rows.jacobian(y)) * scale
        # A parameter that sits exactly on a bound is best left there.
        on_bound = (gradients[self._is_bound & (slacks == 0)] != 0).any(axis=0)
        for movable in [~on_bound, np.ones(len(y), bool)][: 1 + on_bound.any()]:
            lengths = np.abs(gradients * movable).sum(axis=1)
            for margin in _MARGINS:
                moved, chosen = y, self._is_equation
                for _ in range(_FLOAT_STEPS):
                    needs = margin * lengths * ~self._is_equation - self._rows.values(moved[None])[0]
                    chosen = (chosen | (needs > 0)) & (lengths > 0) & np.isfinite(needs * lengths)
                    rows = (gradients * movable)[chosen] / lengths[chosen, None]
                    moved = moved + scale * movable * np.linalg.lstsq(rows, needs[chosen] / lengths[chosen], 1e-10)[0]
                if np.isfinite(moved).all():
                    yield moved, movable

    def _enclosed(self, y: Floats, movable: np.ndarray) -> TruePoint | None:
        from scipy.linalg import qr

        equations = [c.expression for c in self._where if c.relation == "=="]
        jacobian, scale = self._rows.jacobian(y)[self._is_equation], _scale_of(y)
        if len(equations) > movable.sum() or not np.isfinite(jacobian).all():
            return None
        free = qr(jacobian * scale * movable, mode="r", pivoting=True)[1][: len(equations)].tolist()
        inverse, centre = np.linalg.pinv(jacobian[:, free]), list(map(Fraction, y.tolist()))
        unit = Fraction(2) ** int(np.log2(scale[free].max()) - _RADIUS_BITS)
        radii, grid = [unit * (place in free) for place in range(len(y))], unit / 2**_GUARD_BITS
        try:
            for _ in range(_NEWTON_STEPS):
                steps = inverse @ [float(miss) for miss in self._misses(equations, centre)]
                for place, step in zip(free, steps.tolist(), strict=True):
                    centre[place] = round((centre[place] - Fraction(step)) / grid) * grid
            point = TruePoint(tuple(centre), tuple(radii))
            return point if self._holds_a_point(point, equations, free, inverse) else None
        except (ZeroDivisionError, InputError, OverflowError):
            return None

    def _misses(self, equations: Sequence[Expression], y: Sequence[Fraction]) -> list[Fraction]:
        return [value_at(equation, dict(zip(self._names, y, strict=True))) for equation in equations]

    def _holds_a_point(
        self, point: TruePoint, equations: Sequence[Expression], free: list[int], inverse: Floats
    ) -> bool:
        box = {name: (c - r, c + r) for name, c, r in zip(self._names, *point, strict=True)}
        ranges, moving = Ranges(box, [c.expression.value for c in self._where]), [self._names[i] for i in free]
        for constraint in self._where:
            value = constraint.expression.value
            if not is_continuous_in(value, ranges, frozenset(moving)):
                return False
            if constraint.expression.variables.isdisjoint(moving):
                if not self._holds(constraint, point.centre):
                    return False
            elif constraint.relation != "==" and not ranges.of(value)[0] > 0:
                return False
        slopes = [[own[name] for name in moving] for own in (ranges.slopes(h.value) for h in equations)]
        if any(abs(end) == inf for row in slopes for ends in row for end in ends):
            return False
        misses = [abs(miss) * (1 + RELATIVE_ERROR) + NEGLIGIBLE for miss in self._misses(equations, point.centre)]
        for i, row in enumerate(inverse.tolist()):
            weights = list(map(Fraction, row))
            reach = sum(abs(weight) * miss for weight, miss in zip(weights, misses, strict=True))
            for j, place in enumerate(free):
                ends = [
                    sorted(weight * Fraction(end) for end in own[j])
                    for weight, own in zip(weights, slopes, strict=True)
                ]
                reach += max(abs((i == j) - sum(side)) for side in zip(*ends, strict=True)) * point.radii[place]
            if not reach < point.radii[free[i]]:
                return False
        return True


def _scale_of(y: Floats) -> Floats:
    return np.maximum(np.abs(y), 1e-6 * np.abs(y).max() or 1.0)
