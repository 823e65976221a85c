"""Rounding, and local search for a system in integers alone."""

from functools import lru_cache

import numpy as np

from polypareto.algebra.polynomials.table import evaluate, jacobian
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.system import System
from polypareto.search.heuristics.primal import Primal
from polypareto.search.heuristics.protocol import Heuristic

_MOST_TERMS = 3_000_000  # evaluated for one neighbourhood
_VISITS_A_LOOK = 8
_FIRST_VISITS, _FOR_A_TURN, _FOR_A_POINT = 10.0, 0.2, 0.6
_NOVELTY = 0.5  # of the tolerance: how far below an upper bound a neighbour must lie to be kept
_REPAIR_STEPS = 10
_MOST_STEPS, _ROWS_AT_ONCE = 700, 8


class NeighbourhoodSearch(Heuristic):
    """Rounds the points that relaxations suggest, and walks from each kept point to its neighbours."""

    def __init__(self, primal: Primal) -> None:
        super().__init__(primal)
        self._neighbours = _Neighbours(primal.system) if primal.system.integer.all() else None
        self._visited: set[bytes] = set()
        self._is_guided = len(primal.system.senses) == 1  # from random points, the walk to a front is long
        self._credit = _FIRST_VISITS

    def improve(self, starts: Floats, upper_bound: Floats) -> None:
        primal, self._is_guided = self.primal, True
        for x in () if primal.may_move else primal.local_solver.lifted(starts):
            # To the repair, which works in floats, a row that is met exactly may seem broken.
            is_kept = primal.offer(x)
            if not is_kept and self._neighbours is not None and (mended := self._neighbours.repaired(x)) is not x:
                primal.offer(mended)

    def extend(self) -> None:
        """Visits are paid for by the points that they find, and by those that come from elsewhere."""
        primal, archive = self.primal, self.primal.archive
        self._credit += _FOR_A_TURN
        while self._neighbours is not None and self._is_guided and self._credit > 0:
            if not (fresh := [x for x in archive.x if x.tobytes() not in self._visited]):
                return
            for x in fresh[::-1][:_VISITS_A_LOOK]:  # the latest are the least likely to be dominated by now
                if primal.budget.is_spent():
                    return
                self._visited.add(x.tobytes())
                self._credit -= 1
                points, values = self._neighbours.around(x, archive.upper_bounds)
                places = np.argsort(values @ (1 / primal.units()), kind="stable")
                if len(places) * len(archive.upper_bounds) < _MOST_TERMS:
                    places = places[np.any((values[places, None] < archive.upper_bounds).all(axis=2), axis=1)]
                while len(places):
                    self._credit += _FOR_A_POINT * primal.offer(points[places[0]], _NOVELTY)
                    places = places[(values[places] < values[places[0]]).any(axis=1)]


class _Neighbours:
    """The points that differ from a given one by a step of one in one variable, or in two.

    A pair of steps is judged by the sum of their effects, which is exact for linear rows. What passes is evaluated.
    """

    def __init__(self, system: System) -> None:
        self._system, n, terms = system, system.variables, len(system.table.coefficient)
        self._sizes = np.array([sum(abs(float(c)) for c in q.terms.values()) or 1.0 for q in system.rows])
        is_linear = system.full_order <= 1 and all(row.degree <= 1 for row in system.rows)
        is_affordable = 2 * n * (len(system.rows) if is_linear else terms) < _MOST_TERMS
        self._single = np.vstack([np.eye(n), -np.eye(n)]) if is_affordable else np.zeros((0, n))
        self._effects = self._single @ jacobian(system.table, np.zeros(n)).T if is_linear and is_affordable else None
        self._tries_all = not is_linear and n * n * terms < _MOST_TERMS

    def around(self, x: Floats, upper_bounds: Floats) -> tuple[Floats, Floats]:
        """The neighbours that seem feasible and below an upper bound, and their objectives."""
        system, allowed = self._system, self._allowed(x)
        steps, base = np.vstack([0 * x, self._single[allowed]]), evaluate(system.table, x[None])[0]
        if self._effects is None:
            effects = evaluate(system.table, x + steps) - base
        else:
            effects = np.vstack([0 * base, self._effects[allowed]])
        one, other = _pairs(min(len(steps), _MOST_STEPS))
        if not self._tries_all:
            gains = effects[:, system.objectives]
            is_kept = _is_below(
                base[system.objectives] + gains[one] + gains[other], upper_bounds, base[system.objectives]
            )
            one, other, (lower, upper) = one[is_kept], other[is_kept], system.stated
            rows, slack = np.arange(system.objectives.stop, len(base)), 1e-12 * self._sizes
            for some in np.array_split(rows, -(-len(rows) // _ROWS_AT_ONCE) or 1):
                values = base[some] + (own := effects[:, some])[one] + own[other]
                is_kept = ((lower - slack)[some] <= values).all(axis=1) & (values <= (upper + slack)[some]).all(axis=1)
                one, other = one[is_kept], other[is_kept]
        points = x + steps[one] + steps[other]
        values = evaluate(system.table, points) if len(points) else np.zeros((0, len(base)))
        kept = self._violations(values) <= 1e-12
        return points[kept], values[kept, system.objectives]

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


@lru_cache(maxsize=4)
def _pairs(count: int) -> tuple[Indices, Indices]:
    """The pairs of different steps, where the first step is no move."""
    one, other = np.triu_indices(count, 1)
    return one, other


def _is_below(values: Floats, upper_bounds: Floats, known: Floats) -> np.ndarray:
    """Whether each value may lie below an upper bound, in the first two objectives. The known one dominates some."""
    ordered = upper_bounds[np.argsort(upper_bounds[:, 0], kind="stable")]
    tops = np.append(np.maximum.accumulate(ordered[::-1, 1:2].max(axis=1, initial=-np.inf))[::-1], -np.inf)
    if values.shape[1] == 1:
        return np.asarray(values[:, 0] < ordered[-1, 0])
    is_below = values[:, 1] < tops[np.searchsorted(ordered[:, 0], values[:, 0], "right")]
    return np.asarray(is_below & (values < known).any(axis=1))
