"""Runs that are stopped at any moment and taken up at other tolerances, checked against all points of a grid."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import polypareto as pp
from polypareto.runtime.budget import Budget
from polypareto.statuses import Stop

RELEASE = Path(__file__).parents[1] / "compatibility" / "b98ac4f"
GRID = np.array(list(itertools.product(range(-8, 9), repeat=3)), float).T


def model(seed):
    """One objective to minimize and one to maximize, and their values at the whole numbers that are feasible."""
    random, x = np.random.default_rng(seed), pp.variables("x", 3)
    slopes, offsets = random.integers(-4, 5, (2, 3, 3)), random.integers(-40, 41, 2)

    def values(at):
        return [(a @ at + 1) * (b @ at - 2) + 3 * (c @ at) + d for (a, b, c), d in zip(slopes, offsets, strict=True)]

    cost, gain = values(x)
    problem = pp.Problem(
        minimize={"cost": cost / 1000},
        maximize={"gain": gain * 1000},
        subject_to=[x >= -8, x <= 8, x @ x <= 90],
        integer=x if seed % 2 else x[:1],
    )
    return problem, np.column_stack(values(GRID[:, (GRID**2).sum(axis=0) <= 90])) * [1e-3, 1e3]


def gap_on(answer, values):
    units = np.array(answer.ranges) if answer.units is None else answer.units.at(answer.f)
    return max((((answer.f - value) * [1, -1] - 1e-12 * np.abs(value)) / units).max(axis=1).min() for value in values)


@pytest.fixture
def solve_for(monkeypatch):
    """Solves until a budget has been asked so many times, which unlike a time limit is the same on any machine."""

    def solve(problem, looks, **options):
        budget, count, is_spent = Budget(), itertools.count(), Budget.is_spent

        def counted(self):
            if next(count) == looks:
                budget.stop(Stop.TIME_LIMIT)
            return is_spent(self)

        with monkeypatch.context() as patch:
            patch.setattr("polypareto.solving.question.Budget", lambda limit: budget)
            patch.setattr(Budget, "is_spent", counted)
            return pp.solve(problem, **options)

    return solve


@pytest.mark.parametrize("by_checkpoint", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_gap_of_a_chain_is_true(seed, by_checkpoint, solve_for, tmp_path):
    problem, values = model(seed)
    chain = [(0.01, 3), ("20%", 20), ({"cost": 0.004, "gain": "3%"}, 40), (0.002, 80), ("2%", None)]
    answers, options = [], {"checkpoint": tmp_path / "search.npz"} if by_checkpoint else {}
    for tol, looks in chain:
        earlier = answers[-1] if answers and not by_checkpoint else problem
        solve_for(earlier, looks, tol=tol, **options).save(tmp_path / "result.json")
        answers.append(pp.load(tmp_path / "result.json"))
    assert answers[0].stopped == "time limit" and answers[-1].status == "optimal"
    assert any(answer.statistics.get("resumed_regions") for answer in answers)
    assert all(gap_on(answer, values) <= answer.gap for answer in answers if answer.gap is not None)


def test_decisions_hold_with_a_share_of_each_value():
    problem = pp.Problem(minimize={"error": "1/x^3"}, maximize={"saving": "-x^2"}, subject_to="1 <= x <= 100")
    lower, upper = pp.solve(problem, tol="30%").hypervolume([2, -20000])[:2]
    # The integral of 2 - x^-3 over x^2 from 1 to 10,000, and the strip beyond it.
    assert lower <= 2 * 9999 - 2 * (1 - 1 / 100) + (2 - 1e-6) * 10000 <= upper < lower + 5


@pytest.mark.parametrize("name", ["front", "window", "integer", "functions", "linear", "certified-infeasible"])
def test_a_result_of_the_release_goes_on(name):
    earlier = pp.load(RELEASE / f"{name}.json")
    answer = pp.solve(earlier, tol=earlier.tolerance / 4)
    assert answer.status == earlier.status
    assert answer.status == "infeasible" or answer.gap <= earlier.tolerance / 4
