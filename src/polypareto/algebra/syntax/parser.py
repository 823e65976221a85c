"""Reads formulas from text, by recursive descent. Nothing is ever evaluated as Python.

sum        = product (("+" | "-") product)*
product    = factor (("*" | "/" | nothing) factor)*
factor     = ("+" | "-")* atom superscript? ("^" factor)?
atom       = number | name | "(" sum ")" | ("E" | "mean") "[" sum "]" | function "(" sum ("," sum)* ")"
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn, TypeVar

from polypareto.algebra.names import NOT_FINITE, shortened
from polypareto.algebra.numbers import Exact, from_decimal
from polypareto.algebra.polynomials import functions
from polypareto.algebra.polynomials.expectations import KINDS, Expectation
from polypareto.algebra.polynomials.limits import (
    MAX_NESTING,
    Budget,
    TooManyTerms,
    check_degree,
    checked_number,
    fits_float,
    number_power,
)
from polypareto.algebra.polynomials.polynomial import Polynomial, monomial_degree, monomial_product
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.algebra.syntax import diagnosis
from polypareto.algebra.syntax.arrays import Array, Value
from polypareto.algebra.syntax.tokens import RELATIONS, plain_digits, pointed_at, tokenize
from polypareto.errors import ExpressionError, InputError

Reader = TypeVar("Reader", bound="Parser")
Parsed = TypeVar("Parsed")


class Names:
    """The names that a text may use: the variables (None allows any name), named expressions, and arrays."""

    def __init__(self, variables: Collection[str] | None = None) -> None:
        self.variables = None if variables is None else dict.fromkeys(variables)
        self.definitions: dict[str, RatioSum] = {}
        self.arrays: dict[str, Array] = {}  # a name here hides its entry among the definitions

    def __contains__(self, name: str) -> bool:
        return name in self.definitions or name in (self.variables or ()) or name in self.arrays

    @property
    def names(self) -> Mapping[str, object]:
        """Everything declared or defined."""
        return {**(self.variables or {}), **self.definitions, **self.arrays}


def parse_value(text: str) -> RatioSum:
    """The value of a text that a program wrote, in any names."""
    return parsed(Parser, Parser._sum, text, Names())


def parsed(kind: type[Reader], read: Callable[[Reader], Parsed], text: str, scope: Names) -> Parsed:
    """Read a text multiplied out, or if that is too much, with the sums in its products kept whole."""

    def attempt(keeps_sums: bool) -> Parsed:
        with (parser := kind(text, scope, keeps_sums)).placing_errors():
            return read(parser)

    try:
        return attempt(keeps_sums=False)
    except TooManyTerms:
        return attempt(keeps_sums=True)


class Parser:
    """Reads sums from a text. It multiplies them out as it goes, within the limits."""

    def __init__(self, text: str, scope: Names, keeps_sums: bool = False) -> None:
        self._text = text
        self._scope = scope
        self._tokens = tokenize(text)
        self._kind, self._word, self._position = next(self._tokens)
        self._depth = 0
        # The limit is on growth, so a long text may expand further than a short one.
        self._budget = Budget(2 * len(text), keeps_sums)
        # The place that an error from the arithmetic is blamed on.
        self._blame = self._position
        self._extreme_number: int | None = None
        self._numbers: dict[str, Exact] = {}

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(error, TooManyTerms) and not self._budget.keeps_sums:
                raise
            raise ExpressionError(f"{error}\n{pointed_at(self._text, self._blame)}", self._blame) from None

    def _sum(self) -> RatioSum:
        total = Accumulator()
        self._add_terms(total)
        return total.total()

    def _add_terms(self, total: Accumulator) -> None:
        while True:
            # The sign between two terms is read as the sign of the second.
            value = self._product()
            if isinstance(value, tuple):
                total.add_term(*value)
            else:
                self._budget.spend(sum(len(part.terms) for part in value.polynomials()) / 2)
                total.add(value)
            if self._kind not in ("+", "-"):
                return

    def _product(self) -> Value:
        value = self._factor()
        divided = False
        while True:
            kind, position = self._kind, self._position
            if kind in ("*", "/"):
                self._advance()
                divided = kind == "/"
            elif kind not in ("name", "("):
                return value
            elif divided:
                self._check_operand()
                self._fail("a/b c is ambiguous: write a/(b*c) or a/b*c")
            factor = self._factor()
            self._blame = position
            value = self._times(value, self._power(factor, -1) if kind == "/" else factor)

    def _factor(self) -> Value:
        negative = False
        while self._kind in ("+", "-"):
            negative ^= self._kind == "-"
            self._advance()
        value = self._atom()
        if self._kind == "superscript":
            self._blame = self._position
            value = self._power(value, int(from_decimal(plain_digits(self._word))))
            self._advance()
            if self._kind == "^":
                self._fail("a power of a power needs parentheses here, as in (x²)^3")
        elif self._kind == "^":
            self._descend()
            position = self._position
            exponent = self._factor()
            self._depth -= 1
            self._blame = position
            if (number := number_in(exponent)) is not None and number.denominator == 1:
                value = self._power(value, int(number))
            else:
                value = functions.power(general(value), general(exponent), self._budget)
        if not negative:
            return value
        return (value[0], -value[1]) if isinstance(value, tuple) else -value

    def _atom(self) -> Value:
        if self._is_at_call_of_pi():
            for _ in "pi", "(", ")":
                self._advance()
            return RatioSum(functions.PI)
        if self._is_at_function():
            return self._function()
        if self._kind == "name":
            return self._expectation() if self._is_at_expectation() else self._name()
        if self._kind == "number":
            return (), self._literal()
        if self._kind != "(":
            self._fail_for_lack_of_operand()
        return self._enclosed(")", "parenthesis")[0]

    def _enclosed(self, closing: str, noun: str, takes_several: bool = False) -> list[RatioSum]:
        opening = self._position
        self._descend()
        values = [self._sum()]
        while takes_several and self._word == ",":
            self._advance()
            values.append(self._sum())
        self._close(closing, noun, opening)
        return values

    def _close(self, closing: str, noun: str, opening: int) -> None:
        if self._kind == "end":
            self._fail(f"this {noun} is never closed", opening)
        if self._word != closing:
            if self._word in (")", "]"):
                self._fail(f"expected {closing!r} here")
            self._fail_for_lack_of_operator()
        self._advance()
        self._depth -= 1

    def _is_before(self, bracket: str) -> bool:
        end = self._position + len(self._word)
        return self._text[end : end + 20].lstrip()[:1] == bracket

    def _is_at_function(self) -> bool:
        return self._word in functions.NAMES and self._word not in self._scope and self._is_before("(")

    def _function(self) -> RatioSum:
        kind, position = self._word, self._position
        self._advance()
        arguments = self._enclosed(")", "parenthesis", takes_several=kind in ("min", "max"))
        self._blame = position
        return RatioSum(functions.call(kind, arguments))

    def _is_at_expectation(self) -> bool:
        return self._word in KINDS and self._word not in self._scope.arrays and self._is_before("[")

    def _expectation(self) -> Value:
        kind = self._word
        self._advance()
        return ((Expectation(kind, self._enclosed("]", "bracket")[0]), 1),), 1

    def _name(self) -> Value:
        name = self._word
        if name not in self._scope:
            is_pi = self._is_at_pi()
            self._check_operand()
            if is_pi:
                self._advance()
                return RatioSum(functions.PI)
        self._advance()
        if name in self._scope.definitions:
            return self._scope.definitions[name]
        return ((name, 1),), 1

    def _is_at_call_of_pi(self) -> bool:
        """pi() is the number whatever the names are, so formulas are written out with it."""
        return self._word == "pi" and self._text.startswith("pi()", self._position)

    def _is_at_pi(self) -> bool:
        """Where any name is a variable, so is this one."""
        return self._word in ("pi", "π") and self._scope.variables is not None and self._word not in self._scope

    def _check_operand(self) -> None:
        """Refuse the current token if it is a name that cannot stand here."""
        name = self._word
        if self._kind != "name" or name in self._scope or self._is_at_expectation() or self._is_at_function():
            return
        if self._is_at_pi() or self._is_at_call_of_pi():
            return
        end = self._position + len(name)
        if self._text[end : end + 1] == "(" or name in diagnosis.FUNCTIONS and self._scope.variables is not None:
            self._fail(diagnosis.unsupported_function(name))
        if name in diagnosis.FUNCTIONS and self._is_before("("):
            self._fail(diagnosis.unsupported_function(name))
        if self._scope.variables is not None or name.lower() in NOT_FINITE:
            self._fail(diagnosis.unknown_name(name, self._scope.names))

    def _literal(self) -> Exact:
        word, self._blame = self._word, self._position
        if word not in self._numbers:
            tail = word.lstrip("0123456789.")
            if tail in self._scope:
                self._fail(f"{word} could be a number or a multiple of {tail}: write {tail[0]}+{tail[1:]} or *{tail}")
            self._numbers[word] = checked_number(from_decimal(word.replace("−", "-")))
            if self._extreme_number is None and not fits_float(self._numbers[word]):
                self._extreme_number = self._position
        self._advance()
        if self._word[:1] == "_" and self._word[1:2].isdigit():
            self._fail("a number is written without separators, as in 1000000 or 1e6")
        return self._numbers[word]

    def _times(self, left: Value, right: Value) -> Value:
        if not (isinstance(left, tuple) and isinstance(right, tuple)):
            return functions.product(general(left), general(right), self._budget)
        monomial = monomial_product(left[0], right[0])
        check_degree(monomial_degree(monomial))
        return monomial, left[1] if right[1] == 1 else checked_number(left[1] * right[1])

    def _power(self, base: Value, exponent: int) -> Value:
        if not isinstance(base, tuple) or (base[0] and exponent <= 0):
            return functions.power(general(base), general(((), exponent)), self._budget)
        check_degree(monomial_degree(base[0]) * exponent)
        monomial = tuple((name, power * exponent) for name, power in base[0])
        return monomial, 1 if base[1] == 1 else number_power(base[1], exponent)

    def _advance(self) -> None:
        self._kind, self._word, self._position = next(self._tokens)

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            self._fail(f"parentheses and powers are nested more than {MAX_NESTING} deep, which is the limit")
        self._advance()

    def _expect_end(self) -> None:
        if self._kind == ")":
            self._fail("this parenthesis was never opened")
        if self._kind != "end":
            self._fail_for_lack_of_operator()

    def _fail_for_lack_of_operand(self) -> NoReturn:
        if self._kind == "other":
            self._fail(diagnosis.unexpected_symbol(self._word))
        if not self._text.strip():
            self._fail("the expression is empty")
        found = f"found {shortened(self._word)!r}" if self._word else "the text ends"
        self._fail(f"expected a number, a name or '(', but {found}")

    def _fail_for_lack_of_operator(self) -> NoReturn:
        if self._kind == "other":
            self._fail(diagnosis.unexpected_symbol(self._word))
        if self._kind in RELATIONS:
            self._fail("a comparison cannot stand inside parentheses")
        self._fail(f"an operator is missing before {shortened(self._word)!r}")

    def _fail(self, cause: str, position: int | None = None) -> NoReturn:
        self._blame = self._position if position is None else position
        raise InputError(cause)


def general(value: Value) -> RatioSum:
    """The value in the form that all arithmetic takes."""
    return RatioSum(Polynomial({value[0]: value[1]})) if isinstance(value, tuple) else value


def number_in(value: Value) -> Exact | None:
    """The value if it is a rational number, and otherwise None."""
    if isinstance(value, tuple):
        return None if value[0] else value[1]
    return value.number
