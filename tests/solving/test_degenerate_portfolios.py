"""Convex fronts on data that leaves the active sets singular or not unique."""

import numpy as np
import pytest

import polypareto as pp
from polypareto.conic.quadratic import Polyhedron

COUNT = 10


def portfolio(flaw):
    random, x = np.random.default_rng(3), pp.variables("x", COUNT)
    factors, means, limits = random.integers(-9, 10, (COUNT, COUNT)), random.integers(1, 19, COUNT), []
    if flaw == "low rank":
        factors = factors[:2]
    elif flaw == "twins":
        factors[:, 1], means[:2] = factors[:, 0], 19
    elif flaw == "no risk":
        factors[:, 0], means[0] = 0, 0
    elif flaw == "repeated rows":
        limits = [2 * sum(x) == 2, sum(x) <= 1, x[0] + x[1] <= 0.25, x <= 0.25]
    elif flaw == "fixed":
        limits = [x[0] == 0.1, x[1] + x[2] == 0]
    risk = x @ (factors.T @ factors) @ x
    return pp.Problem(minimize={"risk": risk}, maximize={"mean": means @ x}, subject_to=[x >= 0, sum(x) == 1, *limits])


@pytest.mark.parametrize("flaw", ["low rank", "twins", "no risk", "repeated rows", "fixed"])
def test_warm_solves_prove_a_gap_that_no_point_of_cold_ones_beats(flaw, monkeypatch):
    answer, tries = pp.solve(portfolio(flaw), tol="1%"), []
    monkeypatch.setattr(Polyhedron, "_by_active_sets", lambda *_: tries.append(1))
    cold = pp.solve(portfolio(flaw), tol=1e-3)
    assert tries and answer.status == cold.status == "optimal"
    losses = (answer.f - cold.f[:, None]) * [1, -1] / answer.units.at(answer.f)
    assert losses.max(axis=2).min(axis=1).max() <= answer.gap
