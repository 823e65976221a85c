"""Reads the table [choices] of a problem file."""

from collections.abc import Collection, Sequence

from polypareto.algebra.expressions.parsing import Scope, parse_family
from polypareto.algebra.names import check_name
from polypareto.algebra.numbers import Exact
from polypareto.errors import InputError
from polypareto.files.toml.entries import text_of
from polypareto.files.toml.source import TomlSource
from polypareto.files.toml.variables import selected
from polypareto.model.entries import catalogues_in, listed_number


def read_choices(
    source: TomlSource, variables: Sequence[str], whole: Collection[str], scope: Scope
) -> dict[str, tuple[Exact, ...]]:
    """The catalogue of each variable in the table. Its values may use the constants and lists of [let]."""
    table = source.data.get("choices", {})
    catalogues: dict[str, tuple[Exact, ...]] = {}
    with source.at("choices"):
        if not isinstance(table, dict):
            raise InputError("expected a table: the line [choices], and below it lines such as wire = [0.2, 0.25]")
    known = frozenset(variables)
    for key, given in table.items():
        with source.at("choices", key):
            names = selected(key if "[" in key else check_name(key), scope, known)
            if twice := catalogues.keys() & names:
                raise InputError(f"{min(twice)!r} has a list of values already")
            is_family = isinstance(given, str) and (given.strip() in scope.arrays or "for" in given.split())
            entries = [given] if is_family else given
            if not isinstance(entries, list) or not entries:
                raise InputError('expected a list of one or more numbers, such as [0.2, 0.25, "1/3"]')
        values = []
        for number, entry in enumerate(entries, 1):
            with source.at("choices", key, entry=entry, label=f"entry {number} of choices.{key}"):
                text = text_of(entry, "a number")
                values += [listed_number(text, expression) for _, expression in parse_family(text, scope)]
        with source.at("choices", key, label="choices"):
            for name in names:
                catalogues |= catalogues_in({name: values}, [name], whole)
    return catalogues
