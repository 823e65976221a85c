"""The walk against Benson's algorithm, which is exact too: the two must agree in every digit."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.linear import driver
from polypareto.linear.walk import walker
from polypareto.linear.walk.pivots import Pivots

SEEDS = st.integers(0, 10**6)


def generic(seed, spread=0):
    """A problem around a feasible point, with equations, ranges, and fixed, boxed and free variables."""
    random = np.random.default_rng(seed)
    count, height, width = random.integers(2, 5), random.integers(2, 7), random.integers(3, 7)
    goals, rows, columns = (10.0 ** random.integers(-spread, spread + 1, size) for size in (count, height, width))
    matrix, inside = random.normal(size=(height, width)), random.normal(size=width)
    centre = np.append(inside, matrix @ inside)
    low, high = centre - random.random(len(centre)), centre + random.random(len(centre))
    kinds = random.choice(5, len(centre), p=[0.65, 0.1, 0.1, 0.05, 0.1])
    low[(kinds == 1) | (kinds == 3)], high[(kinds == 2) | (kinds == 3)] = -np.inf, np.inf
    low[kinds == 4] = high[kinds == 4] = centre[kinds == 4]
    units = np.append(1 / columns, rows)
    low, high = low * units, high * units
    return pp.LinearProblem(
        minimize=goals[:, None] * random.normal(size=(count, width)) * columns,
        matrix=rows[:, None] * matrix * columns,
        row_lower=low[width:],
        row_upper=high[width:],
        lower=low[:width],
        upper=high[:width],
    )


def by_benson(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver.Findings, "_walk", lambda *_: False)
        return pp.solve(problem)


def has_walked(answer):
    return answer.status == "optimal" and answer.statistics["linear_programs"] == 1


def assert_same(answer, other):
    assert (answer.status, answer.proof, answer.gap) == (other.status, other.proof, other.gap)
    if answer.status == "optimal" and not len(answer.upper_image.lines):
        assert answer.x.tolist() == other.x.tolist()
        for field in ("vertices", "directions", "facets"):
            assert getattr(answer.upper_image, field).tolist() == getattr(other.upper_image, field).tolist()


@occurring(20, SEEDS, st.sampled_from([0, 8]), examples=40)
def test_the_answer_is_that_of_benson(seed, spread):
    assert_same(answer := pp.solve(problem := generic(seed, spread)), by_benson(problem))
    return has_walked(answer)


@occurring(10, SEEDS, examples=20)
def test_no_feasible_point_is_beyond_a_facet(seed):
    random = np.random.default_rng(seed)
    costs, matrix = random.normal(size=(3, 6)), random.random((4, 6))
    answer = pp.solve(pp.LinearProblem(minimize=costs, matrix=matrix, row_upper=1, lower=0))
    x = random.random((500, 6)) ** 12
    x /= (x @ matrix.T).max(axis=1, keepdims=True)
    facets = answer.upper_image.facets
    assert (x @ costs.T @ facets[:, :-1].T >= facets[:, -1] - 1e-12).all()
    return has_walked(answer)


@pytest.mark.parametrize("test", ["along_edges", "across_ridges"])
@pytest.mark.parametrize("seed", range(6))
def test_ratio_tests_on_wrong_data_do_no_harm(monkeypatch, test, seed):
    random, honest = np.random.default_rng(seed), getattr(Pivots, test)

    def misled(pivots, question):
        pivots._inverse = pivots._inverse * random.uniform(0.7, 1.3, pivots._inverse.shape)
        return honest(pivots, question)

    monkeypatch.setattr(Pivots, test, misled)
    assert_same(pp.solve(generic(seed)), by_benson(generic(seed)))


@pytest.mark.parametrize("excess", [Fraction(0), Fraction(1, 10**30), Fraction(1, 10**6)])
def test_a_corner_that_is_barely_cut_off(excess):
    rows = ["2*x + y >= 3", "x + 2*y >= 3", f"x + y >= 2 + {excess}", "x >= 0", "y >= 0"]
    answer = pp.solve(pp.Problem(minimize=["9*x + y", "x + 9*y"], subject_to=rows))
    assert (answer.proof, len(answer.f)) == ("exact", 4 if excess else 3)
    assert has_walked(answer) == (excess > 1e-9)


def test_sparse_blocks():
    random = np.random.default_rng(0)
    matrix = random.random((30, 40)) * (random.random((30, 40)) < 0.1)
    problem = pp.LinearProblem(maximize=random.random((2, 40)), matrix=matrix, row_upper=1, lower=0, upper=3)
    assert_same(answer := pp.solve(problem), by_benson(problem))
    assert has_walked(answer)


def test_a_full_memory_leaves_no_claim(monkeypatch):
    monkeypatch.setattr(walker, "available_bytes", lambda: 20_000)
    random = np.random.default_rng(0)
    problem = pp.LinearProblem(maximize=random.random((3, 20)), matrix=random.random((9, 20)), row_upper=1, lower=0)
    answer = pp.solve(problem)
    assert (answer.status, answer.stopped, answer.upper_image) == ("approximate", "memory limit", None)
