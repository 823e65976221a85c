"""A small primal-dual interior-point method for local polynomial optimization.

    minimize  t + weights . q(x)   subject to   sign * (q_j(x) - level) / unit + t * [the side is a target] >= 0, or = 0

It is compiled because a front takes thousands of solves of a few dozen microseconds each, where SciPy's solvers spend
milliseconds. Nothing rests on its convergence: every point is checked, and only bounds prove anything.
"""

from math import inf, log, sqrt
from typing import NamedTuple

from polypareto.algebra.polynomials.table import Table, add_gradient, jet_at, value_of
from polypareto.compiled import skyline
from polypareto.compiled.jit import kernel, subroutine
from polypareto.compiled.skyline import place_of
from polypareto.conic.program import Floats, Indices
from polypareto.search.heuristics.newton_pattern import Pattern

INEQUALITY, EQUATION, TARGET, COST, UNUSED = range(5)
# The vectors of Work.side, Work.column and Work.row.
VALUE, SLACK, DUAL, STIFFNESS, PULL, TRIAL_SLACK, TRIAL_VALUE, SIDE_VECTORS = range(8)
TRIAL, STEP, STATIONARITY, GRADIENT_HIGH, GRADIENT_LOW, COLUMN_VECTORS = range(6)
MULTIPLIER, ROW_VECTORS = 1, 2
FACTORIZATIONS, LINEARIZATIONS, EVALUATIONS = range(3)
# Regularizes the multipliers, so that dependent constraints do no harm and one factorization solves a step.
_PROXIMAL = 1e-9
_LAST_BARRIER = 1e-13  # leaves a point as accurate as floats allow
_PATIENCE = 15  # short steps, after which the barrier falls although its problem is not solved
_SHORT_STEP, _TINY_STEP = 1e-3, 1e-13  # in the variables' scales
_DUAL_RANGE = 1e8  # the factor by which a multiplier may differ from barrier / slack


class Sides(NamedTuple):
    """Side i has the value factor[i] * (row[i] - level[i]). COST sides are added to the objective."""

    row: Indices
    kind: Indices
    level: Floats
    factor: Floats


class Work(NamedTuple):
    """The buffers of one descent."""

    sides: Sides  # a copy that one descent may change
    side: Floats  # the vectors over the sides, named above
    column: Floats  # those over (x, t)
    row: Floats  # those over the system's rows, each entry inf until it is known
    gradients: Floats  # of each row by its own scaled variables
    matrix: Floats
    factor: Floats
    vector: Floats  # over the nodes
    effort: Indices  # counts of factorizations, linearizations and evaluations


@subroutine
def _measure(
    table: Table, work: Work, point: Floats, slack: Floats, barrier: float, out: Floats
) -> tuple[float, float]:
    """Fill in the sides' values; return the barrier objective and the violation."""
    n, sides, known = len(point) - 1, work.sides, work.row[VALUE]
    objective, violation = point[n], 0.0
    work.effort[EVALUATIONS] += 1
    for i in range(len(known)):
        known[i] = point[i] if i < n else inf
    for i in range(len(out)):
        if sides.kind[i] == UNUSED:
            continue
        if known[sides.row[i]] == inf:
            known[sides.row[i]] = value_of(table, sides.row[i], point)
        out[i] = sides.factor[i] * (known[sides.row[i]] - sides.level[i])
        if sides.kind[i] == COST:
            objective += out[i]
        elif sides.kind[i] == EQUATION:
            violation += abs(out[i])
        else:
            out[i] += point[n] if sides.kind[i] == TARGET else 0.0
            slack[i] = max(slack[i], out[i])
            objective -= barrier * log(slack[i])
            violation += slack[i] - out[i]
    return objective, violation


@subroutine
def _differentiate(table: Table, pattern: Pattern, row: int, x: Floats, scale: Floats, work: Work) -> None:
    high, low = work.column[GRADIENT_HIGH], work.column[GRADIENT_LOW]
    for entry in range(pattern.start[row], pattern.start[row + 1]):
        high[pattern.variable[entry]] = low[pattern.variable[entry]] = 0.0
    add_gradient(table, row, x, high, low)
    for entry in range(pattern.start[row], pattern.start[row + 1]):
        work.gradients[entry] = high[pattern.variable[entry]] * scale[pattern.variable[entry]]


