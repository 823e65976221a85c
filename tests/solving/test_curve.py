import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import random_problems
from hypothesis import given, settings
from hypothesis import strategies as st
from known_fronts import excess
from matplotlib.path import Path as Outline
from occurrence import occurring

import polypareto as pp
from polypareto.conic.solution import Solution
from polypareto.conic.solvers import SOLVERS
from polypareto.files.results.result_json import read_result, write_result
from polypareto.pareto.curves import parametric, truncation
from polypareto.report.summary import summary

TWO_PIECES = pp.read(Path(__file__).parents[2] / "examples" / "two-pieces.toml")
PARABOLIC = pp.Problem(minimize=["-x1", "x1 + x2^2"], subject_to=["x2 >= x1^2", "x1 + 2*x2 <= 3"])
DISC = pp.Problem(maximize=["x", "y"], subject_to="x^2 + y^2 <= 1")
ARC = pp.Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 == 1", "x >= 0", "y >= 0"])


def two_pieces_on_a_grid():
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 5, 501), np.linspace(0, 3, 301)))
    feasible = ((x - 2) ** 3 / 2 + y <= 2.5) & (x + y <= 8 * (y - x + 0.65) ** 2 + 3.85)
    return np.column_stack([(x + y - 7.5) ** 2 / 4 + (y - x + 3) ** 2, 0.4 * ((x - 1) ** 2 + (y - 4) ** 2)])[feasible]


def test_the_bound_holds_and_its_gap_falls_with_the_degree():
    answers = [pp.curve(TWO_PIECES, degree=degree) for degree in (3, 4, 6, 8)]
    assert [(answer.curve.degree, answer.proof) for answer in answers] == [(d, "safe") for d in (3, 4, 6, 8)]
    assert all(-0.01 < excess(answer.curve, two_pieces_on_a_grid()) <= 0 for answer in answers)
    assert (np.diff([answer.gap for answer in answers]) < -1e-4).all()


@settings(max_examples=25)
@given(random_problems.problems(2), st.integers(1, 6))
def test_no_feasible_point_lies_below_a_sublevel_curve(drawn, degree):
    problem, table = drawn
    answer = pp.curve(problem, degree=degree)
    if answer.curve is None:
        assert answer.status == "none" or (answer.status in ("infeasible", "unknown") and not len(table))
    else:
        assert excess(answer.curve, table) <= 0


@occurring(2, random_problems.problems(2), st.sampled_from(["sum", "chebyshev"]), examples=12)
def test_no_feasible_point_lies_below_the_floor_of_a_scalarization(drawn, method):
    problem, table = drawn
    curve = pp.curve(problem, method, 1).curve
    for t in () if curve is None else np.linspace(0, 1, 11):
        scaled = (table - curve.origin) / curve.units
        weighted = scaled[(scaled <= 1.05).all(axis=1)] * [t, 1 - t]
        values = weighted.sum(axis=1) if method == "sum" else weighted.max(axis=1, initial=0)
        assert (values >= curve.least(t)).all()
    return curve is not None


@pytest.mark.parametrize(
    ("problem", "front", "gap"),
    [
        (PARABOLIC, lambda f: f**4 - f, 1e-3),
        (DISC, lambda f: np.sqrt(np.maximum(1 - f**2, 0)), 0.01),
        (ARC, lambda f: np.sqrt(np.maximum(1 - f**2, 0)), 0.03),
        (pp.Problem(minimize=["x", "(1 + y)/x"], subject_to=["0.5 <= x <= 2", "0 <= y <= 5"]), lambda f: 1 / f, 0.01),
        (pp.Problem(minimize=["x^2", "(x - 1)^2"]), lambda f: (1 - np.sqrt(np.abs(f))) ** 2, 0.02),
        (
            pp.Problem(maximize="1000*x + 5e6", minimize="x^2/1e6", subject_to="0 <= x <= 2"),
            lambda f: (f - 5e6) ** 2 / 1e12,
            1e-3,
        ),
        (
            pp.Problem(minimize=["x + z", "w*(1 - x)^2"], subject_to=["0 <= x <= 1", "z == 0.1", "w == 2"]),
            lambda f: 2 * (1.1 - f) ** 2,
            1e-3,
        ),
        (
            pp.Problem(minimize=["x + b", "2 - x - b"], subject_to="0 <= x <= 1", binary="b"),
            lambda f: 2 - f,
            1e-3,
        ),
    ],
    ids=["polynomial", "maximized", "equation", "ratio", "no constraints", "units", "fixed", "binary"],
)
@pytest.mark.parametrize("dense", [True, False], ids=["dense", "product"])
def test_known_fronts_are_bounded_closely(problem, front, gap, dense, monkeypatch):
    def product(support, *_):
        return truncation.Truncation(3, 2, truncation.product_size(support, (3, 2)))

    if not dense:
        monkeypatch.setattr(parametric, "choose_truncation", product)
    answer = pp.curve(problem)
    first, second = answer.curve.samples().T
    room = (front(first) - second) / answer.curve.units[1]
    assert room.min() >= 0 and np.trapezoid(room, dx=1 / 199) - 1e-3 <= answer.gap <= gap


