"""The tree of the linear rung. Each of its nodes is one compiled dive, whose unfinished parts become its children."""

from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.search.linear import diving
from polypareto.search.linear import records as of
from polypareto.search.linear.cuts import add_cuts
from polypareto.search.linear.outer import Outer
from polypareto.search.linear.tightening import probe, tighten_by_programs, tighten_coefficients
from polypareto.search.node import Node
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria

_ACCURACY = 1e-3  # of the closing gap
_INSIDE = 0.999  # of the closing gap, so that rounding leaves a cleared node closed
_CROWD = 12  # corners in a window of an objective, which is then split
# Seconds of the cost model.
_SHORTEST_DIVE, _LONGEST_DIVE, _SHARE_FOR_A_DIVE = 4e-3, 0.05, 0.02
_BEFORE_THE_ROOT, _LEAST_FOR_THE_ROOT = 0.01, 0.08  # many trees end before any work on the root would pay
_AROUND_A_DIVE, _A_LEAF, _A_TERM = 3e-4, 2e-5, 2e-5
_LEAST_PAUSE, _LONGEST_PAUSE = 2.0, 20.0  # between local solves that find nothing, in times their own work
_LATEST_CUTS = 8  # that an unfinished part keeps


class LinearTree(BranchAndBound):
    """Its nodes have no parents, and store only how their bounds differ from the root's."""

    name = "linear"

    def __init__(self, presolved: Presolved, criteria: TerminationCriteria) -> None:
        self._outer = self._new_outer(presolved, criteria)
        self._pause, self._next_look_at_root, self._version_at_root = _LEAST_PAUSE, _BEFORE_THE_ROOT, -1
        super().__init__(presolved, criteria, rungs=())
        self.work = _A_TERM * len(self.system.table.coefficient)

    @staticmethod
    def _new_outer(presolved: Presolved, criteria: TerminationCriteria) -> Outer:
        outer = Outer(presolved.system, presolved.enclosure, _ACCURACY * min(criteria.gap, 1e-4), criteria.finest)
        outer.dive.settings[of.CROWD] = _CROWD if len(presolved.system.senses) > 1 else inf
        return outer

    def plant(self) -> None:
        super().plant()
        self._cleared: Node | None = None  # with one objective, one leaf stands for all that the dives have closed

    def _process(self, node: Node) -> None:
        outer, before = self._outer, self._outer.seconds
        self.statistics["regions"] += 1
        try:
            if (propagated := self._bounding.propagate(node)) is not None:
                outer.spend(_AROUND_A_DIVE)
                self._aim()
                if outer.seconds > self._next_look_at_root and self._version_at_root != self.presolved.archive.version:
                    self._strengthen_root()
                box, (lower, upper) = outer.box.copy(), propagated[0]
                box[0, outer.shared] = np.maximum(box[0, outer.shared], lower[outer.system_rows])
                box[1, outer.shared] = np.minimum(box[1, outer.shared], upper[outer.system_rows])
                box[0, outer.columns :] = np.maximum(box[0, outer.columns :], node.low)
                if outer.is_empty or (box[0] > box[1]).any():
                    self.queue.drop_empty(node)
                else:
                    self._dive(node, box)
        finally:
            self.work += outer.seconds - before

    def _aim(self) -> None:
        """Any positive lengths give true bounds, so the basis is given up only for much better ones."""
        units, directions = self.presolved.primal.units(), self._outer.dive.directions
        if np.abs(np.log2(units / directions)).max() > (3 if len(units) == 1 else 1):
            self._outer.dive.history[of.GAINS : of.GAINS + 2] *= (directions / units).mean()
            self._outer.restart(units)

    def _strengthen_root(self) -> None:
        """With one objective, only the points that beat the best one count from here on."""
        outer, archive, is_first = self._outer, self.presolved.archive, self._version_at_root < 0
        allowance = max(_LEAST_FOR_THE_ROOT, 0.1 * outer.seconds)
        if outer.objectives == 1:
            outer.box[1, -1] = min(outer.box[1, -1], archive.upper_bounds[0, 0])
        outer.load(outer.box)
        holds = outer.propagate()
        outer.box = outer.present_box()
        if holds and is_first:
            holds = probe(outer, outer.seconds + allowance)
            tighten_coefficients(outer)
        holds = holds and tighten_by_programs(outer, outer.seconds + allowance)
        if holds and is_first:
            aim = np.median(archive.f, axis=0) if len(archive) else np.zeros(outer.objectives)
            outer.lp.upper[outer.columns + outer.objectives :][: outer.objectives] = aim
            holds = add_cuts(outer, outer.seconds + 2 * allowance)
        outer.is_empty |= not holds
        outer.fit_widths()
        self._next_look_at_root = 3 * outer.seconds if outer.objectives == 1 else inf
        self._version_at_root = archive.version

    def _corners(self, upper_bounds: Floats) -> Floats:
        return upper_bounds - _INSIDE * self.criteria.gap * self.presolved.primal.units()

    def _dive(self, node: Node, box: Floats) -> None:
        outer = self._outer
        upper_bounds = self.queue.open_upper_bounds(node)
        count, cuts = len(upper_bounds), node.cuts[-_LATEST_CUTS:]
        outer.set_corners(corners := self._corners(upper_bounds))
        dive = outer.dive
        dive.boxes[0], dive.cuts[: len(cuts)], dive.facts[0] = box, cuts, 0.0
        dive.nodes[0] = count, len(cuts), node.depth, -1, 0, of.FRESH
        dive.tally[[of.TOP, of.NODES]] = 1, 0
        until = outer.steps_after(min(max(_SHARE_FOR_A_DIVE * outer.seconds, _SHORTEST_DIVE), _LONGEST_DIVE))
        leaves: list[tuple[Node, bool]] = []
        while (event := int(outer.run(diving.DIVE, until))) in (diving.HAS_POINT, diving.IS_STUCK):
            if event == diving.IS_STUCK:
                dive.tally[of.TOP] -= 1
                leaves.append((self._part(node, int(dive.tally[of.TOP]), corners), False))
                break
            if self._offer(upper_bounds[dive.tally[of.CORNER]]):
                if outer.objectives > 1:
                    break
                dive.corners[:1] = corners = self._corners(upper_bounds := self.queue.upper_bounds.each)
            if self._context.budget.is_spent():
                break
        leaves += [(self._part(node, place, corners), True) for place in range(dive.tally[of.TOP])]
        outer.spend(_A_LEAF * len(leaves))
        self.statistics["linear_nodes"] += int(dive.tally[of.NODES])
        # Nothing below may be broken off, since the leaves must hold every point.
        for leaf, is_open in leaves:
            self.queue.open(leaf, self.queue.gap_of(leaf).value)
            if not is_open:
                self.queue.leave_undecided(leaf)
        self._close(node, corners)

    def _offer(self, upper_bound: Floats) -> bool:
        """Hand the solution to the heuristics. While they find nothing, they get ever less of the work."""
        outer, solver = self._outer, self.presolved.local_solver
        before = solver.seconds
        is_improved = self.presolved.heuristics.improve(outer.point[None, outer.variables].copy(), upper_bound)
        outer.spend(seconds := solver.seconds - before + _AROUND_A_DIVE)
        longest = _LONGEST_PAUSE if self.presolved.has_points else _LEAST_PAUSE
        self._pause = 0.5 * _LEAST_PAUSE if is_improved else min(1.3 * self._pause, longest)
        outer.dive.tally[of.NEXT_OFFER] = outer.steps_after(self._pause * seconds)
        return is_improved

    def _part(self, node: Node, place: int, corners: Floats) -> Node:
        """The node at a place on the dive's stack."""
        outer, dive, bounds = self._outer, self._outer.dive, self._bounds.copy()
        bounds.lower[outer.system_rows], bounds.upper[outer.system_rows] = dive.boxes[place][:, outer.shared]
        count, cuts, depth = dive.nodes[place, : of.DEPTH + 1].tolist()
        part = Node(bounds, *dive.boxes[place, :, outer.columns :].copy())
        part.depth = depth
        if outer.objectives > 1:
            cleared = np.vstack([node.cleared, corners[dive.order[count : len(corners)]]])
            part.cleared = cleared[(cleared > part.low).all(axis=1)]
            part.cuts = np.vstack([node.cuts, dive.cuts[min(len(node.cuts), _LATEST_CUTS) : cuts][-_LATEST_CUTS:]])
        part.pack(self._bounds)
        return part

    def _close(self, node: Node, corners: Floats) -> None:
        """What the children leave of a node has no point below these corners."""
        if len(corners[0]) > 1:
            node.cleared = np.vstack([node.cleared, corners])
            node.pack(self._bounds)
            return self.queue.close(node)
        if self._cleared is None or self._cleared.open_leaves:
            self._cleared = Node.above(self._bounds.copy(), corners[0].copy())
            self.queue.closed.append(self._cleared)
        self._cleared.low = np.minimum(self._cleared.low, corners[0])
        return self.queue.drop_empty(node)
