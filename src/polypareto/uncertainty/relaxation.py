"""The moment relaxation of the least expectation over the ambiguity set, for many integrands in turn."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.certificate import residual
from polypareto.conic.program import ConicProgram, Floats
from polypareto.conic.solution import Solver, SolverSettings, SolverStatus
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms, extract_atoms
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentProgram
from polypareto.runtime.budget import poll
from polypareto.uncertainty.moment_sizes import MomentSizes
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.readings import mean_and_covariance
from polypareto.uncertainty.safe_bound import Gauged, Sloped, least_within, rescaled

_USEFUL = 1e-3  # the solver's error, beyond which its moments suggest nothing
_ACCURATE = 1e-8  # the solver's error, below which its value is believed in planning the work
_PRICE_OF_SAFETY = 1e-6  # of the cost: a bound further below that value may well be bettered by a higher order


class Relaxed(NamedTuple):
    """A safe bound, and what the relaxation's solution suggests."""

    bound: float
    estimate: float  # of the relaxation's value: not safe, but it tells when a better bound is not worth seeking
    atoms: Atoms | None  # if a truncation is flat
    moments: Floats  # of the space
    mean: Floats
    covariance: Floats
    prices: Floats  # the coefficients of a polynomial that is nonnegative on the support, and zero at worst atoms


def least_order(space: MomentSpace, support: Support) -> int:
    """The least order of a relaxation that has all the moments and all the constraints."""
    return max(support.least_order, (space.degree + 1) // 2)


def columns_of(measure: Measure, space: MomentSpace) -> np.ndarray:
    """Where a program has the moments of the space."""
    return np.array([measure.integral(Polynomial({m: 1})).columns[0] for m in space.monomials])


def copied(program: MomentProgram, columns: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Copies of these moments, and the places of the equations whose multipliers are then the prices."""
    copies = np.array([program.scalar().columns[0] for _ in columns])
    pairs = np.column_stack([columns, copies])
    return copies, [program.require_zero(Affine(pair, np.array([-1.0, 1.0]))) for pair in pairs]


class Relaxation:
    """One order of it. The unknowns are in the units of `sizes`, and costs are of size 1 in those units."""

    def __init__(self, space: MomentSpace, support: Support, order: int, sizes: MomentSizes) -> None:
        """`space` has no units of its own."""
        self._space, self._support, self._order, self._is_proven = space, support, order, sizes.is_proven
        program = MomentProgram()
        self._measure = program.measure(support, order, probability=False)
        self._own = columns_of(self._measure, space)
        self._columns = copied(program, self._own)[0]
        space.require(program, self._columns)
        exponents = np.vstack([self._measure.monomials.exponents, space.exponents])
        self._units = np.append(1.0, sizes.units(exponents))
        self._sizes = np.append(1.0, sizes.of(exponents)) / self._units
        self._conic = rescaled(program.conic(0.0), self._units) if sizes.is_wide else program.conic(0.0)
        self._gauged: dict[bytes, Gauged] = {}
        self.is_infeasible = False  # proven

    def solve(self, cost: Floats, solver: Solver, settings: SolverSettings) -> Relaxed | None:
        """Minimize a cost over the relaxation. None if the solver found no useful point."""
        poll()
        program = self._with_cost(Affine(self._columns, cost))
        solution = solver(program, settings)
        bound = least_within(program, solution, self._sizes) if self._is_proven else -inf
        self.is_infeasible |= bound == inf
        if solution.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not solution.error < _USEFUL:
            return None
        if not self._is_proven and cost.any():
            bound = self._without_sizes(cost, solver, settings)
        moments, monomials = (solution.point * self._units)[self._measure.columns], self._measure.monomials
        mean, covariance = mean_and_covariance(monomials, moments)
        value = float(program.cost @ solution.point)
        estimate = value if solution.error < _ACCURATE and value - bound < _PRICE_OF_SAFETY else bound
        atoms = extract_atoms(monomials, moments)
        return Relaxed(
            bound, estimate, atoms, solution.point[self._columns], mean, covariance, solution.multipliers[: len(cost)]
        )

    def largest(self, monomial: Polynomial, solver: Solver, settings: SolverSettings) -> float:
        """A safe bound on one moment, which need not be one of the space. The sizes must be proven."""
        poll()
        program = self._with_cost(-(integral := self._measure.integral(monomial)))
        least = least_within(program, solver(program, settings), self._sizes)
        return -least * float(self._units[integral.columns[0]]) if least < inf else inf

    def largest_mass(self, solver: Solver, settings: SolverSettings) -> float:
        """A safe bound on the mass T, where the sizes are those of a unit mass: T times them bound the moments."""
        program, unit = self._with_cost(Affine(self._own[:1], -np.ones(1))), self._units[self._own[0]]
        found = solver(program, settings)
        left = residual(program, program.cost, found.dual, found.multipliers)
        level, slope = Sloped.of(left, self._sizes[1:] * unit, margin=1.0)
        return float(np.nextafter(-level * unit / slope, inf)) if slope > 0 else inf

    def _with_cost(self, cost: Affine) -> ConicProgram:
        return replace(self._conic, cost=cost.dense(len(self._conic.cost)))

    def _without_sizes(self, cost: Floats, solver: Solver, settings: SolverSettings) -> float:
        """The copies are left out here, since they would hide which moments are free to grow."""
        width = 1 + self._measure.unknowns
        dense = Affine(self._own, cost).dense(width)
        if (zeros := (cost == 0).tobytes()) not in self._gauged:
            program = MomentProgram()
            program.measure(self._support, self._order, probability=False)
            self._space.require(program, self._own)
            self._gauged[zeros] = Gauged(replace(rescaled(program.conic(0.0), self._units[:width]), cost=dense))
        return self._gauged[zeros].least(dense, solver, settings)
