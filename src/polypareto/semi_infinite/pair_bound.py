"""The conic pair's value as a safe bound.

At the optimum, H of (9) is a measure on the parameters where the slack vanishes. With H confined to true parameters
next to those, (10) is a relaxation whatever the problem is like. If it shows f - rho g >= m for some m <= 0, then
f / g >= rho + m / g*. A linear problem is solved in rationals for that, and needs no box. Otherwise the solver's residual
is bounded over a proven box around the points with f / g <= rho.
"""

from collections import Counter
from fractions import Fraction
from math import inf, nextafter
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.conic.program import Floats
from polypareto.conic.solution import SolverStatus
from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import ONE, Numbers, nearest
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.simplex import Endless
from polypareto.linear.exact.table import Table
from polypareto.linear.halting import Halt
from polypareto.linear.solver import Infeasible, Solver
from polypareto.model.derived import condition, continuous_problem
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.search import SingleRelaxation
from polypareto.semi_infinite.chebyshev import rational
from polypareto.semi_infinite.conic_pair import ConicPair, Shape
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.pair_point import low_points

_MOST_ROUNDS = 12
_ACTIVE = 1e-4  # of a requirement's size
_ROOM = 1e-3  # of the value's unit: the box holds the points that are this much worse too, which gives it an interior
_BITS = 30  # of a parameter on a box; its powers stay short, and the error enters squared
_FAR = 1e3  # in the pair's coordinates


class Bound(NamedTuple):
    """No feasible point has a smaller value."""

    value: float
    proof: Grounds | None


class _Least(NamedTuple):
    """A bound on f - rho g, and the point at which the relaxation has it."""

    value: float
    x: Floats | None = None
    proof: Grounds | None = SAFE


