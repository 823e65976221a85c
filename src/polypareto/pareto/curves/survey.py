"""Points of the front, which give a curve its ends (5) and its scale, and something to be measured against."""

from dataclasses import replace

from polypareto.model.problem import Problem
from polypareto.search.budget import Budget
from polypareto.search.driver import search_problem
from polypareto.search.outcome import Outcome
from polypareto.search.settings import Options

TOLERANCE = 1e-3
# A curve's proof does not rest on the search, so a hard search is cut short.
_MOST_REGIONS = 500
_SHARE_OF_TIME = 0.4


class _Allowance(Budget):
    """A part of another budget."""

    def __init__(self, whole: Budget, time_limit: float | None) -> None:
        super().__init__(time_limit)
        self._whole = whole
        self.is_enough = False

    def is_spent(self) -> bool:
        return self.is_enough or self._whole.is_spent() or super().is_spent()


def survey(problem: Problem, options: Options, budget: Budget, time_limit: float | None) -> Outcome:
    """The front by the search, with whatever gap a modest share of the work proves.

    >>> from polypareto.conic.solvers import SOLVERS
    >>> problem = Problem(minimize=["x", "1 - x"], subject_to="0 <= x <= 1")
    >>> survey(problem, Options(SOLVERS["auto"], "auto"), Budget(), None).f[0].tolist()
    [0.0, 1.0]
    """
    allowance = _Allowance(budget, None if time_limit is None else _SHARE_OF_TIME * time_limit)

    def report(gap: float, points: int, regions: int) -> None:
        allowance.is_enough = points > 1 and regions >= _MOST_REGIONS
        if options.report is not None:
            options.report(gap, points, regions)

    outcome = search_problem(problem, TOLERANCE, False, replace(options, report=report), allowance)
    if outcome.gap > TOLERANCE:
        outcome.trouble = allowance.reason or outcome.trouble
    return outcome
