"""Formulas as quotients of two polynomials in lowest terms, in which sums that were kept whole are multiplied out."""

from collections.abc import Sequence

from polypareto.algebra.polynomials.graph import names_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import NotVerified
from polypareto.runtime.budget import poll
from polypareto.verifier.numbers import number
from polypareto.verifier.polynomials import Exact, Ring, times

_Quotient = tuple[Exact, Exact]


class Quotients:
    """Compares formulas as rational functions. A name may stand for an earlier formula."""

    def __init__(self) -> None:
        self._names: dict[RatioSum, str] = {}

    def named(self, value: RatioSum) -> str:
        return self._names.setdefault(value, f"sum {len(self._names)}")

    def are_equal(self, one: RatioSum, other: RatioSum) -> bool:
        # Ratios that both have are left out, which spares their common denominator.
        left = list(one.ratios)
        for top, bottom in other.ratios:
            if (top, bottom) in left:
                left.remove((top, bottom))
            else:
                left.append((-top, bottom))
        ((top, _),) = self._expanded([RatioSum(one.polynomial - other.polynomial, tuple(left))])
        return bool(top == 0)

    def is_made_of(self, value: RatioSum, others: Sequence[RatioSum]) -> bool:
        """Whether each factor of its numerator divides the numerator of one of the others."""
        top, *tops = (top for top, _ in self._expanded([value, *others]))
        for other in tops:
            while top != 0 and other != 0 and not (common := top.gcd(other)).is_constant():
                top /= common
        return bool(top != 0 and top.is_constant())

    def _expanded(self, values: Sequence[RatioSum]) -> list[_Quotient]:
        names, needed = names_in(values), []
        for value, name in reversed(self._names.items()):
            if name in names:
                names |= names_in([value])
                needed.append((name, value))
        ring = Ring(sorted(names) or ["none"])
        one = ring.context.constant(1)
        known = {name: (variable, one) for name, variable in zip(ring.names, ring.variables, strict=True)}
        for name, value in reversed(needed):
            known[name] = _of_value(value, known, one)
        return [_of_value(value, known, one) for value in values]


def _of_value(value: RatioSum, known: dict[str, _Quotient], one: Exact) -> _Quotient:
    result = _of_polynomial(value.polynomial, known, one)
    for ratio in value.ratios:
        (a, b), (c, d) = (_of_polynomial(part, known, one) for part in ratio)
        if c == 0:
            raise NotVerified("a denominator is zero everywhere")
        result = _sum(result, (times(a, d), times(b, c)))
    return result


def _of_polynomial(polynomial: Polynomial, known: dict[str, _Quotient], one: Exact) -> _Quotient:
    result = one * 0, one
    for monomial, coefficient in polynomial.terms.items():
        poll()
        top, bottom = one * number(coefficient), one
        for name in (name for name, exponent in monomial for _ in range(exponent)):
            top, bottom = times(top, known[name][0]), times(bottom, known[name][1])
        result = _sum(result, (top, bottom))
    return result


def _sum(one: _Quotient, other: _Quotient) -> _Quotient:
    (a, b), (c, d) = one, other
    top, bottom = (a + c, b) if b == d else (times(a, d) + times(c, b), times(b, d))
    if bottom.is_constant():
        return top, bottom
    common = top.gcd(bottom)
    return top / common, bottom / common
