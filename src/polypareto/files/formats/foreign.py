"""Names the format of a file that cannot be read, and says what to do with it.

Each function returns a message, or None if it does not know the format. None of them is asked before a reader has
failed, so a guess never keeps a file from being read.
"""

import re
import tomllib
from typing import NamedTuple


class _Format(NamedTuple):
    name: str
    endings: str
    advice: str
    mark: str = ""
    """A pattern that the first lines of such a file hold."""


_CONVERT = "which is not supported; have its tool write the model as .nl, .lp, .mps, .pip or scalar .gms"
_UNPACK = "which is not supported; unpack it first, or pack the file with gzip"
_NO_PROBLEM = "which holds no problem"
_LP_SENSE = r"(?i:m(?:in|ax)(?:imi[sz]e|imum)?)"

# The first that fits is taken, so those with the most telling marks come first.
_TEXTS = (
    _Format(
        "AMPL's .nl format", ".nl", "so its name must end in .nl", r"\A[gb][0-9]+ [0-9 ]+.*\n +[0-9]+ [0-9]+ [0-9]+"
    ),
    _Format("the OSiL format", ".osil", _CONVERT, r"<osil\b"),
    _Format("an XML format", ".xml .xcsp", _CONVERT, r"\A\s*<[?!\w]"),
    _Format("the Conic Benchmark Format (CBF)", ".cbf", _CONVERT, r"^VER *\n *[0-9]+ *$"),
    _Format("the QPLIB format", ".qplib", _CONVERT, r"\A(?:[!#%].*\n)*\S+.*\n[LDCQ][CBMIG][NBLDCQ]\b.*\n[Mm]..imize"),
    _Format("MOSEK's PTF or OPF format", ".ptf .opf", _CONVERT, r"\ATask\b|^\[objective m..imize"),
    _Format("SCIP's CIP format", ".cip", _CONVERT, r"\ASTATISTICS *\n"),
    _Format("the OPB format", ".opb .wbo", _CONVERT, r"\A\* #variable="),
    _Format("the DIMACS format", ".cnf .wcnf", _CONVERT, r"^p w?cnf "),
    _Format("MathOptFormat", ".mof", _CONVERT, r'"version" *: *\{\s*"m(?:aj|in)or"|"ScalarAffineFunction"'),
    _Format("the MPS format", ".mps .mop", "so its name must end in .mps", r"^ROWS *\n(?:\*.*\n)* *[NLGE] +\S"),
    _Format("a MATPOWER case", ".m", "so its name must end in .m", r"^ *(?:function +mpc *=|mpc\.\w+ *=)"),
    _Format("Bensolve's format", ".vlp", "so its name must end in .vlp", r"^p +vlp "),
    _Format("POEMA's format", ".json", "so its name must end in .json", r'\A\s*\{[\s\S]*"(?:nvar|polynomial)" *:'),
    _Format("BARON's format", ".bar", _CONVERT, r"^(?:POSITIVE|BINARY|INTEGER)_VARIABLES\b|^OBJ *: *m..imize\b"),
    _Format("AMPL or GNU MathProg", ".mod .ampl .gmpl .run", _CONVERT, r"^ *(?:var|param) +\w+[^\n]*;"),
    _Format("OPL", ".opl", _CONVERT, r"^ *dvar +\w+"),
    _Format("GAMS", ".gms", "so its name must end in .gms", r"(?i:^ *(?:\w+ +)?variables?\s+\w[^;=]{0,500};)"),
    _Format("lp_solve's LP format", "", _CONVERT, rf"^ *{_LP_SENSE} *:[^;]{{0,500}};"),
    _Format(
        "the LP or the PIP format",
        ".lp .pip",
        "so its name must end in .lp or .pip",
        rf"\A(?:[ \t]*(?:\\.*)?\n)* *{_LP_SENSE}\s+[^=:\s][\s\S]*^ *(?i:subject +to|s\.?t\.?|bounds|end) *$",
    ),
    _Format(
        "SDPA's format",
        ".dat-s",
        "of which the sparse form is read if the name ends in .dat-s",
        r'\A(?:[*"].*\n)* *[0-9]+(?: *=.*)? *\n *[0-9]+(?: *=.*)? *\n *[({]? *-?[0-9]',
    ),
    _Format("Gurobi's LP format without names", ".rlp .dlp", "which is read if the name ends in .lp"),
    _Format("Gurobi's LP format for an infeasible subsystem", ".ilp", "which is read if the name ends in .lp"),
    _Format("a form of MPS", ".rew .dua .qps .fmps", "which is read if the name ends in .mps"),
    _Format("ZIMPL", ".zpl", _CONVERT),
    _Format("MiniZinc or FlatZinc", ".mzn .fzn", _CONVERT),
    _Format("LINGO or LINDO", ".lg4 .lng .ltx", _CONVERT),
    _Format("Mosel", ".mos", _CONVERT),
    _Format("the SIF format", ".sif", _CONVERT),
    _Format("a solver's own binary format", ".sav .task .jtask", _CONVERT),
    _Format("MATLAB's format", ".mat", _CONVERT),
    _Format("Julia", ".jl", _CONVERT),
    _Format("Python", ".py .ipynb", "which is never run; in Python, pass a Problem to polypareto.solve"),
    _Format("a format for solutions or data", ".sol .mst .bas .gdx", _NO_PROBLEM),
    _Format(
        "a format for tables", ".csv .tsv .xlsx .xls", f"{_NO_PROBLEM}; the command fit makes one from experiments"
    ),
    _Format("a packed format", ".bz2 .xz .zip .7z .zst .tar .tgz .lzma", _UNPACK),
)
_GZIP = b"\x1f\x8b"
_FIRST_BYTES = {
    _GZIP: "is packed with gzip, so its name must end in .gz",
    b"BZh": f"is packed with bzip2, {_UNPACK}",
    b"\xfd7zXZ": f"is packed with xz, {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"is packed with Zstandard, {_UNPACK}",
    b"7z\xbc\xaf": f"is a 7z archive, {_UNPACK}",
    b"PK\x03\x04": "is a zip archive or a workbook, which is not supported; unpack the problem file first",
    b"MATLAB ": f"is in MATLAB's format, {_CONVERT}",
    b"b3 ": "is in AMPL's binary .nl format, so its name must end in .nl",
    b"%PDF": f"is a PDF document, {_NO_PROBLEM}",
}
_HEAD = 4_000


