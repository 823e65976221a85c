"""The leaves of the search tree: waiting, closed or undecided.

At every moment, each feasible point lies in a leaf or is no better than the best value of a single objective. A leaf
is dropped only by a proof that it is empty, so the largest gap of any leaf is an honest gap whenever the work stops.
"""

import heapq
import itertools
from collections.abc import Iterator
from itertools import chain, islice
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.gap import Units
from polypareto.search.front.gap import UpperBounds
from polypareto.search.front.integrality import ObjectiveIntegrality
from polypareto.search.node import Node, NodeGap, gap_of_nodes
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.criteria import TerminationCriteria

_ROOM_IN_A_STEP = 3  # tolerances that must fit into one step of an integer objective, for the steps to be of use
_REOPENING = 0.01  # of the closing gap: by so much a closed node's gap must have outgrown it
_MANY = 0.25  # of the closed leaves


class NodeQueue:
    """Hands out the waiting leaf with the largest gap, and keeps the others, which the final gap is taken over."""

    def __init__(self, presolved: Presolved, criteria: TerminationCriteria) -> None:
        self._primal, self._criteria = presolved.primal, criteria
        # A certificate has no rule for rounding an objective.
        is_usable = not presolved.context.log.is_kept and criteria.gap > 0
        self._integrality = ObjectiveIntegrality.of(presolved.system) if is_usable else None
        self._ticket = itertools.count()
        self.clear()

    def clear(self) -> None:
        self.closed: list[Node] = []
        self.undecided: list[Node] = []
        self.waiting: list[tuple[float, int, int, Node]] = []
        self._lent: list[Node] = []  # to workers
        self._measure: tuple[tuple[int, float], UpperBounds, Units] | None = None

    def __iter__(self) -> Iterator[Node]:
        return chain(self.closed, self.undecided, self._lent, (e[-1] for e in self.waiting if e[-1].open_leaves))

    @property
    def upper_bounds(self) -> UpperBounds:
        """The archive's, moved down to the next better values where the objectives have steps."""
        return self._measured()[0]

    def units_at(self, upper_bounds: Floats) -> Floats:
        """The lengths in which a gap at one of those, or at each of some, is measured."""
        units = self._measured()[1]
        if not units.shares.any():
            return units.least
        return np.where(np.isinf(upper_bounds), self._primal.units(), units.at(upper_bounds))

    def _measured(self) -> tuple[UpperBounds, Units]:
        primal = self._primal
        if self._measure is None or self._measure[0] != (primal.archive.version, primal.tolerance):
            upper_bounds, units = primal.archive.upper_bounds, primal.scale()
            if (steps := self._steps()) is not None:
                # A node closes once it misses the next better values.
                units = Units.fixed(primal.units())
                upper_bounds = steps.below(upper_bounds) + 1.02 * self._criteria.gap * units.least
            self._measure = (primal.archive.version, primal.tolerance), UpperBounds.of(upper_bounds), units
        return self._measure[1:]

    def _steps(self) -> ObjectiveIntegrality | None:
        """Those of the objectives, if the gap is fine enough for them to be of use."""
        steps, room = self._integrality, self._criteria.gap * self._primal.units()
        is_usable = steps is not None and steps.resolves(self._primal.archive.upper_bounds)
        return steps if steps is not None and is_usable and (_ROOM_IN_A_STEP * room < steps.steps).all() else None

    @property
    def misses_no_value(self) -> bool:
        """Whether every leaf is closed by whole steps, so that the archive holds each nondominated value."""
        return not (self.waiting or self.undecided or self._lent) and self._steps() is not None

    @property
    def has_bound(self) -> bool:
        """Whether a single objective is bounded in every leaf."""
        return all(leaf.lower_bound() > -inf for leaf in self)

    def gap_of(self, node: Node) -> NodeGap:
        """A node's gap at the present upper bounds. That of a closed node counts as the closing gap."""
        return node.gap(*self._measured(), self._criteria.gap, self._criteria.gap)

    def open_upper_bounds(self, node: Node) -> Floats:
        """The upper bounds at which a node's gap exceeds the closing gap."""
        upper_bounds, limit = self.upper_bounds, self._criteria.gap
        places = np.empty(len(upper_bounds.each), np.int64)
        return upper_bounds.each[places[: node.gap(*self._measured(), limit, limit, places).open_count]]

    def lower_bound(self) -> float:
        """The best bound on a single objective."""
        least = min([float(self._primal.archive.upper_bounds[0, 0]), *(leaf.lower_bound() for leaf in self)])
        if self._integrality is not None and abs(least) < inf and self._integrality.resolves(np.array([least])):
            return self._integrality.at_least(least)
        return least

    def has_no_other_value(self, upper_bounds: Floats) -> bool:
        """Whether the objectives have steps, and no leaf reaches a value below one of these local upper bounds."""
        steps, units = self._integrality, Units.fixed(self._primal.units())
        if steps is None or not steps.resolves(upper_bounds):
            return False
        return gap_of_nodes(self, steps.below(upper_bounds, 1e-4), units) <= 0

    def gap(self, upper_bounds: Floats, units: Units) -> float:
        """The proven gap of a front with these local upper bounds."""
        if (steps := self._integrality) is None or not self.has_no_other_value(upper_bounds):
            return gap_of_nodes(self, upper_bounds, units)
        # No better value exists, so what is left is the rounding of the values themselves.
        size = np.abs(upper_bounds[np.isfinite(upper_bounds)]).max() + np.abs(steps.offsets).max()
        return 1e-14 * float(size / units.least.min())

    def estimated_gap(self) -> float:
        """The gap as of the time when the waiting nodes were last looked at."""
        return max(-self.waiting[0][0] if self.waiting else 0.0, self._criteria.gap)

    def open(self, node: Node, gap: float) -> None:
        """Let a node wait."""
        if not node.open_leaves:
            node.count_open(1)
        priority = 0.0 if self._criteria.depth_first else -gap
        heapq.heappush(self.waiting, (priority, -node.depth, next(self._ticket), node))

    def reorder(self) -> None:
        """Rank the waiting leaves by their present gaps."""
        nodes, self.waiting = list(iter(self.take, None)), []
        for node in nodes:
            self.open(node, self.gap_of(node).value)

    def back_up(self) -> None:
        """Among equal gaps, let the shallowest of the leaves that now wait come first, but after any new one."""
        self.waiting = sorted((priority, node.depth + 1, ticket, node) for priority, _, ticket, node in self.waiting)

    def take(self) -> Node | None:
        """The waiting leaf with the largest gap. The caller opens it again, finishes it or splits it."""
        while self.waiting:
            if (node := heapq.heappop(self.waiting)[-1]).open_leaves:
                return node
        return None

    def put_back(self, node: Node) -> None:
        """Let a taken node wait again, unless its work had come to an end before it was broken off."""
        if node.open_leaves and not node.children and all(entry[-1] is not node for entry in self.waiting):
            self.open(node, inf)

    def lend(self, count: int) -> list[Node]:
        """Take up to this many leaves for a worker. They still count, until they are taken back."""
        nodes = list(islice(iter(self.take, None), count))
        self._lent += nodes
        return nodes

    def take_back(self, nodes: list[Node], are_replaced: bool = False) -> None:
        """End a loan. If other leaves replace the nodes, the first is left for the caller to hang those on."""
        self._lent = [node for node in self._lent if node not in nodes]
        for node in nodes[1:] if are_replaced else nodes:
            if are_replaced:
                node.count_open(-1)
            else:
                self.open(node, self.gap_of(node).value)

    def close(self, node: Node) -> None:
        node.count_open(-1)
        self.closed.append(node)

    def leave_undecided(self, node: Node) -> None:
        node.count_open(-1)
        self.undecided.append(node)

    def drop_empty(self, node: Node) -> None:
        node.count_open(-1)

    def is_from_a_coarser_search(self) -> bool:
        """Whether a fair share of the closed leaves, or with one objective any, are open at this gap."""
        limit, share = (1 + _REOPENING) * self._criteria.gap, _MANY if len(self._primal.units()) > 1 else 0.0
        return sum(self.gap_of(leaf).value > limit for leaf in self.closed) > share * len(self.closed)

    def reopen(self) -> bool:
        """Open the closed leaves whose gaps have grown, as they do when a front's ranges shrink. True if any wait."""
        closed, self.closed, limit = self.closed, [], self._criteria.gap
        for leaf in closed:
            if (gap := self.gap_of(leaf).value) > limit + _REOPENING * abs(limit):
                self.open(leaf, gap)
            else:
                self.closed.append(leaf)
        return bool(self.waiting)
