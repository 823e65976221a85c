"""How a function becomes a command, how a command line is run, and the options that commands share."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

import polypareto
from polypareto.cli.output import EXIT_PROVEN, reporting_errors
from polypareto.cli.plain_line import read_plainly

_FIRST = ("solve", "fit", "choose", "report", "compare", "verify", "convert")  # in the help, before those for experts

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
    return app.command()(reporting_errors()(_with_shared_options(function)))


def _with_shared_options(function: Callable[..., None]) -> Callable[..., None]:
    """The function with the fields of `Shared` as options, in the place of its parameter `shared` if it has one."""
    own = inspect.signature(function).parameters
    if "shared" not in own:
        return function
    fields = inspect.signature(Shared).parameters

    @functools.wraps(function)
    def gathering(**given: Any) -> None:
        shared = Shared(**{name: given.pop(name) for name in fields if name in given})
        function(**given, shared=shared)

    spread = (field for name in own for field in (fields.values() if name == "shared" else [own[name]]))
    signature = inspect.Signature([field.replace(kind=field.KEYWORD_ONLY) for field in spread])
    vars(gathering)["__signature__"] = signature  # which is all that Typer and `read_plainly` look at
    return gathering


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
    app.registered_commands.sort(key=lambda known: (*_FIRST, name := known.callback.__name__).index(name))  # type: ignore[union-attr]
    app(args=given, prog_name="polypareto")


def option(usage: str, meaning: str) -> Any:
    """An option from the way it is typed, such as "--tol GAP"."""
    flag, _, value = usage.partition(" ")
    return typer.Option(flag, metavar=value or None, help=meaning)


def argument(name: str, meaning: str) -> Any:
    """A positional argument, under the name that the help gives it."""
    return typer.Argument(metavar=name, help=meaning)


FORMATS = "The problem: a .toml, .gms, .nl, .json (POEMA), .pip, .lp, .mps, .mop, .vlp, .dat-s or .m (MATPOWER) file."
File = Annotated[str, argument("FILE", FORMATS)]
Set = Annotated[
    list[str] | None, option("--set NAME=VALUE", "Replace an entry of [let]. It may be given several times.")
]
TimeLimit = Annotated[float | None, option("--time-limit SECONDS", "Stop then, and report what is known.")]
Solver = Annotated[str, option("--solver NAME", "The conic solver: auto, tuned or clarabel.")]
AsJson = Annotated[bool, option("--json", "Print one JSON object in place of the summary.")]
Out = Annotated[str | None, option("--out RESULT", "Save the answer with its problem (.json), or the points (.csv).")]
Verbose = Annotated[bool, typer.Option("-v", "--verbose", help="Show the phases, nodes and gaps as the work goes on.")]


@dataclass(frozen=True)
class Shared:
    """The options of every command that puts a question to a problem."""

    time_limit: TimeLimit = None
    solver: Solver = "auto"
    settings: Set = None
    verbose: Verbose = False
    as_json: AsJson = False
    out: Out = None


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
    """Proven Pareto fronts and global optima of nonlinear and mixed-integer problems."""
