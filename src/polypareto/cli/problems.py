"""The commands on a problem file, each a thin call of one public function."""

from typing import Annotated

import polypareto
from polypareto.atomic import check_writable
from polypareto.cli.asking import ask, grade_table
from polypareto.cli.commands import FORMATS, File, Set, Shared, argument, command, option
from polypareto.cli.delivery import is_same_file
from polypareto.cli.parameters import parse_settings
from polypareto.cli.vectors import parse_tolerance, parse_vector
from polypareto.errors import InputError

Tolerance = Annotated[float | None, option("--tol T", "The relative tolerance of the answer.")]
Order = Annotated[int | None, option("--order K", "With a published method: solve at this order only.")]


@command
def solve(
    file: Annotated[str, argument("FILE", f"{FORMATS} Or a saved result, to go on from.")],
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
    workers: Annotated[int, option("--workers N", "Search with this many processes.")] = 1,
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Search on the Dask cluster at this address.")
    ] = None,
    checkpoint: Annotated[
        str | None, option("--checkpoint FILE", "Save the search as it goes, and resume from there.")
    ] = None,
    order: Annotated[int | None, option("--order K", "Use this order for every relaxation of the search.")] = None,
    *,
    shared: Shared,
    plot: Annotated[
        str | None, option("--plot PICTURE", "Draw the points and the proven boundary (.png, .svg, .pdf, .jpg).")
    ] = None,
) -> None:
    """Find the global optimum or the Pareto front, with a proven gap.

    Ctrl-C stops the search and reports what is known so far.
    """
    raise ask(
        "solve",
        file,
        shared,
        method=method,
        tol=parse_tolerance(tol),
        all_minimizers=all_minimizers,
        certify=certify,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        order=order,
        plot=plot,
    )


@command
def bound(
    file: File,
    order: Annotated[int, option("--order K", "The order: moments of degree up to 2K.")],
    tight: Annotated[
        bool, option("--tight", "Add the optimality conditions, with Lagrange multiplier expressions.")
    ] = False,
    export: Annotated[str | None, option("--export X.dat-s", "Also save the relaxation in SDPA's format.")] = None,
    *,
    shared: Shared,
) -> None:
    """Bound one objective by one moment relaxation."""
    if tight and export is not None:
        raise InputError("--export saves the plain relaxation only, so it cannot be combined with --tight")
    raise ask("bound", file, shared, order, tight=tight, export=export)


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
    *,
    shared: Shared,
) -> None:
    """Find one Pareto point by a scalarization."""
    numbers, origin = parse_vector("--weights", weights), parse_vector("--from", start)
    raise ask("point", file, shared, method, numbers, start=origin, order=order, tol=tol)


@command
def check(
    file: File,
    point: Annotated[str | None, option("--point X", "One value for each variable, such as 0.5,-2.")] = None,
    points: Annotated[str | None, option("--points TABLE", "Grade a whole front from another tool instead.")] = None,
    method: Annotated[str, option("--method NAME", "auto, or tight for moment relaxations alone.")] = "auto",
    order: Order = None,
    tol: Tolerance = None,
    *,
    shared: Shared,
) -> None:
    """Decide whether a point is Pareto, and if not, find one that beats it. Or grade a table of points."""
    if points is not None and point is None:
        if shared.out is not None:
            raise InputError("--out does not go with --points; --json prints the whole grade")
        if method != "auto" or order is not None:
            raise InputError("--method and --order do not go with --points")
        raise grade_table(file, points, shared, tol)
    if point is None or points is not None:
        raise InputError("give either --point X or --points TABLE")
    raise ask("check", file, shared, parse_vector("--point", point), method=method, order=order, tol=tol)


@command
def weights(
    file: File,
    through: Annotated[
        str | None, option("--through V", "Find the supporting hyperplane through these objective values.")
    ] = None,
    method: Annotated[str, option("--method NAME", "auto, search, sos or rays.")] = "auto",
    order: Order = None,
    tol: Tolerance = None,
    *,
    shared: Shared,
) -> None:
    """Find the best weights whose weighted sum is bounded, or show that none are."""
    values = parse_vector("--through", through)
    raise ask("weights", file, shared, through=values, method=method, order=order, tol=tol)


@command
def exists(
    file: File,
    method: Annotated[str, option("--method NAME", "auto, search or rays.")] = "auto",
    order: Order = None,
    *,
    shared: Shared,
) -> None:
    """Decide whether there is any Pareto or weakly Pareto point."""
    raise ask("exists", file, shared, method=method, order=order)


@command
def curve(
    file: File,
    method: Annotated[
        str, option("--method NAME", "sublevel for a proven bound; sum or chebyshev for an estimate.")
    ] = "sublevel",
    degree: Annotated[int, option("--degree D", "The degree of the polynomials.")] = 4,
    order: Annotated[int | None, option("--order K", "Solve the dense relaxation of this order.")] = None,
    tol: Annotated[float | None, option("--tol AREA", "Split a sublevel curve into pieces, down to this gap.")] = None,
    *,
    shared: Shared,
    plot: Annotated[
        str | None, option("--plot PICTURE", "Draw the curve over the front (.png, .svg, .pdf, .jpg).")
    ] = None,
) -> None:
    """Describe the front of two objectives by polynomials."""
    raise ask("curve", file, shared, method, degree, order=order, tol=tol, plot=plot)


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
