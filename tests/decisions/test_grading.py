import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_fronts import Known, answer_of_kind, known_fronts

import polypareto as pp

shares = st.lists(st.floats(0, 1), min_size=1, max_size=12).map(np.array)


@settings(max_examples=60)
@given(known_fronts, shares, st.sampled_from([0, 0.05]), st.booleans())
def test_the_true_distance_lies_between_the_bounds(known, x, lift, as_values):
    x = x.round(6)
    y = known.height(x) + lift * x * (1 - known.height(x))
    table = zip("ab", known.values(x, y).T, strict=True) if as_values else {"x": x, "y": y}
    grade = pp.grade(known.answer, dict(table))
    dense = np.sin(np.linspace(0, np.pi / 2, 50_001))[:, None] ** 2
    truth = np.maximum(x - dense, y - known.height(dense)).min(axis=1).max()
    assert not grade.infeasible
    assert grade.distance_lower - 2e-4 <= truth <= grade.distance_upper + 2e-4
    assert grade.distance_upper - grade.distance_lower <= known.answer.gap + 1e-12


@settings(max_examples=60)
@given(known_fronts, st.sampled_from(["%.2f", "%.4f", "%.3g", "%.5e", "%.17g"]), st.integers(0, 99))
def test_rounded_points_of_the_true_front_are_feasible(known, style, seed):
    x = np.random.default_rng(seed).uniform(0.1, 0.9, 20)
    grade = pp.grade(known.answer, np.char.mod(style, np.column_stack([x, known.height(x)])).astype(float))
    assert not grade.infeasible and not grade.dominated


@given(known_fronts)
def test_a_dominated_point_comes_with_a_feasible_rival(known):
    y = known.height(0.625) + 0.0625
    grade = pp.grade(known.answer, [[0.6875, y], [0.0625, 0.125]])
    (x, height), values, row = grade.dominated[0]
    assert row is None and x <= 0.6875 and known.height(x) - 1e-9 <= height <= y
    assert values == pytest.approx(known.values(x, height))
    assert list(grade.infeasible) == [1] and "it breaks" in grade.infeasible[1]


def test_a_weakly_pareto_point_is_dominated():
    front = pp.solve(
        pp.Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 2", "0 <= y <= 2"]), tol=0.05
    )
    linear = pp.solve(pp.Problem(minimize=list("xyz"), subject_to=["x + y >= 1", "x >= 0", "y >= 0", "z >= 0"]))
    assert list(pp.grade(linear, [[0.3, 0.7, 0], [0.6, 0.5, 0]]).dominated) == [1]
    assert pp.grade(front, [[0, 1.5]]).dominated[0].f == pytest.approx((0, 1))


def test_a_point_may_be_dominated_by_another_of_the_table():
    front = Known("hollow", (1, 1)).answer
    x = front.x[10:12, 0].mean()
    y = math.sqrt(1 - x**2)
    assert pp.grade(front, [[x + 1e-6, y + 1e-6], [x, y]]).dominated[0].row == 1


@given(known_fronts)
def test_values_beyond_the_boundary_are_infeasible(known):
    a, b = known.values(np.array([0.125, 0.875]), np.array([0.125, 0.875])).T
    grade = pp.grade(known.answer, {"b": b, "a": a})
    assert list(grade.infeasible) == [0] and list(grade.dominated) == [1]


def test_whole_numbers_poles_and_strict_inequalities():
    problem = pp.Problem(minimize=["n", "1/x"], subject_to=["0 < n <= 3", "0.5 <= x <= n"], integer="n")
    grade = pp.grade(problem, {"n": [1.5, 2, 0, 2.0000000001], "x": [1, 0, 0.5, 2]}, tol=0.05)
    assert list(grade.infeasible) == [0, 1, 2] and not grade.dominated
    assert "whole number" in grade.infeasible[0] and "denominator" in grade.infeasible[1]


def test_fronts_that_are_endless_or_missing():
    endless = pp.grade(answer_of_kind("endless line"), [[0, 1]])
    assert (endless.distance_lower, endless.distance_upper) == (math.inf, None)
    assert not pp.grade(answer_of_kind("window"), {"f1": [0.001], "f2": [1000]}).infeasible
    none = pp.grade(answer_of_kind("infeasible"), {"x": [1]})
    assert list(none.infeasible) == [0] and none.distance_lower is None


def test_designs_are_not_graded_where_constraints_need_a_solver():
    front = answer_of_kind("for all")
    assert not pp.grade(front, dict(zip(front.objectives, front.f.T, strict=True))).dominated
    with pytest.raises(pp.InputError, match="only values"):
        pp.grade(front, dict(zip(front.variables, front.x.T, strict=True)))


def test_a_bad_cell_among_the_designs_is_reported(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,a,b\n0,1,3,1\n1,oops,4,0\n0.6,0.8,3.6,0.8\n")
    with pytest.raises(pp.InputError, match="oops"):
        pp.grade(Known("hollow", (1, 1)).answer, tmp_path / "t.csv")


def test_columns_without_names_are_not_taken_for_designs_in_silence():
    problem = pp.Problem(minimize=["x + 10", "y + 10"], subject_to=["x + y >= 1", "0 <= x <= 1", "0 <= y <= 1"])
    assert "taken for the variables" in " ".join(pp.grade(problem, [[0.25, 0.75]]).notes)
    with pytest.raises(pp.InputError, match="ambiguous"):
        pp.grade(problem, [[10.25, 10.75]])
    three = pp.Problem(minimize=["x1", "x2", "9 - x1"], subject_to=["0 <= x1 <= 1", "0 <= x2 <= 1"])
    assert list(pp.grade(three, [[0.5, 0, 8.5], [0.5, 0, 1]]).infeasible) == [1]


def test_columns_with_units_give_way_to_the_objectives_by_name():
    problem = pp.Problem(minimize=["x", "y"], subject_to=["x + y >= 1", "0 <= x <= 1", "0 <= y <= 1"])
    assert not pp.grade(problem, {"x (mm)": [500], "y (mm)": [500], "f1": [0.5], "f2": [0.5]}).infeasible
