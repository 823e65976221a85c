"""The search of one node for points that beat the known solutions: by local solves, or globally with limited effort."""

from dataclasses import dataclass

import numpy as np

from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import at_most, derive, minimized
from polypareto.model.gap import gap_unit
from polypareto.pareto.engine import Engine
from polypareto.reformulate.elimination import Elimination
from polypareto.search import (
    RUNNING_OFF,
    Pipeline,
    Presolved,
    by_relaxations,
    confine_to_better_points,
    emptiness_by_identity,
    minimize,
)

_SECONDS_A_NODE = 1e-3  # of the cost model: what each node of the effort allows for one relaxation of a set with no box
_LOCAL_SPACING = 0.03  # of a front's points
_MULTIPLIER = 0.3  # where a local solve starts one
_NODES_A_START = 4
_EFFORT_FOR_FOLLOW_UPS = 300  # a smaller search is not worth further ones
_NODES_BY_PROGRAMS = 20_000
_ANY_GAP = 0.5  # where any point will do
_ROOM_ABOVE_THE_BEST = 0.01  # of its size


@dataclass(frozen=True)
class Prober:
    """Searches the nodes of one tree. The points of its outcomes are in the variables before the elimination."""

    engine: Engine
    tolerance: float
    scale: float  # of the variables, where they have no bounds

    def locally(self, node: Elimination, start: Floats | None) -> Outcome:
        """The best points that local solves find."""
        problem = node.problem
        spacing = self.tolerance if len(problem.objectives) == 1 else max(self.tolerance, _LOCAL_SPACING)
        if (presolved := self.engine.presolve(problem, spacing)) is None:
            return Outcome.infeasible(problem)
        if start is not None:
            presolved.start_from(_within(node, start[None]))
        presolved.heuristics.seed(widely=not presolved.is_boxed and not len(presolved.archive))
        x = presolved.archive.x
        x = x if presolved.is_boxed else x[np.abs(x).max(axis=1) < RUNNING_OFF * self.scale]
        return node.restore(Outcome(*presolved.primal.presentable(x)))

    def near(self, node: Elimination, start: Floats) -> Outcome:
        """The feasible point next to the start, and a local optimum."""
        if (presolved := self.engine.presolve(node.problem)) is None:
            return Outcome.without_points(node.problem)
        solver, first = presolved.local_solver, presolved.lifted(_within(node, start[None])[0])
        ends = [solver.feasible(first), solver.minimize(first, presolved.system.objectives.start)]
        points = [found[0] for end in ends if (found := presolved.primal.verified(end)) is not None]
        return node.restore(Outcome(*presolved.primal.presentable(np.reshape(points, (-1, len(first))))))

    def by_programs(self, node: Elimination, any_point: bool) -> Outcome:
        """The whole general search, for a node of linear equations and complementarities."""
        context = self.engine.context.limited(_NODES_BY_PROGRAMS).quietly()
        return minimize(node.problem, context, _ANY_GAP if any_point else self.tolerance)

    def globally(self, node: Elimination, known: Floats, best: Floats, effort: int, any_point: bool) -> Outcome:
        """`known` holds solutions, which count as reached, and `best` their values. The effort is a node limit."""
        context = self.engine.context.limited(effort, has_follow_ups=effort > _EFFORT_FOR_FOLLOW_UPS).quietly()
        capped = problem = node.problem
        if best.shape == (1, 1):  # only better points matter, and those may have a box where the node has none
            cap = float(f"{best[0, 0] + _ROOM_ABOVE_THE_BEST * gap_unit(best[0, 0]):.4g}")
            capped = derive(problem, also=at_most(minimized(problem), [cap]))
        search = _NodeSearch(
            capped, context, self.tolerance, prober=self, node=node, known=(known, best), any_point=any_point
        )
        outcome = search.run()
        if outcome.statistics["regions"] > effort:
            outcome = outcome.saying(
                "The search of the optimality conditions did not finish. Tighter bounds would help."
            )
        return node.restore(outcome)


@dataclass(kw_only=True)
class _NodeSearch(Pipeline):
    """The pipeline for one node. The known solutions and their values need not lie in it."""

    prober: Prober
    node: Elimination
    known: tuple[Floats, Floats]
    any_point: bool

    @property
    def _seconds(self) -> float:
        return self.context.budget.node_limit * _SECONDS_A_NODE

    def enclose(self, presolved: Presolved) -> bool:
        return presolved.enclose(self._seconds)

    def start(self, presolved: Presolved) -> None:
        x, f = self.known
        if len(x):
            presolved.archive.rescale(gap_unit(np.abs(f).max(axis=0)))
            presolved.archive.assume(presolved.lifted(_within(self.node, x)), f)
        if self.any_point:
            self.tolerance = _ANY_GAP

    def search_without_box(self, presolved: Presolved) -> Outcome:
        primal, is_front = presolved.primal, len(self.problem.objectives) > 1
        for start in primal.samples(int(self.context.budget.node_limit) // _NODES_A_START) if self.any_point else ():
            if not primal.budget.is_spent() and (found := primal.verified(primal.local_solver.feasible(start))):
                return Outcome(*primal.presentable(found[0][None]))
        if is_front and (confined := confine_to_better_points(presolved, by_relaxations)) is not None:
            return self.branch_and_bound(presolved, [confined[0]])
        if not is_front and (proof := emptiness_by_identity(presolved, self.prober.scale, self._seconds)):
            return Outcome.infeasible(self.problem, proof=proof)
        if self.any_point:
            return super().search_without_box(presolved)
        return minimize(self.node.problem, self.context, self.tolerance)


def _within(node: Elimination, points: Floats) -> Floats:
    """Points of the node's problem, from ones that may lack its multipliers."""
    missing = len(node.original.variables) - points.shape[1]
    return node.apply(np.pad(points, ((0, 0), (0, missing)), constant_values=_MULTIPLIER))
