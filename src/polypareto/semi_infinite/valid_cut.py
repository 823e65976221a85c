"""A requirement at a true parameter, as an ordinary constraint that no feasible point breaks.

Where the parameter is known to a tiny box only, the constraint gets the slack that this box can be worth.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import inf, prod
from typing import NamedTuple

from polypareto.algebra.expressions.domains import is_continuous_in
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import Range
from polypareto.algebra.expressions.ranges import Ranges as FormulaRanges
from polypareto.algebra.expressions.substitution import coefficients_in, substitute, substitute_in
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, coefficients_of, is_too_small, sign_of
from polypareto.algebra.polynomials.graph import names_in, nodes_in, seen_through
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.claims.grounds import SAFE, Grounds, numerical
from polypareto.semi_infinite.true_points import TruePoint
from polypareto.verifier.numbers import number
from polypareto.verifier.polynomials import Quantity, Ring

Ranges = Mapping[str, tuple[float, float]]  # of the variables, over the feasible set
_RADII = (1e12, 1e9, 1e6, 1e3)  # to which variables without bounds are taken: the largest that the slack allows
_NEGLIGIBLE = Fraction(1, 10**18)  # of a cut's largest coefficient: a slack below the rounding of floats


class Cut(NamedTuple):
    """An expression that is nonnegative at every feasible point, and on what grounds."""

    expression: Expression
    proof: Grounds


def valid_cut(
    expression: Expression, parameters: Sequence[str], point: TruePoint, ranges: Callable[[], Ranges]
) -> Cut | None:
    """The requirement at one parameter, as a cut that every feasible x meets.

    None if a denominator may vanish within the box of the point. Raises ZeroDivisionError if one surely does.
    """
    fixed = {name: Polynomial({(): value}) for name, value in zip(parameters, point.centre, strict=True)}
    at_centre = substitute_in(expression, fixed)
    at_centre, lost = _without_tiny_terms(at_centre)
    if not (point.radii or lost):
        return Cut(at_centre, SAFE)
    size = max((abs(Fraction(value)) for value in at_centre.polynomial.terms.values()), default=Fraction(1))
    for radius in _RADII:
        change = _Change(parameters, point, ranges(), radius)
        slack = change.in_all(expression, lost)
        if slack is not None and (not change.uses_radius or slack <= _NEGLIGIBLE * size or radius == _RADII[-1]):
            short = Fraction(2) ** (slack.numerator.bit_length() - slack.denominator.bit_length() + 1) if slack else 0
            return Cut(at_centre + short, numerical(radius) if change.uses_radius else SAFE)
    return None


def _without_tiny_terms(expression: Expression) -> tuple[Expression, list[RatioSum]]:
    """The expression less its terms too small for floats, and their monomials with each sign that they may have.

    Raises InputError if such a term remains, in a function or a ratio.
    """
    if not nodes_in([expression.value]):
        return expression, []
    tiny = {m: value for m, value in coefficients_of(expression.polynomial).items() if is_too_small(RatioSum(value))}
    rest = expression - Expression(RatioSum(sum((value * Polynomial({m: 1}) for m, value in tiny.items()), ZERO)))
    rest.check_coefficients()
    signs = {monomial: sign_of(RatioSum(value)) for monomial, value in tiny.items()}
    return rest, [RatioSum(Polynomial({m: s})) for m, sign in signs.items() for s in ([sign] if sign else [1, -1])]


class _Change:
    """Bounds how much an expression differs between the centre of a point's box and the rest of it."""

    def __init__(self, parameters: Sequence[str], point: TruePoint, ranges: Ranges, radius: float) -> None:
        radii = point.radii or [Fraction(0)] * len(parameters)
        self._boxes = dict(zip(parameters, zip(point.centre, radii, strict=True), strict=True))
        self._is_exact = not point.radii
        self._ranges, self._radius = ranges, radius
        self.uses_radius = False

    def in_all(self, expression: Expression, lost: Sequence[RatioSum]) -> Fraction | None:
        """A bound on the change over the box, with what the monomials of the tiny terms left out can be worth."""
        measure = self.by_slopes if nodes_in([expression.value]) else self.of
        if (total := Fraction(0) if self._is_exact else measure(expression)) is None or not lost:
            return total
        ranges = FormulaRanges({name: self._ends(name) for name in seen_through(names_in(lost))}, lost)
        gains = [high for _, high in map(ranges.of, lost) if high > 0]
        return None if inf in gains else total + NEGLIGIBLE * sum(2 + Fraction(gain) for gain in gains)

    def of(self, expression: Expression) -> Fraction | None:
        if any(self._difference(pole) and not self._margin(pole) for pole in expression.poles):
            return None
        total = self._difference(expression.polynomial)
        for top, bottom in expression.ratios:
            above, below = self._difference(top), self._difference(bottom)
            if above or below:
                if not (margin := self._margin(bottom)):
                    return None
                total += above / margin + (below and below * max(map(abs, self._range(top))) / margin**2)
        return total

    def by_slopes(self, expression: Expression) -> Fraction | None:
        """A bound on the change of a formula with functions, by the mean value theorem."""
        radii = {name: radius for name, (_, radius) in self._boxes.items() if radius}
        # A variable that only adds to the slack needs no bounds, and so no radius.
        box: dict[str, Range] = {**self._ranges, **{name: self._ends(name) for name in self._boxes}}
        if (total := _steepest_change(expression, box, radii)) is not None:
            return total
        return _steepest_change(expression, {name: self._ends(name) for name in expression.variables}, radii)

    def _ends(self, name: str) -> tuple[Fraction, Fraction]:
        if name in self._boxes:
            centre, radius = self._boxes[name]
            return centre - radius, centre + radius
        low, high = self._ranges.get(name, (-inf, inf))
        self.uses_radius |= high - low == inf
        low = low if low > -inf else min(-self._radius, high)
        return Fraction(low), Fraction(high if high < inf else max(self._radius, low))

    def _difference(self, polynomial: Polynomial) -> Fraction:
        """Term by term in the offsets from the centre."""
        offsets = {name: Polynomial.variable(name) * radius + centre for name, (centre, radius) in self._boxes.items()}
        parts = coefficients_in(substitute(polynomial, offsets), self._boxes)
        terms = (term for offset, part in parts.items() if offset for term in part.terms.items())
        sizes = (
            abs(Fraction(value)) * prod(max(map(abs, self._ends(n))) ** k for n, k in monomial)
            for monomial, value in terms
        )
        return sum(sizes, Fraction(0))

    def _range(self, polynomial: Polynomial) -> list[Fraction]:
        return exact_range(polynomial, {name: self._ends(name) for name in polynomial.variables})

    def _margin(self, polynomial: Polynomial) -> Fraction:
        """How far it is sure to stay from zero."""
        low, high = self._range(polynomial)
        return max(low, -high, Fraction(0))


def _steepest_change(
    expression: Expression, box: Mapping[str, Range], radii: Mapping[str, Fraction]
) -> Fraction | None:
    ranges = FormulaRanges(box, [expression.value])
    if not is_continuous_in(expression.value, ranges, frozenset(radii)):
        return None
    slopes = ranges.slopes(expression.value)
    steepest = {name: max(-slopes[name][0], slopes[name][1]) for name in radii}
    return None if inf in steepest.values() else sum((Fraction(steepest[n]) * radii[n] for n in radii), Fraction(0))


def exact_range(polynomial: Polynomial, box: Mapping[str, tuple[Fraction, Fraction]]) -> list[Fraction]:
    """A lower and an upper bound on a polynomial over a box, by intervals in rationals."""
    if not polynomial.degree:
        return [Fraction(polynomial.constant_term)] * 2
    ends = Quantity(polynomial, Ring(list(box))).over([(number(low), number(high)) for low, high in box.values()])
    return [Fraction(str(end)) for end in ends]
