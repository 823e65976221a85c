"""What linear programs tell about the upper image: its points and directions that reach furthest for given weights."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from polypareto.linear.exact.basis import Basis, values_at
from polypareto.linear.exact.cone import Ray
from polypareto.linear.exact.meter import Meter, TooDear
from polypareto.linear.exact.numbers import ZERO, Vector, bits_of, nearest, stand_ins
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.simplex import Contradiction, Endless, Optimum
from polypareto.linear.floats.simplex import Verdict
from polypareto.linear.generators import Confirmation, Generator
from polypareto.linear.halting import check_budget
from polypareto.linear.rounded_oracle import RoundedOracle
from polypareto.linear.solver import Infeasible, Solver, rough
from polypareto.runtime.budget import Budget

_TILT = 1e-6
# After this many tilts that change nothing, the data are taken to have no ties.
_PATIENCE = 20
_CLEARLY = 1e-9  # of the objectives' terms: HiGHS's optimum is so far beyond a facet that it is worth a vertex
# The estimated seconds that exact arithmetic may take: once; for each question, which small programs never need; and
# for each question and entry of the table, which is about twice what HiGHS takes from a warm start.
_FIRST_ALLOWANCE, _ALLOWANCE_A_QUESTION, _ALLOWANCE_AN_ENTRY = 0.5, 0.01, 1e-7

Value = TypeVar("Value")


class Oracle:
    """It answers exactly. If it is given a tolerance, it turns to safe bounds once that has proved too dear."""

    def __init__(self, exact: ExactProgram, budget: Budget, work: Counter[str], tolerance: float | None) -> None:
        """Like the other methods, it may raise Infeasible."""
        if (exact.room < 0).any():
            raise Infeasible(Contradiction({}))
        self.budget, self.work, self.meter = budget, work, Meter(budget)
        self.solver = Solver(exact, self.meter, work)
        self.program, self._simplex = self.solver.program, self.solver.simplex
        self.meter.allowance, self._tolerance = _FIRST_ALLOWANCE, tolerance
        self._allowance_a_question = _ALLOWANCE_A_QUESTION + _ALLOWANCE_AN_ENTRY * exact.table.rounded.nnz
        self._rounded: RoundedOracle | None = None
        self._idle_tilts = 0
        self._random = np.random.default_rng(0)

    def first_point(self) -> Generator:
        verdict = self._simplex.minimize(self.program.cost(self._tilted(1 / self.program.cost_sizes)))
        if not (seems_efficient := verdict is Verdict.OPTIMAL):
            for verdict in self._simplex.attempts(np.zeros(len(self.program.lower))):
                if verdict in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
                    break
        ray = self._simplex.farkas_ray() if verdict is Verdict.INFEASIBLE else None

        def safely(rounded: RoundedOracle) -> Generator | None:
            if ray is not None and rounded.is_contradiction(ray):
                raise Infeasible(None)
            return rounded.point(seems_efficient) if verdict is Verdict.OPTIMAL else None

        return self._affordably(lambda: _point(self.solver.vertex(ray), seems_efficient), safely)

    def beyond(self, facet: Ray) -> Generator | Confirmation:
        """A point or direction that violates the inequality (w, b), or the reason why none does."""
        weights = rough(facet[:-1])
        attempts = self._simplex.attempts(cost := self.program.cost(weights))
        if next(attempts) is not Verdict.OPTIMAL:
            if (direction := self._direction_beyond(facet)) is not None:
                return direction
            if Verdict.OPTIMAL not in attempts:
                return self._exactly(facet)
        if self._seems_beyond(facet, weights):
            if (point := self._vertex(weights)) is not None and self._is_beyond(point, facet):
                return point
            if self._simplex.minimize(cost) is not Verdict.OPTIMAL:
                return self._exactly(facet)

        def safely(rounded: RoundedOracle) -> Generator | Confirmation | None:
            point = rounded.point(bool(weights.all()))
            return point if point is not None and rounded.is_beyond(point, facet) else rounded.confirmation(facet)

        return self._affordably(lambda: self._exactly(facet), safely)

    def pay(self, seconds: float) -> None:
        """Allow a question that the caller answers exactly by itself.

        Raises TooDear if it takes more than its share.
        """
        check_budget(self.budget)
        if seconds > min(self._allowance_a_question, self.meter.allowance):
            raise TooDear

    def _affordably(self, exactly: Callable[[], Value], safely: Callable[[RoundedOracle], Value | None]) -> Value:
        """Exactly within the allowance; after that safely; and where that fails, exactly at any cost."""
        if self._tolerance is not None and self._rounded is None:
            self.meter.allowance += self._allowance_a_question
            try:
                with self.meter.limited():
                    return exactly()
            except TooDear:
                self._rounded = RoundedOracle(self.solver, self._tolerance)
        found = None if self._rounded is None else safely(self._rounded)
        return exactly() if found is None else found

    def _exactly(self, facet: Ray) -> Generator | Confirmation:
        if isinstance(found := self.solver.optimum(facet[:-1]), Endless):
            return self._direction(found.direction)
        if self._is_beyond(point := _point(found.basis, all(facet[:-1])), facet):
            return point
        height = self.solver.exact.height
        multipliers = {row: value for row, value in found.prices.multipliers.items() if row < height}
        return Confirmation(multipliers, max(ZERO, -point.slack(facet)))

    def _is_beyond(self, point: Generator, facet: Ray) -> bool:
        return bool(point.slack(facet) < 0) if self._rounded is None else self._rounded.is_beyond(point, facet)

    def _seems_beyond(self, facet: Ray, weights: np.ndarray) -> bool:
        x, level = self._simplex.rough_point(), nearest(facet[-1], 1 << bits_of(facet[:-1]))
        return bool(weights @ (self.program.costs @ x + _CLEARLY * (self.program.cost_magnitudes @ np.abs(x))) < level)

    def _vertex(self, weights: np.ndarray) -> Generator | None:
        """Ties give points inside faces, whose facets would only be cut off again. Tilted weights give a vertex."""
        if self._idle_tilts <= _PATIENCE or not weights.all():
            before = self._simplex.rough_point()
            if self._simplex.minimize(self._tilted(weights) @ self.program.costs) is not Verdict.OPTIMAL:
                return None
            is_idle = (np.abs(self._simplex.rough_point() - before) <= 1e-11 * np.abs(before)).all()
            self._idle_tilts = self._idle_tilts + 1 if is_idle else -_PATIENCE * 10
        return self._affordably(lambda: _point(self.solver.vertex(), True), lambda rounded: rounded.point(True))

    def _tilted(self, weights: np.ndarray) -> np.ndarray:
        sizes = self.program.cost_sizes
        return weights + _TILT * (weights @ sizes) * self._random.uniform(1, 2, len(sizes)) / sizes

    @cached_property
    def _recession(self) -> Solver:
        return Solver(self.solver.exact.recession(), self.meter, self.work)

    def _direction_beyond(self, facet: Ray) -> Generator | None:
        """The best direction for these weights. That of an endless edge would mostly be cut off again."""
        found = self._recession.solve(facet[:-1])
        assert isinstance(found, Optimum)  # the directions are cut to a bounded size
        return direction if (direction := self._direction(found.basis.x)).slack(facet) < 0 else None

    def _direction(self, direction: Vector) -> Generator:
        exact = self.solver.exact
        return Generator(stand_ins(direction, exact.width), direction, values_at(exact, direction, self.meter), False)


def _point(basis: Basis, seems_efficient: bool) -> Generator:
    return Generator(basis.rounded_x, basis.x, basis.values, True, seems_efficient)
