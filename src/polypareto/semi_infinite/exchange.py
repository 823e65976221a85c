"""The exchange method: search an outer approximation globally, mend its points, and cut where that costs too much.

Bounds come from the outer approximation alone, and points are returned only once every requirement is proven for them.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import MORE_TIME, Outcome
from polypareto.conic.program import Floats
from polypareto.errors import PoleError
from polypareto.model.derived import derive, signs_of, within
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.runtime.budget import Overdue, poll, wrapping_up
from polypareto.search import RUNNING_OFF, Presolved, with_inner_points
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.escape import holds_along
from polypareto.semi_infinite.mending import Mended, Mender

# Shares of the tolerance: for the search, and for what mending a point may cost before the point is cut off.
_SEARCH_SHARE, _MENDING_SHARE = 0.65, 0.15
_REHEARSALS, _ROUNDS = 25, 40
_IDLE_ROUNDS = 2  # in a row, that narrow the gap of a front by less than a tenth
_FAR_LOOKS = 2  # no more, since a set that is truly unbounded has far points to cut off for ever
_REHEARSAL_SPACING = {1: 0.0, 2: 0.01, 3: 0.05}  # of the points, by the number of objectives
_CUTS_A_ROUND = 60
_POINTS_WHEN_LATE = 60  # that are still mended once the time is up


class Exchange:
    """One problem, whose first variables are the user's and whose constraints are the ordinary ones."""

    def __init__(
        self,
        discretization: Discretization,
        problem: Problem,
        engine: Engine,
        tolerance: float,
        mender_of: Callable[[Problem, Presolved], Mender],
    ) -> None:
        self._mender_of = mender_of
        self._cuts, self._problem, self._engine, self._tolerance = discretization, problem, engine, tolerance
        self._senses = np.array(signs_of(problem), float)
        self._is_front = len(self._senses) > 1
        self._found: list[Mended] = []
        self._box: list[Constraint] = []
        self._far_looks = 0
        self._rehearsed: tuple[Floats, Floats, Floats] | None = None  # points, values and units, in case time runs out
        self._statistics: Counter[str] = Counter()
        self._best = self._outcome(None)
        self._searched: Outcome | None = None  # the latest outcome of the outer approximation

    def run(self, starts: Sequence[Floats], every_minimizer: bool) -> Outcome:
        """The best outcome of all rounds, also if the time runs out in the middle of one."""
        if self._cuts.undecided:
            names = ", ".join(self._cuts.undecided[0].names)
            return Outcome.without_points(
                self._problem, f"No value of {names} was found, nor a proof that there is none."
            )
        try:
            self._exchange(starts, every_minimizer)
        except Overdue:
            with wrapping_up():
                latest = self._outcome(self._searched, every_minimizer)
            is_better = latest.gap <= self._best.gap and (len(latest.x) or not len(self._best.x))
            self._best = latest if is_better else self._best
        self._statistics["cuts"] = len(self._cuts)
        return replace(self._best, statistics=self._statistics)

    def _exchange(self, starts: Sequence[Floats], every_minimizer: bool) -> None:
        self._try(starts)
        for _ in range(_REHEARSALS):
            if self._engine.budget.is_spent() or not self._is_cut_by(self._rehearse):
                break
        self._best, idle_rounds = self._outcome(None), 0
        for _ in range(_ROUNDS):
            before = len(self._cuts)
            try:
                outcome = self._round(every_minimizer)
            except PoleError as error:
                self._cut_off_pole(error)
                continue
            is_final = outcome.empty or outcome.unbounded or outcome.gap <= self._tolerance
            idle_rounds = idle_rounds + 1 if 0.9 * self._best.gap <= outcome.gap < inf and self._is_front else 0
            self._best = outcome if is_final or outcome.gap <= self._best.gap else self._best
            if is_final:
                break
            if len(self._cuts) == before or idle_rounds == _IDLE_ROUNDS or self._engine.budget.is_spent():
                break

    def _try(self, starts: Sequence[Floats]) -> None:
        if len(starts) and not self._is_front and (presolved := self._presolved()) is not None:
            mender = self._mender_of(self._problem, presolved)
            for start, polish in product(starts, (False, True)):
                self._keep(mender.mend(start, np.ones(1), prove=True, polish=polish))

    def _outer(self) -> Problem:
        return derive(self._cuts.outer(self._problem), also=self._box)

    def _enclose(self, presolved: Presolved) -> None:
        """A box is far easier to prove while the cuts are few, and it stays true as they are added."""
        box = presolved.box()
        if box is not None and presolved.system.is_boxed(box) and not presolved.system.idle:
            presolved.restrict(box)
            self._box = within(self._problem.variables, *box)

    def _presolved(self) -> Presolved | None:
        spacing = max(self._tolerance, _REHEARSAL_SPACING.get(len(self._senses), 0.15))
        return self._engine.presolve(self._outer(), spacing)

    def _keep(self, mended: Mended) -> None:
        """With one objective, a cut at each active parameter of a good point makes the outer approximation tight."""
        if mended.f is None:
            return
        is_best = not self._is_front and all(other.f is not None and mended.f[0] < other.f[0] for other in self._found)
        if mended.proof is not None:
            self._found.append(mended)
        for requirement, worst in mended.contacts if is_best else ():
            if worst.slack <= 1e-6 * worst.size:
                self._cuts.add(requirement, worst.y)

    def _is_cut_by(self, step: Callable[[], None]) -> bool:
        before = len(self._cuts)
        try:
            step()
        except PoleError as error:
            self._cut_off_pole(error)
        return len(self._cuts) > before

    def _rehearse(self) -> None:
        """A round with local solves in place of the search, which finds most cuts at a fraction of the cost."""
        presolved = self._presolved()
        if presolved is None:
            return
        if not presolved.is_boxed and not self._found and self._far_looks < _FAR_LOOKS:
            self._far_looks += 1
            if sum(self._cuts.cut_off(x, prove=False) for x in _far_points(presolved)):
                return
        if not presolved.is_boxed and self._is_front:
            self._enclose(presolved)
        presolved.heuristics.seed()
        if len(presolved.archive):
            x, f = presolved.archive.x[:, : len(self._problem.variables)], presolved.archive.f
            if not self._is_front and self._is_matched(f):
                return
            self._rehearsed = x, f, presolved.primal.directions(f)
            self._mend_all(presolved, *self._rehearsed, prove=not self._is_front)

    def _is_matched(self, f: Floats) -> bool:
        """Whether a feasible point is as good as the outer approximation's, so that no cut is needed there."""
        limit = f.min() + _MENDING_SHARE * self._tolerance * gap_unit(f.min())
        return any(found.f is not None and found.f[0] <= limit for found in self._found)

    def _round(self, every_minimizer: bool) -> Outcome:
        outer_problem, engine = self._outer(), self._engine
        known = None if self._is_front or not self._found else np.array([m.x for m in self._found[-3:]])
        tolerance = _SEARCH_SHARE * self._tolerance
        outer = engine.minimize(outer_problem, tolerance, known, every_minimizer).resting_on(self._cuts.proof)
        self._statistics["rounds"] += 1
        self._statistics.update({name: outer.statistics[name] for name in ("regions", "relaxations")})
        if outer.empty:
            remark = "The constraints cannot all hold, even with each requirement at a few of its parameters only."
            return replace(outer, remark=remark) if not self._found else self._outcome(None)
        if outer.unbounded:
            curve = outer.curves[0]
            if not any(self._cuts.cut_off(x) for x in curve.points(self._problem.variables)):
                proofs = [holds_along(r, curve, engine.on_the_side()) for r in self._cuts.requirements]
                if None not in proofs:
                    return outer.resting_on(*filter(None, proofs))
            return self._outcome(outer)
        self._searched = outer
        if self._is_front and len(outer.x):
            self._found = []
        units = outer.units_at_points()
        x, f, presolved = outer.x, outer.f * self._senses, self._presolved()
        if not len(x) and engine.budget.is_spent() and self._rehearsed is not None:
            x, f, units = self._rehearsed
        if presolved is not None and (self._is_front or every_minimizer or not (len(f) and self._is_matched(f))):
            self._mend_all(presolved, x, f, units, prove=True)
        return self._outcome(outer, every_minimizer)

    def _outcome(self, outer: Outcome | None, every_minimizer: bool = False) -> Outcome:
        outer = outer or Outcome.without_points(self._problem, proof=SAFE)
        x = np.reshape([m.x for m in self._found], (-1, len(self._problem.variables)))
        f = np.reshape([m.f for m in self._found], (-1, len(self._senses)))
        outcome = with_inner_points(self._problem, outer, x, f, every_minimizer)
        outcome = outcome.resting_on(*(m.proof for m in self._found))
        if outcome.gap <= self._tolerance:
            return outcome
        return outcome.saying(
            (outer.gap > self._tolerance and not outer.unbounded and outer.remark) or self._obstacle()
        )

    def _obstacle(self) -> str:
        if self._engine.budget.is_spent():
            return MORE_TIME
        for index in self._cuts.index_sets:
            if not index.is_empty and not index.is_boxed:
                return index.why_unsettled
        return "Cuts at the worst parameters did not close the gap. Try bounds on the variables, or a larger tolerance."

    def _mend_all(self, presolved: Presolved, x: Floats, f: Floats, units: Floats, prove: bool) -> None:
        units = units if self._is_front else np.maximum(np.abs(f).max(axis=0, initial=0.0), 1.0)
        units = np.broadcast_to(units, f.shape)
        mender = self._mender_of(self._problem, presolved)
        # From coarse to fine, so that the points which are done when the time is up spread over the whole front.
        order = sorted(range(len(x)), key=lambda place: -(place & -place) if 0 < place < len(x) - 1 else -inf)
        x, f, units, mended = x[order], f[order], units[order], list[Mended]()
        for point, own_units in zip(x, units, strict=True):
            if len(mended) >= _POINTS_WHEN_LATE * prove and self._engine.budget.is_spent():
                break
            try:
                poll()
                mended.append(mender.mend(point, own_units, prove, polish=not self._is_front))
            except Overdue:
                self._found += [m for m in mended if m.f is not None and m.proof is not None]
                raise
        costs = [inf if m.f is None else ((m.f - f[k]) / units[k]).max() for k, m in enumerate(mended)]
        limit, most = _MENDING_SHARE * self._tolerance, len(self._cuts) + _CUTS_A_ROUND
        for place in np.argsort(np.negative(costs)).tolist():
            self._keep(mended[place])
            if costs[place] <= limit or len(self._cuts) >= most or self._engine.budget.is_spent():
                continue
            for requirement, worst in mended[place].broken or mended[place].contacts:
                # Cuts for its neighbours may already have taken most of what this one would.
                left = 1 - self._cuts.shortfall(requirement, x[place]) / max(-worst.slack, 1e-300)
                if not self._is_front or (left > 0.25 and costs[place] * left > limit):
                    self._cuts.add(requirement, worst.y)

    def _cut_off_pole(self, error: PoleError) -> None:
        """A pole may lie in the outer approximation only."""
        if not self._cuts.cut_off(np.array(error.point)):
            raise error


def _far_points(presolved: Presolved) -> list[Floats]:
    """Where local solves run off to as they push one variable."""
    n, start = len(presolved.problem.variables), presolved.first_point()
    open_sided = np.flatnonzero(np.isinf(presolved.enclosure.upper - presolved.enclosure.lower)[:n]).tolist()
    points = [presolved.local_solver.minimize(start, i, sign)[:n] for i in open_sided for sign in (1.0, -1.0)]
    sizes = [float(np.abs(x).max()) for x in points]
    return [x * min(1.0, 1e8 / size) for x, size in zip(points, sizes, strict=True) if RUNNING_OFF < size < inf]
