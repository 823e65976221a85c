"""Reads the table [random] of a problem file."""

from pathlib import Path

from polypareto.algebra.expressions.averages import Samples
from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.expressions.substitution import with_rounded_constants
from polypareto.errors import InputError
from polypareto.files.toml.entries import constraints_at, entries_at, path_in, text_of
from polypareto.files.toml.source import TomlSource
from polypareto.model.moment_conditions import conditions_in, matrix_in
from polypareto.model.random import Random, random_from_parts, samples_from


def read_random(table: TomlSource, names: tuple[str, ...], scope: Scope, folder: Path) -> Random:
    """A path to samples is taken from `folder`."""
    support = list(constraints_at(table, "support", scope))
    moments, matrices = [], []
    for _, label, entry in entries_at(table, "moments"):
        with table.at("moments", entry=entry, label=label):
            moments += conditions_in(text_of(entry, "a condition in quotes"), names, scope)
    for _, label, entry in entries_at(table, "moment_matrices"):
        with table.at("moment_matrices", label=label):
            matrices.append(matrix_in(entry, names, scope))
    with table.at("samples"):
        samples = _samples(table.data["samples"], names, folder) if "samples" in table.data and names else None
    numbers = []
    for key in ("perturbation", "confidence"):
        with table.at(key):
            numbers.append(_number(table.data[key], scope) if key in table.data else None)
    with table.at():
        return random_from_parts(names, samples, numbers[0], support, moments, matrices, numbers[1])


def _samples(entry: object, names: tuple[str, ...], folder: Path) -> Samples:
    if isinstance(entry, str):
        return samples_from(path_in(folder, entry), names)
    if not isinstance(entry, list | dict):
        raise InputError('expected the name of a file, such as "draws.csv", or rows such as [[0.1, 2], [0.3, 1]]')
    return samples_from(_with_floats(entry), names)


def _with_floats(entry: object) -> object:
    """The source keeps decimals as text."""
    if isinstance(entry, list):
        return [_with_floats(item) for item in entry]
    if isinstance(entry, dict):
        return {name: _with_floats(column) for name, column in entry.items()}
    try:
        return float(entry) if isinstance(entry, str) else entry
    except ValueError:
        return entry


def _number(entry: object, scope: Scope) -> float:
    if (number := with_rounded_constants(parse_expression(text_of(entry, "a number"), scope)).value.number) is None:
        raise InputError("expected a number")
    return float(number)
