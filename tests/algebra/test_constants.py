"""Irrational constants stay exact until a coefficient is finished, and intervals hold what formulas take."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.polynomials.constants import RELATIVE_ERROR, number_near, sign_of, with_numbers
from polypareto.reformulate.rounding import is_sensitive_to_rounding

x, y = pp.variables("x y")
ROOT, PI = pp.sqrt(2), pp.pi


def solved(objective, constraints=(), **options):
    return pp.solve(pp.Problem(minimize=objective, subject_to=constraints), time_limit=20, **options)


def test_powers_of_roots_are_worked_out():
    assert ((ROOT * x) ** 2 - 2 * x**2).value.number == 0
    assert (2 / ROOT - ROOT).value.number == 0
    assert (pp.sqrt(2.25) + pp.log2(8) + pp.exp(0)).value.number == Fraction(11, 2)


@pytest.mark.parametrize("zero", [pp.sin(PI), ROOT * pp.sqrt(3) - pp.sqrt(6), pp.log(pp.exp(1)) - 1], ids=str)
def test_what_cancels_leaves_no_coefficient(zero):
    assert sign_of(zero.value) is None
    assert with_numbers((zero * x + y).polynomial) == y.polynomial


@given(st.integers(2, 10**6), st.integers(-60, 60))
def test_a_rounded_root_is_within_its_stated_error(square, shift):
    scale = Fraction(10) ** shift
    near = number_near((pp.sqrt(square) * scale).value) / scale
    assert (near * (1 - RELATIVE_ERROR)) ** 2 <= square <= (near * (1 + RELATIVE_ERROR)) ** 2


def test_a_difference_keeps_its_own_digits():
    below = Fraction(math.isqrt(2 * 10**200), 10**100)
    rest = number_near((ROOT - below).value)
    assert (sign_of((ROOT - below).value), sign_of((below - ROOT).value)) == (1, -1)
    assert abs((below + rest) ** 2 - 2) < 3 * rest * RELATIVE_ERROR


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pp.sqrt(3 - PI), "negative"),
        (lambda: pp.tan(PI / 2), "not defined"),
        (lambda: pp.log(pp.sin(PI)), "not defined"),
        (lambda: x / pp.sin(PI), "division by zero"),
        (lambda: pp.exp(1000), "range of floating point"),
    ],
)
def test_constants_without_a_value_are_refused(build, message):
    with pytest.raises(pp.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("objective", "constraints", "value"),
    [
        (x, [(x - ROOT) ** 2 <= 0], math.sqrt(2)),
        (x, [(x - PI) ** 2 <= 0, x >= 0, x <= 4], math.pi),
        ((ROOT * pp.sqrt(3) * x**2) ** 2 - 6 * x**4 + (x - 1) ** 2, [], 0),
        (-(x**3), [x >= 0, x <= PI], -(math.pi**3)),
        (x**3, [x >= pp.sin(PI), x <= 1], 0),
        (x, [PI * x - y == 1, PI**2 * x - PI * y == PI, x >= 1], 1),
        (-x, [ROOT * x == y, 2 * x == ROOT * y, x >= 0, x <= 1], -1),
    ],
)
def test_optima_that_rounding_would_move(objective, constraints, value):
    answer = solved(objective, constraints)
    assert answer.status == "optimal" and "rounded" not in answer.message
    assert answer.bound <= value + 1e-15 * abs(value) and answer.f[0, 0] == pytest.approx(value, rel=1e-6, abs=1e-6)


def test_a_method_that_rounds_says_so():
    answer = solved(ROOT * x + y, [x >= 1, y >= 0])
    assert (answer.status, answer.proof) == ("optimal", "safe") and "40 digits" in answer.message


@pytest.mark.parametrize("tiny", ["exp(-500)", "(exp(exp(-20000)) - 1)", "(1 - erf(200))", "(cos(pi()/1e150) - 1)"])
def test_a_tiny_coefficient_is_not_taken_for_zero(tiny):
    with pytest.raises(pp.InputError, match="below 1e-200"):
        solved("x", [f"{tiny}*(x - 1) >= 0", "0 <= x <= 2"])


def test_tiny_values_of_a_function_are_no_coefficients():
    answer = solved(x, [pp.exp(-x) > 0, x >= 500, x <= 501])
    assert (answer.status, answer.f[0, 0]) == ("optimal", 500)
    _, t = pp.variables("x t")
    slack = x * pp.exp(-900 * t * t) + y * t - t * t - pp.exp(-2000 * t) / 2
    answer = solved(x + y, [x >= 0, y >= 0, x <= 9, y <= 9, pp.for_all(t, where=[t >= 0, t <= 1], require=slack >= 0)])
    assert answer.status == "optimal" and answer.bound <= 1.5 and answer.f[0, 0] == pytest.approx(1.5)


@pytest.mark.parametrize("square", [2, 3, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_linear_set_without_an_interior_is_not_cut(square, sign):
    line = [pp.sqrt(square) * x <= y, square * x >= pp.sqrt(square) * y, x >= -1, x <= 1, y >= -3, y <= 3]
    answer = solved(sign * x, line)
    assert answer.status == "optimal" and answer.bound <= -1 and answer.f[0, 0] == pytest.approx(-1)
    assert solved([x, -y], line).f[[0, -1], 0] == pytest.approx([-1, 1])
    with pytest.raises(pp.InputError, match="could change the answer"):
        solved(sign * x, line, method="benson")


@pytest.mark.parametrize(
    ("objective", "constraints", "is_sensitive"),
    [
        (-x, [ROOT * x <= y + 1, 2 * x >= ROOT * y - 1, x >= 0], True),  # a strip that would get an end
        (2 * x - ROOT * y, [ROOT * x >= y, x >= 0], True),  # an objective that would fall along an edge
        (x, [ROOT * x**2 >= 1, 2 * x**2 <= ROOT], True),
        (x, [ROOT * x * 1e9 <= y, 2e9 * x >= ROOT * y, x >= 0, x <= 1], True),
        (x, [ROOT * x <= y, x >= 0, y <= 0], False),
        (PI * x + y, [PI * x + y >= 0, PI * x + y <= 1], False),  # equal constants are rounded alike
        (x, [ROOT * x + y == 1, x >= 0, x <= PI], False),
        ([ROOT * x + y, x + PI * y], [x >= 0, y >= 0, x + y >= 1], False),
        (x, [PI * x * 1e9 + y <= 1e-5, x >= 0, y >= 0], False),
    ],
)
def test_which_problems_may_be_rounded(objective, constraints, is_sensitive):
    assert is_sensitive_to_rounding(pp.Problem(minimize=objective, subject_to=constraints)) == is_sensitive


UNARY = [abs, pp.sqrt, pp.exp, pp.log, pp.sin, pp.tan, pp.atan, pp.asin, pp.tanh, lambda a: a**0.31, lambda a: 1 / a]
BINARY = [lambda a, b: a + b, lambda a, b: a * b, lambda a, b: a * a - PI * b, pp.maximum, pp.minimum]
FORMULAS = st.recursive(
    st.sampled_from([x, y, x - y, x * y + 0.5, 2 - x, x * x - 3 * x]),
    lambda inner: (
        st.builds(lambda f, a: f(a), st.sampled_from(UNARY), inner)
        | st.builds(lambda f, a, b: f(a, b), st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=4,
)
ENDS = st.lists(st.sampled_from([-math.inf, -2, -0.5, 0, 0.25, 1, 3, math.inf]), min_size=2, max_size=2, unique=True)


@settings(max_examples=200)
@given(FORMULAS, ENDS.map(sorted), ENDS.map(sorted))
def test_ranges_hold_sampled_values_and_slopes(formula, of_x, of_y):
    ranges, evaluator = Ranges({"x": of_x, "y": of_y}, [formula.value]), Evaluator([formula], ["x", "y"])
    slopes = ranges.slopes(formula.value)
    low, high = np.array([ranges.of(formula.value), slopes["x"], slopes["y"]], float).T
    for point in np.random.default_rng(0).uniform(*np.clip([of_x, of_y], -4, 4).T, size=(8, 2)):
        with np.errstate(all="ignore"):
            found = np.append(evaluator.values(point[None]), evaluator.jacobian(point))
            is_defined = np.isfinite(evaluator.with_functions(point[None])[0]).all() and np.isfinite(found).all()
        if is_defined:
            rounding = 1e-9 * (1 + np.abs(found))
            assert (low - rounding <= found).all() and (found <= high + rounding).all()


def test_ranges_of_nested_squares_stay_short():
    formula = x
    for _ in range(40):
        formula = abs(formula * formula - 0.1)
    low, high = Ranges({"x": (Fraction(3, 10), Fraction(9, 10))}, [formula.value]).of(formula.value)
    assert low <= Evaluator([formula], ["x"]).values(np.array([[0.5]]))[0, 0] + 1e-15 and high - low < 1e-9
