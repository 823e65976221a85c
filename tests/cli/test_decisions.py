import json
import subprocess
import sys

import pytest
from known_fronts import EXAMPLES, answer_of_kind

WORKSHOP = str(EXAMPLES / "workshop.toml")


@pytest.fixture
def run(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    answer_of_kind("linear").save("linear.json")
    (tmp_path / "theirs.csv").write_text("chairs,tables,extra\n0,12.5,7.5\n0,20,0\n1,1,1\n")
    return command


def test_choose(run):
    arguments = "choose", "linear.json", "--where", "overtime <= 5", "--best", "profit", "--hypervolume", "auto"
    code, out, _ = run(*arguments)
    assert code == 0 and "has profit <= 791.6667" in out and "between vertices" in out
    fields = json.loads(run(*arguments, "--json")[1])
    assert fields["f"] == pytest.approx([2375 / 3, 5]) and fields["hypervolume"]["upper"] == pytest.approx(6450)
    assert run("choose", "linear.json", "--where", "profit >= 1000")[0] == 0
    assert run("choose", "linear.json", "--where", "chairs >= 1000")[0] == 1


def test_check_a_table(run):
    code, out, _ = run("check", WORKSHOP, "--points", "theirs.csv")
    assert code == 0 and "point 2 is infeasible: it breaks" in out and "point 3 (" in out
    fields = json.loads(run("check", WORKSHOP, "--points", "theirs.csv", "--json")[1])
    assert [entry["row"] for key in ("infeasible", "dominated") for entry in fields[key]] == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["choose", "missing.json"], "missing.json"),
        (["choose", WORKSHOP], "not a saved result"),
        (["choose", "linear.json", "--hypervolume", "1"], "one number for each objective"),
        (["report", "linear.json", "-o", "linear.json"], "must end in .html"),
        (["report", "linear.json", "-o", "no/page.html"], "does not exist"),
        (["check", WORKSHOP], "either --point"),
        (["check", WORKSHOP, "--points", "theirs.csv", "--out", "grade.json"], "--json"),
        (["check", WORKSHOP, "--points", str(EXAMPLES / "sites.csv")], "no column 'chairs'"),
    ],
)
def test_bad_input_gets_one_message(run, arguments, words):
    code, out, err = run(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1) and words in err


@pytest.mark.parametrize("command", ["choose", "report"])
def test_no_solver_is_loaded(command, tmp_path):
    answer_of_kind("integer").save(tmp_path / "front.json")
    script = "import atexit, sys, polypareto.cli as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, command, tmp_path / "front.json"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert not {"polypareto.conic", "polypareto.search", "highspy", "matplotlib"} & set(done.stdout.split())
