"""What a relaxation of each order costs, and which order the tree grows at."""

from polypareto.conic.resources import available_bytes
from polypareto.search.relaxation import Frame, estimate_size
from polypareto.search.system import System

OVERHEAD = 6e-4  # seconds of the cost model that any solve takes, however small
_CHEAP = 1.5e-3
_AFFORDABLE = 8e-3  # for an order that spares dropping terms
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
