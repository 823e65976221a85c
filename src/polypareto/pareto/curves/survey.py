"""Points of the front, which give a curve its ends (5) and its scale, and something to be measured against."""

from dataclasses import replace

from polypareto.claims.outcome import Outcome
from polypareto.model.problem import Problem
from polypareto.search import Context, minimize
from polypareto.statuses import Stop

TOLERANCE = 1e-3
# A curve's proof does not rest on the search, so a hard search is cut short once it has two points.
_MOST_NODES = 500
_MANY_VARIABLES, _COARSE, _FINEST = 30, 4e-3, 1e-5
_SHARE_OF_TIME = 0.4


def tolerance_for(problem: Problem, area: float | None) -> float:
    """The gap of the search. The staircase of its points takes up some of `area`, and must leave room."""
    usual = TOLERANCE if len(problem.variables) <= _MANY_VARIABLES else _COARSE
    return usual if area is None else min(usual, max(area / 2, _FINEST))


def survey(problem: Problem, context: Context, tolerance: float = TOLERANCE) -> Outcome:
    """The front by the search, with whatever gap a modest share of the work proves.

    >>> survey(Problem(minimize=["x", "1 - x"], subject_to="0 <= x <= 1"), Context()).f[0].tolist()
    [0.0, 1.0]
    """
    budget = context.budget.child(_SHARE_OF_TIME)
    most_nodes = _MOST_NODES * max(1.0, TOLERANCE / tolerance)

    def report(gap: float, points: int, nodes: int) -> None:
        if points > 1 and nodes >= most_nodes:
            budget.stop(Stop.NODE_LIMIT)
        if context.report is not None:
            context.report(gap, points, nodes)

    outcome = minimize(problem, replace(context, budget=budget, report=report), tolerance)
    return replace(outcome, stopped=budget.reason or outcome.stopped) if outcome.gap > tolerance else outcome
