"""`solve` for linear problems: the whole upper image, in place of sampled points."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any

from polypareto.algebra.flint_numbers import from_flint
from polypareto.algebra.polynomials.polynomial import Polynomial, joined_as_sum
from polypareto.claims.escape_curve import EscapeCurve, t_to_the
from polypareto.claims.grounds import EXACT, SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.linear.driver import Findings
from polypareto.linear.exact.numbers import ZERO, binary, bits_of
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.simplex import Contradiction
from polypareto.linear.extraction import Extract, extract
from polypareto.linear.halting import Halt
from polypareto.linear.solver import Infeasible
from polypareto.linear.statement import Statement, multipliers_of
from polypareto.model.gap import gap_units
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Overdue, wrapping_up
from polypareto.search import Context
from polypareto.solving.arguments import is_plain_program
from polypareto.solving.question import Question
from polypareto.statuses import Stop
from polypareto.verifier.linear import FORMAT

_MOST_VARIABLES_IN_EVIDENCE = 40
_MOST_BITS_IN_EVIDENCE = 200  # longer fractions are written as their nearest doubles
_SECONDS_BETWEEN_REPORTS = 0.1
_CONTRADICTION = "A weighted sum of the constraints is a contradiction."
_SLIGHTLY = (
    "It is as small as the rounding of the data, which count as the exact decimals that they show. If they were "
    "computed in floating point, leave out equations that follow from others, or give the limits some room."
)


def solve_by_benson(question: Question) -> Finding:
    """The upper image by the dual variant of Benson's algorithm."""
    settings = question.settings
    every_vertex = settings.all_minimizers
    tolerance = None if settings.certify or every_vertex else settings.tolerance
    return _solve(question, lambda findings, program: findings.by_benson(program, every_vertex, tolerance))


def solve_by_moments(question: Question) -> Finding:
    """The upper image by the moment method of Blanco, Puerto and El Haj Ben Ali."""
    every_vertex, solver, order = question.settings.all_minimizers, question.settings.solver, question.settings.order
    return _solve(question, lambda findings, program: findings.by_moments(program, every_vertex, solver, order))


def _solve(question: Question, method: Callable[[Findings, ExactProgram], None]) -> Finding:
    """Run one of the methods and state its finding. With `certify` that has a certificate, yet to be checked."""
    context, parts = question.engine.context, None
    findings = Findings(context.budget, _reporter(context))
    try:
        method(findings, (parts := extract(question.problem, context.budget)).program)
        halt = None
    except Infeasible as shown:
        assert parts is not None
        with wrapping_up():
            return _infeasible(question, parts, findings, shown.contradiction)
    except Halt as caught:
        halt = caught
    except Overdue:
        halt = Halt(context.budget.reason or Stop.TIME_LIMIT)
    with wrapping_up():
        finding = _finding(question, parts, findings, halt)
    return finding if findings.rounds is None else replace(finding, method="moment", rounds=tuple(findings.rounds))


def _wants_certificate(question: Question) -> bool:
    return question.settings.certify and not question.settings.all_minimizers


def _infeasible(question: Question, parts: Extract, findings: Findings, contradiction: Contradiction | None) -> Finding:
    outcome = Outcome.infeasible(question.problem, proof=SAFE if contradiction is None else EXACT)
    outcome = outcome.saying(_CONTRADICTION, _SLIGHTLY if contradiction and contradiction.is_slight else "")
    certificate = None
    if _wants_certificate(question) and contradiction is not None:
        certificate = {"format": FORMAT, "contradiction": multipliers_of(parts, contradiction.multipliers)}
    return Finding(replace(outcome, statistics=findings.work), certificate=certificate)


