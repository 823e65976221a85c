import itertools
import math
import re

import numpy as np
import pytest
from scipy import special

import polypareto as pp


def values(problem, x):
    point = dict(zip(problem.variables, x, strict=True))
    return [float(goal.expression.evaluate(point)) for goal in problem.objectives]


def accumulating(x):
    total = np.zeros(3)
    total += x.astype(float) ** 2
    x[0] = 7
    out = np.zeros(2, dtype=x.dtype)
    out[0] = total.sum() + x[0]
    return out


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.exp(-x) @ np.sin(np.pi * x),
        lambda x: np.cos(np.array([x[0], x[1] * x[2]])),
        lambda x: (np.sqrt(np.asarray(x)).sum(), np.arctan(x[0] / x[1])),
        lambda x: [np.linalg.norm(x), np.linalg.norm(np.outer(x, x), axis=1)],
        lambda x: [np.mean(x), np.prod(x), np.var(x), np.cumsum(x), np.diff(x), np.polyval([1, 2, 3], x[0])],
        lambda x: [np.max(np.outer(x, x)), x.min(), np.clip(x, 0.3, 0.6), np.maximum(x[0], 0.5), abs(x - 0.5)],
        lambda x: [np.log1p(x), np.expm1(x), np.exp2(x), np.hypot(x[0], x[1]), np.logaddexp(x[0], 1), np.log2(x)],
        lambda x: [np.arcsinh(x), np.arccosh(1 + x), np.arctanh(x), np.deg2rad(x), np.degrees(x)],
        lambda x: [x**0.31, 2**x, x[0] ** x[1], np.float64(1.5) ** x[0], np.float_power(x, -1.5)],
        lambda x: [special.erf(x), special.expit(x[0])],
        accumulating,
    ],
)
def test_the_formulas_have_the_values_of_the_code(f):
    x = np.array([0.2, 0.5, 0.7])
    wanted = f(x.copy())
    wanted = np.hstack(wanted) if isinstance(wanted, list | tuple) else np.ravel(wanted)
    assert values(pp.from_function(f, [0.1] * 3, 0.9), x) == pytest.approx(wanted, rel=1e-12)


def test_constraints_bounds_and_integers():
    problem = pp.from_function(
        lambda x: x @ x,
        [0, None, -np.inf],
        [5, 2.5, None],
        inequalities=lambda x: [1.5 - x[0]],
        equations=lambda x: x[1] - x[2] - 1,
        integer=[0],
    )
    rows = ["x1 >= 1.5", "x2 - x3 == 1", "0 <= x1 <= 5", "x2 <= 2.5"]
    assert problem == pp.Problem(minimize="x1^2 + x2^2 + x3^2", subject_to=rows, integer="x1")


def branching(x):
    if x[0] > 0.5:
        return x[0]
    return x[1]


def filling(x):
    out = np.zeros(1)
    out[0] = x[0]
    return out


@pytest.mark.parametrize(
    ("f", "offset", "words"),
    [
        (branching, 1, "np.maximum"),
        (filling, 2, r"dtype=x\.dtype"),
        (lambda x: np.where(x > 0.5, x, 0), 0, "cannot branch"),
        (lambda x: max(x[0], x[1]), 0, "np.maximum"),
        (lambda x: np.sort(x), 0, "sorting"),
        (lambda x: math.sqrt(x[0]), 0, "write np.sqrt"),
        (lambda x: math.acos(x[0]), 0, "write np.arccos"),
        (lambda x: np.floor(x), 0, "cannot round"),
        (lambda x: int(x[0]), 0, "cannot round"),
        (lambda x: special.gamma(x), 0, r"gamma\(\) is not supported"),
        (lambda x: x[5], 0, "IndexError"),
    ],
)
def test_a_failure_names_the_line_and_the_remedy(f, offset, words):
    place = re.escape(f"{__file__}, line {f.__code__.co_firstlineno + offset}: ")
    with pytest.raises(pp.InputError, match=f"^{place}.*{words}"):
        pp.from_function(f, [0, 0], 1)


def test_a_trace_that_differs_from_the_code_is_refused():
    calls = itertools.count()
    for f in (lambda x: x[0] + 1e-5 * next(calls), lambda x: 1e-9 * x[0] * (2 if isinstance(x[0], float) else 1)):
        with pytest.raises(pp.InputError, match="the traced objective 1 is .* but the code gives"):
            pp.from_function(f, 0, 1)


def test_points_outside_the_domain_are_passed_over_unless_all_are():
    assert values(pp.from_function(np.log, -10, 1), [0.5]) == pytest.approx([math.log(0.5)])
    with pytest.raises(pp.InputError, match="no value at any"):
        pp.from_function(np.log, -2, -1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("x^2", 0, 1), "f: expected a function"),
        ((np.sum, [0, 0], [1, 1, 1]), "one for each variable"),
        ((np.sum, [0, 2], 1), "no value of x2"),
        ((np.sum, [math.nan], 1), "no value of x1"),
        ((lambda x: None, 0, 1), "objective 1: .* not NoneType"),
        ((lambda x: "x1", 0, 1), "not str"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(pp.InputError, match=words):
        pp.from_function(*arguments)


def test_exact_constants_may_stand_in_the_code_and_its_bounds():
    problem = pp.from_function(lambda x: pp.sqrt(2) * np.cos(x[0]) + pp.pi, [0], pp.pi)
    assert problem.has_constants and pp.solve(problem).f[0, 0] == pytest.approx(np.pi - np.sqrt(2))
