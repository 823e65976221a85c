"""Reads the table [choices] of a problem file."""

from collections.abc import Collection, Sequence

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.names import check_name
from polypareto.algebra.numbers import Exact
from polypareto.errors import InputError
from polypareto.files.toml.entries import text_of
from polypareto.files.toml.source import TomlSource
from polypareto.model.entries import catalogues_in, listed_number, variable_names


def read_choices(
    source: TomlSource, variables: Sequence[str], whole: Collection[str], scope: Scope
) -> dict[str, tuple[Exact, ...]]:
    """The catalogue of each variable in the table. Its values may use the constants of [let]."""
    table = source.data.get("choices", {})
    catalogues: dict[str, tuple[Exact, ...]] = {}
    with source.at("choices"):
        if not isinstance(table, dict):
            raise InputError("expected a table: the line [choices], and below it lines such as wire = [0.2, 0.25]")
    for name, entries in table.items():
        with source.at("choices", name):
            variable_names(check_name(name), among=variables)
            if not isinstance(entries, list) or not entries:
                raise InputError('expected a list of one or more numbers, such as [0.2, 0.25, "1/3"]')
        values = []
        for number, entry in enumerate(entries, 1):
            with source.at("choices", name, entry=entry, label=f"entry {number} of choices.{name}"):
                values.append(listed_number(text_of(entry, "a number"), scope))
        with source.at("choices", name, label="choices"):
            catalogues |= catalogues_in({name: values}, [name], whole)
    return catalogues
