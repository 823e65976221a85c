"""The command `compare`, on several saved results."""

import csv
import os
from typing import TYPE_CHECKING, Annotated

from polypareto.cli.commands import AsJson, argument, command, option
from polypareto.cli.delivery import Destinations
from polypareto.cli.results import saved_answer
from polypareto.cli.vectors import split_at_commas
from polypareto.display.wording import counted
from polypareto.errors import InputError, naming

if TYPE_CHECKING:
    from polypareto.model.result import Result


@command
def compare(
    results: Annotated[list[str], argument("RESULT", "Two or more saved results with the same objectives.")],
    plot: Annotated[
        str | None, option("--plot PICTURE", "Draw the fronts over each other (.png, .svg, .pdf, .jpg).")
    ] = None,
    labels: Annotated[
        str | None, option("--labels A,B", "A label for each result. By default what was set, or its file's name.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare the fronts of several saved results."""
    if len(results) < 2:
        raise InputError("give two or more results to compare")
    names = None if labels is None else _given_labels(labels, len(results))
    destinations = Destinations(results[0], as_json=as_json, plot=plot)
    from polypareto.files.toml.parameters import what_was_set
    from polypareto.report.comparison import Comparison
    from polypareto.report.overlays import matching_columns

    answers: list[Result] = []
    for path in results:
        answers.append(saved_answer(path))
        with naming(path if len(answers) == 1 else f"{path} does not go with {results[0]}"):
            matching_columns(answers[0], answers[-1])
    settings = [what_was_set(answer.problem) or "as in the file" for answer in answers]
    names = names or (settings if len(set(settings)) == len(answers) else _file_names(results))
    destinations.deliver(Comparison(names, answers), Comparison.summary, lambda *_: None)


def _file_names(paths: list[str]) -> list[str]:
    """The files' names as labels: without their folders, unless only those tell them apart."""
    names = [os.path.basename(path) for path in paths]
    return names if len(set(names)) == len(set(paths)) else paths


def _given_labels(text: str, count: int) -> list[str]:
    """The labels between the commas, as in a line of CSV.

    >>> _given_labels('light, "1,200 kg"', 2)
    ['light', '1,200 kg']
    """
    try:
        labels = [label.strip() for label in split_at_commas(text)]
    except csv.Error as error:
        raise InputError(f"--labels: {error}") from None
    if len(labels) != count:
        found = counted(len(labels), "label")
        raise InputError(f"--labels: {found} for {count} results. Put a label that holds a comma in double quotes")
    if not all(labels):
        raise InputError(f"--labels: label {labels.index('') + 1} is empty")
    return labels
