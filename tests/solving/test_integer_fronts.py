"""Every nondominated value of an integer program, and the segments of a mixed-integer one."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_all_lists_the_values_of_brute_force(seed, objectives):
    random, x = np.random.default_rng(seed), pp.variables("x", 10)
    weights, profits = random.integers(1, 50, 10), random.integers(-2000, 9000, (objectives, 10))
    problem = pp.Problem(maximize=[own @ x for own in profits], subject_to=weights @ x <= 120, binary=x)
    answer = pp.solve(problem, all_minimizers=True)
    points = np.array(list(itertools.product((0, 1), repeat=10)))
    values = np.unique(points[points @ weights <= 120] @ profits.T, axis=0)
    best = {tuple(value) for value in values if (values >= value).all(axis=1).sum() == 1}
    assert (answer.status, answer.complete) == ("optimal", True)
    assert set(map(tuple, answer.f)) == best and len(answer.f) == len(best)


def test_a_front_without_steps_is_not_called_complete():
    problem = pp.Problem(minimize=["exp(n/3)", "1/n"], subject_to="1 <= n <= 6", integer="n")
    answer = pp.solve(problem, all_minimizers=True)
    assert len(answer.f) == 6 and answer.complete is False


def test_real_variables_have_no_list():
    with pytest.raises(pp.InputError, match="integer variables alone"):
        pp.solve(pp.Problem(minimize=["x^2", "(x - n)^2"], subject_to="1 <= n <= 2", integer="n"), all_minimizers=True)


def test_segments_are_the_lines_of_a_mixed_front(tmp_path):
    problem = pp.Problem(
        variables=["x", "y", "n"],
        minimize=["x + 3*n", "y - 3*n"],
        subject_to=["0 <= x <= 2", "0 <= y <= 2", "2*x + y >= 2", "x + 2*y >= 2"],
        binary="n",
    )
    answer = pp.solve(problem)
    ends = answer.f[np.array(answer.segments)]
    long = ends[np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 0.1]
    lines = np.array([[[0, 2], [2 / 3, 2 / 3]], [[2 / 3, 2 / 3], [2, 0]]])
    assert long == pytest.approx(np.vstack([lines, lines + np.array([3, -3])]), abs=0.03)
    answer.save(tmp_path / "front.json")
    assert pp.load(tmp_path / "front.json").to_dict()["segments"] == [list(pair) for pair in answer.segments]
    assert pp.solve(pp.Problem(minimize=["x^2", "n - x"], subject_to="0 <= x <= 1", binary="n")).segments is None
