"""The one gate that every claim passes. It takes what a method found and the grounds for it, and gives the status.

No method names a status. One that has no grounds, or numerical ones where a box would have allowed safe ones, keeps its
points and loses its claims.
"""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.measuring import measured
from polypareto.claims.outcome import Finding
from polypareto.model.bounds import bounds_in
from polypareto.model.gap import gap_unit
from polypareto.model.linear import LinearProblem
from polypareto.model.problem import Problem
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.model.tolerances import Tolerances
from polypareto.statuses import Proof, Status

_VERDICTS = ("check", "exists")  # the questions that are answered by yes or no
_UNPROVEN = "What was found rests on the accuracy of a solver and could not be made safe, so it is not claimed."


def admit(problem: Problem, question: str, finding: Finding, tolerance: float | Tolerances) -> tuple[Status, Finding]:
    """The status of a finding about the user's problem, and the finding with only the claims that it may make."""
    outcome, grounds = finding.outcome, finding.outcome.proof
    if grounds is not None and grounds.level is Proof.NUMERICAL and (extent := max(extents(problem).values())) < inf:
        grounds = SAFE if extent <= grounds.safe_radius else None
        outcome = replace(outcome, proof=grounds).saying(_UNPROVEN if grounds is None else outcome.remark)
    if grounds is None or (outcome.empty and len(outcome.x)):
        finding = _without_claims(replace(finding, outcome=outcome))
        outcome = finding.outcome
    if outcome.bound is not None and finding.value is None and outcome.f.shape == (1, 1):  # a rewrite may have moved f
        value = float(outcome.f[0, 0])
        outcome = replace(outcome, gap=max(outcome.gap, abs(value - outcome.bound) / gap_unit(value)))
    finding = replace(finding, outcome=outcome)
    if isinstance(tolerance, Tolerances):
        finding, tolerance = measured(finding, tolerance), tolerance.stated
    return _status(question, finding, tolerance), finding


def _status(question: str, finding: Finding, tolerance: float) -> Status:
    outcome = finding.outcome
    if finding.is_absent:
        return Status.NONE
    if outcome.empty:
        return Status.INFEASIBLE
    if question in _VERDICTS:
        is_decided = finding.equilibrium is not None or None not in (finding.pareto, finding.weakly_pareto)
        return Status.OPTIMAL if is_decided else Status.UNKNOWN
    if outcome.unbounded:
        return Status.UNBOUNDED
    if not len(outcome.x) or (question == "curve" and finding.curve is None):
        return Status.UNKNOWN
    return Status.OPTIMAL if outcome.gap <= tolerance else Status.APPROXIMATE


def _without_claims(finding: Finding) -> Finding:
    outcome = finding.outcome
    outcome = replace(outcome, empty=False, unbounded=False, proof=None, gap=inf, bound=None, attained=None, curves=())
    outcome = replace(outcome, complete=None if outcome.complete is None else False)
    verdicts: dict[str, Any] = dict.fromkeys(("pareto", "weakly_pareto", "equilibrium", "ideal", "upper_image"))
    return replace(finding, outcome=outcome, is_absent=False, tight=finding.tight and False, **verdicts)


def extents(problem: Problem) -> dict[str, float]:
    """The largest size that the stated bounds leave to each variable, parameter and random variable."""
    if isinstance(problem, SemidefiniteProblem):
        return dict.fromkeys(problem.variables, inf)
    if isinstance(problem, LinearProblem):
        sizes = np.abs([problem.matrices.lower, problem.matrices.upper]).max(axis=0)
        return dict(zip(problem.variables, sizes.tolist(), strict=True))
    sets = [(problem.variables, [*problem.constraints, *(c for player in problem.players for c in player.constraints)])]
    sets += [(block.variables, list(block.where)) for block in problem.for_all]
    if problem.random is not None and problem.has_worst_cases:
        sets.append((problem.random.variables, list(problem.random.support)))
    found: dict[str, float] = {}
    for names, constraints in sets:
        sides = bounds_in(names, constraints, problem.binary)[:2]
        for name in (name for name in names if name not in problem.choices):
            found[name] = max(found.get(name, 0.0), *(abs(float(side.get(name, inf))) for side in sides))
    return found | {name: float(max(-values[0], values[-1])) for name, values in problem.choices.items()}
