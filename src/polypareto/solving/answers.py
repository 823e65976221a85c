"""From what a method established to the answer that the user gets."""

from math import inf

from polypareto.model.answer import Answer
from polypareto.model.problem import Problem
from polypareto.search.budget import Budget
from polypareto.search.outcome import Outcome


def answer_of(problem: Problem, outcome: Outcome, tolerance: float, budget: Budget) -> Answer:
    closed = outcome.gap <= tolerance
    status = "infeasible" if outcome.empty else "optimal" if closed else "approximate" if len(outcome.x) else "unknown"
    cut_short = not (closed or outcome.empty) or outcome.complete is False
    return Answer(
        problem=problem,
        status=status,
        stopped=(budget.reason or outcome.trouble or "finished") if cut_short else "finished",
        proof="safe" if outcome.empty or outcome.gap < inf or outcome.bound is not None else None,
        x=outcome.x,
        f=outcome.f,
        bound=outcome.bound,
        gap=float(outcome.gap) if outcome.gap < inf else None,
        tolerance=tolerance,
        ranges=outcome.ranges,
        seconds=budget.seconds,
        message=outcome.remark,
        complete=outcome.complete,
        statistics=dict(outcome.statistics),
    )
