"""A solver that fails, stalls or lies on cue may cost the proof, but never makes a claim false."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import polypareto as pp
from polypareto.conic.solution import Solution, SolverStatus
from polypareto.conic.solvers import SOLVERS
from polypareto.search.heuristics.protocol import Heuristics


def faulty(fault, every, faults):
    calls, rng, honest = itertools.count(), np.random.default_rng(0), SOLVERS["tuned"]

    def solve(program, settings):
        found = honest(program, settings)
        if next(calls) % every:
            return found
        faults.append(fault)
        noise = rng.normal(size=program.entries)
        return {
            "fails": lambda: Solution.failure(program),
            "stalls": lambda: honest(program, replace(settings, max_iterations=1)),
            "noise": lambda: replace(
                found, status=SolverStatus.OPTIMAL, error=0.0, dual=noise, point=rng.normal(size=len(found.point))
            ),
            "slight noise": lambda: replace(found, dual=found.dual + 1e-2 * noise),
            "inflated": lambda: replace(found, dual=3 * found.dual, multipliers=3 * found.multipliers),
            "not a number": lambda: replace(found, dual=noise * np.nan, point=found.point * np.nan),
            "cries infeasible": lambda: replace(found, status=SolverStatus.INFEASIBLE),
            "cries unbounded": lambda: replace(found, status=SolverStatus.UNBOUNDED),
        }[fault]()

    return solve


FAULTS = ["fails", "stalls", "noise", "slight noise", "inflated", "not a number", "cries infeasible", "cries unbounded"]


@pytest.fixture(params=itertools.product(FAULTS, (1, 3)), ids=str)
def sabotage(request, monkeypatch, without_linear_rung):
    """Gives whether the solver is mostly honest, so that the search must still prove its claim."""
    faults = []
    pp.solve(pp.Problem(minimize="x", subject_to="x^2 <= 1"))  # loads the kernels with the honest solver
    monkeypatch.setitem(SOLVERS, "auto", faulty(*request.param, faults))
    # Without seeds the search starts far from the answer, so a region dropped in error would show.
    monkeypatch.setattr(Heuristics, "seed", lambda self, **_: None)
    yield request.param[1] > 1
    assert faults


def test_one_objective(sabotage):
    """The six-hump camel, whose least value is -1.0316284535."""
    box = ["-3 <= x <= 3", "-2 <= y <= 2"]
    problem = pp.Problem(minimize="(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", subject_to=box)
    solved, bounded = pp.solve(problem, time_limit=30 if sabotage else 0.5), pp.bound(problem, 3)
    assert solved.bound is not None and (solved.status == "optimal" or not sabotage)
    for answer in (solved, bounded):
        assert answer.status != "infeasible"
        assert answer.bound is None or answer.bound <= -1.03162845
        assert answer.status != "optimal" or answer.f[0, 0] < -1.031627


def test_a_front_in_two_pieces(sabotage):
    problem = pp.Problem(minimize=["x", "y"], subject_to=["(x^2 + y^2)^2 - 2*(x - y)^2 + 1 <= 0", "x^2 + y^2 <= 9"])
    answer = pp.solve(problem, tol=0.02, time_limit=30 if sabotage else 0.5)
    assert answer.status == "optimal" if sabotage else answer.status != "infeasible"
    x, y = np.mgrid[-2:2:80j, -2:2:80j].reshape(2, -1)
    feasible = np.column_stack([x, y])[(x**2 + y**2) ** 2 - 2 * (x - y) ** 2 + 1 <= 0]
    if answer.gap is not None:
        assert ((answer.f - feasible[:, None]) / answer.ranges).max(axis=2).min(axis=1).max() <= answer.gap


def test_the_search_for_a_box(sabotage):
    """An ellipse whose leftmost point has x = -20 / sqrt(3)."""
    answer = pp.solve(pp.Problem(minimize="x", subject_to="x^2 + x*y + y^2 <= 100"), time_limit=30 if sabotage else 0.5)
    assert answer.status == "optimal" if sabotage else answer.status != "infeasible"
    assert answer.bound is None or answer.bound <= -20 / 3**0.5 + 1e-7
