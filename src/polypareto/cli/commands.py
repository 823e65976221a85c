"""The commands on a problem file, each a thin call of one public function, and the options that commands share."""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import polypareto
from polypareto.atomic import check_writable
from polypareto.cli.asking import ask, grade_table
from polypareto.cli.delivery import Destinations, is_same_file
from polypareto.cli.output import EXIT_PROVEN, reporting_errors
from polypareto.cli.parameters import parse_settings
from polypareto.cli.plain_line import read_plainly
from polypareto.cli.vectors import parse_tolerance, parse_vector
from polypareto.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # loading Rich would take most of the time that --help has
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 when the answer is proven, 1 when it is approximate or unknown, 2 for bad input.",
)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Add the function as a command, which reports its errors without a traceback."""
    return app.command()(reporting_errors()(function))


def run(given: Sequence[str] | None) -> None:
    """Run a command line, by default that of the process, and exit with its code."""
    words = sys.argv[1:] if given is None else given
    named = {known.callback.__name__: known.callback for known in app.registered_commands if known.callback}
    if words and words[0] in named and (arguments := read_plainly(named[words[0]], words[1:])) is not None:
        try:
            named[words[0]](**arguments)
        except typer.Exit as leaving:
            sys.exit(leaving.exit_code)
        sys.exit(EXIT_PROVEN)
    app(args=given, prog_name="polypareto")


def option(usage: str, meaning: str) -> Any:
    """An option from the way it is typed, such as "--tol GAP"."""
    flag, _, value = usage.partition(" ")
    return typer.Option(flag, metavar=value or None, help=meaning)


def argument(name: str, meaning: str) -> Any:
    """A positional argument, under the name that the help gives it."""
    return typer.Argument(metavar=name, help=meaning)


_FORMATS = "The problem: a .toml, .gms, .nl, .json (POEMA), .pip, .lp, .mps, .mop, .vlp, .dat-s or .m (MATPOWER) file."
File = Annotated[str, argument("FILE", _FORMATS)]
Set = Annotated[
    list[str] | None, option("--set NAME=VALUE", "Replace an entry of [let]. It may be given several times.")
]
TimeLimit = Annotated[float | None, option("--time-limit SECONDS", "Stop then, and report what is known.")]
Solver = Annotated[str, option("--solver NAME", "The conic solver: auto, tuned or clarabel.")]
AsJson = Annotated[bool, option("--json", "Print one JSON object in place of the summary.")]
Out = Annotated[str | None, option("--out RESULT", "Save the answer with its problem (.json), or the points (.csv).")]
Tolerance = Annotated[float | None, option("--tol T", "The relative tolerance of the answer.")]
Verbose = Annotated[bool, typer.Option("-v", "--verbose", help="Show the phases, nodes and gaps as the work goes on.")]
Order = Annotated[int | None, option("--order K", "With a method of Nie and Yang: solve at this order only.")]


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


@command
def solve(
    file: Annotated[str, argument("FILE", f"{_FORMATS} Or a saved result, to go on from.")],
    method: Annotated[
        str,
        option(
            "--method NAME",
            "search, or a published one: benson, moment, tight, rays, conic, drom, psaa, multipliers, rational.",
        ),
    ] = "auto",
    tol: Annotated[
        str | None,
        option(
            "--tol GAP",
            "The gap to prove: a share of each range, by default 1e-6 for one objective, 1e-3 for two, 2e-2 for three "
            'and 5e-2 for more; or of each value, as in 1%; or by objective, as in "cost=100,error=1%".',
        ),
    ] = None,
    all_minimizers: Annotated[
        bool, option("--all", "List every optimal point, efficient vertex, or value of an integer front.")
    ] = False,
    certify: Annotated[
        bool, option("--certify", "Make an exact proof too. --out saves it, and verify checks it.")
    ] = False,
    time_limit: TimeLimit = None,
    workers: Annotated[int, option("--workers N", "Search with this many processes.")] = 1,
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Search on the Dask cluster at this address.")
    ] = None,
    checkpoint: Annotated[
        str | None, option("--checkpoint FILE", "Save the search as it goes, and resume from there.")
    ] = None,
    solver: Solver = "auto",
    order: Annotated[int | None, option("--order K", "Use this order for every relaxation of the search.")] = None,
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
    plot: Annotated[
        str | None, option("--plot PICTURE", "Draw the points and the proven boundary (.png, .svg, .pdf).")
    ] = None,
) -> None:
    """Find the global optimum or the Pareto front, with a proven gap.

    Ctrl-C stops the search and reports what is known so far.
    """
    destinations = Destinations(file, as_json=as_json, out=out, plot=plot, may_replace_result=True)
    raise ask(
        "solve",
        destinations,
        method=method,
        tol=parse_tolerance(tol),
        all_minimizers=all_minimizers,
        certify=certify,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
        order=order,
    )


@command
def bound(
    file: File,
    order: Annotated[int, option("--order K", "The order: moments of degree up to 2K.")],
    tight: Annotated[
        bool, option("--tight", "Add the optimality conditions, with Lagrange multiplier expressions.")
    ] = False,
    solver: Solver = "auto",
    export: Annotated[str | None, option("--export X.dat-s", "Also save the relaxation in SDPA's format.")] = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Bound one objective by one moment relaxation."""
    if tight and export is not None:
        raise InputError("--export saves the plain relaxation only, so it cannot be combined with --tight")
    destinations = Destinations(file, as_json=as_json, out=out, export=export)
    raise ask(
        "bound",
        destinations,
        order,
        tight=tight,
        solver=solver,
        time_limit=time_limit,
        settings=settings,
        verbose=verbose,
    )


