import numpy as np
import pytest
from hypothesis import given, settings
from random_problems import problems

import polypareto as pp

P = pp.Problem
ARC = P(minimize=["x", "y"], subject_to=["x^2 + y^2 == 1", "x >= 0", "y >= 0"])
DISC = P(maximize=["x", "y"], subject_to="x^2 + y^2 <= 1")
SQUARE = P(minimize=["x", "y"], subject_to=["0 <= x <= 1", "0 <= y <= 1"])
HALF_PLANE = P(minimize=["x", "y"], subject_to="x >= 0")
CUBIC = P(minimize=["x", "y"], subject_to="x + y^3 >= 0")
BOWLS = P(minimize=["x^2", "(x - 2)^2"])


@pytest.mark.parametrize(
    ("problem", "method", "weights", "x"),
    [
        (DISC, "linear", [3, 4], [0.6, 0.8]),
        (ARC, "chebyshev", [4, 3], [0.6, 0.8]),
        (DISC, "chebyshev", [1, 2], [0.6, 0.8]),
        (ARC, "minmax", None, [0.5**0.5] * 2),
        (CUBIC, "minmax", None, [0, 0]),
        (ARC, "lexicographic", None, [0, 1]),
        (ARC, "lexicographic", [1, 2], [1, 0]),
        (SQUARE, "linear", [1, 0], [0, 0]),
        (BOWLS, "linear", [3, 1], [0.5]),
    ],
)
def test_scalarizations(problem, method, weights, x):
    answer = pp.point(problem, method, weights)
    assert (answer.status, answer.pareto, answer.weakly_pareto) == ("optimal", True, True)
    assert answer.x[0] == pytest.approx(x, abs=1e-5)


def test_the_ideal_point_is_in_the_users_senses():
    assert pp.point(DISC, "chebyshev").ideal == pytest.approx((1, 1))


def test_a_minimizer_that_is_only_weakly_pareto():
    answer = pp.point(HALF_PLANE, "linear", [1, 0])
    assert (answer.status, answer.pareto, answer.weakly_pareto) == ("optimal", False, True)


