"""Certificates of problems with functions, irrational constants and catalogues."""

import math

import numpy as np
import pytest

import polypareto as pp
from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.expressions.saved import expression_fields
from polypareto.certifying.witnesses import Witnesses
from polypareto.verifier.functions.restatement import restated
from polypareto.verifier.points import Points

P = pp.Problem
BOX = ["0 <= x <= 2", "0 <= y <= 2"]
WIRES = {"x": [0.2, 0.25, 0.31]}


def certified(problem, folder, **options):
    answer = pp.solve(problem, certify=True, time_limit=60, **options)
    assert answer.proof == "exact" and answer.certificate["format"] == 3, answer.message
    answer.save(folder / "result.json")
    assert "unknown keys" not in pp.verify(folder / "result.json", problem)
    return answer


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (P(minimize="x - sqrt(x) + y - y^(1/3)", subject_to=BOX), -0.25 - 2 / 27**0.5),
        (P(minimize="abs(x - y^2) - abs(x - 0.7) + y", subject_to=BOX), -0.7),
        (P(minimize="max(x, y, 1 - x*y) - min(x^2, y + 0.3, 1)*max(x + y, 1, x*y)", subject_to=BOX), -2),
        (P(minimize="exp(x) - 3*x + sin(3*y)", subject_to=BOX), 2 - 3 * math.log(3)),
        (P(minimize="x - log(x) + tan(y) - 2*y", subject_to=["x <= 5", "0 <= y <= 1.5"]), 2 - math.pi / 2),
        (P(minimize="asin(x) - acos(y)"), -1.5 * math.pi),
        (P(minimize="0.31*x - x^0.31 + cosh(y - 1)", subject_to=BOX), 0.31),
        (
            P(minimize="pi()*x^2 - sqrt(2)*x - y", subject_to=["-1 <= x <= 1", "0 <= y <= pi()"]),
            -0.5 / math.pi - math.pi,
        ),
        (P(minimize="-x - y", subject_to=["x + pi()*y <= 4", "0 <= x <= 1", "y >= 0"]), -1 - 3 / math.pi),
        (P(minimize="x", subject_to="x == pi()"), math.pi),
        (P(minimize="(x - 0.27)^2 + y", subject_to=["y >= 1/x", "y <= 9"], choices=WIRES), 0.04**2 + 1 / 0.31),
        (P(minimize="x", subject_to="x > 0.2", choices=WIRES), 0.25),
        (P(minimize="y - 2*x", subject_to=["y == exp(x)", "-2 <= x <= 2"]), 2 - 2 * math.log(2)),
        (P(minimize="x + y", subject_to=["3*abs(x) + 7*abs(y) == 1", "x^2 <= 4", "y^2 <= 4"]), -1 / 3),
        (P(minimize="sqrt(1 - x^2 - y^2) + x + y"), -(2**0.5)),
        (P(minimize="x + y", subject_to=["y == sqrt(x) + z", "exp(z) == 2", "0 <= z <= 1", "x <= 1"]), math.log(2)),
        (P(minimize="n", integer="n", subject_to=["0 <= n <= 20", "sqrt(n) > 2"]), 5),
        (P(minimize="-n", integer="n", subject_to=["0 <= n <= 20", "sqrt(n) <= sqrt(17)"]), -17),
        (P(minimize="x", subject_to=["-2 <= x <= 2", "1/(exp(x) - 2) >= 1", "x >= 0.8"]), 0.8),
        (P(minimize="x^0.31*y^-0.5 + x^-0.31*y^0.5", subject_to=["0.9 <= x <= 1.5", "0.9 <= y <= 1"]), 2),
    ],
)
def test_optima_are_certified(problem, least, tmp_path):
    answer = certified(problem, tmp_path, tol=1e-4)
    assert answer.status == "optimal" and answer.bound <= least + 1e-15 and answer.f[0, 0] >= least - 1e-12


def test_a_front_is_certified_with_its_long_sum_kept_whole(tmp_path):
    names = [f"y{i}" for i in range(6)]
    g = f"(1 + {' + '.join(names)})"
    problem = P(minimize=["x", f"{g}*(1 - sqrt(x/{g}))"], subject_to=[f"0 <= {name} <= 1" for name in ["x", *names]])
    answer, t = certified(problem, tmp_path, tol=0.05), np.linspace(0, 1, 1001)
    gaps = ((answer.f[:, None] - np.column_stack([t**2, 1 - t])) / answer.ranges).max(axis=2).min(axis=0)
    assert answer.certificate["restated"] and gaps.max() <= answer.gap <= 0.05


