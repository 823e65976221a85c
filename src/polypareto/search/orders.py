"""Which order of relaxation to use, and when a higher one is worth its cost.

The tree grows at a cheap base order. Each higher order walks down the same tree from the root, and tries to close
whole subtrees at once, but may only spend in proportion to the work of the base order. So a problem that one
high-order solve settles is not split for long, and one that needs splitting loses a bounded factor to the attempts.
"""

from dataclasses import dataclass, field

from polypareto.conic.resources import available_bytes
from polypareto.search.region import Region
from polypareto.search.relaxation import Frame, estimate_size
from polypareto.search.system import System
from polypareto.tune import T

OVERHEAD = 6e-4  # seconds of the cost model that any solve takes, however small
_CHEAP = T("cheap",1.5e-3)
_AFFORDABLE = T("afford",8e-3)  # for an order that spares dropping terms
_HIGHEST = 8  # monomials lose their accuracy about here


class Costs:
    """The modelled seconds of a solve, which are infinite if it does not fit in memory."""

    def __init__(self, system: System, solver_name: str, fixed_order: int | None) -> None:
        self._system, self._solver_name, self._fixed_order = system, solver_name, fixed_order
        self._memory = available_bytes()
        self._whole_order = max((quantity.degree + 1) // 2 for quantity in system.quantities)
        self._known: dict[tuple[int, int, int], float] = {}

    def seconds(self, frame: Frame, order: int) -> float:
        key = len(frame.free), frame.signs, order
        if key not in self._known:
            size = estimate_size(self._system, frame, order)
            fits = size.bytes(self._solver_name) <= self._memory
            self._known[key] = OVERHEAD + size.seconds() if fits else float("inf")
        return self._known[key]

    def base_order(self, frame: Frame) -> int:
        if self._fixed_order is not None:
            return self._fixed_order
        order = 1
        while order <= min(self._whole_order, _HIGHEST - 1):
            if self.seconds(frame, order + 1) > OVERHEAD + (_AFFORDABLE if order < self._whole_order else _CHEAP):
                break
            order += 1
        return order

    def higher_orders(self, frame: Frame) -> range:
        base = self.base_order(frame)
        return range(0) if self._fixed_order else range(base + 1, min(max(base, self._whole_order) + 2, _HIGHEST) + 1)


@dataclass
class Sweep:
    """The walk of one higher order down the tree."""

    order: int
    share: float  # of the base order's work
    untried: list[Region]
    failed: list[Region] = field(default_factory=list)
    spent: float = 0.0
    next_cost: float = 0.0

    def is_due(self, base_work: float) -> bool:
        return self.spent + self.next_cost <= self.share * base_work

    def choose(self) -> Region | None:
        """The untried subtree with the most open leaves."""
        waiting, self.failed = self.failed, []
        for region in waiting:
            if region.children:
                self.untried += region.children
            elif region.open_leaves:
                self.failed.append(region)
        self.untried = [region for region in self.untried if region.open_leaves]
        return max(self.untried, key=lambda region: region.open_leaves, default=None)

    def record(self, region: Region, cost: float, closed: bool) -> None:
        self.spent += cost * (T("disc",0.2) if closed else 1.0)
        if not closed:
            self.untried.remove(region)
            self.failed.append(region)
