"""Reads AMPL's .nl format, in which AMPL, Pyomo and JuMP hand a model to a solver."""

import os
import re
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from math import inf
from pathlib import Path
from typing import NamedTuple

from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials import functions
from polypareto.algebra.polynomials.graph import names_in, seen_through
from polypareto.algebra.polynomials.limits import Budget
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum, difference
from polypareto.errors import InputError, naming
from polypareto.files.formats.builder import Builder, valid_names
from polypareto.files.formats.lines import Limit, cut_short, listed, placing_faults
from polypareto.files.formats.nl_expressions import constant, read_expression, total
from polypareto.files.formats.nl_source import MOST, Header, Records, opened
from polypareto.files.text import read_text
from polypareto.model.objective import SENSES, Sense
from polypareto.model.problem import Problem

_ROUNDING = Fraction(1, 10**12)  # by which a constraint without variables may miss, since its writer worked in floats
_SOS_SUFFIXES = ("sos", "sosno")


class _Complement(NamedTuple):
    """In place of a constraint's limits: its body is complementary to the bounds of a variable."""

    finite: int  # 1 for the lower bound, plus 2 for the upper
    variable: int


def parse_problem(text: str, file: str = "<text>", objective: int | None = None) -> Problem:
    """The problem in what `nl_source.as_text` gives. Its variables are all those of the file, in their order.

    `file` is what messages call it, and the names come from the .col and .row files beside it. `objective` keeps only
    that one, counted from 1, or none if it is 0.
    """
    with placing_faults(file) as cursor:
        header, records = opened(text, cursor)
        if header.has_logic:
            raise InputError("logical constraints are not supported; state them with binary variables")
        if objective is not None and not 0 <= objective <= header.objectives:
            cursor.line = None
            raise InputError(f"there is no objective {objective}: the model has {header.objectives:,}")
        model = _Model(header, records, file)
        while not records.is_at_end():
            model.read_segment()
        model.check_is_whole()
        if not text.startswith("b") and re.search(r"\n[^\n#]*[0-9.]\Z", text[-100:]):
            model.builder.notes.append("The last line has no line end. If the file was cut there, its number is wrong.")
        cursor.line = None
        return model.problem(range(header.objectives) if objective is None else range(objective)[-1:])


