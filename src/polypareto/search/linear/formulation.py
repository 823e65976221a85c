"""A system as linear rows over columns, and which estimators of each nonlinear column those rows lean on."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import inf

from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.reformulate.links import Kind
from polypareto.reformulate.system import Bounds, System
from polypareto.search.linear.columns import Columns, Form, Product, Row, Terms
from polypareto.search.linear.convexity import Cone, as_cone, as_hyperbola, as_squares
from polypareto.search.linear.records import FIRST_VARIABLE, FROM_ABOVE, FROM_BELOW, ONE, PRODUCT, SQUARE

_BOTH = FROM_BELOW | FROM_ABOVE
_MIRRORED = (0, FROM_ABOVE, FROM_BELOW, _BOTH)
_MOST_RLT_ROWS, _LONGEST_RLT_ROW = 3000, 60


class Formulation:
    """Every point of the system within the bounds extends to one that meets all rows, cones and definitions."""

    def __init__(self, system: System, bounds: Bounds) -> None:
        """`bounds` enclose every row, and those of the variables make the box."""
        self._system, self.columns = system, (columns := Columns(system, bounds))
        self.rows: list[Row] = []
        self.cones: list[Cone] = []
        self.idle_rows: list[Row] = []  # that a cone stands for, and that only propagation uses
        self.system_rows = {FIRST_VARIABLE + i: i for i in range(system.variables)}  # of the columns that have one
        # For each row: the sides that estimators must serve, and the linked variable that it defines, if any.
        self._leanings: list[tuple[Form, int, int]] = []
        constraints = [*self._constraints(bounds)]
        self.switches = _switches(columns, constraints)
        self.objectives = [self._objective(columns.terms(row)) for row in system.rows[system.objectives]]
        for terms, low, high, link in sorted(constraints, key=lambda entry: max(map(len, entry[0]), default=0)):
            self._constrain(terms, low, high, link)
        self.products_of_rows = [*_products_of_rows(columns, constraints)]
        self.rows += columns.ties

    def _constraints(self, bounds: Bounds) -> Iterator[tuple[Terms, Exact | float, Exact | float, int]]:
        """Each with the column that it defines, or 0. A ratio is kept as the product of two columns."""
        system, columns = self._system, self.columns
        defining: dict[Polynomial, tuple[int, Terms | None]] = {}
        for link in system.links:
            value, j, (first, *rest) = (
                Polynomial.variable(system.names[link.value]),
                FIRST_VARIABLE + link.value,
                link.arguments,
            )
            if link.kind in (Kind.SUM, Kind.ROOT):
                defining[value ** int(1 / link.function.exponent) - first] = j, None
            elif link.kind is Kind.RATIO:
                below, terms = columns.terms(rest[0]), None
                if sum(power for product in below for _, power in product) > 1 and columns.lower[j] < columns.upper[j]:
                    divisor, row = columns.of_form(columns.linearized(below)), link.rows[1]
                    self.system_rows.setdefault(divisor, row)
                    columns.lower[divisor] = max(columns.lower[divisor], float(bounds.lower[row]))
                    columns.upper[divisor] = min(columns.upper[divisor], float(bounds.upper[row]))
                    terms = {tuple(sorted([(j, 1), (divisor, 1)])): 1, **columns.terms(-first)}
                sign = 1 if bounds.lower[link.rows[1]] >= 0 else -1 if bounds.upper[link.rows[1]] <= 0 else 0
                defining[value * rest[0] - first] = j * sign, terms
        for row in range(system.objectives.stop, len(system.rows)):
            if (limits := system.limits[row]) != (-inf, inf):
                link_column, terms = defining.get(system.rows[row], (0, None))
                yield columns.terms(system.rows[row]) if terms is None else terms, *limits, link_column

    def _objective(self, terms: Terms) -> Form:
        if (squares := as_squares(terms, self.columns, self.switches)) is None:
            form = self.columns.linearized(terms)
        else:
            form = squares.form | ({self.columns.of_error(squares.error): 1} if squares.error else {})
        self._leanings.append((form, FROM_BELOW, 0))
        return form or {ONE: 0}

    def _constrain(self, terms: Terms, low: Exact | float, high: Exact | float, link: int) -> None:
        """A side that is convex gets a row or a cone of its own, and the others get the products as they stand."""
        columns, left, has_cone = self.columns, 0, False
        is_quadratic = any(sum(power for _, power in product) == 2 for product in terms)
        for side, sign, limit in ((FROM_BELOW, 1, high), (FROM_ABOVE, -1, low)):
            if abs(limit) == inf:
                continue
            signed = {product: value * sign for product, value in terms.items()} if is_quadratic else {}
            moved = {**signed, (): signed.get((), 0) - sign * Fraction(limit)}
            if signed and (hyperbola := as_hyperbola(moved, columns)):
                self.rows.append(Row(hyperbola, -inf, 0))
                self._leanings.append((hyperbola, FROM_BELOW, link * sign))
            elif signed and (cone := as_cone(moved, columns)):
                self.cones.append(cone)
                has_cone = True
            elif signed and (squares := as_squares(signed, columns, self.switches)):
                self.rows.append(Row(squares.form, -inf, sign * Fraction(limit) + Fraction(squares.error)))
                self._leanings.append((squares.form, FROM_BELOW, link * sign))
            else:
                left |= side
        if left or has_cone:
            (self.rows if left else self.idle_rows).append(Row(form := columns.linearized(terms), low, high))
            self._leanings.append((form, left, link))

    def needs(self, lower: list[float], upper: list[float], rising: list[float]) -> list[int]:
        """For each column: FROM_BELOW if the rows gain by its being too small, and FROM_ABOVE if too large.

        The bounds are the columns', and `rising` has the sign of each definition's slope, or 0.
        """
        needs, columns = [0] * len(self.columns), self.columns
        ties = [(tie.form, _BOTH, next(iter(tie.form))) for tie in columns.ties]
        by_link = defaultdict(list)
        for form, sides, link in [*self._leanings, *ties]:
            by_link[abs(link)].append((form, sides, link))
        by_result = {d.result: (d, sign) for d, sign in zip(columns.definitions, rising, strict=True)}
        waiting: list[int] = []

        def want(j: int, bits: int, sign: float | Exact) -> None:
            bits = bits if sign > 0 else _MIRRORED[bits] if sign < 0 else _BOTH if bits else 0
            if bits & ~needs[j]:
                needs[j] |= bits
                waiting.append(j)

        def sign_of(j: int) -> int:
            return 1 if lower[j] >= 0 else -1 if upper[j] <= 0 else 0

        for form, sides, _ in by_link.pop(0, ()):
            for j, a in form.items():
                want(j, sides, a)
        for own in self._system.links:  # a constraint on one variable is a bound, and no row
            (low, high), j = self._system.limits[own.value], FIRST_VARIABLE + own.value
            is_natural = low == 0 and own.kind in (Kind.ROOT, Kind.LARGEST)
            want(j, FROM_BELOW * (high < inf) | FROM_ABOVE * (low > -inf and not is_natural), 1)
        while waiting:
            bits = needs[result := waiting.pop()]
            # To keep a linked variable from being too small, its row must be kept from being too negative.
            for form, sides, link in by_link.get(result, ()):
                for j, a in ((j, a) for j, a in form.items() if j != result):
                    want(j, sides & (_MIRRORED[bits] if link > 0 else bits), a)
            if result in by_result:
                definition, slope = by_result[result]
                if definition.kind == PRODUCT:
                    want(definition.left, bits, sign_of(definition.right))
                    want(definition.right, bits, sign_of(definition.left))
                else:
                    want(definition.left, bits, sign_of(definition.left) if definition.kind == SQUARE else slope)
        for row in self.products_of_rows:
            for j in row.form:
                needs[j] = _BOTH if j in by_result else needs[j]
        return needs


def _switches(columns: Columns, constraints: list[tuple[Terms, Exact | float, Exact | float, int]]) -> dict[int, int]:
    """For each variable that a row x <= u z holds at zero with a binary z, that binary."""
    switches = {}
    for terms, low, high, _ in constraints:
        constant, linear = terms.get((), 0), {p[0][0]: a for p, a in terms.items() if len(p) == 1 == p[0][1]}
        if len(linear) == 2 == len(terms) - bool(constant):
            x, z = sorted(linear, key=columns.is_binary)
            is_held = (high if linear[x] > 0 else low) == constant and columns.lower[x] >= 0
            if is_held and columns.is_binary(z) and not columns.is_binary(x):
                switches[x] = z
    return switches


def _products_of_rows(
    columns: Columns, constraints: list[tuple[Terms, Exact | float, Exact | float, int]]
) -> Iterator[Row]:
    """RLT: linear rows times the bounds of a variable, where every product that this takes has a column already."""
    partners: dict[int, dict[int, int]] = defaultdict(dict)
    for product, j in columns.products.items():
        if sum(power for _, power in product) == 2:
            partners[product[0][0]][product[-1][0]] = partners[product[-1][0]][product[0][0]] = j
    for j in filter(columns.is_binary, partners):
        partners[j][j] = j
    count = 0
    for terms, low, high, _ in constraints:
        linear = {product[0][0]: a for product, a in terms.items() if _is_linear(product)}
        if (
            not 1 < len(linear) == len(terms) - (() in terms) <= _LONGEST_RLT_ROW
            or not linear.keys() <= partners.keys()
        ):
            continue
        limits: list[tuple[int, Exact | float]] = [(1, low), (-1, high)]
        for x in sorted(set.intersection(*(set(partners[y]) for y in linear))):
            sides: list[tuple[int, Fraction]] = [
                (sign, Fraction(limit) - terms.get((), 0)) for sign, limit in limits if -inf < limit < inf
            ]
            ends = [
                (sign, Fraction(end)) for sign, end in ((1, columns.lower[x]), (-1, columns.upper[x])) if abs(end) < 1e9
            ]
            for (sign, level), (other, end) in (
                [((1, sides[0][1]), (1, Fraction(0)))] if low == high else _pairs(sides, ends)
            ):
                form: Form = defaultdict(int, {x: -level, ONE: level * end})  # of (linear - level) (x - end)
                for y, a in linear.items():
                    form[partners[x][y]] += a
                    form[y] -= a * end
                if (count := count + 1) > _MOST_RLT_ROWS:
                    return
                yield Row({j: a * sign * other for j, a in form.items() if a}, 0, 0 if low == high else inf)


def _is_linear(product: Product) -> bool:
    return len(product) == 1 == product[0][1]


def _pairs(
    sides: list[tuple[int, Fraction]], ends: list[tuple[int, Fraction]]
) -> list[tuple[tuple[int, Fraction], ...]]:
    return [(side, end) for side in sides for end in ends]
