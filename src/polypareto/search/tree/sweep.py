"""Dear relaxations, at a bounded cost.

The tree grows by its cheap relaxations. Each dearer one, such as a higher order, walks down the same tree from the root
and tries to close whole subtrees at once, but may only spend in proportion to the work of the cheap ones. So a problem
that one high-order solve settles is not split for long, and one that needs splitting loses a bounded factor.
"""

from math import inf

from polypareto.reformulate.frame import frame_of
from polypareto.reformulate.system import Bounds
from polypareto.search.node import Node
from polypareto.search.relaxations.protocol import OVERHEAD, Rung
from polypareto.search.tree.bounding import Bounding

_DISCOUNT = 0.3  # a solve that settles its upper bound is charged at this rate
_SECONDS_PER_LEAF = 1e-4  # of the cost model, for gathering it
_PATIENCE = 1.2  # waiting for more than the cost keeps a growing tree from being gathered again and again in vain


class Sweep:
    """The walk of one dear rung, which may spend `share` times the tree's own work."""

    def __init__(self, rung: Rung, root: Node, share: float) -> None:
        self._rung, self._share = rung, share
        self._untried, self._failed = [root], list[Node]()
        self._spent = self._next_cost = 0.0
        self.seconds = 0.0  # with no discount

    def advance(self, bounding: Bounding, tree_work: float) -> bool:
        """If it is due, solve once on the smallest bounds that hold the open leaves of a subtree. True if it did."""
        if self._spent + self._next_cost > self._share * tree_work or (subtree := self._largest_untried()) is None:
            return False
        gaps = {leaf: found[1] for leaf in list(subtree.open_descendants()) if (found := bounding.propagate(leaf))}
        if not gaps:
            return False
        hull = Node(Bounds.hull([leaf.bounds for leaf in gaps]), subtree.low, subtree.high)
        frame = frame_of(self._rung.system, hull.bounds)
        if (cost := self._rung.seconds(frame) + _SECONDS_PER_LEAF * len(gaps)) < inf:
            is_due = self._spent + cost <= self._share * tree_work
            self._next_cost = cost if is_due else _PATIENCE * cost
            if not is_due:
                return False
            bounding.announce(cost)
        relaxation = self._rung.relax(hull, frame) if len(frame.free) else None
        largest = max(gaps.values(), key=lambda gap: gap.value)
        if relaxation is not None and bounding.solve(relaxation, frame, list(gaps), largest, is_thorough=True)[1]:
            self._spent += _DISCOUNT * cost
        else:
            self._spent += OVERHEAD if relaxation is None else cost
            self.pass_over(subtree)
        self.seconds += OVERHEAD if relaxation is None else cost
        return True

    def pass_over(self, subtree: Node) -> None:
        """Give up on a subtree as a whole, and go on to its children."""
        self._largest_untried()
        if subtree in self._untried:
            self._untried.remove(subtree)
            self._failed.append(subtree)

    def _largest_untried(self) -> Node | None:
        self._untried += [child for node in self._failed for child in node.children]
        self._failed = [node for node in self._failed if node.open_leaves and not node.children]
        self._untried = [node for node in self._untried if node.open_leaves]
        return max(self._untried, key=lambda node: node.open_leaves, default=None)
