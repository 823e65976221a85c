"""The commands and their options. Each is a thin call of one public function."""

from typing import Annotated

import typer

import polypareto
from polypareto.cli.delivery import Destinations, deliver
from polypareto.cli.failures import naming, reporting_errors
from polypareto.cli.progress import ProgressDisplay

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # loading Rich would take most of the time that --help has
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 when the answer is proven, 1 when it is approximate or unknown, 2 for bad input.",
)

File = Annotated[str, typer.Argument(metavar="FILE", help="The problem, as a TOML file.", show_default=False)]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="Stop then, and report what is known.")
]
Solver = Annotated[str, typer.Option("--solver", metavar="NAME", help="The conic solver: auto, tuned or clarabel.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Out = Annotated[
    str | None,
    typer.Option("--out", metavar="RESULT", help="Save the answer with its problem (.json), or the points (.csv)."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"polypareto {polypareto.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Proven Pareto fronts and global optima of polynomial and rational problems."""


@app.command()
def solve(
    file: File,
    tol: Annotated[
        float | None,
        typer.Option(
            "--tol",
            metavar="GAP",
            help="The gap to prove. By default 1e-6 for one objective, 1e-3 for two, 2e-2 for three, 5e-2 for more.",
        ),
    ] = None,
    all_minimizers: Annotated[
        bool, typer.Option("--all", help="List every optimal point of one objective, where they are finitely many.")
    ] = False,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    order: Annotated[
        int | None, typer.Option("--order", metavar="K", help="Use this order for every relaxation of the search.")
    ] = None,
    as_json: AsJson = False,
    out: Out = None,
    plot: Annotated[
        str | None,
        typer.Option("--plot", metavar="PICTURE", help="Draw the points and the proven boundary (.png, .svg, .pdf)."),
    ] = None,
) -> None:
    """Find the global optimum or the Pareto front, with a proven gap.

    Ctrl-C stops the search and reports what is known so far.
    """
    with reporting_errors():
        destinations = Destinations(file, as_json=as_json, out=out, plot=plot)
        problem = polypareto.read(file)
        with naming(file), ProgressDisplay() as progress:
            answer = polypareto.solve(
                problem,
                tol=tol,
                all_minimizers=all_minimizers,
                time_limit=time_limit,
                solver=solver,
                order=order,
                progress=progress,
            )
        raise typer.Exit(deliver(answer, destinations))


@app.command()
def bound(
    file: File,
    order: Annotated[
        int, typer.Option("--order", metavar="K", help="The order: moments of degree up to 2K.", show_default=False)
    ],
    solver: Solver = "auto",
    export: Annotated[
        str | None, typer.Option("--export", metavar="X.dat-s", help="Also save the relaxation in SDPA's format.")
    ] = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Bound one objective by one plain moment relaxation."""
    with reporting_errors():
        destinations = Destinations(file, as_json=as_json, out=out, export=export)
        problem = polypareto.read(file)
        with naming(file), ProgressDisplay() as progress:
            if export is not None:
                from polypareto.files.sdpa import export_relaxation

                export_relaxation(problem, order, export, progress)
            answer = polypareto.bound(problem, order, solver=solver, time_limit=time_limit, progress=progress)
        raise typer.Exit(deliver(answer, destinations))