def test_a_box_far_larger_than_the_front_costs_nothing():
    objectives = ["x^2 + x*y + y^2", "(x - 1)^2 + x*y + (y - 2)^2"]
    wide = pp.curve(pp.Problem(minimize=objectives, subject_to=["-1e6 <= x <= 1e6", "-1e6 <= y <= 1e6"]))
    narrow = pp.curve(pp.Problem(minimize=objectives, subject_to=["-3 <= x <= 3", "-3 <= y <= 3"]))
    assert wide.gap == pytest.approx(narrow.gap, abs=1e-3)


@pytest.mark.parametrize("method", ["sum", "chebyshev"])
def test_an_estimate_is_close_and_claims_no_proof(method):
    answer = pp.curve(DISC, method, 5)
    assert (answer.status, answer.proof, answer.gap, answer.curve.degree) == ("approximate", None, None, 5)
    assert np.abs(np.hypot(*answer.curve.samples().T) - 1).max() < 0.02
    assert "convex" not in answer.message and "estimate" in summary(answer)


@pytest.mark.parametrize("problem", [TWO_PIECES, ARC, pp.Problem(minimize=["b", "1 - b"], binary="b")])
def test_weighted_sums_warn_of_a_front_that_is_not_convex(problem):
    assert "is not convex" in pp.curve(problem, "sum", 2).message


def break_the_relaxation(monkeypatch, fault):
    real = parametric.MomentProgram.minimize

    class Faulty(parametric.MomentProgram):
        def minimize(self, cost, solver, settings):
            return real(self, cost, lambda program, s: fault(program, SOLVERS["auto"](program, s)), settings)

    monkeypatch.setattr(parametric, "MomentProgram", Faulty)


def test_a_solver_that_overstates_the_curve_is_not_believed(monkeypatch):
    break_the_relaxation(monkeypatch, lambda _, found: replace(found, multipliers=found.multipliers + 0.02))
    answer = pp.curve(TWO_PIECES)
    assert answer.status == "approximate" and excess(answer.curve, two_pieces_on_a_grid()) <= 0


def test_a_solver_that_fails_gives_no_curve(monkeypatch):
    break_the_relaxation(monkeypatch, lambda program, _: Solution.failure(program))
    answer = pp.curve(PARABOLIC)
    assert (answer.status, answer.stopped, answer.proof, answer.curve) == ("unknown", "numerical trouble", None, None)


def test_a_relaxation_that_would_not_fit_is_not_built(monkeypatch):
    monkeypatch.setattr(truncation, "available_bytes", lambda: 1000)
    monkeypatch.setattr(parametric, "MomentProgram", None)
    answer = pp.curve(PARABOLIC)
    assert (answer.status, answer.stopped) == ("unknown", "memory limit") and "GB" in answer.message


def test_no_time_gives_no_claim():
    answer = pp.curve(TWO_PIECES, time_limit=1e-9)
    assert (answer.status, answer.stopped, answer.proof, answer.curve) == ("unknown", "time limit", None, None)


@pytest.mark.parametrize(
    ("problem", "status", "words"),
    [
        (pp.Problem(minimize=["x^2", "x^2 + 1"], subject_to="-1 <= x <= 1"), "none", "single point"),
        (pp.Problem(minimize=["x", "-x"], subject_to="x^2 <= -1"), "infeasible", "no point meets"),
        (pp.Problem(minimize=["x", "y"]), "unbounded", "no front"),
        (pp.Problem(minimize=["x", "1 - x"], subject_to=["0 <= x <= 1", "y^3 >= x"]), "unknown", "bounds"),
    ],
)
def test_a_problem_without_a_curve_says_why(problem, status, words):
    answer = pp.curve(problem)
    assert (answer.status, answer.curve) == (status, None) and words in summary(answer)


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (pp.Problem(minimize="x"), {}, "two objectives"),
        (pp.Problem(minimize=["x", "y", "z"]), {}, "has 3"),
        (DISC, {"method": "linear"}, "sum, chebyshev, sublevel"),
        (DISC, {"degree": 0}, "from 1 to 20"),
        (DISC, {"degree": 2.5}, "whole number"),
        (DISC, {"degree": 6, "order": 2}, "order 3 or more"),
        (DISC, {"method": "sum", "degree": 4, "order": 2}, "order 3 or more"),
        (DISC, {"order": 0}, "whole number"),
        (DISC, {"tol": 0}, "tolerance"),
        (DISC, {"method": "sum", "tol": 0.01}, "estimate"),
    ],
)
def test_bad_input_is_refused(problem, options, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.curve(problem, **options)


@pytest.mark.parametrize("method", ["sum", "sublevel"])
def test_a_saved_curve_comes_back_whole(tmp_path, method):
    answer = pp.curve(DISC, method, 3)
    write_result(answer, tmp_path / "curve.json")
    back = read_result(tmp_path / "curve.json")
    assert back.curve == answer.curve and back.to_dict() == answer.to_dict()
    assert np.shape(json.loads((tmp_path / "curve.json").read_text())["curve"]) == (200, 2)


def test_only_a_bound_is_shaded_and_on_its_empty_side(tmp_path):
    shaded = Outline(pp.curve(DISC).plot(tmp_path / "bound.png").axes[0].patches[0].get_xy())
    assert shaded.contains_points([[0.8, 0.8], [0.6, 0.6], [-0.03, 1.03]]).tolist() == [True, False, False]
    assert not pp.curve(DISC, "sum", 2).plot(tmp_path / "estimate.png").axes[0].patches
