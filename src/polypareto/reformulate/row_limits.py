"""The bounds that constraints put on polynomials. Constraints that differ by a factor and a constant share one row."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.numbers import Exact, simplest
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, RELATIVE_ERROR, with_numbers
from polypareto.algebra.polynomials.graph import has_constants, seen_through
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.errors import InputError
from polypareto.reformulate.system import Bounds, Interval

_Bound = Fraction | float  # a float only when infinite
_Shape = frozenset[tuple[Monomial, int, int]]  # terms with numerator and denominator, which hash faster than fractions
_ZERO = Fraction(0)
_LARGEST_BOUND = 1e200  # beyond it, the error bounds of double-double arithmetic do not hold


@dataclass
class Limits:
    """Bounds on one polynomial. Each is a pair (value, strictness) that orders tighter bounds as larger."""

    polynomial: Polynomial
    lower: tuple[_Bound, bool] = (-math.inf, False)
    negated_upper: tuple[_Bound, bool] = (-math.inf, False)


def leading(polynomial: Polynomial) -> Fraction:
    """The coefficient that is 1 in a polynomial's shape."""
    return Fraction(polynomial.terms[max(polynomial.terms)]) if polynomial else Fraction(1)


def _shape(polynomial: Polynomial) -> _Shape:
    """The terms but the constant one, divided by the leading coefficient."""
    above, below = _slope(polynomial).as_integer_ratio()
    above, below = (above, below) if above > 0 else (-above, -below)
    terms = []
    for monomial, value in polynomial.terms.items():
        if monomial:
            top, bottom = value.as_integer_ratio()
            top, bottom = top * below, bottom * above
            common = math.gcd(top, bottom)
            terms.append((monomial, top // common, bottom // common))
    return frozenset(terms)


def _slope(polynomial: Polynomial) -> Exact:
    """The leading coefficient, or 1 for a constant."""
    return polynomial.terms[last] if (last := max(polynomial.terms, default=())) else 1


def _quotient(top: Exact, bottom: Exact) -> Exact:
    return top if bottom == 1 else -top if bottom == -1 else simplest(Fraction(top, bottom))


class RowLimits:
    """The limits of the variables and of the constraints, by the shapes of their polynomials."""

    def __init__(self, names: Iterable[str], integer: frozenset[str]) -> None:
        self._integer = integer
        self._variables: dict[str, _Shape] = {}
        self._by_shape: dict[_Shape, Limits] = {}
        for name in names:
            self.add_variable(name)

    def add_variable(self, name: str) -> Polynomial:
        variable = Polynomial.variable(name)
        self._variables[name] = shape = _shape(variable)
        self._by_shape[shape] = Limits(variable)
        return variable

    def require(self, polynomial: Polynomial, relation: str) -> None:
        """Take in the condition polynomial (relation) 0."""
        if has_constants(polynomial) and self._require_as_bound(polynomial, relation):
            return
        if relation == ">" and polynomial.variables <= self._integer:
            steps = math.lcm(*(Fraction(value).denominator for value in polynomial.terms.values()))
            polynomial, relation = polynomial - Fraction(1, steps), ">="
        known = self._by_shape.setdefault(_shape(polynomial), Limits(polynomial))
        # polynomial = factor * (known.polynomial - level)
        factor: Exact = 1
        level: Exact = 0
        if known.polynomial is not polynomial:
            factor = _quotient(_slope(polynomial), _slope(known.polynomial))
            level = known.polynomial.constant_term - _quotient(polynomial.constant_term, factor)
        if factor > 0 or relation == "==":
            known.lower = _tighter(known.lower, level, relation == ">")
        if factor < 0 or relation == "==":
            known.negated_upper = _tighter(known.negated_upper, -level, relation == ">")

    def require_among(self, name: str, values: Sequence[Exact]) -> None:
        """Bound a variable by the outermost of these sorted values that its limits so far allow, strict ones too."""
        known, variable = self._by_shape[self._variables[name]], Polynomial.variable(name)
        allowed = [v for v in values if (v, False) >= known.lower and (-v, False) >= known.negated_upper]
        low, high = (allowed[0], allowed[-1]) if allowed else (1, 0)
        self.require(variable - low, ">=")
        self.require(high - variable, ">=")

    def _require_as_bound(self, polynomial: Polynomial, relation: str) -> bool:
        """An irrational bound on a variable, such as pi, is moved outwards by more than rounding it can cost."""
        near = with_numbers(polynomial)
        if near.degree != 1 or len(seen_through(polynomial.variables)) != 1:
            return False
        if any(power > 1 for monomial in polynomial.terms for name, power in monomial if name in near.variables):
            return False
        room = 4 * RELATIVE_ERROR * abs(Fraction(near.constant_term)) + NEGLIGIBLE * 10**10
        for side in (near, -near) if relation == "==" else (near,):
            self.require(side + room, ">" if relation == ">" else ">=")
        return True

    def stated_sign(self, polynomial: Polynomial) -> Interval:
        """The side of zero that a constraint of the same shape keeps the polynomial on."""
        if (known := self._by_shape.get(_shape(polynomial))) is None:
            return -math.inf, math.inf
        factor = Fraction(_slope(polynomial), _slope(known.polynomial))
        ends = [
            factor * (end - known.polynomial.constant_term) + polynomial.constant_term
            for end in (known.lower[0], -known.negated_upper[0])
        ]
        return 0.0 if min(ends) >= 0 else -math.inf, 0.0 if max(ends) <= 0 else math.inf

    def pin_idle(
        self, names: Iterable[str], objectives: Iterable[Polynomial], used: Collection[str]
    ) -> tuple[str, ...]:
        """Fix the unbounded variables that nothing depends on, which would otherwise leave the problem with no box."""
        others = [
            row.polynomial for shape, row in self._by_shape.items() if len(shape) > 1 or row.polynomial.degree > 1
        ]
        used = set(used).union(*(polynomial.variables for polynomial in (*objectives, *others)))
        idle = []
        for name in (name for name in names if name not in used):
            known = self._by_shape[self._variables[name]]
            low, high = known.lower[0], -known.negated_upper[0]
            if high - low == math.inf:
                value = 0 if low < 0 < high else math.floor(low) + 1 if low >= 0 else math.ceil(high) - 1
                self.require(known.polynomial - value, "==")
                idle.append(name)
        return tuple(idle)

    def in_order(self, objectives: Iterable[Polynomial]) -> list[Limits]:
        """The variables, then the objectives, and then the constraints."""
        others = dict(self._by_shape)
        return [*map(others.pop, self._variables.values()), *map(Limits, objectives), *others.values()]


def _tighter(known: tuple[_Bound, bool], level: Exact, is_strict: bool) -> tuple[_Bound, bool]:
    new = Fraction(level) if level else _ZERO, is_strict
    return new if isinstance(known[0], float) else max(known, new)


def in_floats(rows: Sequence[Limits]) -> tuple[Bounds, Bounds, NDArray[np.bool_]]:
    """The limits rounded outwards and to nearest, and for each side and row whether it is strict."""
    sides = [[row.lower for row in rows], [row.negated_upper for row in rows]]
    rounded = np.array([[_nearest(value) for value, _ in side] for side in sides])
    nearest, above = rounded[:, :, 0].copy(), rounded[:, :, 1] > 0
    below = np.where(above, np.nextafter(nearest, -np.inf), nearest)
    strict = np.array([[is_strict for _, is_strict in side] for side in sides])
    return Bounds(below[0], 0.0 - below[1]), Bounds(nearest[0], 0.0 - nearest[1]), strict


def _nearest(value: _Bound) -> tuple[float, bool]:
    """The nearest float, and whether it lies above."""
    if isinstance(value, float):
        return value, False
    top, bottom = value.as_integer_ratio()
    if top.bit_length() > 600 and abs(value) > _LARGEST_BOUND:
        raise InputError("a constraint bounds a value at more than 1e200; change the units of the problem")
    above, below = (near := top / bottom).as_integer_ratio()
    return near, above * bottom > top * below
