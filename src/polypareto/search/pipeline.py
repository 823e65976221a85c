"""The phases that every search goes through: presolve, confine, enclose, start, and branch and bound."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Self

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Outcome
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search.context import Context
from polypareto.search.front.upper_bounds import local_upper_bounds
from polypareto.search.node import Node
from polypareto.search.parallel.tasks import run_on
from polypareto.search.presolve.denominators import lift_with_signs, polynomial_part
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.checkpoints import keep_for_the_answer
from polypareto.search.tree.conclusion import conclude, known_so_far
from polypareto.search.tree.convex_front import convex_front
from polypareto.search.tree.criteria import TerminationCriteria, stages
from polypareto.search.tree.ends import Ends
from polypareto.search.tree.minimizers import with_every_minimizer
from polypareto.search.tree.race import Race, has_linear_rung

_NODES_FOR_A_SIGN = 100  # a sign that takes more to prove is left to the main search, which splits on it
_NODES_FOR_A_FOLLOW_UP = 300
_CLEARLY_POSITIVE = 1e-9  # of a value's unit
_SECONDS_FOR_A_SIGN = 0.5  # of the cost model


@dataclass
class Pipeline:
    """One search of one problem. The global, the certified and the equilibrium search each override some phases."""

    problem: Problem
    context: Context
    tolerance: float = OPTIMUM_TOLERANCE
    starts: Floats | None = None  # points worth trying, in the user's variables
    every_minimizer: bool = False
    _signs: dict[Polynomial, float | None] = field(default_factory=dict)  # shared with the searches for them

    def run(self) -> Outcome:
        if (presolved := self.presolve()).is_empty:
            return Outcome.infeasible(self.problem, "The bounds that the constraints imply contradict each other.")
        system = presolved.system
        counts = system.users_variables, system.discrete.sum(), len(system.links), len(system.rows) - system.variables
        self.context.note("presolved: variables %d, discrete %d, functions and ratios %d, rows %d", *counts)
        try:
            return self._search(presolved)
        except Overdue:
            with wrapping_up():
                return known_so_far(presolved)

    def _search(self, presolved: Presolved) -> Outcome:
        self.context.note(
            "looking for points" if presolved.is_boxed else "looking for points, and for the missing bounds"
        )
        if not presolved.is_boxed and (rest := self.confine(presolved)) is not None:
            presolved.heuristics.seed()
            return self.branch_and_bound(presolved, [rest])
        if not presolved.is_boxed and (outcome := self.search_by_programs(presolved)) is not None:
            return outcome
        if not presolved.is_boxed and not self.enclose(presolved):
            return Outcome.infeasible(self.problem, "The constraints fail in a box that holds all solutions.")
        self.start(presolved)
        if not presolved.is_boxed:
            return self.search_without_box(presolved)
        convex = convex_front(
            presolved, TerminationCriteria.for_tolerance(self.tolerance, len(presolved.system.senses))
        )
        if convex is not None and (convex.is_finished or self.context.budget.is_spent()):
            return self.conclude([convex])
        if convex is not None:
            presolved.cuts = convex.root.cuts
        presolved.heuristics.seed()
        return self.branch_and_bound(presolved)

    def presolve(self) -> Presolved:
        """Prove the signs of denominators, turn the problem into a system, and propagate its bounds."""
        system = lift_with_signs(self.problem, self.context, self._positive_bound_of)
        return Presolved(self.problem, system, self.context, stages(system, self.tolerance)[0])

    def confine(self, presolved: Presolved) -> Node | None:
        """Go on in a box around the points that beat a first one, if that is cheap. Gives the rest as a leaf."""
        return None

    def search_by_programs(self, presolved: Presolved) -> Outcome | None:
        """The outcome of a search that needs no box, if that is all that can be had."""
        return None

    def enclose(self, presolved: Presolved) -> bool:
        """Prove bounds for the variables that lack them, where that can be done. False if no point is feasible."""
        return presolved.enclose()

    def enclose_below(self, presolved: Presolved, level: float) -> bool:
        """The same for the points at which a single objective is at most this level, one of which is known."""
        box = presolved.box(level, presolved.archive.x[0])
        presolved.enclosure = box or presolved.enclosure
        return box is not None

    def start(self, presolved: Presolved) -> None:
        """Take in what the caller knows."""
        if self.starts is not None and not presolved.has_points:
            presolved.start_from(self.starts)

    def search_without_box(self, presolved: Presolved) -> Outcome:
        """The phase that takes the tree's place if no box was proven."""
        return Outcome.without_points(self.problem, "No bounds could be proven for the variables. Add bounds on them.")

    def branch_and_bound(self, presolved: Presolved, outside: Sequence[Node] = ()) -> Outcome:
        """Search the enclosure. `outside` holds the feasible points that it leaves out."""
        trees, count = list[BranchAndBound](), len(presolved.system.senses)
        for stage in stages(presolved.system, self.tolerance):
            if trees and (self.context.budget.is_spent() or trees[-1].stopped or trees[-1].queue.undecided):
                break
            if trees:
                self.context.note("refining the front to a gap of %.3g", stage)
                with suppress(Overdue):
                    presolved.heuristics.refine(stage)
                if self.context.budget.is_spent():
                    break
            grown = grown_trees(race_of(presolved, TerminationCriteria.for_tolerance(stage, count)))
            for tree in grown:
                tree.queue.closed += outside
            trees = [*trees[-1:], *grown]
        return self.conclude(trees)

    def conclude(self, trees: Sequence[BranchAndBound]) -> Outcome:
        """State what is proven."""
        with wrapping_up():
            outcome = conclude(trees, self.tolerance)
            for tree in trees if self.context.budget.is_spent() else ():
                keep_for_the_answer(tree)
        if not self.every_minimizer or outcome.empty:
            return outcome
        if len(self.problem.objectives) > 1:
            values = outcome.f * trees[-1].system.senses
            with wrapping_up():
                return replace(outcome, complete=trees[-1].queue.has_no_other_value(local_upper_bounds(values)))
        try:
            return with_every_minimizer(outcome, trees[-1], self.tolerance)
        except Overdue:
            return replace(outcome, complete=False)

    def follow_up(self, problem: Problem, tolerance: float = OPTIMUM_TOLERANCE) -> Outcome:
        """A short search of the same kind for a related problem, which starts no follow-ups of its own."""
        context = self.context.limited(_NODES_FOR_A_FOLLOW_UP, has_follow_ups=False).quietly()
        return self._of(problem, context, tolerance).run()

    def positive_bound(self, presolved: Presolved) -> float | None:
        """A positive lower bound on a single objective, if one follows within the budget's nodes."""
        presolved.heuristics.seed()
        best, unit = float(presolved.archive.upper_bounds[0, 0]), presolved.primal.units()[0]
        if not (
            _CLEARLY_POSITIVE * unit < best < inf and self.enclose_below(presolved, 2 * best) and presolved.is_boxed
        ):
            return None
        race = race_of(presolved, TerminationCriteria(0.5 * best / unit))
        is_linked = presolved.system.functions and has_linear_rung(presolved)
        trees = [race.run_linear(_SECONDS_FOR_A_SIGN)] if is_linked else grown_trees(race)
        least = max(tree.queue.lower_bound() for tree in trees)
        return least if least > 0 else None

    def _positive_bound_of(self, polynomial: Polynomial) -> float | None:
        """The same for a polynomial, over the constraints that have no ratios."""
        log = self.context.log
        if polynomial in self._signs and not log.is_kept:
            return self._signs[polynomial]
        context = replace(self.context.limited(_NODES_FOR_A_SIGN).quietly().at_order(None), log=log.side())
        side = self._of(polynomial_part(self.problem, [polynomial]), context, OPTIMUM_TOLERANCE)
        side._signs = self._signs
        self._signs[polynomial] = least = (
            None if (presolved := side.presolve()).is_empty else side.positive_bound(presolved)
        )
        return None if least is None else log.split_off(context.log, least)

    def _of(self, problem: Problem, context: Context, tolerance: float) -> Self:
        return replace(
            self, problem=problem, context=context, tolerance=tolerance, starts=None, every_minimizer=False, _signs={}
        )


def presolve_problem(problem: Problem, context: Context, tolerance: float = OPTIMUM_TOLERANCE) -> Presolved | None:
    """The first phase alone. None if it shows that no point is feasible."""
    presolved = Pipeline(problem, context, tolerance).presolve()
    return None if presolved.is_empty else presolved


def race_of(presolved: Presolved, criteria: TerminationCriteria) -> Race:
    """A race that uses the context's workers, if it has any."""
    pool = presolved.context.pool
    return Race(presolved, criteria) if pool is None else Race(presolved, criteria, partial(run_on, pool))


def grown_trees(race: Race) -> list[BranchAndBound]:
    """The trees of a race that has run to its end."""
    with suppress(Overdue):
        race.run()
        presolved, tree = race.trees[-1].presolved, race.trees[-1]
        # A search on the side needs a front's bounds, and not its ends.
        is_front = len(tree.system.senses) > 1 and len(presolved.archive) and presolved.context.budget.node_limit == inf
        if is_front and not tree.must_stop() and not tree.queue.misses_no_value and Ends(tree).settle():
            presolved.heuristics.refine(presolved.primal.tolerance)
            if tree.queue.reopen():
                race.run()
    race.save()
    if not race.trees:
        raise Overdue
    return race.trees
