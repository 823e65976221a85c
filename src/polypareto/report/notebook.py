"""An answer as HTML: its tables, and in a notebook the picture of a front."""

import base64

import numpy as np

from polypareto.display.markup import labelled_table, notebook_cell, tag
from polypareto.display.wording import counted, number, printable, under_label
from polypareto.model.players import Game
from polypareto.model.result import Result
from polypareto.report.summary import facts_of, formulas, sample_rows

_NOTEBOOK_COLUMNS = 12


def answer_table(answer: Result) -> str:
    """What is known, in words."""
    return labelled_table(facts_of(answer) + under_label("Formulas", formulas(answer)))


def answer_html(answer: Result, picture: str = "") -> str:
    """An answer in a notebook, with any HTML of a `picture` between its facts and its points."""
    problem = answer.problem
    return notebook_cell(problem.title, problem.size_in_words, answer_table(answer) + picture + _points_table(answer))


def answer_bundle(answer: Result) -> dict[str, str]:
    """For a front, the HTML with its picture. Other answers add nothing to what a notebook shows anyway."""
    is_front = answer.question in ("solve", "curve") and len(answer.objectives) > 1 and len(answer.f) > 0
    if not is_front or isinstance(answer.problem, Game):
        return {}
    from polypareto.display.pictures import new_figure, small_png
    from polypareto.report.plot import draw
    from polypareto.report.view import PLAIN

    figure = new_figure("")  # the table above it is its heading
    draw(figure, answer, PLAIN.with_log(answer, None))
    source = "data:image/png;base64," + base64.b64encode(small_png(figure)).decode()
    return {"text/html": answer_html(answer, f'<img alt="The front" style="max-width:100%" src="{source}">')}


def _points_table(answer: Result) -> str:
    if len(answer.f) == 0:
        return ""
    rows, names = sample_rows(answer), [*answer.objectives, *answer.variables]
    values = np.hstack([answer.f[rows], answer.x[rows]])[:, :_NOTEBOOK_COLUMNS]
    caption = f"{len(rows)} of {counted(len(answer.f), 'point')}"
    if len(names) > _NOTEBOOK_COLUMNS:
        caption += f", {_NOTEBOOK_COLUMNS} of {len(names):,} columns"
    lines = [tag("th", "row") + "".join(tag("th", printable(name, 30)) for name in names[:_NOTEBOOK_COLUMNS])]
    for row, cells in zip(rows, values, strict=True):
        lines.append(tag("th", str(row)) + "".join(tag("td", number(cell)) for cell in cells))
    return f"<table>{tag('caption', caption)}{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
