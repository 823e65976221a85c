"""What a relaxation of each order costs, dense or sparse, and which one the tree grows at."""

from math import inf
from typing import NamedTuple

from polypareto.algebra.polynomials.monomials import count_monomials
from polypareto.conic.program import Indices
from polypareto.conic.resources import Size, available_bytes
from polypareto.conic.tuned.solver import solve_tuned
from polypareto.moments.convexity import convexity_test_size, has_sos_hessian
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import System
from polypareto.search.node import EVERY_TERM
from polypareto.search.relaxations.decomposition import Decomposition
from polypareto.search.relaxations.protocol import OVERHEAD
from polypareto.search.settings import Settings

# Costs are in seconds of the cost model.
_CHEAP = 1.5e-3  # so little that an order above the degree is worth it
_AFFORDABLE = 8e-3  # for an order that spares dropping terms
_CONVEX = 5.0  # for an order that is known to be exact
_WORTH_SPLITTING = 0.02  # a dense relaxation that is cheaper, and holds all terms, stays dense
_LONGEST_SPARSE = 20.0  # for a sparse relaxation above order 1
_HIGHEST = 8  # monomials lose their accuracy about here
_FEWEST_SPARSE = 8  # variables
_FOR_ALL_TERMS = 8  # times the cost of a dense relaxation that drops some
_SPARSE_SAVES = 3  # the factor by which a sparse relaxation must be cheaper than the dense one of its order
_MOST_REMEMBERED = 16  # decompositions


class Choice(NamedTuple):
    """One way to relax a box, and its cost."""

    order: int
    decomposition: Decomposition | None  # None for a dense relaxation
    seconds: float  # of the cost model; infinite if it does not fit in memory


