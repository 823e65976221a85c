"""Cuts an expression's text into tokens, and shows a place in that text."""

import re
import unicodedata
from collections.abc import Iterator

from polypareto.algebra.names import NAME_PATTERN, SUPERSCRIPTS

# Kind, text and position. The kind is "number", "name", "superscript", "other", "end", or an operator in ASCII.
Token = tuple[str, str, int]

RELATIONS = frozenset({"<=", ">=", "==", "<", ">"})
UNEQUAL = ("!=", "<>", "~=", "≠")

SPELLINGS = {
    "+": ["+"],
    "-": ["-", "−", "–", "‐", "‑"],
    "*": ["*", "·", "⋅", "∙", "×", "∗"],
    "/": ["/", "÷", "∕"],
    "^": ["^", "**"],
    "(": ["("],
    ")": [")"],
    "<=": ["<=", "≤", "⩽", "≦"],
    ">=": [">=", "≥", "⩾", "≧"],
    "==": ["==", "="],
    "<": ["<"],
    ">": [">"],
}
_OPERATORS = {spelling: operator for operator, spellings in SPELLINGS.items() for spelling in spellings}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>{NAME_PATTERN})"
    rf"|(?P<superscript>[⁺⁻]?[{SUPERSCRIPTS}]+)"
    r"|(?P<other>\*\*|\.\.|[<>=!~]=|=[<>]|<>|[^\s\u200b\u2060\ufeff])"
)
_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS + "⁺⁻", "0123456789+-")
_WINDOW = 36


def tokenize(text: str, start: int = 0) -> Iterator[Token]:
    """The tokens of a text from a position on, closed by an "end" token.

    >>> [kind for kind, _, _ in tokenize("2x² ≤ 1")]
    ['number', 'name', 'superscript', '<=', 'number', 'end']
    """
    for match in _TOKEN.finditer(text, start):
        word = match.group()
        yield _OPERATORS.get(word) or match.lastgroup or "other", word, match.start()
    yield "end", "", len(text.rstrip())


def names_in(text: str) -> list[str]:
    """The distinct names in a text, in order of appearance."""
    return list(dict.fromkeys(word for kind, word, _ in tokenize(text) if kind == "name"))


def plain_digits(superscript: str) -> str:
    """A superscript in ordinary characters."""
    return superscript.translate(_PLAIN_DIGITS)


def pointed_at(text: str, position: int) -> str:
    """The line around a position with a caret under it. Of a long line, only a window is shown.

    >>> print(pointed_at("x + * y", 4))
        x + * y
            ^
    """
    before = text[:position].rpartition("\n")[2].lstrip()
    after = text[position:].partition("\n")[0].rstrip()
    if len(before) + len(after) > 2 * _WINDOW:
        before = "..." + before[-_WINDOW:] if len(before) > _WINDOW else before
        after = after[:_WINDOW] + "..." if len(after) > _WINDOW else after
    before, after = _printable(before), _printable(after)
    return f"    {before}{after}\n    {' ' * sum(map(_columns, before))}^"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "?" for letter in text)


def _columns(letter: str) -> int:
    return 0 if unicodedata.combining(letter) else 2 if unicodedata.east_asian_width(letter) in "WF" else 1
