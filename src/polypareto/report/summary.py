"""An answer as a few lines of plain text."""

import math
import textwrap
from decimal import ROUND_CEILING, Context, Decimal

import numpy as np

from polypareto.decisions.guarantee import moved_points
from polypareto.display.wording import (
    Facts,
    counted,
    gap_in_words,
    gap_label,
    named_values,
    number,
    printable,
    under_label,
)
from polypareto.model.gap import Units
from polypareto.model.result import Result
from polypareto.report import questions
from polypareto.report.conflict import conflict_facts
from polypareto.report.details import details_of
from polypareto.report.questions import window_in_words
from polypareto.statuses import Status, Stop

_WIDTH = 100
_MOST_ROWS = 9
_MOST_OBJECTIVES = 6
_MOST_COORDINATES = 40

_PROOFS = {
    "exact": "exact (checked with no rounding at all)",
    "safe": "safe (every rounding error is accounted for)",
    "numerical": "numerical (it rests on the solver's accuracy)",
}
_STOPS = {
    "time limit": "at the time limit",
    "memory limit": "at the memory limit",
    "interrupted": "when interrupted",
    "numerical trouble": "on numerical trouble",
}


def summary(answer: Result, for_experts: bool = False) -> str:
    """What is known, in words, and a few of the points. Experts also get the orders and the counts of the work.

    >>> from polypareto import Problem
    >>> print(summary(Result(problem=Problem(minimize="(x - 1)^2 + 2"), status="optimal", stopped="finished",
    ...     proof="safe", x=[[1]], f=[[2]], bound=1.9999999, gap=5e-8, tolerance=1e-6, seconds=0.25)))
    1 objective, 1 variable, 0 constraints
    <BLANKLINE>
    Status   optimal: the global minimum is proven to within the tolerance
    Value    f1 = 2
    Bound    f1 >= 1.9999999
    Proven   gap 5e-08 (tolerance 1e-06)
    Proof    safe (every rounding error is accounted for)
    Time     0.25 s
    <BLANKLINE>
    x = 1
    """
    problem = answer.problem
    heading = [printable(problem.title)] if problem.title.strip() else []
    facts = labelled(facts_of(answer, for_experts))
    return paragraphs([*heading, problem.size_in_words], facts, formulas(answer) or _points(answer))


def labelled(facts: Facts) -> list[str]:
    """Each fact as a wrapped paragraph behind its label."""
    return [
        textwrap.fill(text, _WIDTH, initial_indent=f"{label:9}", subsequent_indent=" " * 9, break_on_hyphens=False)
        for label, text in facts
    ]


def paragraphs(*blocks: list[str]) -> str:
    """The blocks of lines as one text, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def status_fact(answer: Result) -> tuple[str, str]:
    """The first thing to say. For a question of yes or no, `optimal` would say only that it is decided."""
    if answer.question in ("check", "exists") and answer.status == Status.OPTIMAL:
        return "Verdict", questions.meaning(answer)
    return "Status", f"{answer.status}: {questions.meaning(answer)}"


def facts_of(answer: Result, for_experts: bool = False) -> Facts:
    """What is known, as pairs of a label and plain words."""
    facts = [status_fact(answer)]
    if answer.stopped != Stop.FINISHED:
        facts.append(("Stopped", _STOPS.get(answer.stopped, answer.stopped)))
    if answer.question in questions.QUESTIONS:
        facts += questions.facts(answer)
    else:
        if len(answer.objectives) == 1:
            facts += _single_objective_facts(answer)
        if len(answer.x) and answer.status != Status.UNBOUNDED:
            facts.append((gap_label(answer.proof), gap_in_words(answer.gap, answer.tolerance)))
            facts += _what_the_gap_means(answer)
    facts += conflict_facts(answer) + details_of(answer, for_experts)
    if answer.window is not None:
        facts.append(("Window", f"the gap covers only the points with {window_in_words(answer)}"))
    if answer.attained is False:
        facts.append(("Attained", "no: feasible points come ever closer to the best value, and none reaches it"))
    facts += under_label("Evidence", (printable(path, 1000) for path in answer.evidence))
    if answer.proof is not None:
        facts.append(("Proof", _proof_in_words(answer)))
    if answer.complete:
        noun = "optimal point" if len(answer.objectives) < 2 else "nondominated value"
        noun = noun if answer.upper_image is None else "efficient vertex"
        facts.append(("All", f"every {noun} is listed"))
    elif answer.complete is not None:
        nouns = "optimal points" if answer.upper_image is None else "efficient vertices"
        facts.append(("All", f"there may be more {nouns} than these"))
    if answer.message:
        facts.append(("Note", printable(answer.message, 2000)))
    work = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in answer.statistics.items())
    facts.append(("Time", f"{answer.seconds:.2f} s" + (f" ({work})" if work and for_experts else "")))
    return facts


def _what_the_gap_means(answer: Result) -> Facts:
    """The gap of a front in the objectives' own units."""
    if answer.gap is None or answer.ranges is None or (answer.units is None and moved_points(answer) is None):
        return []
    if (
        (len(answer.objectives) == 1 and answer.units is None)
        or len(answer.objectives) > _MOST_OBJECTIVES
        or answer.upper_image is not None
    ):
        return []
    least, shares = answer.gap * np.array(answer.units or Units.fixed(np.array(answer.ranges)))
    gains = []
    for name, amount, share, column in zip(answer.objectives, least, shares, np.abs(answer.f.T), strict=True):
        floor = f" (or {_above(amount)}, near zero)" if amount > 1.001 * share * column.min() else ""
        gains.append(f"{f'{_above(100 * share)}%{floor}' if share else _above(amount)} in {printable(name, 30)}")
    listed = " and ".join(filter(None, [", ".join(gains[:-1]), gains[-1]]))
    return [("", f"every feasible design is matched by a returned one, to within {listed}")]


