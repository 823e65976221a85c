"""Ranges of formulas and of their slopes over a box, in rational intervals. An infinite end is a float."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import product
from math import floor, inf, nextafter, prod

from polypareto.algebra.numbers import Exact, bit_size
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.operators.enclosures import Univariate
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, RELATIVE_ERROR, number_near
from polypareto.algebra.polynomials.graph import Function, functions_in, nodes_in
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum

Range = tuple[Exact | float, Exact | float]
Argument = tuple[Function, int]  # a node, and the place of one of its arguments
EVERYTHING: Range = (-inf, inf)
_HUGE = 10**100  # an end beyond it is moved outwards, since a larger fraction may not fit a float
_FINEST = 2**1100  # and so is one with a larger denominator, or nested squares would double its digits at every level
_FEW = 5  # variables
_TAME_BITS = 300  # a shorter number is neither


def univariate_of(node: Function) -> Univariate:
    """The smooth function behind a root or an operator."""
    if node.kind == "sqrt":
        return Univariate(OPERATORS["power"], 1 / Fraction(node.index))
    return Univariate(OPERATORS[node.kind], Fraction(node.index))


class Ranges:
    """Holds every value that a formula takes in the box, where it is defined."""

    def __init__(self, box: Mapping[str, Range], values: Iterable[RatioSum]) -> None:
        """A variable that the box leaves out has no bounds. Only the nodes of these values may be asked about."""
        self._known: dict[str, Range] = defaultdict(lambda: EVERYTHING, {x: _tamed(*ends) for x, ends in box.items()})
        for node in nodes_in(values):
            self._known[node] = self._of_node(node)

    def of(self, value: RatioSum) -> Range:
        ratios = (_times(self._of_polynomial(p), _inverse(self._of_polynomial(q))) for p, q in value.ratios)
        return reduce(_plus, ratios, self._of_polynomial(value.polynomial))

    def is_inside_domain(self, node: Function) -> bool:
        """Whether the function is defined and continuous wherever its argument may lie."""
        low, high = self.of(node.arguments[0])
        if node.kind not in OPERATORS:
            return low >= node.domain[0]
        is_open = [univariate_of(node).excludes(side) and abs(end) < inf for side, end in enumerate(node.domain)]
        if low < node.domain[0] or high > node.domain[1] or (is_open[0] and low == node.domain[0]):
            return False
        return node.kind != "tan" or self._known[node] != EVERYTHING

    def misses_domain(self, node: Function) -> bool:
        """Whether an operator is defined nowhere in the box."""
        (low, high), (least, most) = self.of(node.arguments[0]), node.domain
        return high < least or low > most or (high == least and univariate_of(node).excludes(0))

    def slopes(self, value: RatioSum) -> dict[str | Argument, Range]:
        """The derivatives of a value by each variable, and by each argument of each of its functions."""
        slopes: dict[str | Argument, Range] = defaultdict(lambda: (0, 0))
        self._spread(value, (1, 1), slopes)
        for node in reversed(functions_in([value])):
            for place, argument in enumerate(node.arguments):
                slopes[node, place] = _times(slopes[node], self._slope(node, place))
                self._spread(argument, slopes[node, place], slopes)
        return slopes

    def _spread(self, value: RatioSum, weight: Range, slopes: dict[str | Argument, Range]) -> None:
        parts = [(value.polynomial, weight)]
        for top, bottom in value.ratios:
            inverse, (low, high) = _inverse(self._of_polynomial(bottom)), self._of_polynomial(top)
            parts += [(top, _times(weight, inverse))]
            parts += [(bottom, _times(weight, _times((-high, -low), _power(inverse, 2))))]
        for polynomial, factor in parts:
            own: dict[str, dict[Monomial, Exact]] = defaultdict(dict)
            for monomial, number in polynomial.terms.items():
                for place, (name, power) in enumerate(monomial):
                    lowered = (*monomial[:place], (name, power - 1), *monomial[place + 1 :])
                    own[name][tuple(part for part in lowered if part[1])] = number * power
            for name, terms in own.items():
                slopes[name] = _plus(slopes[name], _times(factor, self._of_terms(terms)))

    def _of_terms(self, terms: Mapping[Monomial, Exact]) -> Range:
        """Where the sign is in doubt, a short multilinear sum is tried at the corners, among which its extremes are."""
        low, high = reduce(_plus, (self._of_term(*term) for term in terms.items()))
        names = sorted({name for monomial in terms for name, _ in monomial})
        is_multilinear = all(power == 1 for monomial in terms for _, power in monomial)
        if not (-inf < low < 0 < high < inf and is_multilinear and len(terms) > 1 and len(names) <= _FEW):
            return low, high
        corners = (dict(zip(names, ends, strict=True)) for ends in product(*(self._known[x] for x in names)))
        values = [sum(prod((at[x] for x, _ in m), start=a) for m, a in terms.items()) for at in corners]
        return (low, high) if any(isinstance(value, float) for value in values) else _tamed(min(values), max(values))

    def _slope(self, node: Function, place: int) -> Range:
        if node.kind in ("whole", "min", "max"):
            return int(node.kind == "whole"), 1
        low, high = self.of(node.arguments[place])
        if node.kind == "abs":
            return 1 if low >= 0 else -1, -1 if high <= 0 and low < 0 else 1
        return _tamed(*univariate_of(node).slopes(*_floats_within((low, high), node.domain)))

    def _of_node(self, node: Function) -> Range:
        if not node.variables:
            near = Fraction(number_near(RatioSum(Polynomial.variable(node))))
            error = abs(near) * RELATIVE_ERROR + NEGLIGIBLE
            return _tamed(near - error, near + error)
        lows, highs = zip(*map(self.of, node.arguments), strict=True)
        if node.kind == "abs":
            return max(0, lows[0], -highs[0]), max(-lows[0], highs[0])
        if node.kind in ("whole", "min", "max"):
            return (min(lows), min(highs)) if node.kind == "min" else (max(lows), max(highs))
        low, high = _floats_within((lows[0], highs[0]), node.domain)
        return _tamed(*univariate_of(node).image(low, high))

    def _of_polynomial(self, polynomial: Polynomial) -> Range:
        terms, squares = dict(polynomial.terms), []
        for monomial, a in polynomial.terms.items():
            if len(monomial) == 1 and monomial[0][1] == 2 and (b := terms.pop(((monomial[0][0], 1),), 0)):
                # With the square completed, the variable occurs once, and its interval is sharp.
                shift, terms[monomial] = Fraction(b) / (2 * a), 0
                square = _power(_plus(self._known[monomial[0][0]], _tamed(shift, shift)), 2)
                squares.append(_times(_tamed(a, a), square))
                terms[()] = terms.get((), 0) - a * shift**2
        return reduce(_plus, [(0, 0), *squares, *(self._of_term(*term) for term in terms.items())])

    def _of_term(self, monomial: Monomial, number: Exact) -> Range:
        return reduce(_times, (_power(self._known[x], k) for x, k in monomial if k), _tamed(number, number))


def _tamed(low: Exact | float, high: Exact | float) -> Range:
    def lowered(end: Exact | float) -> Exact | float:
        if not isinstance(end, float) and bit_size(end) < _TAME_BITS:
            return end
        if not end > -_HUGE:
            return -inf
        if end > _HUGE:
            return _HUGE
        end = Fraction(end) if isinstance(end, float) else end
        return end if end.denominator <= _FINEST else Fraction(floor(end * _FINEST), _FINEST)

    return lowered(low), -lowered(-high)


def _floats_within(ends: Range, domain: tuple[float, float]) -> tuple[float, float]:
    low, high = map(float, ends)
    low, high = nextafter(low, -inf) if low > ends[0] else low, nextafter(high, inf) if high < ends[1] else high
    return min(max(low, domain[0]), domain[1]), max(min(high, domain[1]), domain[0])


def _plus(a: Range, b: Range) -> Range:
    return _tamed(a[0] + b[0], a[1] + b[1])


def _times(a: Range, b: Range) -> Range:
    ends = [_product(x, y) for x in a for y in b]
    return _tamed(min(ends), max(ends))


def _product(x: Exact | float, y: Exact | float) -> Exact | float:
    if not (x and y):
        return 0
    return (inf if (x > 0) == (y > 0) else -inf) if isinstance(x, float) or isinstance(y, float) else x * y


def _power(a: Range, exponent: int) -> Range:
    low, high = a if exponent % 2 else (max(0, a[0], -a[1]), max(-a[0], a[1]))
    return _tamed(low**exponent, high**exponent)


def _inverse(a: Range) -> Range:
    if a[0] < 0 < a[1] or a[0] == a[1] == 0:
        return EVERYTHING
    low, high = (
        sign * inf if not end else 0 if abs(end) == inf else 1 / Fraction(end) for sign, end in ((-1, a[1]), (1, a[0]))
    )
    return _tamed(low, high)
