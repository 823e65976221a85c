"""Whether some members can hold together: yes with a checked point, no with a proof, or undecided.

Groups that share no variable are tried apart. Each is first checked at the points that earlier trials found, then
given the simplex method for its linear part, and local solves, and only then searched. The work is counted by a cost
model, so the same input gives the same answer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from polypareto.answers.answer import Answer
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.decisions.catalogues import nearest_listed
from polypareto.errors import InputError
from polypareto.linear.extraction import is_linear
from polypareto.model.bounds import bounds_of
from polypareto.model.feasibility import Checker
from polypareto.model.problem import Problem
from polypareto.runtime.budget import poll
from polypareto.search import Context
from polypareto.solving.conflict_linear import has_no_whole_solution, linear_core
from polypareto.solving.conflict_members import Member, components, domains_of, problem_of
from polypareto.solving.inner_solve import Ration, solve_within
from polypareto.solving.methods import solve_as_asked
from polypareto.solving.question import Method, Question
from polypareto.statuses import Proof, Status

_A_CHECK, _A_SOLVE, _A_TERM, _A_STEP = 3e-4, 5e-3, 3e-5, 1e-3  # seconds of the cost model
_LEAST_WORK, _SOLVES_WORTH, _SHARE_OF_TIME = 4.0, 20, 0.25  # the filter's: a floor, times the solve, of a time limit
_SHARE_FOR_A_TRIAL, _SHARE_FOR_REMEDIES = 0.12, 1.0  # of that work
_STEPS_A_NODE = 10
_LOCAL_STARTS, _POINTS_TRIED = 4, 64


class Verdict(NamedTuple):
    """With neither part, it is undecided."""

    x: Floats | None = None  # a point that meets all the members, in all the problem's variables
    core: Sequence[Member] | None = None  # some of the members that are proven unable to hold together


class Trials:
    """The trials on the constraints of one infeasible answer, with the points and verdicts that they have found."""

    def __init__(self, answer: Answer, problem: Problem, terms: int, context: Context, limit: float | None) -> None:
        """`problem` holds the answer's constraints, or those that matter, with so many terms. `limit` is in seconds."""
        self.problem, self._context, self._domains = problem, context, domains_of(problem)
        nodes = sum(answer.statistics.get(key, 0) for key in ("regions", "relaxations"))
        usual = _LEAST_WORK + _SOLVES_WORTH * (_A_SOLVE + _A_TERM * terms + _STEPS_A_NODE * nodes * _a_step(terms))
        self._work = max(usual, _SHARE_OF_TIME * limit if limit is not None and limit < inf else 0.0)
        self._allowance = self._work
        self._proofs = {Proof.EXACT, Proof.SAFE, answer.proof}
        self._column = {name: place for place, name in enumerate(problem.variables)}
        self._middle = _middle_of(problem)
        self._points: list[tuple[Floats, frozenset[Member]]] = [(self._middle, frozenset())]
        self._verdicts: dict[frozenset[Member], Verdict] = {}

    @property
    def is_spent(self) -> bool:
        return self._allowance <= 0 or self._context.budget.is_spent()

    def turn_to_remedies(self) -> None:
        """Grant them work of their own, so that a filter that has used up its share leaves them some."""
        self._allowance = max(self._allowance, _SHARE_FOR_REMEDIES * self._work)

    def test(self, members: Sequence[Member]) -> Verdict:
        """Whether these members can hold where the objectives are defined."""
        x, is_decided = self._middle.copy(), True
        self._allowance -= _A_TERM * len(members) / 10
        for group in sorted(components([*members, *self._domains]), key=len):
            if (key := frozenset(group)) not in self._verdicts:
                self._verdicts[key] = self._test_group(group)
            found, core = self._verdicts[key]
            if core is not None:
                return Verdict(core=[member for member in core if member not in self._domains])
            if found is None:
                is_decided = False
            else:
                columns = self._columns_of(group)
                x[columns] = found[columns]
        if is_decided:
            self.remember(x, members)
        return Verdict(x if is_decided else None)

    def point_with(self, values: Mapping[str, Fraction]) -> Floats:
        """A point in all the problem's variables that has these coordinates."""
        x = self._middle.copy()
        x[[self._column[name] for name in values]] = list(map(float, values.values()))
        return x

    def remember(self, x: Floats, members: Sequence[Member]) -> None:
        """Keep a point for later trials. It is checked anew, but for these members' `for_all` and worst cases."""
        self._points.append((x, frozenset(member for member in members if not member.is_ordinary)))

    def with_domains(self, members: Sequence[Member]) -> tuple[list[Member], list[int]]:
        """The members with what the objectives need, and the places of all their variables."""
        return (every := [*members, *self._domains]), self._columns_of(every)

    def solve(self, problem: Problem, terms: int, start: Floats, method: Method = solve_as_asked) -> Answer | None:
        """A search within the allowance. None if that is spent, or the problem is one that no method takes."""
        if self.is_spent:
            return None
        # The simplex method takes a step for each row, and always ends.
        steps = inf if is_linear(problem) else _SHARE_FOR_A_TRIAL * self._work / _a_step(terms)
        ration = Ration(self._context.budget, steps)
        # Follow-ups may show a set empty. With an objective they would only ask whether its optimum is attained.
        context = replace(self._context, budget=ration, has_follow_ups=not problem.objectives[0].expression.variables)
        try:
            return solve_within(context, problem, start, method)
        except InputError:  # without the dropped bounds, a function in for_all may be undefined, for one
            return None
        finally:
            self._allowance -= _A_SOLVE + _A_TERM * terms + (ration.steps * _a_step(terms) if steps < inf else 0.0)

    def is_believed(self, answer: Answer) -> bool:
        """Whether its claims are safe, or at least as firm as the answer that is being explained."""
        return answer.proof in self._proofs

    def _columns_of(self, members: Sequence[Member]) -> list[int]:
        return sorted({self._column[name] for member in members for name in member.variables if name in self._column})

    def _test_group(self, group: list[Member]) -> Verdict:
        poll()
        if uneven := [member for member in group if has_no_whole_solution(self.problem, member)]:
            return Verdict(core=uneven[:1])
        columns, terms = self._columns_of(group) or [0], sum(member.terms for member in group)
        names = [self.problem.variables[column] for column in columns]
        inner = {member for member in group if not member.is_ordinary}
        plain = problem_of(self.problem, [member for member in group if member.is_ordinary], names)
        self._allowance -= _A_CHECK + _A_TERM * terms / 3
        if known := [x for x, met in [*self._points[:-_POINTS_TRIED:-1], self._points[0]] if inner <= met]:
            feasible, _ = Checker(plain, np.ones(len(names))).check(np.ascontiguousarray(np.array(known)[:, columns]))
            if feasible.any():
                return Verdict(known[int(feasible.argmax())])
        x = self._points[-1][0].copy()
        problem = problem_of(self.problem, group, names) if inner else plain
        if not (is_plain := is_linear(problem)) and any(m.is_linear and not m.is_bound for m in group):
            self._allowance -= _A_SOLVE + _A_TERM * terms
            if not self.is_spent and (core := linear_core(plain, group, self._context.budget)) is not None:
                return Verdict(core=core)
        method = solve_as_asked if inner or is_plain else _starting_from(x[columns])
        if (answer := self.solve(problem, terms, x[columns], method)) is None:
            return Verdict()
        if len(answer.x):
            x[columns] = answer.x[0]
            self.remember(x, group)
            return Verdict(x)
        return Verdict(core=group if answer.status == Status.INFEASIBLE and self.is_believed(answer) else None)


