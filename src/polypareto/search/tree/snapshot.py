"""Nodes as plain arrays, for another process or for a checkpoint."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.system import Bounds, System
from polypareto.search.node import Node
from polypareto.search.tree.branch_and_bound import BranchAndBound

OPEN, CLOSED, UNDECIDED = range(3)


class Snapshot(NamedTuple):
    """Some leaves of a tree. The names of the fields are part of the checkpoint format."""

    states: Indices
    levels: Indices  # the depths
    bounds: Floats  # by node, side and row
    values: Floats  # by node, side and objective
    cuts: Floats  # the distinct ones, since relatives share most
    cut_numbers: Indices  # those of each node in turn
    cut_counts: Indices
    raised: Indices  # by node and variable; no columns if no order is raised
    cleared: Floats  # the corners, kept as the cuts are
    cleared_numbers: Indices
    cleared_counts: Indices

    @staticmethod
    def of(system: System, nodes: Sequence[Node], states: Sequence[int]) -> Snapshot:
        width = max((len(node.raised) for node in nodes if node.raised is not None), default=0)
        raised = [np.zeros(width, np.int64) if node.raised is None else node.raised for node in nodes]
        return Snapshot(
            np.array(states, np.int64),
            np.array([node.depth for node in nodes], np.int64),
            np.reshape([node.bounds for node in nodes], (len(nodes), 2, len(system.rows))),
            np.reshape([(node.low, node.high) for node in nodes], (len(nodes), 2, len(system.senses))),
            *_shared([node.cuts for node in nodes], len(system.senses) + 1),
            np.reshape(raised, (len(nodes), width)),
            *_shared([node.cleared for node in nodes], len(system.senses)),
        )

    @staticmethod
    def of_tree(tree: BranchAndBound) -> Snapshot:
        """All leaves. With one objective, one more stands for the points cut off as no better than the best."""
        queue, archive, leaves = tree.queue, tree.presolved.archive, list(tree.queue)
        states = [CLOSED] * len(queue.closed) + [UNDECIDED] * len(queue.undecided)
        states += [OPEN] * (len(leaves) - len(states))
        if len(tree.system.senses) == 1 and len(archive):
            leaves.append(Node.above(tree.system.bounds_within(tree.presolved.enclosure), archive.upper_bounds[0]))
            states.append(CLOSED)
        return Snapshot.of(tree.system, leaves, states)

    def hang_on(self, tree: BranchAndBound, parent: Node | None) -> None:
        """Put these leaves in the place of one that was taken from the tree's queue."""
        assert parent is not None
        children, queue = [], tree.queue
        cuts = np.split(self.cuts[self.cut_numbers], np.cumsum(self.cut_counts))
        cleared = np.split(self.cleared[self.cleared_numbers], np.cumsum(self.cleared_counts))
        for place in range(len(self.cut_counts)):
            low, high = self.values[place].copy()
            children.append(node := Node(Bounds(*self.bounds[place]).copy(), low, high, parent))
            node.cuts, node.cleared, node.depth = cuts[place], cleared[place], int(self.levels[place])
            node.raised = self.raised[place].copy() if self.raised[place].any() else None
        parent.children = tuple(children)
        for node, state in zip(children, self.states.tolist(), strict=True):
            if state == OPEN:
                queue.open(node, queue.gap_of(node).value)
            else:
                (queue.closed if state == CLOSED else queue.undecided).append(node)
        parent.count_open(-1)


def _shared(lists: Sequence[Floats], width: int) -> tuple[Floats, Indices, Indices]:
    """The distinct rows of some lists, the numbers of each list's in turn, and the lists' lengths."""
    distinct, numbers = np.unique(np.vstack([np.zeros((0, width)), *lists]), axis=0, return_inverse=True)
    return distinct, numbers.ravel(), np.array([len(rows) for rows in lists], np.int64)
