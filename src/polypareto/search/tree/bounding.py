"""The side of the search that proves: it propagates, solves relaxations, and turns them into cuts and tighter boxes."""

from collections import Counter
from collections.abc import Callable
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import Bounds
from polypareto.search.node import Node, NodeGap
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.relaxations.protocol import OVERHEAD, Relaxation
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.node_queue import NodeQueue

_FAILURES_IN_A_ROW = 60  # of the relaxations, after which the search gives up
_ACCURACY = 0.01  # of the closing gap, to which relaxations are solved
_WORTH_CAPPING = 0.01  # of a node's range in an objective of a front
# OBBT may always spend this share of the other work, and earns this many solves for each halving of a box.
_OBBT_SHARE, _SOLVES_PER_HALVING = 0.1, 3
# With one objective, local solves that find nothing get so many seconds, and then this share of the relaxations' work.
_FREE_HEURISTICS, _HEURISTIC_SHARE = 0.3, 0.3
_SOLVES_A_VARIABLE = 1.4  # two, each stopped early
_FREE_AT_THE_ROOT = 5.0  # seconds of the cost model


class Bounding:
    """Every step by which a node loses points, each of which passes through the proof log."""

    def __init__(self, presolved: Presolved, criteria: TerminationCriteria, queue: NodeQueue) -> None:
        self._presolved, self._criteria, self._queue = presolved, criteria, queue
        self._system, self._log = presolved.system, presolved.context.log
        self.statistics: Counter[str] = Counter()
        self._failures, self._obbt_credit, self._heuristic_credit = 0, 0.0, _FREE_HEURISTICS
        self.announce: Callable[[float], None] = lambda seconds: None  # is told the cost of each step beforehand
        self.side_seconds = 0.0  # of OBBT and heuristics

    @property
    def keeps_failing(self) -> bool:
        return self._failures > _FAILURES_IN_A_ROW

    def propagate(self, node: Node) -> tuple[Bounds, NodeGap] | None:
        """Cut off what the archive dominates, and run FBBT. Gives every row's enclosure, or None if the node ends."""
        system, queue = self._system, self._queue
        if not (gap := queue.gap_of(node)).open_count:
            queue.close(node)
            return None
        bounds = node.bounds
        self._cap(node, gap.reach - self._criteria.cap_gap * self._queue.units_at(gap.reach))
        if (enclosure := self._presolved.propagation.enclose(bounds, self._log, node)) is None:
            queue.drop_empty(node)
            return None
        for denominator, product in system.same_signs.tolist():
            if not enclosure.lower[denominator] < 0 < enclosure.upper[denominator]:
                if bounds.lower[product] < 0 < bounds.upper[product]:
                    self._log.cleared(node, system.rows[denominator])
                if enclosure.lower[denominator] >= 0:
                    bounds.lower[product] = max(bounds.lower[product], 0.0)
                else:
                    bounds.upper[product] = min(bounds.upper[product], 0.0)
        n = system.variables
        bounds.lower[:n], bounds.upper[:n] = enclosure.lower[:n], enclosure.upper[:n]
        node.low = np.maximum(node.low, enclosure.lower[system.objectives])
        node.high = np.minimum(node.high, enclosure.upper[system.objectives])
        if not (gap := queue.gap_of(node)).open_count:
            queue.close(node)
            return None
        return enclosure, gap

    def _cap(self, node: Node, caps: Floats) -> None:
        objectives, is_front = self._system.objectives, len(caps) > 1
        worthwhile = _WORTH_CAPPING * np.minimum(node.high - node.low, 1e100) if is_front else 0.0
        for objective in np.flatnonzero(caps < node.high - worthwhile).tolist():
            row, rest = objectives.start + objective, None
            if is_front:  # a best value only ever falls, but the ranges of a front change, so the rest stays a leaf
                rest = node.part(row, caps[objective], inf, objectives)
                rest.parent = None
                self._queue.closed.append(rest)
            self._log.capped(node, row, float(caps[objective]), rest)
            node.bounds.upper[row] = node.high[objective] = caps[objective]

    def solve(
        self, relaxation: Relaxation, frame: Frame, leaves: list[Node], gap: NodeGap, is_thorough: bool
    ) -> tuple[bool, bool]:
        """Solve at one upper bound, give the cut to the leaves, and hand the points to the heuristics.

        Says whether the solve was reliable, and whether the cut or a new point has settled that upper bound.
        """
        presolved, units, limit = self._presolved, self._queue.units_at(gap.upper_bound), self._criteria.gap
        self.announce(relaxation.seconds)
        cut, is_reliable, steps = relaxation.solve(gap.upper_bound, units, limit, _ACCURACY * abs(limit))
        self.statistics["relaxations"] += 1
        self.statistics |= Counter(relaxation.sizes)
        self._failures = 0 if is_reliable else self._failures + 1
        if cut is not None:
            for leaf in leaves:
                leaf.add_cut(cut)
                self._log.deduced(leaf, steps)
        if not any(leaf.gap(gap.upper_bound[None], units, limit).open_count for leaf in leaves):
            return is_reliable, True
        starts = relaxation.starts(is_thorough) if is_reliable else None
        before, self._heuristic_credit = (
            presolved.primal.seconds,
            self._heuristic_credit + _HEURISTIC_SHARE * relaxation.seconds,
        )
        if self._heuristic_credit < 0 and len(units) == 1 and presolved.has_points and not is_thorough:
            return is_reliable, False
        is_improved = presolved.heuristics.improve(frame.centre[None] if starts is None else starts, gap.upper_bound)
        self.side_seconds += (spent := presolved.primal.seconds - before)
        self._heuristic_credit = _FREE_HEURISTICS if is_improved else self._heuristic_credit - spent
        return is_reliable, is_improved and not presolved.archive.has_upper_bound(gap.upper_bound)

    def obbt(self, node: Node, relaxation: Relaxation, frame: Frame, other_work: float) -> bool:
        """Minimize and maximize each variable over the relaxation, as long as that has paid. True if much was cut."""
        variables, (lower, upper) = frame.free[: len(frame.free) - frame.signs].tolist(), node.bounds
        price = _SOLVES_A_VARIABLE * len(variables) * relaxation.seconds
        is_free = not node.depth and price <= _FREE_AT_THE_ROOT
        if self._obbt_credit + _OBBT_SHARE * other_work < (-price if is_free else price):
            return False
        self.announce(price)
        self.side_seconds += price
        for variable in variables:
            if not self._presolved.context.budget.is_spent():
                for sign, side in ((1.0, lower), (-1.0, upper)):
                    least, steps = relaxation.least(variable, sign, sign * side[variable])
                    side[variable] = sign * least
                    self._log.deduced(node, steps)
                self.statistics["relaxations"] += 2
        kept = (upper[variables] - lower[variables]) / (2 * frame.radius[variables])
        halvings = float(-np.log2(np.clip(kept, 1 / 16, 1.0)).sum())
        self._obbt_credit += _SOLVES_PER_HALVING * halvings * (relaxation.seconds + OVERHEAD) - price
        return halvings > 1.0
