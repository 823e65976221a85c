"""The whole search of an ordinary problem: the pipeline, with the methods for sets that have no box."""

from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.search.context import Context
from polypareto.search.node import Node
from polypareto.search.pipeline import Pipeline, grown_trees, race_of
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.race import favours_linear_rung, has_linear_rung
from polypareto.search.unbounded.confinement import by_intervals, by_relaxations, confine_to_better_points
from polypareto.search.unbounded.emptiness import emptiness_by_slack
from polypareto.search.unbounded.escape import escape_outcome
from polypareto.search.unbounded.far_look import look_far
from polypareto.search.unbounded.optimum import optimum_without_box, with_attainment
from polypareto.search.unbounded.window import front_without_box

_SECONDS_FOR_A_BOUND, _SECONDS_FOR_A_TRY = 0.5, 0.03  # of the cost model


class GlobalSearch(Pipeline):
    """Without a box it tries emptiness, then a box around the points that matter, then the rest of `unbounded`."""

    def confine(self, presolved: Presolved) -> Node | None:
        """A point comes first, and then the box that intervals give around what beats it. Relaxations are dearer."""
        if self.context.resumes_format_1 or len(self.problem.objectives) > 1:
            return None
        self.start(presolved)
        presolved.heuristics.seed(widely=True, extend=False)
        confined = confine_to_better_points(presolved, by_intervals)
        return None if confined is None else confined[0]

    def search_by_programs(self, presolved: Presolved) -> Outcome | None:
        """The linear rung gets a short try, and the whole search where it is at its best and reaches a bound."""
        if not has_linear_rung(presolved) or len(self.problem.objectives) > 1 or self.every_minimizer:
            return None
        is_favoured = favours_linear_rung(presolved)
        if self.context.resumes_format_1 or not (is_favoured or self.context.has_follow_ups):
            return None
        race = race_of(presolved, TerminationCriteria.for_tolerance(self.tolerance, 1))
        linear = race.run_linear(_SECONDS_FOR_A_BOUND if is_favoured else _SECONDS_FOR_A_TRY)
        if not linear.is_finished and not (is_favoured and linear.queue.has_bound):
            return None
        trees = [linear] if linear.is_finished else grown_trees(race)
        if not (trees[-1].is_finished or presolved.system.discrete.any() or self.context.budget.is_spent()):
            return None
        outcome = self.conclude(trees)
        is_boxed = presolved.system.is_boxed(linear.root_enclosure())
        return outcome if is_boxed else with_attainment(outcome, self, presolved, may_search=not is_favoured)

    def search_without_box(self, presolved: Presolved) -> Outcome:
        if len(self.problem.objectives) > 1 or not len(presolved.archive):
            presolved.heuristics.seed(widely=True, extend=False)
        if not len(presolved.archive):
            look_far(presolved)
        if not len(presolved.archive) and (empty := emptiness_by_slack(self)):
            return empty
        if (confined := confine_to_better_points(presolved, by_relaxations)) is not None:
            presolved.heuristics.seed()
            return self.branch_and_bound(presolved, [confined[0]])
        if len(self.problem.objectives) == 1:
            return optimum_without_box(self, presolved)
        return escape_outcome(presolved, self.starts) or front_without_box(self, presolved)


def minimize(
    problem: Problem, context: Context, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
) -> Outcome:
    """The global optimum or the Pareto front of an ordinary problem. `starts` are points worth trying."""
    return GlobalSearch(problem, context, tolerance, starts, every_minimizer).run()
