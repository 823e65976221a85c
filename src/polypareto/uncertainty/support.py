"""The support of the random variables, seen in scaled coordinates."""

import copy
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import substitute_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import condition
from polypareto.moments.measure import Support
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.uncertainty.moment_space import MomentSpace

_LARGEST_MOMENT = 1e7  # of an atom that is sought on an unbounded support
_ROUNDING = 1e-15  # of a scaled bound, by which it is moved outwards
_FINE = 1e-4  # of the frame. An atom a trace from zero may be what balances a rare one, so few count as zero.


class ScaledSupport:
    """Its box, its samples, a description for relaxations, and local searches on it."""

    def __init__(self, region: IndexSet, scaling: Scaling, shares: Sequence[Sequence[Polynomial]] = ()) -> None:
        """`shares` are the weights of the pieces of each maximum."""
        self._region, self._scaling, self.is_boxed = region, scaling, region.is_boxed
        self.lower, self.upper, self.samples = map(self._scaled, (region.lower, region.upper, region.samples))
        varying = (c for c in region.where if c.expression.variables)
        self.constraints: list[Constraint] = [
            condition(substitute_in(c.expression, scaling.replacements), c.relation) for c in varying
        ]
        closed = [c.expression * (1 / normalized(c.expression.polynomial)[1]) for c in self.constraints]
        self._equal = np.array([c.relation == "==" for c in self.constraints], bool)
        self._rows = Evaluator(closed, scaling.names)
        self._plain = [(e.polynomial, eq) for e, eq in zip(closed, self._equal.tolist(), strict=True) if not e.ratios]
        self.is_a_box = all(len(e.variables) == e.polynomial.degree == 1 and not e.ratios for e in closed)
        self._products = self._selector_products([[scaling.scaled(share) for share in group] for group in shares])
        self.relaxed = self._superset()

    def _selector_products(self, shares: list[list[Polynomial]]) -> list[Polynomial]:
        """Each piece of a maximum has a measure of its own on the support, which these products tell a low order."""
        selectors = {name for group in shares for share in group for name in share.variables}
        sides = [g for g, equal in self._plain if g.degree == 1 and not equal and g.variables.isdisjoint(selectors)]
        every = [share for group in shares for share in group]
        return [normalized(a * b)[0] for a, b in (*product(every, sides), *combinations(every, 2))]

    def _superset(self) -> Support:
        """A larger support for relaxations, which leaves out the ratios and adds the box."""
        lower, upper = self.lower - _ROUNDING * np.abs(self.lower), self.upper + _ROUNDING * np.abs(self.upper)
        variables = zip(map(Polynomial.variable, self._scaling.names), lower.tolist(), upper.tolist(), strict=True)
        box = [
            normalized((u - Fraction(low)) * (Fraction(high) - u))[0]
            for u, low, high in variables
            if 0 < high - low < np.inf
        ]
        inequalities, equations = ([g for g, equal in self._plain if equal is kind] for kind in (False, True))
        return Support(self._scaling.names, box + inequalities + self._products, equations)

    @property
    def reach(self) -> Floats:
        """A bound of at least 1 on the size of each coordinate."""
        return np.maximum(np.maximum(-self.lower, self.upper), 1.0) * (1 + _ROUNDING)

    def cut_to(self, reach: float) -> "ScaledSupport":
        """The part of the support within this distance of the centre, in the directions in which it has no end."""
        part = copy.copy(self)
        part.lower = np.where(self.lower > -np.inf, self.lower, np.minimum(self.upper, 0.0) - reach)
        part.upper = np.where(self.upper < np.inf, self.upper, np.maximum(self.lower, 0.0) + reach)
        middle, axes = np.clip(0.0, part.lower, part.upper), np.eye(len(self.lower), dtype=bool)
        ends = [np.where(axis, side, middle) for side in (part.lower, part.upper) for axis in (*axes, True)]
        inside = [point for point in map(self.inside, ends) if point is not None]
        part.samples = np.vstack([self.samples[(np.abs(self.samples) <= reach).all(axis=1)], *inside])
        part.is_boxed, part.relaxed = True, part._superset()
        return part

    def _scaled(self, points: Floats) -> Floats:
        return (points - self._scaling.centre) / self._scaling.radius

    def inside(self, point: Floats) -> Floats | None:
        """The point, repaired in its last digits if need be; None if it is not in the support."""
        unscaled = self._scaling.unscaled(point)
        found = self._region.inside(unscaled, _FINE * self._scaling.radius) if np.isfinite(point).all() else None
        return None if found is None else np.where(found == unscaled, point, self._scaled(found))

    def slacks(self, point: Floats) -> tuple[Floats, Floats]:
        """Numbers that are nonnegative on the support, and their gradients."""
        values, gradients = self._rows.values(point[None])[0], self._rows.jacobian(point)
        return np.append(values, -values[self._equal]), np.vstack([gradients, -gradients[self._equal]])

    def descend(self, space: MomentSpace, coefficients: Floats, start: Floats) -> Floats | None:
        """A local minimizer on the support of the polynomial with these coefficients."""
        from scipy.optimize import minimize

        def cost(point: Floats) -> tuple[float, Floats]:
            poll()
            lifted = space.lifted(point[None])
            return float(lifted[0] @ coefficients), coefficients @ space.slopes(lifted)[0]

        rows, reach = self._rows, _LARGEST_MOMENT ** (1 / max(space.degree, 2))
        constraints = [
            {"type": kind, "fun": lambda u, r=r: rows.values(u[None])[0, r], "jac": lambda u, r=r: rows.jacobian(u)[r]}
            for kind, r in (("ineq", ~self._equal), ("eq", self._equal))
            if r.any()
        ]
        bounds = np.nan_to_num(np.column_stack([self.lower, self.upper]), posinf=reach, neginf=-reach)
        bounds.sort(axis=1)
        options = {"ftol": 1e-15, "maxiter": 40}
        start = np.clip(start, *bounds.T)
        return self.inside(minimize(cost, start, (), "SLSQP", True, None, None, bounds, constraints, options=options).x)
