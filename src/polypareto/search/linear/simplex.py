"""A dual simplex method for programs that change a little at a time, and the safe bound of its multipliers.

Columns and rows are numbered together as *quantities*, each with two bounds. A basis is a set of active rows and as
many basic columns, and the inverse of their square block is kept dense. So rows that are not active cost next to
nothing, and may come and go. No result is trusted: only `safe_bound` proves anything.
"""

from math import inf
from typing import NamedTuple

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import subroutine
from polypareto.conic.program import Floats, Indices
from polypareto.search.propagation.intervals import product

# The vectors of Program.real and Program.whole, each over all quantities.
VALUE, DUAL, UNIT, COST, WEIGHT, TOLERANCE, SLOPE, REDUCED, SIZES, INNER, STEP, DIRECTION, REAL_VECTORS = range(13)
SIDE, PLACE, BASIC, ACTIVE, AGE, WORKING, LISTED, WHOLE_VECTORS = range(8)
# The entries of Program.counts. WORK counts steps of about a nanosecond, and no pivot is made after LAST_WORK.
COLUMNS, SIZE, WORKING_ROWS, UPDATES, PIVOTS, WORK, LAST_WORK, COUNTS = range(8)
INSIDE, AT_LOWER, AT_UPPER, ADRIFT = 0, 1, -1, 2  # sides; a column with no bounds may be adrift, at zero
OPTIMAL, ABOVE, INFEASIBLE, UNFINISHED = range(4)
IDLE = -1  # the age of a row that is not among the working ones

_FAR = 1e7  # units: it stands in for a missing bound
_FEASIBLE, _FEASIBLE_AT_ZERO = 1e-9, 1e-11  # of the size of a quantity's terms, and of its unit
_SMALLEST_PIVOT = 1e-9  # in units
_MOST_UPDATES = 600


class Program(NamedTuple):
    """Minimize cost . x within the bounds of all quantities. A column is the row that holds only itself."""

    start: Indices
    end: Indices
    column: Indices
    coefficient: Floats  # each within two roundings of the true one
    lower: Floats
    upper: Floats
    real: Floats
    whole: Indices
    inverse: Floats  # how each basic column moves with each active row
    counts: Indices


@subroutine
def _low(lp: Program, q: int) -> float:
    return max(lp.lower[q], min(lp.upper[q], 0.0) - _FAR * lp.real[UNIT, q])


@subroutine
def _high(lp: Program, q: int) -> float:
    return min(lp.upper[q], max(lp.lower[q], 0.0) + _FAR * lp.real[UNIT, q])


@subroutine
def activity(lp: Program, q: int) -> float:
    """Set a row's value and tolerance from the columns, and say by how much more than that it is out of bounds."""
    total = size = 0.0
    for entry in range(lp.start[q], lp.end[q]):
        term = lp.coefficient[entry] * lp.real[VALUE, lp.column[entry]]
        total, size = total + term, size + abs(term)
    lp.real[VALUE, q], lp.real[TOLERANCE, q] = total, _FEASIBLE * size + _FEASIBLE_AT_ZERO * lp.real[UNIT, q]
    lp.counts[WORK] += 8 + 2 * (lp.end[q] - lp.start[q])
    return max(lp.lower[q] - total, total - lp.upper[q]) - lp.real[TOLERANCE, q]


@subroutine
def enlist(lp: Program, q: int) -> None:
    """Make a row one of the working ones, which the pivots watch."""
    lp.whole[WORKING, lp.counts[WORKING_ROWS]], lp.whole[AGE, q], lp.real[WEIGHT, q] = q, 0, 1.0
    lp.counts[WORKING_ROWS] += 1


@subroutine
def _through_basis(lp: Program, gradient: Floats, out: Floats) -> None:
    """How a linear form moves with each quantity that is held at a bound. Those of the active rows go to INNER too."""
    size, inner = lp.counts[SIZE], lp.real[INNER]
    for r in range(size):
        inner[r] = 0.0
    for b in range(size):
        weight = gradient[lp.whole[BASIC, b]]
        if weight != 0.0:
            row = lp.inverse[b]
            for r in range(size):
                inner[r] += weight * row[r]
            lp.counts[WORK] += size // 4
    for j in range(lp.counts[COLUMNS]):
        out[j] = gradient[j]
    for r in range(size):
        q = lp.whole[ACTIVE, r]
        out[q], weight = inner[r], inner[r]
        if weight != 0.0:
            for entry in range(lp.start[q], lp.end[q]):
                out[lp.column[entry]] -= weight * lp.coefficient[entry]
            lp.counts[WORK] += lp.end[q] - lp.start[q]


