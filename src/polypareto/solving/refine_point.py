"""The best design by one rule, as the global optimum of a scalar problem, and then the breaking of its ties.

The second step minimizes the sum of all objectives over the points that score no worse. A point that dominates another
scores no worse and has a smaller sum, so that minimizer is Pareto.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import floor, inf, log10
from typing import Any

import numpy as np

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.answers.answer import Answer
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.decisions.rules import Rule
from polypareto.model.derived import (
    at_most,
    condition,
    derive,
    expression_of,
    fresh_name,
    minimized,
    signs_of,
    weighted,
)
from polypareto.model.feasibility import Checker, values_at
from polypareto.model.gap import gap_unit
from polypareto.model.players import with_players
from polypareto.model.problem import Problem
from polypareto.pareto.engine import GAIN_THAT_COUNTS
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search import SMALLEST_TOLERANCE, Context
from polypareto.solving.conflict_members import domains_of
from polypareto.solving.inner_solve import solve_within
from polypareto.statuses import Proof, Status, Stop

_ROOM = 1e-10  # of the score's size: the ties of an optimum have no interior, and the local solver needs one
_ROUNDING = 1e-14
_TINY, _MOST_RESCALINGS = 1e-3, 3  # of its unit: a value that the gap says little about
_LEAST_NODES, _TIMES_THE_NODES = 1500, 5  # of the steps after the first


class BestDesign:
    """The search for one point. Its fields are true whenever the work ends.

    A score is the minimized objective for the rule "best", and the largest shortfall for "near".
    """

    def __init__(self, problem: Problem, rule: Rule, known: Floats | None) -> None:
        """`problem` has the limits among its constraints, and `known` is a point that meets them to rounding."""
        self._problem, self._rule, self._column = problem, rule, int(rule.weights[0].argmax())
        goals, self._is_best = minimized(problem), rule.name == "best"
        shortfalls = zip(goals, rule.origin.tolist(), rule.units.tolist(), strict=True)
        self._terms = [goals[self._column]] if self._is_best else [(g - at) * (1 / unit) for g, at, unit in shortfalls]
        self._x, self._score = known, inf if known is None else self._score_at(known)
        self._least, self._is_pareto = -inf, False
        self._is_checked = known is not None and Checker(problem, np.ones(len(known))).check(known[None])[0][0]
        self._steps: list[Answer] = []  # those that the claims rest on

    def run(self, context: Context) -> None:
        with suppress(Overdue):
            size = self._minimize(context)
            if self._gap() <= OPTIMUM_TOLERANCE and not context.budget.is_spent():
                self._break_ties(self._on_the_side(context), size)

    def answer(self, context: Context) -> Answer:
        """What is known, as `point` would state it: a maximized objective enters `value` and `bound` negated."""
        problem, first = self._problem, next(iter(self._steps), None)
        is_open = self._gap() > OPTIMUM_TOLERANCE
        stopped = (context.budget.reason or (first and first.stopped)) if is_open or not self._is_pareto else None
        answer = Answer(
            problem=problem,
            question="point",
            status=Status.UNKNOWN,
            stopped=stopped or Stop.FINISHED,
            proof=None,
            x=np.zeros(0),
            f=np.zeros(0),
            tolerance=OPTIMUM_TOLERANCE,
            seconds=context.budget.seconds,
            message="" if first is None or not is_open else first.message,
            statistics={} if first is None else first.statistics,
        )
        if first is not None and (
            first.status == Status.UNBOUNDED or (first.status == Status.INFEASIBLE and not self._is_checked)
        ):
            evidence = first.evidence if self._is_best else ()
            return replace(answer, status=first.status, stopped=Stop.FINISHED, evidence=evidence, **self._grounds())
        if self._least > -inf:
            answer = replace(answer, bound=min(self._least, self._score), **self._grounds())
        if self._x is None:
            return answer
        with wrapping_up():
            f = values_at(problem, self._x[None])
        return replace(
            answer,
            status=Status.APPROXIMATE if is_open else Status.OPTIMAL,
            x=self._x[None],
            f=f,
            value=self._score,
            weights=tuple(self._rule.weights[0] if self._is_best else 1 / self._rule.units),
            gap=self._gap() if self._least > -inf else None,
            pareto=self._is_pareto or None,
            weakly_pareto=None if is_open else True,
            attained=None if first is None else first.attained,
        )

    def _minimize(self, context: Context) -> float:
        """Find the least score. Gives the unit in which it is known to the tolerance."""
        span = float(self._rule.units[self._column]) if self._is_best else 1.0
        unit = _power_of_ten(min(span, 1.0))
        # A value that is far larger than its range needs more digits, or the gap would hide the whole front.
        size = max(abs(self._score) if self._x is not None else abs(self._rule.origin[self._column]), unit)
        tolerance = min(OPTIMUM_TOLERANCE, GAIN_THAT_COUNTS * span / size) if self._is_best else OPTIMUM_TOLERANCE
        self._search(context.at_tolerance(max(tolerance, SMALLEST_TOLERANCE)), unit)
        # Among whole numbers, a value may be many decades below its range and still not be the best.
        for _ in range(_MOST_RESCALINGS if self._problem.discrete or self._problem.choices else 0):
            is_vague = self._score - self._least > _TINY * abs(self._score)
            if not (0 < abs(self._score) < _TINY * unit and is_vague and self._gap() <= OPTIMUM_TOLERANCE):
                break
            self._search(self._on_the_side(context).at_tolerance(_TINY / 10), unit := _power_of_ten(abs(self._score)))
        return max(unit, abs(self._score))

    def _search(self, context: Context, unit: float) -> None:
        terms, start = [term * (1 / Fraction(repr(unit))) for term in self._terms], self._x
        if len(terms) == 1:
            scalar = self._scalar(terms[0])
        else:
            largest = expression_of(Polynomial.variable(name := fresh_name(self._problem, "largest")))
            above = [condition(largest - term) for term in terms]
            # With a cap, the new variable has bounds wherever the objectives do. Only a feasible point may set one.
            if start is not None and self._is_checked:
                start = np.append(start, self._score / unit)
                above += at_most([largest], [start[-1] + 0.01 * gap_unit(start[-1])])
            scalar = self._scalar(largest, above, [name])
        found = solve_within(context, scalar, start)
        if found.bound is not None or not self._steps:
            self._steps.append(found)
        if found.status == Status.UNBOUNDED:
            return
        if found.bound is not None:
            self._least = max(self._least, found.bound * unit)
        for x in found.x[:1, : len(self._problem.variables)]:
            if (score := self._score_at(x)) <= self._score or not self._is_checked:
                self._x, self._score, self._is_checked = x, score, True

    def _break_ties(self, context: Context, size: float) -> None:
        assert self._x is not None
        if len(units := self._rule.units) == 1:
            self._is_pareto = True
            return
        origin, room = self._values_at(self._x), _ROOM * size
        losses = [goal - value for goal, value in zip(minimized(self._problem), origin.tolist(), strict=True)]
        # Whole numbers need no room, but the float of a score may lie just below its exact value.
        level = self._score + (_ROUNDING * size if self._problem.discrete >= set(self._problem.variables) else room)
        ties = self._scalar(weighted(losses, (1 / units).tolist()), at_most(self._terms, [level] * len(self._terms)))
        found = solve_within(context.at_tolerance(OPTIMUM_TOLERANCE * 10), ties, self._x)
        if found.status == Status.UNBOUNDED or not len(found.x):
            return
        x, total = found.x[0], 0.0
        score, gain = self._score_at(x), -float(found.f[0, 0])
        # At a smooth optimum, the room alone buys a gain of its square root, which is no reason to leave that point.
        if gain > GAIN_THAT_COUNTS or (gain > 0 and score <= self._score):
            if score > self._score and (tight := self._without_room(context, ties, x)) is not None:
                x, score = tight, self._score_at(tight)
            self._x, self._score, total = x, score, float(((self._values_at(x) - origin) / units).sum())
        if found.bound is not None and total - found.bound <= 2 * GAIN_THAT_COUNTS:
            self._is_pareto = True
            self._steps.append(found)

    def _without_room(self, context: Context, ties: Problem, x: Floats) -> Floats | None:
        """A tie that is as good as x in the sum, and gives up nothing of the score."""
        level = self._score + _ROUNDING * abs(self._score)
        exact = self._scalar(ties.objectives[0].expression, at_most(self._terms, [level] * len(self._terms)))
        found = solve_within(context.limited(_LEAST_NODES / 30).at_tolerance(GAIN_THAT_COUNTS / 10), exact, x)
        if found.status == Status.UNBOUNDED or not len(found.x):
            return None
        loss = ((self._values_at(found.x[0]) - self._values_at(x)) / self._rule.units).sum()
        return found.x[0] if loss <= GAIN_THAT_COUNTS else None

    def _scalar(self, goal: Expression, also: Sequence[Constraint] = (), more: Sequence[str] = ()) -> Problem:
        """The problem with another objective, at the points where its own are defined."""
        problem = self._problem
        scalar = derive(problem, [goal], [*also, *(c for d in domains_of(problem) for c in d.constraints)], more)
        if problem.players:
            return with_players(scalar, problem.players, is_game=False)
        return scalar.changed(for_all=problem.for_all) if problem.for_all else scalar

    def _on_the_side(self, context: Context) -> Context:
        nodes = self._steps[0].statistics.get("regions", 0)
        return context.limited(max(_LEAST_NODES, _TIMES_THE_NODES * nodes)).quietly()

    def _values_at(self, x: Floats) -> Floats:
        return values_at(self._problem, x[None])[0] * signs_of(self._problem)

    def _score_at(self, x: Floats) -> float:
        values = self._values_at(x)
        return float(values[self._column] if self._is_best else self._rule.scores(values))

    def _gap(self) -> float:
        return inf if self._x is None else max(self._score - self._least, 0.0) / gap_unit(self._score)

    def _grounds(self) -> dict[str, Any]:
        """The proof of the weakest step."""
        weakest = max(
            self._steps, key=lambda step: (list(Proof).index(step.proof or Proof.EXACT), -(step.safe_radius or 0))
        )
        return {"proof": weakest.proof, "safe_radius": weakest.safe_radius}


def _power_of_ten(value: float) -> float:
    return float(f"1e{max(floor(log10(value)), -100)}")
