"""Reads the MPS format, free or fixed, and PolySCIP's .mop, in which every free row is an objective.

HiGHS has a reader, but it rounds the numbers, drops all objectives but one, and does not say where a fault is.
"""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import inf

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, magnitude
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial, monomial_product
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError
from polypareto.files.formats.builder import Builder
from polypareto.files.formats.lines import Cursor, Limit, exact_number, limit_in, listed, placing_faults
from polypareto.files.formats.mps_source import fixed_fields, is_marker, lines_of, without_fortran
from polypareto.files.formats.priorities import ATTRIBUTES, add_ranked_objectives
from polypareto.model.objective import Sense
from polypareto.model.problem import Problem

# For each type of bound: whether a number follows the column, and whether the column becomes whole.
_BOUNDS = {
    **dict.fromkeys(["LO", "UP", "FX"], (True, False)),
    **dict.fromkeys(["LI", "UI"], (True, True)),
    **dict.fromkeys(["FR", "MI", "PL"], (False, False)),
    "BV": (False, True),
}


def parse_problem(text: str, file: str = "<text>", *, every_objective: bool = False) -> Problem:
    r"""The problem in the text of a .mps file, or with `every_objective` of a .mop file.

    >>> parse_problem("NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nRHS\n R need 3\nENDATA")
    <Problem: 1 objective, 1 variable, 2 constraints>
    """
    try:
        return _parse(text, file, str.split, every_objective)
    except InputError as error:
        try:
            return _parse(text, file, fixed_fields, every_objective)  # in fixed columns, a name may hold spaces
        except InputError:
            raise error from None


def _parse(text: str, file: str, fields_of: Callable[[str], list[str]], every_objective: bool) -> Problem:
    with placing_faults(file) as cursor:
        lines = list(lines_of(text, fields_of, cursor))
        labels = (fields[0] for _, heading, fields in lines if heading[0] == "COLUMNS" and not is_marker(fields))
        title = next((" ".join(fields) for _, heading, fields in lines if heading[0] == "NAME"), "")
        # PuLP states the sense in a comment only.
        sense: Sense = "maximize" if text.lstrip().startswith("*SENSE:Maximize") else "minimize"
        contents = _Contents(Builder(labels, lower=0, title=title), sense, cursor)
        for cursor.line, heading, fields in lines:
            contents.add(heading, fields)
        cursor.line = None
        return contents.problem(every_objective)


