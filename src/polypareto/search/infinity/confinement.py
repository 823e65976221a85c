"""Boxes around the points that matter, on a set that has no box of its own."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.search.enclosing import is_boxed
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
        if box is not None and is_boxed(bench.system, box):
            return Confined(box, not numerical)
    return None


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
