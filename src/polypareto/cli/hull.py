"""The command `hull`."""

from typing import Annotated

import typer

import polypareto
from polypareto.cli.commands import AsJson, File, Set, Solver, command, option
from polypareto.cli.delivery import Destinations
from polypareto.cli.output import EXIT_NOT_PROVEN, EXIT_PROVEN, show
from polypareto.cli.parameters import parse_settings
from polypareto.cli.vectors import parse_vector
from polypareto.errors import naming


@command
def hull(
    file: File,
    order: Annotated[int | None, option("--order K", "Use moments of degree up to 2K. By default the least.")] = None,
    value: Annotated[str | None, option("--value V", "Say where these objective values lie.")] = None,
    tol: Annotated[float, option("--tol T", "A value this near the edge counts as on it.")] = 1e-4,
    solver: Solver = "auto",
    settings: Set = None,
    as_json: AsJson = False,
    plot: Annotated[str | None, option("--plot PICTURE", "Draw the hull's edge (.png, .svg, .pdf, .jpg).")] = None,
) -> None:
    """Describe the convex hull of the values by moments, and test a value against it."""
    Destinations(file, plot=plot)  # checks the path before any work
    values, problem = parse_vector("--value", value), polypareto.read(file, let=parse_settings(settings))
    from polypareto.report.hull import hull_summary

    with naming(file):
        found = polypareto.hull(problem, order, solver=solver)
        placement = None if values is None else found.locate(values, tol)
        fields = found.to_dict() | ({} if placement is None else {"value": placement.to_dict()})
        show(fields if as_json else hull_summary(problem, found, placement))
        if plot is not None:
            found.plot(plot)
    raise typer.Exit(EXIT_NOT_PROVEN if placement is not None and placement.where == "unknown" else EXIT_PROVEN)
