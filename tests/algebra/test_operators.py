"""Every operator's intervals and estimators against Arb, on boxes that are tiny, huge, and at the domain's edge."""

from fractions import Fraction
from math import inf, isfinite

import pytest
from flint import arb, arb_series, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.operators.enclosures import Univariate
from polypareto.algebra.operators.jets import CODES, proven_jet_of
from polypareto.compiled.jit import kernel

EXPONENTS = [Fraction(31, 100), Fraction(3, 2), Fraction(27, 10), Fraction(7, 2), Fraction(-9, 10), Fraction(2)]
FUNCTIONS = [Univariate(operator) for name, operator in OPERATORS.items() if name != "power"]
FUNCTIONS += [Univariate(OPERATORS["power"], exponent) for exponent in EXPONENTS]
every_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.operator.name}-{f.exponent}")
PLACES = st.one_of(st.floats(-4, 4), st.floats(-700, 700), st.sampled_from([0.0, 1.0, -1.0, 1e-30, 1e9, -1e15]))
WIDTHS = st.one_of(st.floats(0.01, 7), st.integers(-13, 12).map(lambda power: 10.0**power))
SHARES = [0.0, 1e-9, 0.03, 0.2, 0.37, 0.5, 0.61, 0.8, 0.97, 1.0]


def truth(function, x):
    exponent = arb(fmpq(function.exponent.numerator, function.exponent.denominator))
    return function.operator.in_arb(arb(x), exponent)


def box_of(function, place, width):
    least, most = function.operator.domain
    low, high = max(place, least), min(place + width, most)
    return (low, high) if low < high else (least, min(least + width, most)) if least > -inf else (place, place + 8)


def samples(function, low, high):
    """Points of the box, each with its true value."""
    points = [min(low + share * (high - low), high) for share in SHARES]
    return [(x, value) for x in points if (value := truth(function, x)).is_finite()]


@every_function
def test_images_preimages_and_estimators_lose_no_point(function):
    bounded = []

    @settings(max_examples=120, deadline=None, derandomize=True)
    @given(PLACES, WIDTHS)
    def hold(place, width):
        low, high = box_of(function, place, width)
        centre = 0.5 * low + 0.5 * high
        (least, most), estimators = function.image(low, high), function.estimators(low, centre, high)
        with ctx.workprec(300):
            points = samples(function, low, high)
            for x, value in points:
                assert not value < least and not value > most
                for constant, slope, curvature, below, above in estimators:
                    rest = value - constant - slope * (t := arb(x) - centre) - curvature * t * t
                    assert not rest < below and not rest > above
        bounded.extend(e for e in estimators if e.low > -inf or e.high < inf)
        for x, _ in points[3:5]:
            left, right = function.preimage(low, high, *function.image(x, x))
            assert left <= x <= right

    hold()
    assert len(bounded) > 100


@every_function
def test_the_parabolas_tighten_with_the_cube_of_the_width(function):
    def distance(radius):
        (_, _, first, *ends), (_, _, second, *others), _ = function.estimators(0.4 - radius, 0.4, 0.4 + radius)
        return abs(first - second) * radius**2 + sum(abs(end) for end in (*ends, *others) if abs(end) < inf)

    assert distance(0.01) <= distance(0.1) / 500 + 1e-14


@every_function
def test_the_floats_agree_with_arb(function):
    value, slope, curvature = function.operator.jet(0.4, float(function.exponent))
    with ctx.workprec(200):
        below, at, above = (truth(function, arb(0.4) + arb(2) ** -40 * step) for step in (-1, 0, 1))
        exact = [at, (above - below) * 2**39, (above - 2 * at + below) * 2**80]
    assert [value, slope, curvature] == pytest.approx([*map(float, exact)], rel=1e-9)


@every_function
@pytest.mark.parametrize("x", [1e-300, 1e-9, 0.1, 0.36787944117144233, 0.9, 7.0, 300.0])
def test_the_proven_jet_is_within_its_stated_error(function, x):
    if x > function.operator.domain[1]:
        return
    exponent = arb(fmpq(function.exponent.numerator, function.exponent.denominator))
    *jet, relative, absolute = compiled_jet(CODES[function.operator.name], float(function.exponent), x)
    with ctx.workprec(300):
        series = function.operator.in_arb(arb_series([x, 1], prec=3), exponent).coeffs()
        for found, true, factor in zip(jet, series, (1, 1, 2), strict=False):
            assert not isfinite(found) or not abs(true * factor - found) > relative * abs(found) + absolute


@kernel
def compiled_jet(code, exponent, x):
    return proven_jet_of(code, exponent, x)


@every_function
def test_an_endless_interval_has_an_image(function):
    least, most = function.image(*function.operator.domain)
    assert all(not value < least and not value > most for _, value in samples(function, 0.01, 0.99))
