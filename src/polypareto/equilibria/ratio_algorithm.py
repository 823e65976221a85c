"""Zhong's Algorithm 6.11: minimize a ratio by moment relaxations of rising order, with no branching.

It also solves each problem inside Algorithms 5.3 and 6.4. Ranks in floating point only suggest points, so it stops
once a point that it extracted, with its last digits mended by a local solve, meets the relaxation's bound.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.equilibria.mending import mended
from polypareto.equilibria.ratio_relaxation import RatioRelaxation, Relaxed
from polypareto.model.derived import signs_of
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.pareto.engine import Engine
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search import (
    RESOLUTION,
    ROOM,
    Presolved,
    SingleRelaxation,
    box_below,
    emptiness_by_identity,
    natural_radius,
)

_MOST_SECONDS, _ON_THE_SIDE = 60.0, 0.02  # of the cost model, for one relaxation
_DEAR, _VERY_DEAR = 0.5, 3.0
_FURTHER_ORDERS = 4  # beyond them, double precision gains nothing more
_SEEMS_TIGHT = 1e-4  # of its unit: a point this near the relaxation's value is taken for its minimizer
_NO_TIME = "Allow more time."
_NOT_TIGHT = "No relaxation that was tried is tight. Bounds on the variables may help, or the method search."


@dataclass(frozen=True)
class Hierarchy(Engine):
    """The engine that minimizes by Algorithm 6.11 alone, and lists the relaxations that it solves."""

    rounds: list[Round] = field(default_factory=list)
    step: str = ""
    most_seconds: float = _MOST_SECONDS
    enough: float = inf  # a lower bound at which to stop
    needs_bound: bool = True  # or else only the proof that the set is empty, or a minimizer, which may be rough

    def minimize(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Outcome:
        """`starts` count only if they are feasible as they are."""
        if not self.context.has_follow_ups:  # a closer look at a reply, which can only refute it
            aside = replace(self.context, has_follow_ups=True)
            return Hierarchy(aside, most_seconds=_ON_THE_SIDE).minimize(problem, tolerance, starts)
        presolved = self.presolve(problem)
        if presolved is None or not presolved.enclose(min(self.most_seconds, 1.0)):
            return Outcome.infeasible(problem)
        run = _Run(self, presolved, tolerance)
        run.take([] if starts is None else list(starts), may_move=False)
        outcome = run.solve()
        return outcome if every_minimizer else replace(outcome, x=outcome.x[:1], f=outcome.f[:1])


class _Run:
    """The course of the algorithm on one problem."""

    def __init__(self, engine: Hierarchy, presolved: Presolved, tolerance: float) -> None:
        self._engine, self._presolved, self._tolerance = engine, presolved, tolerance
        self._problem, self._sense = presolved.problem, signs_of(presolved.problem)[0]
        self._points: list[tuple[float, Floats]] = []  # the best first
        self._least, self._outside = -inf, inf  # bounds inside the enclosure, and beyond it
        self._proof: Grounds | None = SAFE

    def solve(self) -> Outcome:
        with suppress(Overdue):
            return self._climb()
        with wrapping_up():
            return self._outcome().saying(_NO_TIME)

    def _climb(self) -> Outcome:
        engine, context = self._engine, self._engine.context
        relaxation, fixed = RatioRelaxation(self._presolved), context.settings.order
        order, last = relaxation.least_order, relaxation.least_order + _FURTHER_ORDERS
        if fixed:
            order = last = max(fixed, relaxation.lowest_order)
        elif order > max(relaxation.lowest_order, 2) and relaxation.support(order).size(order).seconds() > _DEAR:
            order -= 1  # without the constraints that do not fit, which is often tight already
        while order <= last and not engine.budget.is_spent():
            if not context.can_afford(relaxation.support(order).size(order), engine.most_seconds):
                break
            found = relaxation.solve(order)  # Step 1, and the test of Step 2
            engine.rounds.append(
                Round(order, None if found.value is None else found.value * self._sense, found.ranks, engine.step)
            )
            if found.seems_empty and not self._points:
                if (proof := SAFE if found.least == inf else self._emptiness_without_box()) is not None:
                    return Outcome.infeasible(self._problem, "The relaxation is infeasible.", proof)
            elif not found.seems_empty:
                self._least = max(self._least, found.least)
            self.take(found.points)  # Steps 3 and 4
            if self._is_within(self._least, self._tolerance) or self._least >= engine.enough:
                return self._outcome()
            seems_tight = found.value is not None and self._is_within(found.value, _SEEMS_TIGHT)
            if seems_tight and not engine.needs_bound:
                return self._outcome()
            if found.is_flat and not engine.needs_bound and (rough := self._unmended(found)) is not None:
                return rough
            if self._points and self._outside == inf and not relaxation.is_boxed and self._confine():
                relaxation = RatioRelaxation(self._presolved)
                continue
            if seems_tight and not relaxation.is_boxed and self._bound_without_box(order):
                return self._outcome()
            order += 1
            if self._points and not engine.needs_bound and relaxation.support(order).size(order).seconds() > _VERY_DEAR:
                return self._outcome()  # any point of the set makes a cut, at far less cost
        return self._outcome().saying(_NO_TIME if engine.budget.is_spent() else _NOT_TIGHT)

    def take(self, points: Sequence[Floats], may_move: bool = True) -> None:
        """Keep those of the points that are feasible, or become so by a local solve."""
        presolved = self._presolved
        for point in (point for point in points if np.isfinite(point).all()):
            found = mended(presolved, point) if may_move else presolved.primal.verified(presolved.lifted(point))
            if found is not None:
                self._points.append((float(found[1][0]), found[0]))
        self._points.sort(key=lambda point: point[0])

    def _unmended(self, found: Relaxed) -> Outcome | None:
        """Atoms that nearly meet the constraints, where no local solve converges. They serve to make a cut."""
        constraints, x = self._problem.constraints, np.array(found.points)
        sides = Evaluator([c.expression for c in constraints], self._problem.variables)
        slacks = sides.values(x) / np.array([sides.sizes(point, 1.0) for point in x])
        misses = np.where([c.relation == "==" for c in constraints], np.abs(slacks), -slacks)
        x = x[misses.max(axis=1, initial=0.0) < _SEEMS_TIGHT]
        return replace(self._outcome().with_points(self._problem, x), gap=inf) if len(x) else None

    def _is_within(self, bound: float, tolerance: float) -> bool:
        return any(value - bound <= tolerance * gap_unit(value) for value, _ in self._points[:1])

    def _confine(self) -> bool:
        """Go on in a box around the points that are nearly as good as the best, since a safe bound needs one."""
        value, x = self._points[0]
        level = value + ROOM * gap_unit(value)
        if (box := box_below(self._presolved, np.array([level]), x)) is None:
            return False
        self._presolved.restrict(box.enclosure)
        self._outside, self._proof = level, box.proof
        return True

    def _emptiness_without_box(self) -> Grounds | None:
        presolved = self._presolved
        return emptiness_by_identity(presolved, natural_radius(presolved.system), self._engine.most_seconds)

    def _bound_without_box(self, order: int) -> bool:
        """Try to prove the bound at this order, with the look far out that a numerical claim needs."""
        if any(len(row.variables) and (row.degree + 1) // 2 > order for row in self._presolved.system.rows):
            return False
        found = SingleRelaxation(self._problem, order, self._engine.context).solve().outcome
        if found.bound is None or not self._is_within(found.bound * self._sense, self._tolerance):
            return False
        self._least, self._proof = found.bound * self._sense, found.proof
        return True

    def _outcome(self) -> Outcome:
        tied: list[Floats] = []
        for value, x in self._points:
            is_new = all((np.abs(x - known) > RESOLUTION * np.maximum(np.abs(x), 1.0)).any() for known in tied)
            if is_new and value - self._points[0][0] <= 0.1 * self._tolerance * gap_unit(value):
                tied.append(x)
        x, f = self._presolved.primal.presentable(np.reshape(tied, (-1, self._presolved.system.variables)))
        return Outcome(x, f, proof=self._proof).with_bound(min(self._least, self._outside), self._sense)
