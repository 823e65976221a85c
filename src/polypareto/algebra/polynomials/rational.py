"""Arithmetic on a polynomial plus a sum of ratios.

A sum of ratios stays a sum. One common denominator would add up the degrees, and with them the order of
every relaxation.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from polypareto.algebra.numbers import Exact, magnitude
from polypareto.algebra.polynomials.limits import Budget, check_degree, checked_number, number_power
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial, joined_as_sum, monomial_degree
from polypareto.errors import InputError

Ratio = tuple[Polynomial, Polynomial]

# What handling one more ratio costs, in expanded terms, however small the ratio is.
_RATIO_COST = 20


@dataclass(frozen=True, slots=True)
class RatioSum:
    """`polynomial + sum(numerator / denominator)`, undefined wherever one of `poles` is zero."""

    polynomial: Polynomial
    ratios: tuple[Ratio, ...] = ()
    poles: tuple[Polynomial, ...] = ()

    @property
    def number(self) -> Exact | None:
        """The value if this is a constant that is defined everywhere, and otherwise None."""
        return None if self.poles or self.polynomial.degree else self.polynomial.constant_term

    def polynomials(self) -> Iterator[Polynomial]:
        """Every polynomial that this is made of."""
        yield self.polynomial
        for ratio in self.ratios:
            yield from ratio
        yield from self.poles

    def __neg__(self) -> RatioSum:
        return RatioSum(-self.polynomial, tuple((-top, bottom) for top, bottom in self.ratios), self.poles)

    def __str__(self) -> str:
        denominators = {bottom for _, bottom in self.ratios}
        cancelled = [(ZERO, pole) for pole in self.poles if pole not in denominators]
        pieces = [str(self.polynomial)] if self.polynomial else []
        for top, bottom in [*self.ratios, *cancelled]:
            above, below = f"({top})" if len(top.terms) > 1 else str(top), str(bottom)
            pieces.append(f"{above}/({below})" if " " in below or "*" in below else f"{above}/{below}")
        return joined_as_sum(pieces)


class Accumulator:
    """A sum under construction. Each addition takes time in the size of the addend alone."""

    def __init__(self) -> None:
        self._terms: dict[Monomial, Exact] = {}
        self._numerators: dict[Polynomial, dict[Monomial, Exact]] = {}
        self._poles: dict[Polynomial, None] = {}

    def add_term(self, monomial: Monomial, value: Exact) -> None:
        """Add one term."""
        terms = self._terms
        terms[monomial] = checked_number(terms[monomial] + value) if monomial in terms else value

    def add(self, addend: RatioSum) -> None:
        """Add a whole sum, whose denominators are already normalised."""
        _add_terms(self._terms, addend.polynomial)
        for top, bottom in addend.ratios:
            _add_terms(self._numerators.setdefault(bottom, {}), top)
        self.add_poles(addend.poles)

    def add_ratio(self, top: Polynomial, bottom: Polynomial) -> None:
        """Add `top / bottom`, merged with any ratio whose denominator is a multiple of this one."""
        scale = 1 if bottom is ONE else _normalising_factor(bottom)
        if scale != 1:
            top, bottom = top * scale, bottom * scale
        _add_terms(self._numerators.setdefault(bottom, {}) if bottom.degree else self._terms, top)

    def add_poles(self, poles: tuple[Polynomial, ...]) -> None:
        """Record polynomials that were divided by."""
        for pole in poles:
            self._poles[pole] = None

    def total(self) -> RatioSum:
        """The sum so far."""
        ratios = [(Polynomial(top), bottom) for bottom, top in self._numerators.items()]
        total = RatioSum(Polynomial(self._terms), tuple(ratio for ratio in ratios if ratio[0]), tuple(self._poles))
        parts = (self._terms, *self._numerators.values())
        return _keeping_domains(total, (m for terms in parts for m, value in terms.items() if not value))


def _keeping_domains(value: RatioSum, vanished: Iterable[Monomial]) -> RatioSum:
    """A function that cancels, as in log(x) - log(x), still has its domain. It stays as a pole that is never zero."""
    if not (lost := {name for monomial in vanished for name, _ in monomial if getattr(name, "has_domain", False)}):
        return value
    lost = lost.difference(*(part.variables for part in value.polynomials()))
    return replace(value, poles=(*value.poles, *(Polynomial.variable(name) ** 2 + 1 for name in sorted(lost))))


def _monomials(*values: RatioSum) -> Iterator[Monomial]:
    return (monomial for value in values for part in value.polynomials() for monomial in part.terms)


def difference(left: RatioSum, right: RatioSum) -> RatioSum:
    """`left - right`."""
    result = Accumulator()
    result.add(left)
    result.add(-right)
    return result.total()


def product(left: RatioSum, right: RatioSum, budget: Budget) -> RatioSum:
    """`left * right`, multiplied out ratio by ratio."""
    if not _as_ratios(left) or not _as_ratios(right):
        return _keeping_domains(
            RatioSum(ZERO, (), tuple(dict.fromkeys(left.poles + right.poles))), _monomials(left, right)
        )
    if not left.poles and not right.poles:
        return RatioSum(budget.product(left.polynomial, right.polynomial))
    left_parts, right_parts = _as_ratios(left), _as_ratios(right)
    budget.spend(_RATIO_COST * max(0, len(left_parts) * len(right_parts) - 1))
    result = Accumulator()
    for left_top, left_bottom in left_parts:
        for right_top, right_bottom in right_parts:
            result.add_ratio(budget.product(left_top, right_top), budget.product(left_bottom, right_bottom))
    result.add_poles(left.poles + right.poles)
    return result.total()


def reciprocal(value: RatioSum, budget: Budget) -> RatioSum:
    """`1 / value`: the one operation that brings a sum of ratios over a common denominator."""
    top, bottom = value.polynomial, ONE
    for next_top, next_bottom in value.ratios:
        top = budget.product(top, next_bottom) + budget.product(next_top, bottom)
        bottom = budget.product(bottom, next_bottom)
    if not top:
        raise InputError("division by zero")
    result = Accumulator()
    result.add_ratio(bottom, top)
    result.add_poles(value.poles)
    if top.degree:
        result.add_poles((top * _normalising_factor(top),))
    return result.total()


def power(base: RatioSum, exponent: int, budget: Budget) -> RatioSum:
    """`base ** exponent`, for a whole exponent of either sign."""
    if exponent == 0 or not (base.ratios or base.polynomial.degree):
        constant = Polynomial({(): number_power(base.polynomial.constant_term, exponent)})
        return _keeping_domains(RatioSum(constant, (), base.poles), _monomials(base))
    if exponent < 0:
        base, exponent = reciprocal(base, budget), -exponent
    check_degree(exponent * max(part.degree for ratio in _as_ratios(base) for part in ratio))
    check_degree(exponent)
    result = base
    for _ in range(exponent - 1):
        result = product(result, base, budget)
    return result


def _as_ratios(value: RatioSum) -> tuple[Ratio, ...]:
    return ((value.polynomial, ONE), *value.ratios) if value.polynomial else value.ratios


def _add_terms(terms: dict[Monomial, Exact], addend: Polynomial) -> None:
    for monomial, value in addend.terms.items():
        terms[monomial] = checked_number(terms[monomial] + value) if monomial in terms else value


def _normalising_factor(denominator: Polynomial) -> Fraction:
    """The factor that makes the largest coefficient 1 in size, and the leading one positive."""
    terms = denominator.terms
    leading = min(terms, key=lambda monomial: (-monomial_degree(monomial), monomial))
    return Fraction(1 if terms[leading] > 0 else -1) / max(map(magnitude, terms.values()))
