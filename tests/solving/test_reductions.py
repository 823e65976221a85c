"""What is dropped before the search keeps the optimum, and every returned point is one of the problem as written."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import polypareto as pp
from polypareto.model.feasibility import Checker
from polypareto.reformulate.monotony import with_monotone_fixed, with_parts_at_their_best
from polypareto.reformulate.substitutions import with_a_catalogue, without_epigraphs

P = pp.Problem
ONE_PICK = "a + b + c + d == 1"


def checked(problem, points):
    with np.errstate(all="ignore"):
        return Checker(problem, np.ones(len(problem.variables))).check(points)


def solved(problem, **options):
    answer = pp.solve(problem, time_limit=20, **options)
    feasible, f = checked(problem, answer.x)
    assert feasible.all() and answer.f == pytest.approx(f, rel=1e-9, abs=1e-9)
    return answer


def assert_optimum(problem, value):
    answer, sense = solved(problem), 1 if problem.objectives[0].sense == "minimize" else -1
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert sense * (answer.bound - value) <= 1e-14 * max(1, abs(value))
    assert answer.f[0, 0] == pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (P(minimize="exp(n) + (y - 1)^2", subject_to="n >= 0.5", integer="n"), math.e),
        (P(maximize="atan(x) - (y - x)^2/100", subject_to=["-3 <= x <= 1", "1 <= y <= 2"]), math.pi / 4),
        (P(minimize="x^3 + y^2", subject_to=["-1 <= x <= 2", "x <= y"]), -1),
        (P(minimize="x^3 + y^2", subject_to="x <= 2", choices={"x": [-2, 1, 5]}), -8),
    ],
)
def test_monotone_variables_go_to_their_bounds(problem, value):
    assert with_monotone_fixed(problem) is not None
    assert_optimum(problem, value)


@pytest.mark.parametrize(
    "problem",
    [
        P(minimize="exp(x)", subject_to="x > 0"),
        P(minimize="exp(x)", subject_to="x <= 0"),
        P(minimize="sqrt(x - 1)", subject_to="0 <= x <= 2"),
        P(minimize="tan(x)", subject_to="1 <= x <= 2"),
        P(maximize="1/x", subject_to="-1 <= x <= 1"),
        P(minimize="x", subject_to=["0 <= x <= 2", "x^3 >= 1"]),
        P(minimize=["exp(x)", "-x"], subject_to="0 <= x <= 1"),
        P(minimize="n", subject_to="0.2 <= n <= 0.8", integer="n"),
    ],
)
def test_a_variable_that_cannot_move_freely_stays(problem):
    assert with_monotone_fixed(problem) is None


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ("x*sqrt(z - 1) + z", []),
        ("x*log(z + 1)^2 + z", ["sqrt(z - 1)*x <= 1"]),
        ("(x + y)*exp(sqrt(z - 1 + 0*y)) + z", []),
        ("max(x*sqrt(z - 1), x) + z", []),
    ],
)
def test_a_function_keeps_its_domain_when_its_factor_is_fixed_at_zero(objective, constraints):
    box = ["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 2"]
    assert_optimum(P(minimize=objective, subject_to=[*box, *constraints]), 1)


def test_a_bound_at_which_a_value_overflows_is_left_to_the_search():
    assert_optimum(P(minimize="1/(1 + exp(x)) + (y - 1)^2", subject_to=["0 <= x <= 1000", "0 <= y <= 3"]), 0)


def test_a_bound_at_which_a_value_has_too_many_digits_is_left_to_the_search():
    formula = x = pp.variables("x")
    for _ in range(30):
        formula = abs(formula * formula + 0.1)
    assert with_monotone_fixed(P(minimize=formula, subject_to=[x >= 0.3, x <= 0.5])) is None


def test_private_parts_are_searched_alone_and_equal_ones_once():
    x, asked = pp.variables("x", 6), []
    problem = P(maximize=pp.exp(-sum(pp.sin(3 * v) + v * v for v in x)), subject_to=[x >= -2, x <= 2])
    grid = np.linspace(-2, 2, 400_001)

    def minimize(part):
        asked.append(part)
        return pp.solve(part)

    assert with_parts_at_their_best(problem, minimize) is not None and len(asked) == 1
    answer, best = solved(problem), np.exp(-6 * (np.sin(3 * grid) + grid**2).min())
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(best, rel=1e-6) and answer.bound >= best


def test_a_private_part_with_no_point_makes_the_problem_infeasible():
    problem = P(minimize="sqrt(x - 5) + sin(y)", subject_to=["0 <= x <= 2", "0 <= y <= 7"])
    assert solved(problem).status == "infeasible"


def test_a_pole_in_a_private_part_is_named_as_the_user_wrote_it():
    with pytest.raises(pp.InputError, match="denominator width "):
        pp.solve(P(minimize="sin(y) - abs(1/width)", subject_to=["-1 <= width <= 2", "0 <= y <= 7"]))


def test_a_pole_in_a_private_part_may_be_harmless_in_the_whole():
    problem = P(minimize="exp(sin(y) - abs(1/x))", subject_to=["-1 <= x <= 2", "0 <= y <= 7"])
    assert 0 <= pp.solve(problem, time_limit=5).f[0, 0] < 1e-6


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (P(minimize="t", subject_to=["t >= (x - 1)^2", "t >= (x + 1)^2"]), 1),
        (P(maximize="t", subject_to=["t <= x^2", "t <= 5", "0 <= x <= 3"]), 5),
        (P(minimize="t", subject_to=["t == x^2 - 2", "t >= 0", "0 <= x <= 3"]), 0),
        (P(maximize="t", subject_to=["t == 1000*x^2 - 3000", "t <= 0.7", "0 <= x <= 3"]), 0.7),
        (P(minimize="t - sqrt(x) + (x + 1)^2", subject_to="t >= sqrt(x)"), 1),
    ],
)
def test_epigraph_variables_become_their_definitions(problem, value):
    assert "t" not in without_epigraphs(problem).problem.variables
    assert_optimum(problem, value)


@pytest.mark.parametrize(
    ("constraints", "status"),
    [
        (["t <= x^2", "0 <= x <= 3"], "unbounded"),
        (["t >= x^3"], "unbounded"),
        (["t >= x^2 + 6", "t <= 5"], "infeasible"),
    ],
)
def test_epigraphs_without_an_optimum(constraints, status):
    answer = solved(P(minimize="t", subject_to=constraints))
    assert answer.status == status and all("t =" in curve for curve in answer.evidence)


def test_an_epigraph_variable_next_to_a_pole_needs_no_tolerance():
    cost = "atan(2*x)^3 + (2*y + 1)*(y + 1 + pi*y) + cos(1.5)"
    rules = ["1 <= x <= 3", "0.5 <= y <= 1", "1 <= z <= 3", "(z - 0.5)^1.5/(2*y - x) <= 1", f"t >= {cost}"]
    value = math.atan(2) ** 3 + 3 + math.pi + math.cos(1.5)
    assert solved(P(minimize="t", subject_to=rules, variables="x y z t")).f[0, 0] == pytest.approx(value, rel=1e-6)


def test_binaries_that_pick_one_value_become_a_catalogue():
    problem = P(minimize="(a + 2*b + 4*c + 8*d - 5)^2", subject_to=ONE_PICK, binary="a b c d")
    assert [len(values) for values in with_a_catalogue(problem).problem.choices.values()] == [4]
    assert solved(problem).x.tolist() == [[0, 0, 1, 0]]


@pytest.mark.parametrize("other", ["a + 3*b + 2*c + 4*d >= 2.5", "a <= 0", "a^2 <= 0.5"])
def test_binaries_with_another_use_stay(other):
    problem = P(minimize="(a + 2*b + 4*c + 8*d)^2", subject_to=[ONE_PICK, other], binary="a b c d")
    assert with_a_catalogue(problem) is None
    assert_optimum(problem, 4)


def test_a_picked_decimal_does_not_exceed_itself():
    size = "0.1*a + 0.2*b + 0.3*c + 0.4*d"
    assert_optimum(P(minimize=size, subject_to=[ONE_PICK, f"{size} > 0.1"], binary="a b c d"), 0.2)


def test_least_squares_in_calendar_years():
    a, b, c = pp.variables("a b c")
    answer = solved(P(minimize=sum((a + b * t + c * t * t - (t - 2000) ** 2) ** 2 for t in range(2000, 2020))))
    assert (answer.status, answer.bound, answer.x.tolist()) == ("optimal", 0, [[4e6, -4e3, 1]])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 6))
def test_least_squares_of_any_rank_agree_with_scipy(seed, rows):
    rng, x = np.random.default_rng(seed), pp.variables("x", 4)
    matrix, target = rng.integers(1, 9, (rows, 4)) * rng.choice([-1, 1], (rows, 4)), rng.integers(-9, 9, rows)
    problem = P(minimize=((matrix @ x - target) ** 2).sum(), subject_to=x[:2] >= 0, variables=x)
    theirs = 2 * lsq_linear(matrix, target, ([0, 0, -np.inf, -np.inf], np.inf), method="bvls").cost
    answer = solved(problem)
    assert answer.status == "optimal" and answer.bound <= theirs + 1e-9
    assert answer.f[0, 0] == pytest.approx(theirs, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("objective", ["(x + y - 1)^2 + x", "(x + y - 1)^2 - 1e-14*x^2"])
def test_quadratics_that_are_all_but_bounded(objective):
    assert solved(P(minimize=objective)).status == "unbounded"


def test_a_quadratic_beyond_floats_is_refused():
    with pytest.raises(pp.InputError, match="change the units"):
        pp.solve(P(minimize="1e308*x^2 + y^2"))


SHAPES = ["exp({})", "{}^3", "sin(3*{})", "abs({} - 0.5)", "sqrt({} + 0.5)", "log({} + 1)^2", "1/({} + 2)", "{}"]
TERMS = st.tuples(st.sampled_from([-2, -1, 1, 3]), st.sampled_from(SHAPES), st.sampled_from(["", "x*", "n*"]))
HOSTS = ["{}", "exp(({})/9)", "-atan({})", "({})^2", "max({}, x)"]
RULES = ["x <= 2", "x + y <= 1", "x*sqrt(y) <= 1", "y^2 + n >= 1", "x > 0"]


@settings(max_examples=40)
@given(st.tuples(TERMS, TERMS, TERMS), st.sampled_from(HOSTS), st.sampled_from(RULES), st.sampled_from([1, -1]))
def test_no_point_of_a_grid_beats_the_bound_of_a_reduced_problem(terms, host, rule, sense):
    total = " + ".join(f"({w})*{by}{shape.format(v)}" for (w, shape, by), v in zip(terms, "xyn", strict=True))
    problem = P(
        **{"minimize" if sense > 0 else "maximize": host.format(total)},
        subject_to=["0 <= x <= 2", "-0.75 <= y <= 1", "-0.5 <= n <= 2.5", rule],
        variables="x y n",
        integer="n",
    )
    grid = np.stack(np.meshgrid(np.linspace(0, 2, 33), np.linspace(-0.75, 1, 29), [0.0, 1, 2]), -1).reshape(-1, 3)
    feasible, f = checked(problem, grid)
    answer, best = solved(problem), (sense * f[feasible]).min()
    assert answer.status == "optimal" and sense * answer.bound <= best + 1e-13 * max(1, abs(best))


def test_a_front_keeps_its_shape_without_its_monotone_and_private_variables():
    problem = P(
        minimize=["x + exp(z)", "t + sin(w)"],
        subject_to=["t >= (1 - x)^2", "0 <= x <= 1", "0 <= z <= 1", "0 <= w <= 7"],
    )
    front, x = solved(problem, tol=0.01), np.linspace(0, 1, 201)
    true = np.column_stack([x + 1, (1 - x) ** 2 - 1])
    assert front.status == "optimal"
    assert ((front.f[:, None] - true) / front.ranges).max(axis=2).min(axis=0).max() <= front.gap
