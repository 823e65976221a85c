"""The bound of one node of a dive: linear programs at its open corners, whose cuts close corners and fix columns."""

from math import inf

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear import simplex
from polypareto.search.linear.propagation import enqueue, neighbours, propagate, tighten
from polypareto.search.linear.records import Dive, Model
from polypareto.search.linear.separation import refresh, separate
from polypareto.search.linear.simplex import COLUMNS, REDUCED, SIZES, VALUE, Program, safe_bound, solve

CLOSED, FRACTIONAL, NONCONVEX, FEASIBLE, FAILED, DOUBTFUL = range(
    6
)  # what a node is like; the last seems empty, unproven
_WHOLE = 1e-7  # a discrete column that is this near to a value has it
_STALLING = 0.03  # of the distance to the corner: what a round of rows must gain
_MOST_ROUNDS = 150
_INHERITED_CUTS = 4


@subroutine
def fraction_of(model: Model, lp: Program, j: int) -> float:
    """Where a discrete column lies between two of its values, from 0 to 1. Exactly 0 if it has one of them."""
    x = min(max(lp.real[VALUE, j], lp.lower[j]), lp.upper[j])
    below, above = neighbours(model, j, x)
    fraction = (x - below) / (above - below)
    return fraction if _WHOLE < fraction < 1.0 - _WHOLE else 0.0


@subroutine
def _is_fractional(model: Model, lp: Program) -> bool:
    for j in range(lp.counts[COLUMNS]):
        if (
            model.columns[of.DOMAIN, j] != of.CONTINUOUS
            and model.columns[of.CAN_SPLIT, j]
            and fraction_of(model, lp, j)
        ):
            return True
    return False


@subroutine
def relax(
    model: Model, lp: Program, ceiling: float, accuracy: float, needs: int, patience: int, pivots: int
) -> tuple[int, int, int]:
    """Solve, and add rows until they stall. Gives the status, a hopeless quantity, and what the solution is like."""
    height, stalls, most = -inf, 0, lp.counts[simplex.PIVOTS] + pivots
    for turn in range(_MOST_ROUNDS):
        status, hopeless = solve(lp, max(most - lp.counts[simplex.PIVOTS], 0) + 3, ceiling, accuracy, turn == 0)
        if status != simplex.OPTIMAL:
            return status, hopeless, FRACTIONAL if _is_fractional(model, lp) else FAILED
        value = 0.0
        for j in range(lp.counts[COLUMNS]):
            value += lp.real[simplex.COST, j] * lp.real[VALUE, j]
        pooled, added, is_unmended = separate(model, lp, needs)
        kind = FRACTIONAL if _is_fractional(model, lp) else NONCONVEX if is_unmended else FEASIBLE
        stalls += (
            not value - height > _STALLING * min(abs(value), 1.0 if ceiling < inf else 0.01 * abs(value)) and not pooled
        )
        height = value
        if not pooled + added or stalls > (patience if kind != FEASIBLE else 10 * patience + 10):
            break
    return simplex.OPTIMAL, -1, kind


@subroutine
def _close_corners(dive: Dive, lp: Program, node: int, cut: int) -> float:
    """Close what lies below a cut or the objectives' lower bounds. Gives the most by which an open corner clears it."""
    first, m, count = lp.counts[COLUMNS], len(dive.directions), dive.nodes[node, of.OPEN_CORNERS]
    weights, place, largest, length = dive.cuts[max(cut, 0)], 0, 0.0, 0.0
    for i in range(m):
        length += weights[i] * dive.directions[i]
    lp.counts[simplex.WORK] += 5 * m * count
    while place < count:
        corner = dive.order[place]
        room, size, depth = -weights[m], abs(weights[m]), dive.depths[corner] if cut >= 0 else inf
        for i in range(m):
            top = dive.corners[corner, i]
            depth = min(depth, (top - lp.lower[first + i]) / dive.directions[i])
            if weights[i] > 0.0:
                part = weights[i] * min(top, lp.upper[first + i])
                room, size = room + part, size + abs(part)
        room = room + (m + 4) * ROUNDOFF * size if cut >= 0 else inf
        if room < 0.0 or depth <= 0.0:
            count -= 1
            dive.order[place], dive.order[count] = dive.order[count], corner
        else:
            dive.depths[corner] = min(depth, room / length + 1e-300) if length > 0.0 and room < inf else depth
            place, largest = place + 1, max(largest, room) if room == room else inf
    dive.nodes[node, of.OPEN_CORNERS] = count
    return largest


