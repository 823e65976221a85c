"""Lower bounds of a conic program that hold whatever the solver's accuracy: with bounds on its unknowns, or without.

Without them, the residual of a dual point is worth at most a tiny multiple of a gauge T >= 0, the trace of all the
slacks. So cost >= b - tiny * T. A second, rough solve shows cost >= c + margin * T, and a mix of the two is free of T.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.conic.certificate import Residual, residual, weigh
from polypareto.conic.facial import reduce_faces
from polypareto.conic.program import Cones, ConicProgram, Floats, Forms, Indices
from polypareto.conic.solution import Solution, Solver, SolverSettings, SolverStatus
from polypareto.runtime.budget import poll

_ROUNDING = 1e-12  # more than sums of floats here are off by, relative to the sizes of their terms
_EVEN = 8.0  # a block whose rows differ less in size keeps its shared entries, which the solver is faster with
MARGINS = (1e-3, 1e-6, 1e-9)  # that are tried, for a cost of size 1


class Sloped(NamedTuple):
    """The fact cost >= level + slope * T."""

    level: float
    slope: float

    @staticmethod
    def of(left: Residual, sizes: Floats, margin: float = 0.0) -> "Sloped":
        """The bound from the residual of cost - margin * T, where each unknown is at most its size times 1 + T."""
        loss = float((np.abs(left.coefficients[1:]) + left.error[1:] + _ROUNDING * margin) @ sizes) * (1 + _ROUNDING)
        constant = Residual(left.coefficients[:1], left.error[:1] + _ROUNDING * margin + loss)
        return Sloped(constant.least(), margin - loss) if loss < inf else Sloped(-inf, -inf)

    def mixed_with(self, rising: "Sloped") -> float:
        """The bound on the cost that follows from this falling fact and a rising one."""
        if not rising.slope > 0 or not min(self.level, rising.level) > -inf:
            return -inf
        share = -self.slope / (rising.slope - self.slope) * (1 + _ROUNDING)
        drop = share * max(self.level - rising.level, 0.0) * (1 + _ROUNDING)
        return float(np.nextafter(self.level - drop, -inf))


def least_within(program: ConicProgram, solution: Solution, sizes: Floats) -> float:
    """The bound where the unknowns are at most `sizes`, whose first entry is 1. It is inf if no point is feasible."""
    is_ray = solution.status is SolverStatus.INFEASIBLE
    left = residual(program, program.cost * (not is_ray), solution.dual, solution.multipliers)
    least = Residual(left.coefficients * sizes, left.error * sizes).least()
    return least if not is_ray else inf if least > 0 else -inf


class Gauged:
    """Bounds one program, whose unknowns have no known bounds, for all costs that have the same zeros."""

    def __init__(self, program: ConicProgram) -> None:
        reduced = reduce_faces(program)
        self._program, self._columns = reduced.program, reduced.columns
        cones = self._program.cones
        parts = [*(np.eye(n).ravel() for n in cones.sizes), *(np.eye(1, n)[0] for n in cones.second_order)]
        identity = np.concatenate([*parts, np.ones(self._program.entries - sum(map(len, parts)))])
        self._trace, self._sizes = weigh(self._program, identity), _sizes_by_trace(self._program)
        self._ceiling: float | None = None

    def least(self, cost: Floats, solver: Solver, settings: SolverSettings) -> float:
        """A safe lower bound on a cost of size 1; -inf if it may fall without limit, or stays level along a ray."""
        if self._sizes is None:
            return -inf
        cost = cost[self._columns]
        falling = self._fact(cost, 0.0, solver, settings)
        if self._ceiling is None:  # 0 >= level + slope * T bounds T itself, once for all costs
            level, slope = self._fact(0 * cost, 1.0, solver, settings)
            self._ceiling = max(-level, 0.0) / slope * (1 + _ROUNDING) if slope > 0 else inf
        bound = falling.level + falling.slope * self._ceiling if self._ceiling < inf else -inf
        for margin in MARGINS if falling.level > -inf else ():
            if falling.level - bound <= settings.tolerance * len(cost):
                break
            if (rising := self._fact(cost, margin, solver, settings)).slope > 0:
                bound = max(bound, falling.mixed_with(rising))
                break
        return float(np.nextafter(bound, -inf))

    def _fact(self, cost: Floats, margin: float, solver: Solver, settings: SolverSettings) -> Sloped:
        assert self._sizes is not None
        poll()
        program = replace(self._program, cost=cost - margin * self._trace)
        found = solver(program, settings)
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED, SolverStatus.FAILED):
            return Sloped(-inf, -inf)
        return Sloped.of(residual(program, program.cost, found.dual, found.multipliers), self._sizes, margin)


def _sizes_by_trace(program: ConicProgram) -> Floats | None:
    """Numbers k with |y| <= k (1 + T): no slack exceeds T, and a left inverse recovers y. None if there is none."""
    rows = program.forms.dense(len(program.cost))
    rows = rows if program.equations is None else np.vstack([rows, program.equations])
    inverse = np.linalg.pinv(rows[:, 1:])
    rounding = _ROUNDING * np.abs(inverse) @ np.abs(rows[:, 1:]).sum(axis=1)
    miss = (np.abs(inverse @ rows[:, 1:] - np.eye(len(inverse))).sum(axis=1) + rounding).max(initial=0.0)
    sizes = np.abs(inverse) @ np.maximum(np.abs(rows[:, 0]), 1.0)
    return (sizes + 2 * miss * sizes.max(initial=0.0)) * (1 + _ROUNDING) if miss < 0.5 else None


def power_of_two(sizes: Floats) -> Floats:
    """The nearest one, and 1 for a zero. Scaling by it is exact."""
    return np.exp2(np.rint(np.log2(np.where(sizes > 0, sizes, 1.0))))


def rescaled(program: ConicProgram, units: Floats) -> ConicProgram:
    """The same program in the unknowns y / units, with every row of size about 1. The units are powers of two."""
    forms, cones = program.forms, program.cones
    values, lengths = forms.value * units[forms.column], np.diff(forms.start)
    sizes = np.zeros(forms.rows)
    np.maximum.at(sizes, np.repeat(np.arange(forms.rows), lengths), np.abs(values))
    patterns: list[Indices] = []
    chosen: list[Indices] = []
    divisors: list[Floats] = []
    for pattern, first in zip(cones.patterns, cones.form_starts, strict=False):
        roots = power_of_two(np.sqrt(sizes[first + pattern.diagonal()]))
        if roots.max() <= _EVEN * roots.min():
            patterns.append(pattern)
            chosen.append(first + np.arange(pattern.max() + 1))
            divisors.append(np.full(len(chosen[-1]), roots.max() * roots.min()))
            continue
        i, j = np.triu_indices(len(pattern))
        patterns.append(np.empty_like(pattern))
        patterns[-1][i, j] = patterns[-1][j, i] = np.arange(len(i))
        chosen.append(first + pattern[i, j])
        divisors.append(roots[i] * roots[j])
    rest = sizes[cones.block_forms :].copy()
    for end, length in zip(np.cumsum(cones.second_order), cones.second_order, strict=True):
        rest[end - length : end] = rest[end - length : end].max()
    order = np.concatenate([*chosen, np.arange(cones.block_forms, forms.rows)])
    start = np.append(0, np.cumsum(lengths[order]))
    terms = np.repeat(forms.start[order] - start[:-1], lengths[order]) + np.arange(start[-1])
    values = values[terms] / np.repeat(np.concatenate([*divisors, power_of_two(rest)]), lengths[order])
    equations = None if program.equations is None else program.equations * units
    if equations is not None:
        equations /= power_of_two(np.abs(equations).max(axis=1, keepdims=True))
    cones = Cones(patterns, cones.second_order.tolist())
    return ConicProgram(program.cost * units, Forms.of(start, forms.column[terms], values), cones, equations)
