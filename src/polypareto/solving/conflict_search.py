"""The search for a conflict: a deletion filter that drops groups of constraints, and then the remedies.

The members that are kept are proven infeasible at every moment, since a group goes only once the rest is. So the work
may end anywhere. A member is called needed only with a checked point of all the others, and that point stays one as
further members go. Halving the groups finds k members among n in about 2 k log(n / k) trials.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

from polypareto.answers.answer import Answer
from polypareto.conic.program import Floats
from polypareto.linear.extraction import is_linear
from polypareto.model.linear import LinearProblem
from polypareto.model.problem import Problem
from polypareto.model.remedy import Remedy
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.runtime.budget import Budget, Overdue, check_time_for
from polypareto.search import Context, Settings
from polypareto.solving.conflict_linear import farkas_rows, matrix_core, members_in
from polypareto.solving.conflict_members import Member, members_of
from polypareto.solving.conflict_remedies import exact_move, smallest_move, unmoved, with_the_rest
from polypareto.solving.conflict_trials import Trials, Verdict
from polypareto.solving.conflict_vertices import vertices_of
from polypareto.solving.question import running

_MOST_ENTRIES, _SECONDS_AN_ENTRY = 50_000, 2e-5  # of matrices that are spelt out as constraints
_A_RUN = 4
_FEW_MEMBERS = 8  # which the filter sifts faster than the simplex method is loaded
_MOST_FOLLOWED_UP = 20  # of the moves that cost nothing: to try one on the whole problem takes a solve


def explained(answer: Answer, time_limit: float | None, solver: str) -> Answer:
    """An infeasible answer with the smallest conflict that the work allows, and its remedies."""
    if isinstance(answer.problem, SemidefiniteProblem):
        return answer
    left = None if time_limit is None else max(time_limit - answer.seconds, 1e-6)
    search = _Search(answer)
    with running(Settings(time_limit=left, solver=solver), None, not is_linear(answer.problem)) as context:
        with suppress(Overdue):
            search.run(context, left)
        answer = replace(answer, seconds=answer.seconds + context.budget.seconds)
    if search.kept is None:
        return answer
    remedies = tuple(search.remedies.get(m) or unmoved(m, search.witnesses.get(m)) for m in search.kept)
    return replace(answer, conflict=tuple(member.label for member in search.kept), remedies=remedies)


class _Search:
    """Its fields are true whenever the work ends."""

    def __init__(self, answer: Answer) -> None:
        self._answer, self._needed_in_a_row = answer, 0
        self.kept: list[Member] | None = None  # proven unable to hold together
        self.witnesses: dict[Member, Floats] = {}  # for a kept member, a point that meets all the other kept ones
        self.remedies: dict[Member, Remedy] = {}

    def run(self, context: Context, time_limit: float | None) -> None:
        if (problem := _spelt_out(self._answer.problem, context.budget)) is None:
            return
        every = members_of(problem)
        # With players, the constraints may well hold together, but at no reply that is best.
        is_whole = problem is self._answer.problem and not problem.players
        self.kept = every if is_whole else None
        trials = Trials(self._answer, problem, sum(member.terms for member in every), context, time_limit)
        if len(every) > _FEW_MEMBERS and (rows := farkas_rows(problem, every, context.budget)) is not None:
            self.kept = members_in(rows)
            for member, (values, move) in vertices_of(problem, rows).items():
                self.witnesses[member] = trials.point_with(values)
                self.remedies[member] = exact_move(member, self.witnesses[member], move)
        elif not is_whole:
            self._keep(trials.test(every))
        if self.kept is None:
            return
        self._filter(trials)
        trials.turn_to_remedies()
        for place, member in enumerate(self.kept):
            is_known = member in self.remedies
            if member not in self.witnesses or trials.is_spent or (is_known and place >= _MOST_FOLLOWED_UP):
                continue
            if not is_known:
                self.remedies[member] = smallest_move(trials, self.kept, member, self.witnesses[member])
            if (told := with_the_rest(trials, every, member, self.remedies[member])).mends_all is False or is_whole:
                self.remedies[member] = told

    def _filter(self, trials: Trials) -> None:
        """Bounds go last, since they keep the other trials in a box. What is undecided is tried again among fewer."""
        before = None
        while self.kept is not None and before != len(self.kept):
            before, doubtful = len(self.kept), [member for member in self.kept if member not in self.witnesses]
            for are_bounds in (False, True):
                self._drop(trials, [member for member in doubtful if member.is_bound == are_bounds])

    def _drop(self, trials: Trials, group: Sequence[Member]) -> None:
        """Drop the group if the rest is infeasible without it, and otherwise as much of each half as can go."""
        kept = self.kept or []
        gone = set(group).intersection(kept)
        if not gone or trials.is_spent:
            return
        group = [member for member in group if member in gone]
        # Where one member after another is needed, the trials of whole groups would all be in vain.
        is_tried = len(group) == 1 or self._needed_in_a_row < _A_RUN
        verdict = trials.test([member for member in kept if member not in gone]) if is_tried else Verdict()
        if self._keep(verdict):
            self._needed_in_a_row = 0
        elif len(group) > 1:
            self._drop(trials, group[: len(group) // 2])
            self._drop(trials, group[len(group) // 2 :])
        elif verdict.x is not None:
            self.witnesses[group[0]] = verdict.x
            self._needed_in_a_row += 1

    def _keep(self, verdict: Verdict) -> bool:
        if verdict.core is not None:
            self.kept = list(verdict.core)
        return verdict.core is not None


def _spelt_out(problem: Problem, budget: Budget) -> Problem | None:
    """The problem, or of large matrices an infeasible part, if there is time to write its rows as constraints."""
    if not isinstance(problem, LinearProblem):
        return problem
    part = problem if _entries_of(problem) <= _MOST_ENTRIES else matrix_core(problem, budget)
    if part is not None:
        check_time_for(_SECONDS_AN_ENTRY * _entries_of(part))
    return part


def _entries_of(problem: LinearProblem) -> int:
    """A row or a bound costs about as much as five entries."""
    return int(problem.matrices.matrix.nnz) + 5 * sum(int((abs(end) < inf).sum()) for end in problem.matrices[2:])
