"""The commands on saved results: `choose`, `report` and `verify`."""

import math
import os
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

import polypareto
from polypareto.atomic import check_writable
from polypareto.cli.commands import AsJson, Set, TimeLimit, argument, command, option
from polypareto.cli.delivery import is_same_file
from polypareto.cli.output import EXIT_NOT_PROVEN, EXIT_PROVEN, show
from polypareto.cli.parameters import parse_settings
from polypareto.cli.vectors import parse_vector
from polypareto.display.progress import ProgressDisplay
from polypareto.display.wording import printable
from polypareto.errors import InputError, NotVerified, naming

if TYPE_CHECKING:
    from polypareto.decisions.choice import Choice
    from polypareto.decisions.hypervolume import Hypervolume

Result = Annotated[str, argument("RESULT", "What --out RESULT.json saved.")]


@command
def choose(
    result: Result,
    near: Annotated[str | None, option("--near V", "Choose the point nearest to these objective values.")] = None,
    best: Annotated[str | None, option("--best NAME", "Choose the point that is best in this objective.")] = None,
    where: Annotated[
        list[str] | None, option("--where LIMIT", 'A limit such as "cost <= 5". It may be given several times.')
    ] = None,
    hypervolume: Annotated[
        str | None, option("--hypervolume V|auto", "Also bound the hypervolume up to this reference point.")
    ] = None,
    as_json: AsJson = False,
    refine: Annotated[bool, option("--refine", "Solve again inside the limits, for a proven best design.")] = False,
    time_limit: TimeLimit = None,
    out: Annotated[str | None, option("--out RESULT", "With --refine: save the new answer (.json).")] = None,
) -> None:
    """Choose one point of a front; by default the best compromise, its knee."""
    reference = parse_vector("--near", near)
    far = None if hypervolume == "auto" else parse_vector("--hypervolume", hypervolume)
    if not refine and (out is not None or time_limit is not None):
        raise InputError(f"{'--time-limit' if out is None else '--out'} goes with --refine, which solves again")
    if out is not None:
        _check_out(out, result, (".json",))
    answer = saved_answer(result)
    with naming(result), ProgressDisplay() as progress:
        volume = None if hypervolume is None else answer.hypervolume(far)
        choice = polypareto.choose(
            answer,
            near=reference,
            best=best,
            where=where or (),
            refine=refine,
            time_limit=time_limit,
            progress=progress,
        )
    try:
        show(_choice_as_shown(choice, volume, as_json))
    finally:
        if out is not None:
            from polypareto.files.results.result_json import write_result

            write_result(choice.answer, out)
    raise typer.Exit(EXIT_PROVEN if choice.is_proven else EXIT_NOT_PROVEN)


def _choice_as_shown(choice: "Choice", volume: "Hypervolume | None", as_json: bool) -> str | dict[str, object]:
    if not as_json:
        from polypareto.report.decision_summary import choice_summary

        return choice_summary(choice, volume)
    fields = choice.to_dict()
    if volume is not None:
        lower, upper = (bound if math.isfinite(bound) else None for bound in volume[:2])
        fields["hypervolume"] = {"lower": lower, "upper": upper, "reference": volume.reference}
    return fields


@command
def report(
    result: Result,
    out: Annotated[
        str | None,
        typer.Option("--out", "-o", metavar="PAGE", help="The page to write. By default RESULT, ending in .html."),
    ] = None,
) -> None:
    """Write an interactive page about a result, which works offline."""
    answer = saved_answer(result)
    page = os.path.splitext(result)[0] + ".html" if out is None else out
    _check_out(page, result, (".html", ".htm"))
    from polypareto.report.page import write_page

    write_page(answer, page, result)
    show(f"{page}: written")


@command
def verify(
    result: Annotated[str, argument("RESULT", "What solve --certify saved.")],
    problem: Annotated[str | None, option("--problem FILE", "Also confirm that the result is about this file.")] = None,
    settings: Set = None,
    as_json: AsJson = False,
) -> None:
    """Check a result's certificate in exact arithmetic, and print what it proves."""
    if settings and problem is None:
        raise InputError("--set goes with --problem FILE, since a result holds its own values")
    stated = None if problem is None else polypareto.read(problem, let=parse_settings(settings))
    try:
        verified, said = True, polypareto.verify(result, stated)
    except NotVerified as error:
        verified, said = False, str(error)
    fields = {"format": 1, "verified": verified, "statement" if verified else "failure": said}
    about = f" The result is about {problem}." if verified and problem is not None else ""
    words = printable(f"{'Verified.' if verified else 'Rejected:'} {said}{about}", 5000)
    show(fields if as_json else textwrap.fill(words, 100, break_on_hyphens=False))
    raise typer.Exit(EXIT_PROVEN if verified else EXIT_NOT_PROVEN)


def _check_out(path: str, result: str, suffixes: tuple[str, ...]) -> None:
    if not path.lower().endswith(suffixes):
        raise InputError(f"--out {path}: the name must end in {suffixes[0]}")
    if is_same_file(path, result):
        raise InputError(f"--out {path}: this is the result, which would be overwritten")
    check_writable(path)


def saved_answer(path: str) -> "polypareto.Answer":
    """The answer in a saved result."""
    if path.lower().endswith(".toml"):
        raise InputError(
            f"{path}: this is a problem file, not a saved result; first save its answer, with solve --out RESULT.json"
        )
    loaded = polypareto.load(path)
    if not isinstance(loaded, polypareto.Answer):
        raise InputError(f"{path}: this is a loss, and not the answer to a problem")
    return loaded
