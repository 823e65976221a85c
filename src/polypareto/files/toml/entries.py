"""The entries under one key of a TOML table, be there one, a list or a table of them."""

from collections.abc import Iterator
from pathlib import Path

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope, parse_constraints, parse_family
from polypareto.algebra.names import shortened
from polypareto.algebra.syntax.arrays import numbered
from polypareto.errors import InputError
from polypareto.files.toml.source import TomlSource


def constraints_at(source: TomlSource, key: str, scope: Scope) -> Iterator[Constraint]:
    """In a list, an entry such as {cap = "x <= 1"} has a name."""
    is_list = isinstance(source.data.get(key), list)
    for own, label, given in entries_at(source, key):
        for name, entry in given.items() if is_list and isinstance(given, dict) and len(given) == 1 else [(own, given)]:
            with source.at(key, entry=entry, label=label):
                links = parse_constraints(text_of(entry, "a constraint in quotes"), scope, name)
            yield from links


def expressions_at(source: TomlSource, key: str, scope: Scope) -> Iterator[tuple[str, Expression]]:
    """Each expression with its name, which is empty in a list. The members of a family get their indices."""
    for name, label, entry in entries_at(source, key):
        with source.at(key, entry=entry, label=label):
            family = parse_family(text_of(entry, "an expression in quotes"), scope)
        yield from ((name and numbered(name, index), expression) for index, expression in family)


def path_in(folder: Path, name: str) -> Path:
    """A file that a problem file names, with either kind of slash."""
    return folder / name.replace("\\", "/")


def entries_at(source: TomlSource, key: str) -> list[tuple[str, str, object]]:
    """The name, the label for messages and the value of each entry, be there one, a list or a table."""
    value = source.data.get(key, [])
    if isinstance(value, dict):
        return [(name, f"{key}.{shortened(name)}", entry) for name, entry in value.items()]
    if isinstance(value, list):
        return [("", f"entry {number} of {key}", entry) for number, entry in enumerate(value, 1)]
    return [("", key, value)]


def text_of(entry: object, expected: str) -> str:
    if isinstance(entry, str):
        return entry
    if type(entry) is int:
        if entry.bit_length() > 10_000:  # possible in hexadecimal, and more than str() accepts
            raise InputError("a number has too many digits")
        return str(entry)
    kinds = {list: "a list", dict: "a table", bool: "true or false"}
    raise InputError(f"expected {expected}, but found {kinds.get(type(entry), 'a date or time')}")
