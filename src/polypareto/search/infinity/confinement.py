"""Boxes around the points that matter, on a set that has no box of its own."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomial import ZERO, Polynomial
from polypareto.conic.program import Floats
from polypareto.search.derived import at_most, derive, expression_of, minimized
from polypareto.search.enclosing import is_boxed
from polypareto.search.infinity.far_look import far_points
from polypareto.search.region import Region
from polypareto.search.system import Bounds
from polypareto.search.workbench import Workbench


class Confined(NamedTuple):
    enclosure: Bounds
    safe: bool


def box_below(
    bench: Workbench, levels: Floats, start: Floats, modes: Sequence[bool] = (False, True)
) -> Confined | None:
    """A box around the feasible points with f <= levels. `modes` says whether to accept numerical proofs, in turn."""
    bounds = bench.system.bounds.copy()
    bounds.upper[bench.system.objectives] = levels
    for numerical in modes:
        box = bench.box(bounds, start, numerical)
        if box is not None and is_boxed(bench.system, box) and not (numerical and _leaks(bench, levels, box)):
            return Confined(box, not numerical)
    return None


def _leaks(bench: Workbench, levels: Floats, box: Bounds) -> bool:
    """Whether a short search finds a point with f <= levels outside the box."""
    problem, n = bench.problem, len(bench.problem.variables)
    low, high = box.lower[:n], box.upper[:n]
    centre, radius = 0.5 * (low + high), 0.5 * (high - low) + 1e-6 * np.maximum(np.abs(low), 1.0)
    parts = zip(map(Polynomial.variable, problem.variables), centre.tolist(), radius.tolist(), strict=True)
    distance = sum((((x - Fraction(c)) * (1 / Fraction(r))) ** 2 for x, c, r in parts), ZERO)
    capped = [(goal, level) for goal, level in zip(minimized(problem), levels.tolist(), strict=True) if level < inf]
    farthest = derive(problem, [expression_of(-distance)], at_most(*zip(*capped, strict=True)))
    return any((np.abs(x - centre) > radius).any() for x in far_points(bench, farthest, np.zeros((0, n))))


def confine_to_better_points(bench: Workbench, numerical: bool) -> Region | None:
    """Restrict the bench to a box that holds every point that beats a known one in some objective. Returns the rest."""
    system, archive = bench.system, bench.scout.archive
    if not len(archive):
        return None
    middle = int(np.argmin(((archive.f - archive.f.min(axis=0)) / bench.scout.units()).max(axis=1)))
    # The room above the known value gives the sets an interior, which the solver needs.
    levels = archive.f[middle] + 0.1 * archive.size_of(archive.f[middle])
    boxes = []
    for chosen in np.eye(len(levels), dtype=bool):
        if (found := box_below(bench, np.where(chosen, levels, inf), archive.x[middle], [numerical])) is None:
            return None
        boxes.append(found.enclosure)
    hull = Bounds(np.min([box.lower for box in boxes], axis=0), np.max([box.upper for box in boxes], axis=0))
    if (enclosure := bench.propagator.enclose(system.bounds_within(hull))) is None:
        return None
    bench.restrict(enclosure)
    rest = system.bounds.copy()
    rest.lower[system.objectives] = levels
    return Region(rest, levels, np.full(len(levels), inf))
