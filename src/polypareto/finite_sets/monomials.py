"""Monomials as sorted tuples of column numbers, so that x0^2*x3 is (0, 0, 3), and their values on arrays."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

Monomial = tuple[int, ...]


def graded(monomials: Iterable[Monomial]) -> list[Monomial]:
    """The monomials in graded lexicographic order."""
    return sorted(monomials, key=lambda monomial: (len(monomial), monomial))


def times(monomial: Monomial, variable: int) -> Monomial:
    """The product with one variable."""
    return tuple(sorted((*monomial, variable)))


def lowered(monomial: Monomial) -> dict[int, Monomial]:
    """The quotient by each variable that occurs."""
    return {variable: monomial[:place] + monomial[place + 1 :] for place, variable in enumerate(monomial)}


def border(basis: Iterable[Monomial], variables: int) -> list[Monomial]:
    """The products of a variable and a monomial of the basis that fall outside it: equation (7.6).

    >>> border([(), (0,)], 2)
    [(1,), (0, 0), (0, 1)]
    """
    inside = set(basis)
    return graded({times(monomial, variable) for monomial in inside for variable in range(variables)} - inside)


class MonomialMap:
    """Evaluates some monomials, with all their divisors, at many points. `index` gives each one's column."""

    def __init__(self, monomials: Iterable[Monomial], variables: int) -> None:
        closed: set[Monomial] = set()
        fresh = {(), *monomials}
        while fresh:
            closed |= fresh
            fresh = {lower for monomial in fresh for lower in lowered(monomial).values()} - closed
        self.index: dict[Monomial, int] = {monomial: place for place, monomial in enumerate(graded(closed))}
        steps = [(len(m), place, self.index[m[:-1]], m[-1]) for m, place in self.index.items() if m]
        table = np.array(steps, dtype=np.intp).reshape(-1, 4)
        self._degrees = [table[table[:, 0] == degree, 1:].T for degree in np.unique(table[:, 0])]
        partials = [
            (place, self.index[lower], variable, monomial.count(variable))
            for monomial, place in self.index.items()
            for variable, lower in lowered(monomial).items()
        ]
        self._upper, self._lower, self._variable, self._power = np.array(partials, dtype=np.intp).reshape(-1, 4).T
        self._by_variable = csr_array(
            (self._power.astype(float), (np.arange(len(partials)), self._variable)), shape=(len(partials), variables)
        )

    def columns(self, monomials: Iterable[Monomial]) -> list[int]:
        """Where these monomials stand."""
        return [self.index[monomial] for monomial in monomials]

    def values(self, points: np.ndarray) -> np.ndarray:
        """One row a point, one column a monomial."""
        values = np.ones((len(points), len(self.index)), order="F")
        for places, parents, variables in self._degrees:
            values[:, places] = values[:, parents] * points[:, variables]
        return values

    def gradients(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """At each point, the gradient of the sum of the monomials with that point's weights."""
        return (weights[:, self._upper] * values[:, self._lower]) @ self._by_variable

    def jacobians(self, values: np.ndarray) -> np.ndarray:
        """The derivatives by point, variable and monomial."""
        jacobians = np.zeros((len(values), self._by_variable.shape[1], len(self.index)))
        jacobians[:, self._variable, self._upper] = self._power * values[:, self._lower]
        return jacobians


def batches(rows: int, width: int) -> list[slice]:
    """Runs of rows small enough for their monomials to stay in the processor's cache."""
    size = max(128, 2**18 // max(width, 1))
    return [slice(start, start + size) for start in range(0, rows, size)]
