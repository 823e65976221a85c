"""What a relaxation of each order costs, and which order the tree grows at."""

from math import inf

from polypareto.conic.resources import available_bytes
from polypareto.conic.tuned.solver import solve_tuned
from polypareto.moments.convexity import convexity_test_size, has_sos_hessian
from polypareto.search.relaxation import Frame, estimate_size
from polypareto.search.system import System

OVERHEAD = 6e-4  # seconds of the cost model that any solve takes, however small
_CHEAP = 1.5e-3
_AFFORDABLE = 8e-3  # for an order that spares dropping terms
_CONVEX = 5.0  # for an order that is known to be exact
_HIGHEST = 8  # monomials lose their accuracy about here


class Costs:
    """The modelled seconds of a solve, which are infinite if it does not fit in memory."""

    def __init__(self, system: System, solver_name: str, fixed_order: int | None) -> None:
        self._system, self._solver_name, self._fixed_order = system, solver_name, fixed_order
        self._memory = available_bytes()
        self._whole_order = system.whole_order
        self._convex: bool | None = None
        self._known: dict[tuple[int, int, int], float] = {}

    def seconds(self, frame: Frame, order: int) -> float:
        key = len(frame.free), frame.signs, order
        if key not in self._known:
            size = estimate_size(self._system, frame, order)
            fits = size.bytes(self._solver_name) <= self._memory
            self._known[key] = OVERHEAD + size.seconds() if fits else inf
        return self._known[key]

    def base_order(self, frame: Frame) -> int:
        if self._fixed_order is not None:
            return self._fixed_order
        order = 1
        while order <= min(self._whole_order, _HIGHEST - 1):
            if self.seconds(frame, order + 1) > OVERHEAD + (_AFFORDABLE if order < self._whole_order else _CHEAP):
                break
            order += 1
        return self._whole_order if order < self._whole_order and self._is_convex(frame) else order

    def _is_convex(self, frame: Frame) -> bool:
        """For SOS-convex data the least whole order is exact (Nie and Yang, (3.5)), so nothing needs splitting."""
        if self._convex is None:
            system = self._system
            lower, upper = system.bounds.lower, system.bounds.upper.copy()
            upper[system.objectives] = 0.0
            convex = [q for q, high in zip(system.quantities, upper, strict=True) if high < inf]
            convex += [-q for q, low in zip(system.quantities, lower, strict=True) if low > -inf]
            self._convex = (
                not system.integer.any()
                and self.seconds(frame, self._whole_order) < _CONVEX
                and all(convexity_test_size(q).seconds() < _CONVEX and has_sos_hessian(q, solve_tuned) for q in convex)
            )
        return self._convex and self.seconds(frame, self._whole_order) < inf

    def higher_orders(self, frame: Frame) -> range:
        base = self.base_order(frame)
        return range(0) if self._fixed_order else range(base + 1, min(max(base, self._whole_order) + 2, _HIGHEST) + 1)
