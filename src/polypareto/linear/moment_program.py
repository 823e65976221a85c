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
from itertools import combinations
from math import prod

import numpy as np

from polypareto.algebra.polynomials.monomials import count_monomials, shared_monomials
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.linear.polytope import Polytope
from polypareto.moments.affine import Affine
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
        """(Sys1): the program for the whole efficient set, and the part of its measure that lies on each facet."""
        program, facets = MomentProgram(), list(range(len(self._normals)))
        parts = [self._part(program, order, [], facet) for facet in (None, *facets)]
        self._require_stationarity(program, order, [], facets, [moments for _, moments in parts])
        return program, [measure for measure, _ in parts[1:]]

    def on_vertices(self, order: int, facets: list[int]) -> tuple[MomentProgram, Measure]:
        """(SDP-N): the program for the efficient vertices, which lie on these facets only, and its measure on them."""
        crossing = vertex_factors(self._normals[facets])
        factors = [[facets[i] for i in chosen] for chosen in crossing if len(chosen) <= 2 * order]
        program = MomentProgram()
        efficient, moments = self._part(program, order, factors)
        self._require_stationarity(program, order, factors, facets, [moments])
        return program, efficient

    def _part(
        self, program: MomentProgram, order: int, factors: list[list[int]], facet: int | None = None
    ) -> tuple[Measure, list[Affine]]:
        """A measure on the feasible set or a facet, where these products vanish, and its integral of each monomial."""
        polytope, names = self._polytope, self._names
        coordinates = [Polynomial.variable(name) for name in names]
        images = coordinates if facet is None else _on_facet(polytope, facet, coordinates)
        slacks = [_affine(*row, images) for row in zip(polytope.normals, polytope.offsets, strict=True)]
        equations = [prod((slacks[i] for i in chosen), start=ONE) for chosen in factors if facet not in chosen]
        own = [name for name in names if any(name in image.variables for image in images)]
        inequalities = [slack for number, slack in enumerate(slacks) if number != facet]
        support = Support(own, inequalities, equations) if own else Support(names, [], coordinates)
        measure = program.measure(support, order, probability=False)
        return measure, [measure.integral(monomial) for monomial in _monomials(images, 2 * order)]

    def _require_stationarity(
        self, program: MomentProgram, order: int, factors: list[list[int]], facets: list[int], parts: list[list[Affine]]
    ) -> None:
        """Add the measures of the weights and multipliers that belong to the sum of the measures in `parts`."""
        gradients = np.vstack([*[self._costs.sum(axis=0)] * len(parts), self._costs, -self._normals[facets]])
        places = [*(None for _ in self._costs), *facets]
        parts = [*parts, *(self._part(program, order, factors, facet)[1] for facet in places)]
        for integrals in zip(*parts, strict=True):
            for column in gradients.T:
                program.require_zero(sum(factor * integral for factor, integral in zip(column, integrals, strict=True)))
        # The system is a cone. Fixing the sum of the traces makes it compact, with no bound on the multipliers.
        squares = np.flatnonzero((shared_monomials(len(self._names), 2 * order).exponents % 2 == 0).all(axis=1))
        program.require_zero(sum(integrals[square] for integrals in parts for square in squares) - len(parts))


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
