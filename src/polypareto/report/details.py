"""The lines of a summary that only some kinds of problem have: linear, semi-infinite, uncertain, or with players."""

from polypareto.display.wording import Facts, counted, named_values, number, printable
from polypareto.model.players import Game
from polypareto.model.result import Result
from polypareto.model.worst_case import WorstCase

_MOST_REQUIREMENTS, _MOST_REPLIES, _MOST_ROUNDS = 6, 8, 12
_MOST_CASES, _MOST_ATOMS, _MOST_COORDINATES = 3, 6, 6
_CASES = {
    1: "SOS-convex data, and an interval of parameters",
    2: "SOS-convex data, quadratic in parameters from an ellipsoid",
    3: "convex data, and an interval of parameters",
    4: "convex data, quadratic in parameters from an ellipsoid",
}


def details_of(answer: Result, for_experts: bool) -> Facts:
    """What is known beyond the values and the gap, for whichever of these kinds the problem is."""
    facts = _upper_image(answer) + _requirements(answer) + _uncertainty(answer) + _regrets(answer)
    if for_experts and answer.exact_case in _CASES:
        facts.append(("Case", f"{answer.exact_case} of Guo and Jiao's exact cases: {_CASES[answer.exact_case]}"))
    return facts + (_rounds(answer) if for_experts else [])


def _rounds(answer: Result) -> Facts:
    lines = [] if answer.method is None else [("Method", printable(str(answer.method), 50))]
    for one in answer.rounds[-_MOST_ROUNDS:]:
        value = "no finite value" if one.value is None else f"value {number(one.value, 8)}"
        ranks = f", ranks {' '.join(map(str, one.ranks))}" if one.ranks else ""
        lines.append(("", f"{printable(one.step, 50) + ', ' if one.step else ''}order {one.order}: {value}{ranks}"))
    if (hidden := len(answer.rounds) - _MOST_ROUNDS) > 0:
        lines.append(("", f"after {counted(hidden, 'earlier round')}; --out or --json gives all"))
    return lines


def _upper_image(answer: Result) -> Facts:
    image = answer.upper_image
    if image is None:
        return []
    vertices = len(image.vertices)
    counts = [f"{vertices:,} {'vertex' if vertices == 1 else 'vertices'}"]
    if len(image.lines):
        counts.append(counted(len(image.lines), "line"))
    counts.append(counted(len(image.directions), "extreme direction"))
    lines = [("Image", f"the upper image has {', '.join(counts)} and {counted(len(image.facets), 'facet')}")]
    if answer.gap is not None and len(answer.objectives) > 1:
        spanning = "vertices and directions" if vertices else "points, lines and directions"
        lines.append(("Front", f"the efficient faces that the {spanning} span; the gap is that of these faces"))
    if image.faces is not None:
        lines.append(("Faces", f"the efficient set in x consists of {counted(len(image.faces), 'maximal face')}"))
    return lines


def _requirements(answer: Result) -> Facts:
    lines: Facts = []
    for worst in sorted(answer.worst_parameters, key=lambda worst: min(worst.slack))[:_MOST_REQUIREMENTS]:
        slack, values = min(zip(worst.slack, worst.values, strict=True))
        place = ", ".join(named_values(worst.variables[:8], values))
        among = ", the least of any point" if len(worst.slack) > 1 else ""
        text = f"{place} for {printable(worst.requirement, 50)}: slack {number(round(slack, 10), 3)}{among}"
        lines.append(("" if lines else "Worst", text))
    return lines


def _uncertainty(answer: Result) -> Facts:
    if (random := answer.problem.random) is None:
        return []
    lines = []
    if random.sample_count:
        said = counted(random.sample_count, "sample")
        if random.estimates:
            said += f", which bound {counted(len(random.estimates), 'moment')} at confidence {random.confidence:g}"
        if answer.smallest_perturbation:
            said += f"; the relaxation needs a perturbation above {number(answer.smallest_perturbation, 4)}"
        lines.append(("Data", said))
        lines += [("", printable(note, 200)) for note in (() if random.samples is None else random.samples.notes)]
    for case in answer.worst_cases[:_MOST_CASES] if len(answer.x) == 1 else ():
        lines += _measure(case, random.variables)
    return lines


def _measure(case: WorstCase, names: tuple[str, ...]) -> Facts:
    slack = "" if case.slack is None else f" (slack {number(round(case.slack, 8), 3)})"
    lines = [("Worst", f"for {printable(case.of, 50)}{slack}, the measure with")]
    more = ", ..." if len(names) > _MOST_COORDINATES else ""
    for atom, weight in zip(case.atoms[:_MOST_ATOMS], case.weights, strict=False):
        place = ", ".join(named_values(names[:_MOST_COORDINATES], (round(value, 12) for value in atom), 5))
        lines.append(("", f"weight {number(weight, 5)} at {place}{more}"))
    if (hidden := len(case.atoms) - _MOST_ATOMS) > 0:
        lines.append(("", f"and {counted(hidden, 'more atom')}; --out or --json gives all"))
    return lines


def _regrets(answer: Result) -> Facts:
    if not answer.regrets:
        return []
    is_game, bounds = isinstance(answer.problem, Game), [b for regret in answer.regrets for b in regret.at_most]
    lines = []
    if None not in bounds:
        subject = "no player" if is_game else "no other reply of the follower"
        places = f", at any of {counted(len(answer.x), 'point')}" if len(answer.x) > 1 else ""
        lines.append(("Regret", f"{subject} gains more than {number(max(filter(None, bounds), default=0), 2)}{places}"))
    if answer.equilibrium is not False:
        return lines
    gaining = [(k, regret) for k, regret in enumerate(answer.regrets, 1) if regret.gain[0] > 0]
    for k, regret in sorted(gaining, key=lambda pair: -pair[1].gain[0])[:_MOST_REPLIES]:
        reply = ", ".join(named_values(regret.variables[:12], regret.reply[0]))
        who = f"player {k}" if is_game else "the follower"
        lines.append(("Better", f"{who} gains {number(regret.gain[0], 4)} by {reply}"))
    return lines
