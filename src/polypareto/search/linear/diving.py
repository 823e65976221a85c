"""The compiled part of the linear rung's tree: a depth-first search of one node, and the steps that the root needs."""

from math import inf

from polypareto.compiled.jit import kernel, subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear import simplex
from polypareto.search.linear.bounding import CLOSED, DOUBTFUL, FAILED, FEASIBLE, FRACTIONAL, NONCONVEX, bound, relax
from polypareto.search.linear.branching import (
    awaken,
    choose_column,
    copy_box,
    learn,
    open_column,
    restrict,
    widest_column,
)
from polypareto.search.linear.propagation import announce, propagate
from polypareto.search.linear.records import Dive, Model
from polypareto.search.linear.separation import refresh
from polypareto.search.linear.simplex import COLUMNS, VALUE, WORK, Program, safe_bound

DIVE, PROPAGATE, MINIMIZE = range(3)  # tasks, which share one kernel since each copy of the solver is slow to compile
EMPTY, PAUSED, HAS_POINT, IS_STUCK, IS_DOUBTFUL = range(5)
_EVERY_MISS = of.FROM_BELOW | of.FROM_ABOVE


@subroutine
def _crowded_objective(lp: Program, dive: Dive, node: int) -> tuple[int, float]:
    """An objective whose window holds many open corners, and their mean; or -1.

    While the bound lies further below them than they lie apart, the splits that raise it serve them all.
    """
    first, most, chosen, point = lp.counts[COLUMNS], dive.settings[of.CROWD], -1, 0.0
    widest = dive.settings[of.SPREAD] * dive.depths[dive.tally[of.CORNER]]
    for i in range(len(dive.directions)):
        count, total, least, largest = 0, 0.0, inf, -inf
        for place in range(dive.nodes[node, of.OPEN_CORNERS]):
            top = dive.corners[dive.order[place], i]
            if top < lp.upper[first + i]:
                count, total, least, largest = count + 1, total + top, min(least, top), max(largest, top)
        if count >= most and (largest - least) / dive.directions[i] > widest:
            widest, chosen, point = (largest - least) / dive.directions[i], first + i, total / count
    return chosen, point


@subroutine
def _branch(model: Model, lp: Program, dive: Dive, node: int, j: int, point: float, kind: int, height: float) -> None:
    """Replace the node on top of the stack by its children, with the more promising one on top."""
    n, x = lp.counts[COLUMNS], lp.real[VALUE, j]
    is_upper_first = dive.scores[of.DOWN, j] > 0.35 if kind == FRACTIONAL and j < n else x > point
    dive.nodes[node, of.DEPTH] += 1
    for field in range(of.NODE_FIELDS):
        dive.nodes[node + 1, field] = dive.nodes[node, field]
    for child in (node + 1, node):
        is_upper = is_upper_first == (child > node)
        copy_box(lp, dive, node, False)
        restrict(model, lp, j, point, is_upper)
        copy_box(lp, dive, child, True)
        dive.nodes[child, of.SPLIT] = j if kind == FRACTIONAL or j >= n else j + len(lp.lower)
        dive.nodes[child, of.IS_UPPER], dive.nodes[child, of.STATE] = is_upper, of.FRESH
        dive.facts[child, of.PARENTS_HEIGHT] = height
        dive.facts[child, of.MEASURE] = dive.scores[of.DOWN + is_upper, j] if j < n else 0.0
        dive.facts[child, of.PARENTS_CORNER] = dive.tally[of.CORNER]
    dive.tally[of.TOP] = node + 2


@subroutine
def _learn_from(lp: Program, dive: Dive, node: int, kind: int) -> None:
    split, before = dive.nodes[node, of.SPLIT], dive.facts[node, of.PARENTS_HEIGHT]
    is_comparable = kind == CLOSED or (
        kind != DOUBTFUL and dive.facts[node, of.PARENTS_CORNER] == dive.tally[of.CORNER]
    )
    if split >= 0 and is_comparable:
        gain = abs(before) if kind == CLOSED else lp.real[VALUE, of.HEIGHT] - before
        place = split if split < len(lp.lower) else split - len(lp.lower) + lp.counts[COLUMNS]
        learn(dive, place, dive.nodes[node, of.IS_UPPER], gain, dive.facts[node, of.MEASURE])
    dive.facts[node, of.MEASURE] = 0.0


