"""Guo and Jiao's conic pair on its own, and ahead of the exchange method."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval, chebvander
from scipy.optimize import linprog

import polypareto as pp
from polypareto.solving.conflict import unexplained

EXAMPLES = Path(__file__).parents[2] / "benchmarks/problems/guo-jiao"
t, u, v, error = pp.variables("t u v error")
INTERVAL = [t >= -1, t <= 1]


@pytest.fixture(autouse=True, scope="module")
def _without_search_or_descent():
    def refuse(*_):
        raise AssertionError("the pair had help")

    pp.solve(pp.Problem(minimize="x^4 - x", subject_to="x^2 <= 1"))  # loading the kernels runs a search
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("polypareto.pareto.engine.minimize", refuse)
        patch.setattr("polypareto.semi_infinite.exchange.Exchange.run", refuse)
        yield


def nearest(target, basis, parameters=t, where=INTERVAL):
    """The best uniform approximation, with the error as the last variable."""
    names = [f"c{k}" for k in range(len(basis))]
    miss = target - sum(c * term for c, term in zip(pp.variables(" ".join(names)), basis, strict=True))
    within = pp.for_all(parameters, where=where, require=[miss <= error, miss >= -error])
    return pp.Problem(minimize=error, subject_to=within, variables=[*names, "error"])


def chebyshev(count):
    basis = [t**0, t]
    while len(basis) < count:
        basis.append(2 * t * basis[-1] - basis[-2])
    return basis


def test_example_4_1():
    answer = pp.solve(pp.read(EXAMPLES / "4.1.toml"), method="conic")
    assert (answer.status, answer.proof, answer.method, answer.rounds[0].order) == ("optimal", "safe", "conic", 4)
    assert answer.x[0] == pytest.approx([0.7377, 0.6033], abs=1e-4) and round(answer.rounds[0].value, 4) == 0.0578


@pytest.mark.parametrize(
    ("case", "start", "x"),
    [
        ("I", [-1, 1], [-0.21385, 0.83188]),
        ("II", [0, 1], [-1, 0]),
        ("III", [-0.6, 0.5], [0, 1 - 2**0.5]),
        ("IV", [-0.5, 0.5], [5**0.5 - 2, 0]),
    ],
)
def test_example_5_1(case, start, x):
    answer = pp.point(pp.read(EXAMPLES / f"5.1-{case}.toml"), "conic", start=start)
    assert answer.status == "optimal" and answer.pareto and answer.x[0] == pytest.approx(x, abs=1e-4)
    assert {own.step for own in answer.rounds} == {"P1", "P2"} and answer.rounds[0].ranks[-1] == 1


def test_thirty_powers_by_default():
    answer = pp.solve(nearest(2**29 * t**30, [t**k for k in range(30)]))
    assert (answer.status, answer.proof, answer.method, answer.exact_case) == ("optimal", "safe", "conic", 1)
    assert answer.bound <= 1 <= answer.f[0, 0] + 1e-12


def test_a_denominator_in_the_parameter():
    answer = pp.solve(nearest(1 / (1 + 25 * t**2), chebyshev(12)), method="conic")
    grid = np.linspace(-1, 1, 20001)
    largest = np.abs(1 / (1 + 25 * grid**2) - chebval(grid, answer.x[0, :-1])).max()
    assert answer.status == "optimal" and answer.bound - 1e-6 <= largest <= answer.f[0, 0] + 1e-12


def test_a_box():
    basis = [u**i * v**j for i in range(5) for j in range(5 - i)]
    answer = pp.solve(nearest(u**3 * v**2, basis, [u, v], [u >= 0, u <= 2, v**2 <= 1]))
    assert (answer.status, answer.method, answer.exact_case) == ("optimal", "conic", None)
    assert answer.bound <= 1 / 8 <= answer.f[0, 0] + 1e-12  # the error is T_3(u - 1) T_2(v) / 8


def test_wide_bounds_and_an_equation():
    ring = pp.for_all("t", where="1000 <= t <= 1001", require="(x - 500)^2 + y^2 <= 1 + (t - 1000.5)^2")
    problem = pp.Problem(maximize="x + y - z^4", subject_to=[ring, "x + z == 500.6", "-1e4 <= z <= 1e4"])
    answer = pp.solve(problem, method="conic")
    x = np.linspace(-1, 1, 200001)
    best = (500 + x + np.sqrt(1 - x**2) - (0.6 - x) ** 4).max()
    assert answer.status == "optimal" and answer.f[0, 0] - 1e-8 <= best <= answer.bound


@unexplained()  # the conflict is found by the search
def test_an_empty_set_is_proven():
    never = pp.for_all("t", where="0 <= t <= 1", require="(x - t)^2 <= 0.2")
    assert pp.solve(pp.Problem(minimize="x", subject_to=[never, "x^2 <= 4"]), method="conic").status == "infeasible"


@pytest.mark.parametrize(
    ("objective", "require", "options", "message"),
    [
        ("x^2", None, {}, "needs a problem with for_all"),
        (["x", "-x"], "x >= t", {}, "one objective"),
        ("x", "x >= t", {"all_minimizers": True}, "one minimizer"),
        ("x^4", "x >= t", {"order": 1}, "least order is 2"),
        ("x", "t/x <= 1", {}, "polynomial requirements"),
    ],
)
def test_refusals(objective, require, options, message):
    block = [pp.for_all("t", where="0 <= t <= 1", require=require)] if require else []
    with pytest.raises(pp.InputError, match=message):
        pp.solve(pp.Problem(minimize=objective, subject_to=block), method="conic", **options)


@settings(max_examples=10)
@given(st.lists(st.integers(-9, 9), min_size=7, max_size=7), st.integers(0, 6))
def test_a_linear_bound_agrees_with_a_fine_grid(c, limit):
    problem = nearest(sum(a * term for a, term in zip(c, chebyshev(7), strict=True)) + t**7, chebyshev(3))
    capped = pp.Problem(minimize=error, subject_to=[*problem.for_all, f"c0 + c1 <= {limit}"])
    answer, grid = pp.solve(capped, method="conic"), np.cos(np.linspace(0, np.pi, 601))
    target, basis, ones = chebval(grid, c) + grid**7, chebvander(grid, 2), np.ones((len(grid), 1))
    rows = np.block([[basis, -ones], [-basis, -ones], [np.array([[1, 1, 0, 0]])]])
    x = linprog([0, 0, 0, 1], rows, [*target, *-target, limit], bounds=(None, None)).x
    fine = np.linspace(-1, 1, 100001)
    reached = np.abs(chebval(fine, c) + fine**7 - chebval(fine, x[:3])).max()
    assert answer.status == "optimal" and x[3] - 1e-6 <= answer.f[0, 0] and answer.bound <= reached + 1e-7


@settings(max_examples=10)
@given(st.lists(st.integers(-4, 4), min_size=8, max_size=8))
def test_no_feasible_point_beats_the_bound_even_without_convexity(c):
    def slack(x, y, t):
        return 2 + c[0] * x * t + c[1] * y * t**2 + c[2] * x * y * t**3 + c[3] * x**2 * (1 - t)

    def cost(x, y):
        return (c[4] * x + c[5] * y + c[6] * x * y + c[7] * x**2) / (3 + x)

    x, y = pp.variables("x y")
    constraints = [x**2 <= 1, y**2 <= 1, pp.for_all(t, where=INTERVAL, require=slack(x, y, t) >= 0)]
    answer = pp.solve(pp.Problem(minimize=cost(x, y), subject_to=constraints, variables="x y"), method="conic", order=2)
    xs, ys = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, 41)] * 2))
    ts = np.linspace(-1, 1, 401)
    assert (cost(xs, ys)[slack(xs[:, None], ys[:, None], ts).min(axis=1) >= 1e-4] >= answer.bound).all()
    assert all(slack(*point, ts).min() >= -1e-9 for point in answer.x)
