"""The checker's closed forms and turning points, against Arb's power series and dense samples."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from flint import arb, arb_series, ctx, fmpq

from polypareto.algebra.operators import INTERNAL, OPERATORS
from polypareto.algebra.operators.enclosures import Univariate
from polypareto.verifier.functions.elementary import Elementary
from polypareto.verifier.functions.estimators import stays_within
from polypareto.verifier.numbers import EVERYTHING, INFINITY, MINUS_INFINITY, NOTHING, ONE, ZERO, interval, number

FUNCTIONS = [(name, Fraction(0)) for name in OPERATORS if name not in INTERNAL]
FUNCTIONS += [("power", Fraction(exponent)) for exponent in ("0.31", "1.5", "2.27", "3.5", "-0.7")]
SPANS = {"log": (0.01, 5), "power": (0.01, 5), "asin": (-0.99, 0.99), "acos": (-0.99, 0.99), "tan": (1.6, 4.6)}


def intervals(name, count):
    ends = np.random.default_rng(0).uniform(*SPANS.get(name, (-4, 4)), (count, 2))
    return np.sort(ends).tolist()


def derivatives(name, exponent, x):
    with ctx.workprec(120):
        series = OPERATORS[name].in_arb(arb_series([arb(x), 1], prec=4), arb(number(exponent)))
    return [float(coefficient) * factorial(k) for k, coefficient in enumerate(series.coeffs())]


@pytest.mark.parametrize(("name", "exponent"), FUNCTIONS)
def test_ranges_of_derivatives_are_true_and_sharp(name, exponent):
    for low, high in intervals(name, 12):
        samples = np.array([derivatives(name, exponent, x) for x in np.linspace(low, high, 201).tolist()])
        for order, column in enumerate(samples.T):
            least, most = map(float, Elementary(name, number(exponent)).over(interval(low, high), order))
            size = np.abs(column).max()
            assert -1e-14 * size <= column.min() - least <= 5e-3 * size
            assert -1e-14 * size <= most - column.max() <= 5e-3 * size


@pytest.mark.parametrize(
    ("function", "argument", "order", "expected"),
    [
        (Elementary("log"), (-ONE, ONE), 0, (MINUS_INFINITY, ZERO)),
        (Elementary("log"), (-ONE, ZERO), 0, NOTHING),
        (Elementary("log"), (ZERO, ONE), 2, (MINUS_INFINITY, -ONE)),
        (Elementary("exp"), (MINUS_INFINITY, ZERO), 0, (ZERO, ONE)),
        (Elementary("cosh"), EVERYTHING, 0, (ONE, INFINITY)),
        (Elementary("sin"), EVERYTHING, 0, (-ONE, ONE)),
        (Elementary("tan"), (ONE, 2 * ONE), 0, EVERYTHING),
        (Elementary("asin"), (-ONE, ZERO), 2, (MINUS_INFINITY, ZERO)),
        (Elementary("acos"), (-ONE, ONE), 3, (MINUS_INFINITY, -ONE)),
        (Elementary("power", fmpq(1, 2)), (fmpq(4, 9), INFINITY), 0, (fmpq(2, 3), INFINITY)),
        (Elementary("power", fmpq(1, 2)), (ZERO, ONE), 1, (fmpq(1, 2), INFINITY)),
        (Elementary("power", fmpq(-1, 2)), (ZERO, INFINITY), 0, (ZERO, INFINITY)),
    ],
)
def test_ranges_at_the_ends_of_domains(function, argument, order, expected):
    assert function.over(argument, order) == expected


def test_extreme_values_stay_short():
    low, high = Elementary("exp").over(interval(-1e18, 1e18))
    assert low == 0 and high is INFINITY


@pytest.mark.parametrize(("name", "exponent"), FUNCTIONS)
def test_estimators_of_the_search_are_proven_and_false_ones_are_not(name, exponent):
    function = Elementary(name, number(exponent))
    for low, high in intervals(name, 6):
        span, x = (low, 0.5 * low + 0.5 * high, high), np.linspace(low, high, 101)
        values = np.array([derivatives(name, exponent, a)[0] for a in x.tolist()])
        for *parabola, below, above in Univariate(OPERATORS[name], exponent).estimators(*span):
            errors, room = values - np.polyval(parabola[::-1], x - span[1]), 1e-10 * np.abs(values).max()
            stated = function, *map(number, span), [*map(number, parabola)]
            assert stays_within(*stated, interval(below, None) if above == np.inf else interval(None, above))
            assert not stays_within(*stated, interval(float(errors.min() + room), None))
            assert not stays_within(*stated, interval(None, float(errors.max() - room)))
