"""Points from another tool: their table, the rounding of its numbers, and what the constraints say of them."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.algebra.ordering import check_has_usual_order
from polypareto.decisions.catalogues import nearest_listed
from polypareto.decisions.slack import values_and_play
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.tables import Table, load_table
from polypareto.tables.headings import Lookup

_WHOLE_WITHIN = 1e-6


@dataclass(frozen=True, eq=False)
class TheirPoints:
    """One row a point, in the user's senses."""

    x: np.ndarray | None
    f: np.ndarray
    play: np.ndarray
    """How far rounding may have moved each entry of `f`."""
    faults: dict[int, str]
    """Why a row is infeasible."""
    notes: tuple[str, ...]


def read_points(problem: Problem, source: object) -> TheirPoints:
    """The designs if the table has them and the constraints can be evaluated, and otherwise the values."""
    check_has_usual_order(problem.ordering)
    objectives = [objective.name for objective in problem.objectives]
    source = list(source) if isinstance(source, Iterator) and not hasattr(source, "read") else source  # read twice
    is_plain = not (problem.for_all or problem.players or problem.has_worst_cases)
    try:
        if not is_plain:
            raise InputError("with for_all, worst cases or a follower, only values of the objectives are graded")
        table = load_table(source, problem.variables)
    except InputError as refusal:
        return _only_values(_values_instead(problem, source, objectives, refusal, is_plain))
    # A column that only a unit sets apart from a variable's name gives way to those that name the objectives.
    if any(heading.rstrip().endswith((")", "]", "%")) for heading in table.headings):
        with suppress(InputError):
            if list((values := load_table(source, objectives)).headings) == objectives:
                return _only_values(values)
    designs = _evaluated(problem, table)
    return designs if table.has_names else _settled(problem, source, table, designs)


def _only_values(table: Table) -> TheirPoints:
    note = "the table gives values only, so a point that is not flagged may still be infeasible"
    return TheirPoints(None, table.values, rounding_of(table.values), {}, (*table.notes, note))


def _settled(problem: Problem, source: object, table: Table, designs: TheirPoints) -> TheirPoints:
    """Columns without names may hold designs or values. Their number tells which, or else the constraints must."""
    objectives = [objective.name for objective in problem.objectives]
    try:
        values = load_table(source, objectives)
    except InputError:
        return designs
    if len(objectives) > len(problem.variables):
        return _only_values(values)
    if len(objectives) < len(problem.variables) or np.array_equal(designs.f, values.values):
        return designs
    as_designs, as_values = (shortened(",".join(names), 60) for names in (problem.variables, objectives))
    if 2 * len(designs.faults) > len(table.values):
        raise InputError(
            f"{f'{source}: ' if isinstance(source, str | os.PathLike) else ''}the table is ambiguous: its columns have "
            f"no names, and as designs most of its rows are infeasible; name the columns {as_values} if they hold "
            f"values of the objectives, or {as_designs} if they hold designs"
        )
    note = (
        f"the columns have no names, so they were taken for the variables; if they hold values, name them {as_values}"
    )
    return replace(designs, notes=(*designs.notes, note))


def _values_instead(problem: Problem, source: object, names: list[str], refusal: InputError, is_plain: bool) -> Table:
    try:
        table = load_table(source, names)
    except InputError as second:
        if str(second) == str(refusal):
            raise
        raise InputError(f"{refusal}. Nor can it be read as values of the objectives: {second}") from None
    # Designs with a bad cell are a mistake to report, and no reason to grade less.
    if is_plain and all(map(Lookup([*table.ignored, *table.names]).has, problem.variables)):
        raise refusal
    return table


