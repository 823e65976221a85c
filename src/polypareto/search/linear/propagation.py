"""FBBT on the linear rows and the definitions, with a work list: only what a changed column stands in is looked at."""

from math import inf, sqrt

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import subroutine
from polypareto.search.linear import records as of
from polypareto.search.linear.definitions import jet, span, value_at
from polypareto.search.linear.records import Model
from polypareto.search.linear.simplex import COLUMNS, UNIT, WORK, Program
from polypareto.search.propagation.intervals import Interval, quotient, widened

_WORTH_TELLING, _WORTH_KEEPING = 0.05, 1e-3  # gains, as shares of a width
_VISITS = 6  # in one run, for each row and definition on average
_HUGE = 1e30  # a bound beyond it helps no linear program
_NEWTON_STEPS = 30


@subroutine
def neighbours(model: Model, j: int, x: float) -> Interval:
    """The last value of a discrete column that is at most x, and the first that is at least x. Lists end in inf."""
    if model.columns[of.DOMAIN, j] == of.INTEGER:
        return np.floor(x), np.ceil(x)
    below = -inf
    for place in range(model.columns[of.FIRST_VALUE, j], model.columns[of.END_OF_VALUES, j]):
        value = model.numbers[place]
        if value >= x:
            return value if value == x else below, value
        below = value
    return below, inf


@subroutine
def enqueue(model: Model, item: int) -> None:
    """Let a row or a definition wait for its turn."""
    length = len(model.queue) // 2
    if not model.queue[length + item]:
        model.queue[model.marks[of.QUEUE_END]], model.queue[length + item] = item, 1
        model.marks[of.QUEUE_END] = model.marks[of.QUEUE_END] + 1 if model.marks[of.QUEUE_END] + 1 < length else 0


@subroutine
def announce(model: Model, j: int) -> None:
    """Queue everything that a column stands in."""
    for place in range(model.columns[of.FIRST_WATCHER, j], model.columns[of.END_OF_WATCHERS, j]):
        enqueue(model, model.watchers[place])


@subroutine
def tighten(model: Model, lp: Program, j: int, low: float, high: float) -> bool:
    """Keep a column within these bounds, as far as that gains something. False if no value is left."""
    old_low, old_high, domain = lp.lower[j], lp.upper[j], model.columns[of.DOMAIN, j]
    if not (low > old_low or high < old_high):
        return True
    low, high = low if low > old_low else old_low, high if high < old_high else old_high
    if domain != of.CONTINUOUS:
        low, high = neighbours(model, j, low)[1], neighbours(model, j, high)[0]
        if domain == of.LISTED and low <= high:  # a decimal lies beside its float
            low, high = widened(low, high, 2.0)
            low, high = max(low, old_low), min(high, old_high)
    if low > high:
        return False
    size = min(abs(old_low), abs(old_high))
    size = size if size < inf else 0.0
    width = min(old_high - old_low, lp.real[UNIT, j] + size)
    least = 0.0 if domain != of.CONTINUOUS else _WORTH_KEEPING * width + 1e-12 * size
    gain = 0.0
    if low > old_low + least and abs(low) < _HUGE:
        lp.lower[j], gain = low, low - old_low
    if high < old_high - least and abs(high) < _HUGE:
        lp.upper[j], gain = high, gain + old_high - high
    if gain > (0.0 if domain != of.CONTINUOUS else _WORTH_TELLING * width + 1e-9 * lp.real[UNIT, j]):
        announce(model, j)
    return True


@subroutine
def _revise_row(model: Model, lp: Program, q: int) -> bool:
    least = most = low_size = high_size = widest = 0.0
    open_below = open_above = 0
    for entry in range(lp.start[q], lp.end[q]):
        a, j = lp.coefficient[entry], lp.column[entry]
        low, high = (a * lp.lower[j], a * lp.upper[j]) if a > 0.0 else (a * lp.upper[j], a * lp.lower[j])
        widest = max(widest, high - low)
        if low > -inf:
            least, low_size = least + low, low_size + abs(low)
        else:
            open_below += 1
        if high < inf:
            most, high_size = most + high, high_size + abs(high)
        else:
            open_above += 1
    rounding = (lp.end[q] - lp.start[q] + 10) * ROUNDOFF
    least, most = least - rounding * low_size, most + rounding * high_size
    lp.counts[WORK] += 20 + 4 * (lp.end[q] - lp.start[q])
    if q < lp.counts[COLUMNS] + model.marks[of.OBJECTIVES] and not open_below:
        lp.lower[q] = max(lp.lower[q], least)
    # How far any one term may rise above its least value, and fall below its greatest.
    rise, fall = lp.upper[q] - least + rounding * abs(lp.upper[q]), most - lp.lower[q] + rounding * abs(lp.lower[q])
    if (rise < 0.0 and not open_below) or (fall < 0.0 and not open_above):
        return False
    if (open_below > 1 or not (rise < widest)) and (open_above > 1 or not (fall < widest)):
        return True
    for entry in range(lp.start[q], lp.end[q]):
        a, j = lp.coefficient[entry], lp.column[entry]
        low, high = (a * lp.lower[j], a * lp.upper[j]) if a > 0.0 else (a * lp.upper[j], a * lp.lower[j])
        top = low + rise if not open_below else rise if open_below == 1 and low == -inf else inf
        bottom = high - fall if not open_above else -fall if open_above == 1 and high == inf else -inf
        if top < high or bottom > low:
            bottom, top = (bottom / a, top / a) if a > 0.0 else (top / a, bottom / a)
            bottom, top = widened(bottom, top, 8.0)
            if not tighten(model, lp, j, bottom, top):
                return False
    return True


