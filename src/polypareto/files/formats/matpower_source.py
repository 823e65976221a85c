"""The fields of a MATPOWER case file. The file is a program, of which only assignments of plain data are read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from polypareto.algebra.names import shortened
from polypareto.errors import InputError
from polypareto.files.formats.lines import UNSIGNED, Cursor, cut_short

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|[%#].*|\.\.\..*|[][{}=;,]|(?:(?!\.\.\.)[^][{}=;,%#\s])+""")
_NUMBER = re.compile(rf"[-+]?(?:{UNSIGNED}|[Ii]nf|NaN|nan)")
_FIELD = re.compile(r"([A-Za-z]\w*)\.([A-Za-z][\w.]*)")
_CLOSING = {"[": "]", "{": "}"}
_SEPARATORS = ("\n", ";", ",")
_NEVER_RUN = "The file is never run: load the case in MATPOWER, and write its plain numbers with savecase"


class Row(NamedTuple):
    line: int
    words: list[str]


def fields_in(text: str, cursor: Cursor) -> dict[str, list[Row]]:
    r"""The rows of each field. A single number or string is a row of one word.

    >>> fields_in("mpc.bus = [1, 2 % first\n 3 ...\n 4];", Cursor())
    {'bus': [Row(line=1, words=['1', '2']), Row(line=2, words=['3', '4'])]}
    """
    tokens, fields, case = _tokens(text, cursor), dict[str, list[Row]](), None
    for token in tokens:
        if token in _SEPARATORS:
            continue
        if token == "function" and case is None:
            case, *_ = heading = [*iter(lambda: next(tokens, "\n"), "\n"), ""]
            if case == "[" and "," in heading:
                raise InputError("this is version 1 of MATPOWER's format; load the case, and write it with savecase")
            case = heading[1] if case == "[" else case
        elif token in ("end", "endfunction", "return") and fields:
            if (rest := next((word for word in tokens if word not in (*_SEPARATORS, "end")), None)) is not None:
                raise InputError(f"{shortened(rest)!r} follows the end of the case. {_NEVER_RUN}")
        elif (field := _FIELD.fullmatch(token)) and case in (None, field[1]) and next(tokens, "") == "=":
            case, fields[field[2]] = field[1], _value(tokens, cursor)
        else:
            raise InputError(
                f"expected data of a MATPOWER case, such as 'mpc.bus = [', not {shortened(token)!r}. {_NEVER_RUN}"
            )
    return fields


def _tokens(text: str, cursor: Cursor) -> Iterator[str]:
    """Without comments, and with the end of each line that is not continued."""
    depth = 0  # of block comments
    for cursor.line, line in enumerate(text.rstrip().split("\n"), 1):
        depth += line.strip() in ("%{", "#{")
        if depth:
            depth -= line.strip() in ("%}", "#}")
            continue
        words = [word for word in _TOKEN.findall(line) if word[0] not in "%#"]
        yield from words[:-1] if words and words[-1].startswith("...") else [*words, "\n"]


def _value(tokens: Iterator[str], cursor: Cursor) -> list[Row]:
    if (first := next(tokens, "\n")) in _CLOSING:
        rows = _rows(tokens, _CLOSING[first], cursor)
    else:
        rows = [Row(cursor.line or 1, [_plain(first)])]
    if (after := next(tokens, "\n")) not in _SEPARATORS:
        raise InputError(f"expected ';' after the value, not {shortened(after)!r}. {_NEVER_RUN}")
    return rows


def _rows(tokens: Iterator[str], closing: str, cursor: Cursor) -> list[Row]:
    rows, is_new = list[Row](), True
    for token in tokens:
        if token == closing:
            return rows
        if token in _SEPARATORS:
            is_new = is_new or token != ","
            continue
        if is_new:
            rows.append(Row(cursor.line or 1, []))
        rows[-1].words.append(_plain(token))
        is_new = False
    raise cut_short(f"the closing {closing!r}")


def _plain(word: str) -> str:
    if not (_NUMBER.fullmatch(word) or (len(word) > 1 and word[0] == word[-1] and word[0] in "'\"")):
        raise InputError(f"expected a plain number, not {shortened(word)!r}. {_NEVER_RUN}")
    return word
