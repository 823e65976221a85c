"""Many polynomials as flat arrays, and their fast evaluation in double-double arithmetic."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.operators.jets import CODES, jet_of
from polypareto.algebra.operators.operator import Jet
from polypareto.compiled.double_double import plus, times
from polypareto.compiled.jit import inlined, kernel, subroutine
from polypareto.errors import InputError
from polypareto.runtime.budget import poll

Floats = NDArray[np.float64]
_TERMS_BETWEEN_POLLS = 4096


class Table(NamedTuple):
    """Polynomial j has the terms from start[j] on, and term t has the factors from factor_start[t] on."""

    start: NDArray[np.int64]
    coefficient: Floats  # a row (high, low) for each term
    factor_start: NDArray[np.int64]
    factor: NDArray[np.int64]  # a row (variable, power) for each factor; the power -1 - k stands for function k
    function: Floats  # a row (operator's code, exponent) for each


class Applied(NamedTuple):
    """A function of one variable, which may stand in a table as the only factor of a term."""

    operator: str
    exponent: float
    variable: str


def tabulate(polynomials: Iterable[Mapping[Any, int | Fraction]], variables: Sequence[str]) -> Table:
    number = {name: i for i, name in enumerate(variables)}
    start, factor_start = [0], [0]
    coefficients: list[float] = []  # in pairs, as are the factors: NumPy reads flat lists faster
    factors: list[int] = []
    functions: list[tuple[float, float]] = []
    for terms in polynomials:
        for monomial, coefficient in terms.items():
            if len(factor_start) % _TERMS_BETWEEN_POLLS == 0:
                poll()
            coefficients += _double_double(coefficient)
            if isinstance(monomial, Applied):
                functions.append((CODES[monomial.operator], monomial.exponent))
                factors += number[monomial.variable], -len(functions)
            else:
                for name, power in monomial:
                    factors += number[name], power
            factor_start.append(len(factors) // 2)
        start.append(len(coefficients) // 2)
    return Table(
        np.array(start, np.int64),
        np.array(coefficients, np.float64).reshape(-1, 2),
        np.array(factor_start, np.int64),
        np.array(factors, np.int64).reshape(-1, 2),
        np.array(functions, np.float64).reshape(-1, 2),
    )


def _double_double(number: int | Fraction) -> tuple[float, float]:
    top, bottom = number.as_integer_ratio()  # whole numbers are many times faster than fractions
    if bottom == 1 and -(2**53) <= top <= 2**53:
        return float(top), 0.0
    # Outside this range the low part underflows or products overflow, and error bounds would not hold.
    if abs(top.bit_length() - bottom.bit_length()) > 600 and not 1e-200 < max(number, -number) < 1e200:
        raise InputError("a coefficient is beyond 1e200 or below 1e-200 in size; change the units of the problem")
    above, below = (high := top / bottom).as_integer_ratio()
    return high, (top * below - above * bottom) / (bottom * below)


@subroutine
def jet_at(table: Table, factor: int, x: Floats) -> Jet:
    """The value and two derivatives of a factor that is a function."""
    function = -1 - table.factor[factor, 1]
    jet: Jet = jet_of(int(table.function[function, 0]), table.function[function, 1], x[table.factor[factor, 0]])
    return jet


@subroutine
def _term(table: Table, term: int, x: Floats, by: int) -> tuple[float, float]:
    """A term's value, differentiated by one of its factors (-1 for none)."""
    high, low = table.coefficient[term, 0], table.coefficient[term, 1]
    for factor in range(table.factor_start[term], table.factor_start[term + 1]):
        power = table.factor[factor, 1]
        if power < 0:
            value, slope, _ = jet_at(table, factor, x)
            return high * (slope if factor == by else value), 0.0
        if factor == by and power > 1:
            high, low = times(high, low, float(power))
        power -= factor == by
        for _ in range(power):
            high, low = times(high, low, x[table.factor[factor, 0]])
    return high, low


@inlined
def _vanishes(table: Table, term: int, x: Floats) -> bool:
    """Most terms do at a sparse point, which is much faster to see than to compute."""
    for factor in range(table.factor_start[term], table.factor_start[term + 1]):
        if x[table.factor[factor, 0]] == 0.0 and table.factor[factor, 1] > 0:
            return True
    return False


@subroutine
def value_of(table: Table, polynomial: int, x: Floats) -> float:
    high = low = 0.0
    for term in range(table.start[polynomial], table.start[polynomial + 1]):
        if not _vanishes(table, term, x):
            term_high, term_low = _term(table, term, x, -1)
            high, low = plus(high, low, term_high, term_low)
    return high


@subroutine
def add_gradient(table: Table, polynomial: int, x: Floats, high: Floats, low: Floats) -> None:
    for term in range(table.start[polynomial], table.start[polynomial + 1]):
        for factor in range(table.factor_start[term], table.factor_start[term + 1]):
            i = table.factor[factor, 0]
            term_high, term_low = _term(table, term, x, factor)
            high[i], low[i] = plus(high[i], low[i], term_high, term_low)


@kernel
def _evaluate(table: Table, points: Floats, floor: Floats, skipped: int, out: Floats, scratch: Floats) -> None:
    for point in range(len(points)):
        x = points[point]
        for polynomial in range(len(table.start) - 1):
            out[0, point, polynomial] = value_of(table, polynomial, x)
            if len(floor) and polynomial >= skipped:
                add_gradient(table, polynomial, x, scratch[0], scratch[1])
                first, end = table.start[polynomial], table.start[polynomial + 1]
                for factor in range(table.factor_start[first], table.factor_start[end]):
                    i = table.factor[factor, 0]
                    out[1, point, polynomial] += abs(scratch[0, i]) * max(abs(x[i]), floor[point % len(floor), i])
                    scratch[0, i] = scratch[1, i] = 0.0


def evaluate(table: Table, points: Floats) -> Floats:
    """The values, with a row for each point and a column for each polynomial."""
    return evaluate_with_sensitivity(table, points, np.zeros(0))[0]


def evaluate_with_sensitivity(table: Table, points: Floats, floor: Floats, skipped: int = 0) -> Floats:
    """The values, and their change per relative change of the point: the sum of |dp/dx_i| max(|x_i|, floor_i).

    The changes of the first `skipped` polynomials are left at zero.
    """
    out = np.zeros((2, len(points), len(table.start) - 1))
    floors = _as_argument(floor).reshape(-1, points.shape[1] or 1)  # one for all points, or one for each
    _evaluate(table, _as_argument(points), floors, skipped, out, np.zeros((2, points.shape[1])))
    return out


def _as_argument(array: Floats) -> Floats:
    """The array as the kernel was compiled for. A read-only one, such as an answer's, would compile it anew."""
    return np.ascontiguousarray(array, np.float64) if array.flags.writeable else np.array(array, np.float64, order="C")


@kernel
def _differentiate(table: Table, x: Floats, out: Floats, scratch: Floats) -> None:
    for polynomial in range(len(out)):
        for i in range(len(x)):
            out[polynomial, i] = scratch[i] = 0.0
        add_gradient(table, polynomial, x, out[polynomial], scratch)


def jacobian(table: Table, x: Floats) -> Floats:
    """The gradients at one point, with a row for each polynomial."""
    out = np.empty((len(table.start) - 1, len(x)))
    _differentiate(table, np.array(x, np.float64), out, np.empty(len(x)))
    return out
