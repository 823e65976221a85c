"""The tree of the linear rung. Each of its nodes is one compiled dive, whose unfinished parts become its children."""

from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.gap import Units
from polypareto.reformulate.system import Bounds
from polypareto.search.linear import diving
from polypareto.search.linear import records as of
from polypareto.search.linear.cuts import add_cuts
from polypareto.search.linear.neighbourhoods import Neighbourhoods
from polypareto.search.linear.outer import Outer
from polypareto.search.linear.simplex import UNIT
from polypareto.search.linear.tightening import probe, tighten_by_programs, tighten_coefficients
from polypareto.search.node import Node, gap_of_nodes
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria

_ACCURACY = 1e-3  # of the closing gap
_INSIDE = 0.999  # of the closing gap, so that rounding leaves a cleared node closed
_CROWD, _SPREAD = 12, 10.0  # corners in a window of an objective that is split, and their spread, in gaps
# Seconds of the cost model.
_SHORTEST_DIVE, _LONGEST_DIVE, _SHARE_FOR_A_DIVE = 4e-3, 0.05, 0.02
_BEFORE_THE_ROOT, _LEAST_FOR_THE_ROOT = 0.01, 0.08  # many trees end before any work on the root would pay
_AROUND_A_DIVE, _A_LEAF, _A_TERM, _A_LINK = 3e-4, 2e-5, 2e-5, 1e-5
_LEAST_PAUSE, _LONGEST_PAUSE = 2.0, 20.0  # between local solves that find nothing, in times their own work
_SHRUNK, _MANY = 0.02, 0.2  # of a width, and of the variables
_FAR, _HUGE = 100.0, 1e15  # times the size of an objective, and a value
_BEFORE_NEIGHBOURHOODS, _A_NEIGHBOURHOOD, _RESTART = 0.1, 0.015, 0.03
_LEAST_WAIT, _LONGEST_WAIT = 1.0, 15.0  # between neighbourhoods, in times their own work
_DEAR_NODE = 0.15
_LATEST_CUTS = 8  # that an unfinished part keeps


