"""What keeps fronts of very many points fast, held against the plain way."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.search import LocalSolver
from polypareto.search.front.archive import Archive
from polypareto.search.node import Node


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(2, 3), st.booleans())
def test_sifting_cuts_and_corners_leaves_every_gap_as_it_is(seed, count, is_sorted):
    rng = np.random.default_rng(seed)

    def on_sphere(number):
        points = rng.uniform(0.01, 1, (number, count))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        return points[np.argsort(points[:, 0])] if is_sorted else points

    node, units = Node.above(None, np.full(count, -1.0)), rng.uniform(0.5, 2, count)
    node.cuts = np.column_stack([on_sphere(150), np.full(150, -1.0)])
    node.cleared, upper_bounds = -on_sphere(300) + 1e-3, -on_sphere(1300) + rng.uniform(0, 2e-3, (1300, count))
    upper_bounds[0, 0] = np.inf
    node.high = np.zeros(count)
    gaps = np.array([node.gap(u[None], units, np.inf).value for u in upper_bounds])
    limit, places = np.sort(gaps)[900:902].mean(), np.empty(len(gaps), np.int64)
    found = node.gap(upper_bounds, units, limit, places=places)
    assert found.value == pytest.approx(gaps.max(), abs=1e-14)
    assert places[: found.open_count].tolist() == np.flatnonzero(gaps > limit).tolist()


@pytest.mark.parametrize(("count", "digits"), [(4, 12), (5, 1)])
def test_indexed_upper_bounds_bound_exactly_what_is_not_dominated(count, digits):
    """The front sinks as points arrive, so that bounds vanish as well as arise. Few digits make many ties."""
    rng, archive = np.random.default_rng(count), Archive(1, np.ones(count))
    values = (rng.dirichlet(np.ones(count), 900) * np.linspace(3, 2.6, 900)[:, None]).round(digits)
    for f in values:
        archive.offer(np.zeros(1), f)
    upper_bounds = archive.upper_bounds
    assert len(upper_bounds) > 1500
    for z in rng.dirichlet(np.ones(count), 500) * rng.uniform(2.6, 3.6, (500, 1)):
        assert (z < upper_bounds).all(axis=1).any() != (values <= z).all(axis=1).any()
    for u in upper_bounds[::10]:
        assert archive.has_upper_bound(u) and (u <= upper_bounds).all(axis=1).sum() == 1
        assert not (values < u).all(axis=1).any()


@pytest.mark.parametrize("relation", ["x^2 + y^2 >= 1", "(1 - x)^2 + (1 - y)^2 <= 1"])
def test_a_fine_front_is_mostly_interpolated_and_no_feasible_point_beats_its_gap(relation, monkeypatch):
    solves, plain = [], LocalSolver.toward_each
    monkeypatch.setattr(LocalSolver, "toward_each", lambda *given: solves.append(len(given[1])) or plain(*given))
    front = pp.solve(pp.Problem(minimize=["x", "y"], subject_to=[relation, "0 <= x <= 1", "0 <= y <= 1"]), tol=2e-5)
    assert front.status == "optimal" and sum(solves) < 0.3 * len(front.x)
    is_outside, angles = ">=" in relation, np.random.default_rng(0).uniform(0, np.pi / 2, 200)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    slack = np.hypot(*front.x.T) - 1 if is_outside else 1 - np.hypot(*(1 - front.x).T)
    assert slack.min() >= -1e-13 and slack.max() < 1e-7
    for z in circle if is_outside else 1 - circle:
        assert ((front.f - z) / front.ranges).max(axis=1).min() <= front.gap
