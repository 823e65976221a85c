"""The method of Guo and Jiao: the conic pair at rising orders, with a proof of its point and of its value.

    Cases 1 and 2   one pair, with the cones (25) to (27)                                    Theorem 5.2
    Cases 3 and 4   C[x] is that of a ball, and its order rises until the rank test (28)     Theorem 5.3
    Otherwise       the orders of both cones (18) rise                                       Theorem 4.2

The theorems say when to expect an answer. What is claimed rests on `pair_point` and `pair_bound` alone.
"""

from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import signs_of
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling
from polypareto.runtime.budget import Overdue
from polypareto.search import SingleRelaxation, box_below
from polypareto.semi_infinite.conic_pair import ConicPair, PairSolution, Shape
from polypareto.semi_infinite.discretization import Discretization
from polypareto.semi_infinite.exact_cases import Structure, kind_of_index, slacks_of
from polypareto.semi_infinite.fractional import Fractional
from polypareto.semi_infinite.pair_bound import Bound, PairBound
from polypareto.semi_infinite.pair_point import Feasible, PointProver

METHOD = "conic"
# Further orders, and the cost model's seconds for one pair: ahead of the search, and on its own.
_AHEAD, _ALONE = (2, 2.0), (4, 30.0)
_MOST_ZOOMS = 4
_BOUND_SHARE = 0.5  # of the tolerance
_OPEN = "The conic pair did not close the gap. It needs convex data, and may need a higher order or better scaling."


