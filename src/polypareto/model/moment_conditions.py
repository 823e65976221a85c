"""Conditions on the moments of a measure: linear, a norm, or a semidefinite matrix."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal, NamedTuple

from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression, as_expression
from polypareto.algebra.expressions.parsing import Scope, parse_expression, parse_family
from polypareto.algebra.expressions.substitution import with_rounded_constants
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.expectations import Expectation
from polypareto.algebra.polynomials.graph import functions_in
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.algebra.syntax.tokens import RELATIONS, tokenize
from polypareto.errors import InputError
from polypareto.model.entries import constraints_in

Cone = Literal["zero", "nonnegative", "norm", "semidefinite"]
CONES: tuple[Cone, ...] = ("zero", "nonnegative", "norm", "semidefinite")
_NORM = re.compile(r"\bnorm\s*\(")


class Form(NamedTuple):
    """E[integrand] + constant."""

    integrand: Polynomial
    constant: Exact


@dataclass(frozen=True)
class MomentCondition:
    """The forms lie in the cone. A norm has its bound first, and a matrix is listed row by row."""

    cone: Cone
    forms: tuple[Form, ...]
    names_mass: bool = field(default=False, compare=False)  # E[1] is written out


def conditions_in(entry: Any, names: Collection[str], scope: Scope) -> list[MomentCondition]:
    """
    >>> [c.cone for text in ("0 <= E[u] <= 1", "norm(E[u], E[u^2]) <= 2") for c in conditions_in(text, "u", Scope())]
    ['nonnegative', 'nonnegative', 'norm']
    """
    if isinstance(entry, str) and _NORM.search(entry):
        bound, *parts = _parts_of_norm(entry)
        inside = [expression for text in parts for _, expression in parse_family(text, scope)]
        return [_condition("norm", [parse_expression(bound, scope), *inside], names)]
    constraints: list[Constraint] = constraints_in(entry, scope)
    return [_condition("zero" if c.relation == "==" else "nonnegative", [c.expression], names) for c in constraints]


def matrix_in(rows: Any, names: Collection[str], scope: Scope) -> MomentCondition:
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    is_table = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    if not is_table or not rows or any(len(row) != len(rows) for row in rows):
        raise InputError('expected a list of square matrices, such as [[["1", "E[u]"], ["E[u]", "2"]]]')
    cells = [parse_expression(c, scope) if isinstance(c, str) else as_expression(c) for row in rows for c in row]
    if any(cell is None for cell in cells):
        raise InputError("each entry of a matrix is an expression or a number")
    condition, n = _condition("semidefinite", [cell for cell in cells if cell is not None], names), len(rows)
    for j, i in combinations(range(n), 2):
        if condition.forms[i * n + j] != condition.forms[j * n + i]:
            raise InputError(f"the matrix is not symmetric: row {i + 1}, column {j + 1} differs from its mirror image")
    return condition


def _parts_of_norm(text: str) -> list[str]:
    """The bound, and then the entries."""
    depth, cuts = 0, []
    for kind, word, position in tokenize(text):
        depth -= word in (")", "]")
        if (depth == 0 and kind in RELATIONS) or (depth == 1 and word == ","):
            cuts.append((kind, position, position + len(word)))
        depth += word in ("(", "[")
    pieces = [text[a:b] for a, b in zip([0, *(c[2] for c in cuts)], [*(c[1] for c in cuts), len(text)], strict=True)]
    kinds = [kind for kind, _, _ in cuts]
    if sum(kind in RELATIONS for kind in kinds) == 1 and (kinds[-1][0] == "<" or kinds[0][0] == ">"):
        bound = pieces.pop(-1 if kinds[-1][0] == "<" else 0)
        if (opening := _NORM.match(pieces[0].lstrip())) and pieces[-1].rstrip().endswith(")"):
            pieces[0] = pieces[0].lstrip()[opening.end() :]
            return [bound, *pieces[:-1], pieces[-1].rstrip()[:-1]]
    raise InputError("a norm can only be bounded from above, and stands alone on its side: norm(E[u], E[v]) <= 2")


def _condition(cone: Cone, expressions: Sequence[Expression], names: Collection[str]) -> MomentCondition:
    named = any(name.inner.number is not None for e in expressions for name in expectations_in(e))
    return MomentCondition(cone, tuple(_form(expression, names) for expression in expressions), named)


def _form(expression: Expression, names: Collection[str]) -> Form:
    expression = with_rounded_constants(expression)
    expression.check_coefficients()
    if outside := [name for name in sorted(expression.variables) if not isinstance(name, Expectation)]:
        raise InputError(f"{outside[0]!r} stands outside E[...]; conditions on moments hold expectations and numbers")
    integrand = ZERO
    if expression.poles or expression.polynomial.degree > 1 or functions_in([expression.value]):
        raise InputError(
            "a condition must be linear in the expectations; for a variance, write E[(u - m)^2] with a number m"
        )
    for name in expectations_in(expression):
        if name.kind != "E" or name.inner.poles or not with_numbers(name.inner.polynomial).variables <= set(names):
            raise InputError(f"{shortened(name)} must be E of a polynomial in the random variables alone")
        integrand += with_numbers(name.inner.polynomial) * expression.polynomial.terms[((name, 1),)]
    return Form(integrand, expression.polynomial.constant_term)
