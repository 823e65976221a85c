"""A player's best reply at a point, by a global search: problems (5.12) and (6.11).

A small regret does not make a reply: a shallow local maximum has one too. So the search is repeated in ever smaller
boxes around the point, each in its own scale, and any gain that lies further off than the smallest refutes the point.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from math import inf

import numpy as np

from polypareto.algebra.expressions.domains import domain_conditions
from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.substitution import coefficients_in, substitute_in, with_values_of_nodes
from polypareto.algebra.polynomials.graph import seen_through
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.penalties import boxed_without_penalties, is_convex_with_penalties
from polypareto.errors import InputError, PoleError
from polypareto.model.derived import subproblem
from polypareto.model.feasibility import Checker
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.zoom import Zoom
from polypareto.search import natural_radius, tied_points

# In units of the cost's size: a reply that gains more than the first refutes the point, and it is proven that none
# gains more than the second.
FOUND_TOLERANCE = 1e-9
PROVEN_TOLERANCE = 2e-7
_ROUNDING = 1e-13
_ACCURACY = 1e-10  # of each coordinate: a gain that such a change of the point would explain is a tie
_EVALUATION = 1e-28  # of the cost's terms: so would rounding
_NEXT_TO, _NEXT_TO_IF_LARGE = 1e-4, 1e-7  # the radius of the smallest box: of a variable's floor, and of its size
_ZOOM, _NODES_A_ZOOM = 8, 100


@dataclass(frozen=True)
class Reply:
    """The best reply that was found at a point, and what is proven of all others."""

    point: Floats  # everyone's variables, with the player's replaced
    gain: float
    regret: float  # a proven bound on any gain
    size: float
    proof: Grounds | None
    is_elsewhere: bool = False  # it is not next to the point, and gains more than a tie would

    @property
    def is_faint(self) -> bool:
        return self.gain <= FOUND_TOLERANCE * self.size

    @property
    def refutes(self) -> bool:
        return self.is_elsewhere or not self.is_faint

    @property
    def is_within_tolerance(self) -> bool:
        return self.regret <= PROVEN_TOLERANCE * self.size and not self.is_elsewhere

    @property
    def confirms(self) -> bool:
        return self.is_within_tolerance and not self.refutes


class Replier:
    """Solves one player's own problem at given choices of the others."""

    def __init__(self, agent: Agent, engine: Engine) -> None:
        self._agent, self._engine, self._names = agent, engine, agent.joint.names
        self._own = agent.player.variables
        self._places = [self._names.index(name) for name in self._own]
        self._costs = Evaluator([agent.cost, agent.player.objective.expression], self._names)

    def locally(self, x: Floats) -> Floats:
        """A good reply, with no proof."""
        problem, point = self._problem_at(x, 1.0), x.copy()
        presolved = None if problem is None else self._engine.presolve(problem)
        if presolved is not None:
            presolved.start_from(np.vstack([x[self._places], presolved.primal.samples(2)[:, : len(self._own)]]))
            for best in presolved.archive.x:
                point[self._places] = best[: len(self._own)]
        return point

    def globally(self, x: Floats) -> Reply:
        size = self._size_at(x)
        if (problem := self._problem_at(x, size)) is None:
            return Reply(x.copy(), 0.0, inf, size, SAFE)
        try:
            boxed = boxed_without_penalties(problem, self._engine)
            outcome = self._engine.minimize(boxed, 0.9 * PROVEN_TOLERANCE, x[None, self._places])
            replies = np.vstack([outcome.x, *(y for curve in outcome.curves for y in curve.points(self._own))])
            regret, proof = inf if outcome.bound is None else max(0.0, -outcome.bound) * size, outcome.proof
        except PoleError as error:
            replies, regret, proof = np.array([error.point]), inf, SAFE
        best, checker = Reply(x.copy(), 0.0, regret, size, proof), Checker(problem, np.ones(len(self._own)))
        for reply in chain(replies[:, None], self._closer_looks(problem, x)):
            (is_feasible,), ((loss,),) = checker.check(reply)
            point, gain = x.copy(), -float(loss) * size
            point[self._places] = reply[0]
            is_elsewhere = is_feasible and self._is_elsewhere(x, point, gain)
            if is_elsewhere or (is_feasible and gain > max(1e-15 * size, best.gain)):
                best = Reply(point, gain, max(regret, gain), size, proof, bool(is_elsewhere))
            if best.refutes:
                return best
        is_cut_short = self._engine.budget.is_spent() and not self._agent.is_plainly_convex
        return replace(best, regret=inf) if is_cut_short else best

    def _size_at(self, x: Floats) -> float:
        """The unit of gains. A constant in the cost, or an offset of a variable, does not enlarge it."""
        joint = self._agent.joint
        terms, value = self._costs.sizes(x, joint.floor)[0], self._costs.values(x[None])[0, 1]
        reach = np.minimum(joint.widths, np.maximum(np.abs(x), joint.floor))
        reach[np.isin(self._names, list(joint.problem.discrete))] = 1.0
        moved = x + reach * np.random.default_rng(0).uniform(-1, 1, (8, len(x)))
        staying = moved.copy()
        staying[:, self._places] = x[self._places]
        changes = np.abs(self._costs.values(moved)[:, 0] - self._costs.values(staying)[:, 0])
        variation = changes.max()
        if self._costs.functions:  # a sample may leave a domain, and a term may be zero however much it varies
            known = changes[np.isfinite(changes)]
            variation, terms = known.max(initial=0.0), max(terms, np.median(known) if len(known) else 0.0)
        return float(f"{min(terms, max(abs(value), 1.0), 10 * variation if variation > 0 else inf):.1g}") or 1.0

    def _next_to(self, x: Floats) -> Floats:
        return np.maximum(_NEXT_TO * self._agent.joint.floor, _NEXT_TO_IF_LARGE * np.abs(x))

    def _is_elsewhere(self, x: Floats, point: Floats, gain: float) -> bool:
        if gain <= 0 or (np.abs(point - x) <= self._next_to(x)).all():
            return False
        here, there = (self._agent.jacobian(at)[-1] for at in (x, point))
        slopes = np.abs(here - there)
        slopes[self._places] = (np.abs(here) + np.abs(there))[self._places]
        slopes[np.isin(self._names, list(self._agent.joint.problem.discrete))] = 0.0  # whole numbers are exact
        floor = self._agent.joint.floor
        rounding = (_ROUNDING if self._agent.cost.ratios or self._costs.functions else _EVALUATION) * self._costs.sizes(
            np.maximum(np.abs(x), np.abs(point)), floor
        )[0]
        return bool(gain > rounding + _ACCURACY * slopes @ np.maximum(np.abs(x), floor))

    def _closer_looks(self, problem: Problem, x: Floats) -> Iterator[Floats]:
        """The best replies, each as one row, within the boxes. A plainly convex problem needs none."""
        engine = replace(self._engine, context=self._engine.context.limited(_NODES_A_ZOOM, has_follow_ups=False))
        is_convex = self._agent.is_plainly_convex or is_convex_with_penalties(problem)
        for radius, is_widest in () if is_convex else self._boxes(problem, x):
            if engine.budget.is_spent():
                return
            with suppress(InputError, ZeroDivisionError):  # at a pole, or where powers of the radius underflow
                zoom = Zoom(problem, x[self._places], radius)
                found = engine.minimize(zoom.problem, OPTIMUM_TOLERANCE, np.zeros((1, len(zoom.problem.variables))))
                yield from zoom.restore(found.x[found.f[:, 0] < 0])[:, None]
                if is_widest and len(found.x) and (presolved := engine.presolve(zoom.problem)) is not None:
                    presolved.start_from(found.x)  # a well that is only a trace deeper hides within any tolerance
                    yield from (zoom.restore(point[None]) for point in tied_points(presolved))

    def _boxes(self, problem: Problem, x: Floats) -> Iterator[tuple[Floats, bool]]:
        """Radii, and whether each is a widest: all variables, each alone as it may weigh little, and ever less."""
        widths, smallest = self._agent.joint.widths[self._places], self._next_to(x)[self._places]
        if not (widths < inf).all():
            reach = _ZOOM**2 * np.maximum(np.abs(x[self._places]), natural_radius(lift(problem)))
            widths = np.where(widths < inf, widths, reach)
        if not (radius := widths * (widths > 2 * smallest)).any():
            return
        yield radius, True
        if np.count_nonzero(radius) > 1:
            yield from ((alone, True) for alone in np.diag(radius)[radius > 0])
        radius = radius * np.isin(self._own, self._agent.names)
        while ((radius := np.maximum(radius / _ZOOM, smallest * (radius > 0))) > 2 * smallest).any():
            yield radius, False

    def _problem_at(self, x: Floats, size: float) -> Problem | None:
        """The player's own problem at x, or None if x lies outside a function's domain, if only by rounding."""
        try:
            return self._own_problem(x, size)
        except (InputError, ZeroDivisionError):
            if self._agent.is_rational:
                raise
            return None

    def _own_problem(self, x: Floats, size: float) -> Problem:
        """The player's own problem. Its cost is zero at x, and a constraint that x misses by rounding is moved to x."""
        point = {name: Fraction(value) for name, value in zip(self._names, x.tolist(), strict=True)}
        constraints, stated = [], self._agent.player.constraints
        # A function keeps its domain where the others' choices give it the coefficient zero.
        for constraint in (*stated, *domain_conditions([self._agent.cost, *(c.expression for c in stated)])):
            if constraint.expression.variables.intersection(self._own):
                own = self._with_others_fixed(constraint.expression, point)
                slack = own.evaluate(point)
                miss = slack if slack < 0 or constraint.relation == "==" else 0
                constraints.append(Constraint(own - miss, constraint.relation, constraint.text))
        cost = self._with_others_fixed(self._agent.cost, point)
        cost = (cost - cost.evaluate(point)) * (1 / Fraction(str(size)))
        return subproblem(self._agent.joint.problem, [cost], constraints, self._own)

    def _with_others_fixed(self, expression: Expression, point: dict[str, Fraction]) -> Expression:
        """A coefficient that cancels up to rounding is zero, or its accidental sign would decide the reply."""
        others = {name: ONE * value for name, value in point.items() if name not in self._own}
        moving = {name for name in expression.polynomial.variables if seen_through([name]).intersection(self._own)}
        parts = {
            monomial: part for monomial, part in coefficients_in(expression.polynomial, moving).items() if monomial
        }
        values = with_values_of_nodes(point, parts.values())
        noise = (
            Polynomial({monomial: 1}) * part
            for monomial, part in parts.items()
            if abs(part.evaluate(values)) <= _ROUNDING * part.size_at(values)
        )
        return substitute_in(expression - sum(noise, ZERO), others)
