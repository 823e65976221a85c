"""A problem as numbered polynomial quantities, and the bounds on them that hold at every feasible point."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from math import lcm
from typing import Any

from flint import fmpq

from polypareto.algebra.polynomials.graph import has_constants
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.errors import NotVerified
from polypareto.model.problem import Problem
from polypareto.verifier.functions.balls import shortened
from polypareto.verifier.functions.elementary import Elementary
from polypareto.verifier.functions.irrational import IrrationalQuantity, coefficients_of
from polypareto.verifier.functions.links import Links, monic
from polypareto.verifier.numbers import (
    EVERYTHING,
    INFINITY,
    NOTHING,
    ONE,
    ZERO,
    Interval,
    Number,
    is_finite,
    largest,
    meet,
    number,
    quotient,
    scaled,
    total,
)
from polypareto.verifier.polynomials import Quantity, Ring

RANGES = {">=": (ZERO, INFINITY), ">": (ZERO, INFINITY), "==": (ZERO, ZERO)}


class System:
    """The quantities are the variables, the links, the minimized objectives, and those that are listed."""

    def __init__(self, problem: Problem, certificate: dict[str, Any]) -> None:
        self.problem, self.links = problem, Links(problem, certificate)
        links, self.ring = self.links, Ring(self.links.names)
        objectives = [
            links.lifted((o.expression * (1 if o.sense == "minimize" else -1)).value) for o in problem.objectives
        ]
        if any(objective is None for objective in objectives):
            raise NotVerified("a ratio of an objective is not listed")
        polynomials = [*map(Polynomial.variable, links.names), *(f for f in objectives if f is not None)]
        self.objectives = range(len(links.names), len(polynomials))
        polynomials += map(links.parsed, certificate["quantities"])
        listed, place = {p: k for k, p in enumerate(polynomials) if k >= self.objectives.stop}, self.ring.place
        self.ratios: list[tuple[int, ...]] = []
        self.maxima: dict[int, list[int]] = {}  # the quantities that each is the largest of
        self.functions: dict[int, tuple[Elementary, int]] = {}  # each with its argument
        for name, (kind, arguments, function) in links.by_name.items():
            if kind == "ratio":
                self.ratios.append((place[name], *(listed[part] for part in arguments)))
            elif kind == "max":
                self.maxima[place[name]] = [listed[side] for side in arguments]
            elif function is not None and kind != "root":
                self.functions[place[name]] = function, place[str(arguments[0])]
        self.quantities = [*map(self._quantity, polynomials)]
        self._catalogues = {place[name]: sorted(map(number, values)) for name, values in problem.choices.items()}
        self.whole = problem.discrete
        self._steps = [self._step_of(polynomial) for polynomial in polynomials]
        self._by_shape = defaultdict(list)
        for k, polynomial in enumerate(polynomials):
            self._by_shape[monic(polynomial - polynomial.constant_term)[0]].append(k)

        self.bounds: list[Interval] = [EVERYTHING] * len(polynomials)
        self.excluded: dict[int, list[Number]] = defaultdict(list)  # values that a quantity never takes
        facts = [*((links.lifted(c.expression.value), c.relation) for c in problem.constraints), *links.facts()]
        facts += [(side, ">=") for x in map(Polynomial.variable, problem.binary) for side in (x, 1 - x)]
        for nonzero in [*links.poles, *(p for p, relation in facts if p is not None and relation == ">")]:
            for k, _, root in self._multiples(nonzero):
                self.excluded[k].append(root)
        for k, values in self._catalogues.items():
            values[:] = [value for value in values if value not in self.excluded.get(k, ())]
            self.tighten(self.bounds, k, EVERYTHING)
        for fact, relation in facts:
            if fact is not None:  # leaving a constraint out only admits more points
                self.require(self.bounds, fact, RANGES[relation])

    def _quantity(self, polynomial: Polynomial) -> Quantity:
        if has_constants(polynomial):
            return IrrationalQuantity(polynomial, self.ring, self.links.constants)
        return Quantity(polynomial, self.ring)

    @cached_property
    def _arguments(self) -> list[list[Quantity]]:
        return [[*map(self._quantity, link.arguments)] for link in self.links.by_name.values()]

    def follow_links(self, bounds: list[Interval]) -> None:
        """Bound each link in turn by its arguments. At a single point that is exact wherever the value is rational."""
        for (name, link), arguments in zip(self.links.by_name.items(), self._arguments, strict=True):
            ranges = [argument.over(bounds) for argument in arguments]
            if link.function is not None:
                implied = link.function.over(ranges[0])
            else:
                implied = quotient(*ranges) if link.kind == "ratio" else largest(ranges)
            self.tighten(bounds, self.ring.place[name], shortened(implied))

    def _step_of(self, polynomial: Polynomial) -> Number | None:
        """On whole numbers, the values of a polynomial differ from its constant by multiples of this."""
        denominators = (value.denominator for monomial, value in polynomial.terms.items() if monomial)
        return fmpq(1, lcm(*denominators)) if polynomial.variables <= self.whole else None

    def _multiples(self, polynomial: Polynomial) -> list[tuple[int, Number, Number]]:
        """Each (k, a, root) with polynomial = a (quantity k - root)."""
        shape, factor = monic(polynomial - polynomial.constant_term)
        found = []
        for k in self._by_shape.get(shape, ()):
            other = self.quantities[k].polynomial
            a = factor / monic(other - other.constant_term)[1]
            found.append((k, number(a), number(other.constant_term - polynomial.constant_term / a)))
        return found

    def require(self, bounds: list[Interval], polynomial: Polynomial, within: Interval) -> None:
        """Bound every quantity that differs from the polynomial by a factor and a constant."""
        for k, a, root in self._multiples(polynomial):
            low, high = scaled(within, 1 / a)
            self.tighten(bounds, k, (low + root, high + root))
        if has_constants(polynomial):  # an irrational bound, such as x <= pi
            terms = coefficients_of(polynomial, self.links.constants)
            offset = terms.pop((), (ZERO, ZERO))
            if [[exponent for _, exponent in monomial] for monomial in terms] == [[1]]:
                ((monomial, slope),) = terms.items()
                if within[0] <= within[1] and not slope[0] <= 0 <= slope[1]:
                    allowed = quotient(total([within, scaled(offset, -ONE)]), slope)
                    self.tighten(bounds, self.ring.place[monomial[0][0]], allowed)

    def tighten(self, bounds: list[Interval], k: int, new: Interval) -> None:
        low, high = meet(bounds[k], new)
        if (step := self._steps[k]) is not None:
            offset = number(self.quantities[k].polynomial.constant_term)
            low = offset + ((low - offset) / step).ceil() * step if is_finite(low) else low
            high = offset + ((high - offset) / step).floor() * step if is_finite(high) else high
            excluded = self.excluded.get(k, ())
            low, high = low + step if low in excluded else low, high + -step if high in excluded else high
        if (values := self._catalogues.get(k)) is not None:
            first, end = bisect_left(values, low), bisect_right(values, high)
            low, high = (values[first], values[end - 1]) if first < end else NOTHING
        bounds[k] = low, high
