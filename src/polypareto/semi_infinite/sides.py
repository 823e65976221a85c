"""The inequalities that one constraint of a `for_all` block stands for."""

from collections.abc import Iterator
from dataclasses import replace

from polypareto.algebra.expressions.domains import domain_conditions, domain_of
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.polynomials.graph import Function, functions_in, nodes_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.reformulate.wishes import sides_of
from polypareto.semi_infinite.index_set import IndexSet, follows_from

_MOST_PIECES = 16


def pieces(inequality: Constraint) -> list[Constraint]:
    """Inequalities that together say the same with fewer kinks, as -c <= e <= c does for abs(e) <= c."""
    found = [inequality.expression]
    for function in reversed(functions_in([inequality.expression.value])):
        split = [piece for slack in found for piece in _split(slack, function)]
        found = split if len(split) <= _MOST_PIECES else found
    return [replace(inequality, expression=slack) for slack in found]


def _split(slack: Expression, function: Function) -> list[Expression]:
    """rest - w max(a, b) is the least of rest - w a and rest - w b, for a positive number w."""
    term = ((function, 1),)
    weight = slack.polynomial.terms.get(term, 0)
    if function.kind not in ("abs", "min", "max") or weight * (1 if function.kind == "min" else -1) <= 0:
        return [slack]
    others = Polynomial({monomial: value for monomial, value in slack.polynomial.terms.items() if monomial != term})
    rest = replace(slack.value, polynomial=others)
    if function in nodes_in([rest]):
        return [slack]
    return [Expression(rest) - side * abs(weight) for side in sides_of(function)]


def domains_in_doubt(constraint: Constraint, index: IndexSet) -> Iterator[Constraint]:
    """A requirement fails where it is not defined. These say that it is, unless that is plain."""
    if not (functions := functions_in([constraint.expression.value])):
        return
    ranges = Ranges(index.box, [constraint.expression.value])
    for function in functions:
        if (conditions := domain_of(function)) and not ranges.is_inside_domain(function):
            yield from (condition for condition in conditions if not _is_stated(condition, index))


def _is_stated(condition: Constraint, index: IndexSet) -> bool:
    """Whether `where` says so itself. No search could show that t > 0 holds on all of 0 < t <= 1."""
    stated = [*index.where, *domain_conditions(c.expression for c in index.where)]
    strong = [c for c in stated if not c.expression.ratios and (c.relation == ">" or condition.relation != ">")]
    slack = condition.expression
    return not slack.ratios and follows_from(slack.polynomial, (c.expression.polynomial for c in strong))
