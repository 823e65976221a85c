"""The pair (4.17)-(4.18) of Zhong's thesis, as one conic program. It suggests a point and moments, and proves nothing.

The program is (4.18): maximize gamma, such that f - gamma - sum of <h(x, .), y> lies in the quadratic module of the
constraints on x, with each y a multiple of relaxed moments of the ambiguity set. Its multipliers solve (4.17).
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.substitution import coefficients_in, degree_in
from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial, monomial_degree
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size
from polypareto.conic.solution import Solver, SolverStatus
from polypareto.model.derived import minimized
from polypareto.model.problem import Problem
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.membership import Membership
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.uncertainty.relaxation import columns_of, copied
from polypareto.uncertainty.worst_case import RobustRequirement

_ACTIVE = 1e-7  # the multiple of a requirement's moments, below which it plays no part
_USEFUL = 1e-5  # the solver's error


class Multiplier(NamedTuple):
    """The moments z* of one active requirement, divided by their multiple."""

    requirement: RobustRequirement
    monomials: Monomials
    moments: Floats
    truncated: Floats  # y*, the moments that the problem uses
    prices: Floats  # of a polynomial that is nonnegative on the support, and zero at the atoms of y*
    integrands: Floats  # of the coefficients of the requirement as a polynomial in x, one a row


class PairSolution(NamedTuple):
    """The point x* = pi(w*), the common value of the minimized objective, and what holds x* in place."""

    x: Floats
    value: float
    multipliers: list[Multiplier]


class ConicPair:
    """The pair for one problem, in the variables of a scaling."""

    def __init__(
        self, problem: Problem, requirements: Sequence[RobustRequirement], scaling: Scaling, boxed: Sequence[str]
    ) -> None:
        """The scaling maps the ranges of the `boxed` variables to [-1, 1]."""
        self._requirements, self._scaling, self._ambiguity = requirements, scaling, requirements[0].index
        objective = scaling.scaled(minimized(problem)[0].polynomial)
        self._offset = float(objective.constant_term)
        self._objective, self._unit = normalized(objective - objective.constant_term)
        self._slacks = [normalized(scaling.scaled(r.expression.polynomial)) for r in requirements]
        sides = scaling.conditions(
            (c.expression.polynomial, 0.0, 0.0 if c.relation == "==" else np.inf) for c in problem.constraints
        )
        parts = [self._objective, *(slack for slack, _ in self._slacks), *sides[0], *sides[1]]
        names = set(scaling.names)
        own = [[factor for factor in monomial if factor[0] in names] for p in parts for monomial in p.terms]
        curved = {name for factors in own if monomial_degree(tuple(factors)) > 1 for name, _ in factors}
        # Squares of these variables could not cancel, so a Gram matrix with them would have no interior.
        levels = {r.names[r.level] for r in requirements if r.level is not None}
        self._linear = sorted(levels - curved if curved else names)
        self._outside = [[g for g in group if not g.variables.isdisjoint(self._linear)] for group in sides]
        inside = ([g for g in group if g.variables.isdisjoint(self._linear)] for group in sides)
        box = [ONE - Polynomial.variable(x) ** 2 for x in boxed if x not in self._linear]  # it bounds their moments
        self._support = Support([x for x in scaling.names if x not in self._linear], next(inside) + box, next(inside))
        self.least_order_in_x = max((degree_in(p, names) + 1) // 2 for p in parts) if curved else 0

    def size(self, order: int, order_in_x: int) -> Size:
        """The size of the program, found without building it."""
        own = self._support.size(order_in_x) if order_in_x else Size(len(self._linear))
        each, count = self._ambiguity.scaled_support.relaxed.size(order), len(self._requirements)
        grams = sum(block * (block + 1) // 2 for block in own.blocks) + own.equations
        blocks = [*own.blocks, *list(each.blocks) * count]
        return Size(grams + count * each.unknowns, blocks, count * each.terms + grams, own.unknowns)

    def solve(self, order: int, order_in_x: int, solver: Solver, margins: Floats) -> PairSolution | None:
        """Each requirement is asked to hold with its margin. None if the solver finds no optimum."""
        ambiguity, program = self._ambiguity, MomentProgram()
        gamma, parts = program.scalar(), []
        lagrangian: dict[Monomial, Affine] = defaultdict(lambda: Affine.of(0.0))

        def subtract(factor: Affine, polynomial: Polynomial) -> None:
            for monomial, value in polynomial.terms.items():
                lagrangian[monomial] -= factor * float(value)

        subtract(Affine.of(-1.0), self._objective)
        subtract(gamma, ONE)
        for (slack, unit), margin in zip(self._slacks, margins.tolist(), strict=True):
            measure, scale = program.measure(ambiguity.scaled_support.relaxed, order, False), program.scalar()
            columns, copying = copied(program, columns_of(measure, ambiguity.space))
            program.require_nonnegative(scale)
            ambiguity.space.require(program, columns, scale)
            parts.append((measure, scale, columns, copying))
            subtract(scale * (-margin / unit), ONE)
            for moment, part in coefficients_in(slack, ambiguity.names).items():
                place = [ambiguity.names.index(name) for name, _ in moment]
                subtract(Affine(columns[place], np.ones(1)) if moment else scale, part)
        for inequality in self._outside[0]:
            subtract(factor := program.scalar(), inequality)
            program.require_nonnegative(factor)
        for equation in self._outside[1]:
            subtract(program.scalar(), equation)
        places = {x: program.require_zero(lagrangian.pop(((x, 1),))) for x in self._linear if ((x, 1),) in lagrangian}
        module = Membership(program, lagrangian, self._support, order_in_x) if order_in_x else None
        if module is None:
            program.require_zero(lagrangian[()])

        found = program.minimize(-gamma, solver, ambiguity.measures.first.settings)
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not found.solution.error < _USEFUL:
            return None
        point = {x: found.zero_multipliers[place] for x, place in places.items()}
        if module is not None:
            point.update(zip(self._support.names, module.moments(found)[1:], strict=False))
        multipliers = []
        for requirement, (slack, _), (measure, scale, columns, copying) in zip(
            self._requirements, self._slacks, parts, strict=True
        ):
            if (size := found.value_of(scale)) > _ACTIVE:
                moments, truncated = found.moments(measure) / size, found.solution.point[columns] / size
                prices, rows = found.zero_multipliers[copying], self._rows(slack)
                multipliers.append(Multiplier(requirement, measure.monomials, moments, truncated, prices, rows))
        x = self._scaling.unscaled(np.array([point.get(name, 0.0) for name in self._scaling.names]))
        return PairSolution(x, self._offset - self._unit * found.value, multipliers)

    def _rows(self, slack: Polynomial) -> Floats:
        parts, moments = coefficients_in(slack, self._scaling.names).values(), self._ambiguity.names
        rows = np.array([[float(part.terms.get(((name, 1),), 0)) for name in moments] for part in parts])
        return rows[rows.any(axis=1)]