class Costs:
    """Prices the relaxations of one system before any is built."""

    def __init__(self, system: System, settings: Settings) -> None:
        self._system, self._solver_name, self._fixed_order = system, settings.solver, settings.order
        self._memory = available_bytes()
        self._full_order = system.full_order
        self._is_linear = all(row.degree <= 1 for row in system.rows)
        self._convex: bool | None = None
        self._known: dict[tuple[int, int, int], float] = {}
        self._decompositions: dict[tuple[bytes, int, int, bytes], Choice] = {}

    def seconds(self, frame: Frame, order: int) -> float:
        """The cost of a dense relaxation."""
        key = len(frame.free), frame.signs, order
        if key not in self._known:
            size = _dense_size(self._system, frame, order)
            fits = size.bytes(self._solver_name) <= self._memory
            self._known[key] = OVERHEAD + size.seconds() if fits else inf
        return self._known[key]

    def choice(self, frame: Frame, order: int, is_sparse: bool, raised: Indices | None = None) -> Choice:
        """The dense or the sparse relaxation of one order. `raised` adds to the orders of some cliques."""
        if not is_sparse:
            return Choice(order, None, self.seconds(frame, order))
        key = frame.free.tobytes(), frame.signs, order, b"" if raised is None else raised.tobytes()
        if key not in self._decompositions:
            if len(self._decompositions) > _MOST_REMEMBERED:
                self._decompositions.clear()
            decomposition = Decomposition(self._system, frame, order, raised)
            fits = (
                3 * sum(size.bytes(self._solver_name) for size in decomposition.sizes) + decomposition.coupled_bytes
                <= self._memory
            )
            self._decompositions[key] = Choice(order, decomposition, OVERHEAD + decomposition.seconds if fits else inf)
        return self._decompositions[key]

    def base(self, frame: Frame, raised: Indices | None = None) -> Choice:
        """The relaxation that the tree grows at. A sparse one is weaker, so it must be far cheaper or fuller."""
        if raised is not None and raised.min() >= EVERY_TERM:
            return self.choice(frame, self._full_order, False)
        dense = self.choice(frame, self._dense_order(frame), False)
        if self._is_linear and not self._fixed_order and dense.seconds > _AFFORDABLE / 2:
            return self.choice(frame, 0, False)
        order = self._fixed_order or min(self._full_order, _HIGHEST)
        if len(frame.free) < _FEWEST_SPARSE or (dense.seconds < _WORTH_SPLITTING and dense.order >= order):
            return dense
        for tried in range(order, 0, -1):
            sparse = self.choice(frame, tried, True)
            is_lower = tried < order or (sparse.decomposition is not None and sparse.decomposition.has_broken_cliques)
            if self._fixed_order and is_lower and dense.seconds < _LONGEST_SPARSE:
                break  # the user's order holds for every clique
            if sparse.seconds < dense.seconds * (_FOR_ALL_TERMS if tried > dense.order else 1 / _SPARSE_SAVES) and (
                sparse.seconds < _LONGEST_SPARSE or tried == 1 or self._fixed_order
            ):
                return self.choice(frame, tried, True, raised)
        return dense

    def seconds_for_every_term(self, frame: Frame) -> float:
        """The cost of the dense relaxation that holds all terms, or infinity if the base is no weaker in that."""
        order, decomposition, _ = self.base(frame)
        is_whole = order >= self._full_order and not (decomposition is not None and decomposition.has_broken_cliques)
        is_possible = 1 < self._full_order <= _HIGHEST and not self._fixed_order
        return self.seconds(frame, self._full_order) if is_possible and not is_whole else inf

    def higher(self, frame: Frame) -> list[tuple[int, bool]]:
        """The orders above the base, each with whether it is sparse, from the cheapest."""
        base = self.base(frame)
        if self._fixed_order:
            return []
        found = []
        for order in range(
            base.order + (base.decomposition is None), min(max(base.order, self._full_order) + 2, _HIGHEST) + 1
        ):
            dense = self.seconds(frame, order)
            if dense < inf or base.decomposition is None:
                found.append((dense, order, False))
            if order > base.order and len(frame.free) >= _FEWEST_SPARSE:
                _, decomposition, seconds = self.choice(frame, order, True)
                is_stronger = decomposition is not None and (
                    order <= self._full_order or not decomposition.has_broken_cliques
                )
                if is_stronger and seconds < dense / _SPARSE_SAVES:
                    found.append((seconds, order, True))
        return [(order, is_sparse) for _, order, is_sparse in sorted(found)]

    def _dense_order(self, frame: Frame) -> int:
        if self._fixed_order is not None:
            return self._fixed_order
        order = 1
        while order <= min(self._full_order, _HIGHEST - 1):
            if self.seconds(frame, order + 1) > OVERHEAD + (_AFFORDABLE if order < self._full_order else _CHEAP):
                break
            order += 1
        return self._full_order if order < self._full_order and self._is_convex(frame) else order

    def _is_convex(self, frame: Frame) -> bool:
        """For SOS-convex data the least whole order is exact (Nie and Yang, (3.5)), so nothing needs splitting."""
        if self._convex is None:
            system = self._system
            lower, upper = system.bounds.lower, system.bounds.upper.copy()
            upper[system.objectives] = 0.0
            convex = [q for q, high in zip(system.rows, upper, strict=True) if high < inf]
            convex += [-q for q, low in zip(system.rows, lower, strict=True) if low > -inf]
            self._convex = (
                not system.discrete.any()
                and not system.functions
                and self.seconds(frame, self._full_order) < _CONVEX
                and all(convexity_test_size(q).seconds() < _CONVEX and has_sos_hessian(q, solve_tuned) for q in convex)
            )
        return self._convex and self.seconds(frame, self._full_order) < inf


def _dense_size(system: System, frame: Frame, order: int) -> Size:
    """The size of a node's relaxation, before anything is built."""
    n = len(frame.free)
    if not order:
        return Size(n + 1, [], 2 * n + 20 * len(system.table.coefficient) + n * len(system.rows) // 8)

    def count(degree: int) -> int:
        return count_monomials(n, degree, frame.signs)

    blocks, terms, equations = [count(order)] + [count(order - 1)] * (n - frame.signs), 8 * n * n, 0
    (lower, upper), first_estimator = system.bounds, system.functions[0].estimators.start if system.functions else inf
    for number, row in enumerate(system.rows[system.variables :], system.variables):
        is_objective = number < system.objectives.stop
        degree, half = row.degree, max(order - (row.degree + 1) // 2, 0)
        length = min(count(min(degree, 2 * order)), len(row.terms) * 2 ** min(degree - 1, 20) + 1)
        terms += count(2 * order) // 8  # its dense row
        if lower[number] == upper[number] and degree <= 2 * order:
            equations += count(2 * order - degree)
        elif is_objective or number >= first_estimator or lower[number] > -inf or upper[number] < inf:
            blocks.append(count(half))
            terms += int(length * (count(2 * half) + (4 * n if degree % 2 else 0)))
    return Size(count(2 * order), [size for size in blocks if size > 1], terms, equations)
