"""The choice of a reader for a problem file."""

import gzip
import io
import os
import zlib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from polypareto.errors import InputError, naming
from polypareto.files.formats import foreign, nl_source
from polypareto.files.text import decode, read_content
from polypareto.files.toml import reader as toml
from polypareto.model.problem import Problem
from polypareto.raw_files import MAX_FILE_BYTES

# The module of each reader, and its options. Only the one that is needed is loaded, since some load SciPy.
_READERS: dict[str, tuple[str, dict[str, bool]]] = {
    ".gms": ("gams", {}),
    ".json": ("poema", {}),
    ".pip": ("lp", {}),
    ".lp": ("lp", {"implied_products": False}),
    ".mps": ("mps", {}),
    ".mop": ("mps", {"every_objective": True}),
    ".vlp": ("vlp", {}),
    ".dat-s": ("sdpa_reader", {}),
    ".m": ("matpower", {}),
    ".nl": ("nl", {}),
}


def read(path: str | os.PathLike[str], *, let: Mapping[str, object] | None = None) -> Problem:
    r"""Read a problem file, in the format that the end of its name tells.

    The endings are .gms (GAMS), .nl (AMPL), .json (POEMA), .pip, .lp, .mps, .mop, .vlp (Bensolve), .dat-s (SDPA) and
    .m (MATPOWER), each also with .gz after it. Any other file is TOML. A fault is an InputError that names the file,
    the place and the cause, or the format if that is one which is not read.

    `let` replaces entries of a TOML file's [let] by numbers, formulas as strings, lists or arrays.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "bowl.toml")
    ...     _ = file.write_text('variables = ["x"]\nminimize = "(x - 1)^2"\nsubject_to = ["0 <= x <= 2"]')
    ...     read(file)
    <Problem: 1 objective, 1 variable, 2 constraints>
    """
    file = Path(path)
    is_packed = file.suffix.lower() == ".gz"
    suffix = (Path(file.stem) if is_packed else file).suffix.lower()
    with naming(str(file)):
        data = read_content(file)
        try:
            text = (nl_source.as_text if suffix == ".nl" else decode)(_unpacked(data, suffix) if is_packed else data)
        except InputError as error:
            by_ending = None if suffix in _READERS else foreign.by_ending(suffix)
            raise InputError(foreign.by_first_bytes(data, is_packed) or by_ending or str(error)) from None
        if suffix in _READERS and not text.strip():
            raise InputError("the file is empty")
        if suffix in _READERS and let:
            raise InputError(f"nothing can be set: a {suffix} file has no [let], which only TOML problem files have")
    try:
        if suffix not in _READERS:
            return toml.parse_problem(text, os.fspath(path), let)
        module, options = _READERS[suffix]
        return import_module(f"polypareto.files.formats.{module}").parse_problem(text, os.fspath(path), **options)
    except InputError:
        if (other_format := foreign.by_text(text, suffix, has_reader=suffix in _READERS)) is None:
            raise
        raise InputError(f"{file}: {other_format}") from None


def _unpacked(packed: bytes, suffix: str) -> bytes:
    if suffix not in _READERS:
        raise InputError(f"before .gz, the name must end in one of {', '.join(_READERS)}")
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(MAX_FILE_BYTES + 1)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"cannot be unpacked, so it may be damaged or cut short: {error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"unpacked, the file is larger than {MAX_FILE_BYTES // 2**20} MB, which is the limit")
    return data