@subroutine
def _dive(model: Model, lp: Program, dive: Dive, until: int) -> int:
    """Search until the stack is empty, the work is done, or the node on top has a point to offer or cannot be split."""
    while dive.tally[of.TOP]:
        node = dive.tally[of.TOP] - 1
        if lp.counts[WORK] >= until or node + 2 > len(dive.nodes):
            return PAUSED
        copy_box(lp, dive, node, False)
        state, split = dive.nodes[node, of.STATE], dive.nodes[node, of.SPLIT]
        if split >= 0:
            awaken(model, lp, split % len(lp.lower))
        for j in range(lp.counts[COLUMNS] if split < 0 else 0):
            announce(model, j)
        dive.tally[of.NODES] += state == of.FRESH
        needs = _EVERY_MISS if state == of.STUCK else 0
        kind = bound(model, lp, dive, node, needs)
        _learn_from(lp, dive, node, kind)
        if kind == CLOSED or not propagate(model, lp):
            propagate(model, lp)
            dive.tally[of.TOP] = node
            continue
        copy_box(lp, dive, node, True)
        if kind == DOUBTFUL:
            if split >= 0:
                return IS_DOUBTFUL
            j = open_column(model, lp, dive)
            if j >= 0:
                _branch(model, lp, dive, node, j, dive.scores[of.POINT, j], kind, 0.0)
                continue
            kind = FAILED
        is_due = kind == NONCONVEX and lp.counts[WORK] >= dive.tally[of.NEXT_OFFER]
        if state == of.FRESH and (kind == FEASIBLE or is_due):
            dive.nodes[node, of.STATE] = of.OFFERED
            return HAS_POINT
        height, (j, point) = lp.real[VALUE, of.HEIGHT], _crowded_objective(lp, dive, node)
        if j < 0:
            is_blocked = lp.lower[lp.counts[COLUMNS]] == -inf and kind == FEASIBLE
            j = open_column(model, lp, dive) if is_blocked else choose_column(model, lp, dive, node, kind, needs)
            if j < 0 and state == of.STUCK:
                j = open_column(model, lp, dive)
                j, kind = widest_column(model, lp, dive, kind == FAILED) if j < 0 else j, NONCONVEX
            point = dive.scores[of.POINT, max(j, 0)]
        if j >= 0:
            _branch(model, lp, dive, node, j, point, kind, height)
        elif state == of.STUCK:
            return IS_STUCK
        else:
            dive.nodes[node, of.STATE] = of.OFFERED if state == of.FRESH else of.STUCK
            if state == of.FRESH:
                return HAS_POINT
    return EMPTY


@kernel
def run(task: int, model: Model, lp: Program, dive: Dive, number: int, sign: float) -> float:
    """DIVE until the work reaches a number; PROPAGATE from one column, or from all; or MINIMIZE sign times a column.

    The last two give a proven lower bound on 0 or on that product, which is inf if no point is left.
    """
    if task == DIVE:
        return _dive(model, lp, dive, number)
    if task == PROPAGATE:
        for j in range(max(number, 0), number + 1 if number >= 0 else lp.counts[COLUMNS]):
            announce(model, j)
        return 0.0 if propagate(model, lp) else inf
    refresh(model, lp, True)
    status, hopeless, _ = relax(model, lp, inf, dive.settings[of.ACCURACY], 0, 3, 500 + 10 * lp.counts[COLUMNS])
    targets, spare = lp.counts[COLUMNS] + len(dive.directions), dive.cuts[len(dive.cuts) - 1]
    least = safe_bound(lp, hopeless, inf, number, 0.0 if hopeless >= 0 else sign, targets, spare)
    return least if status != simplex.INFEASIBLE else inf if least > 0.0 else -inf
