"""Averages of expressions over samples.

Small tables are averaged exactly. Of a large one, the moments about a point near its mean are rounded and all else is
exact, so that a variance does not drown in the square of a large mean.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.substitution import (
    coefficients_in,
    substitute,
    substitute_in,
    with_rounded_constants,
)
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, from_decimal
from polypareto.algebra.polynomials.graph import functions_in, has_constants
from polypareto.algebra.polynomials.polynomial import ZERO, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.errors import InputError

_MOST_EXACT_CELLS, _LARGEST_EXACT_SCALE = 20_000, 10**30
_MOST_RATIOS = 200


class Samples:
    """A table with a column for each name."""

    def __init__(self, names: Sequence[str], values: np.ndarray, notes: Sequence[str] = ()) -> None:
        """`notes` say how the table was read."""
        self.names, self.values, self.notes = tuple(names), values, tuple(notes)

    def average(self, value: RatioSum) -> RatioSum:
        """
        >>> from polypareto.algebra.expressions.parsing import parse_expression
        >>> print(Samples(["a"], np.array([[0.1], [0.3]])).average(parse_expression("(x - a)^2").value))
        x^2 - 0.4*x + 0.05
        """
        random_poles = [pole for pole in value.poles if not pole.variables.isdisjoint(self.names)]
        if any(map(has_constants, random_poles)):
            return self.average(with_rounded_constants(Expression(value)).value)
        in_functions = any(not function.variables.isdisjoint(self.names) for function in functions_in([value]))
        if in_functions or any(not pole.variables <= set(self.names) for pole in random_poles):
            return self._term_by_term(value)
        for pole in random_poles:
            if len(rows := np.flatnonzero(self.evaluate(pole) == 0)):
                raise InputError(f"the denominator {shortened(str(pole))} is zero in sample {rows[0] + 1}")
        total = Accumulator()
        total.add(RatioSum(self._average(value.polynomial), (), tuple(p for p in value.poles if p not in random_poles)))
        for top, bottom in value.ratios:
            if bottom.variables.isdisjoint(self.names):
                total.add_ratio(self._average(top), bottom)
            elif bottom.variables <= set(self.names):
                total.add(RatioSum(self._average(top, 1 / self.evaluate(bottom))))
            else:
                return self._term_by_term(value)
        return total.total()

    def evaluate(self, polynomial: Polynomial) -> np.ndarray:
        """The value in each sample of a polynomial in the columns."""
        total = np.zeros(len(self.values))
        for monomial, values in products(dict(zip(self.names, self.values.T, strict=True)), polynomial.terms):
            total += float(polynomial.terms[monomial]) * values
        return total

    @cached_property
    def centre(self) -> dict[str, Exact]:
        """Short numbers near the means."""
        spreads = np.ptp(self.values, axis=0)
        means = [
            round(float(column.mean()), 3 - int(np.log10(spread))) if 0 < spread < np.inf else float(column[0])
            for column, spread in zip(self.values.T, spreads, strict=True)
        ]
        return {name: _exact(mean) for name, mean in zip(self.names, means, strict=True)}

    @cached_property
    def centred(self) -> dict[str, np.ndarray]:
        return {name: self.values[:, i] - float(self.centre[name]) for i, name in enumerate(self.names)}

    def about_centre(self, polynomial: Polynomial) -> Polynomial:
        """The same function, in which each name stands for its column less the centre."""
        return substitute(polynomial, {name: Polynomial.variable(name) + c for name, c in self.centre.items()})

    @cached_property
    def _whole_numbers(self) -> tuple[dict[str, np.ndarray], int] | None:
        """The columns times a common denominator, and that denominator."""
        if self.values.size > _MOST_EXACT_CELLS:
            return None
        columns = [[_exact(cell) for cell in column] for column in self.values.T.tolist()]
        scale = lcm(*{cell.denominator for column in columns for cell in column})
        if scale > _LARGEST_EXACT_SCALE:
            return None
        whole = [np.array([int(cell * scale) for cell in column], object) for column in columns]
        return dict(zip(self.names, whole, strict=True)), scale

    def _average(self, polynomial: Polynomial, weights: np.ndarray | None = None) -> Polynomial:
        moments: dict[Monomial, Exact]
        if weights is None and self._whole_numbers is not None:
            columns, scale = self._whole_numbers
            parts = coefficients_in(polynomial, self.names)
            moments = {
                m: Fraction(int(values.sum()), len(values) * scale ** sum(power for _, power in m))
                for m, values in products(columns, parts)
            }
        else:
            parts = coefficients_in(self.about_centre(polynomial), self.names)
            factor = 1.0 if weights is None else weights
            moments = {m: _exact(float((factor * values).mean())) for m, values in products(self.centred, parts)}
        total = Accumulator()
        for monomial, part in parts.items():
            total.add(RatioSum(part * moments[monomial]))
        return total.total().polynomial

    def _term_by_term(self, value: RatioSum) -> RatioSum:
        rows, firsts, counts = np.unique(self.values, axis=0, return_index=True, return_counts=True)
        if len(rows) > _MOST_RATIOS:
            raise InputError(
                "a random variable stands in a function, or in a denominator beside a variable, so each sample is a "
                f"term of its own; there are {len(rows):,} different samples, and the limit is {_MOST_RATIOS}"
            )
        total = Expression(RatioSum(ZERO))
        for row, first, count in zip(rows.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            numbers = {name: Polynomial.constant(cell) for name, cell in zip(self.names, row, strict=True)}
            try:
                total += substitute_in(Expression(value), numbers) * Fraction(count, len(self.values))
            except ZeroDivisionError as error:
                raise InputError(f"{error} in sample {first + 1}") from None
        return total.value


def products(columns: dict[str, np.ndarray], monomials: Collection[Monomial]) -> Iterator[tuple[Monomial, np.ndarray]]:
    """Each monomial with its value in every row. Sorted monomials share their first factors, which are kept."""
    factors: list[str] = []
    partial = [np.ones_like(next(iter(columns.values())))]
    for wanted, monomial in sorted(([name for name, power in m for _ in range(power)], m) for m in monomials):
        while factors != wanted[: len(factors)]:
            del factors[-1], partial[-1]
        for name in wanted[len(factors) :]:
            factors.append(name)
            with np.errstate(over="ignore", invalid="ignore"):
                partial.append(partial[-1] * columns[name])
        yield monomial, partial[-1]


def _exact(value: float) -> Exact:
    if not np.isfinite(value):
        raise InputError("the powers of the samples leave the range of floating point; rescale the data")
    return from_decimal(repr(value))
