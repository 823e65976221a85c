import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_problems import problems, true_gap

import polypareto as pp
from polypareto.conic.solvers import SOLVERS
from polypareto.search import context
from polypareto.search.relaxations import orders

P = pp.Problem
SQUARE = ["-1 <= x <= 1", "-1 <= y <= 1"]
TWO_PIECES = P(
    minimize=["(x + y - 7.5)^2/4 + (y - x + 3)^2", "0.4*(x - 1)^2 + 0.4*(y - 4)^2"],
    subject_to=["(x - 2)^3/2 + y <= 2.5", "x + y <= 8*(y - x + 0.65)^2 + 3.85", "0 <= x <= 5", "0 <= y <= 3"],
)

OPTIMA = {
    "a box from linear constraints": (
        P(maximize="x^2 + y^2", subject_to=["x + 2*y <= 30", "2*x - y >= -10", "x - 3*y <= 20"]),
        680,
    ),
    "a box from the best value": (P(minimize="(x^2 + y - 11)^2 + (x + y^2 - 7)^2"), 0),
    "an equation": (P(minimize="x^3*y", subject_to="x^2 + y^2 == 1"), -(27**0.5) / 16),
    "a single point": (P(minimize="x + 1", subject_to="x^2 + y^2 <= 0"), 1),
    "a fixed variable": (P(minimize="x + y^2", subject_to=["x == 0.1", *SQUARE]), 0.1),
    "cancellation": (P(minimize="(x - 1000)^6 + (y - x)^2", subject_to=["0 <= x <= 2000", "0 <= y <= 2000"]), 0),
    "a high degree": (P(minimize="x^40 - 2*x^20", subject_to="-2 <= x <= 2"), -1),
    "a constant": (P(minimize="3", subject_to=SQUARE), 3),
    "an idle variable": (P(minimize="x^3 - 3*x", subject_to="0 <= x <= 2", variables=["x", "y"]), -2),
    "a pole on the boundary": (P(minimize="x + 1/x", subject_to="0 <= x <= 10"), 2),
    "a denominator of both signs": (P(minimize="1/(x + y)", subject_to=[*SQUARE, "(x + y)^2 >= 1/16"]), -4),
    "a pole in a constraint": (P(minimize="(x - 0.5)^2 + (y - 0.5)^2", subject_to=[*SQUARE, "y/x >= 3"]), 0.1),
    "a sign that constraints imply": (P(maximize="1/(x - y)", subject_to=[*SQUARE, "x - y >= 0.5"]), 2),
    "strict": (P(minimize="x^2 + y^2", subject_to=[*SQUARE, "x^2 + y^2 > 1"]), 1),
    "strict and whole": (P(maximize="x", subject_to="0 < x < 3", integer=["x"]), 2),
    "large whole numbers": (
        P(minimize="(x - 12345.3)^2 + (y - x/3)^2", subject_to=["0 <= x <= 1e6", "0 <= y <= 1e6"], integer=["x", "y"]),
        0.09,
    ),
    "a pole on a face": (P(minimize="m", subject_to=["1/(m - 1) <= 2", "1 <= m <= 5"]), 1.5),
    "a pole on a constraint": (P(minimize="x - y", subject_to=["1/(x - y) <= 4", "y <= x", *SQUARE]), 0.25),
    "a pole at a whole number": (
        P(minimize="n + y^2", subject_to=["x/(n - 1) >= y", "1 <= n <= 3", *SQUARE], integer=["n"]),
        2,
    ),
    "a cusp": (P(maximize="x", subject_to=["0 <= y <= (1 - x)^3", "0 <= x <= 2"]), 1),
    "a switch": (P(minimize="5*b + (x - 3)^2", subject_to="0 <= x <= 4*b", binary=["b"]), 5),
}
EMPTY = {
    "two discs": P(minimize=["x", "y"], subject_to=["x^2 + y^2 <= 1", "(x - 3)^2 + y^2 <= 1"]),
    "no box": P(minimize="x", subject_to="x^2 + x*y + y^2 <= -1"),
    "strict": P(minimize="x", subject_to=["x > 0", "x <= 0"]),
    "no whole point": P(
        minimize="x", subject_to=["x^2 + y^2 == 7", *(f"-9 <= {v} <= 9" for v in "xy")], integer=["x", "y"]
    ),
    "by a hair": P(
        minimize="x", subject_to=["x + y + z >= 1000000.001", "x + y <= 5e5", "0 <= z <= 5e5", "x >= 0", "y >= 0"]
    ),
    "only a pole": P(minimize="x + 0/x", subject_to="x^2 <= 0"),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_optimum(name):
    problem, value = OPTIMA[name]
    answer = pp.solve(problem, method="search")
    assert (answer.status, answer.proof, answer.stopped) == ("optimal", "safe", "finished")
    assert answer.f[0, 0] == pytest.approx(value, rel=1e-6, abs=1e-6)
    sense = 1 if problem.objectives[0].sense == "minimize" else -1
    assert sense * answer.bound <= sense * value + 1e-12


@pytest.mark.parametrize("name", EMPTY)
def test_infeasible(name):
    answer = pp.solve(EMPTY[name], method="search")
    assert (answer.status, answer.proof, len(answer.x)) == ("infeasible", "safe", 0)


@settings(max_examples=60)
@given(problems(objectives=1))
def test_no_feasible_point_beats_the_bound(case):
    problem, table = case
    answer = pp.solve(problem, time_limit=10)
    if len(table):
        assert answer.status == "optimal"
        assert answer.bound <= table.min() + 1e-12 and answer.f[0, 0] <= table.min() + 1e-6 * answer.ranges[0]


@pytest.mark.parametrize(("objectives", "tol"), [(2, 1e-2), (3, 5e-2)])
def test_no_feasible_point_lies_beyond_the_gap(objectives, tol):
    @settings(max_examples=25)
    @given(problems(objectives))
    def check(case):
        problem, table = case
        answer = pp.solve(problem, tol=tol, time_limit=10)
        if len(table):
            assert answer.status == "optimal"
            assert true_gap(answer, table) <= answer.gap + 1e-12
            assert (answer.f[:, None] <= answer.f).all(axis=2).sum() == len(answer.f)

    check()


@pytest.mark.parametrize("solver", ["tuned", "clarabel"])
def test_a_concave_front(solver):
    answer = pp.solve(P(minimize=["x", "y"], subject_to=["x^2 + y^2 == 1", "x >= 0", "y >= 0"]), solver=solver)
    angles = np.linspace(0, np.pi / 2, 3000)
    assert answer.status == "optimal"
    assert true_gap(answer, np.column_stack([np.cos(angles), np.sin(angles)])) <= answer.gap <= 1e-3
    assert np.hypot(*answer.x.T) == pytest.approx(1, abs=1e-9)


def test_a_discrete_front_with_mixed_senses():
    problem = P(maximize="a + b", minimize="a^2 + b^2", subject_to=["0 <= a <= 3", "0 <= b <= 3"], integer=["a", "b"])
    assert pp.solve(problem).f.tolist() == [[0, 0], [1, 1], [2, 2], [3, 5], [4, 8], [5, 13], [6, 18]]


def test_a_front_of_one_point():
    answer = pp.solve(P(minimize=["x^2 + y^2 + 100", "(x + y)^2 + y^4"], subject_to=["-1 <= x <= 2", "-1 <= y <= 2"]))
    assert (answer.status, answer.f.tolist(), answer.ranges) == ("optimal", [[100, 0]], (100, 1))


def test_weakly_pareto_points_do_not_stretch_the_front():
    answer = pp.solve(P(minimize=["x", "(1 + y)*(2 - x)"], subject_to=["0 <= x <= 1", "0 <= y <= 1000"]), tol=1e-2)
    assert answer.ranges == pytest.approx((1, 1), abs=1e-6)


def test_tiny_units_still_give_the_whole_front():
    answer = pp.solve(P(minimize=["x^2", "(x - 1e-6)^2"], subject_to="-1e-5 <= x <= 1e-5"), tol=1e-2)
    assert answer.status == "optimal" and answer.ranges == pytest.approx((1e-12, 1e-12), rel=1e-3, abs=0)


def test_small_objectives_in_a_wide_box_still_spread():
    answer = pp.solve(P(minimize=["1e-9*x^2", "(x - 1)^2"], subject_to="-1e5 <= x <= 1e5"), tol=1e-2)
    assert answer.status == "optimal" and answer.ranges == pytest.approx((1e-9, 1), rel=1e-3, abs=0)


def test_a_very_fine_front_is_proven_coarsely_first():
    once = [signal.SIGINT]

    def stop_when_coarsely_proven(progress):
        if once and progress.gap is not None and progress.gap < 2e-3:
            signal.raise_signal(once.pop())

    answer = pp.solve(TWO_PIECES, tol=1e-7, progress=stop_when_coarsely_proven)
    assert answer.stopped == "interrupted" and answer.gap < 1e-2


def test_a_steep_objective_on_its_constraint_loses_no_minimizer():
    problem = P(minimize="1000*(x^2 + y^2 - 1) + (x*y)^2 + y^2", subject_to="1 <= x^2 + y^2 <= 4")
    answer = pp.solve(problem, all_minimizers=True)
    assert answer.complete and answer.x.round(4).tolist() == [[-1, 0], [1, 0]]


def test_a_convex_problem_needs_no_splitting():
    x = pp.variables("x", 7)
    objective = sum((x[i] - x[i - 1] - i / 7) ** 4 for i in range(7)) + x.sum()
    answer = pp.solve(P(minimize=objective, subject_to=x @ x <= 1))
    assert (answer.status, answer.statistics["regions"], answer.statistics["highest_order"]) == ("optimal", 1, 2)


def test_a_pole_that_an_objective_falls_into_is_named():
    assert pp.solve(P(minimize="1/x", subject_to="-1 <= x <= 1")).status == "unbounded"
    with pytest.raises(pp.InputError, match=r"denominator .* comes arbitrarily close to zero"):
        pp.solve(P(minimize="1/(x^2 - 2)", subject_to="0 <= x <= 2"))  # no rational curve leads there


def test_a_front_that_runs_into_a_pole_says_so():
    assert "denominator x nears zero" in pp.solve(P(minimize=["x", "1/x"], subject_to="0 <= x <= 1")).message


def test_all_minimizers():
    answer = pp.solve(P(minimize="(x^2 - 1)^2 + (y^2 - x^2/4)^2", subject_to=["x^2 + y^2 <= 4"]), all_minimizers=True)
    assert answer.complete
    assert sorted(answer.x.round(6).tolist()) == [[-1, -0.5], [-1, 0.5], [1, -0.5], [1, 0.5]]


def test_all_whole_minimizers():
    problem = P(minimize="(x^2 + y^2 - 25)^2", subject_to=["0 <= x <= 9", "0 <= y <= 9"], integer=["x", "y"])
    answer = pp.solve(problem, all_minimizers=True)
    assert answer.complete and answer.x.tolist() == [[0, 5], [3, 4], [4, 3], [5, 0]]


def test_a_curve_of_minimizers_is_not_called_complete():
    answer = pp.solve(P(minimize="(x - y)^2", subject_to=SQUARE), all_minimizers=True)
    assert (answer.status, answer.complete) == ("optimal", False) and "not isolated" in answer.message


def test_the_same_input_gives_the_same_answer():
    first, second = (pp.solve(TWO_PIECES, tol=1e-2) for _ in range(2))
    assert first.x.tolist() == second.x.tolist() and first.gap == second.gap


def test_ctrl_c_returns_an_honest_gap():
    once = [signal.SIGINT]
    answer = pp.solve(TWO_PIECES, progress=lambda _: once and signal.raise_signal(once.pop()))
    assert (answer.status, answer.stopped) == ("approximate", "interrupted")
    assert true_gap(answer, pp.solve(TWO_PIECES).f) <= answer.gap
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_spent_time_limit_claims_nothing():
    answer = pp.solve(TWO_PIECES, time_limit=1e-9)
    assert (answer.status, answer.stopped, answer.gap) == ("unknown", "time limit", None)


@pytest.fixture
def no_room_for_programs(monkeypatch):
    for module in (orders, context):
        monkeypatch.setattr(module, "available_bytes", lambda: 100)
    monkeypatch.setitem(SOLVERS, "auto", lambda *_: pytest.fail("a solver was called"))


def test_the_linear_rung_goes_on_where_no_program_fits(no_room_for_programs):
    answer = pp.solve(P(minimize="x^3*y - x*y", subject_to=SQUARE))
    assert answer.status == "optimal" and answer.bound <= -2 / 27**0.5 and answer.statistics["linear_nodes"]


def test_a_program_that_cannot_fit_is_never_started(no_room_for_programs, without_linear_rung):
    problem = P(minimize="x^3*y - x*y", subject_to=SQUARE)
    for answer, status in ((pp.solve(problem), "approximate"), (pp.bound(problem, 2), "unknown")):
        assert (answer.status, answer.stopped) == (status, "memory limit")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tol": 0}, "tolerance"),
        ({"tol": float("nan")}, "tolerance"),
        ({"time_limit": -1}, "time limit"),
        ({"solver": "mosek"}, "no solver 'mosek'"),
        ({"order": 0}, "order"),
        ({"all_minimizers": True}, "single objective"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.solve(TWO_PIECES, **options)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]))
def test_knapsacks_agree_with_enumeration(seed, objectives):
    rng, x = np.random.default_rng(seed), pp.variables("x", 14)
    gains, weights = rng.integers(1, 9, (objectives, 14)) / 10, rng.integers(1, 30, 14)
    problem = P(maximize=list(gains @ x + 0.05), subject_to=weights @ x <= 100, binary=x)
    every = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    values, answer = every[every @ weights <= 100] @ gains.T + 0.05, pp.solve(problem)
    assert answer.status == "optimal" and answer.gap < 1e-9
    assert (values[:, None] <= answer.f + 1e-9).all(axis=2).any(axis=1).all()
