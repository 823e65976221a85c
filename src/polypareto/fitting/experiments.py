"""From a table of experiments to a problem."""

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from numbers import Integral
from pathlib import Path

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.display.wording import number, printable
from polypareto.errors import InputError, naming
from polypareto.fitting.coverage import coverage_of
from polypareto.fitting.design import design_of
from polypareto.fitting.models import MAX_DEGREE, candidates, full_model
from polypareto.fitting.names import valid_names
from polypareto.fitting.regression import Regression
from polypareto.fitting.result import Fit
from polypareto.fitting.study import Column, Response, Study
from polypareto.fitting.surfaces import best_surface
from polypareto.tables import Table, load_table

MAX_INPUTS = 100
MAX_RUNS = 200_000
_LARGEST = 1e150

Names = str | Iterable[str]


def fit(table: object, inputs: Names, *, minimize: Names = (), maximize: Names = (), degree: int | None = None) -> Fit:
    """Fit a polynomial in the `inputs` to each column in `minimize` and `maximize`, and state the problem of these.

    `table` is a path, a data frame or a dictionary of columns, with one row a run. Each response gets the simplest
    model whose cross-validated error is within one standard error of the least, unless `degree` is given. The
    problem is bounded by the runs. What is proven about it holds for the polynomials, not for the experiments.

    >>> runs = {"speed": [1, 2, 3, 4, 5, 6], "wear": [1, 4, 9, 16, 25, 36], "output": [3, 5, 7, 9, 11, 13]}
    >>> fitted = fit(runs, "speed", minimize="wear", maximize="output")
    >>> [objective.expression for objective in fitted.problem.objectives]
    [speed^2, 2*speed + 1]
    >>> fitted.responses["wear"]["model"]
    'quadratic'
    """
    roles = _roles(inputs=inputs, minimize=minimize, maximize=maximize)
    if degree is not None and (
        isinstance(degree, bool) or not isinstance(degree, Integral) or not 0 < degree <= MAX_DEGREE
    ):
        raise InputError(f"degree: expected a whole number from 1 to {MAX_DEGREE}, not {printable(repr(degree), 40)}")
    path = Path(table) if isinstance(table, str | os.PathLike) else None
    data = load_table(table, list(roles))
    with naming(str(table)) if path else nullcontext():
        study = _study(data, list(roles.values()), degree, path.name if path else "a table")
        return Fit(study, _notes(data), path.absolute() if path else None)


def _roles(**groups: Names) -> dict[str, str]:
    """For each column that is asked for, the argument that names it."""
    roles: dict[str, str] = {}
    for role, group in groups.items():
        for name in group if isinstance(group, Iterable) and not isinstance(group, str) else [group]:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"{role}: expected names of columns, not {printable(repr(name), 40)}")
            if name in roles:
                where = f"twice in {role}" if roles[name] == role else f"in both {roles[name]} and {role}"
                raise InputError(f"the column {printable(name, 40)!r} is named {where}")
            roles[str(name)] = role
    count = sum(role == "inputs" for role in roles.values())
    if not 0 < count <= MAX_INPUTS:
        raise InputError(f"inputs: name from 1 to {MAX_INPUTS} columns, not {count}")
    if count == len(roles):
        raise InputError("there is no response: name a column to minimize or to maximize")
    return roles


def _study(data: Table, roles: Sequence[str], degree: int | None, source: str) -> Study:
    values = data.values
    if not 1 < len(values) <= MAX_RUNS:
        raise InputError(f"a fit takes from 2 to {MAX_RUNS:,} runs, and the table has {len(values):,}")
    columns = list(map(Column, valid_names(data.names), data.headings or data.names))
    for column, role, cells in zip(columns, roles, values.T, strict=True):
        _check(column, role, cells)
    varied = [place for place, role in enumerate(roles) if role == "inputs" and not _is_constant(values[:, place])]
    if not varied:
        raise InputError("no input varies: each has the same value in every run")
    design = design_of(values[:, varied])
    models = candidates(design) if degree is None else [full_model(design, degree)]
    regressions = [Regression(design, model) for model in models]
    responses = [
        Response(*column, role, best_surface(regressions, cells))
        for column, role, cells in zip(columns, roles, values.T, strict=True)
        if role != "inputs"
    ]
    inputs = [columns[place] for place in varied]
    return Study(source, inputs, design, coverage_of(design), responses, is_degree_given=degree is not None)


def _check(column: Column, role: str, cells: Floats) -> None:
    place, size = f"column {printable(column.heading, 40)!r}", np.abs(cells).max()
    if size and not 1 / _LARGEST <= size <= _LARGEST:
        raise InputError(f"{place}: numbers of size {number(size, 1)} are out of range; give them in another unit")
    if role != "inputs" and _is_constant(cells):
        raise InputError(f"{place} is {number(cells[0])} in every run, so there is nothing to {role}; leave it out")


def _notes(data: Table) -> list[str]:
    """How the table was taken."""
    notes = list(data.notes)
    if not data.has_names:
        notes.append(f"the columns have no names, and were taken as {', '.join(data.names)}")
    for heading, cells in zip(data.headings or data.names, data.values.T, strict=True):
        if _is_constant(cells):
            notes.append(f"{printable(heading, 40)!r} is {number(cells[0])} in every run, so it is no variable")
    if data.ignored:
        notes.append(f"columns not used: {printable(', '.join(data.ignored), 200)}")
    return notes


def _is_constant(cells: Floats) -> bool:
    """Differences in the last digits, as a spreadsheet's formulas leave them, do not count."""
    return bool(np.ptp(cells) <= 1e-14 * np.abs(cells).max())
