"""The least expectation of a polynomial over the ambiguity set: a bound, and a measure that meets it.

A flat relaxation gives both at once. Otherwise the measure comes from a fit or from column generation, and the bound
from a higher order or from a global search of the prices.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import continuous_problem
from polypareto.model.gap import gap_unit
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms
from polypareto.moments.program import MomentProgram
from polypareto.pareto.engine import Engine
from polypareto.statuses import Proof
from polypareto.uncertainty.columns import Columns, Weighing
from polypareto.uncertainty.fitting import Fit
from polypareto.uncertainty.moment_sizes import MomentSizes
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.relaxation import Relaxation, Relaxed, least_order
from polypareto.uncertainty.safe_bound import least_within, power_of_two
from polypareto.uncertainty.settling import merged, settled
from polypareto.uncertainty.support import ScaledSupport

_CLOSED, _NEARLY_CLOSED = 1e-8, 1e-7  # for coefficients of size 1
_SECONDS_OF_THE_FIRST_ORDER, _SECONDS_OF_A_HIGHER_ORDER = 20.0, 1.5  # of the cost model
_FURTHER_ORDERS, _ROUNDS, _SEARCHES = 2, 25, 5
_REACHES = (3e-2, 1e-3, 1e-6, 0.0)  # within which atoms are joined
_NEAR = 4.0  # in widths of the distribution: the atoms of an inner measure, whose moments should be moderate
_FAR = 100.0  # in the same widths
_STEPS = (0.03, 0.5)  # in the same widths: how far from known atoms an inner measure is offered further ones
_MANY = 20  # moments, beyond which a fit is quicker than column generation
_ROOM = 0.05  # that a first measure leaves in each inequality, if it can
_ROUNDING = 1e-15  # of the terms of a bound that is put together in floats


@dataclass
class Least:
    """The worst measure found, its value, and a safe bound on all values."""

    measure: Atoms | None = None
    value: float = inf
    bound: float = -inf
    estimate: float = -inf  # what the bound would be with an exact solver

    @property
    def is_closed(self) -> bool:
        return self.is_within(_CLOSED)

    def is_within(self, gap: float) -> bool:
        """Whether no solver could show a measure to be worse by more than this."""
        return self.value - max(self.bound, self.estimate) <= gap * gap_unit(self.value) < inf


class WorstMeasures:
    """The search in one scale. Its callers' costs are in plain moments, and its own in the units of `sizes`."""

    def __init__(self, space: MomentSpace, support: ScaledSupport, sizes: MomentSizes, engine: Engine) -> None:
        self._plain, self._space = space, space.in_units(sizes.units(space.exponents))
        self._support, self.sizes, self._engine = support, sizes, engine
        self.settings = engine.context.solver_settings(1e-10)
        first = least_order(space, support.relaxed)
        self._orders = [
            order
            for order in range(first, first + 1 + _FURTHER_ORDERS)
            if support.relaxed.size(order).seconds()
            < (_SECONDS_OF_THE_FIRST_ORDER if order == first else _SECONDS_OF_A_HIGHER_ORDER)
        ]
        self._relaxations: dict[int, Relaxation] = {}
        self._central: dict[int, Relaxed | None] = {}  # the solutions for no cost, by order
        self._recent: list[Atoms] = []

    @property
    def is_infeasible(self) -> bool:
        """Whether it has been proven that no measure fits."""
        return any(relaxation.is_infeasible for relaxation in self._relaxations.values())

    def relaxed(self, cost: Floats) -> Relaxed | None:
        """The relaxation of the least order, if that is affordable."""
        cost, unit = self._scaled(cost)
        found = self._solved(cost, self._orders[0]) if self._orders else None
        return None if found is None else found._replace(bound=found.bound * unit)

    def largest_power(self, variable: int, power: int) -> float:
        """A safe bound on the integral of one coordinate's power."""
        monomial = Polynomial.variable(self._space.scaling.names[variable]) ** power
        return self._at(self._orders[0]).largest(monomial, self._engine.solver, self.settings) if self._orders else inf

    def largest_mass(self) -> float:
        """A safe bound on the mass, where `sizes` are those of a unit mass."""
        return self._at(self._orders[0]).largest_mass(self._engine.solver, self.settings) if self._orders else inf

    def inner(self, measure: Atoms, is_near: bool) -> Atoms | None:
        """A measure with many atoms that leaves room in every condition that allows it, given one that fits."""
        columns = Columns(self._plain if is_near else self._space, self._support, self._engine.solver, self.settings)
        axes = np.eye(measure.points.shape[1])
        around = [sign * step * axis for step in _STEPS for sign in (1, -1) for axis in axes]
        starts = [measure.points[measure.weights.argmax()], 0 * axes[0]]
        moved = (np.clip(start + step, self._support.lower, self._support.upper) for start in starts for step in around)
        columns.add([*measure.points, *(p for known in self._recent for p in known.points)])
        columns.add([self._support.inside(point) for point in moved])
        if is_near:
            columns.keep_within(_NEAR)
        weighing = columns.weigh(np.zeros(len(self._space)), few=False)
        return None if weighing is None else weighing.measure

    def moderate(self, measure: Atoms) -> Atoms:
        """One with no rare, far atoms, if there is one. Their huge moments would spoil the scale of the first cut."""
        near = self.inner(measure, is_near=True) if np.abs(measure.points).max() > _FAR else None
        return (near and settled(merged(near, self._plain, 0.0), self._plain, self._support)) or measure

    def remember(self, measure: Atoms) -> None:
        """Try this measure first for the next few costs."""
        self._recent = [measure, *self._recent[:3]]

    def least(self, cost: Floats, order: int | None = None) -> Least:
        """The bound holds for the measures whose moments are within the sizes, if those are proven, or else for all.

        With an order, it is that of this one relaxation, and nothing is searched.
        """
        cost, unit = self._scaled(cost)
        found = self._least(cost) if order is None else self._least_at(cost, order)
        if found.measure is not None and not any(found.measure is known for known in self._recent):
            self.remember(found.measure)
        return Least(found.measure, found.value * unit, min(found.bound, found.value) * unit, found.estimate * unit)

    def _scaled(self, cost: Floats) -> tuple[Floats, float]:
        cost = cost * self._space.units
        unit = float(power_of_two(np.abs(cost).max()))
        return cost / unit, unit

    def _at(self, order: int) -> Relaxation:
        if order not in self._relaxations:
            self._relaxations[order] = Relaxation(self._plain, self._support.relaxed, order, self.sizes)
        return self._relaxations[order]

    def _solved(self, cost: Floats, order: int) -> Relaxed | None:
        if not cost.any() and order in self._central:
            return self._central[order]
        found = self._at(order).solve(cost, self._engine.solver, self.settings)
        return found if cost.any() else self._central.setdefault(order, found)

    def _least_at(self, cost: Floats, order: int) -> Least:
        best = Least(bound=-inf if cost.any() else 0.0)
        for measure in self._recent:
            self._keep(measure, cost, best)
        if cost.any() and (relaxed := self._solved(cost, order)) is not None:
            self._learn(relaxed, cost, best, _NEARLY_CLOSED, fits=True)
        return best

    def _learn(self, relaxed: Relaxed, cost: Floats, best: Least, enough: float, fits: bool) -> None:
        """Take a relaxation's bound, and its atoms or else a measure with its value."""
        best.bound, best.estimate = max(best.bound, relaxed.bound), max(best.estimate, relaxed.estimate)
        if not best.is_closed and relaxed.atoms is not None:
            self._offer(relaxed.atoms, cost, best)
        if fits and not best.is_within(enough) and not (best.measure and self._engine.budget.is_spent()):
            room = 0.0 if cost.any() else np.clip(0.5 * self._space.slacks(relaxed.moments)[0], 0.0, _ROOM)
            fit = Fit(self._space, self._support, cost[None], cost[None] @ relaxed.moments, room)
            cloud = relaxed.mean, relaxed.covariance
            measure = fit.like(relaxed.moments, *cloud, relaxed.prices) if cost.any() else fit.around(*cloud)
            if measure is not None:
                self._keep(measure, cost, best)

    def _least(self, cost: Floats) -> Least:
        best = Least(bound=-inf if cost.any() else 0.0)
        columns = Columns(self._space, self._support, self._engine.solver, self.settings)
        for measure in self._recent:
            self._keep(measure, cost, best)
        columns.add([point for measure in self._recent for point in measure.points])

        def offer(weighing: Weighing) -> bool:
            if weighing.value - best.bound <= 1e-3 or best.measure is None:
                self._offer(weighing.measure, cost, best)
            return best.is_closed or self._engine.budget.is_spent() and best.measure is not None

        weighing = None
        for order in self._orders:
            if (relaxed := self._solved(cost, order)) is None:
                break
            self._learn(relaxed, cost, best, _CLOSED, fits=len(cost) > _MANY)
            if not best.is_closed and weighing is None:
                starts = _sigma_points(relaxed)
                columns.add([self._support.inside(point) for point in starts])
                columns.add_cheapest(relaxed.prices, starts[:9])
                weighing = columns.generate(cost, _ROUNDS, offer)
                if weighing is not None and not best.is_closed:
                    self._offer(weighing.measure, cost, best)
            if best.is_closed:
                self._orders = [k for k in self._orders if k >= order] if cost.any() else self._orders
                return best
        for _ in range(_SEARCHES):
            if (weighing := columns.generate(cost, _ROUNDS, offer)) is None:
                break
            self._offer(weighing.measure, cost, best)
            if best.is_closed or not self._search(cost, weighing, columns, best):
                break
        return best

    def _search(self, cost: Floats, weighing: Weighing, columns: Columns, best: Least) -> bool:
        """Minimize the prices globally. True if that found an atom worth adding."""
        support, prices = self._support, self._space.polynomial(weighing.prices)
        problem = continuous_problem(self._space.scaling.names, prices, support.constraints)
        outcome = self._engine.on_the_side().minimize(problem, 0.5 * _CLOSED, weighing.measure.points[:3])
        is_safe = outcome.proof is not None and outcome.proof.level is not Proof.NUMERICAL
        if outcome.bound is not None and is_safe and self.sizes.is_proven:
            best.bound = max(best.bound, self._priced_bound(cost, weighing.prices, outcome.bound))
        if best.is_closed or not len(outcome.x) or outcome.f.min() > -0.5 * _CLOSED:
            return False
        columns.add([support.inside(outcome.x[0])])
        return True

    def _priced_bound(self, cost: Floats, prices: Floats, least_price: float) -> float:
        """The cost is the prices, which the support bounds, and a rest, which the conditions alone do."""
        program, sizes = MomentProgram(), self.sizes.of(self._space.exponents)
        mass, sizes = float(sizes[0]), sizes / self._space.units
        moments = [program.scalar() for _ in cost]
        self._space.require(program, columns := np.array([moment.columns[0] for moment in moments]))
        for moment, size in zip(moments, sizes.tolist(), strict=True):
            program.require_nonnegative(size - moment)
            program.require_nonnegative(size + moment)
        conic = program.conic(Affine(columns, cost - prices))
        rest = least_within(conic, self._engine.solver(conic, self.settings), np.append(1.0, sizes))
        bound = rest + mass * min(least_price, 0.0) if rest < inf else -inf
        return bound - _ROUNDING * (abs(bound) + float((np.abs(cost) + np.abs(prices)) @ sizes))

    def _offer(self, rough: Atoms, cost: Floats, best: Least) -> None:
        sizes = set()
        for reach in _REACHES:
            joined = merged(rough, self._space, reach)
            if len(joined.weights) not in sizes and not best.is_closed:
                sizes.add(len(joined.weights))
                if (measure := settled(joined, self._space, self._support)) is not None:
                    self._keep(measure, cost, best)

    def _keep(self, measure: Atoms, cost: Floats, best: Least) -> None:
        if (value := float(cost @ self._space.moments(measure))) < best.value:
            best.measure, best.value = measure, value


def _sigma_points(relaxed: Relaxed) -> Floats:
    """The mean, and points that have the same mean and covariance when they are weighted evenly."""
    variances, axes = np.linalg.eigh(np.nan_to_num(relaxed.covariance))
    steps = (axes * np.sqrt(len(variances) * variances.clip(0.0))).T[::-1]
    return relaxed.mean + np.vstack([0 * steps[:1], *(sign * step for step in steps for sign in (1, -1))])
