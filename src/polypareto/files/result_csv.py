"""The points of an answer as a table for spreadsheets: variables first, then objectives."""

from __future__ import annotations

import csv
import io
import os
import re

from polypareto.files.atomic import write_atomically
from polypareto.model.answer import Answer

_READS_AS_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")


def write_points(answer: Answer, path: str | os.PathLike[str]) -> None:
    """Save the points, one a row, with every digit."""
    text = points_as_csv(answer)
    # Excel takes UTF-8 for a code page unless it is marked; plain ASCII is left unmarked for simpler readers.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def points_as_csv(answer: Answer) -> str:
    """The text of the table. A name that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> from polypareto import Problem
    >>> answer = Answer(problem=Problem(minimize={"=1+1": "x^2"}), status="optimal", stopped="finished",
    ...                 proof="safe", x=[[0.5]], f=[[0.25]], tolerance=1e-6, seconds=0.0)
    >>> points_as_csv(answer).splitlines()
    ["x,'=1+1", '0.5,0.25']
    """
    variables = set(answer.variables)
    objectives = [f"{name} (objective)" if name in variables else name for name in answer.objectives]
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow("'" + name if _READS_AS_FORMULA.match(name) else name for name in (*answer.variables, *objectives))
    for x, f in zip(answer.x.tolist(), answer.f.tolist(), strict=True):
        writer.writerow(value + 0.0 for value in x + f)  # adding zero turns -0.0 into 0.0
    return table.getvalue()
