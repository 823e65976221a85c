"""From the conic pair's point, which meets the requirements to the solver's accuracy, to one that is proven to.

The feasible set is convex. So a short step towards the solution of a pair with a margin leads inside, at a cost of
about what the solver missed by. Each slack is then bounded by sums of squares, with no search.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.conic.program import Floats
from polypareto.model.derived import signs_of
from polypareto.model.feasibility import Checker
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.search import Presolved
from polypareto.semi_infinite.conic_pair import ConicPair, PairSolution
from polypareto.semi_infinite.requirement import FOUND_TOLERANCE, PROVEN_TOLERANCE, Requirement, Worst
from polypareto.semi_infinite.valleys import valleys

_MARGINS = (1e-2, 1e-6)  # the second is for thin sets
_STEPS = np.geomspace(1e-12, 1e-2, 21)  # each is the margin that the point gains
_SHORT_DIGITS, _NEAR_SHORT = 4, 1e-7


class Feasible(NamedTuple):
    """A point that is proven to meet every constraint and requirement, and its minimized objective."""

    x: Floats
    value: float


def low_points(requirement: Requirement, x: Floats) -> list[Worst]:
    """The parameters at which the slack is locally least, from the lowest up. They are not proven to be all."""
    slack, index = requirement.polynomial_slack, requirement.index
    if slack is None or not slack.is_on_a_box:
        starts = index.valleys(requirement.slacks(x, index.samples))[: 2 * len(requirement.names) + 2]
        return sorted((requirement.worst_near(x, start) for start in starts), key=lambda worst: worst.slack)
    coefficients = slack.series.at(dict(zip(requirement.names, x.tolist(), strict=False)))
    scaled, values = valleys(slack.degrees, coefficients)
    points = slack.parameters(scaled)
    values = values / slack.denominators(points)
    # In a badly conditioned basis the terms are huge, and must excuse nothing.
    size = min(requirement.size_at(x, points[values.argmin()]), float(np.abs(coefficients).sum()) / slack.margin)
    holds = values > 0 if requirement.is_strict else values >= -FOUND_TOLERANCE * size
    return [Worst(points[k], float(values[k]), size, bool(holds[k])) for k in values.argsort()]


class PointProver:
    """Makes the solutions of pairs feasible, for one problem."""

    def __init__(
        self, problem: Problem, requirements: Sequence[Requirement], presolved: Presolved, engine: Engine
    ) -> None:
        """`presolved` has the ordinary constraints as polynomials, and repairs the last digits."""
        self._checker, self._sense = Checker(problem, np.full(len(problem.variables), np.inf)), signs_of(problem)[0]
        self._requirements, self._presolved, self._engine = requirements, presolved, engine

    def near(self, pair: ConicPair, found: PairSolution, order: int, raised: int) -> Feasible | None:
        """The first point on the way inside that is proven feasible."""
        for candidate in self._candidates(pair, found, order, raised):
            if (x := self._presolved.verified(candidate)) is not None:
                is_feasible, f = self._checker.check(x[None])
                if is_feasible[0] and self._is_proven(x, raised):
                    return Feasible(x, float(f[0, 0] * self._sense))
        return None

    def _candidates(self, pair: ConicPair, found: PairSolution, order: int, raised: int) -> Iterator[Floats]:
        short = found.x.round(_SHORT_DIGITS) + 0.0
        if np.abs(short - found.x).max() <= min(_NEAR_SHORT * np.abs(found.x).max(), 1e-5) + 1e-10:
            before, after = self._checker.check(np.array([found.x, short]))[1][:, 0]
            if abs(after - before) <= 0.1 * _NEAR_SHORT * max(abs(before), 1.0):
                yield short
        yield found.x
        for margin in _MARGINS:
            if (inner := pair.solve(order, raised, self._engine, margin)) is not None:
                for step in _STEPS[margin >= _STEPS]:
                    yield pair.point(found.scaled + step / margin * (inner.scaled - found.scaled))
                return

    def _is_proven(self, x: Floats, raised: int) -> bool:
        seen = []
        for requirement in self._requirements:
            seen.append(low_points(requirement, x)[0])
            if not seen[-1].holds:
                return False
        for requirement, worst in zip(self._requirements, seen, strict=True):
            slack = requirement.polynomial_slack
            assert slack is not None
            coefficients = slack.series.at(dict(zip(requirement.names, x.tolist(), strict=False)))
            least = slack.least(coefficients, raised, self._engine.solver) / slack.margin
            if not (least > 0 if requirement.is_strict else least >= -PROVEN_TOLERANCE * worst.size):
                return False
            requirement.remember(x, Worst(worst.y, worst.slack, worst.size, True, SAFE))
        return True
