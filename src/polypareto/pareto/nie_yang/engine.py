"""The engines that answer the scalar problems of `point` and `check` by Algorithm 4.1 and the plain hierarchy."""

from dataclasses import dataclass, replace
from typing import Self

from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.pareto.nie_yang.certificates import unboundedness
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.tight import minimize_by_moments
from polypareto.reformulate.kkt import multiplier_fields, restrict_to_kkt
from polypareto.search import Presolved

_UNKNOWNS_IN_A_TRY = 150  # of the linear system for a multiplier expression


@dataclass(frozen=True)
class MomentEngine(Engine):
    """Uses no branch and bound. As in the paper, only problems on the user's own feasible set get KKT conditions."""

    course: Course
    stated: Problem

    def minimize(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Outcome:
        if (presolved := self.presolve(problem)) is None or not presolved.enclose():
            return Outcome.infeasible(problem, "The constraints contradict each other.")
        if escape := unboundedness(presolved, self.course):
            return escape
        is_own = problem.constraints == self.stated.constraints
        kkt = _with_kkt_conditions(problem) if is_own else None
        return minimize_by_moments(presolved, kkt, tolerance, self.course)

    def escape(self, presolved: Presolved, starts: Floats | None) -> Outcome | None:
        return unboundedness(presolved, self.course)

    def on_the_side(self) -> Self:
        return replace(self, course=replace(self.course, is_a_try=True))


@dataclass(frozen=True)
class TightFirstEngine(Engine):
    """Tries Algorithm 4.1 on the user's feasible set where Theorem 4.2 applies, and searches if that falls short."""

    course: Course
    stated: Problem

    def minimize(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Outcome:
        is_own = problem.constraints == self.stated.constraints
        degree = objectives_of(problem)[0].degree
        is_small = self.course.can_try(support_of(problem), degree)
        if (
            is_own
            and is_small
            and (kkt := _with_kkt_conditions(problem, is_a_try=True))
            and (presolved := self.presolve(problem))
        ):
            tried = replace(self.course, rounds=[])
            if (outcome := minimize_by_moments(presolved, kkt, tolerance, tried)).gap <= tolerance:
                self.course.rounds.extend(tried.rounds)
                return outcome
        return super().minimize(problem, tolerance, starts, every_minimizer)


def _with_kkt_conditions(problem: Problem, is_a_try: bool = False) -> Problem | None:
    """Problem (4.5), if the constraints are found to be nonsingular."""
    support = support_of(problem)
    constraints = [c for c in (*support.inequalities, *support.equations) if c.degree]
    if is_a_try and multiplier_fields(problem.variables, constraints, _UNKNOWNS_IN_A_TRY) is None:
        return None
    restricted = restrict_to_kkt(problem)
    # Where no expressions are found, the multipliers come as further variables.
    return restricted.problem if restricted and restricted.problem.variables == problem.variables else None