def rounding_of(values: np.ndarray) -> np.ndarray:
    """Half a unit in the last place that each column prints, be it to fixed decimals or to significant digits.

    Short numbers such as 1 or 0.5 are more likely exact than coarse, so they count as having 2 decimals and 3 digits.

    >>> rounding_of(np.array([[0.7071, 1230.0], [0.5, 1.25]])).round(6).tolist()
    [[5e-05, 0.5], [5e-05, 0.005]]
    """
    reach = np.empty(values.shape)
    for place, column in enumerate(values.T):
        printed = [Decimal(repr(value).removesuffix(".0")).as_tuple() for value in column.tolist()]
        largest = float(np.abs(column).max()) or 1.0
        decimals = max(2, 1 - math.floor(math.log10(largest)), *(-int(number.exponent) for number in printed))
        digits = max(3, *(len(number.digits) for number in printed))
        leading = np.floor(np.log10(np.maximum(np.abs(column), 1e-300)))
        # Even with every digit printed, the other tool's arithmetic has left its noise.
        reach[:, place] = np.maximum(0.5 * 10.0 ** np.maximum(-decimals, leading + 1 - digits), 1e-12 * largest)
    return reach


def _move_onto_catalogues(problem: Problem, x: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Make exact, in place, the entries that are listed values up to their rounding. Returns where others stand."""
    is_unlisted = np.zeros(x.shape, bool)
    for name, catalogue in problem.choices.items():
        place = problem.variables.index(name)
        nearest = nearest_listed(catalogue, x[:, place])
        is_near = np.abs(x[:, place] - nearest) <= np.maximum(reach[:, place], _WHOLE_WITHIN * np.abs(nearest))
        x[is_near, place], reach[:, place], is_unlisted[:, place] = nearest[is_near], 1e-15 * np.abs(nearest), ~is_near
    return is_unlisted


def _evaluated(problem: Problem, table: Table) -> TheirPoints:
    names, constraints, count = problem.variables, problem.constraints, len(problem.objectives)
    whole = np.array([name in problem.discrete for name in names])
    binary = np.array([name in problem.binary for name in names])
    is_whole = np.abs(table.values - np.rint(table.values)) <= _WHOLE_WITHIN
    x = np.where(whole & is_whole, np.rint(table.values), table.values)
    reach = np.where(whole, 1e-15 * np.abs(x), rounding_of(table.values))
    is_unlisted = _move_onto_catalogues(problem, x, reach)
    expressions = [part.expression for parts in (problem.objectives, constraints) for part in parts]
    is_equation = np.array([c.relation == "==" for c in constraints], bool)
    # On whole numbers and catalogues alone nothing is rounded, so there a strict inequality must hold as it stands.
    exact = problem.discrete.union(problem.choices)
    is_strict = np.array([c.relation == ">" and c.expression.variables <= exact for c in constraints], bool)
    # A listed 0.1 is not its float, so a tie may come out on either side of zero.
    has_listed = np.array([not c.expression.variables.isdisjoint(problem.choices) for c in constraints], bool)
    f, play, faults = np.empty((len(x), count)), np.empty((len(x), count)), {}
    for row, (values, change) in enumerate(values_and_play(expressions, names, x, reach)):
        f[row], play[row] = values[:count], change[:count]
        excess = np.where(is_equation, np.abs(values[count:]), -values[count:])
        is_broken = np.where(is_strict, excess >= np.where(has_listed, -change[count:], 0), excess > change[count:])
        if (wrong := np.flatnonzero(binary & (x[row] != 0) & (x[row] != 1))).size:
            faults[row] = f"{names[wrong[0]]} must be 0 or 1"
        elif (wrong := np.flatnonzero(whole & ~is_whole[row])).size:
            faults[row] = f"{names[wrong[0]]} must be a whole number"
        elif (wrong := np.flatnonzero(is_unlisted[row])).size:
            faults[row] = f"{names[wrong[0]]} must be one of its choices, not {x[row, wrong[0]]:.12g}"
        elif not np.isfinite(values).all():
            faults[row] = "a denominator or a root is not defined there, or a value overflows"
        elif is_broken.any():
            worst = int(np.where(is_broken, excess, -np.inf).argmax())
            faults[row] = f"it breaks '{shortened(constraints[worst].text, 80)}' by {excess[worst] + 0.0:.3g}"
    return TheirPoints(x, f, play, faults, table.notes)
