"""The nondominated points found so far, and their local upper bounds."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from polypareto.compiled.jit import kernel
from polypareto.conic.program import Floats, Indices
from polypareto.model.gap import noise_in, size_of, spread_of
from polypareto.runtime.budget import poll
from polypareto.search.front import staircase
from polypareto.search.front.upper_bounds import LocalUpperBounds, doubled

_FIRST_ROOM = 16  # entries of each array, which doubles when it is full
_NOISE = 1e-10  # of a value


class Archive:
    """The feasible points that no other found point dominates. With one objective, that is the incumbent."""

    def __init__(self, variables: int, variation: Floats) -> None:
        """`variation` estimates from above how much each objective varies; it sets the scale of small objectives."""
        objectives = len(variation)
        self.variation = variation
        self.is_relative = np.zeros(objectives, bool)  # for objectives whose tiny values are no noise
        self.version = 0  # counts changes
        self._x, self._f = np.empty((_FIRST_ROOM, variables)), np.empty((_FIRST_ROOM, objectives))
        self._alive = np.zeros(_FIRST_ROOM, bool)
        self._points = 0
        self._assumed = 0  # the first so many points count as reached, and need not be feasible
        self._upper_bounds = LocalUpperBounds.of_nothing(objectives)  # marked once they were explored locally
        self._units: tuple[int, tuple[Floats, Floats]] | None = None

    def __len__(self) -> int:
        return int(np.count_nonzero(self._alive))

    @property
    def upper_bounds(self) -> Floats:
        return self._upper_bounds.rows

    @property
    def x(self) -> Floats:
        return self._x.compress(self._alive, axis=0)

    @property
    def f(self) -> Floats:
        return self._f.compress(self._alive, axis=0)

    @property
    def is_assumed(self) -> NDArray[np.bool_]:
        """For each point, whether its value was taken on trust."""
        return np.flatnonzero(self._alive) < self._assumed

    def assume(self, x: Floats, f: Floats) -> None:
        """Start from values that were reached elsewhere. The points only suggest where to look."""
        for point, value in zip(x, f, strict=True):
            self.offer(point, value)
        self._assumed = self._points
        self.recompute_upper_bounds()

    def rescale(self, variation: Floats) -> None:
        """Take a better estimate of how much each objective varies."""
        self.variation, self._units = variation, None

    def forget_exploration(self) -> None:
        """Let `unexplored` hand out every upper bound once more."""
        self._upper_bounds.notes[:, -1] = -1

    def size_of(self, f: Floats) -> Floats:
        return size_of(f, self.variation)

    def noise(self, f: Floats) -> Floats:
        noise = noise_in(f, self.variation)
        return (
            np.where(self.is_relative, np.minimum(noise, _NOISE * np.abs(f)), noise)
            if self.is_relative.any()
            else noise
        )

    def units(self) -> tuple[Floats, Floats]:
        """The spread of each objective over the points, 0 where they do not spread, and its size."""
        if self._units is None or self._units[0] != self.version:
            f = self.f if len(self) else np.zeros((1, len(self.variation)))
            self._units = self.version, (spread_of(f, self.variation), self.size_of(np.array([*map(np.min, f.T)])))
        return self._units[1]

    def directions(self) -> Floats:
        """A positive length for each objective: its spread, or else its size."""
        spread, size = self.units()
        return np.where(spread > 0, spread, size)

    def offer(self, x: Floats, f: Floats, margin: Floats | float = 0.0) -> bool:
        """Keep a feasible point if it lies below a upper bound by more than the margin, or replaces an older point."""
        f = np.ascontiguousarray(f, float)
        noise, reaching = self.noise(f), self._upper_bounds.reaching(f)
        above = self.upper_bounds.take(reaching, axis=0)
        if not _is_worth_keeping(self._f[: self._points], self._alive, above, f, noise, noise + margin):
            return False
        if self._points == len(self._f):
            self._x, self._f, self._alive = map(doubled, (self._x, self._f, self._alive))
        self._x[self._points], self._f[self._points], self._alive[self._points] = x, f, True
        self._points += 1
        self.version += 1
        self._upper_bounds.add(f, self._points - 1, reaching)
        return True

    def offer_each(self, x: Floats, f: Floats, margin: Floats) -> NDArray[np.bool_]:
        """Offer many points of two objectives at once, and say which were kept."""
        steps = self.f
        kept = staircase.worth_keeping(steps[np.argsort(steps[:, 0], kind="stable")], f, self.noise(f), margin)
        new = np.arange(self._points, self._points + kept.sum())
        if len(new):
            while new[-1] >= len(self._f):
                self._x, self._f, self._alive = map(doubled, (self._x, self._f, self._alive))
            self._x[new], self._f[new], self._alive[new], self._points = x[kept], f[kept], True, int(new[-1]) + 1
            self._sort_upper_bounds()
        return kept

    def _sort_upper_bounds(self) -> None:
        """Make the upper bounds of two objectives anew. Those between the same points keep their marks."""
        alive, old = np.flatnonzero(self._alive), self._upper_bounds.notes
        steps = alive[staircase.nondominated(self._f[alive], self.noise(self._f[alive]))]
        self._alive[:] = False
        self._alive[steps] = True
        explored_beside = np.full(self._points + 1, -2)
        explored_beside[old[old[:, 2] > 0, 0]] = old[old[:, 2] > 0, 1]
        right, left = np.append(steps, -1), np.append(-1, steps)
        notes = np.column_stack([right, left, np.where(explored_beside[right] == left, 1, -1)])
        self._upper_bounds = LocalUpperBounds(staircase.upper_bounds_between(self._f[steps]), notes)
        self.version += 1

    def count_offered(self) -> int:
        return self._points

    def points_since(self, count: int) -> tuple[Floats, Floats]:
        """The points that were kept after `count_offered` gave this count, and their values."""
        return self.points(count + np.flatnonzero(self._alive[count:]))

    def take_over(self, x: Floats, f: Floats) -> None:
        """Take in feasible points from another archive, around which that one has filled in the front."""
        if f.shape[1] == 2 and len(f) and len(self):
            self.offer_each(x, f, np.zeros(2))
        else:
            for point, value in zip(x, f, strict=True):
                self.offer(point, value)
        self._upper_bounds.notes[:, -1] = 1

    def has_upper_bound(self, upper_bound: Floats) -> bool:
        reaching = self._upper_bounds.reaching(np.ascontiguousarray(upper_bound))
        return bool((self.upper_bounds[reaching] == upper_bound).all(axis=1).any())

    def points(self, numbers: Indices) -> tuple[Floats, Floats]:
        return self._x[numbers], self._f[numbers]

    def recompute_upper_bounds(self) -> None:
        """Make the upper bounds exact. Until then they may rest on points dropped as dominated up to noise."""
        if len(self.variation) == 2 and len(self):
            self._sort_upper_bounds()
        else:
            self._upper_bounds = LocalUpperBounds.of_nothing(len(self.variation))
            for point in np.flatnonzero(self._alive).tolist():
                poll()
                self._upper_bounds.add(self._f[point], point)
        self._upper_bounds.notes[:, -1] = 1
        self.version += 1

    def loose_upper_bounds(self, values: Floats) -> Floats:
        """At once, upper bounds that are no lower than the exact ones of these roundings of the points' values."""
        return self.upper_bounds + (1 + self._points - len(self)) * 2 * self.noise(np.abs(values).max(axis=0))

    def unexplored(self) -> tuple[Floats, Indices]:
        """The upper bounds not handed out before, with the numbers of the points that set their coordinates, or -1."""
        fresh = np.flatnonzero(self._upper_bounds.notes[:, -1] < 0)
        self._upper_bounds.notes[fresh, -1] = 1
        return self.upper_bounds[fresh], self._upper_bounds.notes[fresh, :-1]


@kernel
def _is_worth_keeping(
    old: Floats, alive: Indices, upper_bounds: Floats, f: Floats, noise: Floats, margin: Floats
) -> bool:
    """Whether f adds to the front. If it does, the old points that it dominates up to noise are retired."""
    novel = deep = False
    for upper_bound in range(len(upper_bounds)):
        below = well_below = True
        outermost = False
        for i in range(len(f)):
            below &= f[i] + noise[i] < upper_bounds[upper_bound, i]
            well_below &= f[i] + margin[i] < upper_bounds[upper_bound, i]
            outermost |= upper_bounds[upper_bound, i] == inf
        novel |= below
        deep |= well_below or (below and outermost and len(f) < 3)
    if not novel:
        return False
    for point in range(len(old)):
        dominated = alive[point]
        for i in range(len(f)):
            dominated &= f[i] - noise[i] <= old[point, i]
        if dominated:
            alive[point], deep = False, True
    return deep
