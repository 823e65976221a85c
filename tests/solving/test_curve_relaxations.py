"""Curves by the paper's relaxation at a chosen order, by cliques, and in pieces."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import random_problems
from hypothesis import given, settings
from hypothesis import strategies as st
from known_fronts import excess

import polypareto as pp
from polypareto.pareto.curves import pieces, truncation
from polypareto.report.summary import summary

TWO_PIECES = pp.read(Path(__file__).parents[2] / "examples" / "two-pieces.toml")
PARABOLIC = pp.Problem(minimize=["-x1", "x1 + x2^2"], subject_to=["x2 >= x1^2", "x1 + 2*x2 <= 3"])


def test_method_a_on_the_first_example():
    answer = pp.curve(PARABOLIC, "sum", 4, order=5)
    first, second = answer.curve(np.linspace(0.1, 0.9, 50)).T
    assert np.abs(first**4 - first - second).max() < 0.1 * answer.curve.units[1]
    ((order, ranks),) = [(one.order, one.ranks) for one in answer.rounds]
    assert (answer.method, order, len(ranks), answer.statistics["moments"]) == ("sum", 5, 6, 286)


def test_method_b_on_the_second_example():
    answer = pp.curve(TWO_PIECES, "chebyshev", 4, order=4)
    t, scaled = np.linspace(0, 1, 101), (answer.f - answer.curve.origin) / answer.curve.units
    best = np.maximum(np.outer(t, scaled[:, 0]), np.outer(1 - t, scaled[:, 1])).min(axis=1)
    assert (answer.curve.least(t) <= best).all()
    assert 0.95 < answer.rounds[0].value / np.trapezoid(best, t) <= 1  # Lemma 3.6 (i): it rises towards the integral


def test_an_order_too_high_for_the_memory_is_not_built():
    answer = pp.curve(PARABOLIC, order=100)
    assert (answer.status, answer.stopped) == ("unknown", "memory limit") and "lower order" in answer.message


def test_pieces_follow_the_jump_of_the_second_example(tmp_path):
    answer = pp.curve(TWO_PIECES, tol=1e-3)
    assert (answer.status, answer.proof) == ("optimal", "safe") and answer.gap <= 1e-3
    assert -1e-3 < excess(answer.curve, pp.solve(TWO_PIECES, tol=2e-4).f) <= 0
    first, second = ((answer.f - answer.curve.origin) / answer.curve.units).T
    below = (answer.curve(np.linspace(0, 1, 20001))[:, 1] - answer.curve.origin[1]) / answer.curve.units[1]
    assert answer.gap == pytest.approx(np.diff(first) @ second[:-1] - below.mean(), abs=5e-5)
    answer.save(tmp_path / "curve.json")
    assert pp.load(tmp_path / "curve.json").curve == answer.curve and "Piece 2" in summary(answer)


def test_pieces_of_maximized_objectives_in_large_units():
    answer = pp.curve(pp.Problem(maximize=["1e6 + 1000*x", "y/1000"], subject_to="x^2 + y^2 <= 1"), degree=2, tol=1e-3)
    x = np.linspace(0.001, 0.999, 999)
    room = 1000 * answer.curve.limit(1e6 + 1000 * x) - np.sqrt(1 - x**2)
    assert len(answer.curve.pieces) > 1 and room.min() >= 0 and room.mean() <= answer.gap <= 1e-3
    assert 1000 * float(answer.curve.limit(1e6 + 600)) == pytest.approx(0.8, abs=2e-3)


@settings(max_examples=6)
@given(random_problems.problems(2), st.integers(1, 3))
def test_no_feasible_point_lies_below_a_curve_in_pieces(drawn, degree):
    problem, table = drawn
    with patch.object(pieces, "MOST_PIECES", 3):
        answer = pp.curve(problem, degree=degree, tol=0.01, order=3)
    if answer.curve is None:
        assert answer.status == "none" or (answer.status in ("infeasible", "unknown") and not len(table))
    else:
        assert excess(answer.curve, table) <= 0


def chain(seed, count, more=()):
    """Two quadratic chains on a box, and their values at many points."""
    random, names = np.random.default_rng(seed), [f"x{i}" for i in range(count)]
    weights = random.uniform(-1, 1, (2, 3, count)).round(2)
    formulas = [
        " + ".join(f"({a})*x{i}^2 + ({b})*x{i} + ({c})*x{i}*x{max(i - 1, 0)}" for i, (a, b, c) in enumerate(own.T))
        for own in weights
    ]
    x = np.clip(random.normal(0, 1.5, (20000, count)), -1, 1)
    terms = np.stack([x**2, x, x * x[:, np.maximum(np.arange(count) - 1, 0)]], axis=1)
    limits = [f"-1 <= {name} <= 1" for name in names]
    return (
        pp.Problem(variables=names, minimize=formulas, subject_to=[*limits, *more]),
        x,
        np.einsum("pij,kij->pk", terms, weights),
    )


@pytest.fixture
def only_cliques(monkeypatch):
    def first_sparse(truncations, *_):
        return min((one for one in truncations if one.cliques), key=lambda one: (one.variables_order, -one.order))

    monkeypatch.setattr(truncation, "_first_that_fits", first_sparse)


@pytest.mark.parametrize("seed", range(2))
def test_no_feasible_point_lies_below_a_sparse_curve(only_cliques, seed):
    problem, x, values = chain(seed, 8, ["x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7 <= 1", "x0 + x1 >= -1"])
    answer, feasible = pp.curve(problem), (x.sum(axis=1) <= 1) & (x[:, 0] + x[:, 1] >= -1)
    assert (answer.statistics["cliques"], answer.proof) == (7, "safe") and answer.gap < 0.2
    assert excess(answer.curve, np.vstack([values[feasible], answer.f])) <= 0


@pytest.mark.parametrize("method", ["sublevel", "sum", "chebyshev"])
def test_cliques_with_a_long_equation(only_cliques, method):
    names = [f"x{i}" for i in range(8)]
    squares = [" + ".join(f"({x} - {shift * (-1) ** i})^2" for i, x in enumerate(names)) for shift in (0, 1)]
    problem = pp.Problem(
        minimize=squares, subject_to=[" + ".join(names) + " == 0", *(f"-2 <= {x} <= 2" for x in names)]
    )
    answer = pp.curve(problem, method)
    first, second = answer.curve(np.linspace(0.2, 0.8, 9)).T / 8
    assert answer.statistics["cliques"] >= 8 and second == pytest.approx((1 - np.sqrt(first)) ** 2, abs=0.03)