@subroutine
def _add_hessian(
    table: Table, pattern: Pattern, row: int, x: Floats, scale: Floats, weight: float, out: Floats
) -> None:
    for term in range(table.start[row], table.start[row + 1]):
        begin, end = table.factor_start[term], table.factor_start[term + 1]
        if begin < end and table.factor[begin, 1] < 0:
            i = table.factor[begin, 0]
            value = weight * table.coefficient[term, 0] * scale[i] * scale[i] * jet_at(table, begin, x)[2]
            out[place_of(pattern.envelope, pattern.node[i], pattern.node[i])] += value
        for first in range(begin, end):
            for second in range(begin, first + (table.factor[first, 1] > 1)):
                i, j = table.factor[first, 0], table.factor[second, 0]
                value = weight * table.coefficient[term, 0] * scale[i] * scale[j]
                for factor in range(begin, end):
                    power = table.factor[factor, 1]
                    for _ in range((factor == first) + (factor == second)):
                        value, power = value * power, power - 1
                    for _ in range(power):
                        value *= x[table.factor[factor, 0]]
                out[place_of(pattern.envelope, pattern.node[i], pattern.node[j])] += value


@subroutine
def _add_side(pattern: Pattern, work: Work, side: int, stiffness: float) -> None:
    """Add stiffness times the square of the side's gradient. A long row goes to a node of its own instead."""
    sides, matrix, envelope, last = work.sides, work.matrix, pattern.envelope, pattern.node[-1]
    row, factor, is_target = sides.row[side], sides.factor[side], sides.kind[side] == TARGET
    own = pattern.long[row] + (2 if is_target else 1 if factor < 0.0 else 0)
    for entry in range(pattern.start[row], pattern.start[row + 1]):
        node, slope = pattern.node[pattern.variable[entry]], factor * work.gradients[entry]
        if pattern.long[row] >= 0:
            matrix[place_of(envelope, own, node)] = slope
        elif slope != 0.0:
            for other in range(pattern.start[row], entry + 1):
                place = place_of(envelope, node, pattern.node[pattern.variable[other]])
                matrix[place] += stiffness * slope * factor * work.gradients[other]
            matrix[place_of(envelope, last, node)] += stiffness * slope * is_target
    if pattern.long[row] >= 0:
        matrix[place_of(envelope, own, own)], matrix[place_of(envelope, last, own)] = -1.0 / stiffness, is_target
    elif is_target:
        matrix[place_of(envelope, last, last)] += stiffness


@subroutine
def _newton_step(pattern: Pattern, work: Work, damping: float, shift: float) -> float:
    """Solve matrix * step = right side in place, raising the diagonal until it is definite. Returns the shift."""
    step, extra, trial = work.column[STEP], len(work.vector) - len(pattern.node), 0.0
    work.effort[LINEARIZATIONS] += 1
    while trial < 1e30:
        work.effort[FACTORIZATIONS] += 1
        for place in range(len(work.matrix)):
            work.factor[place] = work.matrix[place]
        for node in pattern.node:
            place = place_of(pattern.envelope, node, node)
            work.factor[place] += 1e-15 * abs(work.matrix[place]) + 1e-20 + damping + 2.0 * trial
        if skyline.factor(pattern.envelope, work.factor, extra):
            break
        trial = max(0.1 * shift, 1e-10) if trial == 0.0 else 8.0 * trial
    for node in range(len(work.vector)):
        work.vector[node] = 0.0
    for j in range(len(step)):
        work.vector[pattern.node[j]] = step[j]
    skyline.solve(pattern.envelope, work.factor, work.vector)
    for j in range(len(step)):
        step[j] = work.vector[pattern.node[j]]
    return trial if trial > 0.0 else shift


