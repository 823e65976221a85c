"""The problem file of a fit, made to be read and edited. The table's own text enters only comments and the title."""

import json
import re
import textwrap
import zlib
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from polypareto.display.wording import counted, number, printable
from polypareto.fitting.formulas import coding_text, number_text, polynomial_text, tie_text
from polypareto.fitting.names import valid_names
from polypareto.fitting.study import Response, Study
from polypareto.model.objective import SENSES

_WIDTH = 110


def problem_text(study: Study, warnings: Sequence[str], notes: Sequence[str]) -> str:
    """The text of the file."""
    design, names = study.design, [column.name for column in study.inputs]
    wanted = ["distance", *(f"z{count}" for count in range(1, len(design.free) + 1))]
    distance, *coded = valid_names(wanted, taken=[*names, *(response.name for response in study.responses)])
    kind = "Poor fit" if any(response.surface.is_poor for response in study.responses) else "Fit"
    title = f"{kind} to {printable(study.source, 24)}: proofs are about the fit, not the experiments"
    lines = [
        *_comment(f"Response surfaces, fitted to the {counted(len(design.setting_of), 'run')} of {study.source}."),
        "# What a solve proves, it proves about these polynomials, and not about the experiments.",
        "# The real responses differ by the errors below, or by more. Confirm a chosen design with a new run.",
        *(line for warning in warnings for line in _comment(f"Warning: {warning}.")),
        *(line for note in notes for line in _comment(f"Note: {note}.")),
        "",
        f"title = {_quoted(title)}",
        f"variables = {_quoted(names)}",
    ]
    for sense in SENSES:
        if goals := [response.name for response in study.responses if response.sense == sense]:
            lines.append(f"{sense} = {{{', '.join(f'{_key(goal)} = {_quoted(goal)}' for goal in goals)}}}")
    lines += ["subject_to = [", *(f"    {line}" for line in _constraints(study, distance)), "]", "", "[let]"]
    lines.append("# The inputs, coded to run from -1 to 1. So the size of a coefficient shows the size of its effect.")
    for code, place in zip(coded, design.free, strict=True):
        lines.append(_definition(code, coding_text(names[place], design.low[place], design.high[place])))
    for response in study.responses:
        formula = polynomial_text(response.surface.regression.terms, response.surface.coefficients, coded)
        lines += ["", *_comment(_described(response)), _definition(response.name, formula)]
    if study.coverage.is_low:
        lines += ["", "# The squared Mahalanobis distance from the middle of the runs, scaled to 1 at the farthest."]
        lines.append(_definition(distance, _distance_text(study, coded)))
    return _signed("\n".join(lines) + "\n")


def is_unedited(content: bytes) -> bool:
    """Whether these are the bytes of a file that a fit wrote, so that nobody's work is in them."""
    text = content.decode("utf-8", "replace")
    return text == _signed(text.partition("\n")[2])


def _signed(body: str) -> str:
    return f"# Written by polypareto fit, and yours to edit. Checksum {zlib.crc32(body.encode()):08x}\n{body}"


def _constraints(study: Study, distance: str) -> Iterator[str]:
    design = study.design
    for (name, heading), low, high in zip(study.inputs, design.low, design.high, strict=True):
        origin = "" if heading == name else f"  # {printable(heading)}"
        yield f'"{number_text(low)} <= {name} <= {number_text(high)}",{origin}'
    for tie in design.ties:
        yield f'"{tie_text(tie, [column.name for column in study.inputs])}",  # as in every run'
    if study.coverage.is_low:
        yield f'# "{distance} <= 1",  # remove the first # to keep designs among the runs'


def _described(response: Response) -> str:
    surface = response.surface
    error = "not cross-validated"
    if surface.cv_rmse is not None:
        error = f"cross-validated RMSE {number(surface.cv_rmse, 3)}, predicted R² {surface.predicted_r2:.3f}"
    largest = number(abs(surface.residuals).max(), 3)
    return f"{printable(response.heading)}: {surface.regression.name}; {error}, largest residual {largest}"


def _distance_text(study: Study, coded: Sequence[str]) -> str:
    pairs = list(combinations_with_replacement(range(len(coded) + 1), 2))
    terms = [tuple(place - 1 for place in pair if place) for pair in pairs]
    values = [round(float(study.coverage.form[i, j]) * (1 if i == j else 2), 6) for i, j in pairs]
    return polynomial_text(terms, values, coded)


def _definition(name: str, formula: str) -> str:
    if len(line := f'{_key(name)} = "{formula}"') <= _WIDTH:
        return line
    # A sign is held to its term while the lines are broken.
    rows = textwrap.wrap(re.sub(r" ([-+]) ", r" \1~", formula), _WIDTH, break_long_words=False, break_on_hyphens=False)
    return f'{_key(name)} = """\n' + "\n".join(f"    {row.replace('~', ' ')}" for row in rows) + '"""'


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text, 2000), _WIDTH)]


def _key(name: str) -> str:
    return name if name.isascii() else _quoted(name)


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
