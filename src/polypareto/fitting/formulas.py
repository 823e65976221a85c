"""The formulas of a fit as text. Only valid names and numbers enter them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from polypareto.algebra.polynomials.polynomial import joined_as_sum
from polypareto.fitting.design import Tie
from polypareto.fitting.models import Term, term_text


def number_text(value: float) -> str:
    """The shortest decimal that reads as this float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def polynomial_text(terms: Iterable[Term], coefficients: Iterable[float], names: Sequence[str]) -> str:
    """The sum of the terms, in their order.

    >>> polynomial_text([(), (0,), (1,), (0, 1)], [2.0, -1.0, 0.0, 0.5], "ab")
    '2 - a + 0.5*a*b'
    """
    pieces = []
    for term, value in zip(terms, coefficients, strict=True):
        if value:
            factor = {1.0: "", -1.0: "-"}.get(value, f"{number_text(value)}*")
            pieces.append(factor + term_text(term, names) if term else number_text(value))
    return joined_as_sum(pieces)


def tie_text(tie: Tie, names: Sequence[str]) -> str:
    """The equation between the inputs."""
    return (
        f"{polynomial_text([(place,) for place in range(len(names))], tie.weights, names)} == {number_text(tie.total)}"
    )


def coding_text(name: str, low: float, high: float) -> str:
    """The input, scaled to run from -1 to 1.

    >>> coding_text("year", 2001, 2024)
    '(year - 2012.5)/11.5'
    """
    first, last = Fraction(number_text(low)), Fraction(number_text(high))
    centre, half = float((first + last) / 2), float((last - first) / 2)  # in decimals, so that 0.2 + 0.1 is 0.3
    shifted = f"{name} {'-' if centre > 0 else '+'} {number_text(abs(centre))}" if centre else name
    if half == 1:
        return shifted
    return f"({shifted})/{number_text(half)}" if centre else f"{name}/{number_text(half)}"
