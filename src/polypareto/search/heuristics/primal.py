"""The primal side of a search: the one door through which points enter the archive, each checked first."""

from itertools import chain

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.table import evaluate
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.errors import PoleError
from polypareto.model.feasibility import Checker
from polypareto.model.gap import Units
from polypareto.model.problem import Problem
from polypareto.model.tolerances import Tolerances
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import Budget
from polypareto.search.front.archive import Archive
from polypareto.search.heuristics.local_solver import LocalSolver
from polypareto.search.heuristics.newton_pattern import pattern_of
from polypareto.search.heuristics.repair import repairs
from polypareto.search.propagation.protocol import Propagation

_LARGEST_VALUE = 1e250  # beyond it, differences of values overflow
_LARGEST_FACTORIZATION = 3e8  # products, for one step of the local solver
_REACHES = (1, 3, 1, 10, 2, 100, 1, 3, 1, 2, 1e4, 1, 3, 30, 1, 2, 1e6, 1e3)  # of successive samples along an open side
_OPEN = 1e100  # a side this far out is sampled as if it were open
_NO_WIDTH = 1e-60
_FEW_SAMPLES = 9  # for the typical size of a value
_TOO_MANY_TO_READ = 5000  # points, which are then not rounded for the reader
_TOO_DEAR = 1_000_000  # terms, over all points, likewise
_SHORT_DIGITS = (4, 8)
_FINEST_IN_A_PASS = 0.1  # of a range, for a unit
_LARGEST_SHARE = 0.6  # of a value, that a coarse stage may lose
# Times an objective's typical size, and shares of a denominator's typical size: for a value that falls without limit
# towards a pole, and for a front that seems to run into one.
_FALLING, _AT_A_POLE = 1e7, 1e-6
_RISING, _NEAR_A_POLE = 100, 1e-2


