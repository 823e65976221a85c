"""Each step that discards space or measures the gap, held against plain evaluation."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from occurrence import occurring
from random_problems import BOX, GRID, NAMES, terms, text, values

import polypareto as pp
from polypareto.algebra.polynomials.table import evaluate
from polypareto.model.gap import Units
from polypareto.reformulate.frame import frame_of
from polypareto.reformulate.lifting import lift
from polypareto.search.context import Context
from polypareto.search.front.gap import UpperBounds, largest_gap
from polypareto.search.front.upper_bounds import local_upper_bounds
from polypareto.search.node import Node
from polypareto.search.relaxations.moment_rung import MomentRung

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@occurring(30, terms(5), terms(5), terms(4), st.integers(1, 3), st.booleans())
def test_no_feasible_point_beats_a_cut(first, second, constraint, order, binary):
    box = ["0 <= x <= 1", BOX[1]] if binary else BOX
    subject_to = [*box, f"{text(constraint)} >= 0"]
    system = lift(
        pp.Problem(minimize=[text(first), text(second)], subject_to=subject_to, variables=NAMES, integer=["x"] * binary)
    )
    points = GRID[np.isin(GRID[:, 0].round(9), (0, 1))] if binary else GRID
    points = points[values(constraint, points) >= 1e-9]
    context = Context().at_order(order)
    rung = MomentRung(system, context.settings, context.budget, context.log)
    relaxation = rung.relax(Node.above(system.bounds, np.zeros(2)), frame_of(system, system.bounds))
    assert not (relaxation.is_empty and len(points))
    if (cut := relaxation.solve(np.zeros(2), np.ones(2), 1e-3, 1e-6).cut) is None:
        return False
    assert (np.column_stack([values(first, points), values(second, points)]) @ cut[:2] >= cut[2] - 1e-11).all()
    return len(points) > 0


def test_evaluation_survives_cancellation():
    system = lift(pp.Problem(minimize="(x - 1000)^6"))
    assert evaluate(system.table, np.array([[1000.5]]))[0, 1] == pytest.approx(1 / 64, abs=1e-12)


@settings(max_examples=80)
@given(st.integers(1, 4).flatmap(lambda p: st.lists(st.tuples(*[st.integers(0, 3)] * p), min_size=1, max_size=12)))
def test_local_upper_bounds_bound_exactly_what_is_not_dominated(points):
    points = np.array(points, float)
    upper_bounds = local_upper_bounds(points)
    for value in itertools.product(np.arange(-1.0, 4.0), repeat=points.shape[1]):
        assert (value < upper_bounds).all(axis=1).any() != (points <= value).all(axis=1).any()
    assert (upper_bounds[:, None] <= upper_bounds).all(axis=2).sum() == len(upper_bounds)


@occurring(20, st.integers(0, 10**6), st.integers(2, 3), examples=120)
def test_the_gap_is_the_furthest_reach_of_the_node(seed, count):
    """The case is a cleared corner that lowers the gap."""
    rng = np.random.default_rng(seed)
    low, high, units = -rng.uniform(1, 2, count), rng.uniform(0, 2, count), rng.uniform(0.5, 2, count)
    cuts = np.column_stack([rng.uniform(size=(3, count)) * (rng.uniform(size=(3, count)) < 0.8), -rng.uniform(size=3)])
    upper_bound = np.where(rng.uniform(size=count) < 0.2, np.inf, rng.uniform(-1, 4, count))
    upper_bound[0] = rng.uniform(-1, 4)
    corners = np.where(rng.uniform(size=(3, count)) < 0.2, np.inf, rng.uniform(-1, 2, (3, count)))
    corners[:, 0] = rng.uniform(-1, high[0], 3)  # or the node would be empty

    def gap_with(cleared):
        blocks, reach, places = UpperBounds.of(upper_bound[None]), np.empty(count), np.zeros(0, np.int64)
        return largest_gap(blocks, Units.fixed(units), low, high, cuts, cleared, -np.inf, np.inf, reach, places)[0]

    def is_reached(t, cleared):
        value = np.minimum(upper_bound - t * units, high)
        is_cleared = (value < cleared).all(axis=1).any()
        return (value >= low).all() and (cuts[:, :-1] @ value >= cuts[:, -1]).all() and not is_cleared

    for cleared in (corners[:0], corners):
        assert is_reached(gap_with(cleared) - 1e-9, cleared) and not is_reached(gap_with(cleared) + 1e-9, cleared)
    return gap_with(corners) < gap_with(corners[:0])
