"""The leader's optimum or front, by a search. A node is closed by a bound on its relaxation."""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.grounds import weakest
from polypareto.claims.outcome import MORE_TIME, Outcome
from polypareto.conic.program import Floats
from polypareto.equilibria.nodes import Node, Relaxations
from polypareto.equilibria.tree import FIRST_EFFORT, Solution, Tree
from polypareto.model.derived import derive, minimized, signs_of
from polypareto.model.feasibility import Checker
from polypareto.model.gap import gap_units
from polypareto.pareto.engine import Engine
from polypareto.reformulate.chain import Reformulation
from polypareto.reformulate.elimination import Elimination
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search import with_inner_points

# Shares of the tolerance: for the search of a node, and for how much better a point must be to be worth a cut.
_SEARCH_SHARE, _MARGIN = 0.7, 0.25
_REOPENINGS = 4
_SHORT_DIGITS = 3


class Leader(Tree):
    """The tree that minimizes the leader's objectives."""

    def __init__(self, relaxations: Relaxations, engine: Engine, tolerance: float) -> None:
        self._problem, self._tolerance = derive(relaxations.joint.problem), tolerance
        super().__init__(relaxations, minimized(self._problem), engine, _SEARCH_SHARE * tolerance)
        self._values = np.zeros((0, len(self.objectives)))
        # For each node that is finished with: values, above one of which all its solutions lie, or above a known one.
        self._floors: dict[Node, Floats] = {}
        self._escape: Outcome | None = None
        self._window: Floats | None = None

    def solve(self) -> Outcome:
        for _ in range(_REOPENINGS):
            self.run()
            if self.is_done() or self.left_open:
                break
            # A front's gap is relative to its ranges, which may have shrunk since a node was closed.
            reopened = [node for node, floors in self._floors.items() if self._outcome(floors).gap > self._tolerance]
            for node in reopened:
                del self._floors[node]
            self.push(reopened, FIRST_EFFORT)
        if self._escape is not None:
            return self._escape
        self._floors |= dict.fromkeys(self.waiting, np.full((1, len(self.objectives)), -inf))
        with suppress(Overdue):
            self._try_rounding()
            for node in self.waiting:
                self._floors[node] = self._by_intervals(node)
        with wrapping_up():
            return self._conclusion()

    def _conclusion(self) -> Outcome:
        floors = np.vstack([self._values, *self._floors.values()])
        if not len(floors):
            remark = "No point that meets the constraints is an optimal reply of the follower."
            return Outcome.infeasible(self._problem, remark, proof=self.proof)
        outcome = self._outcome(floors)
        if outcome.gap > self._tolerance:
            return outcome.saying(next(iter(self.left_open), MORE_TIME))
        return outcome

    def _try_rounding(self) -> None:
        """Cuts approach an optimum at which replies merge only as its square root, so it often lies a rounding away."""
        for x in (solution.x for solution in self.solutions[:1] if len(self.objectives) == 1):
            short = np.round(x, _SHORT_DIGITS) + 0.0
            (is_feasible,), (f,) = Checker(self._problem, self.relaxations.joint.widths).check(short[None])
            if (
                is_feasible
                and self.is_worthwhile(f := f * signs_of(self._problem), slightly=True)
                and not self.is_done()
            ):
                self.accept_if_confirmed(short, f, self.relaxations.root)

    def _outcome(self, floors: Floats) -> Outcome:
        senses = np.array(signs_of(self._problem), float)
        bound = float(floors.min() * senses[0]) if len(senses) == 1 and floors.min() > -inf else None
        window = None if self._window is None else tuple((self._window * senses).tolist())
        outer = Outcome(floors[:0], floors * senses, proof=self.proof, gap=0.0, bound=bound, window=window)
        outer = replace(outer, ranges=(1.0,) * len(senses))
        points = np.reshape([solution.x for solution in self.solutions], (-1, len(self._problem.variables)))
        return with_inner_points(self._problem, outer, points, self._values)

    def is_done(self) -> bool:
        return super().is_done() or self._escape is not None

    def is_worthwhile(self, f: Floats, slightly: bool = False) -> bool:
        if not len(self._values):
            return True
        values = np.vstack([self._values, f]) if len(f) > 1 else self._values
        gain = ((self._values - f) / gap_units(values)).max(axis=1).min()
        return bool(gain > (1e-11 if slightly else _MARGIN * self._tolerance))

    def accept(self, solution: Solution, node: Node) -> None:
        kept = np.flatnonzero((solution.f > self._values).any(axis=1))
        self.solutions = [*(self.solutions[place] for place in kept.tolist()), solution]
        self._values = np.vstack([self._values[kept], solution.f])

    def give_up(self, node: Node, why: str) -> None:
        super().give_up(node, why)
        outcome = None if (problem := self.problem(node)) is None else self._search(problem, 10 * FIRST_EFFORT)
        self._floors[node] = self._values[:0] if outcome is None else self._floors_of(outcome)

    def _search(self, problem: Elimination, effort: int) -> Outcome:
        known = np.reshape([solution.x for solution in self.solutions], (-1, len(self._problem.variables)))
        outcome = self.prober.globally(
            problem, known, self._values, effort * len(self.objectives) ** 2, any_point=False
        )
        self.statistics["regions"] += outcome.statistics["regions"]
        return outcome

    def _floors_of(self, outcome: Outcome) -> Floats:
        self.proof = weakest(self.proof, outcome.proof) if outcome.empty or not outcome.unbounded else self.proof
        if outcome.empty:
            return self._values[:0]
        if len(self.objectives) == 1:
            return np.array([[-inf if outcome.bound is None else outcome.bound]])
        if outcome.ranges is None or outcome.gap == inf:
            return np.full((1, len(self.objectives)), -inf)
        if outcome.window is not None:
            self._window = np.minimum(outcome.window, inf if self._window is None else self._window)
        return outcome.f - outcome.gap * np.array(outcome.ranges)

    def _by_intervals(self, node: Node) -> Floats:
        problem = self.problem(node)
        presolved = None if problem is None else self.engine.presolve(problem.problem)
        return self._values[:0] if presolved is None else presolved.enclosure.lower[None, presolved.system.objectives]

    def prove(self, node: Node, problem: Elimination, effort: int) -> None:
        is_linear = node.is_complementary
        outcome = self.prober.by_programs(problem, any_point=False) if is_linear else self._search(problem, effort)
        if outcome.unbounded:
            return self._follow(node, problem, outcome)
        if self.examine(node, outcome):
            return None
        is_closed = outcome.gap <= self.prober.tolerance and not (outcome.window and self.relaxations.splittable(node))
        if len(self.objectives) == 1 and len(self._values) and outcome.bound is not None:
            is_closed |= self._outcome(np.array([[outcome.bound]])).gap <= 0.95 * self._tolerance
        if outcome.empty or is_closed or self.engine.budget.is_spent():
            if len(floors := self._floors_of(outcome)):
                self._floors[node] = floors
            return None
        if outcome.statistics["regions"] < effort and effort > FIRST_EFFORT and not self.relaxations.splittable(node):
            return self.give_up(node, outcome.remark)  # more nodes would not help
        return self.go_on(node, effort, outcome.remark)

    def _follow(self, node: Node, problem: Elimination, outcome: Outcome) -> None:
        """The relaxation improves without limit along a curve."""
        if node.is_complementary or self.relaxations.splittable(node):
            return self.go_on(node, FIRST_EFFORT, "")
        if self.relaxations.agents[0].is_plainly_convex:
            remark = "The follower's reply is optimal all along the curve, and the leader improves without limit on it."
            self._escape = Reformulation(self._problem, problem.original).restore(outcome).saying(remark)
            return None
        points = problem.apply(np.array(outcome.curves[0].points(problem.original.variables)[1:4]))
        feasible, f = Checker(problem.problem, np.ones(points.shape[1])).check(points)
        if not self.examine(node, problem.restore(Outcome(points[feasible], f[feasible]))):
            self.give_up(node, "The leader seems to improve without limit, but that is not proven. Add bounds.")
        return None
