"""What a small solve leaves unloaded, and the lines that are read without Typer."""

import subprocess
import sys
from pathlib import Path

import pytest

import polypareto as pp
from polypareto.cli import problems, results
from polypareto.cli.plain_line import read_plainly

_SOLVE_AND_LOOK = """
import sys
from polypareto.cli import main
try:
    main(["solve", sys.argv[1], "--tol", "0.01"])
except SystemExit as leaving:
    assert leaving.code == 0
heavy = {"scipy.linalg", "scipy.sparse", "highspy", "pydantic", "numba.np.arraymath", "polypareto.equilibria"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
import scipy.linalg.cython_blas
assert scipy.linalg.cython_blas.__pyx_capi__ and scipy.linalg.det([[2.0]]) == 2
"""


def test_a_small_front_loads_nothing_heavy_and_leaves_scipy_whole():
    pp.solve(pp.Problem(minimize="x^4 - x", subject_to="x^2 <= 1"))  # fills the cache
    file = Path(__file__).parents[2] / "examples" / "two-pieces.toml"
    process = subprocess.run([sys.executable, "-c", _SOLVE_AND_LOOK, file], capture_output=True, text=True, check=False)
    assert process.returncode == 0, process.stderr


def test_a_plain_line_is_read_by_its_types():
    read = read_plainly(problems.solve, ["--json", "a b.toml", "--tol", "1e-4", "--workers", "2", "--out", "1"])
    assert read == {"file": "a b.toml", "as_json": True, "tol": "1e-4", "workers": 2, "out": "1"}
    assert read_plainly(results.report, ["a.json", "--out", "a.html"]) is not None


@pytest.mark.parametrize(
    "line",
    [
        "",
        "a b",
        "a -h",
        "a --tol",
        "a --time-limit x",
        "a --tol=1",
        "a --tol 1 --tol 2",
        "a --workers 1.5",
        "a --out --json",
    ],
)
def test_any_other_line_is_left_to_typer(line):
    assert read_plainly(problems.solve, line.split()) is None