@subroutine
def _slopes_of(lp: Program, q: int) -> None:
    slope = lp.real[SLOPE]
    for j in range(lp.counts[COLUMNS]):
        slope[j] = 0.0
    for entry in range(lp.start[q], lp.end[q]):
        slope[lp.column[entry]] = lp.coefficient[entry]
    _through_basis(lp, slope, slope)


@subroutine
def _place_point(lp: Program, is_first: bool) -> float:
    """Solve for the basic columns, or refine them, and evaluate the working rows. Gives the worst residual before."""
    size, value, residual, worst = lp.counts[SIZE], lp.real[VALUE], lp.real[STEP], 0.0
    for j in range(lp.counts[COLUMNS] if is_first else 0):
        side = lp.whole[SIDE, j]
        value[j] = _low(lp, j) if side == AT_LOWER else _high(lp, j) if side == AT_UPPER else 0.0
    for r in range(size):
        q = lp.whole[ACTIVE, r]
        activity(lp, q)
        residual[r] = (_low(lp, q) if lp.whole[SIDE, q] == AT_LOWER else _high(lp, q)) - value[q]
        worst = max(worst, abs(residual[r]) / lp.real[TOLERANCE, q])
    if worst > 1e-3:
        for b in range(size):
            j, row, one, other = lp.whole[BASIC, b], lp.inverse[b], 0.0, 0.0
            for r in range(size // 2):
                one, other = one + row[2 * r] * residual[2 * r], other + row[2 * r + 1] * residual[2 * r + 1]
            value[j] += one + other + (row[size - 1] * residual[size - 1] if size % 2 else 0.0)
        lp.counts[WORK] += size * size // 2
    for b in range(size):
        j = lp.whole[BASIC, b]
        lp.real[TOLERANCE, j] = _FEASIBLE * abs(value[j]) + _FEASIBLE_AT_ZERO * lp.real[UNIT, j]
    for place in range(lp.counts[WORKING_ROWS]):
        activity(lp, lp.whole[WORKING, place])
    return worst


@subroutine
def _choose_sides(lp: Program, accuracy: float) -> None:
    """Compute the duals anew, and put each held quantity on the side that its dual asks for."""
    n, dual = lp.counts[COLUMNS], lp.real[DUAL]
    _through_basis(lp, lp.real[COST], dual)
    for place in range(n + lp.counts[SIZE]):
        q = place if place < n else lp.whole[ACTIVE, place - n]
        side = lp.whole[SIDE, q]
        if side == INSIDE:
            continue
        wanted, low, high = AT_LOWER if dual[q] > 0.0 else AT_UPPER, lp.lower[q], lp.upper[q]
        # Going out to a missing bound is worth it only for a clear reason.
        is_open = (low if wanted == AT_LOWER else -high) == -inf
        if abs(dual[q]) * lp.real[UNIT, q] > (100.0 if is_open else 1.0) * accuracy:
            side = wanted
        elif side == ADRIFT or (low if side == AT_LOWER else -high) == -inf:
            side = AT_LOWER if low > -inf else AT_UPPER if high < inf or q >= n else ADRIFT
        lp.whole[SIDE, q] = side


@subroutine
def _exchange(lp: Program, q: int, freed: int, side: int) -> None:
    """Hold q at a bound in place of `freed`, given the slopes of q. STEP becomes the basic columns' direction."""
    n, size, whole, inverse = lp.counts[COLUMNS], lp.counts[SIZE], lp.whole, lp.inverse
    inner, step, scale, direction = lp.real[INNER], lp.real[STEP], 1.0 / lp.real[SLOPE, freed], lp.real[DIRECTION]
    for j in range(n):
        direction[j] = 1.0 if j == freed else 0.0
    for b in range(size):
        step[b] = inverse[b, whole[PLACE, freed]] if freed >= n else 0.0
    for r in range(size if freed < n else 0):
        for entry in range(lp.start[whole[ACTIVE, r]], lp.end[whole[ACTIVE, r]]):
            if lp.column[entry] == freed:
                for b in range(size):
                    step[b] -= lp.coefficient[entry] * inverse[b, r]
                lp.counts[WORK] += size
    for b in range(size):
        j = whole[BASIC, b]
        if abs(step[b]) * lp.real[UNIT, freed] > 1e-16 * lp.real[UNIT, j] * (j > 0):
            direction[j], row, weight = step[b], inverse[b], step[b] * scale
            for r in range(size):
                row[r] -= weight * inner[r]
            lp.counts[WORK] += size // 4 + 4
        else:
            step[b] = 0.0
    # The block gains or replaces a basic column for `freed`, and an active row for q.
    b, r = whole[PLACE, q] if q < n else size, whole[PLACE, freed] if freed >= n else size
    if q >= n:
        for other in range(size):
            inverse[other, r] = step[other] * scale
        whole[ACTIVE, r], whole[PLACE, q] = q, r
    if freed < n:
        for other in range(size):
            inverse[b, other] = -inner[other] * scale
        whole[BASIC, b], whole[PLACE, freed] = freed, b
    if q >= n > freed:
        inverse[size, size], lp.counts[SIZE] = scale, size + 1
    elif q < n <= freed:
        lp.counts[SIZE] = last = size - 1
        for other in range(size):
            inverse[b, other] = inverse[last, other]
        for other in range(size):
            inverse[other, r] = inverse[other, last]
        whole[BASIC, b], whole[ACTIVE, r] = whole[BASIC, last], whole[ACTIVE, last]
        whole[PLACE, whole[BASIC, b]], whole[PLACE, whole[ACTIVE, r]] = b, r
    whole[SIDE, q], whole[SIDE, freed] = side, INSIDE
    lp.counts[UPDATES] += 1
    lp.counts[WORK] += 100 + 2 * n + 8 * size


@subroutine
def _refactor(lp: Program) -> None:
    """Build the inverse anew, by taking in the active rows one at a time. One that has become dependent is dropped."""
    n, size, whole, wanted = lp.counts[COLUMNS], lp.counts[SIZE], lp.whole, lp.real[REDUCED]
    for j in range(n):
        wanted[j] = min(lp.real[UNIT, j], 1e30) if whole[SIDE, j] == INSIDE else 0.0
        whole[SIDE, j] = ADRIFT if whole[SIDE, j] == INSIDE else whole[SIDE, j]
    for r in range(size):
        whole[LISTED, r] = whole[ACTIVE, r]
    lp.counts[SIZE] = 0
    for r in range(size):
        q = whole[LISTED, r]
        _slopes_of(lp, q)
        best, chosen = _SMALLEST_PIVOT * lp.real[UNIT, q], -1
        for j in range(n):
            if abs(lp.real[SLOPE, j]) * wanted[j] > best:
                best, chosen = abs(lp.real[SLOPE, j]) * wanted[j], j
        if chosen < 0:
            whole[SIDE, q] = INSIDE
        else:
            wanted[chosen] = 0.0
            _exchange(lp, q, chosen, whole[SIDE, q])
    lp.counts[UPDATES] = 0


@subroutine
def _most_violated(lp: Program) -> int:
    best, chosen, size = 0.0, -1, lp.counts[SIZE]
    for place in range(size + lp.counts[WORKING_ROWS]):
        q = lp.whole[BASIC, place] if place < size else lp.whole[WORKING, place - size]
        excess = max(lp.lower[q] - lp.real[VALUE, q], lp.real[VALUE, q] - lp.upper[q])
        if excess > lp.real[TOLERANCE, q] and lp.whole[SIDE, q] == INSIDE:
            excess /= lp.real[UNIT, q]
            if excess * excess > best * lp.real[WEIGHT, q]:
                best, chosen = excess * excess / lp.real[WEIGHT, q], q
    return chosen


@subroutine
def _ratio_test(lp: Program, q: int, sign: float, excess: float, accuracy: float) -> tuple[int, bool]:
    """The quantity to free, or -1 if none can mend q; and whether others were flipped to their far bounds."""
    n, listed, count, has_flipped = lp.counts[COLUMNS], lp.whole[LISTED], 0, False
    slope, dual, unit, side = lp.real[SLOPE], lp.real[DUAL], lp.real[UNIT], lp.whole[SIDE]
    for place in range(n + lp.counts[SIZE]):
        e = place if place < n else lp.whole[ACTIVE, place - n]
        if slope[e] == 0.0 or side[e] == INSIDE or not abs(slope[e]) * unit[e] > _SMALLEST_PIVOT * unit[q]:
            continue
        if (side[e] == ADRIFT or sign * slope[e] * side[e] > 0.0) and lp.lower[e] < lp.upper[e]:
            listed[count], count = e, count + 1
    while count:
        longest = inf
        for place in range(count):
            e = listed[place]
            held = 0.0 if side[e] == ADRIFT else max(dual[e] * side[e], 0.0)
            longest = min(longest, (held + accuracy / unit[e]) / abs(slope[e]))
        left, mended, best, chosen = 0, 0.0, 0.0, -1
        for place in range(count):
            e = listed[place]
            if side[e] == ADRIFT or dual[e] * side[e] <= longest * abs(slope[e]):
                mended += abs(slope[e]) * (lp.upper[e] - lp.lower[e])
                if abs(slope[e]) * unit[e] > best:
                    best, chosen = abs(slope[e]) * unit[e], e
            else:
                listed[place], listed[left], left = listed[left], e, left + 1
        lp.counts[WORK] += 6 * count
        if chosen < 0 or not mended < excess - lp.real[TOLERANCE, q]:
            return chosen, has_flipped
        for place in range(left, count):
            side[listed[place]] = -side[listed[place]]
        count, excess, has_flipped = left, excess - mended, True
    return -1, has_flipped


@subroutine
def _pivot(lp: Program, q: int, freed: int, sign: float, has_flipped: bool) -> None:
    n, real, side = lp.counts[COLUMNS], lp.real, lp.whole[SIDE, freed]
    slope = real[SLOPE, freed]
    length = real[DUAL, freed] / slope if side != ADRIFT and real[DUAL, freed] * side > 0.0 else 0.0
    if length != 0.0:
        for j in range(n):
            real[DUAL, j] -= length * real[SLOPE, j]
        for r in range(lp.counts[SIZE]):
            real[DUAL, lp.whole[ACTIVE, r]] -= length * real[INNER, r]
    real[DUAL, q], real[DUAL, freed] = length, 0.0
    move = ((lp.lower[q] if sign > 0.0 else lp.upper[q]) - real[VALUE, q]) / slope
    growth = real[WEIGHT, q] * (real[UNIT, q] / slope) ** 2  # of Devex's reference weights
    _exchange(lp, q, freed, AT_LOWER if sign > 0.0 else AT_UPPER)
    for j in range(n):
        if real[DIRECTION, j] != 0.0:
            real[VALUE, j] += move * real[DIRECTION, j]
            real[WEIGHT, j] = max(real[WEIGHT, j], growth * (real[DIRECTION, j] / real[UNIT, j]) ** 2)
    for place in range(lp.counts[WORKING_ROWS]):
        row, change = lp.whole[WORKING, place], 0.0
        if lp.whole[SIDE, row] == INSIDE:
            for entry in range(lp.start[row], lp.end[row]):
                change += lp.coefficient[entry] * real[DIRECTION, lp.column[entry]]
            real[VALUE, row] += move * change
            real[WEIGHT, row] = max(real[WEIGHT, row], growth * (change / real[UNIT, row]) ** 2)
            lp.counts[WORK] += 10 + lp.end[row] - lp.start[row]
    real[WEIGHT, freed] = max(growth / real[UNIT, freed] ** 2, 1.0)
    real[VALUE, q] = lp.lower[q] if sign > 0.0 else lp.upper[q]
    if freed < n:
        real[TOLERANCE, freed] = _FEASIBLE * abs(real[VALUE, freed]) + _FEASIBLE_AT_ZERO * real[UNIT, freed]
    if has_flipped:
        _place_point(lp, True)
    lp.counts[PIVOTS] += 1


@subroutine
def solve(lp: Program, most_pivots: int, ceiling: float, accuracy: float, has_new_bounds: bool) -> tuple[int, int]:
    """Pivot until the first column, if it is the cost, passes the ceiling. Gives the status, and a hopeless quantity.

    `accuracy` is how much of the cost a dual of the wrong sign may be worth.
    """
    if lp.counts[UPDATES] > _MOST_UPDATES + 2 * lp.counts[SIZE]:
        _refactor(lp)
        has_new_bounds = True
    if has_new_bounds:
        _choose_sides(lp, accuracy)
        _place_point(lp, True)
        for q in range(len(lp.lower)):
            lp.real[WEIGHT, q] = 1.0
    is_checked = False
    for _ in range(most_pivots):
        q = -1 if lp.real[VALUE, 0] > ceiling else _most_violated(lp)
        if q < 0 and is_checked:
            return ABOVE if lp.real[VALUE, 0] > ceiling else OPTIMAL, -1
        is_checked = q < 0
        if is_checked:
            worst = _place_point(lp, False)
            if not worst < 1.0 and not _place_point(lp, False) < 1.0 and lp.counts[UPDATES]:
                _refactor(lp)
                _choose_sides(lp, accuracy)
                _place_point(lp, True)
                is_checked = False
            continue
        if lp.counts[SIZE] == len(lp.inverse) or lp.counts[WORK] > lp.counts[LAST_WORK]:
            break
        sign = 1.0 if lp.real[VALUE, q] < lp.lower[q] else -1.0
        _slopes_of(lp, q)
        excess = max(lp.lower[q] - lp.real[VALUE, q], lp.real[VALUE, q] - lp.upper[q])
        freed, has_flipped = _ratio_test(lp, q, sign, excess, accuracy)
        if freed < 0:
            return INFEASIBLE, q
        _pivot(lp, q, freed, sign, has_flipped)
    return UNFINISHED, -1


@subroutine
def safe_bound(lp: Program, hopeless: int, step: float, column: int, factor: float, targets: int, cut: Floats) -> float:
    """A number b with factor * x[column] + weights . f >= b at every point within the bounds.

    The rows from `targets` on are f_i less a multiple of the first column. Their multipliers are the weights, and go to
    `cut`, whose last place is left for b. The multipliers are the duals after a step along the ray of a hopeless
    quantity, or that ray alone for an infinite step. What they leave over is bounded term by term, and stays in
    REDUCED, with its error in SIZES.
    """
    n, size, reduced, sizes = lp.counts[COLUMNS], lp.counts[SIZE], lp.real[REDUCED], lp.real[SIZES]
    sign = 0.0 if hopeless < 0 else 1.0 if lp.real[VALUE, hopeless] < lp.lower[hopeless] else -1.0
    is_ray = hopeless >= 0 and step == inf
    if hopeless >= 0:
        sign *= 1.0 if is_ray else step
        _slopes_of(lp, hopeless)
    if not is_ray:
        _through_basis(lp, lp.real[COST], lp.real[DUAL])
    for j in range(n):
        reduced[j], sizes[j] = factor if j == column else 0.0, 0.0
    for i in range(len(cut) - 1):
        cut[i] = 0.0
    total = magnitude = 0.0
    for r in range(size + (hopeless >= n)):
        q = lp.whole[ACTIVE, r] if r < size else hopeless
        multiplier = 0.0 if is_ray or r == size else lp.real[DUAL, q]
        if hopeless >= 0:
            multiplier += sign if r == size else -sign * lp.real[SLOPE, q]
        level = lp.lower[q] if multiplier > 0.0 else lp.upper[q]
        if not (0.0 < abs(multiplier) < inf and abs(level) < inf):
            continue
        if targets <= q < targets + len(cut) - 1:
            if is_ray or factor != 0.0:
                continue
            cut[q - targets] = -multiplier
        else:
            total += multiplier * level
            magnitude += abs(total) + 2.0 * abs(multiplier * level)
        for entry in range(lp.start[q], lp.end[q]):
            j, term = lp.column[entry], multiplier * lp.coefficient[entry]
            reduced[j] -= term
            sizes[j] += abs(reduced[j]) + 4.0 * abs(term)
        lp.counts[WORK] += 3 * (lp.end[q] - lp.start[q])
    for j in range(1, n):
        sizes[j] *= 2.0 * ROUNDOFF
        if not sizes[j] < inf:
            return -inf
        if sizes[j] != 0.0 or reduced[j] != 0.0:
            total += product(reduced[j] - sizes[j], reduced[j] + sizes[j], lp.lower[j], lp.upper[j])[0]
            magnitude += abs(total)
    lp.counts[WORK] += 8 * n
    total -= 2.0 * ROUNDOFF * magnitude + 1e-290
    return total if total < inf else -inf
