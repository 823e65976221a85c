"""Algorithms 3.1 and 4.5 of Zhong's thesis on their own, and worst cases of maxima."""

import runpy
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import polypareto as pp
from polypareto.pareto.engine import Engine

THESIS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/papers/zhong_distributions.py"))
SCARF = {"support": "d >= 0", "moments": ["E[d] == 10", "E[d^2] == 109"]}
MEAN = {"support": "0 <= d <= 4", "moments": "E[d] == 1"}


def problem(minimize, subject_to=(), names="d", **random):
    return pp.Problem(minimize=minimize, subject_to=subject_to, random=pp.random(names, **random))


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(Engine, "minimize", lambda *_: pytest.fail("the search was asked"))


@pytest.mark.parametrize(
    ("name", "order", "value"),
    [
        ("4.9", 3, -0.03255964),
        ("4.10", 2, 0.01601673),
        ("4.11", 2, -12.64199934),
        ("4.12", 2, -0.85128459),
        ("4.12, other losses", 2, -1.01364682),
        ("4.13", 2, -7.5),
    ],
)
def test_the_examples_of_chapter_4(name, order, value, no_search):
    answer = pp.solve(THESIS["robust_examples"]()[name], method="drom")
    assert (answer.status, answer.proof, answer.method, answer.rounds[0].order) == ("optimal", "safe", "drom", order)
    assert (answer.f[0, 0], answer.rounds[0].value) == pytest.approx((value, value), abs=1e-6)


@pytest.mark.parametrize(
    ("example", "means", "epsilon", "value", "tight"),
    [
        ("3_4", (-0.42, -2.51), 0.01, 1.0507717, True),
        ("3_5", (0.5, 2.001), 0.001, -0.50025, True),
        ("3_6", (2.01, 6.13), 0.1, -0.389815, False),
    ],
)
def test_the_examples_of_chapter_3(example, means, epsilon, value, tight, no_search):
    answer = pp.solve(THESIS[f"_example_{example}"](means, epsilon), method="psaa")
    assert answer.method == "psaa" and answer.relaxation_value == pytest.approx(value, abs=1e-4)
    assert answer.tight == (answer.rounds[-1].ranks[1] == 1) == tight


def test_the_order_rises_until_the_moments_have_a_measure(no_search):
    u = [f"u{i}" for i in range(5)]
    losses = [f"x{i}*({u[i]}*({u[i - 4]} - {u[i - 3]} + {i + 1}/5*{u[i]}) - {u[i - 1]}^3)" for i in range(5)]
    moments = [f"E[{'*'.join(m)}] >= 0.1" for k in (1, 2, 3) for m in combinations_with_replacement(u, k)]
    simplex = ["x0 + x1 + x2 + x3 + x4 == 1", *(f"x{i} >= 0" for i in range(5))]
    stated = problem(f"E[{' + '.join(losses)}]", simplex, u, support=[f"0 <= {v} <= 1" for v in u], moments=moments)
    best, low = pp.solve(stated), pp.solve(stated, method="drom", order=2)
    assert (best.status, best.method) == ("optimal", "drom")
    assert [one.order for one in best.rounds if one.step == "(4.18)"] == [2, 3]
    assert low.status == "approximate" and low.bound < best.f[0, 0] < low.f[0, 0]


