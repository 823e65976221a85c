"""The search: a tree of regions that are not yet shown to hold nothing better than the archive.

At every moment, each feasible point lies in a leaf or is no better than the archive's best. A leaf is dropped only
by a proof that it is empty, so the largest depth of any leaf is an honest gap whenever the search stops.
"""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.conic.resources import available_bytes
from polypareto.conic.solution import Solver
from polypareto.search.branching import Brancher, Split
from polypareto.search.budget import Budget
from polypareto.search.orders import OVERHEAD, Costs, Sweep
from polypareto.search.propagation import Propagator
from polypareto.search.region import Certificate, Depth, Region
from polypareto.search.relaxation import Probe, Relaxation, frame_of
from polypareto.search.scout import Scout
from polypareto.search.shifting import Shifter, count_shifted_terms
from polypareto.search.system import Bounds
from polypareto.tune import T

_FAILURES_IN_A_ROW = 60
_BYTES_PER_SHIFTED_TERM = 4000


@dataclass(frozen=True)
class Options:
    solver: Solver
    solver_name: str
    order: int | None = None  # fixes the order of every relaxation
    keep_certificates: bool = False
    report: Callable[[float, int, int], None] | None = None  # the gap, the points and the regions so far


@dataclass(frozen=True)
class Rule:
    """When a region is finished with."""

    limit: float  # a region no deeper than this is closed
    cap_depth: float  # what lies less than this below every open corner is cut off a region
    finest: float = 1e-10  # regions are not split below this relative width, and stay undecided
    most_undecided: int = 200
    most_regions: float = inf
    depth_first: bool = False


