"""`choose` with `refine`, against enumeration and known optima."""

import itertools
import json
from functools import cache

import numpy as np
import pytest
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.cli import main
from polypareto.report.decision_summary import choice_summary
from polypareto.report.summary import summary

GRID = np.array(list(itertools.product(range(-3, 4), repeat=2)), float)
FACTORS = st.lists(st.integers(-3, 3), min_size=4, max_size=4)
LIMITS = st.lists(st.tuples(st.sampled_from("abxy"), st.sampled_from(["<=", ">="]), st.integers(-5, 5)), max_size=3)
RULES = st.one_of(st.sampled_from(["a", "b", None]), st.tuples(st.integers(-9, 9), st.integers(-9, 9)))


@cache
def hyperbola():
    limits = ["x*y >= 4", "1 <= x <= 4", "1 <= y <= 4"]
    return pp.solve(pp.Problem(minimize={"cost": "x", "mass": "y"}, subject_to=limits), tol=0.05)


@occurring(12, FACTORS, FACTORS, LIMITS, RULES, examples=25)
def test_a_refined_choice_agrees_with_enumeration(first, second, limits, rule):
    x, y = GRID.T
    a, b = (np.dot(factors, [x, y, x * y, x**2]) for factors in (first, second))
    goals = ["({})*x + ({})*y + ({})*x*y + ({})*x^2".format(*factors) for factors in (first, second)]
    box = {"subject_to": ["-3 <= x <= 3", "-3 <= y <= 3"], "integer": "x y", "variables": "x y"}
    front = pp.solve(pp.Problem(minimize={"a": goals[0]}, maximize={"b": goals[1]}, **box), tol=0.3)
    within, columns = np.ones(len(GRID), bool), {"a": a, "b": b, "x": x, "y": y}
    for name, symbol, side in limits:
        within &= columns[name] <= side if symbol == "<=" else columns[name] >= side
    asked = {"near" if isinstance(rule, tuple) else "best": rule, "where": ["{} {} {}".format(*one) for one in limits]}
    choice = pp.choose(front, **asked, refine=True)
    assert choice.is_proven
    if not within.any():
        assert choice.status == "none" and set(choice.conflict) & set(asked["where"])
        return False
    values, row = np.column_stack([a, -b]), GRID.tolist().index(choice.x.tolist())
    assert within[row] and choice.f.tolist() == [a[row], b[row]]
    if rule is None:
        room = choice.gap * np.array(choice.answer.ranges) + 1e-9
        assert ((choice.answer.f * [1, -1] - room)[:, None] <= values[within]).all(axis=2).any(axis=0).all()
        return True
    scores = columns[rule] if rule in columns else ((values - [rule[0], -rule[1]]) / front.ranges).max(axis=1)
    sign = -1 if rule == "b" else 1
    best = (sign * scores[within]).min()
    assert sign * choice.value == pytest.approx(best, abs=1e-9) and best - 1e-4 <= sign * choice.bound <= best + 1e-12
    assert (
        choice.answer.pareto
        and not ((values <= values[row]).all(axis=1) & (values < values[row]).any(axis=1))[within].any()
    )
    return True


def test_limits_between_the_stored_points():
    front, where = hyperbola(), "2.3001 <= cost <= 2.3002"
    assert pp.choose(front, where=where, best="mass").status == "unknown"
    choice = pp.choose(front, where=where, best="mass", refine=True)
    assert choice.bound <= 4 / 2.3002 == pytest.approx(choice.value, rel=1e-9) and choice.gap <= 1e-6
    assert "cost <= 2.3002" in choice.active and "outside them may dominate" in choice.message
    assert "within the limits dominates" in choice_summary(choice) and "Pareto point" in summary(choice.answer)


def test_near_keeps_the_stored_ranges():
    front = hyperbola()
    choice = pp.choose(front, near=[1, 1], where="cost <= 1.6", refine=True)
    assert choice.f == pytest.approx([1.6, 2.5]) and choice.value == pytest.approx(1.5 / front.ranges[1])
    assert not choice.message


def test_the_knee_is_that_of_the_front_within_the_limits():
    choice = pp.choose(hyperbola(), where="x >= 2.5", refine=True)
    assert choice.answer.f[:, 0].min() == pytest.approx(2.5) and abs(choice.x[0] - 10**0.5) < 0.3


