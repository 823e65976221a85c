"""The conic pair's value as a safe bound.

At the optimum, H of (9) is a measure on the parameters where the slack vanishes. With H confined to true parameters
next to those, (10) is a relaxation whatever the problem is like. If it shows f - rho g >= m for some m <= 0, then
f / g >= rho + m / g*. A linear problem is solved in rationals for that, and needs no box. Otherwise the solver's
residual is bounded over a proven box around the points with f / g <= rho.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import inf, nextafter
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from polypareto.algebra.flint_numbers import to_flint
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
from polypareto.semi_infinite.conic_pair import ConicPair, PairSolution, Shape
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.pair_measure import atoms
from polypareto.semi_infinite.pair_point import low_points
from polypareto.semi_infinite.requirement import Requirement

_MOST_ROUNDS, _ROUNDS_AFTER_ATOMS = 12, 3
_ACTIVE = 1e-4  # of a requirement's size
_ROOM = 1e-3  # of the value's unit: the box holds the points that are this much worse too, which gives it an interior
_BITS = 30  # of a parameter on a box; its powers stay short, and the error enters squared
_LOOSER = 1e-8  # of a row, at most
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

    def __init__(self, shape: Shape, cuts: Discretization, plain: Engine, order: int, may_be_numerical: bool) -> None:
        self._shape, self._cuts, self._plain, self._order = shape, cuts, plain, order
        self._may_be_numerical = may_be_numerical
        self._top, self._bottom, self._least_bottom = shape.form.objectives[0]
        self._ceiling = -inf  # the box holds every feasible point up to this value

    @property
    def _level(self) -> Polynomial:
        return Fraction(self._ceiling) * self._bottom - self._top

    def prove(self, pair: ConicPair, found: PairSolution, rho: float, allowance: float, is_last: bool) -> Bound:
        """Prove a lower bound by cuts: at the pair's active parameters, then at those that the bound's point breaks.

        Unless it `is_last`, no time is spent on a bound that is sure to fall short.
        """
        if rho > self._ceiling:
            vars(self).pop("_box", None)
            self._ceiling = inf
        self._ceiling = min(self._ceiling, rho + _ROOM * gap_unit(rho))
        best, cost = Bound(-inf, SAFE), self._top - Fraction(rho) * self._bottom
        if is_by_atoms := not self._shape.curved and all(slack.is_on_a_box for slack in self._shape.slacks):
            rows = pair.linear_rows(rho)
            chosen, expected = atoms(rows, self._shape.slacks, found.scaled, 0.1 * allowance / rows.unit)
            for requirement, parameters in zip(self._cuts.requirements, chosen, strict=True):
                self._add(requirement, parameters)
            if expected * rows.unit < -allowance:
                if not is_last:
                    return best
                allowance -= 2 * expected * rows.unit
        else:
            self._cut_at(found.x, _ACTIVE)
        for _ in range(_ROUNDS_AFTER_ATOMS if is_by_atoms else _MOST_ROUNDS):
            least = self._on_a_box(cost) if self._shape.curved else self._in_rationals(cost, pair, allowance)
            value = nextafter(rho + min(least.value, 0.0) / self._least_bottom * (1 + 1e-15), -inf)
            best = Bound(value, least.proof) if value > best.value and least.proof is not None else best
            if best.value >= rho - allowance or least.x is None or self._plain.budget.is_spent():
                break
            if not self._cut_at(least.x, -1e-9):
                break
        return best

    def narrower_box(self) -> Scaling | None:
        """A box of the curved variables, from their extremes in the relaxation. None if it gains little."""
        if not self._shape.curved or self._ceiling == -inf or (box := self._box) is None:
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
        for requirement in self._cuts.requirements:
            lowest = low_points(requirement, x)[: 2 * len(x) + 2]
            self._add(requirement, [worst.y for worst in lowest if worst.slack <= share * worst.size])
        return len(self._cuts) > before

    def _add(self, requirement: Requirement, parameters: Iterable[Floats]) -> None:
        slack, scaling = requirement.polynomial_slack, requirement.index.scaling
        grid = np.exp2(np.floor(np.log2(scaling.radius)) - _BITS)
        for y in parameters:
            is_inner = (slack is not None and slack.is_on_a_box) & (np.abs(y - scaling.centre) < scaling.radius - grid)
            if (inside := requirement.index.inside(np.where(is_inner, np.rint(y / grid) * grid, y))) is not None:
                self._cuts.add(requirement, inside)

    def _outer(self, cost: Polynomial) -> Problem:
        return self._cuts.outer(self._shape.problem(cost))

    def _in_rationals(self, cost: Polynomial, pair: ConicPair, allowance: float) -> _Least:
        """The simplex method in the pair's coordinates, where its start in floats is good."""
        constraints, names = self._outer(cost).constraints, self._shape.names
        monomials = [(), *(((name, 1),) for name in names)]
        polynomials = [*(c.expression.polynomial for c in constraints), cost]
        rows = fmpq_mat([[to_flint(p.terms.get(m, 0)) for m in monomials] for p in polynomials])
        table = np.array((rows * pair.frame.exactly()).tolist(), object)
        places, endless = np.nonzero(table[:, 1:]), Numbers(np.full(len(names) + len(table), inf))
        lower, upper = Numbers(-endless.rounded), endless
        # Each inequality is loosened by its own trace, since ties that floats cannot break cost steps in rationals.
        sizes = np.abs(np.vectorize(nearest, [float])(table[:, 1:])).max(axis=1)
        shares = min(0.02 * allowance / (sizes[-1] or 1.0), _LOOSER) * np.random.default_rng(0).random(len(sizes))
        for row, constraint in enumerate(constraints):
            if constraint.relation == "==":
                lower[len(names) + row] = upper[len(names) + row] = -table[row, 0]
            else:
                lower[len(names) + row] = -table[row, 0] - to_flint(shares[row] * sizes[row])
        entries = Table(places[0], places[1], Numbers.of(list(table[:, 1:][places])), (len(table), len(names)))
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

    @cached_property
    def _box(self) -> Scaling | None:
        """Around the points below the ceiling. Where those are too thin a set for a proof, the cuts alone may do."""
        names = self._shape.names
        bare = self._cuts.outer(continuous_problem(names, sum(map(Polynomial.variable, names), ZERO), []))
        for problem, level in ((self._outer(-self._level), 0.0), (bare, inf)):
            presolved = self._plain.presolve(problem)
            box = None if presolved is None or presolved.system.idle else presolved.box(level)
            if box is not None and np.isfinite(box.upper - box.lower)[: len(names)].all():
                return _scaling(names, box.lower[: len(names)], box.upper[: len(names)])
        return None

    def _on_a_box(self, cost: Polynomial) -> _Least:
        if self._box is not None:
            return self._relaxed(cost, self._box, [])
        if not self._may_be_numerical:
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
    """The scaling of a box that is slightly larger than this one."""
    centre = 0.5 * lower + 0.5 * upper
    return Scaling(names, centre, 0.5 * np.abs(upper - lower) * (1 + 1e-9) + 1e-12 * np.abs(centre) + 1e-100)
