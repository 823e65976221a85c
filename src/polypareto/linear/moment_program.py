"""The primal-dual system of Blanco, Puerto and El Haj Ben Ali (2014), as one moment program in x alone.

A point x with slacks g_i(x) >= 0 is efficient exactly if there are weights w_j >= 1 and multipliers u_i >= 0 with
sum w_j c_j = sum u_i grad g_i and u_i g_i(x) = 0. This is linear in w and u, so they need not be variables of the
moments: for a measure m on the solutions, each (w_j - 1) m is a measure on the feasible set, each u_i m is one on the
facet g_i = 0, and stationarity is an equation between measures. It is the bound w_j >= 1 that excludes points which
are only weakly Pareto.

The solutions are made finitely many by equations that hold at vertices only: along any line that some constraints
leave free, a vertex is held by one of the others, so the product of those others' slacks is zero. Only the facets that
the efficient set touches are needed for this, and the fewer they are, the lower is the degree.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np

from polypareto.algebra.polynomials.monomials import count_monomials, shared_monomials
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.linear.polytope import Polytope
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentProgram


def count_moments(dimension: int, facets: int, objectives: int, order: int) -> int:
    """The size of a program with this many measures on facets."""
    on_facet = count_monomials(max(1, dimension - 1), 2 * order)
    return (1 + objectives) * count_monomials(dimension, 2 * order) + facets * on_facet


def vertex_factors(normals: np.ndarray) -> list[tuple[int, ...]]:
    """For each line that constraints leave free, the constraints that cross it.

    >>> vertex_factors(np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]]))
    [(0, 1), (2, 3)]
    """
    count, dimension = normals.shape
    found = set()
    for chosen in combinations(range(count), dimension - 1):
        _, sizes, directions = np.linalg.svd(np.vstack([normals[list(chosen)], np.zeros(dimension)]))
        if (sizes[:-1] > 1e-9).all():
            found.add(tuple(np.flatnonzero(np.abs(normals @ directions[-1]) > 1e-9).tolist()))
    return sorted(found)


class OptimalitySystem:
    """The measures live on `polytope`, a projective picture of the set to which `normals` and `costs` belong."""

    def __init__(self, polytope: Polytope, normals: np.ndarray, costs: np.ndarray) -> None:
        self._polytope, self._normals, self._costs = polytope, normals, costs
        self._names = [f"t{axis}" for axis in range(normals.shape[1])]

    def on_facets(self, order: int) -> tuple[MomentProgram, list[Measure]]:
        """(Sys1): the program for the whole efficient set. Its first measures are that set's parts on each facet."""
        facets = list(range(len(self._normals)))
        return self._program(order, [], [*facets, None], facets)

    def on_vertices(self, order: int, facets: list[int]) -> tuple[MomentProgram, list[Measure]]:
        """(SDP-N): the program whose first measure is on the efficient vertices, which lie on these facets only."""
        crossing = vertex_factors(self._normals[facets])
        factors = [tuple(facets[i] for i in chosen) for chosen in crossing if len(chosen) <= 2 * order]
        return self._program(order, factors, [None], facets)

    def _program(
        self, order: int, factors: list[tuple[int, ...]], parts: list[int | None], facets: list[int]
    ) -> tuple[MomentProgram, list[Measure]]:
        """The measure on the solutions has a part on each of `parts`, where None is the whole feasible set."""
        program, places = MomentProgram(), [*parts, *(None for _ in self._costs), *facets]
        supports = {place: self._support(order, factors, place) for place in dict.fromkeys(places)}
        measures = [program.measure(supports[place][0], order, probability=False) for place in places]
        moments = [list(map(one.integral, supports[place][1])) for one, place in zip(measures, places, strict=True)]
        gradients = np.vstack([*[self._costs.sum(axis=0)] * len(parts), self._costs, -self._normals[facets]])
        for integrals in zip(*moments, strict=True):
            for column in gradients.T:
                program.require_zero(sum(factor * integral for factor, integral in zip(column, integrals, strict=True)))
        # The system is a cone. Fixing the sum of the traces makes it compact, with no bound on the multipliers.
        squares = np.flatnonzero((shared_monomials(len(self._names), 2 * order).exponents % 2 == 0).all(axis=1))
        program.require_zero(sum(integrals[square] for integrals in moments for square in squares) - len(places))
        return program, measures

    def _support(
        self, order: int, factors: list[tuple[int, ...]], facet: int | None
    ) -> tuple[Support, list[Polynomial]]:
        """Where these products of slacks vanish on the feasible set or a facet, and each monomial in t there."""
        polytope, names = self._polytope, self._names
        coordinates = [Polynomial.variable(name) for name in names]
        images = coordinates if facet is None else _on_facet(polytope, facet, coordinates)
        slacks = [_affine(*row, images) for row in zip(polytope.normals, polytope.offsets, strict=True)]

        @cache
        def product(chosen: tuple[int, ...]) -> Polynomial:
            return product(chosen[:-1]) * slacks[chosen[-1]] if chosen else ONE

        equations = [product(chosen) for chosen in factors if facet not in chosen]
        own = [name for name in names if any(name in image.variables for image in images)]
        inequalities = [slack for number, slack in enumerate(slacks) if number != facet]
        support = Support(own, inequalities, equations) if own else Support(names, [], coordinates)
        return support, _monomials(images, 2 * order)


def _affine(factors: np.ndarray, constant: float, images: list[Polynomial]) -> Polynomial:
    terms = (image * Fraction(factor) for factor, image in zip(factors.tolist(), images, strict=True))
    return sum(terms, Polynomial.constant(Fraction(constant)))


def _on_facet(polytope: Polytope, facet: int, coordinates: list[Polynomial]) -> list[Polynomial]:
    """The coordinates, with one of them expressed by the others."""
    normal = polytope.normals[facet]
    pivot = int(np.abs(normal).argmax())
    others = np.where(np.arange(len(normal)) == pivot, 0.0, -normal / normal[pivot])
    solved = _affine(others, -polytope.offsets[facet] / normal[pivot], coordinates)
    return [solved if axis == pivot else coordinate for axis, coordinate in enumerate(coordinates)]


def _monomials(images: list[Polynomial], degree: int) -> list[Polynomial]:
    numbering, monomials = shared_monomials(len(images), degree), [ONE]
    for parent, last in zip(numbering.parent[1:], numbering.last[1:], strict=True):
        monomials.append(monomials[parent] * images[last])
    return monomials
