"""A worst measure by column generation: the best weights on known atoms, and then atoms that their prices favour."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver, SolverSettings, SolverStatus
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms
from polypareto.moments.program import MomentProgram
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.index_set import far_apart
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.support import ScaledSupport

_PENALTY = 1e4  # on moments that no weights give; it keeps the program feasible while atoms are lacking
_LARGEST_MASS = 1e6
_MOST_STARTS = 8


class Weighing(NamedTuple):
    """The best weights on the atoms so far, and the prices by which further atoms are judged."""

    measure: Atoms
    value: float  # no measure does better, if the prices are nonnegative on the whole support
    prices: Floats


class Columns:
    """A growing set of atoms of the support."""

    def __init__(self, space: MomentSpace, support: ScaledSupport, solver: Solver, settings: SolverSettings) -> None:
        self._space, self._support, self._solver, self._settings = space, support, solver, settings
        self._points = [support.samples]

    def add(self, points: Sequence[Floats | None]) -> None:
        """Take these atoms in."""
        self._points += [point for point in points if point is not None]

    def keep_within(self, reach: float) -> None:
        """Drop the atoms further from the centre, unless all are."""
        near = (np.abs(self._atoms) <= reach).all(axis=1)
        self._points = [self._atoms[near] if near.any() else self._atoms]

    @property
    def _atoms(self) -> Floats:
        if len(self._points) > 1:
            self._points = [np.unique(np.vstack(self._points), axis=0)]
        return self._points[0]

    def add_cheapest(self, prices: Floats, starts: Floats, below: float = np.inf) -> bool:
        """Add the local minimizers of the prices. True if one is priced below the limit."""
        order = (self._space.lifted(self._atoms) @ prices).argsort()
        starts = np.vstack([starts, _spread(self._atoms[order[: max(_MOST_STARTS, len(order) // 4)]])])
        found = [p for start in starts if (p := self._support.descend(self._space, prices, start)) is not None]
        cheap = [p for p in found if self._space.lifted(p[None])[0] @ prices < below]
        self.add(cheap)
        return bool(cheap)

    def weigh(self, cost: Floats, few: bool = True) -> Weighing | None:
        """The best measure on the atoms. Unless it is to have `few` of them, it lies amid all the best ones."""
        from scipy.optimize import nnls

        poll()
        lifted = self._space.lifted(self._atoms)
        sizes = np.abs(lifted).max(axis=1)
        program = MomentProgram()
        weights, moments, misses = (
            np.array([program.scalar().columns[0] for _ in range(count)]) for count in (len(lifted), *[len(cost)] * 2)
        )
        miss = program.scalar()
        for row, moment, missed in zip(lifted.T / sizes, moments, misses, strict=True):
            program.require_zero(Affine(np.append(weights, [moment, missed]), np.append(-row, [1.0, 1 / _PENALTY])))
        for weight in weights:
            program.require_nonnegative(Affine(weight[None], np.ones(1)))
        program.require_norm([Affine(missed[None], np.ones(1)) for missed in misses], miss)
        self._space.require(program, moments)
        if not self._space.is_probability:
            program.require_nonnegative(1 - Affine(moments[:1], np.ones(1) / _LARGEST_MASS))
        found = program.minimize(Affine(moments, cost) + miss, self._solver, self._settings)
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not found.solution.error < 1e-5:
            return None
        # An interior point gives every atom some weight; a vertex with the same moments gives few any.
        shares = found.solution.point[weights].clip(0.0)
        used = np.flatnonzero(shares > 1e-9 * shares.sum())
        columns = lifted[used].T / sizes[used]
        shares = shares[used]
        if few and len(used):
            shares = nnls(columns, columns @ shares, maxiter=50 * len(used))[0]
        measure = Atoms(self._atoms[used][shares > 0], (shares / sizes[used])[shares > 0])
        return Weighing(measure, found.value, found.zero_multipliers[: len(cost)])

    def generate(self, cost: Floats, rounds: int, is_enough: Callable[[Weighing], bool]) -> Weighing | None:
        """Weigh and add atoms in turn, until no atom pays or a weighing is enough."""
        weighing = None
        for _ in range(rounds):
            if (weighing := self.weigh(cost)) is None or is_enough(weighing):
                break
            heavy = weighing.measure.points[np.argsort(-weighing.measure.weights)[: 2 * _MOST_STARTS]]
            if not self.add_cheapest(weighing.prices, heavy, -1e-10):
                break
        return weighing


def _spread(points: Floats) -> Floats:
    """The first point, and then each as far as can be from those before it."""
    return points[far_apart(points, 0, _MOST_STARTS, 1e-2)]
