"""Exact factorization over the rationals, by FLINT."""

from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx

from polypareto.algebra.flint_numbers import from_flint, to_flint
from polypareto.algebra.polynomials.polynomial import Polynomial


def factors(polynomial: Polynomial) -> tuple[Fraction, list[tuple[Polynomial, int]]]:
    """The constant, and each irreducible factor with its power.

    >>> x = Polynomial.variable("x")
    >>> factors(3 * (x - 2) ** 2)
    (Fraction(3, 1), [(<Polynomial x - 2>, 2)])
    """
    if not (names := sorted(polynomial.variables)):
        return Fraction(polynomial.constant_term), []
    constant, parts = _in_flint(polynomial, names).factor()
    return from_flint(constant), [(_as_polynomial(part, names), int(power)) for part, power in parts]


def divided(polynomial: Polynomial, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder, in which no term is a multiple of the divisor's leading one."""
    names = sorted(polynomial.variables | divisor.variables)
    whole, rest = divmod(_in_flint(polynomial, names), _in_flint(divisor, names))
    return _as_polynomial(whole, names), _as_polynomial(rest, names)


def _in_flint(polynomial: Polynomial, names: list[str]) -> Any:
    place, terms = {name: k for k, name in enumerate(names)}, {}
    for monomial, value in polynomial.terms.items():
        powers = [0] * len(names)
        for name, power in monomial:
            powers[place[name]] = power
        terms[tuple(powers)] = to_flint(value)
    return fmpq_mpoly_ctx.get(("x", len(names)), "lex").from_dict(terms)


def _as_polynomial(part: Any, names: list[str]) -> Polynomial:
    rows = part.to_dict().items()
    terms = {tuple((n, int(k)) for n, k in zip(names, row, strict=True) if k): from_flint(c) for row, c in rows}
    return Polynomial(terms)


def square_root(polynomial: Polynomial) -> Polynomial | None:
    """A polynomial whose square is a constant multiple of this one, if there is one."""
    constant, parts = factors(polynomial)
    root = Polynomial.constant(1)
    for part, power in parts:
        root = root * part ** (power // 2)
    return root if constant and not any(power % 2 for _, power in parts) else None


def quotient(polynomial: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The polynomial over the divisor, or None if that leaves a remainder."""
    (above, tops), (below, bottoms) = factors(polynomial), factors(divisor)
    powers, result = dict(tops), Polynomial.constant(above / below)
    for part, power in bottoms:
        powers[part] = powers.get(part, 0) - power
    if above and min(powers.values(), default=0) < 0:
        return None
    for part, power in powers.items() if above else ():
        result = result * part**power
    return result
