"""The rows that a solution breaks: those of the pool, estimators of definitions, and tangents of cones."""

from math import floor, inf, sqrt

from polypareto.compiled.jit import subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear import simplex
from polypareto.search.linear.definitions import jet, span, true_value
from polypareto.search.linear.records import Model
from polypareto.search.linear.simplex import AGE, IDLE, UNIT, VALUE, WORKING, WORKING_ROWS, Program, activity, enlist

_VIOLATED, _VIOLATED_AT_ZERO = 1e-8, 1e-10  # of a result's size, and of its unit
_WORTH_A_ROW = 0.02  # of a definition's miss: an estimator that cuts off less is left to branching
_OLDEST_ESTIMATOR, _OLDEST_ROW = 3, 12  # nodes for which a row may be slack and still be watched
_LARGEST_RATIO = 1e9  # of an estimator's terms, in units


@subroutine
def refresh(model: Model, lp: Program, has_aged: bool) -> None:
    """Fit the estimators' bounds to the box, and let go of the rows that have long been slack."""
    kept, first = 0, model.marks[of.FIRST_POOLED]
    for place in range(lp.counts[WORKING_ROWS]):
        q = lp.whole[WORKING, place]
        d, entry = model.owners[q], lp.start[q]
        if has_aged:
            lp.whole[AGE, q] = lp.whole[AGE, q] + 1 if lp.whole[simplex.SIDE, q] == simplex.INSIDE else 0
        if q >= first and lp.whole[AGE, q] > (_OLDEST_ESTIMATOR if d >= 0 else _OLDEST_ROW):
            lp.whole[AGE, q] = IDLE
            continue
        lp.whole[WORKING, kept], kept = q, kept + 1
        if d >= 0:
            other = -lp.coefficient[entry + 2] if lp.end[q] - entry > 2 else 0.0
            lp.lower[q], lp.upper[q] = span(model, lp, d, -lp.coefficient[entry + 1], other, model.touching[q])
    lp.counts[WORKING_ROWS] = kept


@subroutine
def _free_slot(model: Model, lp: Program) -> int:
    """An empty row. If all are in use, one that is slack gives way."""
    first, count = model.marks[of.FIRST_SLOT], len(lp.lower) - model.marks[of.FIRST_SLOT]
    for turn in range(2 * count):
        q = model.marks[of.NEXT_SLOT]
        model.marks[of.NEXT_SLOT] = q + 1 if q + 1 < len(lp.lower) else first
        if lp.whole[AGE, q] == IDLE or (turn >= count and lp.whole[simplex.SIDE, q] == simplex.INSIDE):
            lp.end[q] = lp.start[q]
            return q
    return -1


@subroutine
def _append(lp: Program, q: int, j: int, coefficient: float) -> None:
    lp.column[lp.end[q]], lp.coefficient[lp.end[q]] = j, coefficient
    lp.end[q] += 1


@subroutine
def _finish(model: Model, lp: Program, q: int, owner: int, low: float, high: float) -> None:
    unit = 0.0
    for entry in range(lp.start[q], lp.end[q]):
        unit = max(unit, abs(lp.coefficient[entry]) * lp.real[UNIT, lp.column[entry]])
    lp.lower[q], lp.upper[q], lp.real[UNIT, q], model.owners[q] = low, high, unit, owner
    activity(lp, q)
    if lp.whole[AGE, q] == IDLE:
        enlist(lp, q)


@subroutine
def miss_of(model: Model, lp: Program, d: int, needs: int) -> float:
    """How far a result lies below its definition, or as a negative number above it. Zero where that does not matter."""
    row, value = model.definitions[d], lp.real[VALUE]
    left = min(max(value[row[of.LEFT]], lp.lower[row[of.LEFT]]), lp.upper[row[of.LEFT]])
    true = true_value(model, d, left, value[row[of.RIGHT]] if row[of.KIND] == of.PRODUCT else 0.0)
    miss = min(max(true, -1e100), 1e100) - value[row[of.RESULT]]
    lp.counts[simplex.WORK] += 80 if row[of.KIND] == of.FUNCTION else 10
    if not (row[of.NEEDS] | needs) & (of.FROM_BELOW if miss > 0.0 else of.FROM_ABOVE):
        return 0.0
    is_clear = abs(miss) > _VIOLATED * abs(value[row[of.RESULT]]) + _VIOLATED_AT_ZERO * lp.real[UNIT, row[of.RESULT]]
    return miss if is_clear else 0.0


@subroutine
def _slopes(model: Model, lp: Program, d: int, miss: float, is_second: bool) -> tuple[float, float, float]:
    """One of the two estimators that may cut the solution off: its slopes, and the point that it touches."""
    kind, left, right = model.definitions[d, of.KIND], model.definitions[d, of.LEFT], model.definitions[d, of.RIGHT]
    low, high = lp.lower[left], lp.upper[left]
    x = min(max(lp.real[VALUE, left], low), high)
    if kind == of.PRODUCT:  # McCormick's
        return lp.upper[right] if is_second == (miss > 0.0) else lp.lower[right], high if is_second else low, 0.0
    if kind == of.SQUARE:
        is_whole = model.columns[of.DOMAIN, left] == of.INTEGER and abs(x) < 1e9
        return low + high if is_second else 2.0 * floor(x) + 1.0 if is_whole else 2.0 * x, 0.0, 0.0
    if is_second:
        return (jet(model, d, high)[0] - jet(model, d, low)[0]) / (high - low), 0.0, x
    steepest = 1e-3 * _LARGEST_RATIO * lp.real[UNIT, model.definitions[d, of.RESULT]] / lp.real[UNIT, left]
    slope, centre = jet(model, d, x)[1], 0.5 * max(low, -1e3) + 0.5 * min(high, 1e3)
    share = 1e-6
    while not abs(slope) < steepest and share < 1.0:  # at a steep edge, a tangent further in must do
        x, share = x + share * (min(max(centre, low), high) - x), 10.0 * share
        slope = jet(model, d, x)[1]
    return slope, 0.0, x


