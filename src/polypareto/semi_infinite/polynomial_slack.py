"""A requirement's slack as a polynomial, which is how the conic pair takes it."""

from functools import cached_property
from itertools import combinations

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.hessian import curves_downward
from polypareto.algebra.expressions.substitution import degree_in
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.algebra.polynomials.table import evaluate, tabulate
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size
from polypareto.conic.solution import Solver
from polypareto.model.derived import has_nodes
from polypareto.moments.measure import Support
from polypareto.semi_infinite.chebyshev import Cone, Series
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.valleys import MOST_PARAMETERS

_MOST_SECONDS = 0.5  # of the cost model, for the sign of a denominator
_MOST_WITH_PRODUCTS = 3  # parameters of a box


class PolynomialSlack:
    """The slack times its denominator, which is at least `margin` on the index set."""

    def __init__(self, polynomial: Polynomial, index: IndexSet, bottom: Polynomial = ONE, margin: float = 1.0) -> None:
        self.polynomial, self.index, self.margin = polynomial, index, margin
        self._bottom = tabulate([bottom.terms], index.names)
        self._cones: dict[int, Cone] = {}

    @staticmethod
    def of(expression: Expression, index: IndexSet, solver: Solver) -> "PolynomialSlack | None":
        """The expression as a polynomial of the same sign on the index set.

        None unless the set is boxed, and each denominator has only parameters and is proven to keep its sign.
        """
        if not index.is_boxed or has_nodes([expression]):
            return None
        if not expression.poles:
            return PolynomialSlack(expression.polynomial, index)
        if not all(pole.variables <= set(index.names) for pole in expression.poles):
            return None
        top, bottom = expression.as_fraction()
        margins = {pole: PolynomialSlack(pole, index)._margin_from_zero(solver) for pole in {*expression.poles, bottom}}
        if not all(margins.values()):
            return None
        sign = 1 if margins[bottom] > 0 else -1
        return PolynomialSlack(top * sign, index, bottom * sign, abs(margins[bottom]))

    def denominators(self, parameters: Floats) -> Floats:
        """What the slack was multiplied by, for each row."""
        return evaluate(self._bottom, parameters)[:, 0]

    def _margin_from_zero(self, solver: Solver) -> float:
        """A number of its sign that it stays beyond, or 0."""
        coefficients = self.series.at({})
        for raised in (k for k in range(3) if self.size(k).seconds() < _MOST_SECONDS):
            for sign in (1, -1):
                if (least := self.least(sign * coefficients, raised, solver)) > 0:
                    return sign * least
        return 0.0

    @cached_property
    def series(self) -> Series:
        return Series(self.polynomial, self.index.scaling)

    @cached_property
    def is_on_a_box(self) -> bool:
        """Whether the index set is all of its box, in few parameters."""
        index = self.index
        if len(index.names) > MOST_PARAMETERS or has_nodes(c.expression for c in index.where):
            return False
        if any(c.relation != ">=" or c.expression.poles for c in index.where):
            return False
        sides = (c.expression.polynomial for c in index.where)
        if any(len(side.variables) > 1 or side.degree > 2 or curves_downward(-side) for side in sides):
            return False
        corners = [(end, index.inside(end)) for end in (index.lower, index.upper)]
        return all(y is not None and (np.abs(y - end) <= 1e-12 * index.scaling.radius).all() for end, y in corners)

    @cached_property
    def _support(self) -> Support:
        if not self.is_on_a_box:
            return self.index.support
        sides = [ONE - Polynomial.variable(name) ** 2 for name in self.index.names]
        # A slack that vanishes along two edges that meet needs their product, at any order.
        products = [a * b for a, b in combinations(sides, 2)] if len(sides) <= _MOST_WITH_PRODUCTS else []
        return Support(self.index.names, sides + products)

    def _order(self, raised: int) -> int:
        least = 1 if self.is_on_a_box else self._support.least_order
        return max(least, (degree_in(self.polynomial, self.index.names) + 1) // 2) + raised

    def size(self, raised: int) -> Size:
        """The size of the cone, so many orders above its least."""
        order, support = self._order(raised), self._support
        fitting = [g for g in support.inequalities if g.degree <= 2 * order]
        return Support(support.variables, fitting, support.equations).size(order)

    def cone(self, raised: int) -> Cone:
        """C[y], so many orders above its least."""
        if raised not in self._cones:
            self._cones[raised] = Cone(self._support, self._order(raised))
        return self._cones[raised]

    def least(self, coefficients: Floats, raised: int, solver: Solver) -> float:
        """A safe bound over the index set, for the coefficients of the series at some x."""
        return self.cone(raised).least(self.series.indices, coefficients, solver)

    @cached_property
    def degrees(self) -> np.ndarray:
        """A row for each term of the series, and a column for each parameter."""
        return np.array([[dict(index).get(name, 0) for name in self.index.names] for index in self.series.indices])

    def parameters(self, points: Floats) -> Floats:
        """The parameters that points of the unit box stand for."""
        return self.index.scaling.unscaled(points).clip(self.index.lower, self.index.upper)
