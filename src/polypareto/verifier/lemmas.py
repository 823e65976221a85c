"""A lemma: wherever its conditions hold, a weighted sum of quantities is at least a number.

It is written in variables u, with x = centre + radius * u. The sum, less the number, less squares times nonnegative
factors, less multiples of the equations, leaves a residual, and the residual is bounded term by term.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from polypareto.algebra.polynomials.limits import MAX_DEGREE
from polypareto.errors import InputError, NotVerified
from polypareto.verifier.functions.estimators import stays_within
from polypareto.verifier.numbers import ZERO, Interval, Number, index, interval, number
from polypareto.verifier.polynomials import Exact, is_nonnegative, times
from polypareto.verifier.system import System

_MOST_FACTORS = 4


class Lemma(NamedTuple):
    conditions: list[tuple[int, Interval]]
    weights: dict[int, Number]  # by quantity
    least: Number


def read_monomials(listed: Sequence[Sequence[int]], system: System) -> list[tuple[int, ...]]:
    monomials = []
    for variables in listed:
        if len(variables) > MAX_DEGREE:
            raise InputError(f"a monomial has a degree above {MAX_DEGREE}, which is the limit")
        exponents = [0] * len(system.ring.names)
        for variable in variables:
            exponents[index(variable, exponents)] += 1
        monomials.append(tuple(exponents))
    return monomials


class Frame:
    """A change of variables, and polynomials that are nonnegative wherever its conditions hold."""

    def __init__(self, saved: dict[str, Any], system: System, monomials: list[tuple[int, ...]]) -> None:
        self._system, self._monomials, self._context = system, monomials, system.ring.context
        self._conditions: list[tuple[int, Interval]] = []
        self._images = list(system.ring.variables)
        self._free, self._signs = set(range(len(self._images))), set[int]()
        self._sizes: dict[int, Number] = {}
        for place, *numbers in saved["box"]:
            i, (centre, radius) = index(place, self._images), map(number, numbers)
            if i not in self._free or radius < 0:
                raise InputError("a variable is in a box twice, or has a negative radius")
            self._free.remove(i)
            self._images[i] = self._images[i] * radius + centre
            self._sizes[i] = abs(centre) + radius
            self._conditions.append((i, (centre - radius, centre + radius)))
            if system.ring.names[i] in system.whole and 2 * radius == 1 and (centre - radius).q == 1:
                self._signs.add(i)
        self._quantities: dict[int, Exact] = {}
        self._factors = [self._factor(*entry) for entry in saved["factors"]]
        self._products: dict[tuple[int, ...], Exact] = {(): self._context.constant(1)}

    def lemma(self, saved: dict[str, Any]) -> Lemma:
        least, unit, conditions = number(saved["least"]), number(saved["unit"]), self._conditions.copy()
        weights = {index(k, self._system.quantities): number(weight) for k, weight in saved["sum"]}
        residual = sum((self._quantity(k) * weight for k, weight in weights.items()), self._context.constant(-least))
        residual -= sum(self._error(k) * abs(weight) for k, weight in weights.items())
        for _ in range(index(saved.get("power", 0), range(MAX_DEGREE))):
            residual = times(residual, 1 + sum(u * u for u in self._system.ring.variables))
        residual -= sum(self._square(*entry) for entry in saved["squares"]) * abs(unit)
        for k, low, high, places, coefficients in saved["equations"]:
            # The quantity less `low` lies between 0 and the width, which bounds what its multiple can cost.
            multiplier = self._polynomial(self._basis(places), coefficients)
            width = abs(number(high) - number(low)) + self._error(k)
            if width != 0 and self._free.intersection(i for i, d in enumerate(multiplier.degrees()) if d > 0):
                raise NotVerified("an equation in unbounded variables is not exact")
            residual -= times(multiplier, self._quantity(k) - number(low)) + sum(map(abs, multiplier.coeffs())) * width
            conditions.append((k, interval(low, high)))
        if not self._is_nonnegative(residual):
            raise NotVerified("its identity does not give its bound")
        return Lemma(conditions, {k: weight for k, weight in weights.items() if weight != 0}, least)

    def _quantity(self, k: object) -> Exact:
        place = index(k, self._system.quantities)
        if place not in self._quantities:
            self._quantities[place] = self._system.quantities[place].exact.compose(*self._images)
        return self._quantities[place]

    def _error(self, k: object) -> Number:
        """What `_quantity` may be off by in the box, where coefficients are irrational."""
        return self._system.quantities[index(k, self._system.quantities)].error(self._sizes)

    def _basis(self, places: Sequence[int]) -> list[tuple[int, ...]]:
        return [self._monomials[index(place, self._monomials)] for place in places]

    def _polynomial(self, basis: list[tuple[int, ...]], coefficients: Sequence[object]) -> Exact:
        """Coefficients that are left out at the end are zero."""
        terms = zip(basis, coefficients, strict=False)
        return self._context.from_dict({m: value if type(value) is int else number(value) for m, value in terms})

    def _factor(self, places: Sequence[int], coefficients: Sequence[object], *source: Any) -> Exact:
        """Nonnegative by itself, or because it is at least scale * (quantity - level)."""
        surplus = factor = self._polynomial(self._basis(places), coefficients)
        if source:
            k, scale, level, *estimator = source
            side = interval(level, None) if number(scale) > 0 else interval(None, level)
            if estimator:
                bounded = self._off_parabola(k, side, *estimator)
            else:
                bounded = self._quantity(k)
                self._conditions.append((k, side))
            surplus = factor - (bounded - number(level)) * number(scale) - self._error(k) * abs(number(scale))
        if not self._is_nonnegative(surplus):
            raise NotVerified("a factor is not shown to be nonnegative")
        return factor

    def _off_parabola(self, k: object, side: Interval, estimator: Sequence[object]) -> Exact:
        """A function's variable less a parabola in its argument, which is shown to lie on this side."""
        if index(k, self._system.quantities) not in self._system.functions:
            raise InputError("only a function has estimators")
        function, argument = self._system.functions[index(k, self._system.quantities)]
        low, centre, high, constant, slope, curvature = map(number, estimator)
        if not stays_within(function, low, centre, high, (constant, slope, curvature), side):
            raise NotVerified("a parabola is not shown to bound its function")
        self._conditions.append((argument, (low, high)))
        t = self._images[argument] - centre
        return self._quantity(k) - constant - t * slope - t * t * curvature

    def _square(self, weight: Any, chosen: Sequence[int], *root: Any) -> Exact:
        weight, key = weight if type(weight) is int else number(weight), tuple(chosen)
        if weight < 0 or len(key) > _MOST_FACTORS:
            raise NotVerified(f"a square has a negative weight, or more than {_MOST_FACTORS} factors")
        if key not in self._products:
            self._products[key] = reduce(times, (self._factors[index(place, self._factors)] for place in key))
        if not root:
            return self._products[key] * weight
        basis = self._basis(root[0])
        parts = (self._polynomial(basis, row) for row in root[1])
        return (
            times(sum((times(part, part) for part in parts), self._context.constant(0)), self._products[key]) * weight
        )

    def _is_nonnegative(self, polynomial: Exact) -> bool:
        if self._signs:  # these are -1 or 1, so their squares are 1
            terms: dict[tuple[int, ...], Number] = {}
            for exponents, coefficient in polynomial.terms():
                reduced = tuple(e % 2 if i in self._signs else e for i, e in enumerate(exponents))
                terms[reduced] = terms.get(reduced, ZERO) + coefficient
            polynomial = self._context.from_dict(terms)
        return is_nonnegative(polynomial, self._free)