class LinearTree(BranchAndBound):
    """Its nodes have no parents, and store only how their bounds differ from the root's."""

    name = "linear"

    def __init__(self, presolved: Presolved, criteria: TerminationCriteria, enclosure: Bounds | None = None) -> None:
        self._cutoff = inf  # below which alone the outer approximation holds
        super().__init__(presolved, criteria, (), enclosure)
        self._formulate(self.enclosure, 0.0)
        self._neighbourhoods, self._next_neighbourhood, self._wait = (
            Neighbourhoods(),
            _BEFORE_NEIGHBOURHOODS,
            _LEAST_WAIT,
        )
        self._next_restart, self._version_of_stuck = _RESTART, 0
        self._pause, self._next_look_at_root, self.work = _LEAST_PAUSE, _BEFORE_THE_ROOT, self._outer.seconds

    def _formulate(self, enclosure: Bounds, seconds: float) -> None:
        """Build the outer approximation, whose work counts on from these seconds."""
        accuracy = _ACCURACY * min(self.criteria.gap, 1e-4)
        self._outer = outer = Outer(self.system, enclosure, accuracy, self.criteria.finest)
        outer.dive.settings[[of.CROWD, of.SPREAD]] = _CROWD if outer.objectives > 1 else inf, _SPREAD
        outer.spend(seconds + _A_TERM * len(self.system.table.coefficient))
        self._formulated_box, self._version_at_root = outer.box.copy(), -1

    def root_enclosure(self) -> Bounds:
        """Bounds on every point that is still of interest."""
        outer, (lower, upper) = self._outer, (enclosure := self.enclosure.copy())
        if not outer.is_empty:
            rows, box = outer.system_rows[: self.system.variables], outer.box[:, outer.variables]
            lower[rows], upper[rows] = np.maximum(lower[rows], box[0]), np.minimum(upper[rows], box[1])
        return self.presolved.propagation.enclose(enclosure) or enclosure

    @property
    def is_overtaxed(self) -> bool:
        """Whether its programs are so large that it gets nowhere."""
        return (
            self._outer.seconds > _DEAR_NODE * (self.statistics["linear_nodes"] + 1) and not self.system.discrete.any()
        )

    def take_up_closed_leaves(self) -> None:
        """They overlap, so where a finer tolerance opens them, the root does that work once and keeps their bound."""
        queue, resumed = self.queue, self.statistics["resumed_regions"]
        if not queue.is_from_a_coarser_search():
            return super().take_up_closed_leaves()
        upper_bounds, units = self.presolved.archive.upper_bounds, self.presolved.primal.units()
        gap, least = max(gap_of_nodes(queue, upper_bounds, Units.fixed(units)), 0.0), min(leaf.low[0] for leaf in queue)
        self.plant()
        self.statistics["resumed_regions"], self.root.low[0] = resumed, max(self.root.low[0], least)
        if len(units) > 1 and gap < inf:
            self.root.cleared = np.nextafter(upper_bounds - 1.001 * gap * units, -inf)
        return None

    def splits(self) -> Floats:
        outer = self._outer
        return np.asarray(outer.dive.history[of.TRIALS :].reshape(-1, outer.columns).sum(axis=0)[outer.variables])

    def plant(self) -> None:
        super().plant()
        if self.presolved.archive.upper_bounds[0, 0] > self._cutoff:  # a worker's task may lack a point of the last
            self._cutoff = inf
            self._formulate(self.enclosure, self._outer.seconds)
        self._cleared: Node | None = None  # with one objective, one leaf stands for all that the dives have closed

    def _process(self, node: Node) -> None:
        before = self._outer.seconds
        self.statistics["regions"] += 1
        try:
            if (propagated := self._bounding.propagate(node)) is not None:
                self._outer.spend(_AROUND_A_DIVE + _A_LINK * len(self.system.links))
                self._aim()
                if self._is_root_due():
                    self._strengthen_root()
                outer = self._outer
                box, (lower, upper) = outer.box.copy(), propagated[0]
                box[0, outer.shared] = np.maximum(box[0, outer.shared], lower[outer.system_rows])
                box[1, outer.shared] = np.minimum(box[1, outer.shared], upper[outer.system_rows])
                box[0, outer.columns :] = np.maximum(box[0, outer.columns :], node.low)
                if outer.is_empty or (box[0] > box[1]).any():
                    self.queue.drop_empty(node)
                elif not self._split_off_far_values(node, box):
                    self._dive(node, box)
                    if self._is_neighbourhood_due():
                        self._search_neighbourhood()
                    if not self.presolved.has_points and self._outer.seconds > self._next_restart:
                        self.queue.back_up()  # or one early mistake would hold the whole search
                        self._next_restart = _RESTART + 1.1 * self._outer.seconds
        finally:
            self.work += self._outer.seconds - before

    def _aim(self) -> None:
        """Any positive lengths give true bounds, so the basis is given up only for much better ones."""
        units, directions = self.presolved.primal.units(), self._outer.dive.directions
        if np.abs(np.log2(units / directions)).max() > (3 if len(units) == 1 else 1):
            self._outer.dive.history[of.GAINS : of.GAINS + 2] *= (directions / units).mean()
            self._outer.restart(units)

    def _is_root_due(self) -> bool:
        return self._outer.seconds > self._next_look_at_root and self._version_at_root != self.presolved.archive.version

    def _has_outgrown_formulation(self) -> bool:
        """Whether the box has shrunk so far that the scales and the convex rows should be found anew."""
        outer = self._outer
        old, new = (np.diff(box[:, outer.variables], axis=0)[0] for box in (self._formulated_box, outer.box))
        is_free = old > 0
        return bool((np.isinf(old) & (new < inf)).any() or (new < _SHRUNK * old).sum() > _MANY * is_free.sum())

    def _strengthen_root(self) -> None:
        """With one objective, only the points that beat the best one count from here on."""
        archive, allowance = self.presolved.archive, max(_LEAST_FOR_THE_ROOT, 0.1 * self._outer.seconds)
        if (holds := self._cut_off()) and self._has_outgrown_formulation():
            self._formulate(self.root_enclosure(), self._outer.seconds)
            self._aim()
            holds = self._cut_off()
        outer, is_first = self._outer, self._version_at_root < 0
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
        self.queue.reorder()

    def _cut_off(self) -> bool:
        outer = self._outer
        if outer.objectives == 1:
            self._cutoff = min(self._cutoff, float(self.presolved.archive.upper_bounds[0, 0]))
            outer.box[1, -1] = min(outer.box[1, -1], self._cutoff)
        outer.load(outer.box)
        if holds := not outer.is_empty and outer.propagate():
            outer.box = outer.present_box()
        return holds

    def _split_off_far_values(self, node: Node, box: Floats) -> bool:
        """Until a point is known, a cap on the objective stands in for it, and gives the bounds that proofs need."""
        outer, low = self._outer, float(node.low[0])
        if outer.objectives > 1 or node.high[0] < inf or np.isfinite(box[:, outer.variables]).all() or low > _HUGE:
            return False
        cap = _FAR * max(abs(low) if low > -inf else 0.0, outer.lp.real[UNIT, outer.columns])
        for side, gap in (((-inf, cap), inf), ((cap, inf), 0.0)):
            part = node.part(self.system.objectives.start, *side, self.system.objectives)
            part.parent = None
            self.queue.open(part, gap)
        self.queue.drop_empty(node)
        return True

    def _corners(self, upper_bounds: Floats) -> Floats:
        return upper_bounds - _INSIDE * self.criteria.gap * self.queue.units_at(upper_bounds)

    def _dive(self, node: Node, box: Floats) -> None:
        outer = self._outer
        upper_bounds = self.queue.open_upper_bounds(node)
        outer.begin_dive(box, corners := self._corners(upper_bounds), node.cuts[-_LATEST_CUTS:], node.depth)
        dive = outer.dive
        until = outer.steps_after(min(max(_SHARE_FOR_A_DIVE * outer.seconds, _SHORTEST_DIVE), _LONGEST_DIVE))
        stuck, doubtful = list[Node](), list[Node]()
        while (event := int(outer.run(diving.DIVE, until))) not in (diving.EMPTY, diving.PAUSED):
            if event == diving.IS_STUCK:  # its last solution may be a point that was never offered
                self._offer(upper_bounds[dive.tally[of.CORNER]])
            if event != diving.HAS_POINT:
                dive.tally[of.TOP] -= 1
                (stuck if event == diving.IS_STUCK else doubtful).append(
                    self._part(node, int(dive.tally[of.TOP]), corners)
                )
                outer.spend(_A_LEAF)
                if stuck:
                    break
            elif self._offer(upper_bounds[dive.tally[of.CORNER]]):
                if outer.objectives > 1:
                    break
                dive.corners[:1] = corners = self._corners(upper_bounds := self.queue.upper_bounds.each)
            if self._context.budget.is_spent():
                break
        leaves = [self._part(node, place, corners) for place in range(dive.tally[of.TOP])]
        outer.spend(_A_LEAF * len(leaves))
        self.statistics["linear_nodes"] += int(dive.tally[of.NODES])
        # Nothing below may be broken off, since the leaves must hold every point.
        for leaf in leaves:
            self.queue.open(leaf, self.queue.gap_of(leaf).value)
        for leaf in doubtful:  # a better point may yet give the bounds that the proof lacks, so these come last
            self.queue.open(leaf, 0.0)
        self.queue.undecided += stuck
        if self.queue.undecided and self._version_of_stuck != self.presolved.archive.version:
            self._version_of_stuck = self.presolved.archive.version  # new points, and new units, may settle them
            for leaf in self.queue.undecided:
                self.queue.open(leaf, self.queue.gap_of(leaf).value)
            self.queue.undecided = []
        self._close(node, corners)

    def _is_neighbourhood_due(self) -> bool:
        return self._outer.seconds > self._next_neighbourhood and self.presolved.has_points and bool(self.queue.waiting)

    def _search_neighbourhood(self) -> None:
        """A dive for points alone, which proves nothing."""
        outer, archive, start = self._outer, self.presolved.archive, self._outer.seconds
        if (box := self._neighbourhoods.around(outer, archive.x, outer.point)) is None:
            self._next_neighbourhood = inf
            return
        before, until = archive.version, outer.steps_after(max(_A_NEIGHBOURHOOD, 0.01 * start))
        upper_bounds = self.queue.upper_bounds.each
        outer.begin_dive(box, self._corners(upper_bounds), np.zeros((0, outer.objectives + 1)), 1)
        while (event := outer.run(diving.DIVE, until)) not in (diving.EMPTY, diving.PAUSED):
            if event != diving.HAS_POINT:
                outer.dive.tally[of.TOP] -= 1
            elif self._offer(upper_bounds[outer.dive.tally[of.CORNER]]) and outer.objectives == 1:
                outer.dive.corners[:1] = self._corners(self.queue.upper_bounds.each)
        self._neighbourhoods.learn(event == diving.EMPTY)
        self._wait = _LEAST_WAIT if archive.version > before else min(1.3 * self._wait, _LONGEST_WAIT)
        self._next_neighbourhood = outer.seconds + self._wait * (outer.seconds - start)

    def _offer(self, upper_bound: Floats) -> bool:
        """Hand the solution to the heuristics. While they find nothing, they get ever less of the work."""
        outer, primal = self._outer, self.presolved.primal
        before = primal.seconds
        is_improved = self.presolved.heuristics.improve(outer.point[None, outer.variables].copy(), upper_bound)
        outer.spend(seconds := primal.seconds - before + _AROUND_A_DIVE)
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