def test_ties_are_broken_and_a_smooth_optimum_stays():
    box = ["-2 <= x <= 2", "-2 <= y <= 2"]
    front = pp.solve(pp.Problem(minimize={"a": "(x - 1)^2", "b": "x^2 + (y - 1)^2"}, subject_to=box), tol=0.1)
    choice = pp.choose(front, best="a", where="y <= 0.5", refine=True)
    assert choice.x == pytest.approx([1, 0.5], abs=1e-4) and choice.value < 1e-9 and choice.answer.pareto


def test_a_value_far_below_its_range():
    box = {"subject_to": ["12 <= p <= 400", "12 <= q <= 400"], "integer": "p q"}
    front = pp.solve(pp.Problem(minimize={"error": "(p/q - 3.14159265)^2", "size": "p + q"}, **box), tol=0.05)
    assert pp.choose(front, best="error", refine=True).x.tolist() == [355, 113]


@pytest.mark.parametrize("near", [[1, 1], None])
def test_without_time_the_stored_point_stays_and_the_choice_is_open(near):
    front, asked = hyperbola(), {"where": "cost <= 3", "near": near}
    stored, choice = pp.choose(front, **asked), pp.choose(front, **asked, refine=True, time_limit=1e-9)
    assert choice.status == "chosen" and not choice.is_proven and choice.answer.stopped == "time limit"
    if near is None:
        assert (choice.answer.f <= stored.f).all(axis=1).any()
    else:
        assert stored.bound <= choice.bound <= 1 / 3 and choice.value <= stored.value
        assert "not proven to be the best" in choice.message


def test_a_linear_front_off_its_faces_and_without_end():
    front = pp.solve(pp.LinearProblem(minimize=np.eye(2), matrix=[[1, 1]], row_lower=8, lower=0))
    assert pp.choose(front, where="x1 >= 9", near=[0, 0], refine=True).f.tolist() == [9, 0]
    endless = pp.solve(pp.Problem(minimize=["x", "y"], subject_to=["x + y >= 0", "y >= 0"]))
    assert pp.choose(endless, best="f1", refine=True).status == "unbounded"


def test_for_all_stays_in_force():
    limits = ["0 <= x <= 2", "0 <= y <= 2", pp.for_all("t", where="0 <= t <= 1", require="x*t + y >= 2*t - t^2")]
    front = pp.solve(pp.Problem(minimize=["x", "y"], subject_to=limits), tol=0.1)
    assert pp.choose(front, where="x <= 0.7", best="f2", refine=True).value == pytest.approx(1.3**2 / 4, abs=1e-5)


def test_a_follower_stays_in_force():
    follower = pp.Player("y", minimize="(y - x)^2", subject_to="0 <= y <= 3")
    front = pp.solve(pp.Bilevel(minimize="(x - 2)^2 + y", subject_to="0 <= x <= 3", follower=follower))
    assert pp.choose(front, where="x <= 1", refine=True).x == pytest.approx([1, 1], abs=1e-5)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hyperbola().save("front.json")

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["choose", *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_command(run):
    code, out, _ = run(
        "front.json", "--where", "cost <= 3", "--best", "mass", "--refine", "--json", "--out", "one.json"
    )
    fields = json.loads(out)
    assert code == 0 and fields["f"] == pytest.approx([3, 4 / 3]) and fields["refined"]["status"] == "optimal"
    assert pp.load("one.json").f.tolist() == [fields["f"]] and fields["gap"] <= 1e-6
    assert run("front.json", "--where", "cost <= 3", "--refine", "--out", "zoom.json")[0] == 0
    code, out, _ = run("zoom.json", "--where", "mass <= 1.2", "--refine", "--time-limit", "600")
    assert code == 0 and "cannot hold together" in out and "mass <= 1.2: loosen it by 0.133333" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "new.json"], "goes with --refine"),
        (["--time-limit", "5"], "goes with --refine"),
        (["--refine", "--out", "front.json"], "would be overwritten"),
        (["--refine", "--out", "new.txt"], "must end in .json"),
        (["--refine", "--time-limit", "0"], "positive number of seconds"),
        (["--refine", "--where", "price <= 1"], "price"),
    ],
)
def test_bad_input(run, arguments, words):
    code, out, err = run("front.json", *arguments)
    assert (code, out) == (2, "") and words in err
