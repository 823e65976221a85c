"""The ends of fronts, their windows, and minimizers that lie close together."""

import numpy as np
import pytest

import polypareto as pp

P = pp.Problem


def test_an_end_is_the_lexicographic_optimum_even_within_the_gap():
    """At k = 0 the violation is within the front's tolerance of zero, and only k = 7 and k = 40 reach zero."""
    violation = "max(0, 1000*(1 - x)) + ((k - 7)*(k - 40))^2/1e7"
    front = pp.solve(P(minimize=["x + k", violation], subject_to=["0 <= x <= 1", "0 <= k <= 40"], integer=["k"]))
    assert front.status == "optimal"
    assert front.f[front.f[:, 1].argmin()] == pytest.approx([8, 0], abs=1e-6)
    assert front.ranges[0] == pytest.approx(8)


@pytest.mark.parametrize("offset", [0, 2020])
def test_the_window_holds_every_end_that_is_attained(offset):
    rows = [f"a >= {offset}", f"b >= {offset}", f"a + 7*b >= {8 * offset + 14}"]
    front = pp.solve(P(minimize=["a", "b"], subject_to=rows, integer=["a", "b"]))
    assert (front.status, front.window) == ("optimal", None)
    assert (front.f - offset).tolist() == [[0, 2], [7, 1], [14, 0]]


@pytest.mark.parametrize(("first", "apart"), [(2020, 1), (1e5, 1), (1e-4, 2e-6), (0, 1e-5)])
def test_close_minimizers_are_told_apart(first, apart):
    answer = pp.solve(P(minimize=f"((x - {first})*(x - {first} - {apart})/{apart}^2)^2"), all_minimizers=True)
    assert answer.complete and (answer.x[:, 0] - first) / apart == pytest.approx([0, 1], abs=1e-2)


def test_a_small_circle_of_minimizers_far_out_is_no_point():
    box = ["0 <= x <= 3000", "0 <= y <= 3000"]
    answer = pp.solve(P(minimize="((x - 2020)^2 + (y - 2020)^2 - 0.25)^2", subject_to=box), all_minimizers=True)
    assert answer.complete is False


def test_wells_that_are_shallow_beside_a_constraint_are_told_apart():
    answer = pp.solve(P(minimize="y", subject_to=["x^2*(x - 1e-4)^2 <= y <= 2", "-1 <= x <= 1"]), all_minimizers=True)
    assert answer.complete and len(answer.x) == 2


def test_a_saddle_between_shallow_wells_is_not_called_all():
    problem = P(minimize="(x^2 - 1e-10)^2 + (y - 1)^2", subject_to=["-1 <= x <= 1", "0 <= y <= 2"])
    answer = pp.solve(problem, all_minimizers=True)
    assert answer.complete == (len(answer.x) == 2)


def test_a_flat_objective_keeps_its_end():
    front = pp.solve(P(minimize=["x^8", "(x - 1)^2"], subject_to="-3 <= x <= 3"))
    assert front.f[:, 0].min() < 1e-9


def test_a_minimizer_on_a_slanted_constraint_is_one_point():
    answer = pp.solve(P(minimize="3*x + 4*y", subject_to="x^2 + y^2 <= 1"), all_minimizers=True)
    assert answer.complete and np.allclose(answer.x, [[-0.6, -0.8]])


def test_local_solves_reach_an_end_with_functions_of_a_discrete_variable():
    problem = P(minimize=["w + x/20", "exp(-w - x/20)"], subject_to="0 <= x <= 1", choices={"w": [2, 3]})
    assert pp.solve(problem, tol=0.02).x[-1] == pytest.approx([3, 1])
