"""Tightening of bounds by passing intervals up and down each polynomial."""

from collections.abc import Hashable
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.algebra.polynomials.constants import RELATIVE_ERROR
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.algebra.polynomials.table import Table, tabulate
from polypareto.certifying.log import ProofLog
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.compiled.jit import kernel, subroutine
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.system import Bounds, System
from polypareto.search.propagation.intervals import Interval, power, product, quotient, root, widened
from polypareto.search.propagation.protocol import Effect, Propagator

_ROUNDS = 12  # over all rows; most of the gain comes in the first few
_LOG_LINES = 400  # and 8 for each row: the most steps that one run may log
_WORTH_A_ROUND, _WORTH_A_STEP = 0.01, 0.005  # gains, as shares of a width: to go on, and to be logged
_OVERFLOWING = 1e250  # a term beyond it counts as infinite, so that sums of terms stay finite
_LARGEST_OFFSET = 1e12  # completing a square with a larger one, or its inverse, would cancel too many digits
_EMPTY, _STEADY, _MOVED = range(3)


class Fbbt(Propagator):
    """Encloses each row by interval arithmetic, and cuts from each variable what the row's bounds rule out."""

    def __init__(self, system: System, is_logged: bool) -> None:
        """With a log, only steps that gain much are taken, each a little short so that it can be checked exactly."""
        super().__init__(system, is_logged)
        # Line 0 counts the lines (source, row, low, high) after it. A source is a row, or -1 - (3 * ratio + part).
        self._lines = np.zeros((_LOG_LINES + 8 * len(system.rows) if is_logged else 0, 4))
        completed = [_complete_squares(row) for row in system.rows]
        self._table = tabulate((terms for terms, _ in completed), system.names)
        self._errors = np.zeros(len(system.rows))
        for row in system.rounded:
            self._errors[row] = _cost_of_rounding(system.rows[row], completed[row][1])
        self._offsets = np.array([offsets.get(monomial, 0.0) for terms, offsets in completed for monomial in terms])
        self._integer = np.zeros(len(system.rows), bool)
        self._integer[: system.variables] = system.integer

    def tighten(self, bounds: Bounds, log: ProofLog, node: Hashable) -> Effect:
        system, terms, lines = self.system, np.empty((len(self._offsets), 2)), self._lines
        lines[:1] = 0.0
        holds = _propagate(
            self._table,
            self._offsets,
            self._errors,
            system.ratios,
            system.variables,
            self._integer,
            *bounds,
            terms,
            lines,
        )
        log.propagated(node, lines)
        return Effect.STEADY if holds else Effect.EMPTY


def _complete_squares(polynomial: Polynomial) -> tuple[dict[Monomial, int | Fraction], dict[Monomial, float]]:
    """Rewrite a x^2 + b x exactly as a (x + offset)^2 + rest, so that x occurs once and its interval is sharp."""
    terms = dict(polynomial.terms)
    offsets: dict[Monomial, float] = {}
    for monomial, a in polynomial.terms.items():
        if len(monomial) == 1 and monomial[0][1] == 2 and (linear := ((monomial[0][0], 1),)) in terms:
            exact = Fraction(terms[linear]) / (2 * a)
            if 1 / _LARGEST_OFFSET < abs(exact) < _LARGEST_OFFSET:
                offsets[monomial] = float(exact)
                offset = Fraction(offsets[monomial])
                terms[linear] -= 2 * a * offset
                terms[()] = terms.get((), 0) - a * offset**2
    return {monomial: value for monomial, value in terms.items() if value}, offsets


def _cost_of_rounding(polynomial: Polynomial, offsets: dict[Monomial, float]) -> float:
    """What rounded coefficients can be worth once squares are completed, beyond a tiny share of each new term."""
    size = 8 * sum(abs(float(polynomial.terms[m])) * o * o for m, o in offsets.items())
    return float(2 * RELATIVE_ERROR) * (size + abs(float(polynomial.constant_term))) + 1e-150


@subroutine
def _shifted(low: float, high: float, offset: float) -> Interval:
    return widened(low + offset, high + offset, 2.0)


@subroutine
def _term(table: Table, term: int, offset: float, skipped: int, lower: Floats, upper: Floats) -> Interval:
    low, high = widened(table.coefficient[term, 0], table.coefficient[term, 0], 4.0)
    for factor in range(table.factor_start[term], table.factor_start[term + 1]):
        if factor != skipped:
            least, most = _shifted(lower[table.factor[factor, 0]], upper[table.factor[factor, 0]], offset)
            least, most = power(least, most, table.factor[factor, 1])
            low, high = product(low, high, least, most)
    return low, high


@subroutine
def _tighten(row: int, low: float, high: float, integer: bool, lower: Floats, upper: Floats) -> int:
    before = upper[row] - lower[row]
    gained = max(low - lower[row] if low > -inf else 0.0, upper[row] - high if high < inf else 0.0)
    if low > lower[row]:
        lower[row] = low
    if high < upper[row]:
        upper[row] = high
    if integer:
        lower[row], upper[row] = np.ceil(lower[row]), np.floor(upper[row])
    if lower[row] > upper[row]:
        return _EMPTY
    return _MOVED if gained > min(_WORTH_A_ROUND * before, 1e100) or (gained > 0.0 and before == inf) else _STEADY


