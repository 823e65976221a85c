"""A table of finite numbers, and the limits on its size."""

from dataclasses import dataclass

import numpy as np

from polypareto.errors import InputError

MAX_COLUMNS = 10_000
MAX_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of finite numbers. `values` is read-only, and may share its memory with the source."""

    names: tuple[str, ...]
    values: np.ndarray
    ignored: tuple[str, ...] = ()
    """The columns that were left out."""
    notes: tuple[str, ...] = ()
    """What else the reader skipped or assumed, in words for the user."""
    has_names: bool = True
    """False if the source names no columns, so that they were taken by their places."""
    headings: tuple[str, ...] = ()
    """The source's own names of the columns that were asked for by name."""

    def __post_init__(self) -> None:
        view = self.values.view()  # the caller's own array stays writable
        view.flags.writeable = False
        object.__setattr__(self, "values", view)


def check_size(rows: int, columns: int) -> None:
    """Refuse a table above the limits."""
    if columns > MAX_COLUMNS:
        raise InputError(f"the table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}")
    if rows * columns > MAX_CELLS:
        raise InputError(f"the table has more than {MAX_CELLS:,} numbers, which is the limit")