def _finding(question: Question, parts: Extract | None, findings: Findings, halt: Halt | None) -> Finding:
    problem, settings = question.problem, question.settings
    outcome = Outcome.without_points(
        problem, statistics=findings.work, complete=False if settings.all_minimizers else None
    )
    stated = None if parts is None else Statement(parts, findings.points)
    if stated is not None and not stated.fits_in_doubles:
        remark = "A vertex lies beyond the range of floating point, so the problem needs other units."
        return Finding(replace(outcome, stopped=Stop.NUMERICAL_TROUBLE, remark=remark))
    outcome = replace(outcome, stopped=None if halt is None else halt.reason)
    outcome = outcome.saying(halt.remark if halt else "", _message(findings, settings.all_minimizers))
    if stated is None or not stated.points:
        return Finding(outcome)
    ranges, image = gap_units(stated.f, 0.0), findings.image
    outcome = replace(outcome, x=stated.x, f=stated.f, ranges=tuple(ranges.tolist()))
    if image is None:
        return Finding(outcome)
    is_plain = is_plain_program(problem, settings.method)
    outcome = replace(outcome, proof=EXACT if image.is_exact else SAFE)
    if image.has_efficient_points:
        outcome = replace(
            outcome, gap=stated.gap(image, ranges), bound=stated.bound(image) if len(ranges) == 1 else None
        )
        outcome = replace(outcome, complete=findings.faces is not None if settings.all_minimizers else None)
    else:
        outcome = replace(outcome, unbounded=True, complete=None, curves=_rays(problem, stated, findings, is_plain))
        if is_plain:
            outcome = replace(outcome, x=outcome.x[:0], f=outcome.f[:0], ranges=None)
    details: dict[str, Any] = {}
    if not is_plain:
        details["upper_image"] = stated.upper_image(image, findings.faces, len(question.chain.original.variables))
    if _wants_certificate(question):
        details["certificate"] = {"format": FORMAT, **stated.proof(image, findings.improving_direction)}
    return Finding(outcome, **details)


def _reporter(context: Context) -> Callable[[int, int], None]:
    due = 0.0

    def report(points: int, open_facets: int) -> None:
        nonlocal due
        if context.report is not None and context.budget.seconds >= due:
            due = context.budget.seconds + _SECONDS_BETWEEN_REPORTS
            context.report(inf, points, open_facets)

    return report


def _message(findings: Findings, every_vertex: bool) -> str:
    image = findings.image
    if image is None and findings.points and len(findings.points[0].values) == 1:
        return "The point is feasible, but there may be better ones."
    if image is None and findings.points:
        return "The points are feasible, but the front may have vertices beyond them."
    if image is None:
        return "No feasible point was found, and it is not shown that there is none."
    if not image.has_efficient_points:
        if len(image.points[0].values) == 1:
            return "The objective improves without limit along a feasible direction."
        if not image.facets:
            return (
                "The problem is totally unbounded: one feasible direction improves all objectives at once, so every "
                "value can be beaten, and no point is even weakly efficient."
            )
        return (
            "No point is efficient: one feasible direction improves an objective without limit and worsens none. "
            "The upper image has no vertex, and the points listed are only weakly efficient."
        )
    remarks = []
    if len(image.lines):
        remarks.append(
            "The upper image has no vertex, since it holds a whole line: objectives can be traded against each other "
            "without end, in both directions. One efficient point of each of its smallest faces is listed."
        )
    if every_vertex and findings.faces is None:
        remarks.append("The upper image is complete, but the list of efficient vertices in x is not.")
    elif findings.holds_a_line:
        remarks.append("The feasible set holds a line, so it has no vertex: one point stands for each smallest face.")
    return " ".join(remarks)


class _Ray(EscapeCurve):
    """A curve that is written with its start first, in floats."""

    def __str__(self) -> str:
        def formula(x: Polynomial) -> str:
            start, slope = (
                repr(float(c)).removesuffix(".0") for c in (x.constant_term, x.evaluate({"t": 1}) - x.constant_term)
            )
            along = {"1": "t", "-1": "-t"}.get(slope, f"{slope}*t")
            return joined_as_sum([term for term, factor in ((start, start), (along, slope)) if factor != "0"])

        return ", ".join(f"{name} = {formula(x)}" for name, x in self.coordinates.items())


def _rays(problem: Problem, stated: Statement, findings: Findings, is_plain: bool) -> list[EscapeCurve]:
    """The ray along which the objectives improve: always for a plain program, and else if it is short."""
    start, direction = stated.points[0], findings.improving_direction or {}
    if not is_plain and len(problem.variables) > _MOST_VARIABLES_IN_EVIDENCE:
        return []
    x = dict(enumerate(map(binary, start.x.tolist()))) if start.exact is None else start.exact
    coordinates = {
        name: t_to_the(1) * from_flint(direction.get(j, ZERO)) + from_flint(x.get(j, ZERO))
        for j, name in enumerate(problem.variables)
    }
    is_short = bits_of([*x.values(), *direction.values()]) <= _MOST_BITS_IN_EVIDENCE
    return [EscapeCurve(coordinates) if is_plain and is_short else _Ray(coordinates)]
