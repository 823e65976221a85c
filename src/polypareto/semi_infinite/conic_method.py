"""Guo and Jiao's method on its own: for one objective, as one relaxation, and in their Algorithm 5.1 for several."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from polypareto.claims.outcome import Finding
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import at_most, derive, minimized, signs_of
from polypareto.model.feasibility import values_at
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.pareto.dominance import as_typed
from polypareto.pareto.engine import GAIN_THAT_COUNTS, Engine
from polypareto.semi_infinite.engine import ExchangeEngine
from polypareto.semi_infinite.hierarchy import METHOD

# Of an objective's size, by which it may rise in a later step. Without any, that step has no interior (Remark 5.1).
_ROOM = 1e-10


def check_kind(problem: Problem) -> None:
    """Raise InputError unless the problem has requirements, and nothing else that is not ordinary."""
    if not problem.for_all or problem.players or problem.random is not None:
        raise InputError(f"the method {METHOD} needs a problem with for_all, and without players or random variables")


def optimum(engine: Engine, problem: Problem, order: int | None) -> Finding:
    """Sections 4 and 5.1, at rising orders or at the one that is named."""
    assert isinstance(engine, ExchangeEngine)
    return engine.hierarchy(problem).run(engine.context.settings.tolerance, order, until_flat=True)


def relaxation(engine: Engine, problem: Problem, order: int) -> Finding:
    """The pair at one order, with its value."""
    if len(problem.objectives) != 1:
        raise InputError(f"a bound needs a single objective, and this problem has {len(problem.objectives)}")
    finding = optimum(engine, problem, order)
    remark = "The relaxation's value is no bound, since it restricts the requirements and relaxes the rest."
    value = finding.rounds[0].value if finding.rounds else None
    return finding if value is None else replace(finding, relaxation_value=value).saying(remark)


def efficient_point(engine: Engine, problem: Problem, weights: Floats, start: Floats | None) -> Finding:
    """Algorithm 5.1, with the objectives by falling weight. The value and the bound are those of the first step.

    The paper stops once a minimizer is unique. Here the later steps still run: their bounds are the proof.
    """
    assert isinstance(engine, ExchangeEngine)
    margins, tolerance = engine.margins(problem), engine.context.settings.tolerance
    first, *later = np.argsort(-weights, kind="stable").tolist()
    step = engine.hierarchy(_step(problem, first, start, 0.0), margins).run(tolerance, until_flat=True)
    rounds = [replace(own, step=f"P{first + 1}") for own in step.rounds]
    finding = Finding.of_scalarization(problem, step.outcome, method=METHOD, rounds=tuple(rounds))
    if step.outcome.gap > tolerance:
        return finding
    x, outcome, is_proven = step.outcome.x[0], finding.outcome, True
    for place in later:
        hierarchy = engine.hierarchy(_step(problem, place, x, _ROOM), margins)
        hierarchy.incumbent(x, value := float(values_at(problem, x[None])[0, place] * signs_of(problem)[place]))
        step = hierarchy.run(GAIN_THAT_COUNTS)
        rounds += [replace(own, step=f"P{place + 1}") for own in step.rounds]
        if step.outcome.f[0, 0] < value - GAIN_THAT_COUNTS * gap_unit(value):
            x = step.outcome.x[0]
        if not (is_proven := step.outcome.gap <= GAIN_THAT_COUNTS):
            outcome = outcome.saying(f"The step for {problem.objectives[place].name} has no proven optimum.")
            break
        outcome = outcome.resting_on(step.outcome.proof)
    outcome = outcome.with_points(problem, x[None])
    return replace(finding, outcome=outcome, rounds=tuple(rounds), pareto=is_proven or None, weakly_pareto=True)


def _step(problem: Problem, place: int, x: Floats | None, room: float) -> Problem:
    """(P_i): one objective, while no other is worse than at x."""
    objectives = minimized(problem)
    others = [] if x is None else objectives[:place] + objectives[place + 1 :]
    values = [] if x is None else [other.evaluate(as_typed(problem, x)) for other in others]
    levels = [value + Fraction(room * gap_unit(float(value))) for value in values]
    return derive(problem, [objectives[place]], at_most(others, levels))