@command
def point(
    file: File,
    method: Annotated[
        str,
        option(
            "--method NAME",
            "linear, chebyshev, minmax, lexicographic, epsilon, conic, tight, tight-chebyshev or tight-minmax.",
        ),
    ] = "linear",
    weights: Annotated[str | None, option("--weights W", "One weight for each objective, such as 1/3,2/3.")] = None,
    start: Annotated[str | None, option("--from X", "For the method epsilon: the feasible point to improve.")] = None,
    order: Order = None,
    tol: Tolerance = None,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Find one Pareto point by a scalarization."""
    destinations = Destinations(file, as_json=as_json, out=out)
    numbers, origin = parse_vector("--weights", weights), parse_vector("--from", start)
    raise ask(
        "point",
        destinations,
        method,
        numbers,
        start=origin,
        order=order,
        tol=tol,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
    )


@command
def check(
    file: File,
    point: Annotated[str | None, option("--point X", "One value for each variable, such as 0.5,-2.")] = None,
    points: Annotated[str | None, option("--points TABLE", "Grade a whole front from another tool instead.")] = None,
    method: Annotated[str, option("--method NAME", "auto, or tight for moment relaxations alone.")] = "auto",
    order: Order = None,
    tol: Tolerance = None,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Decide whether a point is Pareto, and if not, find one that beats it. Or grade a table of points."""
    if points is not None and point is None:
        if out is not None:
            raise InputError("--out does not go with --points; --json prints the whole grade")
        if method != "auto" or order is not None:
            raise InputError("--method and --order do not go with --points")
        raise grade_table(file, points, as_json, settings, verbose, tol=tol, time_limit=time_limit, solver=solver)
    if point is None or points is not None:
        raise InputError("give either --point X or --points TABLE")
    destinations = Destinations(file, as_json=as_json, out=out)
    raise ask(
        "check",
        destinations,
        parse_vector("--point", point),
        method=method,
        order=order,
        tol=tol,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
    )


@command
def weights(
    file: File,
    through: Annotated[
        str | None, option("--through V", "Find the supporting hyperplane through these objective values.")
    ] = None,
    method: Annotated[str, option("--method NAME", "auto, search, sos or rays.")] = "auto",
    order: Order = None,
    tol: Tolerance = None,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Find the best weights whose weighted sum is bounded, or show that none are."""
    destinations = Destinations(file, as_json=as_json, out=out)
    values = parse_vector("--through", through)
    raise ask(
        "weights",
        destinations,
        through=values,
        method=method,
        order=order,
        tol=tol,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
    )


@command
def exists(
    file: File,
    method: Annotated[str, option("--method NAME", "auto, search or rays.")] = "auto",
    order: Order = None,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Decide whether there is any Pareto or weakly Pareto point."""
    raise ask(
        "exists",
        Destinations(file, as_json=as_json, out=out),
        method=method,
        order=order,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
    )


@command
def curve(
    file: File,
    method: Annotated[
        str, option("--method NAME", "sublevel for a proven bound; sum or chebyshev for an estimate.")
    ] = "sublevel",
    degree: Annotated[int, option("--degree D", "The degree of the polynomials.")] = 4,
    order: Annotated[int | None, option("--order K", "Solve the dense relaxation of this order.")] = None,
    tol: Annotated[float | None, option("--tol AREA", "Split a sublevel curve into pieces, down to this gap.")] = None,
    time_limit: TimeLimit = None,
    solver: Solver = "auto",
    settings: Set = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
    out: Out = None,
    plot: Annotated[str | None, option("--plot PICTURE", "Draw the curve over the front (.png, .svg, .pdf).")] = None,
) -> None:
    """Describe the front of two objectives by polynomials."""
    destinations = Destinations(file, as_json=as_json, out=out, plot=plot)
    raise ask(
        "curve",
        destinations,
        method,
        degree,
        order=order,
        tol=tol,
        settings=settings,
        time_limit=time_limit,
        verbose=verbose,
        solver=solver,
    )


@command
def convert(
    source: Annotated[str, argument("IN", "The problem, in any format that solve reads.")],
    target: Annotated[str, argument("OUT", "The new file: .toml, .json (POEMA) or .pip.")],
    settings: Set = None,
) -> None:
    """Write a problem in another format, without rounding any number."""
    if is_same_file(source, target):
        raise InputError(f"{target}: this is the problem file, which would be overwritten")
    check_writable(target)
    problem = polypareto.read(source, let=parse_settings(settings))
    polypareto.write(problem, target)
    print(f"{target}: {problem.size_in_words}")
    for note in problem.notes:
        print(f"note: {note}")
