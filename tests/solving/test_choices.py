"""Variables that are chosen from lists, against enumeration in rationals."""

import math
import operator
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp

P = pp.Problem
x, y = pp.variables("x y")
TENTHS = st.integers(-9, 9).map(lambda k: Fraction(k, 10))
LISTS = st.lists(TENTHS, min_size=1, max_size=6, unique=True)
RELATIONS = st.sampled_from([operator.ge, operator.gt, operator.eq, operator.lt])
SIDES = st.sampled_from([lambda x, y: x, lambda x, y: x + y, lambda x, y: x * y - y, lambda x, y: x * x])


@settings(max_examples=80)
@given(LISTS, LISTS, st.tuples(TENTHS, TENTHS, TENTHS), SIDES, RELATIONS, st.integers(0, 35))
def test_the_optimum_is_that_of_enumeration(of_x, of_y, weights, side, relation, place):
    def cost(x, y):
        return weights[0] * x * y + weights[1] * x**3 + (y - weights[2]) ** 2

    pairs = list(product(of_x, of_y))
    level = side(*pairs[place % len(pairs)])  # so that a pair lies on the boundary
    values = [cost(*pair) for pair in pairs if relation(side(*pair), level)]
    rule = relation(side(x, y), level)
    answer = pp.solve(P(minimize=cost(x, y), subject_to=rule, variables="x y", choices={"x": of_x, "y": of_y}))
    assert answer.status == ("optimal" if values else "infeasible")
    if values:
        chosen = tuple(Fraction(repr(value)) for value in answer.x[0].tolist())
        assert chosen in pairs and relation(side(*chosen), level) and cost(*chosen) == min(values)
        assert answer.bound <= min(values) + 1e-16


@pytest.mark.parametrize(
    ("objective", "values", "best"),
    [
        ("log(x)", [-1, 0, 1, 2], 1),
        ("sqrt(x - 0.3)", [0.1, 0.3, 1], 0.3),
        ("-1/x", [-1, 0, 2, 3], 2),
        ("(x - 5)^2", [1e-30, 1, 1e30], 1),
        ("x^2", [7], 7),
        ("(y - x)^2 + x", [0.1, 0.3], 0.1),
    ],
)
def test_domains_poles_and_scales(objective, values, best):
    answer = pp.solve(P(minimize=objective, choices={"x": values}), time_limit=20)
    assert (answer.status, answer.x[0, 0]) == ("optimal", best)


@pytest.mark.parametrize("objective", ["log(x - 0.1)", "-(x - 0.1)^(-0.31)"])
def test_a_decimal_on_the_open_edge_of_a_domain_is_not_feasible(objective):
    assert pp.solve(P(minimize=objective, choices={"x": [0.1, 0.3]}), time_limit=20).x.tolist() == [[0.3]]


def test_a_curve_to_infinity_keeps_a_listed_value():
    answer = pp.solve(P(minimize="x*y", choices={"x": [0.1, 0.3]}), time_limit=20)
    assert answer.status == "unbounded" and answer.evidence[0].startswith(("x = 0.1,", "x = 0.3,"))


def test_a_front_holds_every_efficient_pair():
    sizes = {"x": [0.5, 1.2, 2, 3.1], "y": [0.7, 1, 4]}
    front = pp.solve(P(minimize=["x + y", "1/x + 2/y"], choices=sizes), tol=1e-4)
    f = {(a, b): np.array([a + b, 1 / a + 2 / b]) for a, b in product(*sizes.values())}
    efficient = {pair for pair, own in f.items() if not any((other < own).all() for other in f.values())}
    assert front.status == "optimal" and set(map(tuple, front.x.tolist())) == efficient


def test_every_minimizer_is_listed():
    answer = pp.solve(P(minimize="(x^2 - 0.5)^2", choices={"x": [-0.7, 0, 0.7, 2]}), all_minimizers=True)
    assert answer.complete and sorted(answer.x[:, 0]) == [-0.7, 0.7]


def test_point_and_check_keep_to_the_list():
    problem = P(minimize=["exp(x) + y", "(x - 2)^2 + y"], subject_to="0 <= y <= 1", choices={"x": [0.1, 0.9, 2.5, 4]})
    assert pp.point(problem, weights=[1, 1]).value == pytest.approx(math.exp(0.9) + 1.21, rel=1e-6)
    assert (pp.check(problem, [0.9, 0]).pareto, pp.check(problem, [4, 0]).pareto) == (True, False)
    with pytest.raises(pp.InputError, match="feasible"):
        pp.check(problem, [1.5, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"choices": {"x": []}}, "one or more numbers"),
        ({"choices": {"x": [1, "two"]}}, "unknown variable 'two'"),
        ({"choices": {"z": [1]}}, "not a variable"),
        ({"choices": [1, 2]}, "expected a dict"),
        ({"choices": {"x": [1, 2]}, "integer": "x"}, "integer or binary too"),
        ({"choices": {"x": [1, 1 + Fraction(1, 10**20)]}}, "floating point can tell"),
    ],
)
def test_bad_lists(arguments, message):
    with pytest.raises(pp.InputError, match=message):
        P(minimize="x", **arguments)


def test_a_point_that_the_last_pass_of_propagation_fixes_is_settled():
    answer = pp.solve(P(minimize="0.1*x*y - 0.1*x^3 + y^2", choices={"x": [-0.2, 0], "y": [0.1, -0.2]}))
    assert (answer.status, answer.x.tolist()) == ("optimal", [[-0.2, 0.1]])


@pytest.mark.parametrize("values", [[1, None, 2], [[1, 2], [None]], None])
def test_none_is_no_value(values):
    with pytest.raises(pp.InputError, match="expected a list of one or more numbers"):
        pp.Problem(minimize="x", choices={"x": values})
