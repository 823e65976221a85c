"""The choice of a split in a dive, by pseudo-costs that are made reliable by trying the children.

A fractional column is measured by its distance from the next value. Any other is measured by the blame that the misses
of its definitions put on it, each weighted by its dual (Achterberg, Koch and Martin, Oper. Res. Lett. 33, 2005).
"""

from math import inf

from polypareto.compiled.jit import subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear import simplex
from polypareto.search.linear.bounding import FRACTIONAL, aim, fraction_of, relax
from polypareto.search.linear.propagation import announce, enqueue, neighbours, propagate
from polypareto.search.linear.records import DOWN, GAINS, LEANING, POINT, SCORE, TRIALS, UP, Dive, Model
from polypareto.search.linear.separation import miss_of, refresh
from polypareto.search.linear.simplex import COLUMNS, DUAL, SIZE, UNIT, VALUE, WORK, Program

_RELIABLE = 3  # trials of each child
_MOST_TRIED, _LOOKAHEAD = 12, 5  # columns at one node, and in a row that bring no better one
_SHARE_FOR_TRIALS, _FREE_FOR_TRIALS = 0.35, 2e7  # of the work
_PIVOTS_A_TRIAL = 60
_IDLE_WEIGHT = 0.05  # of a miss that the bound does not lean on
_PULL_TO_SOLUTION = 0.5  # from the middle of the range
_FAR, _FAR_ENOUGH = 1e4, 1e7  # units: where a missing bound is split off, and how far out that is still tried
_MOST_FOR_BLAME = 10.0  # gain, in times the blame
_WIDE = 1e-6  # of a root width
_SMALL_GAIN = 1e-4  # of the distance to the corner


@subroutine
def _relative_width(lp: Program, dive: Dive, j: int) -> float:
    """Zero if the column is too narrow to be split."""
    width, size = lp.upper[j] - lp.lower[j], min(abs(lp.lower[j]), abs(lp.upper[j]))
    finest = max(dive.settings[of.FINEST] * min(lp.real[UNIT, j], max(size, 1.0)), 1e-14 * min(size, 1e300))
    return min(width / dive.scores[of.ROOT_WIDTH, j], 10.0) if width > finest else 0.0


@subroutine
def _blame(model: Model, lp: Program, dive: Dive, needs: int, distance: float) -> None:
    """Spread each definition's miss over its operands, by their widths."""
    leaning, blame = dive.scores[LEANING], dive.scores[DOWN]
    for j in range(lp.counts[COLUMNS]):
        blame[j], leaning[j] = 0.0, abs(lp.real[DUAL, j]) if lp.whole[simplex.SIDE, j] != simplex.INSIDE else 0.0
    for r in range(lp.counts[SIZE]):
        q = lp.whole[simplex.ACTIVE, r]
        if model.owners[q] >= 0:
            leaning[model.definitions[model.owners[q], of.RESULT]] += abs(lp.real[DUAL, q])
    for d in range(len(model.definitions) - 1, -1, -1):
        kind, result, left = (
            model.definitions[d, of.KIND],
            model.definitions[d, of.RESULT],
            model.definitions[d, of.LEFT],
        )
        miss = miss_of(model, lp, d, needs)
        is_curved_well = model.shapes[d, of.LEAST_BEND] >= 0.0 if miss > 0.0 else model.shapes[d, of.MOST_BEND] <= 0.0
        miss = 0.0 if kind != of.PRODUCT and is_curved_well and not needs else abs(miss)  # rows will mend that
        size = min(lp.real[UNIT, result], max(-lp.lower[result], lp.upper[result], 1e-6 * lp.real[UNIT, result]))
        own = min(miss * leaning[result], 10.0 * distance) + _IDLE_WEIGHT * distance * min(miss / size, 1.0)
        if not model.columns[of.CAN_SPLIT, result]:
            own += blame[result]
        if own > 0.0:
            right = model.definitions[d, of.RIGHT] if kind == of.PRODUCT else left
            one, other = _relative_width(lp, dive, left), _relative_width(lp, dive, right)
            if one + other > 0.0:
                blame[left] += own * one / (one + other)
                blame[right] += own * other / (one + other)
    # To split a variable narrows everything that follows from it.
    for j in range(lp.counts[COLUMNS]):
        first, end, total = model.columns[of.END_OF_WATCHERS, j], model.columns[of.END_OF_SOURCES, j], 0.0
        for place in range(first, end if blame[j] > 0.0 else first):
            total += _relative_width(lp, dive, model.watchers[place])
        for place in range(first, end if total > 0.0 else first):
            blame[model.watchers[place]] += blame[j] * _relative_width(lp, dive, model.watchers[place]) / total


