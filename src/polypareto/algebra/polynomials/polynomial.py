"""Sparse polynomials in named variables, with exact coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from polypareto.algebra.names import natural_key
from polypareto.algebra.numbers import Exact, as_exact, exact_text, magnitude, simplest
from polypareto.runtime.budget import poll

# Pairs of a name and a positive exponent, sorted by name. The empty monomial is 1.
Monomial = tuple[tuple[str, int], ...]
_WORTH_A_POLL = 4  # terms


def monomial_degree(monomial: Monomial) -> int:
    """The sum of the exponents."""
    return sum([exponent for _, exponent in monomial])


def monomial_product(left: Monomial, right: Monomial) -> Monomial:
    """The product of two monomials."""
    if not left or not right or left[-1][0] < right[0][0]:
        return left + right
    exponents = dict(left)
    for name, exponent in right:
        exponents[name] = exponents.get(name, 0) + exponent
    return tuple(sorted(exponents.items()))


class Polynomial:
    """An immutable polynomial. `terms` maps each monomial to its nonzero coefficient, and must not be changed.

    >>> x, y = Polynomial.variable("x"), Polynomial.variable("y")
    >>> p = (x - y) ** 2 + Fraction(1, 3)
    >>> print(p)
    x^2 - 2*x*y + y^2 + 1/3
    >>> p.degree, p.evaluate({"x": 2, "y": 1})
    (2, Fraction(4, 3))
    """

    __slots__ = ("_degree", "_hash", "_nodes", "_terms", "_variables")

    def __init__(self, terms: Mapping[Monomial, Exact]) -> None:
        if len(terms) > _WORTH_A_POLL:
            poll()
        self._terms = {m: value if type(value) is int else simplest(value) for m, value in terms.items() if value}
        self._degree: int | None = None
        self._hash: int | None = None
        self._variables: frozenset[str] | None = None
        self._nodes: tuple[str, ...] | None = None

    @classmethod
    def constant(cls, value: Exact | float) -> Polynomial:
        """The polynomial that is `value` everywhere."""
        number = as_exact(value)
        if number is None:
            raise TypeError(f"a constant must be a real number, not {type(value).__name__}")
        return cls({(): number})

    @classmethod
    def variable(cls, name: str) -> Polynomial:
        """The polynomial that is one variable."""
        return cls({((name, 1),): 1})

    @property
    def terms(self) -> dict[Monomial, Exact]:
        """The nonzero coefficients, by monomial."""
        return self._terms

    @property
    def degree(self) -> int:
        """The total degree; 0 for every constant, zero included."""
        if self._degree is None:
            self._degree = max(map(monomial_degree, self._terms), default=0)
        return self._degree

    @property
    def variables(self) -> frozenset[str]:
        """The names that occur."""
        if self._variables is None:
            self._variables = frozenset([name for monomial in self._terms for name, _ in monomial])
        return self._variables

    @property
    def nodes(self) -> tuple[str, ...]:
        """The variables that are more than a name, such as a function or an irrational constant."""
        if self._nodes is None:
            self._nodes = tuple([name for name in self.variables if type(name) is not str])
        return self._nodes

    @property
    def constant_term(self) -> Exact:
        """The value at the origin."""
        return self._terms.get((), 0)

    def evaluate(self, point: Mapping[str, Exact | float]) -> Fraction:
        """The exact value at a point. A float coordinate counts as the binary number that it is."""
        powers: dict[tuple[str, int], Fraction] = {}
        total = Fraction(0)
        for monomial, value in self._terms.items():
            poll()
            for factor in monomial:
                if factor not in powers:
                    base = Fraction(point[factor[0]])
                    # int() keeps NumPy's integers, which overflow silently, out of the arithmetic.
                    powers[factor] = Fraction(int(base.numerator), int(base.denominator)) ** factor[1]
                value = powers[factor] * value
            total += value
        return total

    def size_at(self, point: Mapping[str, Fraction]) -> Fraction:
        """The sum of the sizes of the terms at a point."""
        sizes = Polynomial({monomial: magnitude(value) for monomial, value in self._terms.items()})
        return sizes.evaluate({name: abs(point[name]) for name in self.variables})

    def __add__(self, other: Polynomial | Exact) -> Polynomial:
        addend = _as_polynomial(other)
        if addend is None:
            return NotImplemented
        terms = dict(self._terms)
        for monomial, value in addend._terms.items():
            terms[monomial] = terms[monomial] + value if monomial in terms else value
        return Polynomial(terms)

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        return Polynomial({monomial: -value for monomial, value in self._terms.items()})

    def __sub__(self, other: Polynomial | Exact) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Exact) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | Exact) -> Polynomial:
        if type(other) is int and other in (1, -1):
            return self if other == 1 else -self
        factor = _as_polynomial(other)
        if factor is None:
            return NotImplemented
        terms: dict[Monomial, Exact] = {}
        for left, left_value in self._terms.items():
            if len(factor._terms) > _WORTH_A_POLL:
                poll()
            for right, right_value in factor._terms.items():
                monomial, value = monomial_product(left, right), left_value * right_value
                terms[monomial] = terms[monomial] + value if monomial in terms else value
        return Polynomial(terms)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent < 0:
            raise ValueError("a negative power of a polynomial is not a polynomial")
        # With several variables, repeated multiplication does less work than repeated squaring.
        result = ONE
        for _ in range(exponent):
            result = result * self
        return result

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self._terms == other._terms
        if isinstance(other, int | Fraction):
            return self.degree == 0 and self.constant_term == other
        return NotImplemented

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self._terms.items()) if self.degree else self.constant_term)
        return self._hash

    def __reduce__(self) -> tuple[type[Polynomial], tuple[dict[Monomial, Exact]]]:
        # The cached hash must not travel: strings hash differently in each process.
        return Polynomial, (self._terms,)

    def __str__(self) -> str:
        rank = {name: place for place, name in enumerate(sorted(self.variables, key=natural_key))}

        def reading_order(monomial: Monomial) -> tuple[int, list[tuple[int, int]]]:
            return -monomial_degree(monomial), sorted((rank[name], -exponent) for name, exponent in monomial)

        pieces = []
        for monomial in sorted(self._terms, key=reading_order):
            value = self._terms[monomial]
            ordered = sorted(monomial, key=lambda factor: rank[factor[0]])
            factors = [name if exponent == 1 else f"{name}^{exponent}" for name, exponent in ordered]
            if abs(value) != 1 or not factors:
                factors.insert(0, exact_text(magnitude(value)))
            pieces.append(("-" if value < 0 else "") + "*".join(factors))
        return joined_as_sum(pieces)

    def __repr__(self) -> str:
        return f"<Polynomial {self}>"


ZERO = Polynomial({})
ONE = Polynomial({(): 1})


def joined_as_sum(pieces: list[str]) -> str:
    """Signed terms written as one sum.

    >>> joined_as_sum(["-x", "-y", "1"])
    '-x - y + 1'
    """
    if not pieces:
        return "0"
    return pieces[0] + "".join(f" - {piece[1:]}" if piece[0] == "-" else f" + {piece}" for piece in pieces[1:])


def _as_polynomial(value: object) -> Polynomial | None:
    if isinstance(value, Polynomial):
        return value
    number = as_exact(value)
    return None if number is None else Polynomial({(): number})
