"""A node of the search tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats, Indices
from polypareto.model.gap import Units
from polypareto.reformulate.system import Bounds
from polypareto.search.front.gap import UpperBounds, largest_gap

EVERY_TERM = 100  # in all of `raised`: the order is the least that holds every term, with no cliques
_NOWHERE = np.zeros(0, np.int64)


@cache
def _none(width: int) -> Floats:
    return np.zeros((0, width))


class NodeGap(NamedTuple):
    """How far below the local upper bounds a node's values might reach."""

    value: float
    upper_bound: Floats  # at which it is reached
    open_count: int  # of the upper bounds at which the gap exceeds the limit
    reach: Floats  # the componentwise maximum of those


class Node:
    """The feasible points within `bounds`. Their objective values lie in [low, high], and meet the cuts w . f >= b.

    None of them lies below one of the `cleared` corners in every objective.
    """

    __slots__ = (
        "_bounds",
        "_changes",
        "children",
        "cleared",
        "cuts",
        "depth",
        "high",
        "low",
        "open_leaves",
        "parent",
        "raised",
    )

    def __init__(self, bounds: Bounds, low: Floats, high: Floats, parent: Node | None = None) -> None:
        self._bounds, self.low, self.high, self.parent = bounds, low, high, parent
        self._changes: tuple[Indices, Floats] | None = None
        self.cleared: Floats = _none(len(low)) if parent is None else parent.cleared
        self.cuts: Floats = _none(len(low) + 1) if parent is None else parent.cuts
        self.raised: Indices | None = None if parent is None else parent.raised  # further orders, by variable
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.children: tuple[Node, ...] = ()
        self.open_leaves = 0  # in the subtree

    @property
    def bounds(self) -> Bounds:
        if self._changes is not None:
            (places, values), sides = self._changes, np.array(self._bounds)
            sides.ravel()[places] = values
            self._bounds, self._changes = Bounds(*sides), None
        return self._bounds

    @property
    def holds_every_term(self) -> bool:
        return self.raised is not None and bool(self.raised.min() >= EVERY_TERM)

    def pack(self, base: Bounds) -> None:
        """Until the bounds are next asked for, store only how they differ from these, which must not change."""
        sides = np.ravel(self.bounds)
        places = np.flatnonzero(sides != np.ravel(base))
        self._bounds, self._changes = base, (places.astype(np.int32), sides[places])

    @staticmethod
    def above(bounds: Bounds, low: Floats) -> Node:
        """A leaf outside the tree, of which all that is known is that its values are at least `low`."""
        return Node(bounds, low, np.full(len(low), inf))

    def part(self, row: int, low: float, high: float, objectives: slice) -> Node:
        """The points of this node at which one row lies in [low, high]."""
        bounds = self.bounds.copy()
        bounds.lower[row], bounds.upper[row] = max(low, bounds.lower[row]), min(high, bounds.upper[row])
        least, most = np.maximum(self.low, bounds.lower[objectives]), np.minimum(self.high, bounds.upper[objectives])
        return Node(bounds, least, most, self)

    def add_cut(self, cut: Floats) -> None:
        self.cuts = np.concatenate([self.cuts, cut[None]])  # a copy: relatives share the old array

    def lower_bound(self) -> float:
        """A lower bound on a single objective."""
        return -self.gap(np.zeros((1, 1)), np.ones(1), inf).value

    def is_proven_empty(self) -> bool:
        return self.gap(np.full((1, len(self.low)), inf), np.ones(len(self.low)), inf).value == -inf

    def gap(
        self,
        upper_bounds: UpperBounds | Floats,
        units: Units | Floats,
        limit: float,
        floor: float = -inf,
        places: Indices = _NOWHERE,
    ) -> NodeGap:
        """The largest gap at any of the upper bounds, or the floor. `places` takes those above the limit."""
        blocks = upper_bounds if isinstance(upper_bounds, UpperBounds) else UpperBounds.of(upper_bounds)
        reach, units = np.empty(len(self.low)), units if isinstance(units, Units) else Units.fixed(units)
        value, place, count = largest_gap(
            blocks, units, self.low, self.high, self.cuts, self.cleared, floor, limit, reach, places
        )
        return NodeGap(value, blocks.each[place].copy(), count, reach)

    def count_open(self, change: int) -> None:
        """Change the count of open leaves, here and in every ancestor."""
        node: Node | None = self
        while node is not None:
            node.open_leaves += change
            node = node.parent

    def open_descendants(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            if node.open_leaves and not node.children:
                yield node
            elif node.open_leaves:
                waiting += node.children


def gap_of_nodes(nodes: Iterable[Node], upper_bounds: Floats, units: Units) -> float:
    """The largest gap of any of the nodes, or -inf if there is none. Beyond 100% of a value, it is infinite."""
    largest, blocks = -inf, UpperBounds.of(upper_bounds)
    for node in nodes:
        largest = node.gap(blocks, units, inf, largest).value
    return inf if largest > 0 and largest * units.shares.max() >= 1 else largest
