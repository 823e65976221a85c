import numpy as np
import pytest

import polypareto as pp

pytest.importorskip("pymoo")

from pymoo.algorithms.moo.nsga2 import NSGA2  # noqa: E402
from pymoo.indicators.igd import IGD  # noqa: E402
from pymoo.optimize import minimize  # noqa: E402

from polypareto.pymoo import PymooProblem  # noqa: E402

BOX = ["0 <= x <= 1", "0 <= y <= 2"]


def test_signs_bounds_and_constraints():
    problem = pp.Problem(minimize="x", maximize="x/y", subject_to=[*BOX, "x + y < 2", "x*y == 0.25"])
    adapter = PymooProblem(problem)
    f, g, h = adapter.evaluate(np.array([[0.5, 1], [1, 1], [0, 0]]), return_values_of=["F", "G", "H"])
    assert (adapter.xl.tolist(), adapter.xu.tolist()) == ([0, 0], [1, 2])
    assert f.tolist() == [[0.5, -0.5], [1, -1], [np.inf, np.inf]] and h[:, 0].tolist() == [0.25, 0.75, np.inf]
    assert (g > 0).tolist() == [[False, False], [True, False], [True, True]]


def test_a_run_comes_close_to_our_front_and_does_not_beat_it():
    adapter = PymooProblem(pp.Problem(minimize="x", maximize="y", subject_to=[*BOX, "y <= x^2 + 0.5"]))
    found = minimize(adapter, NSGA2(pop_size=40), ("n_gen", 40), seed=1)
    reference = adapter.pareto_front()
    assert IGD(reference)(found.F) < 0.05 and (found.F[:, None] + 2e-3 < reference).all(axis=2).sum() == 0
    assert adapter.evaluate(adapter.pareto_set(), return_values_of=["F"]).max(axis=0) == pytest.approx([1, -0.5])


def test_whole_numbers_come_back_whole():
    problem = pp.Problem(minimize=["x + b", "y - x"], subject_to=["-0.5 <= x <= 3.7", BOX[1]], integer="x", binary="b")
    adapter = PymooProblem(problem, front := pp.solve(problem))
    found = minimize(adapter, NSGA2(pop_size=20), ("n_gen", 10), seed=1)
    assert set(found.X[:, problem.variables.index("x")]) == {0, 1, 2, 3}
    assert sorted(adapter.pareto_front().tolist()) == sorted(front.f.tolist())


def test_what_pymoo_cannot_take_is_refused():
    with pytest.raises(pp.InputError, match="'x' needs a lower and an upper bound"):
        PymooProblem(pp.Problem(minimize="x", subject_to="x >= 0"))
    with pytest.raises(pp.InputError, match="for_all"):
        PymooProblem(pp.Problem(minimize="x", subject_to=pp.for_all("t", where="t^2 <= 1", require="x >= t")))
    with pytest.raises(pp.InputError, match="for this problem"):
        PymooProblem(pp.Problem(minimize="x", subject_to=BOX), pp.solve(pp.Problem(minimize="x^2")))


def test_a_population_keeps_to_the_catalogue_and_its_bounds():
    rows = ["0 <= y <= 1", "x >= 0.21"]
    problem = pp.Problem(minimize=["x + y", "1/x - y"], subject_to=rows, choices={"x": [0.2, 0.25, 1, 3]})
    adapter = PymooProblem(problem)
    assert (adapter.xl.tolist(), adapter.xu.tolist()) == ([0.25, 0], [3, 1])
    result = minimize(adapter, NSGA2(pop_size=20), ("n_gen", 5), seed=1)
    assert set(result.X[:, 0]) == {0.25, 1, 3} and np.allclose(result.F[:, 0], result.X.sum(axis=1))
    with pytest.raises(pp.InputError, match="no value in the catalogue of 'x'"):
        PymooProblem(pp.Problem(minimize="x", subject_to="1.5 <= x <= 2", choices={"x": [1, 3]}))


def test_a_linear_front_is_sampled_evenly_and_keeps_its_vertices():
    problem = pp.Problem(minimize="x", maximize="y", subject_to=[*BOX, "y <= 4*x", "y <= 1 + x"])
    adapter = PymooProblem(problem, front := pp.solve(problem))
    reference = adapter.pareto_front()
    steps = np.linalg.norm(np.diff(reference / np.ptp(reference, axis=0), axis=0), axis=1)
    assert len(reference) == 1003 and steps.max() < 1.01 * steps.min()
    assert all(vertex in reference.tolist() for vertex in (front.f * [1, -1]).tolist())
    assert adapter.evaluate(adapter.pareto_set(), return_values_of=["F"]) == pytest.approx(reference)
    assert [len(PymooProblem(problem, front).pareto_front(n_pareto_points=count)) for count in (50, 1)] == [50, 3]
