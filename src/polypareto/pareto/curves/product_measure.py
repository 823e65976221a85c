"""Moments with one order in the parameter and another in the variables.

A dense relaxation raises both together, so a curve of degree 8 in 15 variables would need 735,471 moments. With
order 4 in the parameter and order 1 in the variables it needs 1,224. The bound is weaker, and just as safe.
In the sparse variant, each clique of the variables has such moments, and shares them where it meets another.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil, comb

import numpy as np

from polypareto.algebra.expressions.substitution import degree_in
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.matrices import monomial_basis
from polypareto.algebra.polynomials.monomials import count_monomials
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial, monomial_product
from polypareto.conic.resources import Size
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.pareto.curves.legendre import PARAMETER
from polypareto.pareto.curves.sparsity import Clique

Orders = tuple[int, int]  # in the parameter, and in the other variables together
_Element = tuple[int, Monomial]  # (k, x^a) stands for T_k(u) x^a
_Series = dict[_Element, Exact]


def least_orders(polynomials: Iterable[Polynomial]) -> Orders:
    """The orders whose moments hold all these polynomials.

    >>> least_orders([Polynomial.variable(PARAMETER) ** 5 * Polynomial.variable("x")])
    (3, 1)
    """
    in_parameter, in_variables = zip(*map(_degrees, polynomials), strict=True)
    return (max(in_parameter) + 1) // 2, (max(in_variables) + 1) // 2


def product_size(support: Support, orders: Orders) -> Size:
    """The size of the relaxation, found without building anything."""

    def count(in_parameter: int, in_variables: int) -> int:
        return (in_parameter + 1) * count_monomials(len(support.names) - 1, in_variables, len(support.signs))

    blocks = [(count(*_half_degrees(g, orders)), len(g.terms)) for g in (ONE, *support.inequalities)]
    return Size(
        count(2 * orders[0], 2 * orders[1]),
        [n for n, _ in blocks],
        sum(n * n * terms for n, terms in blocks),
        sum(count(*_spare_degrees(h, orders)) for h in support.equations),
    )


def clique_supports(support: Support, cliques: Sequence[Clique]) -> Iterator[Support]:
    """For each clique, its variables and the parameter, with the constraints that it holds."""
    inequalities, equations = (
        [(p, p.variables - {PARAMETER}) for p in part] for part in (support.inequalities, support.equations)
    )
    for clique in cliques:
        own = [h for h, names in equations if names <= clique]
        equations = [(h, names) for h, names in equations if not names <= clique]  # once is enough for an equation
        signs = sorted(clique.intersection(support.signs))
        yield Support(
            [PARAMETER, *sorted(clique - {*signs})], [g for g, names in inequalities if names <= clique], own, signs
        )


class ProductMeasure:
    """A probability measure on the support, stated to `program` entry by entry.

    Its unknowns are the integrals of T_k(u) x^a. Chebyshev polynomials stay well conditioned at high orders, and like
    powers they lie in [-1, 1], as a safe bound needs.

    >>> from polypareto.conic.solvers import SOLVERS
    >>> u, x, program = Polynomial.variable(PARAMETER), Polynomial.variable("x"), MomentProgram()
    >>> measure = ProductMeasure(program, Support([PARAMETER, "x"], [1 - u * u, 1 - x * x]), (3, 1))
    >>> round(program.minimize(measure.integral(x * x + u**6 - u**2), SOLVERS["auto"]).value, 4)
    -0.3849
    """

    def __init__(
        self, program: MomentProgram, support: Support, orders: Orders, cliques: Sequence[Clique] = ()
    ) -> None:
        """Add the measure to the program. With no cliques, all variables make up one."""
        self._program, self._orders, self._signs = program, orders, frozenset(support.signs)
        self._columns: dict[_Element, int] = {(0, ()): 0}
        for part in clique_supports(support, cliques) if cliques else [support]:
            self._add_clique(part)
        for constraints, is_equation in ((support.inequalities, False), (support.equations, True)):
            for g in constraints if cliques else ():
                if not any(map((g.variables - {PARAMETER}).issubset, cliques)):
                    self._add_long(g, is_equation)

    def _add_clique(self, support: Support) -> None:
        program, orders, names = self._program, self._orders, sorted(set(support.names) - {PARAMETER})
        for element in self._basis(names, 2 * orders[0], 2 * orders[1]):
            if element not in self._columns:
                self._columns[element] = int(program.scalar().columns[0])
        for g in (ONE, *support.inequalities):
            (own, others), series = _half_degrees(g, orders), _series(g)
            integrals = {e: self._integral(series, e) for e in self._basis(names, 2 * own, 2 * others)}
            program.require_semidefinite(self._localizing(integrals, self._basis(names, own, others)))
        for h in support.equations:
            series = _series(h)
            for element in self._basis(names, *_spare_degrees(h, orders)):
                program.require_zero(self._integral(series, element))

    def _add_long(self, g: Polynomial, is_equation: bool) -> None:
        """A constraint that spans cliques. Its integrals are further unknowns, so that no matrix couples them all."""
        series, half = _series(g), _half_degrees(g, self._orders)[0]
        if is_equation:
            for k in range(_spare_degrees(g, self._orders)[0] + 1):
                self._program.require_zero(self._integral(series, (k, ())))
            return
        size = float(
            1 << ceil(sum(max(value, -value) for value in series.values())).bit_length()
        )  # keeps those unknowns within [-1, 1]
        integrals: dict[_Element, Affine] = {(k, ()): self._program.scalar() * size for k in range(2 * half + 1)}
        for element, integral in integrals.items():
            self._program.require_zero(self._integral(series, element) - integral)
        self._program.require_semidefinite(self._localizing(integrals, self._basis([], half, 0)))

    def integral(self, polynomial: Polynomial) -> Affine:
        return self._integral(_series(polynomial), (0, ()))

    def _localizing(self, integrals: dict[_Element, Affine], basis: list[_Element]) -> list[list[Affine]]:
        halves = {element: integral * 0.5 for element, integral in integrals.items()}

        def entry(row: _Element, column: _Element) -> Affine:
            monomial = self._reduced(monomial_product(row[1], column[1]))
            return halves[row[0] + column[0], monomial] + halves[abs(row[0] - column[0]), monomial]

        return [[entry(row, column) for column in basis] for row in basis]

    def _integral(self, series: _Series, factor: _Element) -> Affine:
        """The integral of the product, by 2 T_j T_k = T_(j + k) + T_|j - k|."""
        twice: defaultdict[int, Exact] = defaultdict(int)
        for (k, monomial), value in series.items():
            product = self._reduced(monomial_product(monomial, factor[1]))
            for degree in (k + factor[0], abs(k - factor[0])):
                twice[self._columns[degree, product]] += value
        return Affine(np.array(list(twice), np.int64), 0.5 * np.array([float(value) for value in twice.values()]))

    def _reduced(self, monomial: Monomial) -> Monomial:
        powers = ((name, power % 2 if name in self._signs else power) for name, power in monomial)
        return tuple(factor for factor in powers if factor[1])

    def _basis(self, names: list[str], in_parameter: int, in_variables: int) -> list[_Element]:
        monomials = (monomial for power in monomial_basis(names, in_variables) for monomial in power.terms)
        return [(k, m) for m in monomials if m == self._reduced(m) for k in range(in_parameter + 1)]


def _series(polynomial: Polynomial) -> _Series:
    """The polynomial as a Chebyshev series in u.

    It expands u^n = ((z + 1/z) / 2)^n, where T_k(u) = (z^k + z^-k) / 2.
    """
    series: defaultdict[_Element, Exact] = defaultdict(int)
    for monomial, value in polynomial.terms.items():
        n, rest = dict(monomial).get(PARAMETER, 0), tuple(factor for factor in monomial if factor[0] != PARAMETER)
        for j in range(n + 1):
            series[abs(n - 2 * j), rest] += value * Fraction(comb(n, j), 2**n)
    return {element: value for element, value in series.items() if value}


def _degrees(polynomial: Polynomial) -> Orders:
    return degree_in(polynomial, [PARAMETER]), degree_in(polynomial, polynomial.variables - {PARAMETER})


def _spare_degrees(polynomial: Polynomial, orders: Orders) -> Orders:
    in_parameter, in_variables = _degrees(polynomial)
    return 2 * orders[0] - in_parameter, 2 * orders[1] - in_variables


def _half_degrees(polynomial: Polynomial, orders: Orders) -> Orders:
    in_parameter, in_variables = _spare_degrees(polynomial, orders)
    return in_parameter // 2, in_variables // 2