def _starting_from(start: Floats) -> Method:
    """A method that ends at the first feasible point, where a search would go on to look for a box."""

    def method(question: Question) -> Finding:
        problem = question.problem
        if (presolved := question.engine.presolve(problem)) is None:
            return Finding(Outcome.infeasible(problem))
        samples = presolved.primal.samples(_LOCAL_STARTS)[:, : len(problem.variables)]
        for x in (*question.chain.apply(start[None]), *samples):
            presolved.start_from(x[None])
            if presolved.has_points:
                point = presolved.primal.presentable(presolved.archive.x[:1])
                return Finding(Outcome(*point, proof=SAFE).with_bound(0.0, 1.0))
        return solve_as_asked(question)

    return method


def _a_step(terms: int) -> float:
    """Seconds of the cost model, in a problem of this size."""
    return _A_STEP * (1 + terms / 1000)


def _middle_of(problem: Problem) -> Floats:
    """A point whose coordinates are of their variables' kinds, and within their bounds where that is possible."""
    lower, upper, _ = bounds_of(problem)
    x = []
    for name in problem.variables:
        low, high = float(lower.get(name, -inf)), float(upper.get(name, inf))
        value = (low + high) / 2 if high - low < inf else min(max(0.0, low), high)
        if name in problem.choices:
            value = nearest_listed(problem.choices[name], np.array([value]))[0]
        elif name in problem.discrete:
            value = floor(value) if floor(value) >= low else ceil(value)
        x.append(min(max(value, 0), 1) if name in problem.binary else value)
    return np.array(x, float)
