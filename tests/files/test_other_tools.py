"""Files as other programs write them give those programs' values, or a message that names what we lack."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest

import polypareto as pp

INPUTS, EXAMPLES = Path(__file__).parent / "inputs", Path(__file__).parents[2] / "examples"
OPTIMA = {
    "binary-fixed.mps": 1,
    "pulp-objsense.mps": 10,
    "scip-quadratic.mps": 2.45476,
    "semicolon-option.gms": 1,
    "semicolon-last.gms": 0,
    "keyword-gen.lp": 4,
    "lazy-level.lp": 8,
    "cplex-latin1.lp": 7,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_an_optimum(name):
    answer = pp.solve(pp.read(INPUTS / name))
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(OPTIMA[name], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "words"),
    [("missing-plus.lp", "3: .*found 'y'"), ("integer.dat-s", r"7: .*\*INTEGER"), ("scenario.lp", "12: scenarios")],
)
def test_a_refusal(name, words):
    with pytest.raises(pp.InputError, match=f"{name}, line {words}"):
        pp.read(INPUTS / name)


@pytest.mark.parametrize(("name", "front"), [("multi-gurobi.lp", [[1, 4], [4, 1]]), ("multi-cplex.mps", [[0, 0]])])
def test_the_whole_front_comes_with_a_note_on_priorities(tmp_path, name, front):
    answer = pp.solve(pp.read(INPUTS / name))
    assert answer.f.tolist() == front and "profit has priority 2 and weight 1" in answer.message
    answer.save(tmp_path / "front.json")
    assert pp.load(tmp_path / "front.json").problem.notes == answer.problem.notes


def test_a_declared_encoding(tmp_path):
    data = (INPUTS / "cplex-latin1.lp").read_bytes()
    for encoding in ("latin-1", "utf-8", "utf-16"):
        (tmp_path / "m.lp").write_bytes(data.decode("latin-1").encode(encoding))
        assert pp.read(tmp_path / "m.lp").variables == ("café", "Zürich")
    (tmp_path / "m.lp").write_bytes(data.replace(b"ISO-8859-1", b"unicode_escape"))
    with pytest.raises(pp.InputError, match="line 1 declares the encoding"):
        pp.read(tmp_path / "m.lp")


def test_tables():
    assert len(pp.cluster(INPUTS / "pandas-default-header.csv", 2).labels) == 20
    front = pp.solve(pp.read(EXAMPLES / "two-pieces.toml"))
    assert len(pp.grade(front, INPUTS / "values-savetxt-header.csv").dominated) == 5
    with pytest.raises(pp.InputError, match="values-no-header.txt: the table is ambiguous"):
        pp.grade(front, INPUTS / "values-no-header.txt")


FOREIGN = {
    ".stub": ("g3 1 1 0\t# problem m\n 2 1 1 0 0\t# vars\n", "AMPL's .nl"),
    ".osil": ('<?xml version="1.0"?>\n<osil xmlns="os">', "OSiL"),
    ".cbf": ("# a cone\nVER\n3\n\nOBJSENSE\nMIN\n", "CBF"),
    ".qplib": ("QPLIB_0018\nQCL\nminimize\n50 # variables\n", "QPLIB"),
    ".bar": ("POSITIVE_VARIABLES x;\nOBJ: minimize x;\n", "BARON"),
    ".mod": ("var x >= 0;\nminimize cost: x;\n", "AMPL"),
    ".rlp": ((INPUTS / "lazy-level.lp").read_text(), "LP"),
    ".rew": ((INPUTS / "binary-fixed.mps").read_text(), "MPS"),
    ".lp.bz2": (bz2.compress(b"max\n x\nend"), "bzip2"),
    ".mps.xz": (lzma.compress(b"NAME"), "xz"),
    ".zip": (b"PK\x03\x04\x00\x00", "zip"),
    ".packed": (gzip.compress(b"NAME"), "gzip"),
    ".model": ((EXAMPLES / "tank.gms").read_text(), "GAMS"),
    ".dat": ((INPUTS / "integer.dat-s").read_text(), "SDPA"),
    ".bensolve": ((INPUTS / "cone.vlp").read_text(), "Bensolve"),
    ".lp": ("/* a plan */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
    ".mof.json": ('{"version": {"major": 1, "minor": 7}, "variables": [{"name": "x"}]}', "MathOptFormat"),
}


@pytest.mark.parametrize("is_telling", [True, False])
@pytest.mark.parametrize("ending", FOREIGN)
def test_another_format_is_named_by_its_ending_or_its_content(tmp_path, ending, is_telling):
    (content, name), file = FOREIGN[ending], tmp_path / f"m{ending if is_telling else '.txt'}"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(pp.InputError) as caught:
        pp.read(file)
    assert name in str(caught.value).removeprefix(str(file)) and "TOML" not in str(caught.value)


def test_a_problem_file_may_have_any_other_ending(tmp_path):
    (tmp_path / "m.mod").write_text('variables = ["x"]\nminimize = "x^2"')
    assert pp.read(tmp_path / "m.mod").variables == ("x",)
    (tmp_path / "m.mod").write_text('variables = ["x"]\nminimize = x^2')
    with pytest.raises(pp.InputError, match="line 2"):
        pp.read(tmp_path / "m.mod")
