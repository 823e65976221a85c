"""`solve` with `certify`: a finding whose proof is exact, or one that says why it is not."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, nextafter
from typing import Any

import numpy as np

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.expressions.saved import expression_fields
from polypareto.certifying.log import CertificateLog, needs_links
from polypareto.certifying.witnesses import Witnesses
from polypareto.claims.grounds import EXACT
from polypareto.claims.outcome import Finding, Outcome
from polypareto.errors import InputError, NotVerified, PoleError
from polypareto.linear.extraction import is_linear
from polypareto.model.derived import beyond_polynomials, derive, expressions_of, signs_of
from polypareto.model.feasibility import values_at
from polypareto.model.gap import Units, gap_unit, gap_units
from polypareto.model.problem import Problem
from polypareto.reformulate.rounding import is_sensitive_to_rounding
from polypareto.runtime.budget import Overdue
from polypareto.search import CertifiedSearch, Settings
from polypareto.solving.linear_front import solve_by_benson, solve_by_moments
from polypareto.solving.question import Question, View, pose
from polypareto.verifier.claims import FORMAT, LINKED_FORMAT, verify_answer
from polypareto.verifier.fronts import dominated
from polypareto.verifier.functions.restatement import restated
from polypareto.verifier.points import Points

_SHARE_FOR_THE_SEARCH = 0.7  # of the time limit; the exact check needs the rest
_SHARE_FOR_AN_IDENTITY = 0.9  # of the tolerance, by which a bound over the whole space may lie below the best value


def is_certified_as_written(problem: Problem, settings: Settings) -> bool:
    """Whether a certificate is to be made for which no constant may be rounded, and no function hidden."""
    return settings.certify and needs_links(problem) and _why_not_certifiable(problem, settings) is None


def solve_certified(question: Question, plainly: Callable[[Question], Finding]) -> Finding:
    """`plainly` is the method without a certificate. Whatever is tried shares the question's one budget."""
    if (reason := _why_not_certifiable(problem := question.chain.original, question.settings)) is not None:
        return _uncertified(plainly(question), reason)
    if plainly in (solve_by_benson, solve_by_moments) and not needs_links(problem):
        return _checked_linear(question, plainly(question))
    (ordinary, spelling), tolerance = _spelt(question), question.settings.tolerance

    def new_search() -> CertifiedSearch:
        context = replace(question.engine.context, budget=budget, log=CertificateLog(ordinary), open_trees=None)
        return CertifiedSearch(ordinary, context, tolerance)

    budget = question.engine.budget.child(_SHARE_FOR_THE_SEARCH)
    search, is_at_a_pole = new_search(), False
    try:
        outcome = search.run()
    except PoleError:  # the plain method looks for a curve there
        is_at_a_pole = True
    if search.has_box and not is_at_a_pole:
        outcome = replace(outcome, stopped=budget.reason or outcome.stopped)
        return _checked(question, outcome, search, spelling | search.certificate())
    reason = "no box around the points that matter could be proven in rational arithmetic"
    if is_linear(problem) and (len(problem.objectives) > 1 or needs_links(problem)):
        return _uncertified(_in_rationals(question, plainly), reason)
    if (needs_links(problem) or is_at_a_pole) and problem.random is None:
        outcome = plainly(question).outcome
    else:
        outcome = question.engine.minimize(ordinary, tolerance)
    if outcome.unbounded and needs_links(problem):
        return _uncertified(Finding(outcome), "a curve cannot be checked with functions, constants or choices")
    if outcome.unbounded:
        return _checked(question, outcome, search, {**spelling, "curve": outcome.curves[0].to_terms(problem.variables)})
    if len(problem.objectives) == 1 and len(outcome.x) and outcome.attained is None:
        sense, best = signs_of(problem)[0], float(outcome.f[0, 0])
        least = sense * best - _SHARE_FOR_AN_IDENTITY * tolerance * gap_unit(best)
        if (search := new_search()).proves_bound(least, max(1.0, float(np.abs(outcome.x).max()))):
            proven = replace(outcome, remark="", stopped=None).with_bound(least, sense)
            if (finding := _checked(question, proven, search, spelling | search.certificate())).certificate is not None:
                return finding
    is_average = problem.random is not None and outcome.gap > tolerance  # which may yet be perturbed
    if is_average and not question.engine.budget.is_spent():
        return _uncertified(_in_rationals(question, plainly), reason)
    return _uncertified(Finding(outcome), reason)


def _spelt(question: Question) -> tuple[Problem, dict[str, Any]]:
    """The problem to search, and the first entries of its certificate. A respelling is used if it can be checked."""
    stated, respelt = derive(question.chain.original), derive(question.problem)
    if not needs_links(stated):
        return respelt, {"format": FORMAT}
    pairs, scope = enumerate(zip(expressions_of(stated), expressions_of(respelt), strict=True)), Scope(stated.variables)
    entries = [[place, expression_fields(new, scope)] for place, (old, new) in pairs if old.value != new.value]
    try:
        if needs_links(respelt := restated(stated, entries)):
            return respelt, {"format": LINKED_FORMAT, "restated": entries}
    except (NotVerified, InputError):
        pass
    return stated, {"format": LINKED_FORMAT, "restated": []}