@subroutine
def _split_point(model: Model, lp: Program, j: int) -> float:
    low, high, x = lp.lower[j], lp.upper[j], lp.real[VALUE, j]
    x = x if x == x else 0.0
    reach = 8.0 * max(lp.real[UNIT, j], min(abs(low), abs(high)) if high - low < inf or -low != high else 0.0)
    if high - low > 100.0 * reach:  # the far parts of a huge range hardly matter, so they are cut off first
        return 0.0 if low < 0.0 < high else low + reach if low >= 0.0 else high - reach
    if model.columns[of.DOMAIN, j] == of.INTEGER and high - low < 8.0:
        return min(max(x, low), high)
    return 0.5 * low + 0.5 * high + _PULL_TO_SOLUTION * (min(max(x, low), high) - 0.5 * low - 0.5 * high)


@subroutine
def open_column(model: Model, lp: Program, dive: Dive) -> int:
    """A column to split at its POINT, since its missing bound spoils the latest proof; or -1."""
    chosen, least = -1, inf
    for j in range(of.FIRST_VARIABLE, lp.counts[COLUMNS]):
        reduced, error, low, high = lp.real[simplex.REDUCED, j], lp.real[simplex.SIZES, j], lp.lower[j], lp.upper[j]
        if (high == inf and reduced < error) or (low == -inf and -reduced < error):
            distance = max(low, -high, 0.0) / lp.real[UNIT, j]
            if model.columns[of.CAN_SPLIT, j] and distance < min(least, _FAR_ENOUGH):
                chosen, least = j, distance
                reach = _FAR * max(distance, 1.0) * lp.real[UNIT, j]
                dive.scores[POINT, j] = 0.0 if low == -high else reach if high == inf else -reach
                dive.scores[DOWN, j] = dive.scores[UP, j] = 0.0
    return chosen


@subroutine
def widest_column(model: Model, lp: Program, dive: Dive, has_failed: bool) -> int:
    """The last resort, to split at its POINT: a discrete column, or any if the program has failed; or -1."""
    chosen, widest = -1, _WIDE if has_failed else inf
    for j in range(lp.counts[COLUMNS]):
        first, last, width = lp.lower[j], lp.upper[j], _relative_width(lp, dive, j)
        if model.columns[of.DOMAIN, j] != of.CONTINUOUS:
            first, last = neighbours(model, j, first)[1], neighbours(model, j, last)[0]
            width = inf if first < last else 0.0
        if model.columns[of.CAN_SPLIT, j] and width >= widest and last - first < 1e15:
            dive.scores[POINT, j], dive.scores[DOWN, j], dive.scores[UP, j] = 0.5 * first + 0.5 * last, 0.0, 0.0
            chosen, widest = j, width
    return chosen


@subroutine
def restrict(model: Model, lp: Program, j: int, point: float, is_upper: bool) -> None:
    """Keep one side of a split of a column or an objective."""
    below = above = point
    if j < lp.counts[COLUMNS] and model.columns[of.DOMAIN, j] == of.INTEGER:
        below = min(neighbours(model, j, point)[0], lp.upper[j] - 1.0)
        above = below + 1.0
    elif j < lp.counts[COLUMNS] and model.columns[of.DOMAIN, j] == of.LISTED:
        below, above = neighbours(model, j, point + 1e-15 * abs(point) + 1e-300)
        below, above = below + 3e-16 * abs(below), above - 3e-16 * abs(above)
    if is_upper:
        lp.lower[j] = above
    else:
        lp.upper[j] = below


@subroutine
def awaken(model: Model, lp: Program, j: int) -> None:
    """Queue what a split on a column or an objective bears on."""
    if j < lp.counts[COLUMNS]:
        announce(model, j)
    else:
        enqueue(model, j)


@subroutine
def learn(dive: Dive, j: int, is_upper: int, gain: float, measure: float) -> None:
    """Take in what a child's height gained."""
    if measure > 0.0 and gain < inf:
        is_spatial = j >= len(dive.scores[SCORE])  # whose blame may be next to nothing
        dive.history[GAINS + is_upper, j] += min(max(gain, 0.0) / measure, _MOST_FOR_BLAME if is_spatial else inf)
        dive.history[TRIALS + is_upper, j] += 1.0


@subroutine
def copy_box(lp: Program, dive: Dive, node: int, is_saved: bool) -> None:
    """Between the program and a place on the stack."""
    for q in range(len(dive.boxes[0, 0])):
        if is_saved:
            dive.boxes[node, 0, q], dive.boxes[node, 1, q] = lp.lower[q], lp.upper[q]
        else:
            lp.lower[q], lp.upper[q] = dive.boxes[node, 0, q], dive.boxes[node, 1, q]
    lp.counts[WORK] += len(dive.boxes[0, 0])


@subroutine
def _copy_basis(lp: Program, dive: Dive, size: int, is_saved: bool) -> None:
    source, target = (lp.whole, dive.saved_whole) if is_saved else (dive.saved_whole, lp.whole)
    for vector in range(simplex.ACTIVE + 1):
        for q in range(size if vector >= simplex.BASIC else len(lp.lower)):
            target[vector, q] = source[vector, q]
    old, new = (lp.inverse, dive.saved_inverse) if is_saved else (dive.saved_inverse, lp.inverse)
    for b in range(size):
        for r in range(size):
            new[b, r] = old[b, r]
    lp.counts[SIZE] = size
    lp.counts[WORK] += size * size // 4 + len(lp.lower)


