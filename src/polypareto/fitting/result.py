"""What `fit` returns: the problem, its file, and the errors of its surfaces."""

import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from polypareto.atomic import check_writable, write_atomically
from polypareto.display.wording import counted, number, printable
from polypareto.errors import InputError
from polypareto.files.toml.reader import parse_problem
from polypareto.fitting.advice import notes_on, warnings_on
from polypareto.fitting.formulas import number_text
from polypareto.fitting.problem_file import problem_text
from polypareto.fitting.study import Response, Study

_WIDTH = 100


class Fit:
    """Response surfaces fitted to a table. Printing it gives the report.

    `problem` is ready to solve, and `text` is its file. `responses` maps the name of each objective to its model and
    its errors. `warnings` are the reasons to doubt the surfaces, and `notes` say how the table was taken.
    """

    def __init__(self, study: Study, notes: Sequence[str], table: Path | None) -> None:
        self._study, self._table = study, table
        self.warnings = tuple(warnings_on(study))
        self.notes = (*notes, *notes_on(study))
        self.responses = {response.name: _figures(response) for response in study.responses}
        self.text = problem_text(study, self.warnings, self.notes)
        self.problem = parse_problem(self.text, "the fitted problem")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem file, with its comments. The table itself is never overwritten."""
        target = Path(path)
        if self._table is not None and self._table.exists() and target.exists() and target.samefile(self._table):
            raise InputError(f"{path}: this is the table, which would be overwritten")
        if target.suffix.lower() != ".toml":
            raise InputError(f"{path}: the name of a problem file must end in .toml")
        check_writable(path)
        write_atomically(path, self.text)

    def to_dict(self) -> dict[str, Any]:
        """The report as a JSON object."""
        design = self._study.design
        ranges = zip(self._study.inputs, design.low.tolist(), design.high.tolist(), strict=True)
        return {
            "runs": len(design.setting_of),
            "settings": len(design.coded),
            "inputs": {name: {"column": heading, "lower": low, "upper": high} for (name, heading), low, high in ranges},
            "responses": self.responses,
            "coverage": self._study.coverage.share,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        report = self.to_dict()
        inputs = [
            [name, number_text(entry["lower"]), number_text(entry["upper"]), printable(entry["column"], 40)]
            for name, entry in report["inputs"].items()
        ]
        responses = [_row(name, entry) for name, entry in self.responses.items()]
        remarks = [f"warning: {text}" for text in self.warnings] + [f"note: {text}" for text in self.notes]
        blocks = [
            f"{counted(report['runs'], 'run')} at {report['settings']:,} different settings",
            _aligned(["input", "from", "to", "column"], inputs),
            _aligned(["response", "goal", "model", "RMSE", "predicted R²", "largest residual", "column"], responses),
            "RMSE is the typical error in predicting a run that was left out, in the response's own units.\n"
            "A solve proves its front for these surfaces, not for the experiments.",
            "\n".join(textwrap.fill(printable(text, 2000), _WIDTH, subsequent_indent="  ") for text in remarks),
        ]
        return "\n\n".join(filter(None, blocks))


def _figures(response: Response) -> dict[str, Any]:
    surface = response.surface
    worst = int(abs(surface.residuals).argmax())
    return {
        "column": response.heading,
        "sense": response.sense,
        "model": surface.regression.name,
        "degree": len(surface.regression.terms[-1]),
        "terms": len(surface.regression.terms),
        "cv_rmse": surface.cv_rmse,
        "predicted_r2": surface.predicted_r2,
        "r2": surface.r2,
        "largest_residual": abs(float(surface.residuals[worst])),
        "worst_run": worst + 1,
        "tried": surface.tried,
    }


def _row(name: str, entry: dict[str, Any]) -> list[str]:
    errors = ["unknown"] * 2
    if entry["cv_rmse"] is not None:
        errors = [number(entry["cv_rmse"], 3), f"{entry['predicted_r2']:.3f}"]
    residual = f"{number(entry['largest_residual'], 3)} in run {entry['worst_run']}"
    return [name, entry["sense"], entry["model"], *errors, residual, printable(entry["column"], 40)]


def _aligned(header: list[str], rows: list[list[str]]) -> str:
    """A table, without its last column if that only repeats the first."""
    shown = len(header) - 1 if all(row[0] == row[-1] for row in rows) else len(header)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row[:shown], widths)).rstrip() for row in (header, *rows))