def test_without_an_ideal_point_chebyshev_points_to_minmax():
    answer = pp.point(CUBIC, "chebyshev")
    assert answer.status == "none" and "minmax" in answer.message and answer.evidence


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, 2, 3], "expected 2 weights"),
        ([1, -1], "negative"),
        ([0, 0], "all zero"),
        ([1, np.nan], "finite"),
        ("ab", "numbers"),
    ],
)
def test_bad_weights(weights, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.point(ARC, "linear", weights)


@pytest.mark.parametrize(
    ("problem", "point", "verdict"),
    [
        (ARC, [0.6, 0.8], (True, True)),
        (ARC, [0.7071, 0.7071], (True, True)),
        (DISC, [0.9999, 0.0111], (True, True)),
        (DISC, [0.7, 0.7], (False, False)),
        (SQUARE, [0, 0.5], (False, True)),
        (HALF_PLANE, [0, 0], (False, True)),
        (HALF_PLANE, [1, 0], (False, False)),
        (CUBIC, [1, -1], (True, True)),
        (P(minimize=["x^4", "-x"], subject_to="x^2 <= 1"), [0], (True, True)),
        (P(minimize=["x^2*(x - 2)^2", "-x"]), [0], (False, True)),
    ],
)
def test_check(problem, point, verdict):
    answer = pp.check(problem, point)
    assert (answer.status, answer.pareto, answer.weakly_pareto) == ("optimal", *verdict)
    assert "0.0001" in answer.message


def test_check_shows_a_pareto_point_that_beats_it():
    better = pp.check(DISC, [0.8, 0]).x[0]
    assert better[0] >= 0.8 and better == pytest.approx([0.8, 0.6], abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "point", "cause"),
    [
        (ARC, [0.7, 0.7], r"breaks 'x\^2 \+ y\^2 == 1' by 0.02"),
        (ARC, [1], "expected 2 coordinates"),
        (P(minimize=["n", "-n"], integer=["n"]), [0.5], "n must be a whole number"),
        (P(minimize=["x", "1/x"], subject_to="x <= -1"), [0], "denominator x is zero"),
    ],
)
def test_bad_points(problem, point, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.check(problem, point)


@settings(max_examples=25)
@given(problems(objectives=2))
def test_no_feasible_point_beats_one_that_is_called_pareto(case):
    problem, table = case
    answer = pp.point(problem, "chebyshev", [1, 2], time_limit=5)
    if len(table):
        assert answer.status == "optimal"
        assert ((table - answer.ideal) * [1, 2]).max(axis=1).min() >= answer.bound - 1e-9
        gains = (answer.f[0] - table) / np.maximum(1, np.abs(answer.f[0]))
        assert not answer.pareto or not ((gains >= 0).all(axis=1) & (gains.sum(axis=1) > 2e-4)).any()


@pytest.mark.parametrize(
    ("problem", "weights", "value"),
    [
        (ARC, (0.5, 0.5), 0.5),
        (HALF_PLANE, (1, 0), 0),
        (P(minimize=["x^2", "4*(x - 3)^2"]), (2 / 3, 1 / 3), 4),
        # The best weight lies on the edge of the proper ones.
        (P(minimize=["x^2", "1 - x^2"]), (0.5, 0.5), 0.5),
    ],
)
def test_best_weights(problem, weights, value):
    answer = pp.weights(problem)
    assert answer.status == "optimal"
    assert answer.weights == pytest.approx(weights, abs=1e-3) and answer.value == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("problem", [CUBIC, P(minimize=["x^3 + x", "-x^3"]), P(minimize=["x", "y", "z - x - y"])])
def test_no_proper_weight(problem):
    answer = pp.weights(problem)
    assert (answer.status, answer.proof) == ("none", "exact") and answer.evidence


def test_supporting_hyperplanes():
    assert pp.weights(BOWLS, through=[0.25, 2.25]).weights == pytest.approx((0.75, 0.25), abs=1e-2)
    assert pp.weights(ARC, through=[0.6, 0.8]).status == "none"


@pytest.mark.parametrize(
    ("problem", "verdict"),
    [
        (ARC, (True, True)),
        (CUBIC, (True, True)),
        (P(minimize=["x", "1/x"], subject_to="1 <= x <= 2"), (True, True)),
        (HALF_PLANE, (False, True)),
        (P(minimize=["x", "y^2"]), (False, True)),
        (P(minimize=["x", "y"]), (False, False)),
        (P(minimize=["x", "y"], subject_to=["x^2 + y^2 <= 1", "x*y >= 1"]), (False, False)),
    ],
)
def test_exists(problem, verdict):
    answer = pp.exists(problem)
    assert (answer.pareto, answer.weakly_pareto) == verdict


@pytest.mark.parametrize(
    "problem",
    [P(minimize=["x", "y"], subject_to=["0 < x <= 1", "0 < y <= 1"]), P(minimize=["1/x", "2/x"], subject_to="x >= 1")],
)
def test_an_infimum_that_is_not_attained_is_no_pareto_point(problem):
    answer = pp.exists(problem)
    assert not answer.pareto and not answer.weakly_pareto


@pytest.mark.parametrize(
    ("polynomial", "verdict"),
    [
        ("3*x + y", True),
        ("x^2 + x*y + y^2", True),
        ("x*y", False),
        ("x^3", False),
        ("x^4 + y^4 + z^4 + x^2*y^2 + x^2*z^2 + y^2*z^2", True),
        ("(x + 2*y - 1)^6 + z", True),
        ("x^4 - x^2/1000", False),
    ],
)
def test_sos_convexity(polynomial, verdict):
    assert pp.is_sos_convex(polynomial) is verdict


def test_lexicographic_ignores_a_curve_that_needs_the_first_objective_to_rise():
    answer = pp.point(P(minimize=["x^2", "x*y"], subject_to="-1 <= x <= 1"), "lexicographic")
    assert answer.status != "unbounded"
    assert not len(answer.f) or answer.f[0] == pytest.approx([0, 0], abs=1e-6)


def test_lexicographic_respects_a_tiny_first_objective():
    answer = pp.point(P(minimize=["1e-12*x", "-x"], subject_to="0 <= x <= 1"), "lexicographic")
    assert answer.x[0, 0] < 1e-8


def test_a_huge_objective_does_not_hide_a_small_one():
    answer = pp.point(P(minimize=["1e7 + 1e6*x", "y^4 - 3*y^2 + y"], subject_to=["0 <= x <= 1", "-2 <= y <= 3"]))
    assert answer.pareto and answer.f[0, 1] < -3.5 and answer.value == pytest.approx(answer.f[0].sum(), abs=1e-6)


@pytest.mark.parametrize("objectives", [["x^2/1e6", "(x - 1)^2/1e6"], ["x^2 + 1e6", "(x - 1)^2 + 1e6"]])
def test_check_is_not_fooled_by_units(objectives):
    assert pp.check(P(minimize=objectives), [5]).weakly_pareto is False


def test_an_exact_pareto_point_passes_at_any_tolerance():
    assert pp.check(DISC, [1, 0], tol=1e-7).pareto is not False


@pytest.mark.parametrize("method", ["linear", "lexicographic"])
@pytest.mark.parametrize(
    "problem",
    [
        P(minimize=["x", "y"], subject_to=["x*z >= 1", "z >= 0", "y >= 0"]),
        P(minimize=["1/x", "1/y"], subject_to=["x >= 1", "y >= 1"]),
        P(minimize=["x", "y"], subject_to=["x > 0", "y > 0"]),
    ],
)
def test_no_point_is_called_pareto_where_there_is_none(problem, method):
    answer = pp.point(problem, method)
    assert not answer.pareto and answer.message


def test_a_hyperplane_needs_a_value_on_the_front():
    with pytest.raises(pp.InputError, match="no feasible point has that value"):
        pp.weights(DISC, through=[5, 0])
    shifted = P(minimize=["x + 1e5", "y + 1e5"], subject_to="x^2 + y^2 <= 1")
    assert pp.weights(shifted, through=[1e5, 1e5]).status == "none"


@pytest.mark.parametrize("polynomial", ["(x - 100)^4 - (x - 100)^2", "1e9*x^2 - y^2", "x^2 - 1e-9*x^4"])
def test_faint_concavity_is_seen(polynomial):
    assert pp.is_sos_convex(polynomial) is False


def test_an_infeasible_problem_whose_bounds_diverge():
    problem = P(minimize=["x^4 + y^4", "y^2"], subject_to=["y^2 + x - 2*x^2 >= 1", "2*y^2 + 3*x^2 + x + 1 <= 0"])
    assert pp.point(problem, "minmax", time_limit=5).status in ("infeasible", "unknown")
