"""Going on from an earlier answer of `solve`: its points start the search, and its open trees are taken up."""

from dataclasses import fields, replace
from math import inf

from polypareto.answers.answer import Answer
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.claims.outcome import Finding, Outcome
from polypareto.errors import InputError
from polypareto.model.derived import signs_of
from polypareto.model.details import Details
from polypareto.model.gap import LocalGap, gap_units
from polypareto.model.result import Result
from polypareto.model.tolerances import Asked
from polypareto.search import Context, OpenTrees
from polypareto.solving.question import as_stated
from polypareto.statuses import Proof


def tolerance_of(earlier: Result) -> Asked:
    """The tolerance to go on with, unless the user gives another."""
    if earlier.units is None:
        return earlier.tolerance
    least, shares = ((earlier.tolerance * part).tolist() for part in earlier.units)
    entries = zip(earlier.objectives, least, shares, strict=True)
    return {name: f"{100 * share:.12g}%" if share else amount for name, amount, share in entries}


def check_can_go_on(earlier: Answer) -> None:
    if earlier.question != "solve":
        raise InputError(f"this is an answer of {earlier.question}, and only one of solve can be continued")


def going_on(context: Context, earlier: Answer | None) -> Context:
    """The context with what the earlier answer has left, and with room for what this search leaves."""
    trees = OpenTrees({} if earlier is None or earlier.state is None else earlier.state.trees)
    return replace(context, open_trees=trees, starts=None if earlier is None else earlier.x)


def restated(earlier: Answer | None, context: Context) -> Answer | None:
    """The earlier answer at the present tolerance. None if its claims cannot be built on, or more is asked."""
    settings = context.settings
    if earlier is None or earlier.state is None or earlier.proof is None or earlier.gap is None or not len(earlier.x):
        return None
    if settings.certify or settings.all_minimizers or settings.method != "auto" or earlier.problem.players:
        return None
    kept = {name: getattr(earlier, name) for name in ("gap", "bound", "ranges", "window", "attained", "complete")}
    grounds = Grounds(earlier.proof, earlier.safe_radius or 0.0) if earlier.proof is Proof.NUMERICAL else SAFE
    outcome = Outcome(earlier.x, earlier.f, proof=grounds, **kept)
    if earlier.units is not None:
        if earlier.value is not None:
            return None
        outcome = _in_plain_units(outcome, earlier, context)
    details = {detail.name: getattr(earlier, detail.name) for detail in fields(Details)}
    finding = replace(Finding(outcome, **details), units=None, certificate=None)
    return as_stated(earlier.problem, context).answer_for_user(finding)


def _in_plain_units(outcome: Outcome, earlier: Answer, context: Context) -> Outcome:
    assert earlier.units is not None and outcome.ranges is not None
    if len(earlier.objectives) == 1:
        sense = signs_of(earlier.problem)[0]
        return outcome.with_bound(-inf if outcome.bound is None else sense * outcome.bound, sense)
    if context.tolerances is not None and earlier.upper_image is None:
        return replace(outcome, local_gap=LocalGap(outcome.gap, earlier.units))
    ranges = gap_units(outcome.f)
    gap = outcome.gap * float((outcome.ranges / ranges).max()) * (1 + 1e-15)
    return replace(outcome, gap=gap, ranges=tuple(ranges.tolist()))


def better_of(known: Answer | None, found: Answer) -> Answer:
    """The new answer, unless it was stopped before it had proven as much as was known. The new trees are kept."""
    if known is None or known.gap is None or found.status.is_proven or (found.gap or inf) <= known.gap:
        return found
    of_this_run = {name: getattr(found, name) for name in ("stopped", "seconds", "statistics", "state")}
    return replace(known, message="This run proved no more than the earlier one, whose answer stands.", **of_this_run)
