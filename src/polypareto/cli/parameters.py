"""The values of `--set NAME=VALUE`, as people type them, and the care for the tables that a problem reads."""

import os
from collections.abc import Sequence

from polypareto.algebra.names import shortened
from polypareto.cli.delivery import is_same_file
from polypareto.errors import InputError


def parse_settings(settings: Sequence[str] | None) -> dict[str, object]:
    """What `polypareto.read` takes as `let`. A list or a table is TOML, and all else is a formula.

    >>> parse_settings(["load=1/3", "c = [1, 2.5]"])
    {'load': '1/3', 'c': [1, '2.5']}
    """
    let: dict[str, object] = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise _fault(setting, "expected a name and its value, as in --set load=12")
        if name in let:
            raise _fault(setting, "this name is set twice")
        let[name] = _toml_value(setting, value) if value[0] in "[{\"'" else value
    return let


def check_spares_tables(out: str | None, file: str, let: dict[str, object]) -> None:
    """Refuse to save points over a table that the problem, which has been read, takes its numbers from."""
    if out is not None and os.path.exists(out) and file.lower().endswith(".toml"):
        from polypareto.files.toml.data import tables_of

        if any(is_same_file(out, str(table)) for table in tables_of(file, let)):
            raise InputError(f"--out {out}: the problem reads this table, which would be overwritten")


def _toml_value(setting: str, text: str) -> object:
    from polypareto.files.toml.source import TomlSource

    try:
        (value,) = TomlSource(f"value = {text}", "--set").data.values()
    except ValueError:  # an InputError, or more than one value
        raise _fault(
            setting, 'write it as in a file, such as [1, 0.5, "1/3"] or {file = "costs.csv", column = "a"}'
        ) from None
    return value


def _fault(setting: str, cause: str) -> InputError:
    return InputError(f"--set {shortened(setting)!r}: {cause}")
