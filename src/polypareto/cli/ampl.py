"""The command as AMPL, Pyomo and JuMP call a solver: `polypareto STUB -AMPL [key=value ...]` answers in STUB.sol."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import polypareto
from polypareto.algebra.names import shortened, suggestion
from polypareto.atomic import check_writable, write_atomically
from polypareto.cli.output import reporting_errors, show
from polypareto.errors import InputError, PolyparetoError, naming
from polypareto.statuses import Proof, Status, Stop

if TYPE_CHECKING:
    from polypareto.answers.answer import Answer

ENVIRONMENT = "polypareto_options"
_SOLVER = f"polypareto {polypareto.__version__}"
_SETTING = re.compile(r"""([^\s=]+)\s*=?\s*(?:"([^"]*)"|'([^']*)'|(\S*))|\S""")

# AMPL reads a solve_result_num by its hundreds: solved, solved?, infeasible, unbounded, limit and failure.
_PROVEN = {Status.OPTIMAL: 0, Status.INFEASIBLE: 200, Status.UNBOUNDED: 300}
_NUMERICAL = {Status.OPTIMAL: 100, Status.INFEASIBLE: 201, Status.UNBOUNDED: 301}
_LIMITS = {Stop.TIME_LIMIT: 400, Stop.NODE_LIMIT: 401, Stop.MEMORY_LIMIT: 401, Stop.INTERRUPTED: 402}
_GAP_LEFT_OPEN = 403  # no code from 100 to 199, which Pyomo would call optimal
_WITHOUT_A_POINT, _NOTHING_FOUND, _REFUSED = 10, 500, 510


class _Option(NamedTuple):
    kind: Callable[[str], Any]
    meaning: str


_OPTIONS = {
    "certify": _Option(lambda text: bool(("0", "1").index(text)), "1 to make an exact proof too, or 0"),
    "method": _Option(str, "the method, as for solve --method"),
    "objno": _Option(int, "the number of the one objective to optimize, from 1, or 0 for none; by default all count"),
    "out": _Option(str, "a file for the whole answer (.json), or for its points (.csv)"),
    "plot": _Option(str, "a file for a picture of the front (.png, .svg, .pdf, .jpg)"),
    "time_limit": _Option(float, "the seconds after which to reply with what is known"),
    "tol": _Option(str, "the gap to prove, as for solve --tol"),
    "wantsol": _Option(int, "a whole number, without effect: the .sol file is always written"),
    "workers": _Option(int, "the number of processes to search with"),
}


@reporting_errors()
def answer_call(words: Sequence[str]) -> NoReturn:
    """Run `-v`, `-=` or a line with `-AMPL`. Any answer exits with 0, or else the caller would not read it."""
    if list(words) == ["-v"]:
        show(_SOLVER)
    elif list(words) == ["-="]:
        show("\n".join(f"{name:12}{option.meaning}" for name, option in _OPTIONS.items()))
    elif not (rest := [word for word in words if word != "-AMPL"]):
        raise InputError("-AMPL needs the name of an .nl file: polypareto STUB -AMPL [key=value ...]")
    else:
        _reply(rest[0], rest[1:])
    sys.exit(0)


def _reply(stub: str, settings: Sequence[str]) -> None:
    import typer

    from polypareto.cli.asking import save_answer
    from polypareto.cli.delivery import Destinations
    from polypareto.display.progress import ProgressDisplay
    from polypareto.files.formats import nl, nl_source
    from polypareto.files.formats.lines import placing_faults
    from polypareto.files.formats.sol_writer import format_reply
    from polypareto.files.text import read_content
    from polypareto.report.summary import summary

    file = stub if stub.lower().endswith(".nl") and not os.path.isfile(f"{stub}.nl") else f"{stub}.nl"
    reply = file[: -len(".nl")] + ".sol"
    with naming(file):
        text = nl_source.as_text(read_content(Path(file)))
    with placing_faults(file) as cursor:
        header = nl_source.opened(text, cursor)[0]
    check_writable(reply)
    try:
        options = _options_in(settings)
        destinations = Destinations(file, out=options.pop("out", None), plot=options.pop("plot", None))
        objective = options.pop("objno", None)
        problem = nl.parse_problem(text, file, objective)
        with naming(file), ProgressDisplay() as progress:
            answer = polypareto.solve(problem, progress=progress, **options)
    except PolyparetoError as error:  # so that the reply of an earlier run is not taken for this one's
        write_atomically(reply, format_reply(header, [f"{_SOLVER}: error: {error}"], _REFUSED))
        raise
    x, about_point = _one_point(answer)
    message = [_headline(answer), about_point, _conflict(answer), answer.message]
    write_atomically(reply, format_reply(header, message, result_code(answer), x, max((objective or 0) - 1, 0)))
    try:
        destinations.deliver(answer, summary, save_answer)
    except typer.Exit as leaving:
        sys.exit(leaving.exit_code)