@subroutine
def _trial(model: Model, lp: Program, dive: Dive, j: int, is_upper: bool, needs: int) -> float:
    """The height of a child, after a few pivots. No proof rests on it."""
    restrict(model, lp, j, dive.scores[POINT, j], is_upper)
    announce(model, j)
    if not propagate(model, lp):
        return inf
    refresh(model, lp, False)
    ceiling = aim(lp, dive, dive.tally[of.CORNER])
    status = relax(model, lp, ceiling, dive.settings[of.ACCURACY], needs, -1, _PIVOTS_A_TRIAL)[0]
    return inf if status == simplex.INFEASIBLE else lp.real[VALUE, of.HEIGHT]


@subroutine
def _score_all(model: Model, lp: Program, dive: Dive, kind: int, needs: int, distance: float) -> None:
    n, scores, history = lp.counts[COLUMNS], dive.scores, dive.history
    if kind != FRACTIONAL:
        _blame(model, lp, dive, needs, distance)
    first = 0 if kind == FRACTIONAL else n  # each column has a history of either kind of split
    total, count = 0.0, 1e-9
    for j in range(first, first + n):
        for side in range(2):
            if history[TRIALS + side, j] > 0.0:
                total, count = total + history[GAINS + side, j] / history[TRIALS + side, j], count + 1.0
    usual = (total + 1e-9 * distance) / count
    for j in range(n):
        scores[SCORE, j] = 0.0
        if not model.columns[of.CAN_SPLIT, j]:
            continue
        if kind == FRACTIONAL:
            fraction = fraction_of(model, lp, j) if model.columns[of.DOMAIN, j] != of.CONTINUOUS else 0.0
            scores[DOWN, j], scores[UP, j], scores[POINT, j] = fraction, 1.0 - fraction, lp.real[VALUE, j]
        elif scores[DOWN, j] > 0.0:
            scores[UP, j], scores[POINT, j] = scores[DOWN, j], _split_point(model, lp, j)
        if scores[DOWN, j] > 0.0:
            scores[SCORE, j] = 1.0
            for side in range(2):
                # Few trials of a spatial split say little, so the usual gain counts as one more.
                prior = 1e-9 if kind == FRACTIONAL else 1.0
                cost = (history[GAINS + side, first + j] + prior * usual) / (history[TRIALS + side, first + j] + prior)
                scores[SCORE, j] *= (cost + 1e-3 * usual + 1e-30) * scores[DOWN + side, j] / distance + 1e-100
    lp.counts[WORK] += 20 * n


@subroutine
def choose_column(model: Model, lp: Program, dive: Dive, node: int, kind: int, needs: int) -> int:
    """The column to split at its POINT, or -1 if none can be. The node's box is on the stack, and is left there."""
    n, scores, size, height = lp.counts[COLUMNS], dive.scores, lp.counts[SIZE], lp.real[VALUE, of.HEIGHT]
    is_aimed = aim(lp, dive, dive.tally[of.CORNER]) < inf
    distance = max(abs(height), 1e-12) if is_aimed else 0.1 * abs(height) + 1e-3
    _score_all(model, lp, dive, kind, needs, distance)
    first, best, chosen, tried, idle = 0 if kind == FRACTIONAL else n, 0.0, -1, 0, 0
    while tried < _MOST_TRIED and idle < _LOOKAHEAD:
        j = 0
        for other in range(n):
            j = other if scores[SCORE, other] > scores[SCORE, j] else j
        score, scores[SCORE, j] = scores[SCORE, j], 0.0
        if not score > 0.0:
            break
        is_reliable = min(dive.history[TRIALS, first + j], dive.history[TRIALS + 1, first + j]) >= _RELIABLE
        is_affordable = dive.tally[of.LOOKING_AHEAD] < _SHARE_FOR_TRIALS * lp.counts[WORK] + _FREE_FOR_TRIALS
        if is_affordable and not is_reliable:
            before, score, has_dead_end = lp.counts[WORK], 1.0, False
            if not tried:
                _copy_basis(lp, dive, size, True)
            for side in range(2):
                found = _trial(model, lp, dive, j, side == 1, needs)
                gain = max(min(found - height, distance if is_aimed else 10.0 * distance), 0.0)
                learn(dive, first + j, side, gain, scores[DOWN + side, j])
                score *= gain / distance + _SMALL_GAIN
                has_dead_end |= found == inf or (is_aimed and found > 0.0)
                copy_box(lp, dive, node, False)
                _copy_basis(lp, dive, size, False)
            tried += 1
            dive.tally[of.LOOKING_AHEAD] += lp.counts[WORK] - before
            if has_dead_end:
                return j
        idle = 0 if score > best else idle + 1
        if score > best:
            best, chosen = score, j
    return chosen
