"""The relaxation min mu subject to <f_i, y> <= mu, which is (4.14), and with one objective (4.6), (5.5) and (6.3).

Its dual gives weights w and an identity w . f - gamma = (nonnegative on the set) + r, where r is the solver's residual.
The bound gamma is made safe in one of two ways:

- In a box, r is bounded term by term.
- With no box, the identity is found for w . f - epsilon * theta, where theta sums the squares of the moment matrix's
  monomials. Each monomial of r is a product of two of those, so |r| <= epsilon * theta everywhere once the sizes of
  r's coefficients add up to at most epsilon.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial, monomial_degree
from polypareto.conic.certificate import residual
from polypareto.conic.facial import reduce_faces
from polypareto.conic.program import ConicProgram, Floats, Indices
from polypareto.conic.solution import Solution, SolverStatus
from polypareto.moments.atoms import Atoms
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram, MomentSolution
from polypareto.pareto.nie_yang.course import Course
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.search import Presolved

_TOLERANCE = 1e-11  # of the conic solver, which seldom reaches it: residuals decide what is safe
_USABLE = 1e-4  # the solver's error up to which a relaxation counts as solved
_NEAR_ONE = 16  # a problem whose own scale is within this factor of 1 is not rescaled
_NARROW = 1e-9  # of its size: a narrower range is widened


class Bound(NamedTuple):
    """weights . f >= least on the set, safely. The weights add up to 1."""

    least: float
    weights: Floats


class Frame(NamedTuple):
    """The variables u in which a relaxation is solved."""

    scaling: Scaling
    is_box: bool  # the points that matter have |u| <= 1

    @staticmethod
    def of(presolved: Presolved, box: tuple[Floats, Floats] | None = None) -> "Frame":
        """The frame of a box, by default the feasible set's enclosure. An open side takes the problem's own scale."""
        names = presolved.problem.variables
        low, high = (side[: len(names)] for side in box or presolved.enclosure)
        is_finite, scale = high - low < 1e30, _own_scale(presolved.system.rows)
        centre = np.where(is_finite, 0.5 * (low + high), 0.0)
        radius = np.maximum(0.5 * (high - low), _NARROW * np.maximum(np.abs(centre), 1e-9)) + 1e-15 * np.abs(centre)
        return Frame(Scaling(names, centre, np.where(is_finite, radius * (1 + 1e-15), scale)), bool(is_finite.all()))


def _own_scale(polynomials: Sequence[Polynomial]) -> float:
    """A power of two near the size of x beyond which each polynomial's highest terms outweigh its others."""
    radii = []
    for polynomial in polynomials:
        sizes = np.zeros(polynomial.degree + 1)
        for monomial, value in polynomial.terms.items():
            sizes[monomial_degree(monomial)] = max(sizes[monomial_degree(monomial)], abs(float(value)))
        radii += [(size / sizes[-1]) ** (1 / drop) for drop, size in enumerate(sizes[-2::-1], 1) if size]
    scale = float(np.clip(max(radii, default=1.0), 1e-12, 1e12))
    return 1.0 if 1 / _NEAR_ONE < scale < _NEAR_ONE else float(np.exp2(np.floor(np.log2(scale))))


