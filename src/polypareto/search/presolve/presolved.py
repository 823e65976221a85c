"""A problem made ready for the search."""

from functools import cached_property
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.feasibility import Checker
from polypareto.model.problem import Problem
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import poll
from polypareto.search.context import Context
from polypareto.search.front.archive import Archive
from polypareto.search.heuristics.local_solver import LocalSolver
from polypareto.search.heuristics.multistart import central_point
from polypareto.search.heuristics.primal import Primal
from polypareto.search.heuristics.protocol import Heuristics
from polypareto.search.presolve.box import MOST_SECONDS, find_box
from polypareto.search.presolve.leftover import Leftover
from polypareto.search.propagation.protocol import Propagation

_MANY_STARTS = 100  # more are offered all at once
_TERMS_AT_ONCE = 300_000  # between looks at the clock


class Presolved:
    """A problem's system, an enclosure of its feasible set, and the points found so far."""

    def __init__(self, problem: Problem, system: System, context: Context, tolerance: float) -> None:
        """The points of a front are spaced for this tolerance."""
        self.problem, self.system, self.context, self._tolerance = problem, system, context, tolerance
        self.propagation = Propagation(system, context.plugins.propagators, context.log.is_kept)
        enclosure = self.propagation.enclose(system.bounds, context.log)
        self.is_empty, self.enclosure = enclosure is None, enclosure or system.bounds
        self.cuts: Floats = np.zeros((0, len(system.senses) + 1))  # rows (w, b) with w . f >= b, for every root

    @cached_property
    def primal(self) -> Primal:
        parts = self.problem, self.system, self.propagation, self.enclosure, self._tolerance, self.context.budget
        return Primal(*parts, self.context.tolerances_of(self.problem))

    @cached_property
    def heuristics(self) -> Heuristics:
        return Heuristics(self.primal, self.context.plugins.heuristics)

    @property
    def archive(self) -> Archive:
        return self.primal.archive

    @property
    def has_points(self) -> bool:
        """Asks without building the primal side, which may be dear."""
        return "primal" in vars(self) and len(self.archive) > 0

    @property
    def checker(self) -> Checker:
        return self.primal.checker

    @property
    def local_solver(self) -> LocalSolver:
        return self.primal.local_solver

    @property
    def is_boxed(self) -> bool:
        return self.system.is_boxed(self.enclosure)

    def lifted(self, x: Floats) -> Floats:
        """The point of the system for one in the user's variables."""
        return self.local_solver.lifted(x)

    def verified(self, x: Floats) -> Floats | None:
        """A point in the user's variables, repaired in its last digits if need be; None if it is not feasible."""
        found = self.primal.verified(self.lifted(x))
        return None if found is None else found[0][: self.system.users_variables]

    def first_point(self) -> Floats:
        """A point near the middle of the enclosure, which need not be feasible."""
        return self.lifted(self.primal.samples(2).mean(axis=0))

    def central_point(self) -> Floats | None:
        """A feasible point of moderate size, if local solves find one."""
        return central_point(self.primal)

    def start_from(self, starts: Floats) -> None:
        """Offer points in the user's variables, as they are and after a local solve."""
        if len(self.system.senses) == 2 and len(starts) > _MANY_STARTS:
            self.start_from(starts[:: len(starts) // _MANY_STARTS + 1])
            parts = 1 + len(starts) * len(self.system.table.coefficient) // _TERMS_AT_ONCE
            for first in range(parts if len(self.archive) else 0):
                if not self.context.budget.is_spent():
                    self.primal.offer_each(self.lifted(starts[first::parts]), 0.0)
            return
        for start in map(self.lifted, starts):
            poll()
            self.primal.offer(start)
            if len(self.system.senses) == 1:
                self.heuristics.improve(start[None], np.array([inf]))

    def box(
        self,
        levels: Floats | float = inf,
        start: Floats | None = None,
        leftovers: list[Leftover] | None = None,
        most_seconds: float = MOST_SECONDS,
    ) -> Bounds | None:
        """Bounds on the feasible points with f <= levels, finite where that is proven; None if there are none."""
        bounds, start = self.system.bounds.copy(), self.first_point() if start is None else start
        bounds.upper[self.system.objectives] = levels
        return find_box(self.system, self.propagation, bounds, start, self.context, leftovers, most_seconds)

    def enclose(self, most_seconds: float = MOST_SECONDS) -> bool:
        """Prove bounds for the variables that lack them, where that can be done. False if no point is feasible."""
        if self.is_boxed:
            return True
        if (box := self.box(most_seconds=most_seconds)) is not None:
            self.restrict(box)
        return box is not None

    def restrict(self, enclosure: Bounds) -> None:
        """Go on within these bounds only."""
        self.primal.focus(enclosure)
        self.enclosure = enclosure


def upper_bounds_by_intervals(problem: Problem) -> list[float]:
    """Upper bounds on the objectives, by propagation alone."""
    presolved = Presolved(problem, lift(problem), Context(), 1.0)
    return presolved.enclosure.upper[presolved.system.objectives].tolist()
