"""`choose` with `refine`: the limits join the problem's constraints, and it is solved again."""

from dataclasses import replace

import numpy as np

from polypareto.answers.answer import Answer
from polypareto.decisions.choice import Choice, choose_by, rule_for
from polypareto.decisions.guarantee import sense_signs
from polypareto.decisions.limits import Limits
from polypareto.decisions.rules import Rule
from polypareto.decisions.slack import active_at, inequalities_of
from polypareto.display.wording import proven
from polypareto.errors import InputError
from polypareto.model.players import with_players
from polypareto.model.problem import Problem
from polypareto.model.result import Result
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.runtime.progress import Listener
from polypareto.search import Settings
from polypareto.solving.arguments import default_tolerance
from polypareto.solving.conflict import unexplained, with_conflict
from polypareto.solving.continuing import tolerance_of
from polypareto.solving.front import solve
from polypareto.solving.question import running
from polypareto.solving.refine_point import BestDesign
from polypareto.statuses import Proof, Status

_OFF_THE_FRONT = "What is claimed is about the points within the limits; one outside them may dominate this one."


def refined(stored: Choice, rule: Rule, limits: Limits, time_limit: float | None, progress: Listener | None) -> Choice:
    """The choice by the same rule among all feasible points within the limits. It is no worse than the stored one."""
    problem, random = _within(stored.answer.problem, limits), stored.answer.problem.random
    # A worst case of a sum is not the sum of the worst cases, and a perturbation belongs to the objective as stated.
    is_scalar = rule.name in ("best", "near") and not (problem.has_worst_cases or (random and random.perturbation))
    if is_scalar:
        with running(Settings(time_limit=time_limit), progress) as context:
            design = BestDesign(problem, rule, stored.x)
            design.run(context)
            answer = design.answer(context)
    else:
        tolerance = tolerance_of(stored.answer) if stored.answer.question == "solve" else default_tolerance(problem)
        with unexplained():
            answer = solve(problem, tol=tolerance, time_limit=time_limit, progress=progress)
        answer = _with_stored_points(answer, stored, limits)
    answer = with_conflict(answer, time_limit)
    if not len(answer.x) or answer.status == Status.UNBOUNDED:
        choice = _without_point(stored, answer)
    elif is_scalar:
        choice = _of_point(stored, answer)
    else:  # a knee is that of the new front, and a reference point keeps the ranges of the old one
        choice = choose_by(
            answer, rule if rule.name == "near" else rule_for(answer, None, stored.best), Limits(answer, ())
        )
    notes = [choice.message, "" if choice.x is None or limits.are_all_caps else _OFF_THE_FRONT]
    return replace(choice, limits=stored.limits, refined=True, message=" ".join(filter(None, notes)))


def _within(problem: Problem, limits: Limits) -> Problem:
    if isinstance(problem, SemidefiniteProblem):
        raise InputError("refine: a semidefinite program takes no further limits")
    if not limits.constraints:
        return problem
    limited = problem.changed(constraints=[*problem.constraints, *limits.in_variables()])
    return (with_players(limited, problem.players, is_game=False) if problem.players else limited).as_read(
        problem.notes
    )


def _with_stored_points(answer: Answer, stored: Choice, limits: Limits) -> Answer:
    """The new front with the old points that meet the limits, unless dominated. Its gap holds for these too."""
    if stored.x is None or stored.f is None or answer.status == Status.UNBOUNDED or answer.upper_image is not None:
        return answer
    import moocore

    rows = limits.met()
    x, f = (
        np.vstack([answer.x, stored.answer.x[rows], stored.x]),
        np.vstack([answer.f, stored.answer.f[rows], stored.f]),
    )
    values = f * sense_signs(answer)
    kept = np.flatnonzero(moocore.is_nondominated(np.column_stack([values, values[:, 0]])))  # it needs two columns
    if kept.tolist() == list(range(len(answer.x))):
        return answer
    if not len(answer.x):  # also if it is infeasible, and the stored points meet the limits only to rounding
        answer = replace(
            answer, status=Status.APPROXIMATE, proof=None, safe_radius=None, gap=None, bound=None, message=""
        )
    kept = kept[np.lexsort(f[kept].T[::-1])]
    if answer.units is not None:
        if (
            answer.gap or 0.0
        ) * answer.units.shares.max() >= 1:  # a better point then need not cover a worse one's share
            answer = replace(answer, gap=None)
        assert answer.units is not None
        answer = replace(answer, ranges=tuple(answer.units.at(f[kept]).max(axis=0)))
    # These have a row for each point of the new front alone.
    return replace(answer, x=x[kept], f=f[kept], worst_parameters=(), worst_cases=(), regrets=())


def _sign(stored: Choice) -> float:
    """The factor from a score to the choice's `value`."""
    return (
        1.0 if stored.best is None else float(sense_signs(stored.answer)[stored.answer.objectives.index(stored.best)])
    )


def _of_point(stored: Choice, answer: Answer) -> Choice:
    assert answer.value is not None
    bounds = [bound for bound in (answer.bound, _stored_bound(stored, answer)) if bound is not None]
    inequalities, notes = inequalities_of(answer), []
    if answer.status != Status.OPTIMAL:
        notes = ["The point is not proven to be the best within the limits.", answer.message]
    elif not answer.pareto:
        notes = ["It is not shown that no equally good point is better in another objective."]
    return Choice(
        answer=answer,
        status="chosen",
        rule=stored.rule,
        best=stored.best,
        x=answer.x[0],
        f=answer.f[0],
        row=0,
        value=answer.value * _sign(stored) + 0.0,
        bound=min(max(bounds), answer.value) * _sign(stored) + 0.0 if bounds else None,
        active=tuple(inequalities[place].text for place in active_at(answer, inequalities, answer.x)[0]),
        message=" ".join(filter(None, notes)),
    )


def _stored_bound(stored: Choice, answer: Result) -> float | None:
    """What the old front's gap proves about the score, where the new search was left open."""
    is_firm = stored.answer.window is None and stored.answer.proof != Proof.NUMERICAL
    is_wanted = is_firm and answer.status != Status.OPTIMAL
    return stored.bound * _sign(stored) if is_wanted and stored.bound is not None else None


def _without_point(stored: Choice, answer: Answer) -> Choice:
    choice = Choice(answer=answer, status="unknown", rule=stored.rule, best=stored.best)
    if answer.status == Status.INFEASIBLE:
        return replace(
            choice, status="none", message=f"It is {proven(answer.proof)} that no feasible point meets the limits."
        )
    if answer.status == Status.UNBOUNDED:
        return replace(choice, status="unbounded", message="Points within the limits improve without end.")
    if stored.status == "none":
        return replace(choice, status="none", message=stored.message)
    bound = None if answer.bound is None or answer.question != "point" else answer.bound * _sign(stored) + 0.0
    said = "No point within the limits was found, and it is not shown that there is none."
    return replace(choice, bound=bound, message=said)
