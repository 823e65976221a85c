"""Reads the LP format of CPLEX and Gurobi, and PIP, which extends it from quadratics to polynomials."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NoReturn

from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.limits import check_degree, checked_number
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.errors import InputError
from polypareto.files.formats.builder import Builder
from polypareto.files.formats.lines import Cursor, Limit, exact_number, limit_in, listed, placing_faults
from polypareto.files.formats.lp_source import Section, Token, reads_as_formula, sections_of
from polypareto.files.formats.priorities import ATTRIBUTES, Ranked, add_ranked_objectives
from polypareto.model.objective import Sense
from polypareto.model.problem import Problem

_TITLE = re.compile(r"^\\[^\S\n]*Problem\sname\s*:(.*)", re.MULTILINE)
_SIGNS = ("+", "-")


def parse_problem(text: str, file: str = "<text>", *, implied_products: bool = True) -> Problem:
    r"""The problem in the text of a .pip file, or without `implied_products` such as "x y" of a .lp file.

    >>> parse_problem("Maximize\n area: x y\nSubject To\n x^2 + 2 y <= 3\nBounds\n x free\nEnd")
    <Problem: 1 objective, 2 variables, 2 constraints>
    """
    with placing_faults(file) as cursor:
        sections = sections_of(text, cursor)
        title = _TITLE.search(text[:2000])
        labels = (label for section in sections for label in _variables_in(section))
        builder = Builder(labels, lower=0, title=title[1].strip() if title else "")
        # Binary variables come last, since they narrow whatever bounds they were given.
        for section in sorted(sections, key=lambda section: section.kind == "binary"):
            _Reader(section.tokens, builder, cursor, implied_products).read(section)
        cursor.line = None
        builder.notes += _notes(sections, builder)
        return builder.problem()


def _variables_in(section: Section) -> Iterator[str]:
    """The names, apart from the word in "x free" and those in "Priority=2"."""
    is_objective, after_variable = section.kind in ("minimize", "maximize"), False
    for token, following in pairwise([*section.tokens, Token("end", "", 0)]):
        is_free = section.kind == "bounds" and after_variable and token.word.lower() == "free"
        if after_variable := token.kind == "name" and not is_free and not (is_objective and following.word == "="):
            yield token.word


def _notes(sections: list[Section], builder: Builder) -> Iterator[str]:
    """Where the file may mean something else than it says, or programs differ on what it says."""
    if odd := [label for label in builder.names if not label.isidentifier() and reads_as_formula(label)]:
        yield f"As in Gurobi, which wrote the file, each of these is the name of one variable: {listed(odd)}."
    stated = [section for section in sections if section.kind in ("minimize", "maximize", "constraints")]
    used = {token.word for section in stated for token in section.tokens}
    if unused := [label for label in builder.names if label not in used]:
        yield f"These variables are in no objective and no constraint: {listed(unused)}."
    integers = (token.word for section in sections if section.kind == "integer" for token in section.tokens)
    if endless := [label for label in integers if builder.upper[builder.names[label]] == inf]:
        yield f"These variables under 'Integers' have no upper bound, where CPLEX takes 1: {listed(endless)}."


class _Reader:
    """Takes the tokens of one section into the model."""

    def __init__(self, tokens: list[Token], builder: Builder, cursor: Cursor, implied_products: bool) -> None:
        self._tokens = [*tokens, *[Token("end", "", tokens[-1].line if tokens else 0)] * 3]
        self._builder, self._cursor, self._implied_products = builder, cursor, implied_products
        self._place = 0

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def read(self, section: Section) -> None:
        kind = section.kind
        if kind in ("minimize", "maximize"):
            self._objectives("minimize" if kind == "minimize" else "maximize", "multi" in section.heading.lower())
        while self._next.kind != "end":
            if kind == "constraints":
                self._constraint()
            elif kind == "bounds":
                self._bound()
            elif kind == "binary":
                self._builder.make_binary(self._variable())
            else:
                self._builder.integer.add(self._variable())

    def _objectives(self, sense: Sense, are_several: bool) -> None:
        if are_several:
            ranked = [self._ranked_objective()]
            while self._next.kind == "label":
                ranked.append(self._ranked_objective())
            add_ranked_objectives(self._builder, sense, ranked)
        else:
            self._builder.add_objective(self._take("label"), sense, self._sum(is_objective=True))
        if self._next.kind != "end":
            self._fail("+, - or the line 'Subject To'")

    def _ranked_objective(self) -> Ranked:
        name, attributes = self._expect("label", "the name of an objective, and a colon"), dict[str, Exact]()
        while self._next.kind == "name" and self._tokens[self._place + 1].word == "=":
            if (key := self._next.word.lower()) not in ATTRIBUTES or key in attributes:
                self._fail("each of Priority, Weight, AbsTol and RelTol at most once")
            self._place += 2
            attributes[key] = self._sign() * exact_number(self._expect("number", "a number"))
        return name, attributes, self._sum(is_objective=True)

    def _constraint(self) -> None:
        name = self._take("label")
        # In "-1 <= x + y <= 1", but not in the empty row "0 <= 1", the line goes on after the second term.
        sides = self._leading_limit() if self._starts_with_limit() and self._is_ranged() else {}
        body = self._sum()
        sides = self._with_trailing_limit(sides)
        if self._next.kind == "arrow":
            raise InputError("indicator constraints are not supported")
        if self._next.kind not in ("label", "end") and self._next.line == self._cursor.line:
            self._fail("a new line, since the right side of a constraint is one number")
        self._builder.add_row(body, sides.get("lower", -inf), sides.get("upper", inf), name)

    def _bound(self) -> None:
        sides = self._leading_limit() if self._starts_with_limit() else {}
        name = self._variable()
        if not sides and self._next.kind == "name" and self._next.word.lower() == "free":
            self._take("name")
            sides = {"lower": -inf, "upper": inf}
        elif not sides or self._next.kind == "relation":
            sides = self._with_trailing_limit(sides)
        self._builder.lower[name] = sides.get("lower", self._builder.lower[name])
        self._builder.upper[name] = sides.get("upper", self._builder.upper[name])

    def _after_limit(self, place: int) -> int | None:
        """Where the signed number ends that starts at this place, if one does."""
        place += self._tokens[place].kind in _SIGNS
        return place + 1 if self._tokens[place].kind in ("number", "infinity") else None

    def _starts_with_limit(self) -> bool:
        return (end := self._after_limit(self._place)) is not None and self._tokens[end].kind == "relation"

    def _is_ranged(self) -> bool:
        end = self._after_limit((self._after_limit(self._place) or 0) + 1)
        return end is None or (
            self._tokens[end].kind == "name" and self._tokens[end].line == self._tokens[end - 1].line
        )

    def _leading_limit(self) -> dict[str, Limit]:
        limit = self._limit()
        return dict.fromkeys(self._sides(mirrored=True), limit)

    def _with_trailing_limit(self, known: dict[str, Limit]) -> dict[str, Limit]:
        sides = self._sides(mirrored=False)
        if not known.keys().isdisjoint(sides):
            raise InputError("a chain must run one way, as in 0 <= x <= 1")
        return known | dict.fromkeys(sides, self._limit())

    def _sides(self, mirrored: bool) -> list[str]:
        """Which limits a relation sets. In this format, < means <=."""
        direction = self._expect("relation", "<=, >= or =").strip("=")
        return ["upper" if (direction == "<") != mirrored else "lower"] if direction else ["lower", "upper"]

    def _limit(self) -> Limit:
        return self._sign() * limit_in(self._take("infinity") or self._expect("number", "a number"))

    def _sign(self) -> int:
        sign = 1
        while self._next.kind in _SIGNS:
            sign *= -1 if self._take(self._next.kind) == "-" else 1
        return sign

    def _sum(self, is_objective: bool = False, in_brackets: bool = False) -> RatioSum:
        total, is_first = Accumulator(), True
        while self._next.kind in _SIGNS or (is_first and self._next.kind in ("number", "name", "[")):
            sign, is_first = self._sign(), False
            if not in_brackets and self._take("["):
                total.add(self._brackets(sign, is_objective))
            else:
                self._term(sign, total)
        return total.total()

    def _brackets(self, sign: int, is_objective: bool) -> RatioSum:
        inner, factor = self._sum(in_brackets=True), Fraction(sign)
        self._expect("]", "]")
        if not self._implied_products and any(sum(power for _, power in m) == 1 for m in inner.polynomial.terms):
            raise InputError("brackets hold only squares and products, such as x ^ 2 and x * y")
        if is_objective or self._next.kind == "/":
            self._expect("/", "'/ 2' after the brackets of an objective")
            if exact_number(self._expect("number", "2")) != 2:
                raise InputError("brackets can only be divided by 2")
            factor /= 2
        scale = Polynomial({(): factor})
        return RatioSum(inner.polynomial * scale, tuple((a * scale, b) for a, b in inner.ratios), inner.poles)

    def _term(self, sign: int, total: Accumulator) -> None:
        if self._next.kind not in ("number", "name"):
            self._fail("a number or a variable")
        coefficient = exact_number("-" * (sign < 0) + (self._take("number") or "1"))
        powers: dict[str, Exact] = {}
        while (has_star := self._take("*")) or self._next.kind == "name":
            if powers and not has_star and not self._implied_products:
                self._fail("+, - or a relation (only .pip files write a product without *)")
            name = self._variable()
            exponent = self._sign() * exact_number(self._expect("number", "an exponent")) if self._take("^") else 1
            powers[name] = checked_number(powers[name] + exponent) if name in powers else exponent
        if len(powers) == 1 and powers[name] == 1:  # nearly every term of a large file
            total.add_term(((name, 1),), coefficient)
        elif all(type(exponent) is int and exponent > 0 for exponent in powers.values()):
            monomial = tuple(sorted((name, int(exponent)) for name, exponent in powers.items()))
            check_degree(sum(exponent for _, exponent in monomial))
            total.add_term(monomial, coefficient)
        else:
            factors = [f"({coefficient})", *(f"{name}^({exponent})" for name, exponent in powers.items())]
            total.add(parse_expression("*".join(factors), Scope(powers)).value)

    def _variable(self) -> str:
        if self._next.word not in self._builder.names:
            self._fail("a variable")
        return self._builder.names[self._expect("name", "a variable")]

    def _take(self, kind: str) -> str:
        """The next word if it is of this kind, and otherwise the empty string."""
        token = self._tokens[self._place]
        if token.kind != kind:
            return ""
        self._place, self._cursor.line = self._place + 1, token.line
        return token.word

    def _expect(self, kind: str, what: str) -> str:
        return self._take(kind) or self._fail(what)

    def _fail(self, expected: str) -> NoReturn:
        self._cursor.line = self._next.line
        found = "the section ends" if self._next.kind == "end" else f"found {shortened(self._next.word)!r}"
        raise InputError(f"expected {expected}, but {found}")