class _Contents:
    """What the lines so far have said."""

    def __init__(self, builder: Builder, sense: Sense, cursor: Cursor) -> None:
        self._builder, self._sense, self._cursor = builder, sense, cursor
        self._types: dict[str, str] = {}
        self._terms: dict[str, dict[Monomial, Exact]] = {}
        self._objectives: list[str] = []
        self._attributes: dict[str, dict[str, Exact]] = {}
        self._settings: dict[str, str] = {}
        self._sides: dict[str, dict[str, Limit]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        self._in_marker = False
        self._bounded: set[str] = set()
        self._binary: set[str] = set()
        self._bounds: dict[str, dict[str, Limit]] = {"lower": {}, "upper": {}}
        self._matrix: dict[tuple[str, str], tuple[Exact, int | None]] = {}  # of QMATRIX: each entry, and its line

    def add(self, heading: list[str], fields: list[str]) -> None:
        section, fields = heading[0], self._without_comment(fields)
        if section == "COLUMNS":
            self._add_entries(fields)
        elif section in ("ROWS", "LAZYCONS", "USERCUTS"):
            self._add_row(fields)
        elif section in self._sides:
            self._add_sides(section, fields)
        elif section == "BOUNDS":
            self._add_bound(fields)
        elif section[0] == "Q":
            self._add_product(heading, fields)
        elif section == "OBJNAME":
            self._set("OBJNAME", " ".join(fields))
        elif section != "NAME":
            if not re.fullmatch(r"M(IN|AX)(IMI[SZ]E)?", word := " ".join(fields).upper()):
                raise InputError(f"the sense is MIN or MAX, not {shortened(word)!r}")
            self._set("OBJSENSE", word[:3])
            self._sense = "minimize" if word.startswith("MIN") else "maximize"
        elif fields != self._without_comment(heading[1:]):
            raise InputError("expected the line 'ROWS'")

    def _without_comment(self, fields: list[str]) -> list[str]:
        """From the third field on, a dollar sign starts a comment, unless that is how a row or a column is named."""
        for place in range(2, len(fields)):
            if (word := fields[place])[0] == "$" and word not in self._types and word not in self._builder.names:
                return fields[:place]
        return fields

    def _set(self, setting: str, word: str) -> None:
        if self._settings.setdefault(setting, word) != word:
            raise InputError(f"{setting} is already {shortened(self._settings[setting])!r}")

    def _add_row(self, fields: list[str]) -> None:
        kind, is_ranked = fields[0].upper(), len(fields) == 2 + len(ATTRIBUTES)
        if kind not in ("N", "L", "G", "E") or not (len(fields) == 2 or (is_ranked and kind == "N")):
            form = "'N NAME' or 'N NAME PRIORITY WEIGHT ABSTOL RELTOL'" if kind == "N" else "N, L, G or E, and a name"
            raise InputError(f"expected {form}, not {shortened(' '.join(fields))!r}")
        if (row := fields[1]) in self._types:
            raise InputError(f"there is already a row {shortened(row)!r}")
        self._types[row], self._terms[row] = kind, {}
        if kind == "N":
            self._objectives.append(row)
        if is_ranked:
            numbers = (exact_number(without_fortran(word)) for word in fields[2:])
            self._attributes[row] = dict(zip(ATTRIBUTES, numbers, strict=True))

    def _add_entries(self, fields: list[str]) -> None:
        if is_marker(fields):
            if fields[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise InputError(f"the marker {shortened(fields[2])} is not supported")
            self._in_marker = fields[2].upper() == "'INTORG'"
            return
        name = self._column(fields[0])
        if self._in_marker:
            self._builder.integer.add(name)
        for row, word in self._pairs(fields[1:], "COLUMN"):
            # SCIP repeats an entry as 0 for each product that the column is in. On other repeats, programs differ.
            known, value = self._terms[row].get(((name, 1),), 0), exact_number(word)
            if known and value:
                raise InputError(f"the row {shortened(row)!r} already has an entry in this column")
            self._terms[row][((name, 1),)] = known or value

    def _add_sides(self, section: str, fields: list[str]) -> None:
        is_named = len(fields) % 2
        if is_named:
            self._check_set(section, fields[0])
        for row, word in self._pairs(fields[is_named:], "SET"):
            if row in self._sides[section]:
                raise InputError(f"the row {shortened(row)!r} already has an entry in {section}")
            if section == "RANGES" and self._types[row] == "N":
                raise InputError(f"the row {shortened(row)!r} is free, so it cannot have a range")
            self._sides[section][row] = exact_number(word) if self._types[row] == "N" else limit_in(word)

    def _add_bound(self, fields: list[str]) -> None:
        if (kind := fields[0].upper()) in ("SC", "SI"):
            raise InputError(f"semi-continuous and semi-integer variables are not supported (the bound {kind!r})")
        if kind not in _BOUNDS:
            raise InputError(f"the bound {shortened(kind)!r} is not supported; the types are {', '.join(_BOUNDS)}")
        has_number, is_whole = _BOUNDS[kind]
        # The name of the set may be missing, and some programs write a number where none is needed.
        is_named = len(fields) == 4 or (len(fields) == 3 and not has_number and fields[2] in self._builder.names)
        if not 2 + has_number <= len(fields) <= 4:
            raise InputError(f"expected '{kind} SET COLUMN{' VALUE' * has_number}'")
        if is_named:
            self._check_set("BOUNDS", fields[1])
        name, value = self._column(fields[1 + is_named]), limit_in(without_fortran(fields[-1])) if has_number else 0
        self._bounded.add(name)
        if is_whole:
            self._builder.integer.add(name)
        if kind == "BV":
            self._binary.add(name)
        if (lower := {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf}.get(kind)) is not None:
            self._set_bound(name, "lower", lower)
        if (upper := {"UP": value, "UI": value, "FX": value, "FR": inf, "PL": inf}.get(kind)) is not None:
            self._set_bound(name, "upper", upper)

    def _set_bound(self, name: str, side: str, value: Limit) -> None:
        """Of two bounds on one side, some programs take the first, some the last, and CPLEX neither."""
        known = self._bounds[side].get(name, value)
        widens_binary = name in self._binary and (value < 0 if side == "lower" else value > 1)
        if widens_binary or (known != value and not isinstance(known, float)):
            raise InputError(f"the column already has another {side} bound, and programs differ on which one counts")
        self._bounds[side][name] = value

    def _add_product(self, heading: list[str], fields: list[str]) -> None:
        row = heading[1] if heading[1:] else self._objective_row()
        if len(fields) != 3:
            raise InputError("expected 'COLUMN COLUMN VALUE'")
        self._check_row(row)
        monomial = monomial_product(*(((self._column(label), 1),) for label in fields[:2]))
        # QCMATRIX lists all of Q in x'Qx. The others stand for x'Qx/2: QMATRIX lists all of Q, and the rest a triangle.
        is_halved = heading[0] == "QMATRIX" or (heading[0] != "QCMATRIX" and len(monomial) == 1)
        value = exact_number(without_fortran(fields[2])) * Fraction(1, 1 + is_halved)
        self._terms[row][monomial] = self._terms[row].get(monomial, 0) + value
        if heading[0] == "QMATRIX":
            place = fields[0], fields[1]
            self._matrix[place] = self._matrix.get(place, (0, 0))[0] + value, self._cursor.line

    def _pairs(self, fields: list[str], owner: str) -> Iterator[tuple[str, str]]:
        if len(fields) not in (2, 4):
            raise InputError(f"expected '{owner} ROW VALUE', and at most one more row with its value")
        for place in range(0, len(fields), 2):
            self._check_row(fields[place])
            yield fields[place], without_fortran(fields[place + 1])

    def _check_row(self, row: str) -> None:
        if row not in self._types:
            raise InputError(f"the row {shortened(row)!r} is not listed under ROWS")

    def _check_set(self, section: str, name: str) -> None:
        if self._set_names.setdefault(section, name) != name:
            raise InputError(f"{shortened(name)!r} starts a second set of {section}, and a file states one problem")

    def _column(self, label: str) -> str:
        if label not in self._builder.names:
            raise InputError(f"the column {shortened(label)!r} is not listed under COLUMNS")
        return self._builder.names[label]

    def _objective_row(self) -> str:
        chosen = self._settings.get("OBJNAME", "")
        if not self._objectives or (chosen and self._types.get(chosen) != "N"):
            raise InputError(f"there is no objective: no row {shortened(chosen) + ' ' * bool(chosen)}has the type N")
        return chosen or self._objectives[0]

    def problem(self, every_objective: bool) -> Problem:
        for (first, second), (value, line) in self._matrix.items():
            if self._matrix.get((second, first), (0, 0))[0] != value:
                self._cursor.line = line
                raise InputError("QMATRIX lists both halves of a symmetric matrix, and this entry has no mirror image")
        self._add_objectives(every_objective)
        self._add_bounds()
        for row, kind in self._types.items():
            if kind != "N":
                self._builder.add_row(RatioSum(Polynomial(self._terms[row])), *self._limits(row, kind), row)
        return self._builder.problem()

    def _add_objectives(self, every_objective: bool) -> None:
        builder, first = self._builder, self._objective_row()
        if self._attributes and "OBJNAME" in self._settings:
            raise InputError("OBJNAME chooses one objective, but the rows with priorities state several")
        rows = self._objectives if every_objective else list(self._attributes) or [first]
        # The right side of an objective is its constant, moved across.
        bodies = {r: RatioSum(Polynomial(self._terms[r]) - Fraction(self._sides["RHS"].get(r, 0))) for r in rows}
        if self._attributes:
            add_ranked_objectives(builder, self._sense, [(r, self._attributes.get(r, {}), bodies[r]) for r in rows])
        else:
            for row, body in bodies.items():
                builder.add_objective(row, self._sense, body)
        if unused := [row for row in self._objectives if row not in bodies]:
            builder.notes.append(
                f"These free rows are no objectives, as they would be in a .mop file: {listed(unused)}."
            )

    def _add_bounds(self) -> None:
        builder, lower, upper = self._builder, self._bounds["lower"], self._bounds["upper"]
        opened = [name for name, high in upper.items() if high < 0 and name not in lower and name not in self._binary]
        builder.lower |= lower | dict.fromkeys(opened, -inf)
        builder.upper |= upper
        if opened:
            builder.notes.append(
                f"These columns have a negative upper bound, so as in CPLEX and Gurobi no lower one: {listed(opened)}."
            )
        for name in self._binary | (builder.integer - self._bounded):
            builder.make_binary(name)

    def _limits(self, row: str, kind: str) -> tuple[Limit, Limit]:
        side, span = self._sides["RHS"].get(row, 0), self._sides["RANGES"].get(row, 0 if kind == "E" else inf)
        is_above = kind == "G" or (kind == "E" and span > 0)
        if isinstance(span, float):
            return (side, inf) if is_above else (-inf, side)
        return (side, side + magnitude(span)) if is_above else (side - magnitude(span), side)
