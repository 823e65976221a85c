import pytest

import polypareto as pp

TRIANGLE = pp.Problem(maximize="2*(a + b + c - a*b - b*c - a*c)", binary=["a", "b", "c"])


def test_a_higher_order_closes_the_gap():
    low, high = pp.bound(TRIANGLE, 1), pp.bound(TRIANGLE, 2)
    assert (low.status, low.tight, low.proof) == ("approximate", False, "safe")
    assert low.bound == pytest.approx(2.25) and low.bound >= 2.25
    assert (high.status, high.tight) == ("optimal", True) and high.bound == pytest.approx(2)


def test_without_a_box_the_proof_is_numerical():
    answer = pp.bound(pp.Problem(minimize="x^4 - 2*x^2"), 2)
    assert (answer.status, answer.proof) == ("optimal", "numerical") and answer.bound == pytest.approx(-1)


@pytest.mark.parametrize("order", [1, 2, 4, 7])
def test_an_unbounded_objective_gets_no_bound(order):
    answer = pp.bound(pp.Problem(minimize="x"), order)
    assert (answer.status, answer.bound) == ("unknown", None)


def test_an_infeasible_relaxation_proves_infeasibility():
    assert pp.bound(pp.Problem(minimize="x", subject_to=["x^2 + y^2 <= 1", "x*y >= 0.6"]), 1).status == "infeasible"


def test_refusals():
    with pytest.raises(pp.InputError, match="least order is 2"):
        pp.bound(pp.Problem(minimize="x^4"), 1)
    with pytest.raises(pp.InputError, match="single objective"):
        pp.bound(pp.Problem(minimize=["x", "-x"]), 1)