@pytest.mark.parametrize(
    ("stated", "value"),
    [
        (problem("E[-0.5*x + 0.75*max(x - d, 0)]", "x >= 0", **SCARF), 1.5 / 2**0.5 - 5),
        (problem("E[0.25*x - 0.75*min(x, d)]", "x >= 0", **SCARF), 1.5 / 2**0.5 - 5),
        (problem("t + 20*E[max(d - t, 0)]", **SCARF), 10 + 3 * 19**0.5),
        (problem("E[abs(x - d)]", **SCARF), 3),
        (problem("x", "E[max(d - x, 0)] <= 0.25", **MEAN), 3),
        (problem("E[max(x - d, 0, 2*d - 6)] - 0.5*x", "0 <= x <= 2", **MEAN), 0.5),
        (problem("E[max(x - d, max(0, 2*d - 6))] - 0.5*x", "0 <= x <= 2", **MEAN), 0.5),
        (problem("E[max(x - d, 0)] - 2*x", "0 <= x <= 3", support="d >= 0", moments="E[d] == 1"), -3),
        (problem("E[(x - d)^2]", "1 <= x <= 3", support="d >= 0", moments=["E[d] <= 1", "E[d^2] <= 4"]), 5),
        (problem("E[max(x - d, 0)] - 2*x/3", "x >= 0", moments=["E[d] == 1e6", "E[(d - 1e6)^2] <= 2e8"]), -6.6e5),
    ],
)
def test_maxima_and_worst_cases_that_are_not_attained(stated, value):
    answer = pp.solve(stated, time_limit=60)
    assert (answer.status, answer.proof) == ("optimal", "safe") and len(answer.worst_case.atoms[0]) == 1
    assert answer.f[0, 0] == pytest.approx(value, rel=2e-6, abs=2e-6) and answer.bound <= value + 1e-12 * abs(value)


def test_a_maximum_with_integers_and_in_a_saved_answer(tmp_path):
    stated = pp.Problem(
        minimize="E[max(x - d, 0)] - 2*x/3", subject_to="0 <= x <= 20", integer="x", random=pp.random("d", **SCARF)
    )
    answer = pp.solve(stated)
    assert answer.x.tolist() == [[11]] and answer.f[0, 0] == pytest.approx((1 + 10**0.5) / 2 - 22 / 3, abs=1e-5)
    answer.save(tmp_path / "answer.json")
    assert pp.load(tmp_path / "answer.json").problem.objectives == stated.objectives


def test_samples_bound_the_moments_inside_a_maximum():
    stated = problem("E[max(x - d^2, 0)]", support="0 <= d <= 4", samples=[1, 2, 3], confidence=0.9)
    assert sorted(estimate.polynomial.degree for estimate in stated.random.estimates) == [1, 2]


@pytest.mark.parametrize(
    ("goal", "options", "words"),
    [
        ("E[min(x, d)]", {}, "smaller value of it is always worse"),
        ("E[x*max(d, 1)]", {}, "sign of its factor"),
        ("E[max(x, d)^2]", {}, "raised to a power"),
        ("E[max(d - E[d], x)]", {}, "hold a worst case"),
        ("E[max(x/d, 1)]", {}, "denominator"),
        ("E[x*d^4]", {"method": "drom", "order": 1}, "least order is 2"),
        ("E[exp(x)*d]", {"method": "drom"}, "drom needs"),
        ("x", {"method": "drom"}, "drom needs"),
        ("E[x*d]", {"method": "psaa"}, "psaa needs"),
    ],
)
def test_refusals(goal, options, words):
    with pytest.raises(pp.InputError, match=words):
        pp.solve(problem(goal, "-1 <= x <= 1", **MEAN), **options)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6))
def test_no_point_beats_the_bound(c):
    loss = f"max({c[0]}*x*d + {c[1]}*d^2 + x - 4*d, {c[2]}*x + {c[3]}*d) + {c[4]}*x^2*d + {c[5]}*x"
    moments = ["E[d] == 0.25", "E[d^2] <= 0.5"]
    answer = pp.solve(problem(f"E[{loss}]", "-1 <= x <= 1", support="-1 <= d <= 1", moments=moments), method="drom")
    d = np.linspace(-1, 1, 401)

    def worst(x):
        values = np.maximum(c[0] * x * d + c[1] * d**2 + x - 4 * d, c[2] * x + c[3] * d) + c[4] * x**2 * d + c[5] * x
        return -linprog(-values, [d**2], [0.5], [d**0, d], [1, 0.25]).fun

    assert worst(answer.x[0, 0]) <= answer.f[0, 0] + 1e-7
    assert answer.bound <= min(map(worst, [*np.linspace(-1, 1, 9), answer.x[0, 0]])) + 1e-4  # the grid's error