@subroutine
def _linearize(table: Table, pattern: Pattern, point: Floats, scale: Floats, barrier: float, work: Work) -> float:
    """Build the Newton system of the barrier problem, and return how far the point is from solving it."""
    n, sides, multipliers = len(point) - 1, work.sides, work.row[MULTIPLIER]
    values, slack, dual = work.side[VALUE], work.side[SLACK], work.side[DUAL]
    stiffness, pull = work.side[STIFFNESS], work.side[PULL]
    right_side, stationarity = work.column[STEP], work.column[STATIONARITY]
    for j in range(n + 1):
        right_side[j] = stationarity[j] = -scale[n] if j == n else 0.0
    for place in range(len(work.matrix)):
        work.matrix[place] = 0.0
    for node in range(n, len(work.vector) - 1):
        work.matrix[place_of(pattern.envelope, node, node)] = -1.0
    for row in range(len(multipliers)):
        multipliers[row] = inf
    for i in range(len(values)):
        if sides.kind[i] != UNUSED:
            if multipliers[sides.row[i]] == inf:
                multipliers[sides.row[i]] = 0.0
                _differentiate(table, pattern, sides.row[i], point, scale, work)
            multipliers[sides.row[i]] -= dual[i] * sides.factor[i]
    for row in range(n, len(multipliers)):
        if multipliers[row] != inf:
            _add_hessian(table, pattern, row, point, scale, multipliers[row], work.matrix)
    error, largest_dual = 0.0, 1.0
    for i in range(len(values)):
        if sides.kind[i] == UNUSED:
            continue
        stiffness[i] = pull[i] = 0.0
        if sides.kind[i] == EQUATION:
            stiffness[i], pull[i] = 1.0 / _PROXIMAL, -values[i]
            error = max(error, abs(values[i]))
        elif sides.kind[i] != COST:
            stiffness[i], pull[i] = 1.0 / (slack[i] / dual[i] + _PROXIMAL), barrier / dual[i] - values[i]
            error = max(error, max(slack[i] - values[i], abs(slack[i] * dual[i] - barrier)))
        largest_dual, force = max(largest_dual, 0.01 * abs(dual[i])), dual[i] + stiffness[i] * pull[i]
        for entry in range(pattern.start[sides.row[i]], pattern.start[sides.row[i] + 1]):
            stationarity[pattern.variable[entry]] += dual[i] * sides.factor[i] * work.gradients[entry]
            right_side[pattern.variable[entry]] += force * sides.factor[i] * work.gradients[entry]
        if sides.kind[i] == TARGET:
            stationarity[n], right_side[n] = stationarity[n] + dual[i], right_side[n] + force
        if sides.kind[i] != COST:
            _add_side(pattern, work, i, stiffness[i])
    for j in range(n + 1):
        error = max(error, abs(stationarity[j]) / largest_dual)
    return error


@subroutine
def _start(table: Table, pattern: Pattern, point: Floats, scale: Floats, barrier: float, work: Work) -> None:
    """The factors of constraints come as signs, and are normalized here by their gradients."""
    n, sides, slack, dual = len(point) - 1, work.sides, work.side[SLACK], work.side[DUAL]
    point[n], scale[n] = -inf, 0.0
    for i in range(len(slack)):
        row, movable, size = sides.row[i], False, 0.0
        for entry in range(pattern.start[row], pattern.start[row + 1]):
            movable |= scale[pattern.variable[entry]] > 0.0
        if sides.kind[i] == TARGET:
            excess = value_of(table, row, point) - sides.level[i]
            point[n], scale[n] = max(point[n], sqrt(barrier) - sides.factor[i] * excess), 1.0
        elif not movable:
            sides.kind[i] = UNUSED
        elif sides.kind[i] < TARGET:
            _differentiate(table, pattern, row, point, scale, work)
            for entry in range(pattern.start[row], pattern.start[row + 1]):
                size = max(size, abs(work.gradients[entry]))
            size = max(size, 0.01 * abs(value_of(table, row, point) - sides.level[i]))
            sides.factor[i] /= size if size > 0.0 else 1.0
        slack[i] = 0.1 * sqrt(barrier)
    if scale[n] == 0.0:
        point[n] = 0.0
    _measure(table, work, point, slack, barrier, work.side[VALUE])
    for i in range(len(slack)):
        kind = sides.kind[i]
        dual[i] = -1.0 if kind == COST else 0.5 if kind == TARGET else barrier / slack[i] if kind == INEQUALITY else 0.0


