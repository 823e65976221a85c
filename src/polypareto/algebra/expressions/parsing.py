"""Expressions and constraints from text.

constraint = sum (relation sum)+

A `for` at the end of a text makes a family of them, with one member for each index. So does a side that is a whole
array, as in 0 <= x <= 1.
"""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

from polypareto.algebra.expressions.expression import Constraint, Expression, compare
from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.syntax.arrays import Index, members, numbered, subscripted
from polypareto.algebra.syntax.comprehensions import split
from polypareto.algebra.syntax.indexed import IndexedParser
from polypareto.algebra.syntax.parser import Names, general, parsed
from polypareto.algebra.syntax.tokens import RELATIONS, SPELLINGS, tokenize
from polypareto.errors import InputError

_RELATION = re.compile(f"([{''.join(word for kind in sorted(RELATIONS) for word in SPELLINGS[kind])}]+)")


class Scope(Names):
    """The names that a text may use, and what is done to each expression once it is read."""

    def __init__(self, variables: Collection[str] | None = None) -> None:
        super().__init__(variables)
        self.finish: Callable[[Expression], Expression] = lambda expression: expression  # takes the expectations


def parse_expression(text: str, scope: Scope | None = None) -> Expression:
    """The expression that a text states.

    >>> parse_expression("2x² − (x + 1)·y / 4")
    2*x^2 - 0.25*x*y - 0.25*y
    """
    return parsed(_Parser, _Parser.expression, text, scope or Scope())


def parse_family(text: str, scope: Scope) -> list[tuple[Index, Expression]]:
    """The expressions that a text states, each with its index. The name of an array states its entries.

    >>> parse_family("k*x for k in 1..2", Scope("x")), parse_family("x", Scope("x"))
    ([((1,), x), ((2,), 2*x)], [((), x)])
    """
    return parsed(_Parser, _Parser.family, text, scope)


def parse_range(text: str, scope: Scope) -> Sequence[int] | None:
    """The whole numbers of a text that is just a range, and None for any other.

    >>> parse_range("2..2*2", Scope("x")), parse_range("x", Scope("x"))
    (range(2, 5), None)
    """
    return parsed(_Parser, _Parser._bare_range, text, scope) if ".." in text else None


def parse_polynomial(text: str, scope: Scope) -> Polynomial:
    """The same, where a ratio is an error."""
    expression = parse_expression(text, scope)
    if expression.poles:
        raise InputError(f"{text[:60]!r} is not a polynomial")
    return expression.polynomial


def parse_constraints(text: str, scope: Scope | None = None, name: str = "") -> list[Constraint]:
    """The constraints that a text states, one for each link of a chain and each index. `name` gets that index.

    >>> parse_constraints("0 ≤ x < 5")
    [<Constraint 0 ≤ x>, <Constraint x < 5>]
    """
    scope = scope or Scope()
    return [
        link
        for index, member in _entry_by_entry(text, scope)
        for link in parsed(_Parser, partial(_Parser.constraints, name=name and numbered(name, index)), member, scope)
    ]


def _entry_by_entry(text: str, scope: Scope) -> list[tuple[Index, str]]:
    """The text for each index of the arrays that are whole sides of it.

    In a family, or with lists of numbers alone, an index was more likely forgotten. The parser then asks for it.
    """
    pieces = _RELATION.split(text) if scope.arrays else []
    names = {place: piece.strip() for place, piece in enumerate(pieces) if piece.strip() in scope.arrays}
    if not names or len(pieces) == 1 or ("for" not in scope and len(split(list(tokenize(text)), {"for"})) > 1):
        return [((), text)]
    entries = {name: dict(members(scope.arrays[name])) for name in names.values()}
    if not any(Expression(general(value)).variables for array in entries.values() for value in array.values()):
        return [((), text)]
    first, *others = entries
    if unlike := [name for name in others if entries[name].keys() != entries[first].keys()]:
        raise InputError(f"{shortened(first)} and {shortened(unlike[0])} cannot be compared: their indices differ")
    texts = []
    for index in entries[first]:
        spelt = list(pieces)
        for place, name in names.items():
            own = numbered(name, index)
            spelling = own if own in (scope.variables or ()) else subscripted(name, index)
            spelt[place] = pieces[place].replace(name, spelling)
        texts.append((index, "".join(spelt)))
    return texts


class _Parser(IndexedParser):
    _scope: Scope

    def expression(self) -> Expression:
        start = self._position
        expression = Expression(self._sum())
        if self._kind in RELATIONS:
            self._fail(f"expected an expression, but {self._word!r} makes this a constraint")
        self._expect_end()
        return self._finished(expression, start)

    def family(self) -> list[tuple[Index, Expression]]:
        if (array := self._scope.arrays.get(self._text.strip())) is None:
            return self._family(self.expression)
        return [(index, self._finished(Expression(general(value)), 0)) for index, value in members(array)]

    def constraints(self, name: str) -> list[Constraint]:
        return [link for _, links in self._family(lambda: self._chain(name)) for link in links]

    def _chain(self, name: str) -> list[Constraint]:
        name = name and numbered(name, list(self._indices.values()))
        start, left = self._position, Expression(self._sum())
        links: list[Constraint] = []
        directions = set()
        while self._kind in RELATIONS:
            symbol = self._kind
            directions.add(symbol[0])
            if {"<", ">"} <= directions:
                self._fail("a chain must run one way, as in 0 <= x <= 1; otherwise write two constraints")
            self._advance()
            middle, right = self._position, Expression(self._sum())
            link = compare(left, symbol, right, self._spelt(start, self._position))
            links.append(Constraint(self._finished(link.expression, start), link.relation, link.text, name))
            start, left = middle, right
        self._expect_end()
        if not links:
            self._fail("a constraint needs a comparison: <=, >=, ==, < or >")
        return links

    def _finished(self, expression: Expression, start: int) -> Expression:
        self._blame = start
        expression = self._scope.finish(expression)
        self._blame = start if self._extreme_number is None else self._extreme_number
        expression.check_coefficients()
        return expression
