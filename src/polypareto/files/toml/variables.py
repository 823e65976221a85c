"""Reads lists of variables, in which x[1..3] stands for x_1, x_2 and x_3."""

import re
from collections.abc import Collection

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.syntax.arrays import entry_at, insert, members, numbered
from polypareto.algebra.syntax.name_lists import parse_names
from polypareto.errors import InputError
from polypareto.files.toml.definitions import Definitions
from polypareto.files.toml.source import TomlSource
from polypareto.model.entries import flattened, variable_names

_SIZE = re.compile(r"\s*(\w+)\[(\w+)]\s*")  # as other languages declare an array


def declare(table: TomlSource, scope: Scope, definitions: Definitions, is_whole: bool = False) -> tuple[str, ...]:
    """The names under the table's key `variables`, which are added to the scope. `is_whole` if no player has more."""
    listed = []
    for entry in (entries := list(flattened(table.data["variables"]))):
        if not (isinstance(entry, str) and "[" in entry):
            listed.append(entry)
            continue
        definitions.define_those_in(entry)
        with table.at("variables", entry=entry):
            for base, index in parse_names(entry, scope):
                listed.append(name := numbered(base, index))
                if index and base in definitions:
                    raise InputError(f"{base!r} is defined in [let], so it cannot be a variable too")
                if index:
                    insert(scope.arrays.setdefault(base, {}), index, (((name, 1),), 1))
    for entry in entries if is_whole else ():
        if (size := _SIZE.fullmatch(str(entry))) and size[2] not in "01" and len(scope.arrays[size[1]]) == 1:
            with table.at("variables", entry=entry):
                raise InputError(
                    f"this would declare one variable; for {size[2]} of them, write {size[1]}[1..{size[2]}]"
                )
    with table.at("variables"):
        names = variable_names(listed)
        scope.variables = {**(scope.variables or {}), **dict.fromkeys(names)}
        for base in scope.arrays:
            if base in scope.variables and base not in definitions:
                raise InputError(f"{base!r} is declared both with and without indices")
    return names


def selected(entries: object, scope: Scope, among: Collection[str]) -> tuple[str, ...]:
    """The declared variables that a list names. A name without its indices stands for all that it has."""
    listed = []
    for entry in flattened(entries):
        if not (isinstance(entry, str) and ("[" in entry or scope.arrays.keys() & entry.replace(",", " ").split())):
            listed.append(entry)
            continue
        for base, index in parse_names(entry, scope):
            found = entry_at(scope.arrays[base], base, index) if base in scope.arrays else None
            rests = [rest for rest, _ in members(found)] if isinstance(found, dict) else [()]
            listed += [numbered(base, index + rest) for rest in rests]
    return variable_names(listed, among=among)