class Primal:
    """The archive of one system, with the local solver and the check of points that heuristics share."""

    def __init__(
        self,
        problem: Problem,
        system: System,
        propagation: Propagation,
        enclosure: Bounds,
        tolerance: float,
        budget: Budget,
        tolerances: Tolerances | None = None,
    ) -> None:
        """With `tolerances`, the units are such that a gap of `tolerance` meets them."""
        self.problem, self.system, self.tolerance, self.budget = problem, system, tolerance, budget
        self.archive = Archive(system.variables, (enclosure.upper - enclosure.lower)[system.objectives])
        self.runaways: list[Floats] = []  # where local solves ran off to, feasible or not
        self.can_descend = pattern_of(system).envelope.products <= _LARGEST_FACTORIZATION
        self.may_move = self.can_descend and not system.discrete[: system.users_variables].all()
        self._propagation, self._checks = propagation, 0
        self.tolerances = tolerances
        self._may_be_zero = ((enclosure.lower <= 0) & (enclosure.upper >= 0))[system.objectives]
        if tolerances is not None:
            self.archive.is_relative = (np.array(tolerances.of_value) > 0) & (
                tolerances.is_discrete | ~self._may_be_zero
            )
        self._units: tuple[object, float, Units, Floats] | None = None
        self._poles = [q for q in system.ratios[:, 2] if enclosure.lower[q] <= 0 <= enclosure.upper[q]]
        self.focus(enclosure)

    def focus(self, enclosure: Bounds) -> None:
        """Take the scale of the variables, and the place of the samples, from these bounds."""
        system, n = self.system, self.system.users_variables
        self._low, self._high = enclosure.lower[: system.variables], enclosure.upper[: system.variables]
        # A row such as x^2 = 0 leaves the local solver no gradient, so what propagation has fixed is fixed there too.
        bounds, fixed = system.stated.copy(), np.flatnonzero((self._high - self._low < _NO_WIDTH) & ~system.discrete)
        bounds.lower[fixed] = bounds.upper[fixed] = np.clip(0.0, self._low, self._high)[fixed]
        self.local_solver = LocalSolver(system, self._propagation, self._high - self._low, bounds)
        self.checker = self._checker_for((self._high - self._low)[:n])
        values = np.abs(self.checker.check(self.samples(_FEW_SAMPLES)[:, :n])[1])
        self.typical = np.maximum(np.median(np.nan_to_num(values, nan=0.0, posinf=0.0), axis=0), 1e-100)

    @property
    def seconds(self) -> float:
        """Spent on local solves and on checks of their points, by the cost model."""
        links, rows = len(self.system.links), len(self.system.rows)
        return self.local_solver.seconds + self._checks * (1e-4 + 2e-6 * rows + 2e-5 * links)

    def _checker_for(self, widths: Floats) -> Checker:
        return Checker(self.problem, widths)

    def units(self, at: Floats | None = None) -> Floats:
        """The lengths that the search measures gaps in at these values, or else the largest along the front."""
        scale, largest = self._measure()
        return largest if at is None or not scale.shares.any() else scale.at(at)

    def scale(self) -> Units:
        """The lengths that the search measures gaps in, at any value."""
        return self._measure()[0]

    def directions(self, at: Floats) -> Floats:
        """The lengths by which a local solve weighs the objectives near these values."""
        if self.tolerances is None:
            return self.archive.directions()
        return np.where(np.isinf(at), self.units(), self.units(at))

    def _measure(self) -> tuple[Units, Floats]:
        """An objective that does not spread is held to a single one's tolerance."""
        known = spread, size = self.archive.units()
        if self._units is None or self._units[0] is not known or self._units[1] != self.tolerance:
            if self.tolerances is None or not len(self.archive):
                share = 1.0 if len(size) == 1 else min(1.0, OPTIMUM_TOLERANCE / self.tolerance)
                scale = Units.fixed(largest := np.where(spread > 0, spread, share * size))
            else:
                scale = self.units_for(self.archive.f, np.where(spread > 0, spread, size))
                largest = scale.at(self.archive.f).max(axis=0)
            self._units = known, self.tolerance, scale, largest
        return self._units[2:]

    def units_for(self, f: Floats, ranges: Floats) -> Units:
        """The units of a front with these values and ranges."""
        if self.tolerances is None:
            return Units.fixed(ranges)
        units = self.tolerances.at(f, self._may_be_zero).over(self.tolerances.gap)
        if len(ranges) == 1:
            return Units.fixed(units.least)
        # An amount may be any share of a range, so the finest are left to a further pass with a smaller gap.
        floors = np.where(np.array(self.tolerances.amounts) > 0, _FINEST_IN_A_PASS * np.ptp(f, axis=0), 0.0)
        return Units(np.maximum(units.least, floors), np.minimum(units.shares, _LARGEST_SHARE / self.tolerance))

    def samples(self, count: int) -> Floats:
        """The middle of the box and seeded random points. An open side reaches further with each point."""
        shares = np.random.default_rng(0).uniform(size=(count, len(self._low)))
        shares[0] = 0.5
        anchor = np.clip(0.0, self._low, self._high)
        reach = np.maximum(np.abs(anchor), 1.0) * np.resize(_REACHES, count)[:, None]
        low = np.where(self._low > -_OPEN, self._low, anchor - reach)
        return low + shares * (np.where(self._high < _OPEN, self._high, anchor + reach) - low)

    def presentable(self, x: Floats, farthest: float = np.inf) -> tuple[Floats, Floats]:
        """The user's variables and values, sorted, with the local solver's last digits rounded off where harmless."""
        x = x[:, : self.system.users_variables].copy()
        f = self.checker.check(x)[1]
        senses, pending = self.system.senses, np.ones(len(x), bool)
        is_readable = len(x) < _TOO_MANY_TO_READ and (len(x) - 1) * len(self.system.table.coefficient) < _TOO_DEAR
        for digits in _SHORT_DIGITS if is_readable else ():
            rounded = np.round(x, digits) + 0.0
            feasible, values = self.checker.check(rounded)
            harmless = (np.abs(values - f) <= 0.2 * self.archive.noise(f)).all(axis=1)
            taken = pending & feasible & harmless & (np.abs(rounded - x) <= farthest).all(axis=1)
            x[taken], f[taken], pending = rounded[taken], values[taken], pending & ~taken
        order = np.lexsort((x if len(senses) == 1 else f).T[::-1])
        return x[order], f[order]

    def verified(self, x: Floats) -> tuple[Floats, Floats] | None:
        """The point, repaired if need be, and its minimized objectives; None if it is not feasible."""
        for candidate in chain([x], repairs(self.system, self.local_solver, x) if self.may_move else ()):
            self._checks += 1
            feasible, f = self.checker.check(candidate[None, : self.system.users_variables])
            if feasible[0]:
                return (candidate, f[0] * self.system.senses) if np.abs(f).max() < _LARGEST_VALUE else None
        return None

    def offer(self, x: Floats, novelty: float = 0.0, only_if_better: bool = False) -> bool:
        """Keep a point of the system if it is feasible, and gains this share of the tolerance. True if it was kept."""
        if (found := self.verified(x)) is None:
            return False
        x, value = found
        if not self.archive.version:
            self.archive.rescale(self.variation_near(x))
        margin = novelty * self.tolerance * self.units(value) if only_if_better or len(value) > 1 else 0.0
        if only_if_better and not (value + margin < self.archive.upper_bounds).all(axis=1).any():
            return False
        if is_kept := self.archive.offer(x, value, margin):
            self._watch_poles(x[None], value[None])
        return is_kept

    def offer_each(self, x: Floats, novelty: float) -> np.ndarray:
        """Offer many points of a front of two objectives, and say which were kept."""
        feasible, f = self.checker.check(x[:, : self.system.users_variables])
        f, x = f * self.system.senses, x.copy()
        for place in np.flatnonzero(~feasible).tolist():
            if (found := self.verified(x[place])) is not None:
                (x[place], f[place]), feasible[place] = found, True
        feasible[feasible] = self.offer_checked(x[feasible], f[feasible], novelty)
        return feasible

    def offer_checked(self, x: Floats, f: Floats, novelty: float) -> np.ndarray:
        """The same for points that `checker` has found feasible, with the minimized objectives that it gave."""
        kept = np.maximum(np.abs(f[:, 0]), np.abs(f[:, 1])) < _LARGEST_VALUE
        kept[kept] = self.archive.offer_each(x[kept], f[kept], novelty * self.tolerance * self.units(f[kept]))
        self._watch_poles(x[kept], f[kept])
        return kept

    def variation_near(self, x: Floats) -> Floats:
        """In a wide box, how much an objective varies near a good point says more of its scale than its range does."""
        moves = np.random.default_rng(0).uniform(-1, 1, (16, len(x))) * self.local_solver.scale(x)
        values = self.checker.check(np.clip(x + moves, self._low, self._high)[:, : self.system.users_variables])[1]
        nearby = 10 * np.ptp(values, axis=0)
        return np.where(nearby > 0, np.minimum(nearby, self.archive.variation), self.archive.variation)

    def _watch_poles(self, points: Floats, f: Floats) -> None:
        """Refuse a problem whose objective improves without limit towards a zero of a denominator."""
        for x in points[(f < -_FALLING * self.typical).any(axis=1)] if self._poles else ():
            if pole := self._near_pole(x, _AT_A_POLE):
                names = self.problem.variables
                place = ", ".join(f"{name} = {number:.6g}" for name, number in zip(names[:8], x, strict=False))
                raise PoleError(
                    f"the denominator {pole} comes arbitrarily close to zero on the feasible set, and an objective "
                    f"improves without limit there (near {place}); add a constraint that keeps it away from zero",
                    x[: len(names)].tolist(),
                )

    def pole_at_an_end(self) -> Polynomial | None:
        """A denominator whose zero the front seems to run into, so that it has no end."""
        ends = self.archive.x[(self.archive.f > _RISING * self.typical).any(axis=1)] if self._poles else ()
        return next((pole for x in ends if (pole := self._near_pole(x, _NEAR_A_POLE))), None)

    def _near_pole(self, x: Floats, share: float) -> Polynomial | None:
        values = np.abs(evaluate(self.system.table, np.vstack([x, self.samples(_FEW_SAMPLES)])))[:, self._poles]
        nearness = values[0] / np.median(values[1:], axis=0)
        return self.system.rows[self._poles[int(nearness.argmin())]] if nearness.min() < share else None
