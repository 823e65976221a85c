"""From what a method established to the answer that the user gets."""

from math import inf

from polypareto.model.answer import Answer
from polypareto.model.problem import Problem
from polypareto.search.budget import Budget
from polypareto.search.outcome import Outcome


def answer_of(
    problem: Problem, outcome: Outcome, tolerance: float, budget: Budget, status: str | None = None
) -> Answer:
    """`status` overrides the one that follows from the outcome."""
    closed = outcome.gap <= tolerance
    shown = "infeasible" if outcome.empty else "unbounded" if outcome.unbounded else "optimal" if closed else None
    if status is not None:
        shown = None if status == "unknown" else status
    status = status or shown or ("approximate" if len(outcome.x) else "unknown")
    cut_short = shown is None or outcome.complete is False
    return Answer(
        problem=problem,
        status=status,
        stopped=(budget.reason or outcome.trouble or "finished") if cut_short else "finished",
        proof=outcome.proof if shown or outcome.gap < inf or outcome.bound is not None else None,
        x=outcome.x,
        f=outcome.f,
        bound=outcome.bound,
        gap=float(outcome.gap) if outcome.gap < inf else None,
        tolerance=tolerance,
        ranges=outcome.ranges,
        seconds=budget.seconds,
        message=outcome.remark,
        complete=outcome.complete,
        attained=outcome.attained,
        window=outcome.window,
        evidence=tuple(map(str, outcome.curves)),
        statistics=dict(outcome.statistics),
    )
