"""What surrounds every question: kernels, the budget, the rewrites, the engine, and the wording of the answer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from enum import Enum
from math import inf
from pathlib import Path

import numpy as np

from polypareto.answers.answer import Answer
from polypareto.claims.gate import admit, extents
from polypareto.claims.outcome import MORE_TIME, Finding, Outcome
from polypareto.compiled.threads import one_thread
from polypareto.display.progress import ProgressDisplay
from polypareto.errors import InputError
from polypareto.model.derived import beyond_polynomials, derive, inner_functions, poles_of
from polypareto.model.details import Details
from polypareto.model.problem import Problem
from polypareto.model.tolerances import Tolerances
from polypareto.pareto.engine import Engine
from polypareto.reformulate.chain import Chain, Reformulation
from polypareto.reformulate.entropy import with_entropy_terms
from polypareto.reformulate.polynomial_view import (
    HiddenVariables,
    with_each_constant_rounded,
    with_rational_coefficients,
)
from polypareto.reformulate.power_laws import with_power_laws
from polypareto.reformulate.spelling import respelt
from polypareto.runtime.budget import Budget, Overdue, wrapping_up
from polypareto.runtime.progress import Listener, Monitor, Progress
from polypareto.runtime.worker_pool import worker_pool
from polypareto.search import CheckpointFile, Context, Settings, upper_bounds_by_intervals
from polypareto.solving.warm_up import warm_up
from polypareto.statuses import Proof, Stop

_DIGITS_IN_FORMAT_1 = 30
_NOTHING = "Nothing was found in time."


class View(Enum):
    """How a method needs its problem written."""

    AS_WRITTEN = "any formula, which may be respelt"
    POLYNOMIAL = "with hidden variables in place of roots, abs, min, max and catalogues"
    RATIONAL = "the same, and with irrational constants rounded"


@dataclass(frozen=True)
class Question:
    """A problem as the methods get it, and the way back to the user's."""

    stated: Problem  # the user's, in the method's view
    chain: Chain  # from the user's problem to the ordinary one that the engine takes
    engine: Engine
    may_reduce: bool = False  # points may be dropped for others that are as good
    tolerances: Tolerances | None = None  # the user's, if they are by value or by objective

    @property
    def problem(self) -> Problem:
        return self.chain.problem

    @property
    def settings(self) -> Settings:
        return self.engine.context.settings

    def answer(self, finding: Finding, name: str = "solve") -> Answer:
        """What a finding about `problem` says to the user. Every answer is made here."""
        with wrapping_up():
            finding = self.engine.completed(finding)
            return self.answer_for_user(replace(finding, outcome=self.chain.restore(finding.outcome)), name)

    def answer_for_user(self, finding: Finding, name: str = "solve") -> Answer:
        """What a finding about the user's own problem says."""
        context, budget = self.engine.context, self.engine.budget
        tolerance = self.settings.tolerance if self.tolerances is None else self.tolerances.stated
        status, finding = admit(self.chain.original, name, finding, self.tolerances or tolerance)
        outcome, gap = finding.outcome, finding.outcome.gap
        # The ends of a front are searched for after its gap is proven, so a limit may have cut that short.
        has_ends = name == "solve" and len(outcome.ranges or ()) > 1 and finding.upper_image is None
        is_cut_short = not status.is_proven or outcome.complete is False or (has_ends and budget.reason is not None)
        grounds = outcome.proof if status.is_proven or outcome.bound is not None or gap < inf else None
        remark = outcome.remark
        if MORE_TIME in remark:
            outlook = context.monitor and context.monitor.trend.outlook(budget.seconds, gap / tolerance)
            remark = "" if status.is_proven else remark.replace(MORE_TIME, outlook or MORE_TIME)
        return Answer(
            problem=self.chain.original,
            question=name,
            status=status,
            stopped=(is_cut_short and (budget.reason or outcome.stopped)) or Stop.FINISHED,
            proof=None if grounds is None else grounds.level,
            safe_radius=grounds.safe_radius if grounds is not None and grounds.level is Proof.NUMERICAL else None,
            gap=float(gap) if gap < inf else None,
            tolerance=tolerance,
            seconds=budget.seconds,
            message=" ".join(filter(None, [remark, *self.chain.original.notes])),
            evidence=tuple(map(str, outcome.curves)),
            statistics=dict(outcome.statistics),
            **{key: getattr(outcome, key) for key in ("x", "f", "bound", "ranges", "complete", "attained", "window")},
            **{detail.name: getattr(finding, detail.name) for detail in fields(Details)},
        )


Method = Callable[[Question], Finding]


