"""Cuts a text such as `x[i] for i in 1..n if i != k` into parts, which the parser reads once for each index.

comprehension = body ("for" range ("," range)*)*
range         = name ("," name)* "in" (sum ".." sum | list | "[" sum ("," sum)* "]") ("if" condition)*
condition     = sum (comparison sum)+ | condition ("and" | "or") condition | "(" condition ")"
"""

import operator
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from polypareto.algebra.polynomials.limits import MAX_NESTING
from polypareto.algebra.syntax.tokens import SPELLINGS, UNEQUAL, Token
from polypareto.errors import ExpressionError

# A part of a text. Its last token has the kind "end", and the word and position of whatever follows the part.
Tokens = list[Token]

KEYWORDS = ("for", "in", "if", "and", "or")
NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}

_TESTS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
_COMPARISONS = {word: test for kind, test in _TESTS.items() for word in SPELLINGS[kind]}
_COMPARISONS |= dict.fromkeys(UNEQUAL, operator.ne)


class Comparison(NamedTuple):
    """A chain such as i < j <= n, with one test between each two sides."""

    sides: list[Tokens]
    tests: list[Callable[[Any, Any], bool]]


class Junction(NamedTuple):
    """Conditions of which `all` or `any` must hold."""

    holds: Callable[[Iterable[bool]], bool]
    parts: list["Comparison | Junction"]


class Range(NamedTuple):
    """An index, the values that it runs over, and the conditions that pick among them."""

    name: Token
    ends: list[Tokens]  # the first and the last value, or one part that names a list
    conditions: list[Comparison | Junction]


class Comprehension(NamedTuple):
    """A body, and the ranges that it is repeated over, from the outermost."""

    body: Tokens
    ranges: list[Range]


def split(tokens: Tokens, marks: Collection[str]) -> list[Tokens]:
    """The parts between those marks that stand outside all brackets."""
    parts: list[Tokens] = [[]]
    depth = 0
    for token in tokens[:-1]:
        _, word, position = token
        if depth == 0 and word in marks:
            parts[-1].append(("end", word, position))
            parts.append([])
            continue
        parts[-1].append(token)
        if (depth := depth + NESTING.get(word, 0)) > MAX_NESTING:
            raise ExpressionError(f"parentheses are nested more than {MAX_NESTING} deep, which is the limit", position)
    parts[-1].append(tokens[-1])
    return parts


def comprehension(tokens: Tokens, keywords: Collection[str]) -> Comprehension:
    """The parts of a text. `keywords` are those that no declared name hides.

    >>> from polypareto.algebra.syntax.tokens import tokenize
    >>> found = comprehension(list(tokenize("x[i] for i in 1..n, j in 1..i if j != 2")), KEYWORDS)
    >>> [(each.name[1], len(each.conditions)) for each in found.ranges]
    [('i', 0), ('j', 1)]
    """
    body, *clauses = split(tokens, {"for"}.intersection(keywords))
    if clauses and len(body) > 1 and body[-2][1] == ",":
        body[-2:] = [("end", body[-1][1], body[-2][2])]
    ranges: list[Range] = []
    waiting: list[Token] = []  # the i of: for i, j in 1..n
    for part in (part for clause in clauses for part in split(clause, {","})):
        head, *filters = split(part, {"if"}.intersection(keywords))
        if len(head) == 2 and head[0][0] == "name" and head[0][1] not in KEYWORDS and head[1][1] == ",":
            waiting.append(head[0])
            continue
        follows_comma = bool(ranges) and not waiting and len(head) == 1 and head[0][1] in ("for", "if")
        if not follows_comma:
            last = _range(head)
            if waiting and len(last.ends) == 1:  # in Python, that would unpack pairs
                raise ExpressionError("indices can share only a range such as 1..n; give each its own list", head[0][2])
            ranges += [*(Range(name, last.ends, []) for name in waiting), last]
            waiting.clear()
        ranges[-1].conditions.extend(_condition(each, keywords) for each in filters)
    return Comprehension(body, ranges)


def ends_of(tokens: Tokens) -> list[Tokens]:
    """The two ends of a range, or the whole if it has no dots."""
    if len(ends := split(tokens, {".."})) > 2:
        raise ExpressionError("a range has two ends, as in 1..n; for steps, add: if mod(i, 2) == 0", ends[1][-1][2])
    return ends


def _range(head: Tokens) -> Range:
    if len(head) < 3 or head[0][0] != "name" or head[0][1] in KEYWORDS or head[1][1] not in ("in", "∈"):
        raise ExpressionError("expected an index and its range, as in: for i in 1..n", head[0][2])
    return Range(head[0], ends_of(head[2:]), [])


def _condition(tokens: Tokens, keywords: Collection[str]) -> Comparison | Junction:
    for word, holds in (("or", any), ("and", all)):
        if word in keywords and len(parts := split(tokens, {word})) > 1:
            return Junction(holds, [_condition(part, keywords) for part in parts])
    if len(sides := split(tokens, _COMPARISONS)) > 1:
        return Comparison(sides, [_COMPARISONS[side[-1][1]] for side in sides[:-1]])
    if len(tokens) > 2 and (tokens[0][1], tokens[-2][1]) == ("(", ")"):
        return _condition([*tokens[1:-2], ("end", ")", tokens[-2][2])], keywords)
    raise ExpressionError("a condition needs a comparison, as in: if i != j", tokens[0][2])
