"""Nothing lies between two values of a catalogue."""

import pytest

import polypareto as pp

SIZES = [k / 50 for k in range(51)]


def test_a_linear_front_of_listed_values_has_no_mixtures_and_no_rates():
    front = pp.solve(pp.Problem(minimize=["x", "1 - x"], choices={"x": SIZES}), tol=0.009)
    choice = pp.choose(front, near=[0.505, 0.495])
    assert front.upper_image is None and choice.x.tolist() == [0.5] and not choice.rates


def test_rates_hold_within_one_listed_value():
    problem = pp.Problem(minimize=["x + y^2", "x + (1 - y)^2"], subject_to="0 <= y <= 1", choices={"x": [0.1, 0.3]})
    assert pp.choose(pp.solve(problem), near=[0.35, 0.35]).rates["f1", "f2"] == pytest.approx(1, abs=0.05)


def test_grading_takes_rounded_values_and_refuses_unlisted_ones():
    problem = pp.Problem(minimize=["x", "1 - x"], choices={"x": [0.2, "1/3", 0.5]})
    found = pp.grade(problem, {"x": [0.333, 0.2, 0.25]})
    assert found.infeasible == {2: "x must be one of its choices, not 0.25"} and found.f[0, 0] == 1 / 3


def test_a_listed_value_earns_no_room_from_the_rounding_of_the_table():
    rows = ["x + y > 0.3", "x*y <= 0.039"]
    problem = pp.Problem(minimize=["x", "y"], subject_to=rows, choices={"x": [0.1, 0.2], "y": [0.2, 0.3]})
    assert list(pp.grade(problem, {"x": [0.1, 0.2, 0.1], "y": [0.2, 0.2, 0.3]}).infeasible) == [0, 1]