@subroutine
def _preimage_end(model: Model, d: int, outer: float, inner: float, level: float, sign: float) -> float:
    """The end `outer` of a monotone function's argument, moved towards `inner` while sign * (f - level) is positive."""
    near, far = max(min(outer, _HUGE), -_HUGE), max(min(inner, _HUGE), -_HUGE)
    x = near
    for _ in range(_NEWTON_STEPS):
        low, high = value_at(model, d, x, 0.0)
        if low > level if sign > 0.0 else high < level:
            outer = near = x
        else:
            far = x
        if abs(far - near) <= 1e-4 * min(abs(inner - near), abs(near) + 1e-3):
            break
        value, slope, _, _, _ = jet(model, d, x)
        x -= 1.0001 * (value - level) / slope  # a little too far, so that both ends of the bracket move
        if not min(near, far) < x < max(near, far) or abs(value - level) > 10.0 * (abs(level) + 1.0):
            is_wide = near * far > 0.0 and max(near / far, far / near) > 8.0
            x = near * sqrt(far / near) if is_wide else 0.5 * near + 0.5 * far
    return outer


@subroutine
def _revise_definition(model: Model, lp: Program, d: int) -> bool:
    kind, result = model.definitions[d, of.KIND], model.definitions[d, of.RESULT]
    left, right = model.definitions[d, of.LEFT], model.definitions[d, of.RIGHT]
    bottom, top = span(model, lp, d, 0.0, 0.0, 0.5 * lp.lower[left] + 0.5 * lp.upper[left])
    if not tighten(model, lp, result, bottom, top):
        return False
    low, high = lp.lower[result], lp.upper[result]
    if low <= bottom and top <= high:
        return True
    if kind == of.PRODUCT:
        for j, other in ((left, right), (right, left)):
            if not (lp.lower[other] <= 0.0 <= lp.upper[other] and low <= 0.0 <= high):
                least, most = quotient(low, high, lp.lower[other], lp.upper[other])
                if not tighten(model, lp, j, least, most):
                    return False
        return True
    least, most, rising = lp.lower[left], lp.upper[left], model.shapes[d, of.RISING]
    if kind == of.SQUARE:
        low, high = widened(sqrt(max(low, 0.0)), sqrt(max(high, 0.0)), 2.0)
        least, most = low if least > -low else -high, -low if most < low else high
    elif rising != 0.0:
        if low > bottom + _WORTH_TELLING * min(top - bottom, abs(low) + 1.0):
            end = _preimage_end(model, d, least if rising > 0.0 else most, most if rising > 0.0 else least, low, -1.0)
            least, most = (end, most) if rising > 0.0 else (least, end)
        if high < top - _WORTH_TELLING * min(top - bottom, abs(high) + 1.0):
            end = _preimage_end(model, d, most if rising > 0.0 else least, least if rising > 0.0 else most, high, 1.0)
            least, most = (least, end) if rising > 0.0 else (end, most)
        lp.counts[WORK] += 1000
    return tighten(model, lp, left, least, most)


@subroutine
def propagate(model: Model, lp: Program) -> bool:
    """Work the queue off. False if no point is left."""
    length, rows, holds = len(model.queue) // 2, len(lp.lower), True
    visits = _VISITS * (model.marks[of.END_OF_POOL] + len(model.definitions))
    while model.marks[of.QUEUE_HEAD] != model.marks[of.QUEUE_END]:
        head = model.marks[of.QUEUE_HEAD]
        item, model.marks[of.QUEUE_HEAD], visits = model.queue[head], head + 1 if head + 1 < length else 0, visits - 1
        if holds and visits > 0:
            holds = _revise_row(model, lp, item) if item < rows else _revise_definition(model, lp, item - rows)
        model.queue[length + item] = 0
    return holds
