"""Reads the table [let] of a problem file: formulas, lists, families with an index, and data from other files."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from polypareto.algebra.expressions.parsing import Scope, parse_family, parse_range
from polypareto.algebra.names import check_name, shortened
from polypareto.algebra.numbers import from_decimal
from polypareto.algebra.polynomials.limits import checked_number
from polypareto.algebra.polynomials.polynomial import ZERO
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.algebra.syntax.arrays import MAX_INDICES, Array, Index, Value, compact, insert, subscripted
from polypareto.algebra.syntax.tokens import names_in
from polypareto.errors import InputError
from polypareto.files.toml.entries import text_of
from polypareto.files.toml.parameters import note_on, replacements
from polypareto.files.toml.source import TomlSource

_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_TABLE = re.compile(r"[^\W\d]\w*\.(csv|tsv|txt|xlsx)$", re.IGNORECASE)


class Definitions:
    """The entries of [let], with those in `let` replaced. Each is added to the scope after those that it uses.

    The variables' ranges need some of them, and others need the variables, so they are added in two steps.
    """

    def __init__(self, source: TomlSource, scope: Scope, folder: Path, let: Mapping[str, object]) -> None:
        self._source, self._scope, self._folder = source, scope, folder
        table = source.data.get("let", {})
        with source.at("let"):
            if not isinstance(table, dict):
                raise InputError('expected a table: the line [let], and below it lines such as h = "x^2 + 1"')
        with source.at():
            self._replaced = replacements(let, table)
        self._entries = table | self._replaced
        self.notes = [note_on(self._replaced)] if self._replaced else []
        self._uses: dict[str, list[str]] = {}
        for name, entry in self._entries.items():
            with self._at(name):
                if "[" in name:
                    raise InputError('the index follows from the range: write g = "x[i]^2 for i in 1..n" for g[i]')
                used = (word for text in _formulas(entry) for word in names_in(text))
                self._uses[check_name(name)] = [word for word in used if word in self._entries]
        try:
            self._waiting = list(TopologicalSorter(self._uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            with self._at(cycle[0]):
                circle = shortened(" -> ".join(cycle), 200)
                raise InputError(f"the definitions go round in a circle: {circle}") from None
        # Names that are still to come are listed too, so that a misspelling of one gets its suggestion.
        scope.definitions.update(dict.fromkeys(self._waiting, RatioSum(ZERO)))

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def define_those_in(self, declaration: str) -> None:
        """Add the names that a declaration of variables needs."""
        needed = set(names_in(declaration))
        for name in reversed(self._waiting):
            if name in needed:
                needed.update(self._uses[name])
        self._define(needed, " (needed to declare the variables)")

    def define_the_rest(self) -> None:
        """Add all other names, once the variables are declared."""
        for name in self._entries:
            if name in (self._scope.variables or ()):
                with self._at(name):
                    raise InputError(f"{name!r} is already a variable")
        self._define(self._entries)

    def _define(self, names: Collection[str], remark: str = "") -> None:
        for name in (name for name in self._waiting if name in names):
            entry = self._entries[name]
            if isinstance(entry, list):
                self._scope.arrays[name] = self._list(name, entry, ())
                continue
            with self._at(name, entry, remark):
                if isinstance(entry, dict):
                    from polypareto.files.toml.data import read_data  # loads NumPy, which most files do not need

                    self._scope.arrays[name], notes = read_data(name, entry, self._folder)
                    self.notes += notes
                    continue
                text = text_of(entry, "an expression in quotes, a number or a list")
                if _TABLE.search(text[-100:]):
                    raise InputError(f'a table is read by an entry such as {{file = "{shortened(text)}"}}')
                if (values := parse_range(text, self._scope)) is not None:
                    self._scope.arrays[name] = {place: ((), value) for place, value in enumerate(values, 1)}
                    continue
                family = parse_family(text, self._scope)
            if family and not family[0][0]:
                self._scope.definitions[name] = family[0][1].value
                continue
            array = self._scope.arrays[name] = {}
            for index, expression in family:
                insert(array, index, compact(expression.value))
        self._waiting = [name for name in self._waiting if name not in names]

    def _list(self, name: str, entries: list[object], index: Index) -> Array:
        """A list as an array that counts from 1."""
        values: list[Value | Array] = []
        for entry in entries:
            place = (*index, len(values) + 1)
            if isinstance(entry, list):
                values.append(self._list(name, entry, place))
                continue
            try:
                values += self._values(text_of(entry, "a number, an expression in quotes or a list"))
            except InputError:
                with self._at(name, entry, subscripted("", place)):  # only now, since lists can be very long
                    raise
        return dict(enumerate(values, 1))

    def _values(self, text: str) -> list[Value]:
        if _NUMBER.fullmatch(text):
            return [((), checked_number(from_decimal(text)))]
        if text.strip() in self._scope.arrays:
            raise InputError(f"{text.strip()} is a list, and cannot be an entry of another; write its entries out")
        return [compact(expression.value) for _, expression in parse_family(text, self._scope)]

    def _at(self, name: str, entry: object = None, remark: str = "") -> AbstractContextManager[None]:
        if name in self._replaced:
            return self._source.at(label=f"the value set for {name}{remark}")
        return self._source.at("let", name, entry=entry, label=f"let.{name}{remark}")


def _formulas(entry: object, depth: int = 0) -> Iterator[str]:
    if depth > MAX_INDICES:
        raise InputError(f"lists are nested more than {MAX_INDICES} deep, which is the limit")
    if isinstance(entry, list):
        for item in entry:
            yield from _formulas(item, depth + 1)
    elif isinstance(entry, str) and not _NUMBER.fullmatch(entry):
        yield entry
