"""A tree that gets nowhere by dropping terms starts anew at the order that holds them all."""

import logging
from itertools import combinations_with_replacement

import numpy as np

import polypareto as pp


def dense_quartic(count, seed):
    random, x = np.random.default_rng(seed), pp.variables("x", count)
    terms = [list(term) for degree in (1, 2, 3, 4) for term in combinations_with_replacement(range(count), degree)]
    weights = random.integers(-9, 10, len(terms))

    def value(at):
        return sum(weight * np.prod(at[..., term], axis=-1) for weight, term in zip(weights, terms, strict=True))

    return pp.Problem(minimize=value(x), subject_to=[x >= -1, x <= 1]), value


def test_the_new_tree_proves_a_true_bound_and_resumes(caplog, tmp_path):
    problem, value = dense_quartic(9, 0)
    with caplog.at_level(logging.INFO, "polypareto"):
        answer = pp.solve(problem, tol=1e-4, checkpoint=tmp_path / "search.npz")
    assert "hold every term" in caplog.text and answer.status == "optimal"
    assert answer.bound <= value(np.random.default_rng(1).uniform(-2, 2, (5000, 9)).clip(-1, 1)).min()
    again = pp.solve(problem, tol=1e-3, checkpoint=tmp_path / "search.npz")
    assert again.status == "optimal" and "relaxations" not in again.statistics


def test_a_named_order_holds_in_a_large_clique():
    assert pp.solve(dense_quartic(9, 0)[0], order=2, tol=0.5).statistics["highest_order"] == 2