@subroutine
def _narrow(model: Model, lp: Program, dive: Dive, node: int) -> bool:
    """Cap the objectives at the open corners, and propagate. False if the node is closed."""
    first = lp.counts[COLUMNS]
    for turn in range(2):
        _close_corners(dive, lp, node, -1)
        count, cuts = dive.nodes[node, of.OPEN_CORNERS], dive.nodes[node, of.CUTS]
        for cut in range(max(cuts - _INHERITED_CUTS, 0), cuts if turn and count > 1 else 0):
            _close_corners(dive, lp, node, cut)
        for i in range(len(dive.directions)):
            reach = -inf
            for place in range(dive.nodes[node, of.OPEN_CORNERS]):
                reach = max(reach, dive.corners[dive.order[place], i])
            if -inf < reach < lp.upper[first + i]:
                lp.upper[first + i] = reach
                enqueue(model, first + i)
        if not propagate(model, lp) or not dive.nodes[node, of.OPEN_CORNERS]:
            return False
    return True


@subroutine
def aim(lp: Program, dive: Dive, corner: int) -> float:
    """Make the height measure how far the objectives lie above a corner. Gives the height at which that is closed."""
    first, m, ceiling = lp.counts[COLUMNS], len(dive.directions), inf
    for i in range(m):
        top = dive.corners[corner, i]
        ceiling = ceiling if top == inf else 10.0 * dive.settings[of.ACCURACY]
        if top == inf:
            top = 0.0 if m == 1 else min(lp.upper[first + i], max(lp.lower[first + i], 0.0) + 1e3 * dive.directions[i])
        lp.upper[first + m + i] = top
    return ceiling


@subroutine
def _fix_by_reduced_costs(model: Model, lp: Program, room: float) -> None:
    """A column that left its bound by more than room / reduced cost would lift the cut above every open corner."""
    for j in range(of.FIRST_VARIABLE, lp.counts[COLUMNS]):
        least = abs(lp.real[REDUCED, j]) - lp.real[SIZES, j]
        if least > 0.0 and room < least * (lp.upper[j] - lp.lower[j]):
            reach = room / least * (1.0 + 1e-12)
            if lp.real[REDUCED, j] > 0.0:
                tighten(model, lp, j, -inf, lp.lower[j] + reach + 1e-15 * abs(lp.lower[j]))
            else:
                tighten(model, lp, j, lp.upper[j] - reach - 1e-15 * abs(lp.upper[j]), inf)


@subroutine
def bound(model: Model, lp: Program, dive: Dive, node: int, needs: int) -> int:
    """Work on the node whose box the program has, until it is closed or one of its corners stays open."""
    if not _narrow(model, lp, dive, node):
        return CLOSED
    refresh(model, lp, True)
    first, m, retries = lp.counts[COLUMNS], len(dive.directions), 0
    while True:
        corner = dive.order[0]
        for place in range(dive.nodes[node, of.OPEN_CORNERS]):
            corner = dive.order[place] if dive.depths[dive.order[place]] > dive.depths[corner] else corner
        dive.tally[of.CORNER], ceiling = corner, aim(lp, dive, corner)
        # A cut that goes as far as it can closes more corners, so only the last one ends early.
        ceiling = ceiling if dive.nodes[node, of.OPEN_CORNERS] == 1 and not retries else 1e100 if ceiling < inf else inf
        patience = 1 if dive.nodes[node, of.DEPTH] else 4
        status, hopeless, kind = relax(
            model, lp, ceiling, dive.settings[of.ACCURACY], needs, patience, 500 + 10 * first
        )
        cut = min(dive.nodes[node, of.CUTS], len(dive.cuts) - 1)
        dive.cuts[cut, m] = safe_bound(lp, hopeless, inf, 0, 0.0, first + m, dive.cuts[cut])
        is_doubtful = hopeless >= 0 and dive.cuts[cut, m] == -inf
        if is_doubtful:
            # A ray alone has no margin for a missing bound. The duals have, so they go along it just far enough.
            excess = max(lp.lower[hopeless] - lp.real[VALUE, hopeless], lp.real[VALUE, hopeless] - lp.upper[hopeless])
            step = (1.5 * abs(lp.real[VALUE, of.HEIGHT]) + 1e-3) / excess
            dive.cuts[cut, m] = safe_bound(lp, hopeless, step, 0, 0.0, first + m, dive.cuts[cut])
            retries = 1
        dive.nodes[node, of.CUTS] = min(cut + (m > 1), len(dive.cuts) - 1)
        room = _close_corners(dive, lp, node, cut)
        if not dive.nodes[node, of.OPEN_CORNERS]:
            return CLOSED
        if m == 1 and dive.cuts[cut, 0] > 0.0:
            least = dive.cuts[cut, 1] / dive.cuts[cut, 0]
            lp.lower[first] = max(lp.lower[first], least - 4.0 * ROUNDOFF * abs(least))
        _fix_by_reduced_costs(model, lp, room)
        is_open = False
        for place in range(dive.nodes[node, of.OPEN_CORNERS]):
            is_open |= dive.order[place] == corner
        if is_open and (status == simplex.OPTIMAL or retries):
            return DOUBTFUL if is_doubtful else kind
        if is_open:  # the solver's claim was not borne out, or it did not finish
            retries, lp.counts[simplex.UPDATES] = 1, 1 << 30
