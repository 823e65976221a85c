"""Irrational constants and deeply nested functions through the readers and writers."""

import math
import pickle

import pytest

import polypareto as pp
from polypareto.files.formats import gams
from polypareto.files.toml.reader import parse_problem

STATED = {"minimize": "pi*x^2 - sqrt(2)*y/pi + exp(1)/3", "subject_to": ["log(2) <= x <= 3", "0 <= y <= pi"]}
LEAST = math.pi * math.log(2) ** 2 - math.sqrt(2) + math.e / 3


def chain(levels, step="sin({0}) + cos({0})"):
    lines = [f'a{k} = "{step.format(f"a{k - 1}")}"' for k in range(1, levels + 1)]
    head = f'variables = ["a0"]\nminimize = "a{levels}"\nsubject_to = "0 <= a0 <= 1"\n[let]\n'
    return parse_problem(head + "\n".join(lines))


@pytest.mark.parametrize("ending", ["toml", "pip", "json"])
def test_constants_are_written(ending, tmp_path):
    pp.write(problem := pp.Problem(**STATED, variables="x y"), file := tmp_path / f"problem.{ending}")
    assert (pp.read(file) == problem) == (ending == "toml") and len(pp.read(file).constraints) == 4
    assert pp.solve(pp.read(file)).f[0, 0] == pytest.approx(LEAST, abs=1e-6)


def test_gams_scalars_and_bounds_stay_exact():
    problem = gams.parse_problem(
        "Scalar a /2/, b; b = sqrt(a)*pi; Variables x, y, z; Equation e; e.. z =E= b*x + y;"
        "x.lo = log(3); x.up = b; y.fx = exp(1); Model m /all/; Solve m using NLP minimizing z;"
    )
    rows = ["log(3) <= x <= sqrt(2)*pi", "y == exp(1)"]
    ours = pp.Problem(minimize={"z": "sqrt(2)*pi*x + y"}, subject_to=rows, variables="x y")
    assert problem == ours


@pytest.mark.parametrize(("levels", "step"), [(40, "sin({0}) + cos({0})"), (150, "sin({0})"), (60, "(1 + 1/{0})^0.31")])
def test_a_chain_survives_files_and_pickling(levels, step, tmp_path):
    pp.write(problem := chain(levels, step), tmp_path / "chain.toml")
    assert pp.read(tmp_path / "chain.toml") == problem == pickle.loads(pickle.dumps(problem))
    claims = {"status": "unknown", "stopped": "time limit", "proof": None, "tolerance": 1e-6, "seconds": 0.0}
    pp.Answer(problem=problem, x=[], f=[], **claims).save(tmp_path / "chain.json")
    assert pp.load(tmp_path / "chain.json").problem == problem


def test_the_deepest_chain_can_go_to_a_worker_and_a_deeper_one_is_refused():
    assert pickle.loads(pickle.dumps(problem := chain(500, "sin({0})"))) == problem
    with pytest.raises(pp.InputError, match="let.a501: functions are nested more than 500 deep"):
        chain(501, "sin({0})")
