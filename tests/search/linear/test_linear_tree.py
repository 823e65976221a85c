"""The linear tree with no rival and no first points, so that a region dropped in error would show."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixed_models import integer_model, mixed_model
from occurrence import occurring

import polypareto as pp
from polypareto.reformulate.system import Bounds
from polypareto.runtime.budget import Budget
from polypareto.runtime.worker_pool import worker_pool
from polypareto.search import Context
from polypareto.search.checkpoint_file import CheckpointFile
from polypareto.search.node import Node
from polypareto.search.parallel import tasks
from polypareto.search.pipeline import presolve_problem, race_of
from polypareto.search.tree import linear_tree
from polypareto.search.tree.conclusion import conclude
from polypareto.search.tree.criteria import TerminationCriteria

SEEDS = st.integers(0, 10**6)


def searched(problem, tolerance, seconds=2.0, **parts):
    """The outcome after at most these seconds of the cost model."""
    presolved = presolve_problem(problem, Context(**parts), tolerance)
    race = race_of(presolved, TerminationCriteria.for_tolerance(tolerance, len(problem.objectives)))
    tree = race.run_linear(seconds)
    race.save()
    return conclude([tree], tolerance)


def assert_true(outcome, model):
    """The model's values are floats, with errors of their own."""
    f = model.f + 1e-14 * np.abs(model.f).max(axis=0)
    assert not outcome.empty
    if f.shape[1] == 1:
        assert outcome.bound is None or outcome.bound <= f.min()
    elif len(outcome.f):
        assert ((outcome.f[:, None] - f) / outcome.ranges).max(axis=2).min(axis=0).max() <= outcome.gap


@occurring(20, SEEDS, st.integers(1, 3), st.booleans(), examples=40)
def test_integer_models_agree_with_brute_force(seed, objectives, is_scaled):
    model = integer_model(seed, objectives, is_scaled)
    outcome = searched(model.problem, 1e-6 if objectives == 1 else 1e-3)
    assert_true(outcome, model)
    assert outcome.gap <= (1e-6 if objectives == 1 else 1e-3)
    assert {*map(tuple, outcome.x.tolist())} <= {*map(tuple, model.x.tolist())}
    return outcome.statistics["linear_nodes"] > 3


def test_a_node_that_shrinks_to_one_point_after_its_offer_is_offered_again():
    outcome = searched(integer_model(403, 2).problem, 1e-3)
    assert [24, -202] in outcome.f.tolist() and outcome.gap <= 1e-3


@pytest.mark.parametrize(("seed", "objectives"), [(130, 2), (136, 3)])
def test_a_whole_point_on_a_row_that_floats_cannot_hold_is_not_repaired_away(seed, objectives):
    assert searched(integer_model(seed, objectives, is_scaled=True).problem, 1e-3).gap <= 1e-3


@pytest.mark.parametrize("objectives", [1, 2])
@pytest.mark.parametrize("trait", ["has_functions", "is_scaled", "is_open"])
def test_no_feasible_point_beats_the_claim(trait, objectives):
    @occurring(4 if trait == "is_open" else 6, SEEDS, examples=8)  # a product with a free factor may get no bound
    def check(seed):
        model, tolerance = mixed_model(seed, objectives, **{trait: True}), 1e-5 if objectives == 1 else 0.03
        assert_true(searched(model.problem, tolerance, seconds=5e-3), model)  # broken off
        assert_true(outcome := searched(model.problem, tolerance, seconds=0.3), model)
        return outcome.gap <= tolerance

    check()


def test_a_model_with_no_whole_point_is_proven_empty():
    rows = ["x^2 + y^2 + z^2 == 7", *(f"-5 <= {name} <= 5" for name in "xyz")]
    assert searched(pp.Problem(minimize="x", subject_to=rows, integer=[*"xyz"]), 1e-6).empty


@pytest.fixture
def short_dives(monkeypatch):
    """So that a small model leaves many nodes in the queue."""
    monkeypatch.setattr(linear_tree, "_SHORTEST_DIVE", 1e-4)


@pytest.fixture(params=[1, 2])
def case(request, short_dives):
    return mixed_model(3, request.param, has_functions=True), 1e-6 if request.param == 1 else 0.03


def test_one_worker_gives_the_same_answer_twice(case):
    one, other = (searched(case[0].problem, case[1]) for _ in range(2))
    assert one.statistics == other.statistics and one.statistics["regions"] > 3
    assert np.array_equal(one.x, other.x) and (one.gap, one.bound) == (other.gap, other.bound)


@pytest.fixture(scope="module")
def pool():
    with worker_pool(2, None) as pool:
        yield pool


def test_workers_share_the_tree(case, pool, monkeypatch):
    monkeypatch.setattr(tasks, "_ALONE", 0.0)
    model, tolerance = case
    assert_true(outcome := searched(model.problem, tolerance, seconds=np.inf, pool=pool), model)
    assert outcome.gap <= tolerance and outcome.statistics["tasks"] > 1


def test_a_checkpoint_is_resumed(case, tmp_path):
    model, tolerance = case

    def resumed(regions):
        file = CheckpointFile(tmp_path / "search.npz", model.problem, lambda: model.problem)
        budget = Budget().child(node_limit=regions)
        assert_true(outcome := searched(model.problem, tolerance, checkpoint=file, budget=budget), model)
        return outcome

    first, second, third = resumed(1), resumed(np.inf), resumed(np.inf)
    assert first.gap > tolerance >= max(second.gap, third.gap)
    assert second.statistics["resumed_regions"] > 1 and second.statistics["linear_nodes"]
    assert third.statistics["resumed_regions"] and not third.statistics["linear_nodes"]


@given(st.lists(st.tuples(*[st.sampled_from([-np.inf, -1.5, 0.0, 5e-324, 2.0, np.inf])] * 4), min_size=1, max_size=9))
def test_a_packed_node_unpacks_to_its_own_bounds(rows):
    sides = np.array(rows).T
    base = Bounds(*sides[2:].copy())
    node = Node.above(Bounds(*sides[:2].copy()), np.zeros(1))
    for _ in range(2):
        node.pack(base)
    assert len(node._changes[0]) == np.count_nonzero(sides[:2] != sides[2:])
    assert np.array_equal(node.bounds, sides[:2])
    node.bounds.lower[:] = 7.0
    assert (node.bounds.lower == 7).all() and np.array_equal(base, sides[2:])
