"""Every global minimizer of one objective, where they are finitely many.

A second search drops only regions that are proven worse than the best value, and splits the rest until they are tiny.
Every minimizer then lies in one of the tiny boxes, and each connected cluster of boxes stands for one minimizer.
"""

from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.search.budget import Budget
from polypareto.search.propagation import Propagator
from polypareto.search.scout import Scout
from polypareto.search.settings import Options, Rule
from polypareto.search.system import Bounds
from polypareto.search.tree import Search

RESOLUTION = 1e-3  # of a variable's size: minimizers closer than this count as one
_TIE = 1e-8  # values this close, relative to their size, count as equal
_LONGEST_CLUSTER = 40  # boxes; a longer one follows a curve of minimizers, or a valley too flat to tell from one
_MOST_BOXES = 20_000


class Minimizers(NamedTuple):
    x: Floats
    complete: bool
    remark: str
    trouble: str | None


def list_minimizers(scout: Scout, propagator: Propagator, root: Bounds, options: Options, budget: Budget) -> Minimizers:
    rule = Rule(-_TIE, -100 * _TIE, RESOLUTION, _MOST_BOXES, depth_first=True)
    search = Search(scout, propagator, root, rule, options, budget)
    clusters = _Clusters(scout)
    search.run(until=lambda: clusters.absorb(search))
    clusters.absorb(search)
    best, unit, n = scout.archive.f[0, 0], scout.units()[0], scout.system.users_variables
    found, unexplained = [], 0
    for boxes in clusters.members():
        low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
        starts = boxes[np.unique(np.linspace(0, len(boxes) - 1, 3).astype(int))].mean(axis=1)
        points = np.array([scout.polisher.minimize(start, scout.system.objectives.start) for start in starts])
        points = np.vstack([*((scout.verified(point) or (point,))[0] for point in points), scout.archive.x])
        feasible, f = scout.checker.check(points[:, :n])
        values = f[:, 0] * scout.system.senses[0]
        margin = (high - low)[:n] + 1e-12
        inside = (
            (points[:, :n] >= low[:n] - margin * clusters.continuous)
            & (points[:, :n] <= high[:n] + margin * clusters.continuous)
        ).all(axis=1)
        good = np.flatnonzero(feasible & inside & (values <= best + 100 * _TIE * unit))
        if len(good):
            found.append(points[good[values[good].argmin()]])
        else:
            unexplained += 1
    x = np.array(found) if found else scout.archive.x
    if clusters.too_long:
        return Minimizers(
            x, False, "The minimizers are not isolated, or lie in a valley too flat to separate them.", None
        )
    if search.trouble or budget.reason or unexplained or not found:
        return Minimizers(x, False, "There may be further minimizers.", search.trouble)
    return Minimizers(x, True, "Every minimizer lies next to a listed point.", None)


class _Clusters:
    """The connected components of the search's undecided boxes, kept up as the boxes arrive."""

    def __init__(self, scout: Scout) -> None:
        system = scout.system
        self._variables, self._users = system.variables, system.users_variables
        self.continuous = ~system.integer[: self._users]
        self._boxes = np.empty((_MOST_BOXES + 2, 2, system.variables))
        self._labels = np.empty(_MOST_BOXES + 2, np.int64)
        self._count = 0
        self.too_long = False

    def absorb(self, search: Search) -> bool:
        """Take in the new boxes. True once a cluster is too long to be one point."""
        for region in search.leaves.undecided[self._count :]:
            new, (lower, upper) = self._count, region.bounds
            self._boxes[new], self._labels[new] = (lower[: self._variables], upper[: self._variables]), new
            self._count += 1
            boxes, labels = self._boxes[: self._count, :, : self._users], self._labels[: self._count]
            cell = search.brancher.cell(region.bounds)[: self._users] * self.continuous
            touching = ((boxes[:, 0] <= boxes[new, 1] + cell) & (boxes[new, 0] <= boxes[:, 1] + cell)).all(axis=1)
            joined = np.isin(labels, labels[touching])
            labels[joined] = new
            extent = boxes[joined, 1].max(axis=0) - boxes[joined, 0].min(axis=0)
            self.too_long |= not (extent <= _LONGEST_CLUSTER * cell).all()
        return self.too_long

    def members(self) -> list[Floats]:
        labels = self._labels[: self._count]
        return [self._boxes[: self._count][labels == label] for label in np.unique(labels)]
