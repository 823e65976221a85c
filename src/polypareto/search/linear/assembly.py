"""From a formulation to the arrays of the kernels."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import inf, nextafter

import numpy as np

from polypareto.algebra.numbers import Exact
from polypareto.algebra.operators.jets import CODES
from polypareto.conic.program import Floats
from polypareto.reformulate.system import System
from polypareto.search.linear import records as of
from polypareto.search.linear import simplex
from polypareto.search.linear.columns import Columns, Definition, Row
from polypareto.search.linear.formulation import Formulation
from polypareto.search.linear.records import Dive, Model
from polypareto.search.linear.simplex import Program

MOST_ACTIVE_ROWS = 1500  # the inverse is dense
_ROOM_FOR_CUTS, _ENTRIES_A_CUT = 3000, 40
_FEW_SOURCES = 8
_DEEPEST, _MOST_CUTS = 300, 400  # of one dive


def assembled(system: System, formulation: Formulation) -> tuple[Model, Program]:
    """Its quantities are the columns, the objectives, their targets, idle rows, the pool, and the slots."""
    columns, m = formulation.columns, len(formulation.objectives)
    n, free = len(columns), [Row(form, -inf, inf) for form in formulation.objectives]
    # Targets get their multiple of the height later. The first objective is pooled once more, to be cut off at.
    targets = [Row({of.HEIGHT: -1, **row.form}, -inf, 0) for row in free]
    watched = [*free, *targets, *map(_with_bounds_for_constant, [*formulation.idle_rows, *formulation.rows])]
    rows = [*watched, free[0], *map(_with_bounds_for_constant, formulation.products_of_rows)]
    width = max([3, *(len(cone.members) for cone in formulation.cones)])
    slots = 6 * len(columns.definitions) + 30 * len(formulation.cones) + 20
    lp = _program(columns, rows, slots, width)
    marks = np.zeros(of.MARKS, np.int64)
    marks[[of.OBJECTIVES, of.FIRST_POOLED]] = m, n + 2 * m + len(formulation.idle_rows)
    marks[[of.CUTOFF, of.END_OF_POOL]], marks[[of.FIRST_SLOT, of.NEXT_SLOT]] = (
        (n + len(watched), n + len(rows)),
        len(lp.lower) - slots,
    )
    table = np.zeros((of.COLUMN_VECTORS, n), np.int64)
    table[of.DOMAIN] = columns.is_integer
    table[of.CAN_SPLIT, list(formulation.system_rows)] = 1
    numbers: list[float] = []
    for variable, values in system.catalogues.items():
        table[[of.DOMAIN, of.FIRST_VALUE, of.END_OF_VALUES], of.FIRST_VARIABLE + variable] = (
            of.LISTED,
            len(numbers),
            len(numbers) + len(values),
        )
        numbers += values.tolist()
    cones, members = np.zeros((len(formulation.cones), of.CONE_FIELDS), np.int64), list[int]()
    for fields, cone in zip(cones, formulation.cones, strict=True):
        fields[:] = len(members), len(cone.members), len(cone.forms), len(numbers)
        members += cone.members
        numbers += [*cone.forms.ravel().tolist(), cone.slack]
    watchers: list[list[int]] = [[] for _ in range(n)]
    for q, row in enumerate(watched, n):
        for j in () if n + m <= q < n + 2 * m else row.form:
            watchers[j].append(q)
    for d, definition in enumerate(columns.definitions, len(lp.lower)):
        for j in {definition.result, definition.left, definition.right} - {0}:
            watchers[j].append(d)
    lists = [own for pair in zip(watchers, _sources(system, columns), strict=True) for own in pair]
    ends = list(accumulate(map(len, lists), initial=0))
    table[of.FIRST_WATCHER], table[of.END_OF_WATCHERS], table[of.END_OF_SOURCES] = ends[:-1:2], ends[1::2], ends[2::2]
    definitions = [_fields(definition, formulation) for definition in columns.definitions]
    return Model(
        np.array(definitions, np.int64).reshape(-1, of.DEFINITION_FIELDS),
        np.array([_shape(definition, columns) for definition in columns.definitions]).reshape(-1, of.SHAPE_FIELDS),
        table,
        np.array([item for own in lists for item in own], np.int64),
        cones,
        np.array(members, np.int64),
        np.array(numbers, float),
        np.full(len(lp.lower), -1),
        np.zeros(len(lp.lower)),
        np.zeros(2 * (len(lp.lower) + len(definitions) + 1), np.int64),
        marks,
    ), lp


def empty_dive(lp: Program, objectives: int) -> Dive:
    """A dive that has learnt nothing, and has no corners yet."""
    n = int(lp.counts[simplex.COLUMNS])
    return Dive(
        corners=np.zeros((0, objectives)),
        order=np.zeros(0, np.int64),
        depths=np.zeros(0),
        directions=np.ones(objectives),
        boxes=np.zeros((_DEEPEST, 2, n + objectives)),
        nodes=np.zeros((_DEEPEST, of.NODE_FIELDS), np.int64),
        facts=np.zeros((_DEEPEST, of.FACT_FIELDS)),
        cuts=np.zeros((_MOST_CUTS, objectives + 1)),
        history=np.zeros((4, 2 * n)),
        scores=np.ones((of.SCORE_VECTORS, n)),
        saved_whole=np.zeros_like(lp.whole),
        saved_inverse=np.empty_like(lp.inverse),
        tally=np.zeros(of.TALLIES, np.int64),
        settings=np.zeros(of.SETTINGS),
    )


def _sources(system: System, columns: Columns) -> list[list[int]]:
    """For each linked variable and each linear form, the user's variables that it follows from, if they are few."""
    place = {name: of.FIRST_VARIABLE + i for i, name in enumerate(system.names)}
    found = {j: {j} for j in range(of.FIRST_VARIABLE, of.FIRST_VARIABLE + system.users_variables)}
    parts = {
        of.FIRST_VARIABLE + link.value: [place[x] for q in link.arguments for x in q.variables] for link in system.links
    }
    parts |= {next(iter(tie.form)): list(tie.form)[1:] for tie in columns.ties}
    factors = {d.result: [d.left, d.right] for d in columns.definitions}
    for j, own in sorted((factors | parts).items()):
        found[j] = set().union(*(found.get(k, ()) for k in own))
    return [sorted(found[j]) if j in parts and len(found[j]) <= _FEW_SOURCES else [] for j in range(len(columns))]


