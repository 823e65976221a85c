"""The main loop: take the node with the largest gap, and cut, tighten or split it, until every gap is small enough."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.conic.resources import available_bytes
from polypareto.reformulate.frame import Frame, frame_of
from polypareto.reformulate.system import Bounds
from polypareto.runtime.budget import Overdue
from polypareto.search.branching.protocol import BranchingRule, OpenNode, Resolution, Split
from polypareto.search.branching.rules import halved_front
from polypareto.search.node import EVERY_TERM, Node, NodeGap
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.relaxations.protocol import OVERHEAD, Relaxation, Rung
from polypareto.search.tree.bounding import Bounding
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.node_queue import NodeQueue
from polypareto.search.tree.sweep import Sweep
from polypareto.statuses import Stop

_FIRST_SWEEP_SHARE = 0.4  # of the tree's own work; each further sweep gets half as much
_LEAST_TRY, _BEFORE_EVERY_TERM = 0.02, 0.4  # seconds of the cost model, and the tree's work in times that of the try
_QUICK_TRY = 3.5  # seconds, beyond which a try waits for twice its own cost
_FAR_FROM_DONE, _FAR_BETTER = 0.05, 0.2  # a gap, and a share of it
_WORTH_SHARING = 40  # open upper bounds
_BYTES_A_NODE, _BYTES_A_ROW = 4000, 64
_EVALUATION = 1e-14  # of a value: what the check of a point may be off by


class BranchAndBound:
    """One tree over the enclosure of a presolved problem."""

    name = "moment"
    is_whole = True  # and not a worker's, which holds only the nodes of its task

    def __init__(
        self,
        presolved: Presolved,
        criteria: TerminationCriteria,
        rungs: Sequence[type[Rung]] | None = None,
        enclosure: Bounds | None = None,
    ) -> None:
        """The rungs are the context's, unless others are given. A smaller enclosure holds what beats the best point."""
        self.presolved, self.system, self.criteria = presolved, presolved.system, criteria
        self._context = context = presolved.context
        self.enclosure = enclosure or presolved.enclosure
        self._bounds = self.system.bounds_within(self.enclosure)
        self.resolution = Resolution(self.system, self._bounds, criteria.finest)
        self.queue = NodeQueue(presolved, criteria)
        self._bounding = Bounding(presolved, criteria, self.queue)
        self.statistics = self._bounding.statistics
        self._rungs = [
            kind(self.system, context.settings, context.budget, context.log)
            for kind in (context.plugins.relaxations if rungs is None else rungs)
        ]
        self._nodes_in_memory = available_bytes() // (_BYTES_A_NODE + _BYTES_A_ROW * len(self.system.rows))
        self.longest_run = 3.0  # of cuts in one node, in seconds of the cost model
        self.rivals: Iterable[BranchAndBound] = ()  # the trees over the same set, with this one
        self.plant()

    def plant(self) -> None:
        """Start from the root alone."""
        objectives, log = self.system.objectives, self._context.log
        self.queue.clear()
        self.statistics.clear()
        self.stopped: Stop | None = None
        self._splits = np.zeros(len(self.system.rows))
        self.work = 0.0  # seconds of the cost model, without the sweeps, OBBT and heuristics
        self.latest_gap, self._is_in_rounds = inf, False  # while rounds of rows gain, no sweep is needed
        self.root = root = Node(self._bounds.copy(), self._bounds.lower[objectives], self._bounds.upper[objectives])
        root.cuts = self.presolved.cuts
        log.planted(root)
        enclosure = self.presolved.propagation.enclose(self._bounds, log, root) or self._bounds
        root.low, root.high = (side[objectives].copy() for side in enclosure)
        self._next_try = _LEAST_TRY if self._context.pool is None and self.is_whole else inf
        self._begun_sweeps: list[Sweep] = []
        self.queue.open(root, inf)

    @cached_property
    def _dearer(self) -> list[Rung]:
        """Pricing them is dear too, and many roots close without them."""
        return [dear for rung in self._rungs for dear in rung.dearer(frame_of(self.system, self._bounds))]

    @property
    def _sweeps(self) -> list[Sweep]:
        if not self._begun_sweeps:
            self._begun_sweeps = [
                Sweep(rung, self.root, _FIRST_SWEEP_SHARE / 2**k) for k, rung in enumerate(self._dearer)
            ]
        return self._begun_sweeps

    @property
    def seconds(self) -> float:
        """All its work, by the cost model."""
        return self.work + self._bounding.side_seconds + sum(sweep.seconds for sweep in self._begun_sweeps)

    @property
    def is_finished(self) -> bool:
        """Whether every leaf is closed."""
        return not self.root.open_leaves and not self.queue.waiting and not self.queue.undecided

    def remaining_gap(self) -> float:
        """About the largest gap of any leaf."""
        return max([self.queue.estimated_gap(), *(self.queue.gap_of(leaf).value for leaf in self.queue.undecided)])

    def take_up_closed_leaves(self) -> None:
        """Open those that were closed at a coarser tolerance, and give those that stayed undecided another try."""
        self.queue.closed += self.queue.undecided
        self.queue.undecided = []
        self.queue.reopen()

    def splits(self) -> Floats:
        """How often it has branched on each variable."""
        return self._splits[: self.system.variables]

    def before_work(self, listener: Callable[[float], None] | None) -> None:
        """Have the listener told, before each dear step, what `seconds` will be after it. It may raise `Overdue`."""
        self._bounding.announce = lambda step: listener(self.seconds + step) if listener and step < inf else None

    def run(self, until: Callable[[], object] = lambda: False) -> None:
        """Search until no node is open, or the search must stop. `until` is asked whenever the leaves are complete."""
        while not self.must_stop() and not until():
            if (node := self.queue.take()) is None:
                self.presolved.archive.recompute_upper_bounds()
                if not self.queue.reopen():
                    return
                continue
            try:
                self._process(node)
                for sweep in self._sweeps if self.queue.waiting and not self._is_in_rounds else ():
                    while not self.must_stop() and sweep.advance(self._bounding, self.work):
                        pass
            except Overdue:
                self.queue.put_back(node)
                return
            try:
                self._try_every_term()
            except Overdue:
                return
            self.report()

    def must_stop(self) -> bool:
        if self._bounding.keeps_failing or len(self.queue.undecided) > self.criteria.most_undecided:
            self.stopped = self.stopped or Stop.NUMERICAL_TROUBLE
        elif self.statistics["regions"] > self._context.budget.node_limit:
            self.stopped = Stop.NODE_LIMIT
        elif self.statistics["regions"] > self._nodes_in_memory:
            self.stopped = Stop.MEMORY_LIMIT
        return self.stopped is not None or self._context.budget.is_spent()

    def report(self, gap: float = 0.0) -> None:
        """Tell the listener how far the search has come. `gap` is that of a node that is being worked on."""
        self.latest_gap = max(gap, self.queue.estimated_gap())
        if (report := self._context.report) is not None:
            trees = self.rivals or [self]
            nodes = sum(tree.statistics["regions"] for tree in trees)
            report(min(tree.latest_gap for tree in trees), len(self.presolved.archive), nodes)

    def divide(self, count: int) -> None:
        """Halve the stretches of the front that are open, until there are this many leaves to share."""
        queue, upper_bounds = self.queue, self.presolved.archive.upper_bounds
        for _ in range(count - len(queue.waiting)):
            for place, node in enumerate(sorted(iter(queue.take, None), key=lambda n: -queue.gap_of(n).open_count)):
                gap = queue.gap_of(node)
                if not place and (split := halved_front(self.system, node, gap, upper_bounds, _WORTH_SHARING)):
                    self._branch(node, split, gap)
                else:
                    queue.open(node, gap.value)

    def _process(self, node: Node) -> None:
        """The phases of one node: propagate, branch early, relax, strengthen or tighten, and branch."""
        self.statistics["regions"] += 1
        self.work += OVERHEAD
        if (propagated := self._bounding.propagate(node)) is None:
            return None
        enclosure, gap = propagated
        frame = frame_of(self.system, node.bounds)
        radii = frame.radius[: self.system.users_variables]
        if np.isinf(radii).any():
            return self.queue.leave_undecided(node)
        if self._is_one_point(node.bounds):
            if self.system.catalogues and self._bounding.propagate(node) is None:  # the last pass may have fixed it
                return None
            return self._settle_point(node, frame.centre, is_exact=True)
        if not (frame.free < len(self.system.can_split)).any():
            return self._settle_point(node, frame.centre, is_exact=False)
        at = OpenNode(self.system, node, gap, self.presolved.archive.upper_bounds, enclosure, frame, self.resolution)
        if split := _first_split(self._context.plugins.early_branching, at):
            if self.system.variables <= split.row < self.system.objectives.stop:  # too much of the front for one solve
                for sweep in self._sweeps:
                    sweep.pass_over(node)
            return self._branch(node, split, gap)
        last = None
        self._bounding.announce(sum(rung.seconds(frame) for rung in self._rungs) if not node.depth else 0.0)
        for relaxation in filter(None, (rung.relax(node, frame) for rung in self._rungs)):
            if (left_open := self._cut(node, relaxation, frame, gap)) is None:
                return None
            last, (gap, is_reliable) = relaxation, left_open
        if last is None:
            self.stopped = Stop.MEMORY_LIMIT
            return self.queue.open(node, gap.value)
        return self._follow(replace(at, gap=gap), last, is_reliable)

    def _follow(self, at: OpenNode, last: Relaxation, is_reliable: bool) -> None:
        """Strengthen, tighten or split a node that its relaxation has left open."""
        node, frame, gap = at.node, at.frame, at.gap
        self.latest_gap = max(gap.value, self.queue.estimated_gap())
        can_shrink = last.can_bound_variables and self.resolution.shares(node.bounds).any()
        is_strengthened = is_reliable and last.strengthen(node)
        self._is_in_rounds = is_strengthened and not last.can_bound_variables
        if is_strengthened or (can_shrink and self._bounding.obbt(node, last, frame, self.work)):
            return self.queue.open(node, gap.value)
        is_guided = is_reliable and not self.criteria.depth_first and np.isfinite(frame.radius).all()
        upper_bounds, violations = self.presolved.archive.upper_bounds, last.violations() if is_guided else None
        at = replace(at, upper_bounds=upper_bounds, violations=violations)
        if not at.shares.any() or not (split := _first_split(self._context.plugins.branching, at)):
            return self.queue.leave_undecided(node)
        return self._branch(node, split, gap)

    def _try_every_term(self) -> None:
        """Once, where dropping terms has got nowhere: solve the root with all of them, and if far better, start anew.

        A sweep could use that relaxation only on splits that were chosen for the cheap one, and most would be waste.
        """
        queue, rung = self.queue, self._rungs[0] if self._rungs else None
        if rung is None or self.seconds < self._next_try or not queue.waiting:
            return None
        if len(self.system.senses) > 1 or self._context.log.is_kept or self.criteria.depth_first:
            self._next_try = inf
            return None
        root = Node(self.root.bounds.copy(), self.root.low.copy(), self.root.high.copy())
        frame, before = frame_of(self.system, root.bounds), queue.estimated_gap()
        cost = rung.seconds_for_every_term(frame) if np.isfinite(frame.radius).all() else inf
        due = max(_BEFORE_EVERY_TERM * cost, 2 * (cost - _QUICK_TRY))
        self._next_try = due if self.seconds < due else inf
        if self._next_try < inf or not _LEAST_TRY < cost < inf or before < _FAR_FROM_DONE:
            return None
        root.raised = np.full(self.system.variables, EVERY_TERM)
        if queue.waiting[0][-1].holds_every_term or (relaxation := rung.relax(root, frame)) is None:
            return None
        if relaxation.is_empty or not (gap := queue.gap_of(root)).open_count:
            return None
        is_reliable, _ = self._bounding.solve(relaxation, frame, [root], gap, is_thorough=True)
        self.work += cost
        queue.reorder()
        if not is_reliable or (gap := queue.gap_of(root)).value > _FAR_BETTER * queue.estimated_gap():
            for leaf in queue if len(root.cuts) else ():
                leaf.add_cut(root.cuts[-1])
            return queue.reorder()
        self._context.note("starting anew, with relaxations that hold every term")
        queue.clear()
        self.root, self._begun_sweeps, self._dearer = root, [], []
        root.count_open(1)
        if not gap.open_count:
            return queue.close(root)
        at = OpenNode(self.system, root, gap, self.presolved.archive.upper_bounds, root.bounds, frame, self.resolution)
        try:
            return self._follow(at, relaxation, is_reliable)
        except Overdue:
            queue.put_back(root)
            raise

    def _cut(self, node: Node, relaxation: Relaxation, frame: Frame, gap: NodeGap) -> tuple[NodeGap, bool] | None:
        """Add cuts while they settle upper bounds. Gives the gap left and the solve's reliability, or None."""
        pause = self.work + self.longest_run
        if relaxation.is_empty:
            self.queue.drop_empty(node)
            return None
        while True:
            is_reliable, is_settled = self._bounding.solve(relaxation, frame, [node], gap, not node.depth)
            self.work += relaxation.seconds
            if not (gap := self.queue.gap_of(node)).open_count:
                self.queue.close(node)
                return None
            # With one objective, the same relaxation has nothing more to say.
            if not is_settled or len(gap.upper_bound) == 1 or self.must_stop():
                return gap, is_reliable
            self.report(gap.value)
            if self.work > pause:  # so that a long run of cuts can be saved, or shared
                self.queue.open(node, gap.value)
                return None

    def _is_one_point(self, bounds: Bounds) -> bool:
        is_fixed = (bounds.lower == bounds.upper)[: self.system.users_variables]
        for variable, values in self.system.catalogues.items():
            is_fixed[variable] = ((bounds.lower[variable] <= values) & (values <= bounds.upper[variable])).sum() == 1
        return bool(is_fixed.all())

    def _settle_point(self, node: Node, x: Floats, is_exact: bool) -> None:
        """Decide a node that is a single point, exactly or up to rounding, by looking at that point."""
        primal, x = self.presolved.primal, self.presolved.lifted(x)
        feasible, f = primal.checker.check(x[None, : self.system.users_variables])
        primal.offer(x)
        if is_exact and not feasible[0] and primal.checker.is_exactly_infeasible(x):
            return self.queue.drop_empty(node)
        system = self.system
        is_rounded = system.rounded or system.catalogues or self.presolved.problem.has_functions
        if is_exact and feasible[0] and not is_rounded:
            value = f[0] * self.system.senses
            node.low = np.maximum(node.low, value - _EVALUATION * np.abs(value))
        return self.queue.leave_undecided(node) if self.queue.gap_of(node).open_count else self.queue.close(node)

    def _branch(self, node: Node, split: Split, gap: NodeGap) -> None:
        self._splits[split.row] += 1
        sides = (-inf, split.below), (split.above, inf)
        node.children = tuple(node.part(split.row, *side, self.system.objectives) for side in sides)
        self._context.log.split(node, split.row, 0.5 * split.below + 0.5 * split.above, node.children)
        for child in node.children:
            self.queue.open(child, gap.value)
        node.count_open(-1)


def _first_split(rules: Sequence[BranchingRule], at: OpenNode) -> Split | None:
    return next((split for rule in rules if (split := rule(at))), None)
