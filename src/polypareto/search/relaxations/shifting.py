"""A system's polynomials rewritten for a box, in variables u that run over [-1, 1].

Terms above the relaxation's degree are dropped and bounded, so that any order serves any problem. What is dropped
shrinks like the box's width to the power 2 * order + 1.
"""

from collections import defaultdict
from math import comb, inf, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.polynomials.limits import MAX_DEGREE
from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.algebra.polynomials.table import Table, tabulate
from polypareto.compiled.double_double import DOUBLE_ROUNDOFF, ROUNDOFF, plus, times
from polypareto.compiled.jit import kernel
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import check_time_for, poll

# Columns of Shifted.summary.
CENTRE, NORM, BELOW, ABOVE, DEGREE = range(5)
# Columns of the kernel's buffer: the two parts of a coefficient, and the sum of the magnitudes that went into it.
_HIGH, _LOW, _SIZE = range(3)
_LINK_TERMS = 4  # of a link's row: 1, the value, the argument and its square
_NOTHING = np.zeros(0)
_SECONDS_A_STEP = 3e-7  # to store it


class Shifted(NamedTuple):
    """For each row after the variables: q = CENTRE + NORM * vector . monomials(u) + a rest in [-BELOW, ABOVE].

    A vector has no constant and a 1-norm of at most 1. The NORM of a row that has an unbounded variable is inf.
    """

    vectors: Floats
    summary: Floats
    term_sizes: Floats  # over the Shifter's terms, relative to NORM; negative for dropped terms
    values: Floats  # the entries of the vectors, term by term


def count_shifted_terms(system: System) -> int:
    """An upper bound on the size of a `Shifter`, cheap to compute."""
    return sum(
        min(
            sum(prod(power + 1 for _, power in monomial) for monomial in q.terms),
            comb(len(q.variables) + q.degree, q.degree),
        )
        for q in system.rows
    )


class Shifter:
    """Rewrites the rows of one system for any box, by synthetic division in double-double arithmetic."""

    def __init__(self, system: System) -> None:
        closed = [_with_divisors(row) for row in system.rows[system.variables :]]
        for row in (row - system.variables for link in system.functions for row in link.estimators):
            closed[row] = {m: max(value, 0) for m, value in closed[row].items()}  # `estimate` adds the argument's terms
        self.table, self._links = tabulate(closed, system.names), system.functions
        self._first_terms = self.table.start[
            [link.estimators.start - system.variables for link in self._links]
        ].tolist()
        number = {name: i for i, name in enumerate(system.names)}
        steps = [
            step
            for terms, first in zip(closed, self.table.start.tolist(), strict=False)
            for step in _synthetic_division(list(terms), first, number)
        ]
        check_time_for(_SECONDS_A_STEP * len(steps))
        self._steps = np.array(steps, np.int64).reshape(-1, 3)
        terms = len(self.table.coefficient)
        self.term_row = np.repeat(np.arange(len(closed)), np.diff(self.table.start))
        self.factor_term = np.repeat(np.arange(terms), np.diff(self.table.factor_start))
        self.term_degree = np.bincount(self.factor_term, self.table.factor[:, 1], terms)

    def estimate(self, frame: Frame, bounds: Bounds) -> Floats:
        """Set the bounds of the links' rows for a box. Gives what is to be added to the shifted coefficients."""
        added = np.zeros(len(self.table.coefficient) if self._links else 0)
        for link, term in zip(self._links, self._first_terms, strict=True):
            rows = slice(link.estimators.start, link.estimators.stop)
            bounds.lower[rows], bounds.upper[rows] = -inf, inf
            if frame.place[argument := link.argument] < 0:
                continue
            box = (float(side[argument]) for side in (bounds.lower, frame.centre, bounds.upper))
            for row, (constant, slope, curvature, *ends) in enumerate(link.function.estimators(*box), rows.start):
                added[term : term + _LINK_TERMS] = -constant, 0.0, -slope, -curvature
                bounds.lower[row], bounds.upper[row], term = ends[0], ends[1], term + _LINK_TERMS
        return added

    def shift(self, frame: Frame, monomials: Monomials, added: Floats = _NOTHING) -> Shifted:
        """Substitute x = centre + radius * u, and keep the terms that are among the monomials."""
        return self._shifted(frame, added, monomials.size, monomials.successor, self.term_degree >= 0, monomials.degree)

    def shift_kept(self, frame: Frame, kept: NDArray[np.bool_], added: Floats = _NOTHING) -> Shifted:
        """The same for the terms that are marked as kept, with values in place of vectors."""
        return self._shifted(frame, added, 0, np.zeros((0, 0), np.int64), kept, MAX_DEGREE**2)

    def _shifted(
        self, frame: Frame, added: Floats, width: int, successor: Indices, kept: NDArray[np.bool_], degree: int
    ) -> Shifted:
        rows, terms = len(self.table.start) - 1, len(self.table.coefficient)
        out = Shifted(np.zeros((rows, width)), np.zeros((rows, 5)), np.zeros(terms), np.zeros(terms))
        box, first_sign = np.array([frame.centre, frame.radius]), len(frame.free) - frame.signs
        work = np.empty((terms, 3))
        _shift(self.table, self._steps, added, box, frame.place, successor, kept, first_sign, degree, work, out)
        return out


