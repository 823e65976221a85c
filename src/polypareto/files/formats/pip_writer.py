"""Writes a problem in the PIP format, which SCIP reads."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from polypareto.algebra.expressions.substitution import with_rounded_constants
from polypareto.algebra.numbers import Exact, magnitude
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.errors import InputError
from polypareto.files.formats.lines import INFINITE
from polypareto.files.formats.lp_source import is_reserved
from polypareto.files.formats.polynomial_model import Row, decimal_text, in_decimals, is_decimal, polynomial_model
from polypareto.model.bounds import bounds_in
from polypareto.model.problem import Problem

_WIDTH = 100


def format_problem(problem: Problem) -> str:
    """The text of the file.

    >>> print(format_problem(Problem(maximize="x*y", subject_to=["x^2/3 + y <= 1", "0 <= y <= 2.5"])), end="")
    Maximize
     f1: + x y
    Subject To
     c1: + x^2 + 3 y <= 3
    Bounds
     -inf <= x <= +inf
     0 <= y <= 2.5
    End
    """
    constraints = problem.constraints
    if problem.has_constants:  # rounded first, so that x <= pi is one bound
        constraints = tuple(replace(c, expression=with_rounded_constants(c.expression)) for c in constraints)
    lower, upper, others = bounds_in(problem.variables, constraints, problem.binary)
    model, goal = polynomial_model(problem, others, "PIP"), problem.objectives[0]
    rows = list(model.rows)
    for bounds, sign in ((lower, 1), (upper, -1)):
        for name in [name for name, limit in bounds.items() if not is_decimal(limit)]:
            rows.append((in_decimals((Polynomial.variable(name) - bounds.pop(name)) * sign), False))
    labels = {name: _label(name) for name in model.variables}
    lines = [f"\\ Problem name: {' '.join(problem.title.split())}"] if problem.title.strip() else []
    lines += [goal.sense.title()]
    label = re.sub(r"\W+", "_", goal.name)
    label = _label(label if re.match(r"[^\W\d]", label) else "_" + label)
    lines += _wrapped([f"{label}:", *_terms(_in_order(model.objective, model.variables), labels)])
    lines += ["Subject To", *(line for n, row in enumerate(rows, 1) for line in _wrapped(_row(n, row, labels)))]
    lines += ["Bounds"]
    for name, label in labels.items():
        low, high = _limit(lower.get(name), "-inf"), _limit(upper.get(name), "+inf")
        lines += [] if name in problem.binary and (low, high) == ("0", "1") else [f" {low} <= {label} <= {high}"]
    for heading, names in (("General", problem.integer - problem.binary), ("Binary", problem.binary)):
        lines += [heading, *_wrapped(label for name, label in labels.items() if name in names)] if names else []
    return "\n".join([*lines, "End\n"])


def _label(name: str) -> str:
    """A keyword gets a mark, which our reader takes off again."""
    return name + "#" * (is_reserved(name) or name.lower() in ("inf", "infinity"))


def _in_order(objective: Polynomial, variables: tuple[str, ...]) -> Mapping[Monomial, Exact]:
    """The terms, led by one for each variable if need be: the order of the variables is that of their first use."""
    if tuple(dict.fromkeys(name for monomial in objective.terms for name, _ in monomial)) == variables:
        return objective.terms
    zeros: dict[Monomial, Exact] = {((name, 1),): 0 for name in variables}
    return zeros | objective.terms


def _row(number: int, row: Row, labels: Mapping[str, str]) -> list[str]:
    polynomial, is_equation = row
    is_flipped = all(value < 0 for monomial, value in polynomial.terms.items() if monomial) and polynomial.degree
    polynomial = -polynomial if is_flipped else polynomial
    terms = (polynomial - polynomial.constant_term).terms or {((next(iter(labels)), 1),): 0}
    relation = "=" if is_equation else "<=" if is_flipped else ">="
    return [f"c{number}:", *_terms(terms, labels), f"{relation} {_limit(-polynomial.constant_term, '')}"]


def _terms(terms: Mapping[Monomial, Exact], labels: Mapping[str, str]) -> Iterator[str]:
    for monomial, value in terms.items():
        factors = [labels[name] + f"^{exponent}" * (exponent > 1) for name, exponent in monomial]
        number = [] if factors and magnitude(value) == 1 else [decimal_text(magnitude(value))]
        yield " ".join(["-" if value < 0 else "+", *number, *factors])


def _limit(value: Exact | None, no_limit: str) -> str:
    if value is not None and float(magnitude(value)) >= INFINITE:
        raise InputError(f"the PIP format cannot hold the limit {float(value):g}, since it takes that for infinity")
    return no_limit if value is None else decimal_text(value)


def _wrapped(pieces: Iterable[str]) -> list[str]:
    lines = [""]
    for piece in pieces:
        if lines[-1] and len(lines[-1]) + len(piece) >= _WIDTH:
            lines.append("  ")
        lines[-1] += " " + piece
    return lines
