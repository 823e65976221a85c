"""The command `fit`, from a table of experiments to a problem file."""

import shlex
from pathlib import Path
from typing import Annotated

import polypareto
from polypareto.cli.commands import AsJson, argument, command, option
from polypareto.cli.finite_sets import column_names
from polypareto.cli.output import show
from polypareto.errors import InputError


@command
def fit(
    table: Annotated[str, argument("TABLE", "The experiments, one run a row: CSV or .xlsx.")],
    inputs: Annotated[list[str], option("--inputs A,B", "The columns that you can set. They become the variables.")],
    minimize: Annotated[list[str] | None, option("--minimize A,B", "The responses to make small.")] = None,
    maximize: Annotated[list[str] | None, option("--maximize A,B", "The responses to make large.")] = None,
    degree: Annotated[int | None, option("--degree D", "Fit this degree. By default cross-validation chooses.")] = None,
    out: Annotated[str | None, option("--out FILE", "The problem file. By default TABLE, ending in .toml.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit response surfaces to experiments, and write their problem file.

    What a solve then proves is about the fit, not about the experiments.
    """
    fitted = polypareto.fit(table, _all(inputs), minimize=_all(minimize), maximize=_all(maximize), degree=degree)
    target = _beside(Path(table)) if out is None else out
    fitted.save(target)
    if as_json:
        show({"file": target, **fitted.to_dict()})
    else:
        show(f"{fitted}\n\nWrote {target}. Next: polypareto solve {shlex.quote(target)}")


def _all(options: list[str] | None) -> list[str]:
    # In an ASCII locale, Python leaves the bytes of a letter such as ° undecoded.
    texts = (text.encode("utf-8", "surrogateescape").decode("utf-8", "replace") for text in options or ())
    return [name.strip() for text in texts for name in column_names(text) or () if name.strip()]


def _beside(table: Path) -> str:
    """The default name. Nobody asked for it, so it may replace only what an earlier fit wrote."""
    from polypareto.fitting.problem_file import is_unedited
    from polypareto.raw_files import read_bytes

    target = table.with_suffix(".toml")
    if not table.is_file() or table.absolute().is_relative_to("/dev"):
        raise InputError(f"{table} is no ordinary file, so name the problem file with --out")
    if target.is_file() and not is_unedited(read_bytes(target)):
        raise InputError(f"{target} exists, and may hold your own work; name the file to write with --out")
    return str(target)
