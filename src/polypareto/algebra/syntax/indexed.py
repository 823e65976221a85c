"""Reads formulas with indices. A sum is never written out as text: its body is read again for each index.

atom  = ... | index | entry | ("sum" | "prod" | "min" | "max") "(" (comprehension | entry) ")" | "len" "(" entry ")"
        | ("floor" | "ceil") "(" sum ")" | "mod" "(" sum "," sum ")"
entry = name ("[" sum ("," sum)* "]")*
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import TypeVar

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, exact_text
from polypareto.algebra.polynomials import functions
from polypareto.algebra.polynomials.constants import number_near
from polypareto.algebra.polynomials.graph import names_in, seen_through
from polypareto.algebra.polynomials.limits import Budget
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.algebra.syntax import arrays, diagnosis
from polypareto.algebra.syntax.arrays import MAX_INDICES, MAX_MEMBERS, MAX_REPEATS, Array, Index, Value
from polypareto.algebra.syntax.comprehensions import (
    KEYWORDS,
    NESTING,
    Comparison,
    Comprehension,
    Junction,
    Range,
    Tokens,
    comprehension,
    ends_of,
    split,
)
from polypareto.algebra.syntax.parser import Names, Parser, general, number_in
from polypareto.algebra.syntax.tokens import tokenize
from polypareto.errors import ExpressionError, InputError

Read = TypeVar("Read")

_OF_NUMBERS: dict[str, Callable[..., Exact]] = {"floor": math.floor, "ceil": math.ceil, "mod": lambda a, b: a % b}
_CALLS = frozenset({"sum", "prod", "min", "max", "len", *_OF_NUMBERS})
_FOR = re.compile(r"for\b")


class IndexedParser(Parser):
    """A parser that also knows arrays, indices and ranges. Where any name is a variable, it knows none of them."""

    def __init__(self, text: str, scope: Names, keeps_sums: bool = False) -> None:
        super().__init__(text, scope, keeps_sums)
        self._has_ranges = "for" in text and self._is_built_in("for") and _FOR.search(text) is not None
        self._indices: dict[str, int] = {}  # the present value of each, from the outermost
        self._repeats = 1  # the product of the lengths of their ranges
        self._family_indices = 0  # how many of them belong to the text as a whole
        self._comprehensions: dict[int, Comprehension] = {}  # by where they open
        self._entries: dict[int, tuple[int, str]] = {}  # by start: the end and spelling of those outside all sums
        self._last_bracket = 0

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        with super().placing_errors():
            try:
                yield
            except InputError as error:
                if isinstance(error, ExpressionError):
                    self._blame = error.position
                if not self._indices:
                    raise
                values = ", ".join(f"{name} = {value}" for name, value in self._indices.items())
                raise type(error)(f"{error} (at {shortened(values)})") from None

    def _family(self, read: Callable[[], Read]) -> list[tuple[Index, Read]]:
        """The text, read for each index of the `for` at its end. Without one, it is read once, for the empty index."""
        body, ranges = self._cut(list(tokenize(self._text))) if self._has_ranges else ([], [])
        if not ranges:
            return [((), read())]
        self._family_indices, found = len(ranges), []
        for _ in self._combinations(ranges, MAX_MEMBERS):
            self._budget = Budget(2 * len(self._text), self._budget.keeps_sums)  # as if each were written out
            found.append((tuple(self._indices.values()), self._within(body, read)))
        return found

    def _bare_range(self) -> Sequence[int] | None:
        """The values of a text that is just a range, such as 1..n."""
        tokens = list(tokenize(self._text))
        if self._cut(tokens).ranges or len(ends := ends_of(tokens)) == 1:
            return None
        return self._values(ends, MAX_MEMBERS)

    def _spelt(self, start: int, stop: int) -> str:
        """A stretch of the text with the present indices put in, such as x_3 <= x_4 for x[i] <= x[i+1]."""
        text = self._text[start:stop]
        if not self._indices:
            return " ".join(text.split())
        pieces, done, previous = [], 0, ""
        for kind, word, position in tokenize(text):
            if position < done:
                continue
            if start + position in self._entries:
                end, spelling = self._entries[start + position]
                end -= start
            elif word in self._indices:
                end, value = position + len(word), self._indices[word]
                spelling = ("*" if previous in ("number", "name", "superscript", ")") else "") + str(value)
                spelling = f"({value})" if value < 0 else spelling
            else:
                previous = "" if word in KEYWORDS else ")" if word == "]" else kind
                continue
            pieces += [text[done:position], spelling, " " if text[end : end + 1].isalpha() else ""]
            done, previous = end, "name"
        return " ".join("".join([*pieces, text[done:]]).split())

    # Names

    def _name(self) -> Value:
        word = self._word
        if word in self._indices:
            self._advance()
            return (), self._indices[word]
        if word in self._scope.arrays:
            return self._value_of_entry()
        if self._is_built_in(word):
            if self._is_at_call():
                return self._call()
            if self._is_at_numbered_variable():
                return self._numbered_variable()
        value = super()._name()
        if self._word == "[" and word in self._scope:
            self._fail(f"{shortened(word)} is a single value, so it takes no index; only round parentheses group")
        return value

    def _check_operand(self) -> None:
        word = self._word
        if word in self._scope or word in self._indices or self._is_at_call() or self._is_at_numbered_variable():
            return
        if word in ("for", "if") and self._is_built_in(word):
            self._fail(diagnosis.misplaced_keyword(word))
        if (stem := word.partition("_")[0]) in self._scope.arrays and word != stem:
            index = word.split("_")[1:]
            if any(part in self._indices for part in index):
                self._fail(f"an index stands in brackets: write {shortened(stem + '[' + ', '.join(index) + ']')}")
        super()._check_operand()

    def _is_built_in(self, word: str) -> bool:
        return self._scope.variables is not None and word not in self._scope

    def _is_at_numbered_variable(self) -> bool:
        return self._is_before("[") and self._is_built_in(self._word)

    def _numbered_variable(self) -> Value:
        """x[2] is x_2 also where the variables were listed one by one, as in a saved result."""
        word, start = self._word, self._position
        index = self._subscripts()
        if (name := arrays.numbered(word, index)) not in (self._scope.variables or ()):
            self._fail(diagnosis.unknown_entry(word, arrays.subscripted(word, index), self._scope.arrays), start)
        self._note_entry(word, index, start)
        return ((name, 1),), 1

    def _entry(self) -> tuple[list[int], Value | Array]:
        name, start = self._word, self._position
        index = self._subscripts()
        self._blame = start
        if index:
            self._note_entry(name, index, start)
        return index, arrays.entry_at(self._scope.arrays[name], name, index)

    def _value_of_entry(self) -> Value:
        name = self._word
        index, found = self._entry()
        if isinstance(found, dict):
            raise InputError(diagnosis.missing_index(name, index, arrays.extent(found)))
        return found

    def _array(self, expected: str) -> Array:
        """A whole array, or one of its rows, with nothing after it."""
        start = self._position
        found = self._entry()[1] if self._word in self._scope.arrays else None
        if not isinstance(found, dict) or self._kind != "end":
            self._fail(f"expected {expected}", start)
        return found

    def _note_entry(self, name: str, index: Sequence[int], start: int) -> None:
        if len(self._indices) == self._family_indices:
            own = arrays.numbered(name, index)
            spelling = own if own in (self._scope.variables or ()) else arrays.subscripted(name, index)
            self._entries[start] = self._last_bracket + 1, spelling

    def _subscripts(self) -> list[int]:
        """The indices in the brackets after the present name."""
        index = []
        self._advance()
        while self._word == "[":
            opening = self._position
            self._descend()
            index.append(self._whole())
            while self._word == ",":
                self._advance()
                index.append(self._whole())
            if self._word == "..":
                self._fail("a range cannot stand here: write x[i], and add: for i in 1..n")
            self._last_bracket = self._position
            self._close("]", "bracket", opening)
        return index

    # Numbers

    def _whole(self) -> int:
        word, start = self._word, self._position
        if word in self._indices and self._text.startswith((",", "]"), start + len(word)):  # by far the usual case
            self._advance()
            return self._indices[word]
        is_unknown = self._kind == "name" and self._is_built_in(word) and word not in self._indices
        if is_unknown and len(word) == 1 and self._text.startswith((",", "]"), start + 1):
            self._fail(f"unknown variable {word!r}; if it is an index, give its range, as in: for {word} in 1..n")
        return self._checked_whole(self._constant(), start)

    def _checked_whole(self, number: Exact, position: int) -> int:
        if number.denominator != 1:
            self._fail(f"an index must be a whole number, but this is {shortened(exact_text(number), 20)}", position)
        return int(number)

    def _constant(self) -> Exact:
        start = self._position
        return self._number(self._deeper(self._sum), "indices, ranges and conditions cannot depend on variables", start)

    def _number(self, value: Value, otherwise: str, position: int) -> Exact:
        """The value of a constant, rounded to 40 digits if it is irrational."""
        if (number := number_in(value)) is not None:
            return number
        if seen_through(names_in([general(value)])):
            self._fail(otherwise, position)
        return number_near(general(value))

    # Calls

    def _is_at_function(self) -> bool:
        return self._word in functions.NAMES and super()._is_at_function() and not self._is_at_call()

    def _is_at_call(self) -> bool:
        if self._word not in _CALLS or not self._is_built_in(self._word) or not self._is_before("("):
            return False
        return self._word not in functions.NAMES or self._is_over_many()

    def _is_over_many(self) -> bool:
        """Whether the min or max here is over a range or an array, and not of listed arguments."""
        if not (self._has_ranges or self._scope.arrays):
            return False
        depth = 0
        for _, word, _ in tokenize(self._text, self._position + len(self._word)):
            depth += NESTING.get(word, 0)
            if depth == 0 or (depth == 1 and (word == "," or (word == "for" and self._has_ranges))):
                return word != ","
        return False

    def _call(self) -> Value:
        kind, start = self._word, self._position
        self._advance()
        if kind in _OF_NUMBERS:
            return (), self._of_numbers(kind, start)
        inside = self._bracketed()
        if kind == "len":
            return (), len(self._within(inside, partial(self._array, "a list, as in len(c)")))
        if start not in self._comprehensions:
            self._comprehensions[start] = self._cut(inside)
        body, ranges = self._comprehensions[start]
        if kind == "sum" and ranges:
            total = Accumulator()
            add_terms = partial(self._add_terms, total)
            for _ in self._repeated(body, ranges):
                self._within(body, add_terms)
            return total.total()
        if ranges:
            values: list[Value] = [arrays.compact(self._within(body, self._sum)) for _ in self._repeated(body, ranges)]
        else:
            usage = f"a range or a list, as in {kind}(x[i] for i in 1..n) or {kind}(x)"
            usage += ", or two or more arguments" if kind in functions.NAMES else ""
            values = [value for _, value in arrays.members(self._within(body, partial(self._array, usage)))]
        self._blame = start
        return self._combined(kind, values)

    def _combined(self, kind: str, values: list[Value]) -> Value:
        if kind == "sum":
            total = Accumulator()
            for value in values:
                total.add(general(value))
            return total.total()
        if kind == "prod":
            product: Value = (), 1
            for value in values:
                product = self._times(product, value)
            return product
        if not values:
            raise InputError(f"the range is empty, so {kind}() has no value")
        return values[0] if len(values) == 1 else RatioSum(functions.call(kind, list(map(general, values))))

    def _of_numbers(self, kind: str, start: int) -> Exact:
        otherwise = f"the function {kind}() is not supported for variables: it takes numbers only"
        given = self._deeper(partial(self._enclosed, ")", "parenthesis", takes_several=kind == "mod"))
        numbers = [self._number(value, otherwise, start) for value in given]
        if kind == "mod" and (len(numbers) != 2 or not numbers[1] or any(value.number is None for value in given)):
            self._fail("mod() takes two rational numbers, of which the second is not zero", start)
        return _OF_NUMBERS[kind](*numbers)

    # Ranges

    def _cut(self, tokens: Tokens) -> Comprehension:
        return comprehension(tokens, [word for word in KEYWORDS if self._is_built_in(word)])

    def _repeated(self, body: Tokens, ranges: Sequence[Range]) -> Iterator[None]:
        for _ in self._combinations(ranges, MAX_REPEATS):
            self._budget.spend(-2 * len(body))  # the limit is on growth, and written out this would be a long text
            yield

    def _combinations(self, ranges: Sequence[Range], limit: int) -> Iterator[None]:
        """Set the indices to each combination of their values in turn."""
        (_, name, position), ends, conditions = ranges[0]
        if name in self._scope or name in self._indices:
            self._fail(f"{shortened(name)!r} is already in use, so the index needs another name", position)
        if len(self._indices) == MAX_INDICES:
            self._fail(f"more than {MAX_INDICES} indices are nested, which is the limit", position)
        values, outer = self._values(ends, limit), self._repeats
        self._repeats *= len(values)
        for value in values:
            self._indices[name] = value
            if all(map(self._holds, conditions)):
                yield from self._combinations(ranges[1:], limit) if len(ranges) > 1 else (None,)
        self._indices.pop(name, None)
        self._repeats = outer

    def _values(self, ends: list[Tokens], limit: int) -> Sequence[int]:
        """The values of a range. Its length times those of the ranges around it must be within the limit."""
        start = ends[0][0][2]
        if len(ends) == 2:
            first, last = (self._within(end, self._whole) for end in ends)
            self._check_count(last - first + 1, limit, start)
            return range(first, last + 1)
        if ends[0][0][1] == "[":
            entries = split(self._within(ends[0], self._bracketed), {","})
            self._check_count(len(entries), limit, start)
            return [self._within(entry, self._whole) for entry in entries]
        listed = self._within(ends[0], partial(self._array, "a range such as 1..n, or a list of whole numbers"))
        numbers = [self._number(value, "a range cannot hold variables", start) for _, value in arrays.members(listed)]
        self._check_count(len(numbers), limit, start)
        return [self._checked_whole(number, start) for number in numbers]

    def _check_count(self, length: int, limit: int, position: int) -> None:
        if (count := self._repeats * length) > limit:
            self._fail(diagnosis.too_long_range(count, limit, is_nested=self._repeats > 1), position)

    def _holds(self, condition: Comparison | Junction) -> bool:
        if isinstance(condition, Junction):
            return condition.holds(map(self._holds, condition.parts))
        sides = pairwise(self._within(side, self._constant) for side in condition.sides)
        return all(test(*pair) for test, pair in zip(condition.tests, sides, strict=True))

    # Parts of the text

    def _bracketed(self) -> Tokens:
        """Pass over the brackets that open here, and give what is between them."""
        closing, noun = (")", "parenthesis") if self._word == "(" else ("]", "bracket")
        opening, inside, depth = self._position, [], 1
        self._descend()
        while self._kind != "end" and (depth := depth + NESTING.get(self._word, 0)):
            inside.append((self._kind, self._word, self._position))
            self._advance()
        inside.append(("end", self._word, self._position))
        self._close(closing, noun, opening)
        return inside

    def _deeper(self, read: Callable[[], Read]) -> Read:
        """Count one more level of nesting, for what takes more of Python's stack than a parenthesis does."""
        self._depth += 1
        found = read()
        self._depth -= 1
        return found

    def _within(self, part: Tokens, read: Callable[[], Read]) -> Read:
        """Read the whole of a part, and come back to the present place."""
        place = self._tokens, self._kind, self._word, self._position, self._depth
        self._tokens = iter(part)
        self._descend()
        found = self._deeper(read)
        self._expect_end()
        self._tokens, self._kind, self._word, self._position, self._depth = place
        return found
