"""Polynomials in the parameters, written in products of Chebyshev polynomials.

On the unit box each of those is at most 1 and they are nearly orthogonal, so degree 30 is as well conditioned as degree
2. In powers of y it would cancel eleven digits.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
from flint import fmpq, fmpq_mat

from polypareto.algebra.expressions.substitution import coefficients_in
from polypareto.algebra.flint_numbers import to_flint
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.conic.program import ConicProgram, Floats
from polypareto.conic.solution import Solver
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.scaling import Scaling
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.least_cost import least_cost

# (("u", 2), ("v", 1)) stands for T_2(u) T_1(v).
Index = Monomial


class Series:
    """A polynomial p(x, y), exactly: the sum of matrix[i, j] T_indices[i](u) monomials[j](x), for the scaled u of y."""

    def __init__(self, polynomial: Polynomial, scaling: Scaling) -> None:
        powers = {
            name: _powers(to_flint(centre), to_flint(radius), polynomial.degree)
            for name, centre, radius in zip(
                scaling.names, scaling.centre.tolist(), scaling.radius.tolist(), strict=True
            )
        }
        entries: dict[tuple[Index, Monomial], fmpq] = defaultdict(fmpq)
        entries[(), ()] = fmpq()
        for own, part in coefficients_in(polynomial, scaling.names).items():
            poll()
            terms = [(monomial, to_flint(value)) for monomial, value in part.terms.items()]
            for choice in product(*(powers[name][k].items() for name, k in own)):
                index = tuple((name, k) for (name, _), (k, _) in zip(own, choice, strict=True) if k)
                share = prod(value for _, value in choice)
                for monomial, value in terms:
                    entries[index, monomial] += share * value
        self.indices, self.monomials = (list(dict.fromkeys(side)) for side in zip(*entries, strict=True))
        self.matrix = fmpq_mat([[entries.get((i, m), 0) for m in self.monomials] for i in self.indices])

    def at(self, x: Mapping[str, float]) -> Floats:
        """The coefficients for one x, each rounded once."""
        values = [[prod(to_flint(x[name]) ** k for name, k in monomial)] for monomial in self.monomials]
        return np.array([int(entry.p) / int(entry.q) for entry in (self.matrix * fmpq_mat(values)).entries()])


def _powers(centre: fmpq, radius: fmpq, degree: int) -> list[dict[int, fmpq]]:
    """The coefficients of (centre + radius u)^k, by 2 u T_j = T_(j+1) + T_|j-1|."""
    powers = [{0: fmpq(1)}]
    for _ in range(degree):
        following: dict[int, fmpq] = defaultdict(fmpq)
        for j, value in powers[-1].items():
            for place, factor in ((j, centre), (j + 1, radius / 2), (abs(j - 1), radius / 2)):
                following[place] += factor * value
        powers.append({j: value for j, value in following.items() if value})
    return powers


def _times(series: Iterable[tuple[Index, float]], index: Index) -> dict[Index, float]:
    """The series times one product of Chebyshev polynomials, by 2 T_a T_b = T_(a+b) + T_|a-b|."""
    found: dict[Index, float] = defaultdict(float)
    right = dict(index)
    for own, value in series:
        left = dict(own)
        shared = left.keys() & right.keys()
        for degrees in product(*((left[name] + right[name], abs(left[name] - right[name])) for name in shared)):
            merged = left | right | dict(zip(shared, degrees, strict=True))
            found[tuple(sorted(factor for factor in merged.items() if factor[1]))] += value / 2 ** len(shared)
    return found


class Cone:
    """C[y] of Guo and Jiao: the quadratic module of a part of the unit box, truncated at degree 2 * order."""

    def __init__(self, support: Support, order: int) -> None:
        self._support, self._order = support, order
        self._place = {index: place for place, index in enumerate(self._basis(2 * order))}

    def places(self, indices: Sequence[Index]) -> list[int]:
        """Where a functional has its values on these polynomials."""
        return [self._place[index] for index in indices]

    def functional(self, program: MomentProgram, probability: bool = False) -> np.ndarray:
        """Add an unknown H of the dual cone. Returns the program's columns of its values."""
        unknowns = [int(program.scalar().columns[0]) for _ in range(len(self._place) - probability)]
        columns = np.array([0] * probability + unknowns)
        for block in self._blocks:
            forms = [[Affine(columns[entry.columns], entry.values) for entry in row] for row in block]
            if len(forms) == 1:
                program.require_nonnegative(forms[0][0])
            else:
                program.require_semidefinite(forms)
        for form in self._ideal(2 * self._order):
            program.require_zero(Affine(columns[form.columns], form.values))
        return columns

    def least(self, indices: Sequence[Index], coefficients: Floats, solver: Solver) -> float:
        """A safe lower bound on a series over the set. The solver's residual is bounded by |T| <= 1."""
        cost = np.zeros(len(self._place))
        cost[self.places(indices)] = coefficients
        return least_cost(self._program, cost, solver)

    @cached_property
    def _program(self) -> ConicProgram:
        self.functional(program := MomentProgram(), probability=True)
        return program.conic(0.0)

    def _basis(self, degree: int) -> list[Index]:
        names = sorted(self._support.names)
        choices = (c for d in range(degree + 1) for c in combinations_with_replacement(names, d))
        return [tuple((name, choice.count(name)) for name in dict.fromkeys(choice)) for choice in choices]

    def _series(self, polynomial: Polynomial) -> list[tuple[Index, float]]:
        names = self._support.names
        series = Series(polynomial, Scaling(names, np.zeros(len(names)), np.ones(len(names))))
        return list(zip(series.indices, series.at({}).tolist(), strict=True))

    def _form(self, series: Mapping[Index, float]) -> Affine:
        return Affine(np.array(self.places(list(series))), np.array(list(series.values())))

    def _ideal(self, degree: int) -> list[Affine]:
        pairs = [(self._series(h), self._basis(degree - h.degree)) for h in self._support.equations]
        return [self._form(_times(series, index)) for series, basis in pairs for index in basis]

    @cached_property
    def _blocks(self) -> list[list[list[Affine]]]:
        blocks = []
        for factor in (g for g in (ONE, *self._support.inequalities) if g.degree <= 2 * self._order):
            basis, series = self._independent(self._order - (factor.degree + 1) // 2), self._series(factor)
            upper: dict[tuple[int, int], Affine] = {}
            for i, left in enumerate(basis):
                poll()
                row = _times(series, left).items()
                upper |= {(i, j): self._form(_times(row, basis[j])) for j in range(i, len(basis))}
            blocks.append([[upper[min(i, j), max(i, j)] for j in range(len(basis))] for i in range(len(basis))])
        return [block for block in blocks if block]

    def _independent(self, degree: int) -> list[Index]:
        """A basis without what the equations determine, or else no matrix over it would be definite."""
        basis = self._basis(degree)
        if not (ideal := self._ideal(degree)):
            return basis
        from scipy.linalg import qr

        triangle, pivots = qr([form.dense(len(basis)) for form in ideal], mode="r", pivoting=True)
        return [basis[place] for place in sorted(pivots[int((np.abs(triangle.diagonal()) > 1e-9).sum()) :])]
