"""What the algorithms share: the problems they take, the orders they climb, and the record of their rounds."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.outcome import Finding
from polypareto.conic.solution import Solver
from polypareto.conic.solvers import SOLVERS
from polypareto.errors import InputError
from polypareto.model.derived import is_closed, minimized
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentSolution
from polypareto.search import Context

_MOST_SECONDS, _SECONDS_FOR_A_TRY = 20.0, 0.4  # of the cost model, for one relaxation
_MOST_RAISES, _RAISES_IN_A_TRY = 4, 1
_RANK_TOLERANCE = 1e-5


def applies_to(problem: Problem) -> bool:
    """Whether the problem has the form (1.1): polynomials in real variables, on a closed set."""
    is_plain = not (problem.discrete or problem.choices or problem.has_functions or problem.has_constants)
    return problem.is_ordinary and is_plain and is_closed(problem)


def objectives_of(problem: Problem) -> list[Polynomial]:
    """The polynomials f_i, with the maximized ones negated."""
    return [objective.polynomial for objective in minimized(problem)]


def support_of(problem: Problem) -> Support:
    """The feasible set K."""
    stated = [(c.relation, c.expression.polynomial) for c in problem.constraints if c.expression.polynomial]
    inequalities = [c for relation, c in stated if relation != "=="]
    return Support(problem.variables, inequalities, [c for relation, c in stated if relation == "=="])


@dataclass(frozen=True)
class Course:
    """One run of an algorithm. As a try before the general search, it solves only relaxations that are cheap."""

    context: Context
    is_a_try: bool = False
    rounds: list[Round] = field(default_factory=list)

    @property
    def solver(self) -> Solver:
        """A try does without the second solver, whose time the cost model does not know."""
        return SOLVERS["tuned"] if self.is_a_try and self.context.settings.solver == "auto" else self.context.solver

    def orders(self, support: Support, degree: int) -> Iterator[int]:
        """The user's order, or the affordable ones from the least that holds the support and this degree."""
        least, chosen = max(support.least_order, (degree + 1) // 2), self.context.settings.order
        if chosen is not None and chosen < least and not self.is_a_try:
            raise InputError(f"order {chosen} is too low for this method on this problem; the least order is {least}")
        raises, seconds = (_RAISES_IN_A_TRY, _SECONDS_FOR_A_TRY) if self.is_a_try else (_MOST_RAISES, _MOST_SECONDS)
        for order in range(least, least + raises + 1) if chosen is None else [max(chosen, least)]:
            is_asked_for = not self.is_a_try and (order == least or chosen is not None)
            if self.context.budget.is_spent():
                return
            if not self.context.can_afford(support.size(order), inf if is_asked_for else seconds):
                return
            yield order

    def can_try(self, support: Support, degree: int) -> bool:
        """Whether any order is affordable."""
        return next(self.orders(support, degree), None) is not None

    def record(self, step: str, value: float | None, measure: Measure, found: MomentSolution) -> None:
        """Add a round, with the numerical ranks of M_0, M_1, ... if the relaxation has a value."""
        ranks = []
        if value is not None:
            basis = np.arange(measure.monomials.counts[measure.order])
            matrix = found.moments(measure)[measure.monomials.product(basis[:, None], basis)]
            for size in measure.monomials.counts[: measure.order + 1]:
                spectrum = np.linalg.eigvalsh(matrix[:size, :size])
                ranks.append(int((spectrum > _RANK_TOLERANCE * spectrum[-1]).sum()))
        self.rounds.append(Round(measure.order, None if value is None else float(value), tuple(ranks), step))

    def signed(self, finding: Finding, method: str) -> Finding:
        """The finding, under the algorithm's name and with its rounds."""
        return replace(finding, method=method, rounds=tuple(self.rounds))
