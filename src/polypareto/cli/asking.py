"""What the commands on a problem share: reading it, putting the question, and delivering the answer."""

from functools import partial
from typing import Any

import typer

import polypareto
from polypareto.cli.commands import Shared
from polypareto.cli.delivery import Destinations, is_saved_result
from polypareto.cli.output import EXIT_NOT_PROVEN, EXIT_PROVEN, show
from polypareto.cli.parameters import check_spares_tables, parse_settings
from polypareto.cli.reporting import Reporting
from polypareto.errors import InputError, naming


def ask(
    question: str,
    file: str,
    shared: Shared,
    *arguments: Any,
    plot: str | None = None,
    export: str | None = None,
    **options: object,
) -> typer.Exit:
    """Put the problem to the public function of this name, which is loaded only once the file has been read."""
    destinations = Destinations(file, shared.as_json, shared.out, plot, export, may_replace_result=question == "solve")
    problem: Any
    if question != "solve" or not is_saved_result(file):
        problem = polypareto.read(file, let=(let := parse_settings(shared.settings)))
        check_spares_tables(shared.out, file, let)
    elif shared.settings:
        raise InputError("--set needs the problem file; a saved result holds only the numbers that it was solved with")
    else:
        problem = polypareto.load(file)
    from polypareto.report.summary import summary

    with naming(file), Reporting(shared.verbose) as progress:
        if export is not None:  # only `bound` has this option, and its one argument is the order
            from polypareto.solving.relaxation_bound import export_relaxation

            export_relaxation(problem, arguments[0], export, progress)
        options |= {"time_limit": shared.time_limit, "solver": shared.solver, "progress": progress}
        answer = getattr(polypareto, question)(problem, *arguments, **options)
    # Whoever names a published method or an order wants to see its rounds.
    is_expert = shared.verbose or options.get("order") is not None or answer.method == options.get("method", "")
    destinations.deliver(answer, partial(summary, for_experts=is_expert or question == "bound"), save_answer)
    return typer.Exit(EXIT_PROVEN if answer.status.is_proven else EXIT_NOT_PROVEN)


def save_answer(answer: "polypareto.Answer", path: str) -> None:
    """Save the answer as a table or as a result, by the end of the name."""
    if path.lower().endswith(".csv"):
        from polypareto.files.results.result_csv import write_points

        write_points(answer, path)
    else:
        answer.save(path)


def grade_table(file: str, table: str, shared: Shared, tol: float | None) -> typer.Exit:
    """Print the grade. The exit code says whether our own front is proven, whatever the verdict on theirs."""
    from polypareto.report.decision_summary import grade_summary

    with Reporting(shared.verbose) as progress:
        problem = polypareto.read(file, let=parse_settings(shared.settings))
        grade = polypareto.grade(
            problem, table, tol=tol, time_limit=shared.time_limit, solver=shared.solver, progress=progress
        )
    show(grade.to_dict() if shared.as_json else grade_summary(grade))
    return typer.Exit(EXIT_PROVEN if grade.front.status.is_proven else EXIT_NOT_PROVEN)