class Search:
    def __init__(self, scout: Scout, propagator: Propagator, root: Bounds, rule: Rule, options: Options, budget: Budget) -> None:
        self.scout, self.system, self.archive = scout, scout.system, scout.archive
        self._propagator, self._rule, self._options, self._budget = propagator, rule, options, budget
        self.closed: list[Region] = []
        self.undecided: list[Region] = []
        self.trouble: str | None = None
        self.statistics: Counter[str] = Counter()
        self._waiting: list[tuple[float, int, int, Region]] = []
        self._ticket = itertools.count()
        self._work = self._tightening_credit = 0.0
        self._failures = 0

        system, memory = self.system, available_bytes()
        self._most_regions = min(rule.most_regions, memory // (1500 + 32 * len(system.quantities)))
        self._shifter = Shifter(system) if count_shifted_terms(system) * _BYTES_PER_SHIFTED_TERM < memory else None
        self._costs = Costs(system, options.solver_name, options.order)
        self._brancher = Brancher(system, root, rule.finest)
        enclosure = propagator.enclose(root) or root
        self.root = Region(root.copy(), enclosure.lower[system.objectives].copy(), enclosure.upper[system.objectives].copy())
        orders = self._costs.higher_orders(frame_of(system, root))
        self._sweeps = [Sweep(order, T("sweep",0.5) / 2**k, [self.root]) for k, order in enumerate(orders)]
        self._open(self.root, inf)

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        while True:
            while self._waiting and not self._must_stop() and not until():
                region = heapq.heappop(self._waiting)[-1]
                if region.open_leaves:
                    self._explore(region)
                    self._sweep()
                    self._report()
            self.archive.recompute_corners()
            if self._waiting or not self._reopen():
                return

    def leaves(self) -> list[Region]:
        return [*self.closed, *self.undecided, *(entry[-1] for entry in self._waiting if entry[-1].open_leaves)]

    def gap(self, units: Floats) -> float:
        """The largest depth of any leaf; -inf if there is none."""
        return max((leaf.depth(self.archive.corners, units, inf).value for leaf in self.leaves()), default=-inf)

    def lower_bound(self) -> float:
        """Of a single objective."""
        best = float(self.archive.corners[0, 0])
        least = min(best, -max((leaf.depth(np.zeros((1, 1)), np.ones(1), inf).value for leaf in self.leaves()), default=-inf))
        return least

    def cell(self, bounds: Bounds) -> Floats:
        return self._brancher.cell(bounds)

    def _must_stop(self) -> bool:
        if self._failures > _FAILURES_IN_A_ROW or len(self.undecided) > self._rule.most_undecided:
            self.trouble = self.trouble or "numerical trouble"
        elif self.statistics["regions"] > self._most_regions:
            self.trouble = "memory limit"
        return self.trouble is not None or self._budget.is_spent()

    def _report(self) -> None:
        if self._options.report is not None:
            gap = -self._waiting[0][0] if self._waiting else 0.0
            self._options.report(max(gap, self._rule.limit), len(self.archive), self.statistics["regions"])

    def _depth(self, region: Region) -> Depth:
        return region.depth(self.archive.corners, self.scout.units(), self._rule.limit)

    def _open(self, region: Region, depth: float) -> None:
        if not region.open_leaves:
            region.count_open(1)
        priority = 0.0 if self._rule.depth_first else -depth
        heapq.heappush(self._waiting, (priority, -region.level, next(self._ticket), region))

    def _finish(self, region: Region, shelf: list[Region] | None) -> None:
        region.count_open(-1)
        if shelf is not None:
            shelf.append(region)

    def _reopen(self) -> bool:
        """Depths are relative to the front's ranges, so a leaf that closed under wider ranges may be open again."""
        leaves, self.closed = self.closed, []
        for leaf in leaves:
            depth = self._depth(leaf).value
            if depth > self._rule.limit + 0.01 * abs(self._rule.limit):
                self._open(leaf, depth)
            else:
                self.closed.append(leaf)
        return bool(self._waiting)

    def _narrow(self, region: Region) -> Bounds | None:
        """Cut off what the archive dominates and propagate. None if that finishes the region, else its enclosure."""
        system, bounds = self.system, region.bounds
        depth = self._depth(region)
        if not depth.open_corners:
            return self._finish(region, self.closed)
        caps = depth.reach - self._rule.cap_depth * self.scout.units()
        for objective in np.flatnonzero(caps < region.high - 0.01 * np.minimum(region.high - region.low, 1e100)).tolist() if len(caps) > 1 else np.flatnonzero(caps < region.high).tolist():
            quantity, cap = system.objectives.start + objective, caps[objective]
            if len(caps) > 1:  # the best value only ever falls, but the ranges of a front change
                shallow = region.part(quantity, cap, inf, system.objectives)
                shallow.parent = None
                self.closed.append(shallow)
            bounds.upper[quantity] = region.high[objective] = cap
        enclosure = self._propagator.enclose(bounds)
        if enclosure is None:
            return self._finish(region, None)
        for denominator, product in system.same_signs.tolist():
            if enclosure.lower[denominator] >= 0:
                bounds.lower[product] = max(bounds.lower[product], 0.0)
            elif enclosure.upper[denominator] <= 0:
                bounds.upper[product] = min(bounds.upper[product], 0.0)
        n = system.variables
        bounds.lower[:n], bounds.upper[:n] = enclosure.lower[:n], enclosure.upper[:n]
        region.low = np.maximum(region.low, enclosure.lower[system.objectives])
        region.high = np.minimum(region.high, enclosure.upper[system.objectives])
        return enclosure

    def _explore(self, region: Region) -> None:
        self.statistics["regions"] += 1
        self._work += OVERHEAD
        enclosure = self._narrow(region)
        if enclosure is None:
            return
        system, bounds = self.system, region.bounds
        depth = self._depth(region)
        if not depth.open_corners:
            return self._finish(region, self.closed)
        frame = frame_of(system, bounds)
        if not frame.radius[: system.users_variables].any():
            return self._settle_point(region, frame.centre)
        if np.isinf(frame.radius[: system.users_variables]).any():
            return self._finish(region, self.undecided)
        if split := self._brancher.by_sign(enclosure):
            return self._split(region, split, depth)
        order = self._costs.base_order(frame)
        cost = self._costs.seconds(frame, order)
        if self._shifter is None or cost == inf:
            self.trouble = "memory limit"
            return self._open(region, depth.value)

        relaxation = Relaxation(system, self._shifter, bounds.copy(), order, self._budget.is_spent)
        if relaxation.empty:
            return self._finish(region, None)
        if not len(frame.free):
            self.scout.improve(frame.centre[None], depth.corner)
            return self._finish(region, self.undecided)
        while True:
            self._work += cost
            probe, progressed = self._attack(relaxation, [region], depth)
            depth = self._depth(region)
            if not depth.open_corners:
                return self._finish(region, self.closed)
            if not progressed or len(depth.corner) == 1 or self._must_stop():
                break
        if self._tighten(region, relaxation, cost):
            return self._open(region, depth.value)
        informed = probe.reliable and not self._rule.depth_first and np.isfinite(frame.radius).all()
        split = self._brancher.by_moments(region, depth, relaxation, probe) if informed else self._brancher.widest(bounds)
        return self._split(region, split, depth)

    def _attack(self, relaxation: Relaxation, leaves: list[Region], depth: Depth, thorough: bool = False) -> tuple[Probe, bool]:
        """Solve at one corner, and give the cut to the leaves. True if the corner is closed, or a point removed it."""
        units, limit = self.scout.units(), self._rule.limit
        probe = relaxation.probe(depth.corner, units, limit, 0.01 * abs(limit), self._options.solver)
        self.statistics["relaxations"] += 1
        self.statistics["highest_order"] = max(self.statistics["highest_order"], relaxation.order)
        self.statistics["moments"] = max(self.statistics["moments"], relaxation.monomials.size)
        self._failures = 0 if probe.reliable else self._failures + 1
        if probe.cut is not None:
            for leaf in leaves:
                leaf.add_cut(probe.cut)
                if self._options.keep_certificates:
                    leaf.certificates += (Certificate(probe.cut, relaxation.bounds, relaxation.order, probe.solution),)
            if not any(leaf.depth(depth.corner[None], units, limit).open_corners for leaf in leaves):
                return probe, True
        starts = relaxation.starts(probe, thorough or leaves[0].level == 0) if probe.reliable else relaxation.frame.centre[None]
        improved = self.scout.improve(starts, depth.corner)
        return probe, improved and not (self.archive.corners == depth.corner).all(axis=1).any()

    def _tighten(self, region: Region, relaxation: Relaxation, cost: float) -> bool:
        """Minimize and maximize each variable over the relaxation, as long as that has paid. True if much was cut."""
        frame, bounds = relaxation.frame, region.bounds
        variables = frame.free[: len(frame.free) - frame.signs].tolist()
        price = 2 * len(variables) * cost * 0.7
        if not variables or self._tightening_credit + T("obbt",0.1) * self._work < (price if region.level else -price):
            return False
        for variable in variables:
            if self._must_stop():
                break
            bounds.lower[variable] = max(bounds.lower[variable], relaxation.extreme(variable, 1.0, self._options.solver))
            bounds.upper[variable] = min(bounds.upper[variable], -relaxation.extreme(variable, -1.0, self._options.solver))
            self.statistics["relaxations"] += 2
        kept = (bounds.upper[variables] - bounds.lower[variables]) / (2 * frame.radius[variables])
        halvings = float(-np.log2(np.clip(kept, 1 / 16, 1.0)).sum())
        self._tightening_credit += T("reward",3) * halvings * (cost + OVERHEAD) - price
        self._work += T("obwork",0) * price
        return halvings > 1.0 and bool(self._brancher.shares(bounds).any()) or bool((kept < 0).any())

    def _settle_point(self, region: Region, x: Floats) -> None:
        """A region that is a single point is decided by looking at it."""
        x = self.scout.polisher.lifted(x)
        feasible, f = self.scout.checker.check(x[None, : self.system.users_variables])
        if not feasible[0]:
            return self._finish(region, None if self.scout.checker.is_exactly_infeasible(x) else self.undecided)
        self.scout.offer(x)
        value = f[0] * self.system.senses
        region.low = np.maximum(region.low, value - 1e-14 * np.abs(value))
        return self._finish(region, self.undecided if self._depth(region).open_corners else self.closed)

    def _split(self, region: Region, split: Split | None, depth: Depth) -> None:
        if split is None:
            return self._finish(region, self.undecided)
        region.children = (
            region.part(split.quantity, -inf, split.below, self.system.objectives),
            region.part(split.quantity, split.above, inf, self.system.objectives),
        )
        for child in region.children:
            self._open(child, depth.value)
        region.count_open(-1)
        return None

    def _sweep(self) -> None:
        for sweep in self._sweeps:
            while sweep.is_due(self._work) and not self._must_stop() and self._advance(sweep):
                pass

    def _advance(self, sweep: Sweep) -> bool:
        """One solve of a higher order, on the smallest bounds that hold all open leaves of a subtree."""
        subtree = sweep.choose()
        if subtree is None or self._shifter is None:
            return False
        leaves = [leaf for leaf in list(subtree.open_descendants()) if self._narrow(leaf) is not None]
        depths = [self._depth(leaf) for leaf in leaves]
        depth = max(depths, key=lambda depth: depth.value, default=None)
        sweep.spent += 1e-4 * len(leaves)
        if depth is None or not depth.open_corners:
            return False
        hull = Bounds(np.min([leaf.bounds.lower for leaf in leaves], axis=0), np.max([leaf.bounds.upper for leaf in leaves], axis=0))
        frame = frame_of(self.system, hull)
        cost = self._costs.seconds(frame, sweep.order)
        if cost == inf or not len(frame.free):
            sweep.record(subtree, OVERHEAD, closed=False)
            return False
        sweep.next_cost = cost
        if not sweep.is_due(self._work):
            return False
        relaxation = Relaxation(self.system, self._shifter, hull, sweep.order, self._budget.is_spent)
        progressed = self._attack(relaxation, leaves, depth, thorough=True)[1]
        self.statistics[f"sweep{sweep.order}{'+' if progressed else '-'}"] += 1
        sweep.record(subtree, cost, progressed)
        return True
