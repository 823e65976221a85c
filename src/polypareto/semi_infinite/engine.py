"""An engine that adds the requirements to every problem that it is given, so that the Pareto methods work unchanged."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.names import shortened
from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import derive
from polypareto.model.feasibility import Checker
from polypareto.model.for_all import WorstParameters
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.runtime.budget import wrapping_up
from polypareto.search import Context, Presolved, Primal
from polypareto.semi_infinite.discretization import Discretization, requirements_of
from polypareto.semi_infinite.exact_cases import Structure, recognize
from polypareto.semi_infinite.exchange import Exchange
from polypareto.semi_infinite.hierarchy import first_guess
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.mending import Mender
from polypareto.semi_infinite.requirement import Requirement


@dataclass(frozen=True)
class ExchangeEngine(Engine):
    """The problems that it is given have the user's variables first, and ordinary constraints only."""

    cuts: Discretization
    structure: Structure | None = None

    @staticmethod
    def of(problem: Problem, context: Context) -> "ExchangeEngine":
        quiet = Engine(context.at_order(None).quietly())
        engine = ExchangeEngine(context, Discretization(*requirements_of(problem, quiet), derive(problem), quiet))
        return replace(engine, structure=recognize(derive(problem), engine.cuts.requirements, engine.on_the_side()))

    @property
    def plain(self) -> Engine:
        return Engine(self.context)

    def minimize(
        self, problem: Problem, tolerance: float, starts: Floats | None = None, every_minimizer: bool = False
    ) -> Outcome:
        if not (self.cuts.requirements or self.cuts.undecided):
            return self.plain.minimize(problem, tolerance, starts, every_minimizer).resting_on(self.cuts.proof)
        known = [*(() if starts is None else starts), *(() if self.budget.is_spent() else self.guesses(problem))]
        return Exchange(self.cuts, problem, self.plain, tolerance, self.mender).run(known, every_minimizer)

    def guesses(self, problem: Problem) -> list[Floats]:
        """The points of a conic pair, whose worst parameters become cuts."""
        if self.structure is None or len(problem.objectives) > 1:
            return []
        return first_guess(problem, self.structure, self.cuts, self.plain)

    def mender(self, problem: Problem, presolved: Presolved) -> Mender:
        return Mender(self.cuts, problem, presolved)

    def presolve(self, problem: Problem, tolerance: float = OPTIMUM_TOLERANCE) -> Presolved | None:
        """That of the outer approximation, except that a point counts as feasible only if every requirement holds."""
        if (outer := self.plain.presolve(self.cuts.outer(problem), tolerance)) is None:
            return None
        guarded = copy.copy(outer)
        guarded.problem, guarded.primal = problem, _GuardedPrimal(outer, self.mender(problem, outer), self.cuts)
        return guarded

    def escape(self, presolved: Presolved, starts: Floats | None) -> Outcome | None:
        return None  # a curve of the outer approximation shows nothing; `minimize` finds those that do

    def attend_to(self, x: Floats) -> None:
        for requirement in self.cuts.requirements:
            self.cuts.add(requirement, requirement.worst(x).y)

    def objection_to(self, x: Floats) -> str | None:
        for requirement in self.cuts.requirements:
            if not (worst := requirement.worst(x)).holds:
                text, place = shortened(requirement.text, 80), requirement.index.place_in_words(worst.y)
                if worst.slack == -np.inf:
                    return f"'{text}' is not defined at {place}"
                if worst.slack > 0:
                    return f"'{text}' could not be proven for every parameter"
                return f"it breaks '{text}' by {-worst.slack:.3g} at {place}"
        return None

    def completed(self, finding: Finding) -> Finding:
        x, empty = finding.outcome.x, [", ".join(index.names) for index in self.cuts.index_sets if index.is_empty]
        notes = [f"The index set of {names} is empty, so its requirements ask nothing." for names in empty]
        case = None if self.structure is None else self.structure.confirmed_at(self.cuts.requirements[0].names, x)
        with wrapping_up():
            finding = replace(finding, worst_parameters=self._worst_parameters(x), exact_case=case)
        return finding.saying(*notes, finding.outcome.remark)

    def _worst_parameters(self, points: Floats) -> tuple[WorstParameters, ...]:
        """For points that `minimize` returned, whose worst parameters are therefore among the known ones."""
        sides: dict[tuple[IndexSet, str], list[Requirement]] = {}  # an equation has two, and so has abs(e) <= c
        for requirement in (r for r in self.cuts.requirements if len(points) and type(r) is Requirement):
            sides.setdefault((requirement.index, requirement.text), []).append(requirement)
        found = []
        for (index, text), own in sides.items():
            worst = [min((side.reported(x) for side in own), key=lambda w: w.slack) for x in points]
            values = tuple(tuple((w.y + 0.0).tolist()) for w in worst)
            found.append(WorstParameters(text, index.names, values, tuple(w.slack for w in worst)))
        return tuple(found)


class _GuardedPrimal(Primal):
    """Accepts a point only once it is mended to meet every requirement."""

    def __init__(self, outer: Presolved, mender: Mender, cuts: Discretization) -> None:
        self._mender, self._cuts = mender, cuts
        super().__init__(
            outer.problem, outer.system, outer.propagation, outer.enclosure, OPTIMUM_TOLERANCE, outer.context.budget
        )

    def _checker_for(self, widths: Floats) -> Checker:
        return _GuardedChecker(self.problem, widths, self._cuts)

    def verified(self, x: Floats) -> tuple[Floats, Floats] | None:
        n = self.system.users_variables
        if not np.isfinite(x).all():
            return None
        mended = self._mender.mend(x[:n], self.variation_near(x).clip(1e-12, 1e12), prove=True)
        if mended.x is None or mended.f is None:
            return None
        return self.local_solver.lifted(np.append(mended.x, x[n:])), mended.f


class _GuardedChecker(Checker):
    def __init__(self, problem: Problem, widths: Floats, cuts: Discretization) -> None:
        super().__init__(problem, widths)
        self._cuts = cuts

    def check(self, points: Floats) -> tuple[NDArray[np.bool_], Floats]:
        feasible, f = super().check(points)
        for place in np.flatnonzero(feasible):
            feasible[place] = not self._cuts.undecided and all(
                r.worst(points[place]).holds for r in self._cuts.requirements
            )
        return feasible, f
