"""What a search established, and what a question adds to that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from polypareto.claims.escape_curve import EscapeCurve
from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.conic.program import Floats
from polypareto.model.details import Details
from polypareto.model.feasibility import values_at
from polypareto.model.gap import LocalGap, Units, gap_unit
from polypareto.model.problem import Problem
from polypareto.statuses import Stop

FAR = 100.0  # with no box, a best point this far out may be on its way to an infimum that is not attained
OPTIMUM_TOLERANCE = 1e-6  # the gap at which one objective counts as solved, unless the user asks for another
MORE_TIME = "Allow more time, or a larger tolerance."  # which the answer replaces by an estimate, where there is one


@dataclass(frozen=True)
class Outcome:
    """Feasible points and what is proven about them, in the variables and senses of the problem that was searched."""

    x: Floats
    f: Floats
    empty: bool = False  # proven to have no feasible point
    unbounded: bool = False
    proof: Grounds | None = None  # without it, the gate lets no claim pass
    gap: float = inf
    bound: float | None = None
    ranges: tuple[float, ...] | None = None  # the units of the gap
    local_gap: LocalGap | None = None  # the same gap in finer units, of which `ranges` are the largest
    stopped: Stop | None = None  # what cut the work short, apart from the budget
    remark: str = ""
    complete: bool | None = None  # whether every minimizer is listed, if that was asked
    attained: bool | None = None
    is_far_out: bool = False  # the best point is, and no box holds the minimizers
    window: tuple[float, ...] | None = None
    curves: Sequence[EscapeCurve] = ()
    statistics: Counter[str] = field(default_factory=Counter)

    @staticmethod
    def without_points(problem: Problem, remark: str = "", **facts: Any) -> Outcome:
        """An outcome that claims nothing, unless `facts` say otherwise."""
        x, f = np.zeros((0, len(problem.variables))), np.zeros((0, len(problem.objectives)))
        return Outcome(x, f, remark=remark, **facts)

    @staticmethod
    def infeasible(problem: Problem, remark: str = "", proof: Grounds | None = SAFE) -> Outcome:
        """The claim that no point is feasible."""
        return Outcome.without_points(problem, remark, empty=True, proof=proof)

    def with_bound(self, least: float, sense: float) -> Outcome:
        """With a proven lower bound on sense times a single objective, and the gap that follows."""
        gap, ranges = self.gap, self.ranges
        if len(self.f):
            value = float((self.f[:, 0] * sense).min())
            least = min(least, value)  # a point may use the feasibility tolerance to beat the bound by a trace
            gap, ranges = (value - least) / gap_unit(value), (gap_unit(value),)
        return replace(self, bound=float(least * sense) if abs(least) < inf else None, gap=gap, ranges=ranges)

    def with_gap(self, gap: float, units: Units) -> Outcome:
        """With the gap of a front in these units."""
        ranges = tuple(units.at(self.f).max(axis=0).tolist())
        return replace(self, gap=gap, ranges=ranges, local_gap=LocalGap(gap, units) if units.shares.any() else None)

    def units_of_gap(self) -> Units | None:
        """The finer units, unless a step that knows only `ranges` has changed the gap since."""
        return self.local_gap.units if self.local_gap is not None and self.local_gap.gap == self.gap else None

    def units_at_points(self) -> Floats:
        """The unit of each objective's gap at each point."""
        return (self.units_of_gap() or Units.fixed(np.array(self.ranges or np.ones(self.f.shape[1])))).at(self.f)

    def with_points(self, problem: Problem, x: Floats) -> Outcome:
        """With these points of a problem, and its objectives there."""
        return replace(self, x=x, f=values_at(problem, x))

    def resting_on(self, *proofs: Grounds | None) -> Outcome:
        """With a claim that also depends on these proofs."""
        return replace(self, proof=weakest(self.proof, *proofs))

    def saying(self, *remarks: str) -> Outcome:
        """With these sentences in place of the remark."""
        return replace(self, remark=" ".join(filter(None, remarks)))


@dataclass(frozen=True)
class Finding(Details):
    """The reply to a question: an outcome, whose bound and gap are those of `value` if there is one, and details."""

    outcome: Outcome
    is_absent: bool = False  # what was asked for, such as an equilibrium or proper weights, is shown not to exist

    @staticmethod
    def of_scalarization(problem: Problem, outcome: Outcome, **details: Any) -> Finding:
        """From the outcome of a problem whose one objective combines those of `problem`."""
        shown = replace(outcome.with_points(problem, outcome.x[:1, : len(problem.variables)]), ranges=None)
        return Finding(shown, value=float(outcome.f[0, 0]) if len(shown.x) else None, **details)

    def saying(self, *remarks: str) -> Finding:
        """With these sentences in place of the outcome's remark."""
        return replace(self, outcome=self.outcome.saying(*remarks))
