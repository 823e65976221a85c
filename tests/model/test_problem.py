import dataclasses
import pickle

import pytest

import polypareto as pp

x, y = pp.variables("x y")


def test_objectives_keep_the_order_in_which_they_are_written():
    problem = pp.Problem(maximize={"gain": x}, minimize=[y, "x*y"])
    assert [(goal.name, goal.sense) for goal in problem.objectives] == [
        ("gain", "maximize"),
        ("f2", "minimize"),
        ("f3", "minimize"),
    ]


def test_a_numbered_name_never_repeats_another_name():
    problem = pp.Problem(minimize=["f1", "f1^2"], maximize={"f2": "f1"})
    assert [goal.name for goal in problem.objectives] == ["f1_", "f2_", "f2"]


def test_variables_come_in_the_order_of_declaration():
    b, a = pp.variables("b a")
    v = pp.variables("v", 11)
    problem = pp.Problem(minimize=v.sum() + a, subject_to=["s10 + s2 >= a", b >= 0])
    assert problem.variables == ("b", "a", *(f"v{number}" for number in range(1, 12)), "s2", "s10")


def test_a_variable_with_a_zero_coefficient_keeps_its_column():
    v = pp.variables("v", 3)
    assert pp.Problem(minimize=[1, 0, 1] @ v).variables == ("v1", "v2", "v3")


@pytest.mark.parametrize("order", ["y x", ["y", "x"], [y, x]])
def test_the_order_can_be_given(order):
    assert pp.Problem(minimize=x + y, variables=order).variables == ("y", "x")


def test_constraints_may_be_nested():
    grid = pp.variables("g", (2, 2))
    problem = pp.Problem(minimize=x, subject_to=[grid >= 0, [(x <= n for n in (1, 2)), "0 <= y <= 1"]], binary=grid)
    assert len(problem.constraints) == 8 and len(problem.binary) == 4


def test_problems_are_frozen_values():
    problem = pp.Problem(minimize=x / y, subject_to=y >= 1, integer=x)
    twin = pp.Problem(minimize="x/y", subject_to="1 <= y", integer="x")
    assert problem == twin == pickle.loads(pickle.dumps(problem)) and hash(problem) == hash(twin)
    assert problem != pp.Problem(maximize=x / y, subject_to=y >= 1, integer=x)
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.title = "other"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "no objective"),
        ({"minimize": []}, "no objective"),
        ({"minimize": 3}, "no variables"),
        ({"minimise": x}, "did you mean 'minimize'"),
        ({"minimize": x, "constraints": []}, "did you mean 'subject_to'"),
        ({"minimize": x >= 0}, "belongs in subject_to"),
        ({"minimize": lambda: 0}, "not function"),
        ({"minimize": x, "subject_to": [x + 1]}, "needs a comparison"),
        ({"minimize": x, "subject_to": [True]}, "no variable in it"),
        ({"minimize": x + y, "variables": "x"}, "'y' is not among the variables"),
        ({"minimize": x, "variables": "x x"}, "listed twice"),
        ({"minimize": x, "integer": "X"}, "integer: .*did you mean 'x'"),
        ({"minimize": x, "binary": [2 * x]}, "not a valid name"),
        ({"minimize": {"a": x}, "maximize": {"a": y}}, "two objectives are named 'a'"),
        ({"minimize": 10**400 * x}, "range of floating point"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(arguments, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.Problem(**arguments)