def _in_rationals(question: Question, plainly: Callable[[Question], Finding]) -> Finding:
    """The finding of a method that takes only polynomials with rational coefficients."""
    if (
        not needs_links(problem := question.chain.original)
        or beyond_polynomials(problem)
        or is_sensitive_to_rounding(problem)
    ):
        return plainly(question)
    rounded = pose(problem, question.engine.context, View.RATIONAL)
    finding = plainly(rounded)
    return replace(finding, outcome=rounded.chain.restore(finding.outcome), certificate=None)


def _why_not_certifiable(problem: Problem, settings: Settings) -> str | None:
    if not problem.is_ordinary or (problem.random is not None and problem.random.perturbation):
        return "certificates do not cover for_all, players, worst cases or perturbations"
    if problem.hidden:
        return "certificates do not cover hidden variables"
    if settings.all_minimizers:
        return "certificates do not cover the claim that a list of points is complete"
    return None


def _uncertified(finding: Finding, reason: str) -> Finding:
    return finding.saying(finding.outcome.remark, f"There is no certificate: {reason}.")


def _checked_linear(question: Question, finding: Finding) -> Finding:
    """The finding of a linear method, which keeps its certificate if the verifier accepts it."""
    weaker = replace(finding, certificate=None)
    if finding.certificate is None:
        return _uncertified(weaker, "no gap is proven")
    try:
        verify_answer(question.answer(finding))
    except Overdue:
        return _uncertified(weaker, "its exact check was stopped")
    except InputError as error:  # such as a number with more digits than a certificate may have
        return _uncertified(weaker, str(error))
    except NotVerified as error:
        return _uncertified(
            replace(weaker, outcome=weaker.outcome.resting_on(None)), f"the exact check failed at {error}"
        )
    return finding


def _checked(question: Question, outcome: Outcome, search: CertifiedSearch, proof: dict[str, Any]) -> Finding:
    """The outcome as an exact claim, if the verifier accepts its certificate in time."""
    try:
        return _exact(question, outcome, search, proof)
    except Overdue:
        return _uncertified(Finding(outcome), "its exact check was stopped")


def _exact(question: Question, outcome: Outcome, search: CertifiedSearch, proof: dict[str, Any]) -> Finding:
    problem = derive(question.chain.original)
    weaker, points, witnesses = Finding(outcome), Points(problem), list[dict[str, Any]]()
    if outcome.gap == inf and not (outcome.empty or outcome.unbounded):
        return _uncertified(weaker, "no gap is proven")
    outcome = replace(outcome, curves=outcome.curves[:1] if outcome.unbounded else ())
    if len(outcome.x):
        outcome, witnesses = _with_witnesses(problem, search, outcome, points)
        if not witnesses or outcome.gap == inf or outcome.gap > search.tolerance >= weaker.outcome.gap:
            return _uncertified(
                weaker, "a point is feasible up to rounding, but no exact solution was shown next to it"
            )
    finding = Finding(
        replace(outcome, proof=EXACT), certificate={"format": proof["format"], "witnesses": witnesses, **proof}
    )
    try:
        question.engine.context.note("checking the certificate")
        verify_answer(question.answer(finding), points)
    except (NotVerified, InputError) as error:
        return _uncertified(weaker, f"the exact check failed at {error}")
    return finding


def _with_witnesses(
    problem: Problem, search: CertifiedSearch, outcome: Outcome, points: Points
) -> tuple[Outcome, list[dict[str, Any]]]:
    """The outcome for the points that have a witness, with its gap rounded up."""
    found = [witnessed for witnessed in map(Witnesses(problem, points).find, outcome.x) if witnessed is not None]
    if not found:
        return outcome, []
    # The move to a witness can tip a tie between two points.
    beaten = dominated(values_at(problem, np.array([w.x for w in found])) * signs_of(problem))
    found = [witnessed for witnessed, is_beaten in zip(found, beaten, strict=True) if not is_beaten]
    own_units, ranges = outcome.units_of_gap(), np.array(outcome.ranges)
    outcome = outcome.with_points(problem, np.array([witnessed.x for witnessed in found]))
    f, senses = outcome.f, np.array(signs_of(problem), float)
    ends = np.array([[[float(end) for end in value] for value in witnessed.values] for witnessed in found])
    worst = np.maximum((ends * senses[:, None]).max(axis=2), f * senses)
    worst += 4e-16 * np.abs(worst)
    if len(senses) == 1:
        assert outcome.bound is not None
        least = min(outcome.bound * senses[0], best := float((f * senses).min()))
        least = nextafter(least - 1e-15 * abs(least), -inf) if least else least
        gap = float(worst.min() - least) / gap_unit(best)
        outcome = replace(outcome.with_bound(least, senses[0]), gap=gap * (1 + 1e-12))
    else:
        is_plain = search.context.tolerances is None
        units = own_units or Units.fixed(gap_units(f, ranges) if is_plain else ranges)
        gap = max(0.0, search.gap_for(worst, units)) + 1e-14 * float((np.abs(f) / units.at(f)).max())
        # The proof has each unit at a witness's value, and the claim at the stated one.
        outcome = outcome.with_gap(gap * (1 + 1e-12) * float((units.at(worst) / units.at(f)).max()), units)
    return outcome, [witnessed.witness for witnessed in found]
