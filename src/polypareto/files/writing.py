"""The choice of a writer for a problem file."""

import os
from pathlib import Path

from polypareto.atomic import write_atomically
from polypareto.errors import InputError, naming
from polypareto.files.formats import pip_writer, poema_writer
from polypareto.files.toml import writer as toml_writer
from polypareto.model.problem import Problem

_WRITERS = {
    ".toml": toml_writer.format_problem,
    ".json": poema_writer.format_problem,
    ".pip": pip_writer.format_problem,
}


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Save a problem, in the format that the end of the name tells: .toml, .json (POEMA) or .pip.

    No rational number is rounded. POEMA and PIP get 40 digits of an irrational coefficient.
    What the format cannot hold is an InputError, and the file is then left as it was.

    >>> import tempfile
    >>> import polypareto as pp
    >>> problem = pp.Problem(minimize="x/3 + 1/x", subject_to="x >= 1")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(problem, Path(folder, "problem.toml"))
    ...     pp.read(Path(folder, "problem.toml")) == problem
    True
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    with naming(os.fspath(path)):
        if (suffix := Path(path).suffix.lower()) not in _WRITERS:
            raise InputError(f"the name must end in {' or '.join(_WRITERS)}")
        if problem.ordering is not None:
            raise InputError("none of the formats that can be written holds an ordering cone")
        content = _WRITERS[suffix](problem).encode("utf-8", "replace")  # JSON can bring half a surrogate into a title
    write_atomically(path, content)
