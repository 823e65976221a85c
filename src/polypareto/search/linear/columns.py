"""The columns of an outer approximation: the system's variables, and one for each product, power and linear form."""

from collections.abc import Mapping
from fractions import Fraction
from math import inf
from typing import NamedTuple

from polypareto.algebra.numbers import Exact, magnitude
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.operators.enclosures import Univariate
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.reformulate.system import Bounds, System
from polypareto.search.linear.records import FIRST_VARIABLE, FUNCTION, ONE, PRODUCT, SQUARE

Product = tuple[tuple[int, int], ...]  # columns with their powers, sorted
Terms = dict[Product, Exact]
Form = dict[int, Exact | float]  # a coefficient for each column
_LARGE, _LARGEST_UNIT = 1e3, 1e6  # a bound beyond the first is likely far from where the variable ends up


class Row(NamedTuple):
    """low <= form <= high"""

    form: Form
    low: Exact | float
    high: Exact | float


class Definition(NamedTuple):
    """A column that is a product of two, the square of one, or a function of one."""

    kind: int
    result: int
    left: int
    right: int = 0
    function: Univariate | None = None


class Columns:
    """Hands out columns, and keeps what ties each new one to those before it."""

    def __init__(self, system: System, bounds: Bounds) -> None:
        n = system.variables
        self._is_rounded = bool(system.rounded)
        self._place = {name: FIRST_VARIABLE + i for i, name in enumerate(system.names)}
        self.lower, self.upper = [-inf, 1.0, *bounds.lower[:n].tolist()], [inf, 1.0, *bounds.upper[:n].tolist()]
        self.units = [1e30, 1.0, *map(_unit, self.lower[FIRST_VARIABLE:], self.upper[FIRST_VARIABLE:])]
        self.is_integer = [False, False, *system.integer.tolist()]
        self.definitions = [
            Definition(FUNCTION, FIRST_VARIABLE + link.value, FIRST_VARIABLE + link.argument, 0, link.function)
            for link in system.functions
        ]
        self.ties: list[Row] = []  # the equations of the linear forms
        self.products: dict[Product, int] = {}
        self._forms: dict[tuple[tuple[int, Exact | float], ...], int] = {}

    def __len__(self) -> int:
        return len(self.lower)

    def is_binary(self, j: int) -> bool:
        return self.is_integer[j] and (self.lower[j], self.upper[j]) == (0, 1)

    def size(self, j: int) -> float:
        """The largest absolute value that a column may take."""
        return max(-self.lower[j], self.upper[j])

    def terms(self, polynomial: Polynomial) -> Terms:
        """In columns, with fixed variables as numbers, and no power of a binary."""
        plain = {tuple(sorted((self._place[x], k) for x, k in m)): a for m, a in polynomial.terms.items()}
        if self._is_rounded:  # a sum of rounded coefficients may be nothing but their errors
            return plain
        terms: Terms = {}
        for monomial, value in polynomial.terms.items():
            factors = []
            for name, power in monomial:
                if self.lower[j := self._place[name]] == self.upper[j]:
                    value = value * Fraction(self.lower[j]) ** power
                else:
                    factors.append((j, 1 if self.is_binary(j) else power))
            if value and not 1e-250 < magnitude(value) < 1e250:
                return plain
            key = tuple(sorted(factors))
            terms[key] = terms[key] + value if key in terms else value
        return {product: value for product, value in terms.items() if value}

    def linearized(self, terms: Mapping[Product, Exact]) -> Form:
        return {self.of_product(product): terms[product] for product in sorted(terms, key=len)}

    def of_product(self, product: Product) -> int:
        if not product or (len(product) == 1 == product[0][1]):
            return product[0][0] if product else ONE
        if product not in self.products:
            self.products[product] = self._of_power(*product[0]) if len(product) == 1 else self._of_several(product)
        return self.products[product]

    def of_form(self, form: Form) -> int:
        """A column that equals a linear form."""
        if (key := tuple(sorted(form.items()))) not in self._forms:
            if len(form) == 1 and key[0][1] == 1:
                return key[0][0]
            self._forms[key] = j = self._new(max(abs(float(a)) * self.units[k] for k, a in form.items()))
            self.ties.append(Row({j: 1, **{k: -a for k, a in form.items()}}, 0, 0))
        return self._forms[key]

    def of_reciprocal(self, j: int, sign: int, shift: Exact) -> int:
        """A column that is one over sign * (column + shift), which is positive at every point."""
        below = self.of_form({j: sign, ONE: sign * shift} if shift else {j: sign})
        if (key := ((below, -1),)) not in self.products:
            self.lower[below] = max(self.lower[below], 0.0)
            self.products[key] = self._new(1 / self.units[below])
            function = Univariate(OPERATORS["power"], Fraction(-1))
            self.definitions.append(Definition(FUNCTION, self.products[key], below, 0, function))
        return self.products[key]

    def of_error(self, size: float) -> int:
        """A column that may be anything up to this size."""
        j = self._new(size)
        self.lower[j], self.upper[j] = -size, size
        return j

    def _of_power(self, j: int, power: int) -> int:
        if power > 2 and self.lower[j] >= 0:
            result = self._new(min(self.units[j], 1e100 ** (1 / power)) ** power)
            function = Univariate(OPERATORS["power"], Fraction(power))
            self.definitions.append(Definition(FUNCTION, result, j, 0, function))
            return result
        if power % 2:
            return self._times(self.of_product(((j, power - 1),)), j)
        half = self.of_product(((j, power // 2),))
        return self._times(half, half)

    def _of_several(self, product: Product) -> int:
        """One factor times the rest, for a rest that already has a column if there is one."""
        rests = [(product[:k] + product[k + 1 :], product[k]) for k in reversed(range(len(product)))]
        rest, factor = next((pair for pair in rests if pair[0] in self.products), rests[0])
        return self._times(self.of_product(rest), self.of_product((factor,)))

    def _times(self, left: int, right: int) -> int:
        result = self._new(self.units[left] * self.units[right])
        self.definitions.append(Definition(SQUARE if left == right else PRODUCT, result, left, right))
        return result

    def _new(self, unit: float) -> int:
        self.lower.append(-inf)
        self.upper.append(inf)
        self.units.append(min(max(unit, 1e-100), 1e100))
        self.is_integer.append(False)
        return len(self.lower) - 1


def _unit(low: float, high: float) -> float:
    """The size that a variable is likely to have."""
    size, distance = max(-low, high), max(low, -high, 0.0)
    if size <= _LARGE:
        return size or 1.0
    return max(distance, 1.0 if size > 1e15 else min((_LARGE * size) ** 0.5, _LARGEST_UNIT))
