"""The command as a solver of AMPL: its arguments, options and replies."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from files.nl_files import nl_text, packed

import polypareto as pp
from polypareto.cli.ampl import result_code

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def beside_the_beam(tmp_path, monkeypatch):
    for file in EXAMPLES.glob("beam.*"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("polypareto_options", raising=False)


def reply(stub="beam"):
    """The message, the point, the objective's number and the code."""
    message, rest = Path(f"{stub}.sol").read_text(encoding="ascii").split("\n\nOptions\n3\n1\n1\n0\n")
    _, duals, variables, count, *x, last = rest.splitlines()
    assert duals == "0" and count in ("0", variables) and len(x) == int(count) and last.startswith("objno ")
    return message, list(map(float, x)), *map(int, last.split()[1:])


def test_the_version_and_the_options_are_printed(command):
    assert command("-v") == (0, f"polypareto {pp.__version__}\n", "")
    code, listing, _ = command("-=")
    assert code == 0 and {"objno", "out", "time_limit", "tol"} <= {line.split()[0] for line in listing.splitlines()}


@pytest.mark.parametrize(
    ("words", "environment"),
    [
        (["beam", "-AMPL"], "tol 0.02 out = 'my front.json'"),
        (["beam.nl", "-AMPL", "tol=0.02", "out=my front.json"], 'tol=0.5 out="my front.json"'),
        (["-AMPL", "beam", "tol", "0.02", "out=my front.json", "wantsol=1"], ""),
    ],
)
def test_a_front_is_saved_and_its_knee_is_the_reply(command, monkeypatch, words, environment):
    monkeypatch.setenv("polypareto_options", environment)
    assert command(*words)[0] == 0
    front, (message, x, objective, code) = pp.load("my front.json"), reply()
    assert (front.tolerance, x, objective, code) == (0.02, pp.choose(front).x.tolist(), 0, 0)
    assert "optimal" in message and "knee" in message and "deflection = " in message


@pytest.mark.parametrize(("number", "wanted"), [(1, [1, 2]), (2, [5, 10])])
def test_objno_picks_one_objective_also_of_a_binary_file(command, number, wanted):
    Path("beam.nl").write_bytes(packed(Path("beam.nl").read_text()))
    assert command("beam", "-AMPL", f"objno={number}")[0] == 0
    assert reply()[1:] == (pytest.approx(wanted), number - 1, 0)


def test_every_variable_is_in_its_place_even_one_that_appears_nowhere(command):
    Path("m.nl").write_text(nl_text("O0 0;o77;o1;v1;n0.5;b;3;0 0 1;2 2.5;4 7", variables=4, whole="0 0 2 0 0"))
    assert command("m", "-AMPL")[0] == 0
    _, x, _, code = reply("m")
    assert code == 0 and x[1] == pytest.approx(0.5) and x[2] >= 3 and x[2] % 1 == 0 and x[3] == 7


def test_a_large_linear_front_gets_a_feasible_reply(command):
    def terms(weight):
        return "".join(f";{j} {weight(j)}" for j in range(25))

    body = f"C0;n0;O0 0;n0;O1 0;n0;r;4 1;b{';2 0' * 25};J0 25{terms(lambda j: 1)}"
    body += f";G0 25{terms(lambda j: j**2)};G1 25{terms(lambda j: (24 - j) ** 2)}"
    Path("m.nl").write_text(nl_text(body, variables=25, constraints=1, objectives=2, nonlinear="0 0 0"))
    assert command("m", "-AMPL")[0] == 0
    assert reply("m")[1:] == (pytest.approx([float(j == 12) for j in range(25)]), 0, 0)


@pytest.mark.parametrize(("limits", "wanted"), [("1 -1", 200), ("1 1", 300)])
def test_infeasible_and_unbounded_models_have_their_codes(command, limits, wanted):
    Path("m.nl").write_text(nl_text(f"C0;o77;v0;O0 0;v1;r;{limits};b;0 -2 2;3", constraints=1))
    assert command("m", "-AMPL")[0] == 0 and reply("m")[3] == wanted


def test_only_a_proven_optimum_has_the_code_0():
    best = pp.solve(pp.Problem(minimize="x^2", subject_to="-1 <= x <= 1"))
    open_gap, nothing = replace(best, status="approximate"), replace(best, status="unknown", x=[], f=[], proof=None)
    assert [result_code(answer) for answer in (best, replace(best, proof="numerical"))] == [0, 100]
    for stopped, wanted in {"time limit": (400, 410), "interrupted": (402, 412), "finished": (403, 500)}.items():
        assert tuple(result_code(replace(answer, stopped=stopped)) for answer in (open_gap, nothing)) == wanted


def test_the_headers_options_are_repeated(command):
    Path("beam.nl").write_text(Path("beam.nl").read_text().replace("g3 1 1 0", "g4 0 3 0 2 1e-06"))
    assert command("beam", "-AMPL", "objno=0")[0] == 0
    assert "\n\nOptions\n6\n0\n3\n0\n2\n1\n0\n2\n2\n1e-06\n" in Path("beam.sol").read_text()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("timelimit=3", "did you mean 'time_limit'"),
        ("workers=two", "the option workers takes"),
        ("time_limit=-1", "positive number"),
        ("objno=3", "no objective 3"),
        ("out=nowhere/front.json", "does not exist"),
        ("out=", "must end in"),
    ],
)
def test_a_refusal_replaces_an_earlier_reply(command, setting, words):
    Path("beam.sol").write_text("an earlier reply")
    code, _, error = command("beam", "-AMPL", setting)
    message, x, _, result = reply()
    assert (code, x, result) == (2, [], 510) and words in error and words in message


@pytest.mark.parametrize(("words", "cause"), [(["-AMPL"], "needs the name"), (["bean", "-AMPL"], "'beam.nl'?")])
def test_without_a_model_there_is_no_reply(command, words, cause):
    code, _, error = command(*words)
    assert code == 2 and cause in error and sorted(os.listdir()) == ["beam.col", "beam.nl", "beam.row"]
