"""A quick slice of the soak, and proof that its judge catches false answers. Time is not judged here."""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import polypareto as pp
from soak import exact
from soak.families import FAMILIES, mixed_integer
from soak.judges import faults
from soak.report import failure_text
from soak.trial import FAILURES, Trial, Verdict
from soak.units import Affine
from soak.workers import verdicts

SEEDS = range(3)


@cache
def verdict_on(family, seed):
    return Trial(family, seed).run(2.0, is_timed=False)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_claim_is_false(family):
    seeds = SEEDS[:1] if FAMILIES[family].__module__ == mixed_integer.__name__ else SEEDS  # those take the whole limit
    failures = [verdict for seed in seeds if (verdict := verdict_on(family, seed)).word in FAILURES]
    assert not failures, "\n".join(failure_text(verdict, 2.0) for verdict in failures)


def test_most_are_decided():
    words = [verdict_on(family, 0).word for family in FAMILIES]
    assert words.count("decided") > len(words) / 2


@pytest.mark.parametrize("family", FAMILIES)
def test_planted_points_are_feasible(family):
    for seed in range(10):
        Trial(family, seed).check_planting()


@cache
def true_answer(family):
    """A trial in natural units whose answer is right, so that only the forgery can be at fault."""
    for trial in (Trial(family, seed) for seed in range(400)):
        changes = {*trial.units.variables.values(), *trial.units.objectives, *trial.units.deciders}
        if changes == {Affine()} and not trial.units.maximized and trial.case.truth == "optimal":
            answer = trial.ask(20)
            if answer.status == "optimal" and not faults(trial.case, trial.units, answer):
                return trial, answer
    raise AssertionError(f"no problem of {family} was decided")


def at(answer, x):
    """The fields of an answer that has other points, with their true values."""
    problem = answer.problem
    points = [dict(zip(problem.variables, map(Fraction, row), strict=True)) for row in np.asarray(x).tolist()]
    return {"x": x, "f": [[float(goal.expression.evaluate(point)) for goal in problem.objectives] for point in points]}


def kept(answer, rows):
    return {"x": answer.x[rows], "f": answer.f[rows], "ranges": np.ptp(answer.f[rows], axis=0)}


@pytest.mark.parametrize(
    ("family", "forge", "fault"),
    [
        ("wells", lambda a: {"status": "infeasible", "x": [], "f": []}, "status"),
        ("wells", lambda a: {"gap": 0.1}, "status"),
        ("wells", lambda a: {"bound": 1e-12}, "bound"),
        ("wells", lambda a: {"status": "approximate", "bound": 1e-12}, "bound"),
        ("wells", lambda a: {"f": a.f - 1e-9}, "value"),
        ("wells", lambda a: {**at(a, [[0.0, 0.0]]), "bound": None}, "gap"),
        ("wells", lambda a: {"proof": "numerical", "safe_radius": None}, "proof"),
        ("wells", lambda a: {"attained": False}, "attained"),
        ("cusps", lambda a: at(a, a.x - [1e-5, 0]), "point"),
        ("integers", lambda a: at(a, a.x * (1 - 1e-15) + 1e-15 / 7), "point"),
        ("catalogues", lambda a: at(a, a.x + [1e-12, 0, 0]), "point"),
        ("waves", lambda a: {"f": a.f - 1e-10}, "value"),
        ("waves", lambda a: {"bound": a.f[0, 0] + 1e-8}, "bound"),
        ("real_powers", lambda a: at(a, a.x * (1 - 1e-11)), "point"),
        ("all_minimizers", lambda a: {"x": a.x[1:], "f": a.f[1:], "complete": True}, "complete"),
        ("isolated_pieces", lambda a: kept(a, a.f.sum(axis=1) > 0.9), "gap"),
        ("isolated_pieces", lambda a: {"ranges": [2, 2]}, "range"),
        ("isolated_pieces", lambda a: {"window": [0.5, 2]}, "window"),
        ("isolated_pieces", lambda a: at(a, [*a.x, [1, 1]]), "dominated"),
        ("isolated_pieces", lambda a: kept(a, a.f[:, 0] > 1e-4), "end"),
        ("tied_followers", lambda a: at(a, a.x * [1, 0.9]), "reply"),
        ("for_all_boxes", lambda a: at(a, a.x - [0, 1e-5]), "requirement"),
        ("check", lambda a: {"pareto": not a.pareto}, "pareto"),
        ("exists", lambda a: {"weakly_pareto": not a.weakly_pareto}, "weakly_pareto"),
        ("point", lambda a: {**at(a, [[0.5, 0.5]]), "pareto": True}, "pareto"),
        ("weights", lambda a: {"weights": [0.25, 0.75], "value": 0.1875, "bound": 0.1875}, "weights"),
    ],
)
def test_the_judge_catches_a_false_answer(family, forge, fault):
    trial, answer = true_answer(family)
    found = faults(trial.case, trial.units, replace(answer, **forge(answer)))
    assert fault in [reason.split(":")[0] for reason in found], found


def test_the_judge_catches_a_lost_vertex():
    trial = next(t for seed in count() if len((t := Trial("big_m", seed)).case.minimize) == 3 and not t.units.maximized)
    points = [trial.units.stated(vertex) for vertex in trial.case.best]
    goals = [trial.units.objective(*goal) for goal in zip(trial.case.minimize, trial.units.objectives, strict=True)]
    f = np.array([[float(exact.value(goal, point)) for goal in goals] for point in points])
    x, image = [list(point.values()) for point in points], SimpleNamespace(facets=np.zeros((0, 4)))

    def is_lost(rows):
        problem = pp.Problem(minimize=["x", "y", "z"])
        claims = {"status": "optimal", "stopped": "finished", "proof": "exact", "gap": 0, "tolerance": 0, "seconds": 0}
        answer = pp.Answer(problem=problem, x=np.array(x, float)[rows], f=f[rows], upper_image=image, **claims)
        return any(reason.startswith("vertex") for reason in faults(trial.case, trial.units, answer))

    assert not is_lost(slice(None)) and is_lost(f[:, 0] > f[:, 0].min())


def test_the_judge_computes_functions_and_their_slopes():
    text, point = "sin(pi*x)^2 + max(x, 1/9)^(1/2) - log(exp(x))", {"x": Fraction(1, 4)}
    assert abs(exact.value(text, point) - Fraction(3, 4)) < 1e-60
    assert float(exact.sensitivity(text, point)) == pytest.approx(np.pi / 4)
    assert not exact.holds("log(x - 1) <= 0", point)


def test_a_failure_is_printed_as_a_problem_file(tmp_path):
    (file := tmp_path / "failure.toml").write_text(failure_text(Verdict("games", 7, "false", ("one\ntwo",)), 1.0))
    assert pp.read(file).players and "--families games --first 7" in file.read_text()


def test_a_hang_is_an_overrun():
    assert [verdict.word for verdict in verdicts([("open_valleys", 0)], 30.0, jobs=1, wall=0)] == ["overran"]


def test_the_command():
    command = [
        sys.executable,
        "-m",
        "soak",
        "--count",
        "2",
        "--families",
        "integers",
        "--jobs",
        "1",
        "--time-limit",
        "60",
    ]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0 and run.stdout.splitlines()[-1].split()[:2] == ["all", "2"]
