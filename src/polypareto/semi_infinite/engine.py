"""An engine that adds the requirements to every problem that it is given, so that the Pareto methods work unchanged."""

import copy
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.names import shortened
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import derive, signs_of
from polypareto.model.feasibility import Checker
from polypareto.model.for_all import WorstParameters
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search import Context, Presolved, Primal
from polypareto.semi_infinite.discretization import Discretization, requirements_of
from polypareto.semi_infinite.exact_cases import Structure, recognize, slacks_of
from polypareto.semi_infinite.exchange import Exchange
from polypareto.semi_infinite.fractional import Margins, fractional_form, margins_of
from polypareto.semi_infinite.hierarchy import METHOD, Hierarchy
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.mending import Mender
from polypareto.semi_infinite.requirement import Requirement

_MOST_POLISHED = 5  # variables; the descent follows as many parameters, and in more it outlasts the proof many times


@dataclass(frozen=True)
class ExchangeEngine(Engine):
    """The problems that it is given have the user's variables first, and ordinary constraints only."""

    cuts: Discretization
    structure: Structure | None = None
    _closed: list[Finding] = field(default_factory=list, kw_only=True)  # the latest that the conic pair proved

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
        if self.context.settings.method == METHOD:  # only the questions about denominators come this way
            return self.hierarchy(problem).run(tolerance).outcome
        known = [*(() if starts is None else starts), *(() if self.budget.is_spent() else self.guesses(problem))]
        if (first := self._by_conic_pair(problem, tolerance)) is not None:
            if first.outcome.gap <= tolerance and first.outcome.proof == SAFE and not every_minimizer:
                self._closed[:] = [replace(first, outcome=self._polished(problem, first.outcome))]
                return self._closed[0].outcome
            known += list(first.outcome.x)
        outcome = Exchange(self.cuts, problem, self.plain, tolerance, self.mender).run(known, every_minimizer)
        is_worse = first is not None and first.outcome.gap < outcome.gap and not every_minimizer
        return first.outcome if first is not None and is_worse and outcome.gap > tolerance else outcome

    def guesses(self, problem: Problem) -> list[Floats]:
        """Points to start the exchange method from, where a kind of problem has its own."""
        return []

    def hierarchy(self, problem: Problem, margins: Margins | None = None) -> Hierarchy:
        """Guo and Jiao's method for a problem of one objective. Raises InputError if it is not of their form."""
        form = None
        if slacks_of(self.cuts.requirements) and not self.cuts.undecided:
            margins = margins or self.margins(problem)
            form = None if margins is None else fractional_form(problem, margins)
        if form is None:
            raise InputError(
                "with for_all, a relaxation needs continuous variables, polynomial requirements on bounded index sets "
                "that are not empty, and at most one ratio in each other expression, whose denominator is proven to "
                "keep its sign; plain solve has no such limits"
            )
        return Hierarchy(problem, form, self.cuts, self.plain, self.structure)

    def margins(self, problem: Problem) -> Margins | None:
        """How far the problem's denominators stay from zero, if each is proven to keep its sign."""
        return margins_of(problem, self) if self.structure is None else self.structure.margins

    def _by_conic_pair(self, problem: Problem, tolerance: float) -> Finding | None:
        is_wanted = self.context.settings.method != "search" and not self.budget.is_spent()
        if self.structure is None or len(problem.objectives) > 1 or not is_wanted:
            return None
        form = fractional_form(problem, self.structure.margins)
        return form and Hierarchy(problem, form, self.cuts, self.plain, self.structure).try_first(tolerance)

    def _polished(self, problem: Problem, outcome: Outcome) -> Outcome:
        """An interior-point solver gets half the digits of x on a curved boundary, and a local descent the rest."""
        presolved = self.plain.presolve(self.cuts.outer(problem)) if len(problem.variables) <= _MOST_POLISHED else None
        if presolved is None or outcome.bound is None or self.budget.is_spent():
            return outcome
        sense = signs_of(problem)[0]
        try:
            mended = self.mender(problem, presolved).mend(outcome.x[0], np.ones(1), prove=True, polish=True)
        except Overdue:
            return outcome
        if mended.x is None or mended.f is None or mended.proof != SAFE or mended.f[0] > outcome.f[0, 0] * sense:
            return outcome
        return replace(outcome, x=mended.x[None], f=mended.f[None] * sense).with_bound(outcome.bound * sense, sense)

    def mender(self, problem: Problem, presolved: Presolved) -> Mender:
        return Mender(self.cuts, problem, presolved)

    def presolve(self, problem: Problem, tolerance: float = OPTIMUM_TOLERANCE) -> Presolved | None:
        """Presolve the outer approximation, in which a point counts as feasible only if every requirement holds."""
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
        for closed in (own for own in self._closed if own.outcome is finding.outcome):
            finding = replace(finding, method=closed.method, rounds=closed.rounds)
        x, empty = finding.outcome.x, [", ".join(index.names) for index in self.cuts.index_sets if index.is_empty]
        notes = [f"The index set of {names} is empty, so its requirements ask nothing." for names in empty]
        case = None if self.structure is None else self.structure.confirmed_at(self.cuts.requirements[0].names, x)
        with wrapping_up():
            finding = replace(finding, worst_parameters=self._worst_parameters(x), exact_case=case)
        return finding.saying(*notes, finding.outcome.remark)

    def _worst_parameters(self, points: Floats) -> tuple[WorstParameters, ...]:
        """The worst parameters at points that `minimize` returned, which are therefore among the known ones."""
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