class Relaxation:
    """The moment relaxation of the least largest objective, at one order."""

    def __init__(
        self, support: Support, objectives: Sequence[Polynomial], order: int, frame: Frame, course: Course
    ) -> None:
        self._frame, self._course, self._count = frame, course, len(objectives)
        self._settings = course.context.solver_settings(_TOLERANCE)
        ranges = [(g, 0.0, inf) for g in support.inequalities] + [(h, 0.0, 0.0) for h in support.equations]
        inequalities, equations = frame.scaling.conditions(ranges)
        if frame.is_box:  # these keep the moments, and so the solver's error, small
            inequalities += [1 - Polynomial.variable(name) ** 2 for name in support.variables]
        scaled = [frame.scaling.scaled(objective) for objective in objectives]
        offset = max(objective.constant_term for objective in scaled)
        self._offset, self._unit = float(offset), max(normalized(objective - offset)[1] for objective in scaled)
        self._program = program = MomentProgram()
        self.measure = program.measure(Support(support.variables, inequalities, equations), order)
        self._largest = program.scalar()
        for objective in scaled:
            program.require_nonnegative(self._largest - self.measure.integral(objective - offset) * (1 / self._unit))

    @cached_property
    def found(self) -> MomentSolution:
        return self._program.minimize(self._largest, self._course.solver, self._settings)

    @property
    def value(self) -> float | None:
        """The relaxation's optimum, or None if it is infeasible, unbounded or not solved."""
        return self.found.value * self._unit + self._offset if is_solved(self.found.solution) else None

    def atoms(self, step: int) -> Atoms | None:
        """The atoms of a truncation with rank M_t = rank M_(t - step), if there is one."""
        atoms = self.found.atoms(self.measure, step)
        return None if atoms is None else atoms._replace(points=self._frame.scaling.unscaled(atoms.points))

    def mean(self) -> Floats:
        """The first moments, as one point in a row."""
        count = self.measure.monomials.variables
        return self._frame.scaling.unscaled(self.found.moments(self.measure)[None, 1 : 1 + count])

    def bound(self, room: float) -> Bound | None:
        """A safe bound. With no box it lies up to about `room` below the value, and may not exist."""
        if not self._frame.is_box:
            return self._bound_everywhere(room)
        weights = self._weights(self.found.solution, np.arange(self._count))
        constant, sizes = _identity(self.found.program, self.found.solution)
        return self._in_own_units(constant - sizes[:-1].sum() * (1 + 1e-12), weights)

    def _bound_everywhere(self, room: float) -> Bound | None:
        whole = self.found.program
        reduced = reduce_faces(whole)
        monomials, program = self.measure.monomials, reduced.program
        basis = self.measure.localize()[1].bases[0][reduced.rows[0]]
        squares, products = monomials.product(basis, basis), monomials.product(basis[:, None], basis)
        if not len(basis) or basis[0] != 0:
            return None
        if whole.equations is not None:  # the monomials that equations determine are missing from the basis
            squares = monomials.product(*[np.arange(monomials.counts[self.measure.order])] * 2)
            products = np.arange(monomials.size)
        if not np.isin(squares, reduced.columns).all():
            return None
        is_square, is_product = np.isin(reduced.columns, squares), np.isin(reduced.columns, products)
        first = whole.forms.rows - whole.cones.block_forms - self._count
        kept = reduced.scalars[reduced.scalars >= first] - first  # the other objectives can only have the weight zero
        epsilon = room / self._unit / max(1.0, float(self.found.solution.point[squares].sum()))
        for _ in range(2):
            lowered = replace(program, cost=program.cost - epsilon * is_square)
            solution = self._course.solver(lowered, self._settings)
            if not is_solved(solution):
                return None
            # The moments of the first solve may have drifted, and then ask for a margin that is needlessly small.
            allowed = room / self._unit / max(1.0, float(solution.point[is_square].sum()))
            constant, sizes = _identity(lowered, solution)
            if sizes[:-1].sum() * (1 + 1e-12) <= epsilon and not sizes[:-1][~is_product[:-1]].any():
                return self._in_own_units(constant, self._weights(solution, kept))
            if allowed < 2 * epsilon:
                break
            epsilon = allowed
        return None

    def _weights(self, solution: Solution, kept: Indices) -> Floats:
        weights = np.zeros(self._count)
        weights[kept] = np.maximum(solution.dual[len(solution.dual) - len(kept) :], 0.0)
        return weights

    def _in_own_units(self, least: float, weights: Floats) -> Bound | None:
        if not (0 < weights.sum() < inf and abs(least) < inf):
            return None
        scaled = float(least / weights.sum()) * self._unit
        return Bound(scaled + self._offset - 1e-14 * (abs(scaled) + abs(self._offset)), weights / weights.sum())


def is_solved(solution: Solution) -> bool:
    """Whether the solver ended near an optimum."""
    return solution.status in (SolverStatus.OPTIMAL, SolverStatus.STALLED) and solution.error <= _USABLE


def _identity(program: ConicProgram, solution: Solution) -> tuple[float, Floats]:
    """The constant gamma, and bounds on r's coefficients. The last is that of mu, which is no part of the identity."""
    left = residual(program, program.cost, solution.dual, solution.multipliers)
    sizes = np.abs(left.coefficients) + left.error
    sizes[0] = left.error[0]
    return float(left.coefficients[0]), sizes
