"""Going on from an answer or a checkpoint, and what an open run says of itself."""

import json
import logging
import re
from dataclasses import replace

import numpy as np
import pytest

import polypareto as pp
from polypareto.cli import main
from polypareto.runtime.budget import Budget
from polypareto.runtime.trend import Trend
from polypareto.statuses import Stop

CIRCLE = pp.Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 1", "0 <= y <= 1"])


def knapsack(objectives, count=40):
    random, x = np.random.default_rng(1), pp.variables("take", count)
    weights = random.integers(500, 1000, (4, count))
    profits = [(weights.sum(axis=0) // 4 + random.integers(0, 50 * k + 50, count)) @ x for k in range(objectives)]
    return pp.Problem(maximize=profits, subject_to=weights @ x <= weights.sum(axis=1) // 2, binary=x)


def waves(count=5):
    x = pp.variables("x", count)
    return pp.Problem(
        minimize=sum(np.sin(3 * x * np.roll(x, 1)) + np.cos(2 * x + np.arange(count))), subject_to=[x >= -2, x <= 2]
    )


@pytest.fixture
def stopped(monkeypatch):
    """Solves until the search has reported so many times, which unlike a time limit is the same on any machine."""

    def solve(problem, reports, **options):
        budgets, seen = [], []
        monkeypatch.setattr("polypareto.solving.question.Budget", lambda limit: budgets.append(Budget()) or budgets[0])

        def listen(progress):
            seen.append(progress.phase)
            if seen.count("searching") >= reports:
                budgets[0].stop(Stop.TIME_LIMIT)

        answer = pp.solve(problem, progress=listen, **options)
        monkeypatch.undo()
        assert answer.stopped == "time limit"
        return answer

    return solve


@pytest.mark.parametrize("problem", [knapsack(1, 24), knapsack(2, 18), waves(4)], ids=["one", "front", "waves"])
def test_a_saved_result_takes_up_its_tree(problem, stopped, tmp_path):
    first, whole = stopped(problem, 4), pp.solve(problem)
    first.save(path := tmp_path / "result.json")
    second = pp.solve(pp.load(path))
    assert first.status == "approximate" and second.status == "optimal" and second.statistics["resumed_regions"] > 0
    assert np.allclose(second.f.max(axis=0), whole.f.max(axis=0), rtol=1e-3) and not second.state.trees


def test_a_finer_tolerance_goes_on_and_a_coarser_one_is_met_at_once():
    coarse = pp.solve(CIRCLE, tol=0.05)
    fine = pp.solve(coarse, tol=0.005)
    assert fine.status == "optimal" and fine.gap <= 0.005 < coarse.gap
    again = pp.solve(fine, tol=0.05)
    assert np.array_equal(again.f, fine.f) and (again.tolerance, again.statistics) == (0.05, {})
    assert pp.solve(fine).tolerance == 0.005


def test_a_run_that_proves_less_leaves_the_earlier_answer(stopped):
    coarse = pp.solve(CIRCLE, tol=0.01)
    later = stopped(coarse, 1, tol=1e-3)
    assert later.status == "approximate" and later.gap <= coarse.gap


def test_relative_tolerances_are_kept_or_changed():
    problem = pp.Problem(minimize=["1/x^2", "x"], subject_to="1 <= x <= 30")
    first = pp.solve(problem, tol="10%")
    assert pp.solve(first).tolerance == 0.1 and pp.solve(first, tol="5%").gap <= 0.05
    plain = pp.solve(first, tol=0.01)
    assert plain.units is None and plain.status == "optimal" and np.allclose(plain.ranges, np.ptp(plain.f, axis=0))


def test_the_claims_of_an_edited_result_are_not_built_on(tmp_path):
    pp.solve(pp.Problem(minimize="(x - 3)^2", subject_to="0 <= x <= 1")).save(path := tmp_path / "result.json")
    saved = json.loads(path.read_text())
    saved["problem"]["constraints"] = saved["problem"]["constraints"][:1]
    path.write_text(json.dumps(saved))
    assert pp.load(path).state is None and pp.solve(pp.load(path)).f[0, 0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("problem", [CIRCLE, knapsack(2, 18), waves(3)], ids=["moment", "front", "one"])
def test_a_checkpoint_serves_any_tolerance(problem, tmp_path):
    path = tmp_path / "search.npz"
    answers = [pp.solve(problem, tol=tol, checkpoint=path) for tol in (0.1, 0.002, 0.02)]
    assert [answer.status for answer in answers] == ["optimal"] * 3
    assert all(answer.statistics["resumed_regions"] for answer in answers[1:])
    assert answers[2].gap <= 0.02 and len(answers[2].f) >= len(answers[1].f)


def test_the_command_goes_on_in_place(tmp_path, capsys):
    pp.solve(CIRCLE, tol=0.1).save(path := tmp_path / "result.json")
    with pytest.raises(SystemExit) as leaving:
        main(["solve", str(path), "--tol", "0.01", "--out", str(path), "-v"])
    shown = capsys.readouterr()
    assert leaving.value.code == 0 and pp.load(path).gap <= 0.01
    assert "branching" in shown.err and "regions" in shown.out and not logging.getLogger("polypareto").handlers


def test_only_an_answer_of_solve_goes_on():
    with pytest.raises(pp.InputError, match="answer of point"):
        pp.solve(replace(pp.solve(CIRCLE, tol=0.1), question="point"))


@pytest.mark.parametrize(
    "problem, cause", [(knapsack(1), "discrete variables, above all of take"), (waves(8), r"went to the term .*x")]
)
def test_an_open_run_names_what_holds_the_gap(problem, cause, stopped):
    assert re.search(cause, stopped(problem, 12).message)


@pytest.mark.parametrize(
    "gap_at, words",
    [(lambda t: 0.5, "stood still"), (lambda t: t**-2.0, "would close after"), (lambda t: t**-0.03, "too slowly")],
)
def test_the_trend_of_the_gap_gives_an_outlook(gap_at, words):
    trend = Trend()
    for seconds in range(1, 41):
        trend.record(seconds, gap_at(seconds))
    assert words in trend.outlook(40, gap_at(40) / 1e-6) and Trend().outlook(40, 10) is None


def test_the_log_has_the_phases_and_progress_true_shows_a_bar(caplog, capsys):
    with caplog.at_level(logging.INFO, "polypareto"):
        pp.solve(CIRCLE, progress=True)
    assert all(words in caplog.text for words in ("presolved", "looking for points", "branching", "optimal: points"))
    assert "(tolerance 0.001)" in capsys.readouterr().err


def test_an_answer_with_no_points_keeps_its_tolerances(tmp_path):
    nothing = pp.solve(pp.Problem(minimize={"a": "x", "b": "x^2"}, subject_to="x^2 <= -1"), tol="a=3")
    nothing.save(path := tmp_path / "result.json")
    assert pp.solve(pp.load(path)).state.tolerances == {"a": 3}


def test_a_certificate_outlasts_going_on():
    proven = pp.solve(CIRCLE, tol=0.05, certify=True)
    assert pp.verify(pp.solve(proven, tol=0.1))


def test_the_claims_about_another_problem_are_not_built_on():
    first = pp.solve(pp.Problem(minimize="x^2", subject_to="-1 <= x <= 1"))
    other = replace(first, problem=pp.Problem(minimize="x^2 - x", subject_to="-1 <= x <= 1"))
    assert pp.solve(other).f[0, 0] == pytest.approx(-0.25)


def test_a_new_checkpoint_takes_up_the_tree_of_an_answer(stopped, tmp_path):
    answer = pp.solve(stopped(knapsack(1, 24), 4), checkpoint=tmp_path / "search.npz")
    assert answer.status == "optimal" and answer.statistics["resumed_regions"]