@contextmanager
def running(settings: Settings, progress: Listener | bool | None, needs_kernels: bool = True) -> Iterator[Context]:
    """One BLAS thread, the kernels, and then the one budget that the clock and Ctrl-C act on."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True or a function, not {type(progress).__name__}")
    # Infinite bounds and failed steps are part of normal work here, and every result is checked for them.
    with one_thread(), np.errstate(all="ignore"), ProgressDisplay(elsewhere=True) as bar:
        listener = bar if progress is True else progress or None
        if needs_kernels:
            warm_up(lambda: listener and listener(Progress("compiling", None, settings.tolerance, 0, 0, 0.0)))
        budget = Budget(settings.time_limit)
        monitor = Monitor(budget, settings.tolerance, listener)
        with budget.enforced(), worker_pool(settings.workers, settings.scheduler) as pool:
            yield Context(settings, budget, pool=None if settings.certify else pool, report=monitor, monitor=monitor)


def ask(
    name: str,
    method: Method,
    problem: Problem,
    settings: Settings,
    progress: Listener | bool | None,
    view: View = View.RATIONAL,
    needs_kernels: bool = True,
) -> Answer:
    """Run a method within the limits."""
    with running(settings, progress, needs_kernels) as context:
        return answered(name, method, problem, context, view)


def answered(name: str, method: Method, problem: Problem, context: Context, view: View) -> Answer:
    """If the method has to be ended by force, the answer is that nothing is known."""
    try:
        question = pose(problem, context, view)
        answer = question.answer(method(question), name)
    except Overdue:
        answer = as_stated(problem, context).answer(Finding(Outcome.without_points(problem, _NOTHING)), name)
    context.note(
        "%s: points %d, gap %s", answer.status, len(answer.x), "none" if answer.gap is None else f"{answer.gap:.3g}"
    )
    return answer


def as_stated(problem: Problem, context: Context) -> Question:
    """The question with no rewrite, for findings that are about the user's own problem."""
    return Question(problem, Chain(problem, problem), Engine(context), tolerances=context.tolerances)


def pose(problem: Problem, context: Context, view: View = View.RATIONAL) -> Question:
    """Rewrite the problem step by step, and choose the engine that takes care of what is not ordinary in it."""
    context = replace(context, open_variables=frozenset(x for x, size in extents(problem).items() if size == inf))
    if (path := context.settings.checkpoint) is not None:
        context = replace(context, checkpoint=CheckpointFile(Path(path), problem, lambda: _in_format_1(problem)))
    if context.resumes_format_1 or not problem.is_ordinary:
        view = View.RATIONAL
    tolerances, selected = context.tolerances, problem
    is_front = len(problem.objectives) > 1
    if view is View.RATIONAL:
        context = replace(context, open_trees=None)
    # The other methods run searches of other problems, so they are run again until they meet the tolerances.
    is_exchange = is_front and problem.for_all and problem.random is None and not problem.players
    if (view is View.RATIONAL and not is_exchange) or (context.settings.all_minimizers and not is_front):
        context = replace(context, tolerances=None)
    if problem.random is not None:
        from polypareto.uncertainty.pieces import with_selectors

        selected = with_selectors(problem)
    chain = replace(_viewed(selected, view, context), original=problem)
    stated, engine = chain.problem, Engine(context)
    if stated.has_worst_cases:
        from polypareto.uncertainty.engine import RobustEngine

        engine, levels = RobustEngine.with_levels(stated, context)
        chain = chain.then(levels)
    elif stated.for_all:
        from polypareto.semi_infinite.engine import ExchangeEngine

        engine, chain = ExchangeEngine.of(stated, context), chain.then(Reformulation(stated, derive(stated)))
    may_reduce = view is View.AS_WRITTEN and not context.settings.all_minimizers
    return Question(stated, chain, engine, may_reduce, tolerances)


def _viewed(problem: Problem, view: View, context: Context) -> Chain:
    chain = Chain(problem, problem)
    if not problem.is_ordinary and (beyond_polynomials(problem) or inner_functions(problem)):
        # It has no polynomial view, so its engine takes it as written. Only moments need rational coefficients.
        return chain.then(with_rational_coefficients(problem)) if problem.has_worst_cases else chain
    if context.resumes_format_1:
        chain = chain.then(with_each_constant_rounded(problem, _DIGITS_IN_FORMAT_1))
    elif view is View.RATIONAL:
        chain = chain.then(with_rational_coefficients(problem))
    if view is not View.AS_WRITTEN and (problem.has_functions or problem.choices):
        return chain.then(HiddenVariables.of(chain.problem, upper_bounds_by_intervals))
    # Sums that are kept whole rule out the identities on which proofs with no box rest.
    is_welcome = not context.open_variables and (
        problem.has_functions or (poles_of(problem) and not context.settings.certify)
    )
    if view is View.AS_WRITTEN and (is_welcome or beyond_polynomials(problem)):
        spelt = problem if context.settings.certify else with_entropy_terms(problem)  # the checker has no such term
        chain = chain.then(Reformulation(problem, respelt(with_power_laws(spelt) if spelt.has_functions else spelt)))
    return chain


def _in_format_1(problem: Problem) -> Problem:
    """The problem as a checkpoint of format 1 knows it: in polynomials with rational coefficients."""
    rounded = with_each_constant_rounded(problem, _DIGITS_IN_FORMAT_1).problem
    return HiddenVariables.of(rounded, upper_bounds_by_intervals).problem if rounded.has_functions else rounded
