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
from polypareto.model.search_state import SearchState
from polypareto.model.tolerances import Asked
from polypareto.search import Context, OpenTrees
from polypareto.solving.question import as_stated
from polypareto.statuses import Proof, Status, Stop

_NO_GAIN = "This run proved no more than the earlier one, whose answer stands."


def tolerance_of(earlier: Result) -> Asked | None:
    """The tolerance to go on with, unless the user gives another. None where only the default is left."""
    if earlier.state is not None and earlier.state.tolerances:
        return earlier.state.tolerances
    if earlier.units is None:
        return earlier.tolerance if earlier.tolerance < 1 else None
    least, shares = ((earlier.tolerance * part).tolist() for part in earlier.units)
    entries = zip(earlier.objectives, least, shares, strict=True)
    return {name: f"{100 * share:.12g}%" if share else amount for name, amount, share in entries}


class Run:
    """One run of `solve`, with what an earlier answer has left, if any, and with what it leaves for the next."""

    def __init__(self, earlier: Answer | None, context: Context) -> None:
        if earlier is not None and earlier.question != "solve":
            raise InputError(f"this is an answer of {earlier.question}, and only one of solve can be continued")
        is_trusted = earlier is not None and earlier.state is not None and earlier.state.problem is earlier.problem
        self._state = earlier.state if earlier is not None and is_trusted else None
        self._trees = OpenTrees({} if self._state is None else self._state.trees)
        self.context = replace(context, open_trees=self._trees, starts=None if earlier is None else earlier.x)
        self._known = None if earlier is None or self._state is None else self._restated(earlier)
        if self._state is not None and context.monitor is not None:
            context.monitor.trend.earlier_seconds = self._state.seconds

    def settled(self) -> Answer | None:
        """The earlier answer, if it meets the tolerance and no limit has cut its search for the ends short."""
        is_enough = self._known is not None and self._known.status.is_proven and self._known.stopped == Stop.FINISHED
        return self._with_state(self._known, keeps_trees=True) if self._known is not None and is_enough else None

    def concluded(self, found: Answer) -> Answer:
        """The new answer, unless it was stopped before it had proven as much as was known."""
        known = self._known
        if known is not None and not found.status.is_proven and (known.gap or 0.0) < (found.gap or inf):
            said = known.message if known.status.is_proven else _NO_GAIN
            found = replace(
                known, message=said, stopped=found.stopped, seconds=found.seconds, statistics=found.statistics
            )
        return self._with_state(found, keeps_trees=not found.status.is_proven)

    def _with_state(self, answer: Answer, keeps_trees: bool) -> Answer:
        seconds = answer.seconds + (0.0 if self._state is None else self._state.seconds)
        trees = self._trees.arrays if keeps_trees else {}
        return replace(answer, state=SearchState(answer.problem, self._asked(answer), seconds, trees))

    def _asked(self, answer: Answer) -> dict[str, float | str] | None:
        return None if self.context.tolerances is None else self.context.tolerances.as_asked(answer.objectives)

    def _restated(self, earlier: Answer) -> Answer | None:
        """The earlier answer at the present tolerance. None if it has no gap, or if more than a gap is asked for."""
        settings, tolerances = self.context.settings, self.context.tolerances
        if earlier.proof is None or earlier.gap is None or not len(earlier.x) or earlier.problem.players:
            return None
        if settings.certify or settings.all_minimizers or settings.method != "auto" or earlier.value is not None:
            return None
        assert earlier.state is not None
        tolerance, is_optimal = (
            tolerances.stated if tolerances else settings.tolerance,
            earlier.status == Status.OPTIMAL,
        )
        if is_optimal and earlier.state.tolerances == self._asked(earlier) and earlier.gap <= tolerance:
            return replace(earlier, tolerance=tolerance, seconds=self.context.budget.seconds, statistics={})
        kept = {name: getattr(earlier, name) for name in ("gap", "bound", "ranges", "window", "attained", "complete")}
        grounds = Grounds(earlier.proof, earlier.safe_radius or 0.0) if earlier.proof is Proof.NUMERICAL else SAFE
        outcome = self._in_plain_units(Outcome(earlier.x, earlier.f, proof=grounds, **kept), earlier)
        details = {detail.name: getattr(earlier, detail.name) for detail in fields(Details)}
        finding = replace(Finding(outcome, **details), units=None, certificate=None)
        answer = as_stated(earlier.problem, self.context).answer_for_user(finding)
        return replace(answer, message=earlier.message) if is_optimal else answer

    def _in_plain_units(self, outcome: Outcome, earlier: Answer) -> Outcome:
        if earlier.units is None or outcome.ranges is None:
            return outcome
        if len(earlier.objectives) == 1:
            sense = signs_of(earlier.problem)[0]
            return outcome.with_bound(-inf if outcome.bound is None else sense * outcome.bound, sense)
        if self.context.tolerances is not None and earlier.upper_image is None:
            return replace(outcome, local_gap=LocalGap(outcome.gap, earlier.units))
        ranges = gap_units(outcome.f, 0.0)
        gap = outcome.gap * float((outcome.ranges / ranges).max()) * (1 + 1e-15)
        return replace(outcome, gap=gap, ranges=tuple(ranges.tolist()))
