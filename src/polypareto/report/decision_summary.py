"""A choice or a grade in a few lines for a person."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from polypareto.decisions.choice import Choice
from polypareto.decisions.grading import Grade
from polypareto.decisions.hypervolume import Hypervolume
from polypareto.display.wording import Facts, counted, gap_in_words, named_values, number, printable, under_label
from polypareto.report.conflict import conflict_facts
from polypareto.report.summary import assignments, labelled, paragraphs

_MOST_LINES = 12
_RULES = {
    "knee": "the knee, where the front bulges furthest towards the ideal point",
    "balanced": "the most balanced point, since the front has no knee",
    "near": "the point that falls least short of the reference point",
}


def choice_summary(choice: Choice, volume: Hypervolume | None = None) -> str:
    """The text that `choose` prints."""
    answer = choice.answer
    rule = _RULES.get(choice.rule) or f"the best {printable(choice.best or '', 30)}"
    if choice.f is None:
        rule = f"{choice.status}: no point is chosen"
    elif choice.row is None:
        rule += ", between vertices"
    facts = [("Choice", rule), *_listed("Limits", [printable(limit) for limit in choice.limits])]
    facts += _proven(choice)
    rates = [
        f"each unit gained in {printable(gain, 30)} costs {number(rate, 4)} in {printable(loss, 30)}"
        for (gain, loss), rate in choice.rates.items()
    ]
    if choice.f is not None:
        if len(answer.objectives) > 1 and not (choice.refined and answer.question == "point"):
            facts += _listed("Rates", rates or ["none: the front is not seen to go on smoothly from here"])
        facts += _listed("Active", [printable(text) for text in choice.active] or ["no inequality"])
    gap = gap_in_words(answer.gap, answer.tolerance)
    facts += _refined(choice, gap) if choice.refined else [("Front", f"{answer.status}, {gap}")]
    if volume is not None:
        reference = _values(answer.objectives, volume.reference)
        facts.append(("Volume", f"the hypervolume is {_between(volume.lower, volume.upper, 7)}, up to {reference}"))
    if choice.message:
        facts.append(("Note", choice.message))
    if choice.x is None or choice.f is None:
        return paragraphs(labelled(facts))
    point = assignments(answer.objectives, choice.f, "objective"), assignments(answer.variables, choice.x, "variable")
    return paragraphs(labelled(facts), *point)


def _refined(choice: Choice, gap: str) -> Facts:
    """What solving again has shown."""
    answer, among = choice.answer, "within the limits" if choice.limits else "that is feasible"
    parts = [str(answer.status), *([] if choice.f is None else [gap]), f"{answer.seconds:.2f} s"]
    if answer.stopped != "finished":
        parts.append(f"stopped: {answer.stopped}")
    if answer.proof == "numerical":
        parts.append("shown only numerically")
    facts = [("Refined", ", ".join(parts))]
    if answer.pareto and len(answer.objectives) > 1:
        facts.append(("Pareto", f"no point {among} dominates this one"))
    return facts + conflict_facts(answer)


def _proven(choice: Choice) -> Facts:
    if choice.bound is None:
        return []
    subject = "every feasible point within the limits" if choice.limits else "every feasible point"
    if choice.answer.window is not None:
        subject += " inside the window"
    label = "Shown" if choice.answer.proof == "numerical" else "Proven"
    if choice.best is None:
        facts = [] if choice.value is None else [("Short", f"by at most {number(choice.value, 4)} of a range")]
        return [*facts, (label, f"{subject} falls short by at least {_rounded(choice.bound, 4, ROUND_FLOOR)}")]
    minimized = choice.answer.problem.objectives[choice.answer.objectives.index(choice.best)].sense == "minimize"
    limit = _rounded(choice.bound, 7, ROUND_FLOOR if minimized else ROUND_CEILING)
    return [(label, f"{subject} has {printable(choice.best, 30)} {'>=' if minimized else '<='} {limit}")]


def grade_summary(grade: Grade) -> str:
    """The text that `check --points` prints. Points count from 1."""
    front = grade.front
    counts = f"{len(grade.infeasible):,} infeasible, {len(grade.dominated):,} dominated"
    facts = [("Points", f"{len(grade.f):,}: {counts}")]
    if grade.distance_lower is None:
        lacking = "none of the points is feasible" if len(grade.infeasible) == len(grade.f) else "there is no front"
        facts.append(("Distance", f"none, since {lacking}"))
    elif grade.distance_lower == math.inf:
        facts.append(("Distance", "infinite"))
    else:
        bounds = _between(grade.distance_lower, grade.distance_upper, 4)
        facts.append(("Distance", f"the gap to the true front is {bounds}, in units of the ranges"))
    if front.ranges is not None:
        facts.append(("Ranges", _values(front.objectives, front.ranges)))
    ours = f"{front.status}, {counted(len(front.f), 'point')}, {gap_in_words(front.gap, front.tolerance)}"
    facts += [("Ours", ours), *_listed("Note", [printable(note, 300) for note in grade.notes])]
    infeasible = [f"point {row + 1} is infeasible: {printable(why, 150)}" for row, why in grade.infeasible.items()]
    dominated = [
        f"point {row + 1} ({_values(front.objectives, grade.f[row])}) is dominated by "
        f"{'ours' if rival.row is None else f'point {rival.row + 1}'} ({_values(front.objectives, rival.f)})"
        for row, rival in grade.dominated.items()
    ]
    return paragraphs(labelled(facts), _first(infeasible), _first(dominated))


def _first(lines: list[str]) -> list[str]:
    hidden = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"... and {hidden:,} more; --json gives all"] if hidden > 0 else lines


def _listed(label: str, lines: list[str]) -> Facts:
    return under_label(label, _first(lines))


def _values(names: Iterable[str], values: Iterable[float]) -> str:
    return ", ".join(named_values(names, values, 6))


def _between(lower: float, upper: float | None, digits: int) -> str:
    if upper is None or upper == math.inf:
        return f"at least {_rounded(lower, digits, ROUND_FLOOR)}, with no proven upper bound"
    if lower == upper:
        return number(lower, digits)
    return f"between {_rounded(lower, digits, ROUND_FLOOR)} and {_rounded(upper, digits, ROUND_CEILING)}"


def _rounded(bound: float, digits: int, direction: str) -> str:
    """A bound is rounded outwards, so that it still holds as printed."""
    return number(float(Context(digits, direction).create_decimal(number(bound, 14))), digits)
