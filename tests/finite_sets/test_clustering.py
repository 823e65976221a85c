"""Recovery of points from noisy samples, and clustering by descent."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

import polypareto as pp
from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.finite_sets.recovery import recover
from polypareto.sklearn import LossClustering

SIX = np.array([(1, 1), (3, 2), (1.5, 2.5), (2.5, 3), (2, 1.5), (3, 1)])


def sampled(points, noise=0.1, each=100, seed=0):
    points = np.asarray(points, dtype=float)
    truth = np.repeat(np.arange(len(points)), each)
    return points[truth] + np.random.default_rng(seed).uniform(-noise, noise, points[truth].shape), truth


def distance(found, points):
    distances = cdist(found, points)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max())


def test_example_7_14():
    fits = [pp.cluster(sampled(SIX, seed=seed)[0], 6) for seed in range(20)]
    assert sum(found.fit == "loss" and distance(found.centers, SIX) <= 0.05 for found in fits) >= 19


def test_the_fit_is_a_local_minimizer_of_the_mean_loss():
    samples = sampled(SIX)[0]
    random = np.random.default_rng(1)
    basis = [(), (0,), (1,), (0, 0), (0, 1), (1, 1)]
    points = recover(samples, basis, SIX + random.uniform(-0.2, 0.2, SIX.shape), weighted=False)
    least = pp.loss(points)(samples).mean()
    assert distance(points, SIX) < 0.05
    assert all(pp.loss(points + move)(samples).mean() > least for move in 1e-4 * random.normal(size=(20, 6, 2)))


SHAPES = {
    "one column": [[i] for i in range(8)],
    "collinear": [(i, 2 * i) for i in range(5)],
    "one above another": [(0, 0), (0, 1), (0, 2)],
    "grid": [(i, j) for i in range(3) for j in range(3)],
    "one far away": [(0, 0), (1, 0), (0, 1), (1000, 700)],
    "many columns": np.random.default_rng(0).normal(size=(4, 60)),
    "one point": [(3, 4)],
}


@pytest.mark.parametrize("method", ["lowest", "simplicial"])
@pytest.mark.parametrize("shape", SHAPES)
def test_clear_clusters_are_found(shape, method):
    samples, truth = sampled(SHAPES[shape])
    found = pp.cluster(samples, truth[-1] + 1, method)
    assert adjusted_rand_score(truth, found.labels) == 1
    assert distance(found.centers, np.array(SHAPES[shape])) < 0.05 * np.sqrt(samples.shape[1])
    assert np.array_equal(found.predict(samples), found.labels)


@pytest.mark.parametrize(("scale", "shift"), [([1e-6, 1e6], 0), (1, [1e9, -1e12]), (1e-20, 0), (1e20, 0)])
def test_units_do_not_matter(scale, shift):
    samples, truth = sampled(SIX)
    found = pp.cluster(samples * scale + shift, 6)
    assert adjusted_rand_score(truth, found.labels) == 1
    assert distance((found.centers - shift) / scale, SIX) < 0.05


def test_constant_and_repeated_columns():
    samples, truth = sampled(SIX)
    found = pp.cluster(np.column_stack([np.full(600, 7.0), samples, 2 * samples[:, 0]]), 6)
    assert adjusted_rand_score(truth, found.labels) == 1 and (found.centers[:, 0] == 7).all()
    assert found.centers[:, 3] == pytest.approx(2 * found.centers[:, 1])


def test_the_loss_reads_back_and_vanishes_at_the_centres():
    found = pp.cluster(pd.DataFrame(sampled(SIX)[0], columns=["a b", "c"]), 6)
    expression = parse_expression(found.to_dict()["loss"], Scope(["a_b", "c"]))
    assert all(expression.evaluate({"a_b": a, "c": c}) < 1e-24 for a, c in found.centers.tolist())
    assert float(expression.evaluate({"a_b": 0, "c": 0})) == pytest.approx(found.loss([0, 0]))


def test_a_fit_that_strays_is_replaced_and_reported(monkeypatch):
    monkeypatch.setattr("polypareto.finite_sets.clustering.recover", lambda samples, basis, guess, weighted: guess + 1)
    found = pp.cluster(sampled(SIX)[0], 6)
    assert found.fit == "means" and "strayed" in found.notes[0] and distance(found.centers, SIX) < 0.05


ROWS = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.tuples(*[st.integers(-3, 3)] * width), min_size=1, max_size=15)
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(ROWS, st.integers(1, 6), st.sampled_from(["lowest", "simplicial"]))
def test_any_small_table(rows, k, method):
    if k > len(set(rows)):
        with pytest.raises(pp.InputError, match=f"distinct samples is only {len(set(rows))}"):
            pp.cluster(rows, k, method)
        return
    found = pp.cluster(rows, k, method)
    assert len(np.unique(found.centers, axis=0)) == k and found.sizes.sum() == len(rows)
    assert len(set(zip(rows, found.labels.tolist(), strict=True))) == len(set(rows))
    assert found.predict(found.centers).tolist() == list(range(k))
    if k == len(set(rows)):
        assert found.fit == "exact" and np.array_equal(found.centers[found.labels], rows)


@pytest.mark.parametrize("k", [0, -1, 2.5, "2", True, 101])
def test_unusable_counts(k):
    with pytest.raises(pp.InputError, match="whole number|at most 100"):
        pp.cluster(SIX, k)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_estimator():
    results = check_estimator(LossClustering(), on_fail=None)
    assert len(results) > 30
    assert [(result["check_name"], result["exception"]) for result in results if result["status"] == "failed"] == []


@pytest.mark.parametrize("method", ["lowest", "simplicial"])
def test_the_printed_algorithm_minimizes_over_commuting_matrices(method):
    samples, truth = sampled(SIX)
    found = pp.cluster(samples, 6, method, fit="commuting")
    # The same problem, with the zeros as its unknowns.
    other = recover(samples, [(), (0,), (1,), (0, 0), (0, 1), (1, 1)], SIX, weighted=False)
    assert found.fit == "commuting" and not found.notes and distance(found.centers, other) < 1e-5
    assert adjusted_rand_score(truth, found.labels) > 0.95 and np.array_equal(found.predict(samples), found.labels)


@pytest.mark.parametrize("shape", [(1, 2), (4, 1), (3, 5), (7, 3)])
def test_the_printed_algorithm_converges_as_the_noise_vanishes(shape):
    points = np.random.default_rng(1).normal(size=shape)
    for noise in (1e-5, 0):
        found = pp.cluster(sampled(points, noise, 20)[0], len(points), fit="commuting")
        assert distance(found.centers, points) < 5 * noise + 1e-9


def test_what_the_printed_algorithm_refuses():
    with pytest.raises(pp.InputError, match="independent on the samples"):
        pp.cluster([(0, 0), (0, 1), (0, 2)], 2, fit="commuting")
    with pytest.raises(pp.InputError, match="too many unknowns"):
        pp.cluster(np.random.default_rng(0).normal(size=(50, 60)), 9, fit="commuting")
    with pytest.raises(pp.InputError, match="auto or commuting"):
        pp.cluster(SIX, 2, fit="schur")