@subroutine
def _estimate(model: Model, lp: Program, d: int, miss: float) -> float:
    """Add the estimator that cuts the solution off furthest, if it is worth a row. Gives by how much it does."""
    row, value = model.definitions[d], lp.real[VALUE]
    result, left, right = row[of.RESULT], row[of.LEFT], row[of.RIGHT] if row[of.KIND] == of.PRODUCT else of.ONE
    best = _WORTH_A_ROW * min(abs(miss), lp.real[UNIT, result]) + 0.5 * _VIOLATED * abs(value[result])
    chosen = -1
    for turn in range(3):  # two to weigh, and one to write
        slope, other, at = _slopes(model, lp, d, miss, (turn if turn < 2 else chosen) == 1)
        steepness = abs(slope) * lp.real[UNIT, left] + abs(other) * lp.real[UNIT, right]
        if (turn == 2 and chosen < 0) or not steepness < _LARGEST_RATIO * lp.real[UNIT, result]:
            continue
        low, high = span(model, lp, d, slope, other, at)
        present = value[result] - slope * value[left] - other * value[right]
        excess = low - present if miss > 0.0 else present - high
        if turn < 2 and excess > best + 2e-9 * (abs(slope * value[left]) + abs(other * value[right])):
            best, chosen = excess, turn
        elif turn == 2:
            q = _free_slot(model, lp)
            if q < 0:
                break
            _append(lp, q, result, 1.0)
            _append(lp, q, left, -slope)
            if row[of.KIND] == of.PRODUCT:
                _append(lp, q, right, -other)
            model.touching[q] = at
            _finish(model, lp, q, d, low, high)
            return best
    return 0.0


@subroutine
def _perspective(model: Model, lp: Program, d: int) -> bool:
    """If x is zero when the binary z is, x^2 >= 2 c x - c^2 z (Frangioni and Gentile, Math. Program. 106, 2006)."""
    result, left, switch = (
        model.definitions[d, of.RESULT],
        model.definitions[d, of.LEFT],
        model.definitions[d, of.SWITCH],
    )
    x, z, square = lp.real[VALUE, left], lp.real[VALUE, switch], lp.real[VALUE, result]
    if not 1e-6 < z < 1.0 - 1e-6:
        return False
    c = min(max(x / z, -1e3 * lp.real[UNIT, left]), 1e3 * lp.real[UNIT, left])
    if not 2.0 * c * x - c * c * z > (1.0 + 1e-3) * square + 1e-9 * lp.real[UNIT, result]:
        return False
    q = _free_slot(model, lp)
    if q >= 0:
        _append(lp, q, result, 1.0)
        _append(lp, q, left, -2.0 * c)
        _append(lp, q, switch, c * c)
        _finish(model, lp, q, -1, 0.0, inf)
    return q >= 0


@subroutine
def _touch_cone(model: Model, lp: Program, c: int) -> bool:
    """A cone says |(y_1, y_2, ...)| <= y_0 + slack, for linear forms y. Add a tangent if the solution is outside."""
    members, forms = model.cones[c, of.MEMBERS], model.cones[c, of.FORMS]
    member, first, y = model.cones[c, of.FIRST_MEMBER], model.cones[c, of.FIRST_NUMBER], lp.real[simplex.STEP]
    length, slack = 0.0, model.numbers[first + forms * members]
    for i in range(forms):
        y[i] = 0.0
        for place in range(members):
            y[i] += model.numbers[first + i * members + place] * lp.real[VALUE, model.members[member + place]]
        length += y[i] * y[i] if i else 0.0
    length = sqrt(length) * (1.0 + 1e-13)
    lp.counts[simplex.WORK] += 20 + 2 * forms * members
    if not length > (1.0 + _VIOLATED) * y[0] + slack + _VIOLATED_AT_ZERO:
        return False
    q = _free_slot(model, lp)
    if q < 0:
        return False
    for place in range(members):
        coefficient = model.numbers[first + place]
        for i in range(1, forms if length > 0.0 else 1):
            coefficient -= y[i] / length * model.numbers[first + i * members + place]
        _append(lp, q, model.members[member + place], coefficient)
    _finish(model, lp, q, -1, -slack, inf)
    return True


@subroutine
def separate(model: Model, lp: Program, needs: int) -> tuple[int, int, bool]:
    """Add rows. Gives how many came from the pool, how many are new, and whether a miss is left that no row mends."""
    pooled = added = 0
    is_unmended = False
    for q in range(model.marks[of.FIRST_POOLED], model.marks[of.END_OF_POOL]):
        if lp.whole[AGE, q] == IDLE and activity(lp, q) > 0.0:
            enlist(lp, q)
            pooled += 1
    for d in range(len(model.definitions)):
        if model.definitions[d, of.SWITCH] and _perspective(model, lp, d):
            added += 1
            continue
        miss = miss_of(model, lp, d, needs)
        if miss != 0.0:
            mended = _estimate(model, lp, d, miss)
            added += mended > 0.0
            is_unmended |= mended < 0.5 * min(abs(miss), lp.real[UNIT, model.definitions[d, of.RESULT]])
    for c in range(len(model.cones)):
        added += _touch_cone(model, lp, c)
    return pooled, added, is_unmended