def _options_in(words: Sequence[str]) -> dict[str, Any]:
    """Those of the environment, and then those of the command line, which replace them."""
    # The shell, or Pyomo, has taken the quotes off a value with spaces.
    pairs = _pairs_in(" ".join(re.sub(r"""\A(\w+=)([^"'].*)""", r'\1"\2"', word) for word in words))
    options = {}
    for name, text in dict(_pairs_in(os.environ.get(ENVIRONMENT, "")) + pairs).items():
        if name not in _OPTIONS:
            hint = suggestion(name, _OPTIONS) or "; polypareto -= lists them"
            raise InputError(f"there is no option {shortened(name)!r}{hint}")
        try:
            options[name] = _OPTIONS[name].kind(text)
        except ValueError:
            raise InputError(f"the option {name} takes {_OPTIONS[name].meaning}, not {shortened(text)!r}") from None
    options.pop("wantsol", None)
    return options


def _pairs_in(text: str) -> list[list[str]]:
    """
    >>> _pairs_in('tol=0.1 objno 2 out = "my front.json"')
    [['tol', '0.1'], ['objno', '2'], ['out', 'my front.json']]
    """
    return [[found[1] or found[0], found[2] or found[3] or found[4] or ""] for found in _SETTING.finditer(text)]


def result_code(answer: Answer) -> int:
    """AMPL's `solve_result_num` for an answer."""
    if answer.status in _PROVEN:
        return (_NUMERICAL if answer.proof == Proof.NUMERICAL else _PROVEN)[answer.status]
    if len(answer.x):
        return _LIMITS.get(answer.stopped, _GAP_LEFT_OPEN)
    return _LIMITS[answer.stopped] + _WITHOUT_A_POINT if answer.stopped in _LIMITS else _NOTHING_FOUND


def _headline(answer: Answer) -> str:
    facts = [f"{_SOLVER}: {answer.status}"]
    if answer.stopped != Stop.FINISHED:
        facts.append(f"stopped by {answer.stopped}")
    if answer.gap is not None and len(answer.x) and answer.status != Status.UNBOUNDED:
        facts.append(f"gap {answer.gap:.3g}")
    if answer.proof is not None:
        facts.append(f"proof {answer.proof}")
    return ", ".join(facts)


def _conflict(answer: Answer) -> str:
    """Modelling tools show the reply's message, and often hide what the solver prints."""
    return f"cannot hold together: {shortened('; '.join(answer.conflict), 300)}" if answer.conflict else ""


def _one_point(answer: Answer) -> tuple[list[float], str]:
    """The point of the reply, if there is one, and a line about it."""
    from polypareto.display.wording import counted, named_values

    if not len(answer.x):
        return [], ""
    x, f, label = answer.x[0], answer.f[0], "a feasible point"
    if answer.status != Status.UNBOUNDED and len(answer.objectives) == 1:
        label = "objective"
    elif answer.status != Status.UNBOUNDED:
        choice = polypareto.choose(answer)
        if choice.x is not None and choice.f is not None:
            x, f = choice.x, choice.f
            label = f"the {choice.rule} point of a front of {counted(len(answer.x), 'point')}"
    return x.tolist(), f"{label}: {', '.join(named_values(answer.objectives, f, 10))}"