class PairBound:
    """Proves that no feasible value lies much below a given one."""

    def __init__(self, shape: Shape, cuts: Discretization, plain: Engine, order: int, value: float) -> None:
        """Bounds are proven up to a little above this value."""
        self._shape, self._cuts, self._plain, self._order = shape, cuts, plain, order
        self._ceiling = value + _ROOM * gap_unit(value)
        self._top, self._bottom, self._least_bottom = shape.form.objectives[0]
        self._level = Fraction(self._ceiling) * self._bottom - self._top
        self._box: Scaling | None = None

    def prove(self, pair: ConicPair, x: Floats, rho: float, allowance: float, may_be_numerical: bool) -> Bound:
        """From the parameters that are active at x. While the bound falls short, those that its point breaks join."""
        rho = min(rho, self._ceiling)
        best, cost = Bound(-inf, SAFE), self._top - Fraction(rho) * self._bottom
        self._cut_at(x, _ACTIVE)
        for _ in range(_MOST_ROUNDS):
            least = self._on_a_box(cost, may_be_numerical) if self._shape.curved else self._in_rationals(cost, pair)
            value = nextafter(rho + min(least.value, 0.0) / self._least_bottom * (1 + 1e-15), -inf)
            best = Bound(value, least.proof) if value > best.value and least.proof is not None else best
            if best.value >= rho - allowance or least.x is None or self._plain.budget.is_spent():
                break
            if not self._cut_at(least.x, -1e-9):
                break
        return best

    def narrower_box(self) -> Scaling | None:
        """Of the curved variables, by the least and the largest of each in the relaxation. None if it gains little."""
        if (box := self._box) is None:
            return None
        lower, upper = box.centre - box.radius, box.centre + box.radius
        places = [self._shape.names.index(name) for name in self._shape.curved]
        for place, name in zip(places, self._shape.curved, strict=True):
            ends = [self._relaxed(Polynomial.variable(name) * sign, box, [self._level]).value for sign in (1, -1)]
            lower[place], upper[place] = max(lower[place], ends[0]), min(upper[place], -ends[1])
        if not (lower <= upper).all():
            return None
        self._box = narrow = _scaling(self._shape.names, lower, upper)
        if (narrow.radius > 0.5 * box.radius).all():
            return None
        return Scaling(self._shape.curved, narrow.centre[places], narrow.radius[places])

    def _cut_at(self, x: Floats, share: float) -> bool:
        """Where a slack is locally least, and below this share of its size. True if that made a new cut."""
        before = len(self._cuts)
        for requirement, slack in zip(self._cuts.requirements, self._shape.slacks, strict=True):
            index = requirement.index
            grid = np.exp2(np.floor(np.log2(index.scaling.radius)) - _BITS)
            for worst in low_points(requirement, x)[: 2 * len(x) + 2]:
                is_inner = slack.is_on_a_box & (np.abs(worst.y - index.scaling.centre) < index.scaling.radius - grid)
                y = np.where(is_inner, np.rint(worst.y / grid) * grid, worst.y)
                if worst.slack <= share * worst.size and (inside := index.inside(y)) is not None:
                    self._cuts.add(requirement, inside)
        return len(self._cuts) > before

    def _outer(self, cost: Polynomial) -> Problem:
        form = self._shape.form
        conditions = [*map(condition, form.inequalities), *(condition(h, "==") for h in form.equations)]
        return self._cuts.outer(continuous_problem(self._shape.names, cost, conditions))

    def _in_rationals(self, cost: Polynomial, pair: ConicPair) -> _Least:
        """The simplex method in the pair's coordinates, where its start in floats is good."""
        constraints, names = self._outer(cost).constraints, self._shape.names
        monomials = [(), *(((name, 1),) for name in names)]
        polynomials = [*(c.expression.polynomial for c in constraints), cost]
        rows = fmpq_mat([[rational(p.terms.get(m, 0)) for m in monomials] for p in polynomials])
        table = np.array((rows * pair.frame.exactly()).tolist(), object)
        places, endless = np.nonzero(table[:, 1:]), Numbers(np.full(len(names) + len(table), inf))
        lower, upper = Numbers(-endless.rounded), endless
        for row, constraint in enumerate(constraints):
            lower[len(names) + row] = -table[row, 0]
            if constraint.relation == "==":
                upper[len(names) + row] = -table[row, 0]
        entries = Table(*places, Numbers.of(list(table[:, 1:][places])), (len(table), len(names)))
        try:
            found = Solver(ExactProgram(entries, lower, upper, 1), Meter(self._plain.budget), Counter()).solve([ONE])
        except Infeasible:
            return _Least(inf)
        except Halt:
            return _Least(-inf)
        own = found.direction if isinstance(found, Endless) else found.basis.x
        z = np.array([nearest(own[j]) if j in own else 0.0 for j in range(len(names))])
        if isinstance(found, Endless):
            return _Least(-inf, pair.point(_FAR * z / np.abs(z).max()))
        value = sum((table[-1, 1 + j] * entry for j, entry in own.items()), table[-1, 0])
        return _Least(nextafter(nearest(value), -inf), pair.point(z))

    def _on_a_box(self, cost: Polynomial, may_be_numerical: bool) -> _Least:
        if self._box is None:
            presolved, count = self._plain.presolve(self._outer(-self._level)), len(self._shape.names)
            if presolved is None or (box := presolved.box(0.0)) is None:
                return _Least(inf)
            if np.isfinite(box.upper - box.lower)[:count].all() and not presolved.system.idle:
                self._box = _scaling(self._shape.names, box.lower[:count], box.upper[:count])
        if self._box is not None:
            return self._relaxed(cost, self._box, [])
        if not may_be_numerical:
            return _Least(-inf)
        outcome = SingleRelaxation(self._outer(cost), self._order, self._plain.context).solve().outcome
        return _Least(-inf if outcome.bound is None else outcome.bound, next(iter(outcome.x), None), outcome.proof)

    def _relaxed(self, cost: Polynomial, box: Scaling, also: list[Polynomial]) -> _Least:
        """(10) with the cuts in place of C[y], on the ball around the box."""
        shape, program = self._shape, MomentProgram()
        ball = len(shape.curved) - sum((Polynomial.variable(name) ** 2 for name in shape.curved), ZERO)
        measure = program.measure(Support(shape.curved, [ball]), self._order)
        scalars = {((name, 1),): program.scalar() for name in shape.straight}

        def integral(p: Polynomial) -> Affine:
            curved = measure.integral(Polynomial({m: value for m, value in p.terms.items() if m not in scalars}))
            return sum((scalars[m] * float(value) for m, value in p.terms.items() if m in scalars), curved)

        for constraint in (*self._outer(cost).constraints, *map(condition, also)):
            form = integral(normalized(box.scaled(constraint.expression.polynomial))[0])
            (program.require_zero if constraint.relation == "==" else program.require_nonnegative)(form)
        means = [integral(Polynomial.variable(name)) for name in shape.names]
        for mean in means:
            program.require_nonnegative(1 - mean)
            program.require_nonnegative(1 + mean)
        scaled, unit = normalized(box.scaled(cost))
        found = program.minimize(integral(scaled), self._plain.solver, self._plain.context.solver_settings(1e-10))
        least = found.residual().least()
        if found.status is SolverStatus.INFEASIBLE:
            return _Least(inf if least > 0 else -inf)
        x = box.unscaled(np.array([found.value_of(mean) for mean in means]))
        return _Least(least * unit, x if np.isfinite(x).all() else None)


def _scaling(names: tuple[str, ...], lower: Floats, upper: Floats) -> Scaling:
    """Of a slightly larger box."""
    centre = 0.5 * lower + 0.5 * upper
    return Scaling(names, centre, 0.5 * np.abs(upper - lower) * (1 + 1e-9) + 1e-12 * np.abs(centre) + 1e-100)