class _Model:
    """What the segments so far have said. Each starts with a letter, and writers differ in their order."""

    def __init__(self, header: Header, records: Records, file: str) -> None:
        self._header, self._records = header, records
        notes: list[str] = []
        count, rows = header.variables, header.constraints
        columns = _labels(file, ".col", (count, count + header.defined_variables), notes)[:count]
        labels = _labels(file, ".row", (rows + header.objectives,), notes)
        if (columns or labels) and not header.has_names:
            notes.append("The names come from the .col or .row file, which may be stale: the model mentions none.")
        names = _distinct([*(columns or (f"x{j + 1}" for j in range(count))), *labels[rows:]])
        self._names, self._goal_names = names[:count], names[count:]
        self._row_names = labels[:rows]
        self.builder = Builder(self._names, title=header.title)
        self.builder.notes += notes
        self._variables = {j: RatioSum(Polynomial.variable(name)) for j, name in enumerate(self._names)}
        self._senses: dict[int, Sense] = {}
        # By the letters of their segments: the trees and the linear parts of constraints and objectives.
        self._parts: dict[str, dict[int, RatioSum]] = {letter: {} for letter in "CJOG"}
        self._entries = {"J": 0, "G": 0}
        self._limits: dict[str, list[tuple[Limit, Limit] | _Complement]] = {}

    def read_segment(self) -> None:
        records, header = self._records, self._header
        letter = records.letter()
        if letter in self._parts:
            self._read_part(letter)
        elif letter == "V":
            self._read_definition()
        elif letter in "rb":
            _check_is_new(letter, self._limits, letter)
            count = header.constraints if letter == "r" else header.variables
            self._limits[letter] = [self._read_limits(may_complement=letter == "r") for _ in range(count)]
        elif letter == "x":
            levels = self._read_values(records.whole("the number of values"), "variable", header.variables)
            self.builder.levels |= {self._names[j]: level for j, level in levels}
        elif letter == "d":  # a guess at the multipliers
            self._read_values(records.whole("the number of values"), "constraint", header.constraints)
        elif letter in "kK":  # the lengths of the Jacobian's columns, which the J segments tell too
            for _ in range(records.whole("the number of columns")):
                records.start()
                records.whole("the length of a column")
        elif letter == "S":
            self._read_suffix()
        elif letter == "F":
            for what in ("the number of the function", "its type", "the number of its arguments"):
                records.whole(what, -MOST)
            raise InputError(f"the imported function {shortened(records.name())}() is not supported: it has no formula")
        else:
            raise InputError(f"expected the letter of a segment, such as C, O or b, not {letter!r}")

    def _read_part(self, letter: str) -> None:
        records, header = self._records, self._header
        noun, count = ("constraint", header.constraints) if letter in "CJ" else ("objective", header.objectives)
        index = records.index(noun, count)
        _check_is_new(index, self._parts[letter], f"{letter}{index}")
        if letter == "O":
            self._senses[index] = SENSES[records.whole("the sense of an objective", 0, 1)]
        if letter in self._entries:
            self._entries[letter] += (length := records.whole("the number of terms"))
            self._parts[letter][index] = self._read_terms(length)
        else:
            with naming(f"in {self._subject(letter, index)}"):
                self._parts[letter][index] = read_expression(records, self._variables)

    def _read_definition(self) -> None:
        records, first = self._records, self._header.variables
        index = records.index("variable", first + self._header.defined_variables)
        if index in self._variables:
            raise InputError(f"there is a variable {index} already")
        length = records.whole("the number of terms")
        records.whole("the place of its use")
        self._variables[index] = total([self._read_terms(length), read_expression(records, self._variables)])

    def _read_terms(self, length: int) -> RatioSum:
        records, terms = self._records, Accumulator()
        for _ in range(length):
            records.start()
            name = self._names[records.index("variable", len(self._names))]
            terms.add_term(((name, 1),), records.number())
        return terms.total()

    def _read_limits(self, may_complement: bool) -> tuple[Limit, Limit] | _Complement:
        records = self._records
        kind = records.letter()
        if kind == "5" and may_complement:
            finite = records.whole("the kind of a complementarity condition", 0, 3)
            return _Complement(finite, records.whole("the number of its variable", 1, len(self._names)) - 1)
        if kind not in "01234":
            raise InputError(f"expected the kind of a bound, from 0 to 4, not {kind!r}")
        low = records.limit() if kind in "024" else -inf
        return low, records.limit() if kind in "01" else low if kind == "4" else inf

    def _read_values(self, length: int, noun: str, count: int, letter: str = "n") -> list[tuple[int, float]]:
        values = []
        for _ in range(length):
            self._records.start()
            values.append((self._records.index(noun, count), self._records.real(letter)))
        return values

    def _read_suffix(self) -> None:
        """Suffixes are hints such as priorities and scales, but for those that declare SOS sets."""
        records, place = self._records, self._records.cursor.line
        kind, length = records.whole("the kind of a suffix"), records.whole("the number of values")
        name = records.name()
        values = self._read_values(length, "entry", MOST, "n" if kind & 4 else "l")
        if name in _SOS_SUFFIXES and any(value for _, value in values):
            records.cursor.line = place
            raise InputError(f"the suffix {name} declares SOS sets, which are not supported")

    def check_is_whole(self) -> None:
        """The format has no last line, but the header counts all that must come."""
        header = self._header
        for letter, count in (("C", header.constraints), ("O", header.objectives)):
            if len(self._parts[letter]) < count:
                raise cut_short(f"the segment {letter}{min(set(range(count)).difference(self._parts[letter]))}")
        for letter, count in (("r", header.constraints), ("b", header.variables)):
            if count and letter not in self._limits:
                raise cut_short(f"the segment {letter}")
        for letter, count in (("J", header.jacobian_entries), ("G", header.gradient_entries)):
            if self._entries[letter] < count:
                raise cut_short(f"all the terms of {letter} segments that the header counts")

    def problem(self, objectives: Sequence[int]) -> Problem:
        header, builder = self._header, self.builder
        self._check_order()
        for name, bounds in zip(self._names, self._limits.get("b", ()), strict=True):
            builder.lower[name], builder.upper[name] = bounds
        builder.integer |= {self._names[j] for group in (*header.nonlinear_integers, header.integer) for j in group}
        for j in header.binary:
            builder.make_binary(self._names[j])
        for index in objectives:
            name = self._goal_names[index] if self._goal_names else ""
            builder.add_objective(name, self._senses[index], self._body("OG", index))
        if not objectives:
            builder.add_objective("", "minimize", constant(0))
            builder.notes.append("There is no objective, so any feasible point is optimal.")
        rounded = []
        for index, limits in enumerate(self._limits.get("r", ())):
            body, name = self._body("CJ", index), self._row_names[index] if self._row_names else ""
            with naming(self._subject("C", index)):
                if isinstance(limits, _Complement):
                    self._add_complementarity(body, limits, name)
                elif body.number is None or (miss := max(limits[0] - body.number, body.number - limits[1])) > _ROUNDING:
                    builder.add_row(body, *limits, name)
                elif miss > 0:
                    rounded.append(name or f"C{index}")
        if rounded:
            builder.notes.append(f"These constraints have no variable, and hold up to rounding: {listed(rounded)}.")
        return builder.problem(objective_variable=None)

    def _add_complementarity(self, body: RatioSum, condition: _Complement, row: str) -> None:
        """The body may be positive only at the variable's lower bound, and negative only at its upper bound."""
        name, x = self._names[condition.variable], self._variables[condition.variable]
        low, high = self.builder.lower[name], self.builder.upper[name]
        if condition.finite != (low > -inf) + 2 * (high < inf):
            raise InputError(f"this complementarity condition is about other bounds than {shortened(name)!r} has")
        if (low > -inf) != (high < inf):  # implied by the products, but relaxations would not see that
            self.builder.add_row(body, 0 if low > -inf else -inf, inf if low > -inf else 0, row)
        products = [
            functions.product(difference(x, constant(bound)), body, Budget(10 * len(body.polynomial.terms)))
            for bound in (low, high)
            if not isinstance(bound, float)
        ]
        for product in products:
            self.builder.add_row(product, -inf, 0, row)
        if not products:
            self.builder.add_row(body, 0, 0, row)

    def _check_order(self) -> None:
        """Only their places tell which variables are integers. Old releases of JuMP counted the groups another way."""
        if not any(self._header.nonlinear_integers[1:]):
            return
        linear = frozenset(self._names[self._header.nonlinear :])
        for tree in (*self._parts["C"].values(), *self._parts["O"].values()):
            if misplaced := linear & _nonlinear_variables(tree):
                raise InputError(
                    f"{shortened(min(misplaced))!r} occurs nonlinearly, but the header counts it as linear, "
                    "so it cannot be told which variables are integers"
                )

    def _body(self, letters: str, index: int) -> RatioSum:
        return total([self._parts[letter][index] for letter in letters if index in self._parts[letter]])

    def _subject(self, letter: str, index: int) -> str:
        noun, names = ("constraint", self._row_names) if letter == "C" else ("objective", self._goal_names)
        return f"the {noun} {shortened(names[index]) if names else letter + str(index)}"