def by_first_bytes(data: bytes, expects_gzip: bool) -> str | None:
    """For a file that is no text."""
    marks = (mark for mark in _FIRST_BYTES if data.startswith(mark) and not (expects_gzip and mark == _GZIP))
    return next((f"this file {_FIRST_BYTES[mark]}" for mark in marks), None)


def by_ending(suffix: str) -> str | None:
    """For an ending that has no reader.

    >>> by_ending(".rew")
    'the ending .rew stands for a form of MPS, which is read if the name ends in .mps'
    """
    form = next((form for form in _TEXTS if suffix in form.endings.split()), None)
    return None if form is None else f"the ending {suffix} stands for {form.name}, {form.advice}"


def by_text(text: str, suffix: str, has_reader: bool) -> str | None:
    """For a text that its reader refused: the format, unless it may well be the one that the reader expects."""
    if not has_reader and _is_toml(text):
        return None
    if not has_reader and (named := by_ending(suffix)):
        return named
    head = text[:_HEAD] + text[_HEAD:][-100:]
    form = next((form for form in _TEXTS if form.mark and re.search(form.mark, head, re.MULTILINE)), None)
    return None if form is None or suffix in form.endings.split() else f"this looks like {form.name}, {form.advice}"


def _is_toml(text: str) -> bool:
    """Whether it is valid TOML with some content, or has a key of a problem file."""
    if re.search(r"^(?:variables|minimize|maximize|subject_to) *=", text, re.MULTILINE):
        return True
    try:
        return bool(tomllib.loads(text))
    except (RecursionError, ValueError):
        return False
