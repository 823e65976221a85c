"""The dual variant of Benson's algorithm (Ehrgott, Löhne and Shao, 2012), in homogeneous form.

The hull of the points and directions found so far is an inner approximation of the upper image.
For each of its facets, one weighted sum either confirms it, or finds a point or a direction beyond it. Directions need
no phase of their own: lines and an upper image that fills the space are simply cones of facets of lower dimension.
"""

from collections import deque
from collections.abc import Iterator

from polypareto.linear.generators import Confirmation, Generator
from polypareto.linear.hull import Hull
from polypareto.linear.oracle import Oracle

# The first facets are tried in the order of their making, so that an early stop finds points all over the front.
# After that the newest comes first, since its optimum is few pivots from the last one.
_BREADTH_FIRST = 30


class InnerApproximation(Hull):
    """A hull that grows until the oracle confirms all its facets."""

    def __init__(self, oracle: Oracle, start: Generator) -> None:
        super().__init__(start, oracle.budget)
        self.oracle = oracle
        self._queue = deque(range(self.objectives))

    def steps(self) -> Iterator[int]:
        """Try one facet a step, until all are confirmed. Yields about how many are still open."""
        while self._queue:
            slot = self._queue.popleft() if len(self.generators) < _BREADTH_FIRST else self._queue.pop()
            if self.cone.is_used[slot] and slot not in self.confirmations:
                if isinstance(found := self.oracle.beyond(self.cone.rays[slot]), Confirmation):
                    self.confirmations[slot] = found
                else:
                    self._queue.extend(self.add(found))
                yield len(self._queue)
