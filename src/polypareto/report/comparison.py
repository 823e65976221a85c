"""Several answers with the same objectives, side by side in a table and over each other in a picture."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any

from polypareto.decisions.guarantee import sense_signs
from polypareto.display.wording import number, printable
from polypareto.model.result import FORMAT, Result
from polypareto.report.overlays import points_of
from polypareto.report.view import View
from polypareto.statuses import Status, Stop


@dataclass(frozen=True, eq=False)
class Comparison:
    """Answers under their labels. The objectives are in the order of the first."""

    labels: list[str]
    answers: list[Result]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the command `compare`."""
        goals = self.answers[0].problem.objectives
        return {
            "format": FORMAT,
            "question": "compare",
            "objectives": [goal.name for goal in goals],
            "senses": [goal.sense for goal in goals],
            "results": [self._fields(label, answer) for label, answer in zip(self.labels, self.answers, strict=True)],
        }

    def _fields(self, label: str, answer: Result) -> dict[str, Any]:
        values, signs = points_of(self.answers[0], label, answer).f, sense_signs(self.answers[0])
        has_best = len(values) > 0 and answer.status != Status.UNBOUNDED
        # The gap of another question is not that of these values.
        has_gap = answer.question == "solve" and answer.gap is not None and math.isfinite(answer.gap)
        return {
            "label": label,
            "status": str(answer.status),
            "stopped": str(answer.stopped),
            "proof": answer.proof and str(answer.proof),
            "gap": answer.gap if has_gap else None,
            "points": len(values),
            "best": ((values * signs).min(axis=0) * signs + 0.0).tolist() if has_best else None,
        }

    def summary(self) -> str:
        """A table with a row for each answer."""
        goals = self.answers[0].problem.objectives
        rows = [["result", "status", "points", "gap"]]
        rows[0] += [f"best {printable(goal.name, 24)} ({goal.sense[:3]})" for goal in goals]
        for fields in self.to_dict()["results"]:
            status = fields["status"] + ("" if fields["stopped"] == Stop.FINISHED else f" ({fields['stopped']})")
            gap = "-" if fields["gap"] is None else number(fields["gap"], 3)
            best = ["-"] * len(goals) if fields["best"] is None else map(number, fields["best"])
            rows.append([printable(fields["label"], 60), status, f"{fields['points']:,}", gap, *best])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        sides = ["<", "<", *">" * (len(widths) - 2)]
        return "\n".join("  ".join(map("{:{}{}}".format, row, sides, widths)) for row in rows)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Save the picture. Nothing in it is shaded, since what one answer proves need not hold for another."""
        from polypareto.display.pictures import picture
        from polypareto.report.plot import draw

        first, overlays = self.answers[0], []
        for label, answer in zip(self.labels, self.answers, strict=True):
            remark = "" if answer.status == Status.OPTIMAL else f" ({answer.status})"
            overlays.append(points_of(first, printable(label, 50) + remark, answer))
        blank = replace(first, x=first.x[:0], f=first.f[:0], window=None, message="")
        view = View(tuple(overlays)).with_log(blank, None)
        titles = {answer.problem.title for answer in self.answers}
        with picture(printable(first.problem.title, 80) if len(titles) == 1 else "", path) as figure:
            draw(figure, blank, view)
