"""The engine for distributionally robust problems: Algorithm 4.5, and then the exchange method over measures."""

from dataclasses import dataclass, replace

import numpy as np

from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.model.worst_case import WorstCase
from polypareto.pareto.engine import Engine
from polypareto.reformulate.chain import Reformulation
from polypareto.runtime.budget import wrapping_up
from polypareto.search import Context, Presolved
from polypareto.semi_infinite.discretization import Discretization, requirements_of
from polypareto.semi_infinite.engine import ExchangeEngine
from polypareto.semi_infinite.mending import Mender
from polypareto.uncertainty.ambiguity import Ambiguity
from polypareto.uncertainty.drom import Drom, has_thesis_form
from polypareto.uncertainty.epigraph import Levels, epigraph, with_capped_levels
from polypareto.uncertainty.restoration import Restorer, with_levels
from polypareto.uncertainty.worst_case import RobustRequirement, robust_in

_NOT_ATTAINED = "A worst case seems not to be attained: it is approached by a vanishing mass far out."


@dataclass(frozen=True)
class RobustEngine(ExchangeEngine):
    """Its requirements are the worst-case constraints, and those that tie each level to its objective."""

    objective_names: tuple[str, ...] = ()

    @staticmethod
    def with_levels(problem: Problem, context: Context) -> tuple["RobustEngine", Reformulation]:
        """The engine, and the rewrite to the ordinary problem that it takes."""
        quiet = Engine(context.at_order(None).quietly())
        ambiguity = Ambiguity(problem, quiet)
        ordinary, robust = epigraph(problem, ambiguity, quiet)
        index_sets, requirements = requirements_of(problem, quiet)
        cuts = Discretization([*index_sets, ambiguity], requirements + robust * len(ambiguity.samples), ordinary, quiet)
        capped = with_capped_levels(ordinary, cuts, ambiguity, quiet)
        return RobustEngine(context, cuts, None, tuple(goal.name for goal in problem.objectives)), Levels(
            problem, capped, cuts
        )

    @property
    def _robust(self) -> list[RobustRequirement]:
        return robust_in(self.cuts)

    def mender(self, problem: Problem, presolved: Presolved) -> Mender:
        return Restorer(self.cuts, problem, presolved)

    def minimize(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Outcome:
        return self.solved(problem, tolerance, starts, every_minimizer).outcome

    def solved(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Finding:
        """Minimize by Algorithm 4.5 where that settles the problem.

        Elsewhere its point and its measures start the search.
        """
        if not has_thesis_form(problem, self.cuts) or self.budget.is_spent():
            return Finding(super().minimize(problem, tolerance, starts, every_minimizer))
        algorithm = Drom(problem, self.cuts, self.plain, tolerance, alone=False)
        first = algorithm.run()
        is_whole = len(self._robust) == len(self.cuts.requirements) and not self.cuts.undecided
        may_answer = is_whole and not every_minimizer and self.context.settings.method != "search"
        if may_answer and (first.outcome.gap <= tolerance or first.outcome.empty or self.budget.is_spent()):
            return first
        known = [*(() if starts is None else starts), *(first.outcome.x if len(first.outcome.x) else algorithm.starts)]
        with self._robust[0].index.searching():
            found = super().minimize(problem, tolerance, np.array(known), every_minimizer)
        is_worse = not (found.empty or found.unbounded) and found.gap > first.outcome.gap
        return first.saying(found.remark) if may_answer and is_worse else Finding(found)

    def completed(self, finding: Finding) -> Finding:
        with wrapping_up():  # the worst measures of returned points are known from their proofs
            return super().completed(self._with_worst_cases(finding))

    def _with_worst_cases(self, finding: Finding) -> Finding:
        """A scalarization leaves the level of an objective without weight anywhere above that objective's value."""
        x, f = finding.outcome.x.copy(), finding.outcome.f.copy()
        for point, values in zip(x, f, strict=True):
            point[:] = with_levels(point, self.cuts)
            for requirement in self._robust:
                if requirement.level is not None:
                    values[self.objective_names.index(requirement.text)] = point[requirement.level]
        outcome = replace(finding.outcome, x=x, f=f)
        if any(r.index.runs_off(r.reported(point).y) for point in x for r in self._robust):
            outcome = outcome.saying(outcome.remark, _NOT_ATTAINED)
        return replace(finding, outcome=outcome, worst_cases=self._worst_cases(list(x)))

    def _worst_cases(self, points: list[Floats]) -> tuple[WorstCase, ...]:
        cases = []
        for row, x in enumerate(points):
            found: dict[str, tuple[float, WorstCase]] = {}
            for requirement in self._robust:
                worst = requirement.reported(x)
                atoms, weights = requirement.index.measure_at(worst.y)
                slack = worst.slack if requirement.level is None else None
                case = WorstCase(
                    requirement.text, row, tuple(map(tuple, atoms.tolist())), tuple(weights.tolist()), slack
                )
                found.setdefault(requirement.text, (-np.inf if slack is None else slack / worst.size, case))
            cases += [case for _, case in sorted(found.values(), key=lambda pair: pair[0])]
        return tuple(cases)
