"""A quick safe bound on a polynomial g(x, y) over the index set, for many x in turn: only the costs change."""

from collections.abc import Sequence

import numpy as np

from polypareto.algebra.expressions.substitution import coefficients_in, degree_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.table import evaluate, tabulate
from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver
from polypareto.moments.program import MomentProgram
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.least_cost import least_cost

_MOST_SECONDS = 0.05  # of the cost model; beyond it the search, which splits the set, is the quicker


class IndexRelaxation:
    """One moment relaxation over an index set, which bounds a requirement's slack at any x."""

    def __init__(self, polynomial: Polynomial, names: Sequence[str], index: IndexSet, order: int) -> None:
        parts = coefficients_in(index.scaling.scaled(polynomial), index.names)
        program = MomentProgram()
        measure = program.measure(index.support, order)
        self._conic = program.conic(0.0)
        self._table = tabulate((part.terms for part in parts.values()), names)
        self._columns = [int(measure.integral(Polynomial({monomial: 1})).columns[0]) for monomial in parts]

    @staticmethod
    def of(polynomial: Polynomial, names: Sequence[str], index: IndexSet) -> "IndexRelaxation | None":
        """The relaxation of the least order, if the set is boxed and that is small."""
        if not index.is_boxed:
            return None
        order = max((degree_in(polynomial, index.names) + 1) // 2, index.support.least_order)
        small = index.support.size(order).seconds() < _MOST_SECONDS
        return IndexRelaxation(polynomial, names, index, order) if small else None

    def least(self, x: Floats, solver: Solver) -> float:
        cost = np.zeros(len(self._conic.cost))
        cost[self._columns] = evaluate(self._table, x[None])[0]
        return least_cost(self._conic, cost, solver)