class Hierarchy:
    """One problem of one objective, whose constraints are the ordinary ones."""

    def __init__(
        self, problem: Problem, form: Fractional, cuts: Discretization, plain: Engine, structure: Structure | None
    ) -> None:
        self._problem, self._cuts, self._plain = problem, cuts, plain
        self._shape = shape = Shape(problem.variables, form, slacks_of(cuts.requirements))
        self._polynomial = shape.problem(form.objectives[0].top)
        self._has_exact_cones = all(map(kind_of_index, shape.slacks))
        self._needs_ball = not (self._has_exact_cones and structure is not None and structure.is_sos_convex)
        self._sense = signs_of(problem)[0]
        self._rounds: list[Round] = []
        self._best: Feasible | None = None
        self._bound = Bound(-inf, SAFE)
        self._is_alone = True

    def try_first(self, tolerance: float) -> Finding:
        """Run the hierarchy as far as it is cheap, for a search to go on from."""
        self._is_alone = False
        return self.run(tolerance)

    def run(self, tolerance: float, order: int | None = None, until_flat: bool = False) -> Finding:
        """At one order, or until the gap is closed; and with `until_flat`, until (28) holds where the paper asks it."""
        least, (further, most_seconds) = self._shape.least_order, _ALONE if self._is_alone else _AHEAD
        if order is not None and order < least:
            raise InputError(f"order {order} is too low for this problem's degrees; the least order is {least}")
        if order is not None and not self._plain.context.can_afford(self._shape.size(order, self._raised(order))):
            raise InputError(f"the relaxation of order {order} would not fit in memory")
        is_single = self._has_exact_cones and not (self._needs_ball and self._shape.curved)
        tests_rank = until_flat and self._has_exact_cones
        rising, can_afford = range(least, least + 1 + (0 if is_single else further)), self._plain.context.can_afford
        orders = (
            [order] if order else [k for k in rising if can_afford(self._shape.size(k, self._raised(k)), most_seconds)]
        )
        try:
            for k in orders:
                found = self._at_order(k, tolerance, is_last=self._is_alone and k == orders[-1])
                is_flat = found is not None and found.is_flat
                if self._plain.budget.is_spent() or (self._is_closed(tolerance) and (is_flat or not tests_rank)):
                    break
            if self._is_alone and self._has_no_solution and self._best is None:
                self._relax_at_the_cuts(orders[0])
        except Overdue:
            if not self._is_alone and self._best is None:
                raise
        return self._finding(tolerance)

    def incumbent(self, x: Floats, value: float) -> None:
        """A point that is known to be feasible, with its minimized value."""
        self._best = Feasible(x, value)

    @property
    def _has_no_solution(self) -> bool:
        return bool(self._rounds) and all(own.value is None for own in self._rounds)

    def _relax_at_the_cuts(self, order: int) -> None:
        """A few true parameters may still give a bound, or show that no point is feasible."""
        outer = self._cuts.outer(self._polynomial)
        if (presolved := self._plain.presolve(outer)) is None or not presolved.enclose():
            self._bound = Bound(inf, SAFE)
        elif (outcome := SingleRelaxation(outer, order, self._plain.context).solve().outcome).empty:
            self._bound = Bound(inf, outcome.proof)
        elif outcome.bound is not None and self._shape.form.objectives[0].bottom == 1:
            self._bound = Bound(outcome.bound, outcome.proof)

    def _raised(self, order: int) -> int:
        return 0 if self._has_exact_cones else order - self._shape.least_order

    def _is_closed(self, tolerance: float) -> bool:
        best = self._best
        return best is not None and best.value - self._bound.value <= tolerance * gap_unit(best.value)

    def _at_order(self, order: int, tolerance: float, is_last: bool) -> PairSolution | None:
        """The pair is solved again in other coordinates, if those at hand cost too many digits."""
        shape, last = self._shape, None
        bound = PairBound(shape, self._cuts, self._plain, order, may_be_numerical=self._is_alone)
        frames, zooms = [True, False][: 1 + bool(shape.straight)], _MOST_ZOOMS
        scaling = self._first_scaling
        while frames and not self._plain.budget.is_spent():
            pair = ConicPair(shape, scaling, frames[0], self._needs_ball)
            if (found := pair.solve(order, self._raised(order), self._plain)) is not None:
                last = found
                self._prove(pair, found, bound, order, tolerance, is_last)
                if self._is_closed(tolerance):
                    break
            if found is not None and zooms and (box := bound.narrower_box()) is not None:
                scaling, zooms = Scaling(box.names, box.centre, 2 * box.radius), zooms - 1
            elif self._best is None or shape.form.inequalities or shape.form.equations:
                frames.pop(0)  # the second is for ordinary constraints that keep x far from the centre
            else:
                break
        value, ranks = (None, ()) if last is None else (last.value * self._sense, last.ranks)
        self._rounds.append(Round(order, value, ranks))
        return last

    @cached_property
    def _first_scaling(self) -> Scaling:
        if not self._shape.curved:
            return Scaling((), np.zeros(0), np.zeros(0))
        frame = frame_for(self._polynomial, self._cuts, self._plain)
        places = [frame.names.index(name) for name in self._shape.curved]
        return Scaling(self._shape.curved, frame.centre[places], frame.radius[places])

    def _prove(
        self, pair: ConicPair, found: PairSolution, bound: PairBound, order: int, tolerance: float, is_last: bool
    ) -> None:
        if (presolved := self._plain.presolve(self._cuts.outer(self._polynomial))) is not None:
            prover = PointProver(self._problem, self._cuts.requirements, presolved, self._plain)
            point = prover.near(pair, found, order, self._raised(order))
            if point is not None and (self._best is None or point.value <= self._best.value):
                self._best = point
        if not self._is_closed(tolerance):
            rho = found.value if self._best is None else self._best.value
            proven = bound.prove(pair, found, rho, _BOUND_SHARE * tolerance * gap_unit(rho), is_last)
            self._bound = max(self._bound, proven, key=lambda own: own.value)

    def _finding(self, tolerance: float) -> Finding:
        outcome = Outcome.without_points(self._problem, proof=self._bound.proof)
        if self._best is not None:
            outcome = replace(outcome, x=self._best.x[None], f=np.array([[self._best.value * self._sense]]))
        outcome = outcome.with_bound(self._bound.value, self._sense).resting_on(
            self._cuts.proof, self._shape.form.proof
        )
        if not self._rounds:
            outcome = outcome.saying("The conic pair is too large. Name an order to solve it all the same.")
        elif self._bound.value == inf:
            outcome = replace(outcome, empty=True).saying("The requirements cannot hold even at a few parameters.")
        elif self._has_no_solution:
            outcome = outcome.saying("The conic pair has no solution: the problem may be infeasible or unbounded.")
        elif outcome.gap > tolerance:
            outcome = outcome.saying(_OPEN)
        outcome.statistics.update(cuts=len(self._cuts), rounds=len(self._rounds))
        return Finding(outcome, method=METHOD, rounds=tuple(self._rounds))


def frame_for(problem: Problem, cuts: Discretization, plain: Engine) -> Scaling:
    """A box around the feasible set, or else around the good points of the outer approximation."""
    n, presolved = len(problem.variables), plain.presolve(cuts.outer(problem))
    centre, radius = np.zeros(n), np.ones(n)
    if presolved is not None:
        box = presolved.box() or presolved.enclosure
        if not np.isfinite(box.upper - box.lower)[:n].all():
            presolved.heuristics.seed()
            for x, f in zip(presolved.archive.x, presolved.archive.f, strict=True):
                centre, radius = x[:n], 2 * np.maximum(np.abs(x[:n]), 1.0)
                box = (box_below(presolved, f + np.maximum(np.abs(f), 1.0), x) or (box,))[0]
        low, high = box.lower[:n], box.upper[:n]
        is_known = np.isfinite(high - low)
        centre = np.where(is_known, 0.5 * low + 0.5 * high, centre)
        radius = np.where(is_known, np.maximum(0.5 * (high - low), 1e-6 * np.abs(centre) + 1e-12), radius)
    return Scaling(problem.variables, centre, radius)
