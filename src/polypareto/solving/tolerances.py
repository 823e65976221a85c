"""`solve` to tolerances by value or by objective, for every kind of problem.

The search of an ordinary problem measures its gaps in those units itself. Any other method works to a share of the
ranges, so it is run again with the share that its first answer shows to be needed.
"""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.answers.answer import Answer
from polypareto.claims.outcome import MORE_TIME, Finding
from polypareto.decisions.decades import spans_decades
from polypareto.display.wording import number, printable
from polypareto.errors import InputError
from polypareto.model.bounds import bounds_of
from polypareto.model.feasibility import values_at
from polypareto.model.players import Game
from polypareto.model.problem import Problem
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.model.tolerances import Asked, Tolerances, reaches_zero, read_tolerance
from polypareto.search import SMALLEST_TOLERANCE, Context
from polypareto.solving.arguments import default_tolerance
from polypareto.solving.question import Method, Question, View, answered

_FIRST_FOR_AN_AMOUNT = 1e-3  # of max(1, |value|), with one objective
_MOST_PASSES, _SAMPLES = 4, 8
_MOST_POINTS = 100_000  # that a further pass may need
_TOO_FINE = (
    "The tolerance is finer than could be proven. Give a larger one, or an amount to an objective that nears zero."
)
_AIM = 0.9  # of the tolerance, in a further pass


def tolerances_for(problem: Problem, asked: Asked | None) -> tuple[float, Tolerances | None]:
    """The plain gap to work to first, and the user's tolerances if they are not just that."""
    default, names = default_tolerance(problem), [goal.name for goal in problem.objectives]
    found = default if asked is None else read_tolerance(asked, names, default, _is_discrete(problem))
    if not isinstance(found, Tolerances):
        return found, None
    if isinstance(problem, Game) or problem.ordering is not None:
        raise InputError("a game or an ordering cone takes a plain tolerance, such as 1e-6")
    return min(found.of_value) or max(default, _FIRST_FOR_AN_AMOUNT), replace(found, sizes=_sizes_of(problem))


def _sizes_of(problem: Problem) -> tuple[float, ...]:
    """How large each objective gets at a few points within the bounds, up to 1."""
    if problem.has_worst_cases or isinstance(problem, SemidefiniteProblem):
        return (1.0,) * len(problem.objectives)
    lower, upper, _ = bounds_of(problem)
    low, high = (
        np.array([float(side.get(x, far)) for x in problem.variables]) for side, far in ((lower, -inf), (upper, inf))
    )
    low = np.where(low > -inf, low, np.minimum(high, 1.0) - 2)
    high = np.where(high < inf, high, np.maximum(low, -1.0) + 2)
    with np.errstate(all="ignore"):
        f = np.abs(values_at(problem, low + (high - low) * np.random.default_rng(0).uniform(size=(_SAMPLES, len(low)))))
    sizes = np.where(np.isfinite(f), f, 0.0).max(axis=0)
    return tuple(np.where(sizes > 0, np.minimum(sizes, 1.0), 1.0).tolist())


def _is_discrete(problem: Problem) -> bool:
    return problem.discrete >= set(problem.variables)


def answered_within(method: Method, problem: Problem, context: Context, view: View) -> Answer:
    """The best answer of a few passes, each finer than the last."""
    best: Answer | None = None
    reached, has_own_units = inf, False  # the last pass's gap in its own terms, and whether its search knew the units

    def watched(question: Question) -> Finding:
        nonlocal reached, has_own_units
        finding = method(question)
        reached = finding.outcome.gap if finding.outcome.stopped is None else inf
        has_own_units = question.engine.context.tolerances is not None
        return finding

    for _ in range(_MOST_PASSES):
        before, answer = _excess(best), answered("solve", watched, problem, context, view)
        is_better = best is None or _excess(answer) <= before
        best = answer if best is None or is_better else replace(best, seconds=answer.seconds, stopped=answer.stopped)
        plain = context.settings.tolerance
        if answer.status.is_proven or reached > plain or context.budget.is_spent() or _excess(answer) > _AIM * before:
            break
        if plain <= SMALLEST_TOLERANCE:
            break
        finer = max(SMALLEST_TOLERANCE, min(0.5 * plain, _AIM * reached / _excess(answer)))
        if not has_own_units and finer ** (len(problem.objectives) - 1) * _MOST_POINTS < 1:
            break
        context = replace(context.at_tolerance(finer), starts=answer.x)
    assert best is not None
    if best.status.is_proven or not len(best.x) or (reached > plain and best.message):
        return best
    said = MORE_TIME if context.budget.is_spent() else _TOO_FINE
    return replace(best, message=f"{said} {best.message}".strip())


def _excess(answer: Answer | None) -> float:
    return inf if answer is None or answer.gap is None else answer.gap / answer.tolerance


def with_note_on_decades(answer: Answer) -> Answer:
    """Say so where the tolerance, as a share of a range, is larger than the best values of an objective."""
    if len(answer.f) < 2 or len(answer.objectives) < 2 or answer.ranges is None or answer.gap is None:
        return answer
    if answer.upper_image is not None or isinstance(answer.problem, Game):
        return answer
    sizes, ranges = np.abs(answer.f), np.array(answer.ranges)
    low, high = sizes.min(axis=0), sizes.max(axis=0)
    is_hidden = (answer.gap * ranges > 0.5 * low) & ~reaches_zero(answer.f, ranges, _is_discrete(answer.problem))
    for k in (k for k in np.flatnonzero(is_hidden).tolist() if spans_decades(sizes, k)):
        note = (
            f"{printable(answer.objectives[k], 30)} spans decades, from {number(low[k], 2)} to {number(high[k], 2)} in "
            "size, so a share of its range may hide designs that matter. Try --tol 1%, and look at it on a log axis."
        )
        return replace(answer, message=f"{answer.message} {note}".strip())
    return answer
