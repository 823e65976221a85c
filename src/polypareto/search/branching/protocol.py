"""What a branching rule is: a function from an open node to a split, or to None if it has nothing to say."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf, nextafter
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.feasibility import WIDEST
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import Bounds, System
from polypareto.search.node import Node, NodeGap
from polypareto.search.relaxations.protocol import Violations

_FINEST_FLOAT = 1e-14  # of a variable's size: floats cannot split a narrower range
_WIDTH_POWER = 0.75  # how much a variable's width counts beside its score; times change little around this value


class Split(NamedTuple):
    """One child has the row at most `below`, and the other at least `above`. Together they must hold every point."""

    row: int
    below: float
    above: float


class Resolution:
    """How finely the variables of one tree may be split."""

    def __init__(self, system: System, root: Bounds, finest: float) -> None:
        """No variable is split below `finest` times its size."""
        self._system, self._finest = system, finest
        self._root_widths = np.where(system.widths(root) > 0, system.widths(root), 1.0)

    def cell(self, bounds: Bounds) -> Floats:
        """For each variable, the width below which it is not split."""
        n = self._system.variables
        size = np.minimum(np.maximum(-bounds.lower[:n], bounds.upper[:n]), 1e100)
        scale = np.minimum(np.maximum(size, 1.0), self._root_widths)
        return np.maximum(np.where(self._system.integer, 0.5, self._finest * scale), _FINEST_FLOAT * size)

    def shares(self, bounds: Bounds) -> Floats:
        """Each variable's width relative to the root's, or 0 if it cannot be split."""
        widths = self._system.widths(bounds)
        shares = widths / np.where(self._root_widths < inf, self._root_widths, widths)
        return np.where((widths > self.cell(bounds)) & (widths < WIDEST), shares, 0.0)


@dataclass(frozen=True)
class OpenNode:
    """What a branching rule is told."""

    system: System
    node: Node
    gap: NodeGap
    upper_bounds: Floats
    enclosure: Bounds  # of every row, by propagation
    frame: Frame  # in which the node was relaxed
    resolution: Resolution
    violations: Violations | None = None  # None before the node is relaxed, or if the solve failed

    @cached_property
    def shares(self) -> Floats:
        """For the first so many variables: the width relative to the root's, or 0 if it is not to be split."""
        return self.resolution.shares(self.node.bounds)[: len(self.system.can_split)] * self.system.can_split

    @cached_property
    def scores(self) -> Floats:
        """For the same variables, what a split promises."""
        return (
            self.shares
            if self.violations is None
            else self.violations.scores[: len(self.shares)] * self.shares**_WIDTH_POWER
        )

    def split_at(self, variable: int, value: float) -> Split:
        """The split of a variable at a value inside its range."""
        if not self.system.discrete[variable]:
            return Split(variable, value, value)
        low, high = self.node.bounds.lower[variable], self.node.bounds.upper[variable]
        room = 0.5 if self.system.integer[variable] else 0.25 * _FINEST_FLOAT * max(-low, high)
        below, above = self.system.around(variable, max(min(value, high - room), low + room))
        if self.system.integer[variable]:
            return Split(variable, below, above)
        return Split(variable, nextafter(below, inf), nextafter(above, -inf))  # a decimal lies beside its float


BranchingRule = Callable[[OpenNode], Split | None]