@subroutine
def _deduce(
    source: int, row: int, low: float, high: float, integer: bool, lower: Floats, upper: Floats, log: Floats
) -> int:
    if len(log):
        low, high = widened(low - 1e-60, high + 1e-60, 8.0)
        width = upper[row] - lower[row]
        enough = _WORTH_A_STEP * (width if width < inf else min(abs(lower[row]), abs(upper[row])))
        enough = enough if enough < inf and not integer else 0.0
        low = low if low > lower[row] + enough or low > upper[row] else -inf
        high = high if high < upper[row] - enough or high < lower[row] else inf
        if (low == -inf and high == inf) or log[0, 0] + 1 == len(log):
            return _STEADY
        log[0, 0] += 1
        line = int(log[0, 0])
        log[line, 0], log[line, 1], log[line, 2], log[line, 3] = source, row, low, high
    return _tighten(row, low, high, integer, lower, upper)


@subroutine
def _revise(
    table: Table,
    offsets: Floats,
    error: float,
    row: int,
    integer: Indices,
    lower: Floats,
    upper: Floats,
    terms: Floats,
    log: Floats,
) -> int:
    """Enclose one polynomial, then cut from each variable what the polynomial's bounds rule out."""
    first, end = table.start[row], table.start[row + 1]
    low_sum = high_sum = low_size = high_size = 0.0
    low_infinite = high_infinite = 0
    for term in range(first, end):
        low, high = _term(table, term, offsets[term], -1, lower, upper)
        terms[term, 0] = low = min(low, _OVERFLOWING)
        terms[term, 1] = high = max(high, -_OVERFLOWING)
        if low > -_OVERFLOWING:
            low_sum, low_size = low_sum + low, low_size + abs(low)
        else:
            low_infinite += 1
        if high < _OVERFLOWING:
            high_sum, high_size = high_sum + high, high_size + abs(high)
        else:
            high_infinite += 1
    low_sum -= (end - first + 4) * ROUNDOFF * low_size + error
    high_sum += (end - first + 4) * ROUNDOFF * high_size + error
    least, most = -inf if low_infinite else low_sum, inf if high_infinite else high_sum
    binding = lower[row] > least or upper[row] < most
    if _tighten(row, least, most, False, lower, upper) == _EMPTY:
        return _EMPTY
    outcome = _STEADY
    for term in range(first, end if binding else first):
        low, high = terms[term, 0], terms[term, 1]  # exactly what went into the sums
        own_low, own_high = low <= -_OVERFLOWING, high >= _OVERFLOWING
        rest_low = -inf if low_infinite > own_low else low_sum - (0.0 if own_low else low)
        rest_high = inf if high_infinite > own_high else high_sum - (0.0 if own_high else high)
        rest_low, rest_high = widened(rest_low, rest_high, 2.0)
        least, most = widened(lower[row] - rest_high, upper[row] - rest_low, 2.0)
        if least <= low and high <= most:
            continue
        for factor in range(table.factor_start[term], table.factor_start[term + 1]):
            low, high = _term(table, term, offsets[term], factor, lower, upper)
            if low <= 0.0 <= high and least <= 0.0 <= most:
                continue
            variable = table.factor[factor, 0]
            low, high = quotient(least, most, low, high)
            base_low, base_high = _shifted(lower[variable], upper[variable], offsets[term])
            low, high = root(low, high, table.factor[factor, 1], base_low, base_high)
            low, high = _shifted(low, high, -offsets[term])
            change = _deduce(row, variable, low, high, integer[variable], lower, upper, log)
            if change == _EMPTY:
                return _EMPTY
            outcome = max(outcome, change)
    return outcome


@kernel
def _propagate(
    table: Table,
    offsets: Floats,
    errors: Floats,
    ratios: Indices,
    variables: int,
    integer: Indices,
    lower: Floats,
    upper: Floats,
    terms: Floats,
    log: Floats,
) -> bool:
    for variable in range(variables):
        if _tighten(variable, -inf, inf, integer[variable], lower, upper) == _EMPTY:
            return False
    for turn in range(_ROUNDS):
        moved = False
        for row in range(variables, len(lower)):
            change = _revise(table, offsets, errors[row], row, integer, lower, upper, terms, log)
            if change == _EMPTY:
                return False
            moved |= change == _MOVED
        for ratio in range(len(ratios)):
            v, p, q = ratios[ratio, 0], ratios[ratio, 1], ratios[ratio, 2]
            low, high = quotient(lower[p], upper[p], lower[q], upper[q])
            change = _deduce(-1 - 3 * ratio, v, low, high, False, lower, upper, log)
            if change == _EMPTY or lower[q] == upper[q] == 0.0:
                return False
            low, high = product(lower[v], upper[v], lower[q], upper[q])
            if _deduce(-2 - 3 * ratio, p, low, high, False, lower, upper, log) == _EMPTY:
                return False
            if lower[p] > 0.0 or upper[p] < 0.0:
                low, high = quotient(lower[p], upper[p], lower[v], upper[v])
                if _deduce(-3 - 3 * ratio, q, low, high, False, lower, upper, log) == _EMPTY:
                    return False
            moved |= change == _MOVED or turn == 0
        if not moved:
            break
    return True
