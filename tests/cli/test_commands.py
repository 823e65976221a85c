"""The command around a stand-in for the engine."""

import importlib.metadata
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from model.samples import make_answer

import polypareto as pp
from polypareto.files.results.result_json import read_result
from polypareto.runtime.progress import Progress


class Engine:
    """Records its calls, runs `meanwhile`, and answers with `fields`."""

    def __init__(self):
        self.calls, self.fields, self.meanwhile = [], {}, lambda progress: None

    def __call__(self, problem, *arguments, progress, **options):
        self.calls.append((arguments, options))
        self.meanwhile(progress)
        return make_answer(problem, **self.fields)


@pytest.fixture(autouse=True)
def engine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text('variables = ["x", "y"]\nminimize = "x"\nmaximize = "x + y"')
    engine = Engine()
    for name in ("solve", "bound", "point", "check", "weights", "exists", "curve"):
        monkeypatch.setitem(vars(pp), name, engine)
    return engine


@pytest.fixture
def run(command):
    return lambda line: command(*line.split())


def raising(error):
    def meanwhile(progress):
        raise error

    return meanwhile


def test_options_reach_the_engine(run, engine):
    run("solve p.toml")
    run("solve p.toml --method search --tol 1e-2 --all --time-limit 3 --solver clarabel --order 4")
    run("bound p.toml --order 2 --solver tuned --time-limit 5")
    assert engine.calls == [
        (
            (),
            {
                "method": "auto",
                "tol": None,
                "all_minimizers": False,
                "certify": False,
                "workers": 1,
                "scheduler": None,
                "checkpoint": None,
                "time_limit": None,
                "solver": "auto",
                "order": None,
            },
        ),
        (
            (),
            {
                "method": "search",
                "tol": 0.01,
                "all_minimizers": True,
                "certify": False,
                "workers": 1,
                "scheduler": None,
                "checkpoint": None,
                "time_limit": 3,
                "solver": "clarabel",
                "order": 4,
            },
        ),
        ((2,), {"tight": False, "solver": "tuned", "time_limit": 5}),
    ]


@pytest.mark.parametrize(
    ("line", "arguments", "options"),
    [
        ("point p.toml", ("linear", None), {"order": None, "start": None, "tol": None}),
        (
            "point p.toml --method epsilon --from=-1,1",
            ("epsilon", None),
            {"order": None, "start": [-1, 1], "tol": None},
        ),
        (
            "point p.toml --method minmax --weights 1/4,3 --tol 1e-3",
            ("minmax", [0.25, 3]),
            {"order": None, "start": None, "tol": 1e-3},
        ),
        ("check p.toml --point=-1,2", ([-1, 2],), {"method": "auto", "order": None, "tol": None}),
        ("check p.toml --point -1,2", ([-1, 2],), {"method": "auto", "order": None, "tol": None}),
        ("weights p.toml", (), {"method": "auto", "order": None, "through": None, "tol": None}),
        ("weights p.toml --through=-1,0", (), {"method": "auto", "order": None, "through": [-1, 0], "tol": None}),
        ("exists p.toml --method rays --order 2", (), {"method": "rays", "order": 2}),
        ("curve p.toml --method sum --degree 5", ("sum", 5), {"order": None, "tol": None}),
        ("bound p.toml --order 2 --tight", (2,), {"tight": True}),
    ],
)
def test_each_question_reaches_its_function(run, engine, line, arguments, options):
    code, out, _ = run(f"{line} --time-limit 3 --solver tuned --json --out r.json")
    assert engine.calls == [(arguments, options | {"time_limit": 3, "solver": "tuned"})]
    assert code == 0 and json.loads(out) == read_result("r.json").to_dict()


def test_bound_exports_the_relaxation(run, monkeypatch):
    exports = []
    target = "polypareto.solving.relaxation_bound.export_relaxation"
    monkeypatch.setattr(target, lambda problem, order, path, progress: exports.append((order, path)))
    assert run("bound p.toml --order 2 --export r.dat-s")[0] == 0
    assert exports == [(2, "r.dat-s")]


@pytest.mark.parametrize(
    ("status", "code"),
    [("optimal", 0), ("infeasible", 0), ("unbounded", 0), ("none", 0), ("approximate", 1), ("unknown", 1)],
)
def test_the_status_decides_the_exit_code(run, engine, status, code):
    engine.fields = {"status": status}
    result, out, err = run("solve p.toml")
    assert (result, err) == (code, "") and f"{status}:" in out


