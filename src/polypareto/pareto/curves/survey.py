"""Points of the front, which give a curve its ends (5) and its scale, and something to be measured against."""

from dataclasses import replace

from polypareto.claims.outcome import Outcome
from polypareto.model.problem import Problem
from polypareto.search import Context, minimize
from polypareto.statuses import Stop

TOLERANCE = 1e-3
# A curve's proof does not rest on the search, so a hard search is cut short once it has two points.
_MOST_NODES = 500
_SHARE_OF_TIME = 0.4


def survey(problem: Problem, context: Context, tolerance: float = TOLERANCE) -> Outcome:
    """The front by the search, with whatever gap a modest share of the work proves.

    >>> survey(Problem(minimize=["x", "1 - x"], subject_to="0 <= x <= 1"), Context()).f[0].tolist()
    [0.0, 1.0]
    """
    budget = context.budget.child(_SHARE_OF_TIME)

    def report(gap: float, points: int, nodes: int) -> None:
        if points > 1 and nodes >= _MOST_NODES * TOLERANCE / tolerance:
            budget.stop(Stop.NODE_LIMIT)
        if context.report is not None:
            context.report(gap, points, nodes)

    outcome = minimize(problem, replace(context, budget=budget, report=report), tolerance)
    return replace(outcome, stopped=budget.reason or outcome.stopped) if outcome.gap > tolerance else outcome
