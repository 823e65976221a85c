import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linear.brute_force import random_data
from scipy.optimize import linprog
from scipy.spatial import KDTree

import polypareto as pp
from polypareto.decisions.samples import spread_points


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.booleans())
def test_samples_are_feasible_and_efficient(seed, every_vertex):
    data = random_data(seed, bounded=True)
    answer = pp.solve(data.problem, all_minimizers=every_vertex)
    x, f = spread_points(answer, 12)
    assert len(f) == len(answer.f) + (12 if len(np.unique(answer.f, axis=0)) > 1 else 0)
    costs, normals, levels, signs, _ = data
    assert (x @ normals.T >= levels - 1e-9).all() and np.allclose(x @ costs.T, f * signs)
    for values in (f * signs)[len(answer.f) :: 3]:
        rows, limits = np.vstack([costs, -normals]), np.concatenate([values + 1e-11, -levels])
        assert linprog(costs.sum(axis=0), rows, limits, bounds=(None, None)).fun > values.sum() - 1e-6


@pytest.mark.parametrize("count", [3, 4])
def test_a_face_is_covered_evenly_whatever_the_units(count):
    units = 100.0 ** np.arange(count)
    problem = pp.LinearProblem(minimize=np.diag(units), matrix=[[1] * count], row_lower=1, lower=0, upper=1)
    points = KDTree(spread_points(pp.solve(problem), 300)[1] / units)
    widest_hole = points.query(np.random.default_rng(1).dirichlet(np.ones(count), 3000))[0].max()
    assert widest_hole < 1.5 * points.query(points.data, 2)[0][:, 1].min()


def test_every_efficient_face_gets_points():
    vertices = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [3, -1, 0.5]])
    problem = pp.LinearProblem(minimize=vertices.T, matrix=[[1] * 4], row_lower=1, row_upper=1, lower=0)
    x, _ = spread_points(pp.solve(problem), 200)
    assert ((x[:, 3] > 0.01) & (x[:, 3] < 0.99)).sum() > 5 and (x[:, :3] > 0.01).all(axis=1).sum() > 20
