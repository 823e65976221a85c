"""That equations with functions in them have a solution in a small box, by Krawczyk's test.

With J the ranges of the slopes over the box and Y any invertible matrix, x - Y F(x) lies within
|Y F(c)| + |I - Y J| r of the centre c. If that is at most the radii r, Brouwer's theorem gives a fixed point, which is
a solution. At a kink J holds the slopes of both sides, for which the mean value theorem still holds.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from flint import fmpq_mat

from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.verifier.functions.elementary import PIECEWISE, Elementary
from polypareto.verifier.functions.evaluation import Evaluation
from polypareto.verifier.numbers import (
    ONE,
    ZERO,
    Interval,
    Number,
    hull,
    is_finite,
    magnitude,
    number,
    product,
    quotient,
    scaled,
    total,
)

_Gradient = dict[str, Interval]  # by variable; those left out are zero
_FLAT = (ZERO, ZERO)


def has_solution(
    equations: Sequence[RatioSum], at_centre: Evaluation, on_box: Evaluation, radii: Mapping[str, Number]
) -> bool:
    """Whether some point of the box makes every one of these formulas zero."""
    if not (left := _independent([equation for equation in equations if on_box.of(equation) != _FLAT])):
        return True
    slopes = _Slopes(on_box, radii, functions_in(left))
    jacobian = [[gradient.get(name, _FLAT) for name in radii] for gradient in map(slopes.of, left)]
    if len(left) != len(radii) or not all(is_finite(end) for row in jacobian for entry in row for end in entry):
        return False
    middle = fmpq_mat([[(low + high) / 2 for low, high in row] for row in jacobian])
    if middle.det() == 0:
        return False
    # Y is the exact inverse of the middle of J, so I - Y J is Y times what J differs from its middle by.
    spreads = [
        sum((high - low) / 2 * r for (low, high), r in zip(row, radii.values(), strict=True)) for row in jacobian
    ]
    residuals = [*map(at_centre.of, left)]
    return all(
        magnitude(total(map(scaled, residuals, row))) + sum(abs(y) * s for y, s in zip(row, spreads, strict=True)) <= r
        for row, r in zip(middle.inv().tolist(), radii.values(), strict=True)
    )


def _independent(equations: Sequence[RatioSum]) -> list[RatioSum]:
    """Without those that are rational combinations of earlier ones."""
    if len(equations) < 2:
        return list(equations)
    rows: list[dict[object, Number]] = [defaultdict(lambda: ZERO) for _ in equations]
    for row, equation in zip(rows, equations, strict=True):
        for top, bottom in [(equation.polynomial, None), *equation.ratios]:
            for monomial, coefficient in top.terms.items():
                row[monomial, bottom] += number(coefficient)
    reduced, rank = fmpq_mat([[row.get(term, 0) for row in rows] for term in set().union(*rows)]).rref()
    return [equations[next(k for k, entry in enumerate(row) if entry != 0)] for row in reduced.tolist()[:rank]]


class _Slopes:
    """Ranges of derivatives over a box, by the chain rule."""

    def __init__(self, values: Evaluation, free: Iterable[str], functions: Sequence[Function]) -> None:
        self._values = values
        self._known: dict[str, _Gradient] = {name: {name: (ONE, ONE)} for name in free}
        for function in functions:
            self._known[function] = self._of_function(function)

    def of(self, value: RatioSum) -> _Gradient:
        parts = [((ONE, ONE), self._of_polynomial(value.polynomial))]
        for top, bottom in value.ratios:
            inverse = quotient((ONE, ONE), self._values.over(bottom))
            by_bottom = product(scaled(self._values.over(top), -ONE), product(inverse, inverse))
            parts += [(inverse, self._of_polynomial(top)), (by_bottom, self._of_polynomial(bottom))]
        return _combined(parts)

    def _of_polynomial(self, polynomial: Polynomial) -> _Gradient:
        return _combined(
            (self._values.term(number(c) * exponent, ((x, e - (x == name)) for x, e in monomial)), self._known[name])
            for monomial, c in polynomial.terms.items()
            for name, exponent in monomial
            if name in self._known
        )

    def _of_function(self, node: Function) -> _Gradient:
        if node.kind not in PIECEWISE:
            (argument,) = node.arguments
            return _combined([(Elementary.of(node).over(self._values.of(argument), 1), self.of(argument))])
        sides = [*node.arguments, -node.arguments[0]] if node.kind == "abs" else node.arguments
        low, high = self._values.ranges[node]
        active = [self.of(side) for side in sides if (own := self._values.of(side))[0] <= high and low <= own[1]]
        return {name: hull(gradient.get(name, _FLAT) for gradient in active) for name in set().union(*active)}


def _combined(parts: Iterable[tuple[Interval, _Gradient]]) -> _Gradient:
    terms = defaultdict(list)
    for factor, gradient in parts:
        for name, slope in gradient.items():
            terms[name].append(product(factor, slope))
    return {name: total(own) for name, own in terms.items()}
