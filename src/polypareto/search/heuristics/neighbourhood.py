"""Rounding, and local search for a system in integers alone."""

from itertools import combinations

import numpy as np

from polypareto.algebra.polynomials.table import evaluate
from polypareto.conic.program import Floats
from polypareto.reformulate.system import System
from polypareto.search.heuristics.primal import Primal
from polypareto.search.heuristics.protocol import Heuristic

_MOST_TERMS = 3_000_000  # evaluated for one neighbourhood
_VISITS_A_TURN = 500  # points; the rest wait until the archive changes again
_NOVELTY = 0.5  # of the tolerance: how far below an upper bound a neighbour must lie to be kept
_REPAIR_STEPS = 10


class NeighbourhoodSearch(Heuristic):
    """Rounds the points that relaxations suggest, and walks from each kept point to its neighbours."""

    def __init__(self, primal: Primal) -> None:
        super().__init__(primal)
        self._neighbours = _Neighbours(primal.system) if primal.system.integer.all() else None
        self._visited: set[bytes] = set()

    def improve(self, starts: Floats, upper_bound: Floats) -> None:
        for x in () if self.primal.may_move else self.primal.local_solver.lifted(starts):
            # To the repair, which works in floats, a row that is met exactly may seem broken.
            if not self.primal.offer(x) and self._neighbours is not None:
                self.primal.offer(self._neighbours.repaired(x))

    def extend(self) -> None:
        primal, archive, most = self.primal, self.primal.archive, len(self._visited) + _VISITS_A_TURN
        while self._neighbours is not None and len(self._visited) < most:
            if not (fresh := [x for x in archive.x if x.tobytes() not in self._visited]):
                return
            for x in fresh:
                if primal.budget.is_spent():
                    return
                self._visited.add(x.tobytes())
                points, values = self._neighbours.around(x)
                for place in np.argsort(values @ (1 / primal.units())).tolist():
                    if (values[place] < archive.upper_bounds).all(axis=1).any():
                        primal.offer(points[place], _NOVELTY)


class _Neighbours:
    """The points that differ from a given one by a step of one in one variable, or in two."""

    def __init__(self, system: System) -> None:
        self._system, n, terms = system, system.variables, len(system.table.coefficient)
        self._single = np.vstack([np.eye(n), -np.eye(n)]) if 2 * n * terms < _MOST_TERMS else np.zeros((0, n))
        pairs = list(combinations(range(2 * n), 2)) if n * n * terms < _MOST_TERMS else []
        self._pairs = np.reshape([pair for pair in pairs if pair[1] - pair[0] != n], (-1, 2)).astype(int)
        self._sizes = np.array([sum(abs(float(c)) for c in q.terms.values()) or 1.0 for q in system.rows])

    def around(self, x: Floats) -> tuple[Floats, Floats]:
        """The neighbours that seem feasible, and their objectives."""
        allowed = self._allowed(x)
        pairs = self._pairs[allowed[self._pairs].all(axis=1)]
        points = x + np.vstack([self._single[allowed], self._single[pairs].sum(axis=1)])
        values = evaluate(self._system.table, points)
        kept = self._violations(values) <= 1e-12
        return points[kept], values[kept, self._system.objectives]

    def repaired(self, x: Floats) -> Floats:
        """The point after the single steps that lessen its violation most."""
        least = self._violations(evaluate(self._system.table, x[None]))[0]
        for _ in range(min(len(x), _REPAIR_STEPS)):
            if not least > 0 or not len(points := x + self._single[self._allowed(x)]):
                break
            violations = self._violations(evaluate(self._system.table, points))
            if not violations.min() < least:
                break
            x, least = points[violations.argmin()], violations.min()
        return x

    def _allowed(self, x: Floats) -> np.ndarray:
        lower, upper = (side[: len(x)] for side in self._system.stated)
        return np.append(x + 1 <= upper, x - 1 >= lower)[: len(self._single)]

    def _violations(self, values: Floats) -> Floats:
        return (np.abs(values - np.clip(values, *self._system.stated)) / self._sizes).sum(axis=1)
