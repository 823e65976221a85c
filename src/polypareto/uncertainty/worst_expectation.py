"""The least expectation over the ambiguity set, sought in the scales that the set and the integrand call for.

Every bound here is safe. On a bounded support it rests on proven sizes of the moments, and on an unbounded one on a
margin that absorbs the residual. Where neither is to be had there is no bound, and measures are sought further out.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.moments.atoms import Atoms
from polypareto.pareto.engine import Engine
from polypareto.uncertainty.moment_sizes import WIDE, MomentSizes
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.relaxation import least_order
from polypareto.uncertainty.support import ScaledSupport
from polypareto.uncertainty.worst_measure import Least, WorstMeasures

_SETTLED = 1e-7  # of the value or the largest coefficient: a gap that no other scale is tried for
_FAR_REACHES = (1e3, 1e6, 1e9)  # to which an unbounded support is cut, in widths of the distribution
_TELLING_REACHES = (1e9, 1e12)  # a moment that is no larger within the second is bounded by the conditions
_LARGEST_SIZE = 1e150  # of a moment, which keeps products of two within floats
_PASSES = 8  # of tightening; each gains the solver's ten digits where there are as many to gain
_LOOSE = 16.0  # a size within this factor of the truth is good enough


class WorstExpectations:
    """Costs and bounds are in the moments of `space`, whatever the scale in which they were found."""

    def __init__(self, space: MomentSpace, support: ScaledSupport, engine: Engine, mass: float = inf) -> None:
        """`mass` bounds that of the measures, if it is known from another frame."""
        self._space, self._support, self._engine = space, support, engine
        self._order = least_order(space, support.relaxed)
        self.mass = 1.0 if space.is_probability else mass
        if self.mass == inf and self._fits(support):
            self.mass = self._in(self._on_box(support, 1.0)).largest_mass()
        sizes = MomentSizes.plain(len(support.lower))
        if self.mass < inf and self._fits(support):
            sizes = self._tightened(self._on_box(support, self.mass), space, support)
        self.first = self._in(sizes)
        self._leading = self.first  # the scale that gave the last bound on all measures
        self._far: dict[float, WorstMeasures] = {}

    def least(self, cost: Floats) -> Least:
        """A bound, and the worst measure that was found."""
        best = self._leading.least(cost)
        for measures, bounds_all in self._others(cost, best):
            found = measures.least(cost)
            if found.value < best.value:
                best.measure, best.value = found.measure, found.value
            if bounds_all and found.bound > best.bound:
                best.bound, best.estimate = found.bound, found.estimate
            best.bound = min(best.bound, best.value)
        return best

    def bound(self, cost: Floats) -> float:
        """A lower bound on the cost from one relaxation, with no measure."""
        relaxed = self.first.relaxed(cost)
        return -inf if relaxed is None else relaxed.bound

    def remember(self, measure: Atoms) -> None:
        """Try this measure first from now on."""
        self._leading.remember(measure)

    def _others(self, cost: Floats, best: Least) -> Iterator[tuple[WorstMeasures, bool]]:
        """Further scales as long as `best` is open, and whether their bounds hold on the whole support."""

        def is_open(estimate: float = -inf) -> bool:
            gap = best.value - max(best.bound, estimate)
            is_settled = gap <= _SETTLED * max(np.abs(cost).max(), abs(best.value)) < inf
            return not is_settled and not self._engine.budget.is_spent()

        sizes = self.first.sizes
        if sizes.is_proven:
            # Only measures that beat the best one matter, and their moments may be far smaller.
            for _ in range(_PASSES):
                if not (sizes.is_wide and best.value < inf and is_open()):
                    return
                level = best.value + max(np.abs(cost).max(), abs(best.value))
                before, sizes = sizes, self._tightened(sizes, self._space.below(cost, level), self._support)
                if (before.even <= _LOOSE * sizes.even).all():
                    return
                yield self._in(sizes), True
            return
        if is_open() and self._guessed is not None:
            bound, other = best.bound, self.first if self._leading is self._guessed else self._guessed
            yield other, True
            self._leading = other if best.bound > bound else self._leading
        for reach in _FAR_REACHES if self.mass < inf and not self._support.is_boxed else ():
            if is_open(best.estimate) and (measures := self._within(reach)) is not None:
                yield measures, False

    @cached_property
    def _guessed(self) -> WorstMeasures | None:
        """Measures scaled as on a wide part of the support, if some moments are large however far it reaches."""
        near, far = (self._within(reach) if self.mass < inf else None for reach in _TELLING_REACHES)
        if near is None or far is None:
            return None
        kept = far.sizes.even[far.sizes.even <= _LOOSE * near.sizes.even]
        return self._in(replace(far.sizes, is_proven=False)) if kept.max() > WIDE else None

    def _within(self, reach: float) -> WorstMeasures | None:
        if reach not in self._far and self._fits(support := self._support.cut_to(reach)):
            self._far[reach] = self._in(
                self._tightened(self._on_box(support, self.mass), self._space, support), support
            )
        return self._far.get(reach)

    def _fits(self, support: ScaledSupport) -> bool:
        return support.is_boxed and 2 * self._order * np.log(support.reach.max()) < np.log(_LARGEST_SIZE)

    def _on_box(self, support: ScaledSupport, mass: float) -> MomentSizes:
        return MomentSizes.on_box(support.reach, mass, self._order)

    def _in(self, sizes: MomentSizes, support: ScaledSupport | None = None) -> WorstMeasures:
        return WorstMeasures(self._space, support or self._support, sizes, self._engine)

    def _tightened(self, sizes: MomentSizes, space: MomentSpace, support: ScaledSupport) -> MomentSizes:
        """The sizes, tightened by safe solves for the even powers, each scaled by what is known so far."""
        for half in range(1, self._order + 1) if sizes.is_wide else ():
            for variable in range(len(sizes.reach)):
                for _ in range(_PASSES):
                    before = sizes.even[variable, half]
                    if before <= _LOOSE or sizes.even.max() <= WIDE or self._engine.budget.is_spent():
                        break
                    largest = WorstMeasures(space, support, sizes, self._engine).largest_power(variable, 2 * half)
                    sizes = sizes.tightened(variable, half, largest)
                    if largest > _SETTLED * before:  # so it was not the solver's accuracy that set this bound
                        break
        return sizes
