"""What a status means, and the wording of the questions that ask for something other than the optimum or front."""

import math

from polypareto.display.wording import Facts, gap_in_words, gap_label, number, printable, proven
from polypareto.model.players import Game
from polypareto.model.result import Result
from polypareto.statuses import Status

_MEANINGS: dict[str, dict[str, str]] = {
    "point": {
        "optimal": "the best value of the scalarization is {proven} to within the tolerance",
        "approximate": "feasible, but not proven to be the best point of the scalarization",
        "unbounded": "the scalarization improves without limit, so it has no best point",
        "none": "this method gives no point for this problem",
    },
    "weights": {
        "optimal": "these weights are {proven} to within the tolerance",
        "approximate": "there are weights, but they are not proven to be the best",
        "unbounded": "every weighted sum improves without limit",
        "none": "there are no such weights",
    },
    "check": {},
    "exists": {},
    "curve": {
        "none": "the front is one point, so there is no curve",
        "unbounded": "feasible points improve without limit, so there is no front",
        "unknown": "no curve could be found",
    },
}
QUESTIONS = tuple(_MEANINGS)

# By the pair (pareto, weakly_pareto).
_OF_A_POINT = {
    (True, True): "the point is Pareto",
    (False, True): "the point is weakly Pareto, but not Pareto",
    (False, False): "the point is not Pareto, nor even weakly so",
    (False, None): "the point is not Pareto; whether it is weakly so is undecided",
    (None, True): "the point is weakly Pareto; whether it is Pareto is undecided",
    (None, None): "whether the point is Pareto is undecided",
}
_OF_A_PROBLEM = {
    (True, True): "there is a Pareto point",
    (False, True): "there is a weakly Pareto point, but no Pareto point",
    (False, False): "there is no Pareto point, nor even a weakly Pareto one",
    (False, None): "there is no Pareto point; whether there is a weakly Pareto one is undecided",
    (None, True): "there is a weakly Pareto point; whether there is a Pareto point is undecided",
    (None, None): "whether there is a Pareto point is undecided",
}


def meaning(answer: Result) -> str:
    """What the status says, for the question that was asked."""
    is_game = isinstance(answer.problem, Game)
    if answer.problem.players and answer.question == "check":
        subject = "the point is an equilibrium" if is_game else "the follower's reply is optimal"
        denied = subject.replace(" is ", " is not ")
        return {True: subject, False: denied, None: f"whether {subject} is undecided"}[answer.equilibrium]
    if is_game and answer.status == Status.OPTIMAL:
        found = "an equilibrium" if len(answer.x) == 1 else f"{len(answer.x):,} equilibria"
        return f"{found}, at which no player gains alone"
    if is_game and answer.status == Status.NONE:
        return "there is no equilibrium"
    if answer.status == Status.INFEASIBLE:
        return "no point meets all the constraints"
    if answer.question in ("check", "exists"):
        return _verdict(answer)
    if answer.curve is not None:
        if not answer.curve.is_bound:
            return "the curve is an estimate of the front, and may lie on either side of it"
        if answer.status == Status.OPTIMAL:
            return "the curve is a proven bound on the front, and within the tolerance of it"
        return "the curve is a proven bound on the front, with a gap above the tolerance"
    meanings = _MEANINGS[answer.question] if answer.question in QUESTIONS else _meanings_of_solve(answer)
    return meanings.get(answer.status, "nothing could be shown").format(proven=proven(answer.proof))


def _meanings_of_solve(answer: Result) -> dict[str, str]:
    minimized = answer.problem.objectives[0].sense == "minimize"
    if len(answer.objectives) > 1:
        goal = "the Pareto front" if answer.window is None else "the Pareto front inside the window"
    elif answer.attained is False:
        goal = "the infimum" if minimized else "the supremum"
    else:
        goal = "the global minimum" if minimized else "the global maximum"
    if answer.perturbation is not None:
        goal += " of the perturbed problem"
    meanings = {
        "optimal": f"{goal} is {{proven}} to within the tolerance",
        "approximate": f"feasible, but {goal} is not proven to within the tolerance",
        "unbounded": "feasible points improve without limit",
        "none": "there is no optimal point" if answer.attained is False else "what was asked for does not exist",
    }
    if answer.bound is not None and math.isfinite(answer.bound):
        meanings["unknown"] = "there is a bound, but no feasible point was found"
    return meanings


def facts(answer: Result) -> Facts:
    """The labelled lines that follow the status."""
    if answer.curve is not None:
        pieces = f", in {len(answer.curve.pieces)} pieces" if answer.curve.pieces else ""
        lines = [("Curve", f"{answer.curve.method}, degree {answer.curve.degree}{pieces}")]
        if answer.gap is not None:
            gap = gap_in_words(answer.gap, answer.tolerance)
            lines.append(("Proven", f"area {gap} between the curve and the front, with both ranges as 1"))
        return lines
    lines = []
    if answer.question == "point" and len(answer.x) and answer.status != Status.UNBOUNDED:
        lines.append(("Pareto", _verdict(answer)))
    if answer.weights is not None:
        lines.append(("Weights", ", ".join(map(number, answer.weights))))
    if answer.ideal is not None:
        lines.append(("Ideal", ", ".join(map(number, answer.ideal))))
    if answer.value is not None:
        subject = {"point": " (of the scalarization)", "weights": " (of the weighted sum)"}.get(answer.question, "")
        lines.append(("Value", number(answer.value, 10) + subject))
    if answer.bound is not None and math.isfinite(answer.bound):
        lines.append(("Bound", f"{number(answer.bound, 10)} (on the best value)"))
    if answer.gap is not None:
        lines.append((gap_label(answer.proof), gap_in_words(answer.gap, answer.tolerance)))
    elif answer.question == "check":
        lines.append(("Within", f"tolerance {number(answer.tolerance, 3)}"))
    return lines


def caption(answer: Result) -> str:
    """What the answer's one point is."""
    if answer.question == "check" and answer.pareto is False:
        return "A point that beats it:"
    if answer.question == "check" and (answer.pareto or answer.problem.players):
        return "The point, as checked:"
    if answer.question in ("point", "exists") and (answer.pareto or answer.weakly_pareto):
        return "A Pareto point:" if answer.pareto else "A weakly Pareto point:"
    return "A feasible point:"


def _verdict(answer: Result) -> str:
    # A Pareto point is weakly Pareto, so either flag may settle the other.
    weakly = answer.pareto or answer.weakly_pareto
    pareto = False if weakly is False else answer.pareto
    return (_OF_A_PROBLEM if answer.question == "exists" else _OF_A_POINT)[pareto, weakly]


def window_in_words(answer: Result) -> str:
    """The limits on the objectives within which the gap holds."""
    limits = [
        f"{printable(objective.name, 30)} {'<=' if objective.sense == 'minimize' else '>='} {number(worst)}"
        for objective, worst in zip(answer.problem.objectives, answer.window or (), strict=False)
        if math.isfinite(worst)
    ]
    return " and ".join(limits) or "any values"