def _with_divisors(polynomial: Polynomial) -> dict:
    terms = {(): 0, **polynomial.terms}
    waiting = list(terms)
    while waiting:
        poll()
        monomial = waiting.pop()
        for place in range(len(monomial)):
            if (lower := _lowered(monomial, place)) not in terms:
                terms[lower] = 0
                waiting.append(lower)
    return terms


def _lowered(monomial: Monomial, place: int) -> Monomial:
    name, power = monomial[place]
    return monomial[:place] + (((name, power - 1),) if power > 1 else ()) + monomial[place + 1 :]


def _synthetic_division(monomials: list[Monomial], first: int, number: dict[str, int]) -> list[tuple[int, int, int]]:
    """Steps (target, source, variable) of a shift, each one coefficient[target] += centre * coefficient[source]."""
    term = {monomial: first + place for place, monomial in enumerate(monomials)}
    by_variable = defaultdict(list)
    for monomial in monomials:
        poll()
        for place, (name, power) in enumerate(monomial):
            by_variable[number[name]].append((power, term[_lowered(monomial, place)], term[monomial]))
    steps = []
    for variable, links in by_variable.items():
        links.sort(reverse=True)
        for done in range(links[0][0]):
            poll()
            steps += [(target, source, variable) for power, target, source in links if power > done]
    return steps


@kernel
def _shift(
    table: Table,
    steps: Indices,
    added: Floats,
    box: Floats,
    place: Indices,
    successor: Indices,
    kept: NDArray[np.bool_],
    first_sign: int,
    top_degree: int,
    work: Floats,
    out: Shifted,
) -> None:
    for term in range(len(work)):
        work[term, _HIGH], work[term, _LOW] = table.coefficient[term, 0], table.coefficient[term, 1]
        work[term, _SIZE] = abs(work[term, _HIGH])
    for step in range(len(steps)):
        target, source, centre = steps[step, 0], steps[step, 1], box[0, steps[step, 2]]
        high, low = times(work[source, _HIGH], work[source, _LOW], centre)
        work[target, _HIGH], work[target, _LOW] = plus(work[target, _HIGH], work[target, _LOW], high, low)
        work[target, _SIZE] += work[source, _SIZE] * abs(centre)
    for term in range(len(added)):
        work[term, _HIGH], work[term, _LOW] = plus(work[term, _HIGH], work[term, _LOW], added[term], 0.0)
        work[term, _SIZE] += abs(added[term])

    for row in range(len(out.vectors)):
        vector, summary = out.vectors[row], out.summary[row]
        first, end = table.start[row], table.start[row + 1]
        norm = error = constant = 0.0
        for term in range(first + 1, end):
            scale, degree, full_degree, even, dropped = 1.0, 0, 0, True, False
            for factor in range(table.factor_start[term], table.factor_start[term + 1]):
                variable, power = table.factor[factor, 0], table.factor[factor, 1]
                for _ in range(power):
                    scale *= box[1, variable]
                degree += power % 2 if place[variable] >= first_sign else power
                full_degree, even = full_degree + power, even and power % 2 == 0
                dropped |= place[variable] < 0
            value = work[term, _HIGH] * scale
            norm += abs(value)
            error += (full_degree + 4) * ROUNDOFF * abs(value) + (end - first) * DOUBLE_ROUNDOFF * work[
                term, _SIZE
            ] * scale
            if value == 0.0:
                continue
            if dropped or degree > top_degree or not kept[term]:
                out.term_sizes[term] = -abs(value)
                summary[BELOW] += max(-value, 0.0) if even else abs(value)
                summary[ABOVE] += max(value, 0.0) if even else abs(value)
                continue
            out.term_sizes[term], summary[DEGREE] = abs(value), max(summary[DEGREE], degree)
            if not degree:  # squares of two-valued variables
                constant += value
                continue
            out.values[term], index = value, 0
            if len(vector):
                for factor in range(table.factor_start[term], table.factor_start[term + 1]):
                    variable, power = place[table.factor[factor, 0]], table.factor[factor, 1]
                    for _ in range(power % 2 if variable >= first_sign else power):
                        index = successor[index, variable]
                vector[index] += value
        summary[CENTRE] = work[first, _HIGH] + constant
        norm *= 1.0 + (end - first + 2) * ROUNDOFF
        error += (end - first) * (2.0 * ROUNDOFF * norm + DOUBLE_ROUNDOFF * work[first, _SIZE])
        error += 2.0 * ROUNDOFF * (abs(summary[CENTRE]) + abs(work[first, _HIGH]))
        summary[BELOW] += error
        summary[ABOVE] += error
        summary[NORM] = norm if norm + error < 1e300 else inf
        divisor = norm if 0.0 < summary[NORM] < inf else inf
        for index in range(len(vector)):
            vector[index] = vector[index] / divisor if divisor < inf else 0.0
        for term in range(first, end):
            out.term_sizes[term] = out.term_sizes[term] / divisor if divisor < inf else 0.0
            out.values[term] = out.values[term] / divisor if divisor < inf else 0.0
