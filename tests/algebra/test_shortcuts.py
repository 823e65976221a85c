"""The fast ways to round, compare and evaluate give what the plain ways give."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.parsing import parse_expression
from polypareto.algebra.polynomials.table import tabulate
from polypareto.errors import InputError
from polypareto.reformulate.row_limits import RowLimits, in_floats

NUMBERS = st.fractions(-(10**30), 10**30, max_denominator=10**40) | st.integers(-(10**30), 10**30)


@given(NUMBERS)
def test_a_coefficient_is_its_float_and_the_float_of_the_rest(number):
    high = float(number)
    assert tabulate([{(): number}], []).coefficient.tolist() == [[high, float(number - Fraction(high))]]


@pytest.mark.parametrize("number", [10**201, -(10**400), Fraction(1, 10**201), Fraction(-1, 10**400)])
def test_a_coefficient_out_of_range_is_refused(number):
    with pytest.raises(InputError, match="beyond 1e200"):
        tabulate([{(): number}], [])


@given(NUMBERS.filter(bool), NUMBERS)
def test_multiples_share_a_row_whose_bound_is_rounded_outwards(factor, level):
    limits, row = RowLimits("xy", frozenset()), parse_expression("x*y/3 - 2*y").polynomial
    limits.require(row + 10**31, ">=")
    limits.require((row - level) * factor, "==")
    *_, shared = rows = limits.in_order([])
    assert len(rows) == 3
    assert shared.lower[0] == -shared.negated_upper[0] == level + 10**31
    lower, upper = in_floats(rows)[0]
    assert float(lower[2]) <= level + 10**31 <= float(upper[2]) <= math.nextafter(lower[2], math.inf)


def test_functions_of_one_depth_and_every_kind_are_evaluated_together():
    texts = ["max(x, y, 1) + exp(x)", "min(x*y, y) * abs(x - y)", "sqrt(y) + log(y + abs(x)) / max(sin(x), y)"]
    expressions, x = [parse_expression(text) for text in texts], np.array([-0.7, 1.3])
    evaluator = Evaluator(expressions, ["x", "y"])
    exact = [float(expression.evaluate({"x": x[0], "y": x[1]})) for expression in expressions]
    assert evaluator.values(x[None])[0] == pytest.approx(exact, rel=1e-14)
    steps = 1e-6 * np.eye(2)
    differences = (evaluator.values(x + steps) - evaluator.values(x - steps)).T / 2e-6
    assert evaluator.jacobian(x) == pytest.approx(differences, abs=1e-7)