def test_json_is_alone_on_standard_output(run, engine):
    def meanwhile(progress):
        for phase in ("compiling", "compiling", "searching"):
            progress(Progress(phase, 0.1, 1e-3, 1, 1, 9.0))

    engine.meanwhile = meanwhile
    code, out, err = run("solve p.toml --json --out r.json --plot r.png")
    assert code == 0 and json.loads(out) == read_result("r.json").to_dict()
    assert err.count("\n") == 1 and "compiling" in err and Path("r.png").exists()


def test_a_terminal_gets_a_bar_with_the_gap(run, engine, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    engine.meanwhile = lambda progress: progress(Progress("searching", 0.0123, 1e-3, 4, 7, 2.0))
    code, out, err = run("solve p.toml")
    assert "gap 0.0123" in err and "0.0123" not in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.toml", "missing.toml: no such file"),
        ("solve p.toml --out r.txt", ".json or .csv"),
        ("solve p.toml --plot r.doc", ".png"),
        ("solve p.toml --out nowhere/r.json", "does not exist"),
        ("solve p.toml --out folder.json", "folder"),
        ("solve p.toml --out r.json/", "folder"),
        ("solve p.toml --out p.toml", "problem file"),
        ("solve p.toml --out link.json", "problem file"),
        ("bound p.toml --order 1 --export r.txt", ".dat-s"),
        ("solve p.toml --tol tight", "--tol"),
        ("bound p.toml", "--order"),
        ("bound p.toml --order 1 --tight --export r.dat-s", "--tight"),
        ("check p.toml", "--point"),
        ("check p.toml --point=1,x", "--point '1,x': 'x' is not a number"),
        ("point p.toml --weights 1,,2", "--weights"),
        ("weights p.toml --through 1/0", "divides by zero"),
        ("curve p.toml --degree 2.5", "--degree"),
    ],
)
def test_bad_input_is_refused_before_solving(run, engine, line, cause):
    Path("folder.json").mkdir()
    Path("link.json").symlink_to("p.toml")
    code, out, err = run(line)
    assert (code, out, engine.calls) == (2, "", []) and cause in err


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (pp.InputError("the order is too low"), 2, "error: p.toml: the order is too low\n"),
        (MemoryError(), 1, "error: out of memory\n"),
        (KeyboardInterrupt(), 130, "interrupted\n"),
    ],
)
def test_an_error_in_the_engine_is_one_line(run, engine, error, code, message):
    engine.meanwhile = raising(error)
    assert run("solve p.toml --out r.json") == (code, "", message)
    assert [file.name for file in Path().iterdir()] == ["p.toml"]


def test_a_late_failure_to_save_loses_nothing_else(run, engine):
    Path("results").mkdir()
    engine.meanwhile = lambda progress: shutil.rmtree("results")
    code, out, err = run("solve p.toml --out results/r.csv --plot r.svg")
    assert code == 2 and "optimal" in out and "results/r.csv: cannot be written" in err and Path("r.svg").exists()


def test_a_console_without_a_letter_still_gets_the_answer(run, monkeypatch):
    Path("p.toml").write_text('title = "Größe"\n' + Path("p.toml").read_text(), encoding="utf-8")
    console = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(console, encoding="ascii"))
    assert run("solve p.toml")[0] == 0 and b"optimal" in console.getvalue()


def test_a_reader_that_leaves_early_does_not_stop_the_saving(run, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run("solve p.toml --out r.csv") == (0, "", "")
    assert Path("r.csv").exists()


def test_the_version_is_that_of_the_package(run):
    assert run("--version") == (0, f"polypareto {importlib.metadata.version('polypareto')}\n", "")


@pytest.mark.parametrize("line", ["--help", "solve --help", "solve missing.toml"])
def test_nothing_heavy_is_imported_before_it_is_needed(line):
    command = [sys.executable, "-X", "importtime", "-m", "polypareto", *line.split()]
    report = subprocess.run(command, capture_output=True, text=True).stderr
    imported = {row.rpartition("|")[2].strip() for row in report.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "numba", "scipy", "matplotlib", "rich"}
