"""Worst cases with functions of the decision variables."""

from math import e, log

import pytest

import polypareto as pp

DEMAND = pp.random("d", support="0 <= d <= 10", moments=["E[d] == 4", "E[d^2] <= 20"])


@pytest.mark.parametrize(
    ("goal", "constraints", "more", "x", "value"),
    [
        ("E[(exp(x) - d)^2]", ["0 <= x <= 3"], {}, log(4), 4),
        ("x", ["-3 <= x <= 30", "E[log(x)*d] >= 2"], {}, e**0.5, e**0.5),
        ("x", ["-3 <= x <= 3", "E[x^0.31*(d - 4)] >= -1"], {}, 0, 0),
        ("E[(exp(x) - d)^2]", [], {"choices": {"x": [0.5, 1, 2]}}, 1, 4 + (4 - e) ** 2),
        ("x", ["E[x*d] >= 1", pp.for_all("t", where="0 <= t <= 3", require="x >= sin(t)")], {}, 1, 1),
    ],
)
def test_closed_forms(goal, constraints, more, x, value):
    answer = pp.solve(pp.Problem(minimize=goal, subject_to=constraints, random=DEMAND, **more))
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert (answer.x[0, 0], answer.f[0, 0]) == pytest.approx((x, value), abs=1e-6)
    assert answer.bound <= value + 1e-12


def test_a_function_of_a_random_variable_is_refused():
    with pytest.raises(pp.InputError, match="random variable in a denominator or a function"):
        pp.Problem(minimize="E[exp(x*d)]", random=DEMAND)