def _with_bounds_for_constant(row: Row) -> Row:
    constant, form = Fraction(row.form.get(of.ONE, 0)), {j: a for j, a in row.form.items() if j != of.ONE and a}
    low, high = (end if abs(end) == inf else Fraction(end) - constant for end in (row.low, row.high))
    return Row(form, _at_most(low), -_at_most(-high))


def _at_most(value: Exact | float) -> float:
    near = float(value)
    return near if near <= value else nextafter(near, -inf)


def _program(columns: Columns, rows: Sequence[Row], slots: int, width: int) -> Program:
    n, lengths = len(columns), [1] * len(columns) + [len(row.form) for row in rows]
    entries, count = sum(lengths), n + len(rows) + _ROOM_FOR_CUTS + slots
    first_of_slots = entries + _ROOM_FOR_CUTS * _ENTRIES_A_CUT
    start = np.concatenate(
        [np.cumsum([0, *lengths[:-1]]), [entries] * _ROOM_FOR_CUTS, first_of_slots + width * np.arange(slots)]
    )
    end = start + np.append(lengths, np.zeros(_ROOM_FOR_CUTS + slots, np.int64))
    column, coefficient = np.zeros(first_of_slots + width * slots, np.uint32), np.ones(first_of_slots + width * slots)
    column[:entries] = [*range(n), *(j for row in rows for j in row.form)]
    coefficient[n:entries] = [float(a) for row in rows for a in row.form.values()]
    lower, upper = np.full(count, -inf), np.full(count, inf)
    lower[: n + len(rows)] = [*columns.lower, *(float(row.low) for row in rows)]
    upper[: n + len(rows)] = [*columns.upper, *(float(row.high) for row in rows)]
    real, counts = np.zeros((simplex.REAL_VECTORS, count)), np.zeros(simplex.COUNTS, np.int64)
    real[simplex.UNIT], real[simplex.UNIT, :n], counts[simplex.COLUMNS] = 1.0, columns.units, n
    sizes = np.abs(coefficient[:entries]) * np.append(0.0, columns.units[1:])[column[:entries]]
    owners = np.repeat(np.arange(len(lengths)), lengths)
    np.maximum.at(largest := np.zeros(len(lengths)), owners, sizes)
    real[simplex.UNIT, n : len(lengths)] = np.where(largest[n:] > 0, largest[n:], 1.0)
    inverse = np.empty((min(n + 1, MOST_ACTIVE_ROWS),) * 2)
    whole = np.zeros((simplex.WHOLE_VECTORS, count), np.int64)
    return Program(start, end, column, coefficient, lower, upper, real, whole, inverse, counts)


def _fields(definition: Definition, formulation: Formulation) -> list[int]:
    right = definition.right if definition.function is None else CODES[definition.function.operator.name]
    switch = formulation.switches.get(definition.left, 0) if definition.kind == of.SQUARE else 0
    return [definition.kind, definition.result, definition.left, right, 0, switch]


def _shape(definition: Definition, columns: Columns) -> Floats:
    if (function := definition.function) is None:
        return np.array([0.0, 0.0, 2.0, 2.0, 0.0])
    ends = columns.lower[definition.left], columns.upper[definition.left]
    least, most = function.slopes(*ends)
    rising, third = 1.0 if least >= 0 else -1.0 if most <= 0 else 0.0, max(map(abs, function.derivatives(3, *ends)))
    return np.array([float(function.exponent), rising, *function.derivatives(2, *ends), third])
