"""Terms u log(u), which are respelt as one convex function."""

from math import e, pi

import numpy as np
import pytest

import polypareto as pp
from polypareto.model.derived import functions_of
from polypareto.model.feasibility import Checker
from polypareto.reformulate.entropy import with_entropy_terms

SQUARE = ["0 <= x <= 1", "0 <= y <= 1"]


def problem_of(objective, constraints=SQUARE):
    return pp.Problem(variables=["x", "y"], minimize=objective, subject_to=constraints)


@pytest.mark.parametrize(
    ("objective", "constraints", "least"),
    [
        ("x*log(x)", SQUARE, -1 / e),
        ("x*log(x)", ["x >= 0", "y == 0"], -1 / e),
        ("-x*log(x)", ["0 <= x <= 0.5", "y == 0"], 0),
        ("x*log(pi*x)", SQUARE, -1 / (pi * e)),
        ("x*log2(x) + y*log2(y)", [*SQUARE, "x + y == 1"], -1),
        ("x*log(x/y)", ["0 <= x <= 1", "0.5 <= y <= 1"], -1 / e),
        ("(2*x + 3*y)*log(10*x + 15*y) + (x - y)^2", SQUARE, -1 / (5 * e)),
    ],
)
def test_entropies_are_solved_up_to_the_edge_of_their_domain(objective, constraints, least):
    answer = pp.solve(problem_of(objective, constraints), time_limit=20)
    assert answer.status == "optimal" and answer.x[0, 0] > 0
    assert answer.bound <= least and answer.f[0, 0] == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(
    "formula",
    [
        "x*log(x)",
        "x*log(-3*x)",
        "x*log(x/y) - x*log(x)",
        "y*log(y/(x + 2*y)) + x*log(x/y)",
        "y*log(-y/(x - 3))",
        "x*log(1 + x)",
        "exp(y*x*log(x))/(3 + y*log(y))",
        "x*y*log(x)*log(y)",
    ],
)
def test_the_respelling_keeps_values_and_domain(formula):
    problem = problem_of(formula, ["-1 <= x <= 1", "0 <= y <= 1"])
    points = np.array(np.meshgrid(np.linspace(-1, 1, 9), np.linspace(0, 1, 5))).reshape(2, -1).T.copy()
    assert (spelt := with_entropy_terms(problem)) is not problem
    with np.errstate(all="ignore"):
        (feasible, f), (also, g) = (Checker(each, np.ones(2)).check(points) for each in (problem, spelt))
    assert feasible.any() and (feasible == also).all() and g[feasible] == pytest.approx(f[feasible])


def test_a_ratio_of_unknown_signs_stays_whole():
    problem = problem_of("x*log(x/y)", ["-1 <= x <= 1", "-1 <= y <= 1"])
    assert [f.kind for f in functions_of(with_entropy_terms(problem))] == ["log"]


def test_a_certificate_is_about_the_product():
    assert pp.solve(problem_of("x*log(x)", ["0.1 <= x <= 1", "y == 0"]), certify=True).proof == "exact"


def test_the_function_has_no_name_in_a_formula():
    with pytest.raises(pp.InputError, match="not supported"):
        problem_of("xlogx(x)")
