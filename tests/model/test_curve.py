import numpy as np
import pytest

import polypareto as pp


def make_curve(**fields):
    defaults = {"method": "sublevel", "names": ("a", "b"), "first": (2.0, -1.0), "second": (1.0, 0.5, 0.25)}
    return pp.Curve(origin=(3.0, 0.0), units=(-2.0, 1.0), **(defaults | fields))


@pytest.mark.parametrize("degree", [1, 4, 9, 14])
def test_the_printed_polynomials_are_the_curve(degree):
    coefficients = np.random.default_rng(degree).normal(size=degree + 1) + 1e4 * (np.arange(degree + 1) == 0)
    curve, t = make_curve(second=tuple(coefficients)), np.linspace(0, 1, 7)
    printed = [eval(formula.replace("^", "**"), {"t": t}) for formula in curve.formulas()]
    assert np.transpose(printed) == pytest.approx(curve(t), abs=1e-5 * np.abs(coefficients[1:]).sum())


def test_the_limit_is_read_at_a_value_of_the_first_objective():
    curve = make_curve()
    assert curve.limit([3, 2, 1]).tolist() == curve([0, 0.5, 1])[:, 1].tolist()


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: make_curve()(1.5), "between 0 and 1"),
        (lambda: make_curve()(np.nan), "between 0 and 1"),
        (lambda: make_curve().limit(0.5), "a from 3 to 1 only"),
        (lambda: make_curve(method="sum").limit(2), "estimate"),
        (lambda: make_curve().least(0.5), "no bound"),
    ],
)
def test_nothing_is_claimed_beyond_what_is_proven(use, cause):
    with pytest.raises(pp.InputError, match=cause):
        use()