def _above(value: float) -> str:
    """Rounded so that a statement of "within" stays true."""
    return number(float(Context(2, ROUND_CEILING).plus(Decimal(value))), 6)


def _proof_in_words(answer: Result) -> str:
    words = _PROOFS.get(str(answer.proof), str(answer.proof))
    if answer.safe_radius:
        return f"{words}; safe where no unbounded variable exceeds {number(answer.safe_radius, 3)} in size"
    return words


def _single_objective_facts(answer: Result) -> Facts:
    objective = answer.problem.objectives[0]
    name, minimized = printable(objective.name, 30), objective.sense == "minimize"
    facts = []
    if len(answer.f):
        facts.append(("Value", f"{name} = {number(answer.f.min() if minimized else answer.f.max(), 10)}"))
    if answer.perturbation is not None:
        name = f"{name} {'+' if minimized else '-'} {number(answer.perturbation)}*norm"
        facts += [("", f"{name} = {number(answer.value, 10)}")] if answer.value is not None else []
    if answer.bound is not None and math.isfinite(answer.bound):
        facts.append(("Bound", f"{name} {'>=' if minimized else '<='} {number(answer.bound, 10)}"))
    if answer.relaxation_value is not None:
        verdict = {True: ", which is tight", False: ", which is not shown to be tight", None: ""}[answer.tight]
        subject = "the relaxation's value" + ("" if answer.perturbation is None else " without the norm")
        facts.append(("Relaxed", f"{subject} is {number(answer.relaxation_value, 10)}{verdict}"))
    return facts


def formulas(answer: Result) -> list[str]:
    """The lines that state the answer's curve, if it has one."""
    if answer.curve is None:
        return []
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent=" " * 4, break_on_hyphens=False)
    lines = []
    for place, piece in enumerate(answer.curve.pieces or [answer.curve], 1):
        lines.append(f"Piece {place}, for 0 <= t <= 1:" if answer.curve.pieces else "For 0 <= t <= 1:")
        pairs = zip(piece.names, piece.formulas(), strict=True)
        lines += [wrapper.fill(f"{printable(name, 30)} = {formula}") for name, formula in pairs]
    return lines


def _points(answer: Result) -> list[str]:
    if len(answer.x) == 0:
        return []
    if len(answer.x) == 1 and answer.question in questions.QUESTIONS:
        values = assignments(answer.objectives, answer.f[0], "objective")
        return [questions.caption(answer), *assignments(answer.variables, answer.x[0], "variable"), *values]
    if len(answer.x) == 1 and len(answer.objectives) == 1:
        return assignments(answer.variables, answer.x[0], "variable")
    return _table(answer)


def assignments(names: tuple[str, ...], values: np.ndarray, noun: str) -> list[str]:
    """A line for each of the first values, and one that counts the rest."""
    lines = named_values(names[:_MOST_COORDINATES], values)
    hidden = len(names) - len(lines)
    return lines + ([f"... and {counted(hidden, f'more {noun}')}; --out or --json gives all"] if hidden else [])


def sample_rows(answer: Result) -> np.ndarray:
    """A few rows, spread evenly along the first objective."""
    count = len(answer.f)
    rows = np.lexsort(answer.f.T[::-1]) if len(answer.objectives) > 1 else np.arange(count)
    return rows[np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int))]


def _table(answer: Result) -> list[str]:
    """A sample of the points, with as many columns as fit."""
    count, rows = len(answer.f), sample_rows(answer)
    names = [f"{printable(goal.name, 24)} ({goal.sense[:3]})" for goal in answer.problem.objectives]
    names += [printable(name, 24) for name in answer.variables]
    lines = [""] * (len(rows) + 1)
    shown = 0
    for name, values in zip(names, np.hstack([answer.f[rows], answer.x[rows]]).T, strict=True):
        cells = [name, *(number(value) for value in values)]
        width = max(map(len, cells)) + 2
        if len(lines[0]) + width > _WIDTH:
            break
        lines = [line + cell.rjust(width) for line, cell in zip(lines, cells, strict=True)]
        shown += 1
    caption = counted(count, "point") if len(rows) == count else f"{len(rows)} of {counted(count, 'point')}"
    if shown < len(names):
        caption += f", {shown} of {len(names):,} columns"
    if shown < len(names) or len(rows) < count:
        caption += " (--out or --json gives all)"
    return [caption + ":", *lines]
