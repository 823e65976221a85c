"""Writes a loss in the syntax of problem files."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

from flint import fmpq

from polypareto.algebra.flint_numbers import from_flint
from polypareto.algebra.names import NAME_PATTERN, NOT_FINITE
from polypareto.algebra.numbers import exact_text, simplest
from polypareto.algebra.polynomials.polynomial import joined_as_sum
from polypareto.finite_sets.monomials import Monomial

AnyTerms = Mapping[Monomial, fmpq | float]


def variable_names(columns: Sequence[str]) -> tuple[str, ...]:
    """Names that an expression can hold. A column's name that already is one stays as it is.

    >>> variable_names(["length (mm)", "2024", "a b", "a_b"])
    ('length_mm', 'x_2024', 'a_b_2', 'a_b')
    """
    valid = {name for name in columns if re.fullmatch(NAME_PATTERN, name) and name.lower() not in NOT_FINITE}
    taken, names = set(valid), []
    for column in columns:
        name = column
        if column not in valid:
            letters = (letter if re.fullmatch(NAME_PATTERN, "x" + letter) else " " for letter in column)
            stem = "_".join("".join(letters).split()) or "x"
            name = stem = stem if re.fullmatch(NAME_PATTERN, stem) and stem.lower() not in NOT_FINITE else f"x_{stem}"
            copy = 1
            while name in taken:
                copy += 1
                name = f"{stem}_{copy}"
        taken.add(name)
        names.append(name)
    return tuple(names)


def differences(names: Sequence[str], origin: Sequence[float]) -> list[str]:
    """How each variable is written when it is measured from the origin."""
    return [
        f"({joined_as_sum([name, _number(-start)])})" if start else name
        for name, start in zip(names, origin, strict=True)
    ]


def formula(z: Sequence[AnyTerms], phi: Sequence[AnyTerms], factors: Sequence[str]) -> str:
    """F(z) + |phi|^2 as a sum of squares, not multiplied out."""
    squares = [_square(terms, factors) for terms in z]
    less_one = [_square({**terms, (): terms.get((), 0) - 1}, factors) for terms in z]
    products = [f"{a}*{b}" for a, b in (*zip(squares, less_one, strict=True), *combinations(squares, 2))]
    return " + ".join(products + [_square(terms, factors) for terms in phi])


def _square(terms: AnyTerms, factors: Sequence[str]) -> str:
    pieces = []
    for monomial in sorted((monomial for monomial in terms if terms[monomial]), key=lambda m: (-len(m), m)):
        counts = Counter(factors[variable] for variable in monomial).items()
        powers = "*".join(factor if count == 1 else f"{factor}^{count}" for factor, count in counts)
        number = _number(terms[monomial])
        pieces.append(number if not powers else number[:-1] + powers if number in ("1", "-1") else f"{number}*{powers}")
    text = joined_as_sum(pieces)
    return f"{text}^2" if text in factors else f"({text})^2"


def _number(value: fmpq | float) -> str:
    if isinstance(value, fmpq):
        return exact_text(simplest(from_flint(value)))
    return repr(value).removesuffix(".0")
