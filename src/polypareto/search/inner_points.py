"""Feasible points of a problem, and the gap that a search of a relaxation of that problem proves for them."""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import signs_of
from polypareto.model.gap import Units, gap_unit, gap_units
from polypareto.model.problem import Problem
from polypareto.search.front.archive import Archive
from polypareto.search.tree.minimizers import RESOLUTION

_WINDOW = "The front may reach further, so it is given for a window. Bound the objectives to choose another."
_MAYBE_MORE = "There may be further minimizers."
_SAME, _TIE = 1e-5, 1e-7  # relative distances within which two points, and two values, count as one


def with_inner_points(problem: Problem, outer: Outcome, x: Floats, f: Floats, every_minimizer: bool = False) -> Outcome:
    """The outcome for feasible points x with minimized values f, given the outcome of a relaxation."""
    senses = np.array(signs_of(problem), float)
    archive = Archive(x.shape[1], np.full(len(senses), inf))
    for point, value in zip(x, f, strict=True):
        archive.offer(point, value)
    order = np.lexsort((archive.f * senses).T[::-1])
    x, f = _minimizers(x, f) if every_minimizer and len(x) else (archive.x[order], archive.f[order])
    # What the relaxation says of its own minimizers and of infinity need not hold for the problem.
    outcome = replace(outer, x=x, f=f * senses, gap=inf, ranges=None, attained=None, curves=(), unbounded=False)
    outcome = outcome.saying(_WINDOW if outer.window else "")
    if len(senses) == 1:
        outcome = outcome.with_bound(-inf if outer.bound is None else outer.bound * senses[0], senses[0])
        if every_minimizer:  # if the relaxation's minimizers are all feasible, they are the problem's
            same = len(x) == len(outer.x) and np.allclose(x, outer.x[:, : x.shape[1]], _SAME, _SAME)
            complete = bool(outer.complete and same)
            return replace(outcome, complete=complete).saying(outer.remark if complete else _MAYBE_MORE)
    elif len(x):
        units, gap = outer.units_of_gap() or Units.fixed(gap_units(f)), inf
        if outer.ranges is not None and outer.gap < inf:
            # Every feasible value lies above one of these, so it is enough to be near each of them.
            floors = outer.f * senses - outer.gap * outer.units_at_points()
            sizes = units.at(f)
            gap = max(0.0, *(float(((f - floor) / sizes).max(axis=1).min()) for floor in floors))
        return outcome.with_gap(gap, units)
    return outcome


def _minimizers(x: Floats, f: Floats) -> tuple[Floats, Floats]:
    """The distinct points that tie for the best value, sorted."""
    kept: list[int] = []
    for place in f[:, 0].argsort().tolist():
        reach = RESOLUTION * np.maximum(np.abs(x[place]), 1.0)
        is_tied = f[place, 0] <= f.min() + _TIE * gap_unit(f.min())
        if is_tied and not (np.abs(x[kept] - x[place]) <= reach).all(axis=1).any():
            kept.append(place)
    order = np.array(kept)[np.lexsort(x[kept].round(6).T[::-1])]
    return x[order], f[order]