def test_infeasibility_is_certified(tmp_path):
    problem = P(minimize="x", subject_to=["sin(x) + cos(x) >= 1.42", "0 <= x <= 10"])
    assert certified(problem, tmp_path).status == "infeasible"


def test_other_choices_are_another_problem(tmp_path):
    certified(P(minimize="x", choices=WIRES), tmp_path)
    with pytest.raises(pp.NotVerified, match="another problem"):
        pp.verify(tmp_path / "result.json", P(minimize="x", choices={"x": [0.1, 0.2]}))


@pytest.mark.parametrize(
    ("problem", "status", "reason"),
    [
        (P(minimize="-abs(x)"), "unbounded", "a curve cannot be checked"),
        (P(minimize=["x", "y"], subject_to=["x + pi()*y >= 4", "x >= 0", "y >= 0"]), "optimal", "no box"),
    ],
)
def test_an_answer_without_a_certificate_says_why(problem, status, reason):
    answer = pp.solve(problem, certify=True)
    assert answer.status == status and answer.certificate is None and reason in answer.message


def test_a_curve_into_a_pole_is_certified():
    problem = P(minimize="(x^2 + 2*x*y)/(x^2*y)")
    assert "better than any given number" in pp.verify(pp.solve(problem, certify=True), problem)


@pytest.mark.parametrize(
    ("constraints", "x", "witness", "reason"),
    [
        ("sqrt(x) <= 2", -1e-30, {}, "may not be defined"),
        ("log(x) <= 2", 0.0, {}, "may not be defined"),
        ("tan(x) >= -1e30", math.pi / 2, {"free": [[0, 1e-12]]}, "may not be defined"),
        ("sin(x) <= 0", math.pi, {}, "breaks"),
        ("x >= pi()", math.pi, {}, "breaks"),
        ("exp(x) == 2", math.log(2), {}, "breaks"),
        ("exp(x) == 2", math.log(2) + 1e-11, {"free": [[0, 1e-12]]}, "no solution"),
        ("sin(x) == 1 + 1e-30", math.pi / 2, {"free": [[0, 1e-10]]}, "no solution"),
        ("abs(x - 1) == -1e-30", 1 + 1e-14, {"free": [[0, 1e-10]]}, "no solution"),
        (["exp(x) == 2", "exp(2*x) == 4 + 1e-30"], math.log(2), {"free": [[0, 1e-12]]}, "no solution"),
    ],
)
def test_a_point_that_only_seems_feasible_is_refused(constraints, x, witness, reason):
    with pytest.raises(pp.NotVerified, match=reason):
        Points(P(minimize="x", subject_to=constraints)).values([x], witness)


def test_a_listed_value_must_be_met_exactly():
    points = Points(P(minimize="x", choices=WIRES))
    assert str(points.values([0.2], {"x": ["1/5"]})) == "[(1/5, 1/5)]"
    with pytest.raises(pp.NotVerified, match="listed values"):
        points.values([0.2], {})


@pytest.mark.parametrize(
    ("constraints", "x"),
    [("2*x + abs(x - 1/3) + exp(x - 1/3) == 5/3", 1 / 3), (["exp(x) <= 2", "exp(x) >= 2"], math.log(2))],
)
def test_witnesses_at_a_kink_and_between_two_inequalities(constraints, x):
    problem = P(minimize="x", subject_to=constraints)
    ((low, high),) = Witnesses(problem, Points(problem)).find(np.array([x])).values
    assert float(low) <= x <= float(high) < float(low) + 1e-9


@pytest.mark.parametrize(
    ("stated", "spelt", "is_same"),
    [
        ("(4*x)^0.31*x", "2^0.62*exp(1.31*log(x))", True),
        ("(4*x)^0.31*x", "2^0.62*exp(1.3100001*log(x))", False),
        ("(4*x)^0.31*x", "2^0.63*exp(1.31*log(x))", False),
        ("y^0.31", "exp(0.31*log(y))", False),  # y may be zero
        ("sqrt(y^2)", "y", False),
        ("sin((y^2 - 1)/(y - 1))", "sin(y + 1)", True),
        ("sin(y + 1)", "sin((y^2 - 1)/(y - 1))", False),
        ("sin(y)", "sin(y) + 0/(y - 1)", False),
        ("sin(y)", "cos(y)", False),
    ],
)
def test_a_restatement_must_be_equal_and_defined(stated, spelt, is_same):
    problem, scope = P(minimize=stated, subject_to=["x >= 1", "y <= 2"]), Scope(["x", "y"])
    entries = [[0, expression_fields(expression := parse_expression(spelt, scope), scope)]]
    if is_same:
        assert restated(problem, entries).objectives[0].expression.value == expression.value
    else:
        with pytest.raises(pp.NotVerified, match="restated"):
            restated(problem, entries)