def _check_is_new(key: object, known: Container[object], segment: str) -> None:
    if key in known:
        raise InputError(f"this is a second segment {segment}")


def _nonlinear_variables(value: RatioSum) -> frozenset[str]:
    terms = value.polynomial.terms
    curved = {
        m: 1 for m in terms if sum(k for x, k in m if type(x) is str) > 1 or any(type(x) is not str for x, _ in m)
    }
    return seen_through(names_in([RatioSum(Polynomial(curved), value.ratios, value.poles)]))


def _labels(file: str, ending: str, counts: Sequence[int], notes: list[str]) -> list[str]:
    """The lines of the file beside the model that has this ending. Names are a help, so a bad file is only noted."""
    stub, is_model = re.subn(r"\.nl(\.gz)?\Z", "", file, flags=re.IGNORECASE)
    if not is_model or not os.path.isfile(stub + ending):
        return []
    try:
        labels = [line.strip() for line in read_text(stub + ending).split("\n") if line.strip()]
    except InputError as error:
        notes.append(f"The names were not used from {error}.")
        return []
    if len(labels) not in counts:
        notes.append(
            f"{Path(stub + ending).name} was not used: it has {len(labels):,} names in place of {counts[0]:,}."
        )
        return []
    return labels


def _distinct(labels: Iterable[str]) -> list[str]:
    """A valid name for each label, also for one that is repeated."""
    seen: dict[str, None] = {}
    for place, label in enumerate(labels, 1):
        seen[f"{label}\n{place}" if label in seen else label] = None
    return list(valid_names(seen).values())