@subroutine
def _descend(
    table: Table, pattern: Pattern, point: Floats, scale: Floats, barrier: float, steps: int, work: Work
) -> None:
    n, sides = len(point) - 1, work.sides
    values, slack, dual = work.side[VALUE], work.side[SLACK], work.side[DUAL]
    stiffness, pull = work.side[STIFFNESS], work.side[PULL]
    trial_slack, trial_values = work.side[TRIAL_SLACK], work.side[TRIAL_VALUE]
    trial, step = work.column[TRIAL], work.column[STEP]
    shift, damping, reach, patience, error = 0.0, 0.0, 1.0, 0, inf
    for _ in range(steps):
        if error <= 10.0 * barrier or patience > _PATIENCE:
            if barrier <= _LAST_BARRIER:
                return
            barrier, patience = max(_LAST_BARRIER, min(0.1 * barrier, barrier * sqrt(barrier))), 0
        error = _linearize(table, pattern, point, scale, barrier, work)
        shift = _newton_step(pattern, work, damping, shift)
        longest = 0.0
        for j in range(n + 1):
            longest = max(longest, abs(step[j]))
        if not longest + error < inf:
            return
        length, dual_length, keep = min(1.0, reach / longest), 1.0, max(0.99, 1.0 - sqrt(barrier))
        objective, violation = point[n], 0.0
        for i in range(len(values)):
            objective += values[i] if sides.kind[i] == COST else 0.0
            if sides.kind[i] < COST:
                pull[i] -= step[n] if sides.kind[i] == TARGET else 0.0
                for entry in range(pattern.start[sides.row[i]], pattern.start[sides.row[i] + 1]):
                    pull[i] -= sides.factor[i] * work.gradients[entry] * step[pattern.variable[entry]]
                # From here on, pull is the step of the multiplier and stiffness that of the slack.
                pull[i] *= stiffness[i]
                violation += abs(values[i]) if sides.kind[i] == EQUATION else slack[i] - values[i]
                if sides.kind[i] != EQUATION:
                    objective -= barrier * log(slack[i])
                    stiffness[i] = (barrier - slack[i] * (dual[i] + pull[i])) / dual[i]
                    length = min(length, keep * slack[i] / max(-stiffness[i], 1e-300))
                    dual_length = min(dual_length, keep * dual[i] / max(-pull[i], 1e-300))

        uncut = length
        # A step is taken if it lowers either the violation or the objective, and does not ruin the other.
        while True:
            for j in range(n + 1):
                trial[j] = point[j] + length * step[j] * scale[j]
            for i in range(len(values)):
                trial_slack[i] = slack[i] + length * stiffness[i]
            new_objective, new_violation = _measure(table, work, trial, trial_slack, barrier, trial_values)
            gain = objective - new_objective + 1e-14 * abs(objective)
            if gain >= 0.0 and new_violation <= max(violation, 0.03 * reach):
                break
            if new_violation <= (1.0 - 1e-3 * length) * violation and -gain <= 1e4 * violation:
                break
            if length * longest < 1e-15:
                break
            length *= 0.5
        # Cutting a long step along a curved constraint also cuts its way back onto it. Damping shortens the first only.
        is_stuck = length < 0.1 * uncut and new_violation > max(0.9 * violation, 1e-3)
        damping = min(max(4.0 * damping, 0.1 / reach), 1e3) if is_stuck else 0.25 * damping * (damping > 1e-4 / reach)
        if length * longest > 0.99 * reach:
            reach *= 2.0
        # Time spent far from the central path is not stalling, but tiny steps are.
        patience += 8 if length * longest < _TINY_STEP else 1 if length * longest < _SHORT_STEP else 0
        for j in range(n + 1):
            point[j] = trial[j]
        for i in range(len(values)):
            slack[i], values[i] = trial_slack[i], trial_values[i]
            if sides.kind[i] == EQUATION:
                dual[i] += length * pull[i]
            elif sides.kind[i] < COST:
                centred = barrier / slack[i]
                dual[i] = min(max(dual[i] + dual_length * pull[i], centred * (1 / _DUAL_RANGE)), centred * _DUAL_RANGE)


@kernel
def descend_each(
    table: Table,
    pattern: Pattern,
    sides: Sides,
    levels: Floats,
    points: Floats,
    scales: Floats,
    barrier: float,
    steps: int,
    work: Work,
) -> None:
    """Move each point (x, t) towards a local minimum, with its own levels. A variable of scale 0 is fixed."""
    for place in range(len(points)):
        for i in range(len(sides.kind)):
            work.sides.kind[i], work.sides.level[i], work.sides.factor[i] = (
                sides.kind[i],
                levels[place, i],
                sides.factor[i],
            )
        _start(table, pattern, points[place], scales[place], barrier, work)
        _descend(table, pattern, points[place], scales[place], barrier, steps, work)
