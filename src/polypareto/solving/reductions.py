"""The search of an ordinary problem for one optimum or one front, after dropping what is not needed for that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.feasibility import Checker
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.reformulate.chain import Chain, Reformulation
from polypareto.reformulate.monotony import Fixing, with_monotone_fixed, with_parts_at_their_best
from polypareto.reformulate.substitutions import with_a_catalogue, without_epigraphs
from polypareto.search import SMALLEST_TOLERANCE
from polypareto.solving.least_squares import exact_optimum

_Reduction = Callable[[Problem], Reformulation | None]
_MOST_REPEATS = 20  # of one reduction
_NODES_A_PART = 3000
_SHARE_FOR_THE_REST = 0.7  # of the tolerance of one objective, where fixing has cost some of it


def minimize_reduced(problem: Problem, engine: Engine, tolerance: float, starts: Floats | None = None) -> Outcome:
    """Minimize after the reductions.

    The outcome is the engine's own, but for which of several equally good points it has.
    """
    if (outright := exact_optimum(problem, engine, tolerance)) is not None:
        return outright
    chain = Chain(problem, problem)
    parts = partial(with_parts_at_their_best, minimize=partial(_best_of_part, engine))
    reductions: list[_Reduction] = [with_a_catalogue, without_epigraphs, with_monotone_fixed, parts]
    for reduction in reductions:
        for _ in range(_MOST_REPEATS if reduction is not parts else 1):
            if engine.budget.is_spent() or (step := reduction(chain.problem)) is None:
                break
            chain = chain.then(step)
    if not chain.steps:
        return engine.minimize(problem, tolerance, starts)
    has_losses = any(isinstance(step, Fixing) and step.losses.any() for step in chain.steps)
    share = _SHARE_FOR_THE_REST if has_losses and len(problem.objectives) == 1 else 1.0
    found = engine.minimize(chain.problem, share * tolerance, None if starts is None else chain.apply(starts))
    outcome = chain.restore(replace(found, curves=()))
    # A curve to infinity must be one of the problem itself.
    if found.curves or (found.gap <= tolerance < outcome.gap and not engine.budget.is_spent()):
        return engine.minimize(problem, tolerance, starts)
    # So must each point. Next to a pole, not even the rounding of an epigraph variable is excused.
    feasible, _ = Checker(problem, np.ones(len(problem.variables))).check(outcome.x)
    return outcome if feasible.all() else engine.minimize(problem, tolerance, outcome.x)


def _best_of_part(engine: Engine, part: Problem) -> Outcome:
    side = replace(engine, context=engine.context.limited(_NODES_A_PART, has_follow_ups=False).quietly())
    try:
        found = side.minimize(part, SMALLEST_TOLERANCE)
    except InputError:  # such as a pole, which the whole problem may tame, or else reports in the user's names
        return Outcome.without_points(part)
    is_settled = found.proof == SAFE and found.gap <= 10 * SMALLEST_TOLERANCE and not found.is_far_out
    return found if is_settled else Outcome.without_points(part)
