"""A front with no box: it is searched within a window of the objectives, and is whole if the rest is dominated."""

from dataclasses import replace
from itertools import repeat
from math import inf

import numpy as np

from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Outcome
from polypareto.model.derived import at_most, derive, minimized
from polypareto.model.gap import Units, gap_unit
from polypareto.model.problem import Problem
from polypareto.search.front.upper_bounds import local_upper_bounds
from polypareto.search.node import Node, gap_of_nodes
from polypareto.search.pipeline import Pipeline, presolve_problem
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.unbounded.confinement import box_below, round_above
from polypareto.search.unbounded.identities import exact_minimum
from polypareto.search.unbounded.resting import resting_escape

_ROOM_PAST_THE_ENDS = 0.1  # of the front's ranges, where both of its ends are known
_ROOM_PAST_A_POINT = 2  # times the size of a central point's values, where they are not


def front_without_box(search: Pipeline, presolved: Presolved) -> Outcome:
    """The front within a window that holds its ends, or else a central point."""
    problem, archive, senses, n = (
        search.problem,
        presolved.archive,
        presolved.system.senses,
        len(search.problem.variables),
    )
    objectives = minimized(problem)
    goals = [derive(problem, [goal]) for goal in objectives]
    ends = [search.follow_up(goal) for goal in goals]
    ideal = np.array([-inf if end.bound is None else end.bound for end in ends])
    if escape := resting_escape(presolved, ends):
        return escape
    if (central := presolved.central_point()) is None:
        return search.branch_and_bound(presolved)
    if np.isfinite(ideal).all() and all(map(_seems_attained, repeat(search), goals, ends)):
        presolved.start_from(np.vstack([end.x[:1] for end in ends]))
        value, room = archive.f.max(axis=0), _ROOM_PAST_THE_ENDS * np.maximum(*archive.units())
    else:
        value = presolved.checker.check(central[None, :n])[1][0] * senses
        room = _ROOM_PAST_A_POINT * gap_unit(value)
    window = np.array([round_above(*pair) for pair in zip(value.tolist(), room.tolist(), strict=True)])
    inner = presolve_problem(derive(problem, also=at_most(objectives, window)), search.context, search.tolerance)
    if inner is None or (confined := box_below(presolved, window, central)) is None:
        outcome = search.branch_and_bound(presolved)
        return outcome.saying(outcome.remark, "`exists` may tell whether there is any Pareto point.")

    box = inner.enclosure.copy()
    box.lower[:n], box.upper[:n] = confined.enclosure.lower[:n], confined.enclosure.upper[:n]
    inner.restrict(inner.propagation.enclose(box) or box)
    inner.start_from(archive.x[:, :n])
    inner.heuristics.seed()
    outcome, beyond = replace(search.branch_and_bound(inner), proof=confined.proof, empty=False), inf
    if outcome.ranges is not None:
        rests = [Node.above(box, np.where(one, window, ideal)) for one in np.eye(len(ends), dtype=bool)]
        units = outcome.units_of_gap() or Units.fixed(np.array(outcome.ranges))
        beyond = gap_of_nodes(rests, local_upper_bounds(outcome.f * senses), units)
    if beyond <= search.tolerance:
        return outcome.with_gap(max(outcome.gap, beyond), units).resting_on(*(end.proof for end in ends))
    said = "The front is unbounded" if any(end.unbounded for end in ends) else "The front may reach further"
    outcome = replace(outcome, window=tuple((window * senses).tolist()))
    return outcome.saying(
        f"{said}, so it is given for a window. Bound the objectives to choose another.", outcome.remark
    )


def _seems_attained(search: Pipeline, goal: Problem, end: Outcome) -> bool:
    """Whether the window should hold this optimum. One that is only approached would stretch it without limit."""
    if end.gap > OPTIMUM_TOLERANCE:
        return False
    return not end.is_far_out or exact_minimum(goal, search.context, end.x[0]) is not None
