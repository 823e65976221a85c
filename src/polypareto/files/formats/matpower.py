"""Reads a MATPOWER case as the optimal power flow of alternating current, with the objectives cost and losses.

The voltage of a bus is e + j f, so the power that enters a branch is quadratic, and the limit on its size is quartic.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from polypareto.algebra.numbers import Exact, from_decimal
from polypareto.algebra.polynomials.limits import check_coefficients
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError
from polypareto.files.formats.builder import Builder
from polypareto.files.formats.lines import Cursor, Limit, exact_number, limit_in, listed, placing_faults, whole_number
from polypareto.files.formats.matpower_source import Row, fields_in
from polypareto.model.problem import Problem

# The columns that each table must have, and then those that count as 0 if it lacks them.
_COLUMNS = {
    "bus": ("bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", ""),
    "gen": ("bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin", "Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max"),
    "branch": ("fbus tbus r x b rateA rateB rateC ratio angle status", "angmin angmax"),
    "gencost": ("model startup shutdown n", ""),
}
_LABELS = ("version", "baseMVA", "areas", "bus_name", "gentype", "genfuel")
_EXTENSIONS = {
    "dcline": "lines of direct current",
    "A": "further linear constraints",
    "N": "further costs",
    "if": "limits on interfaces",
    "reserves": "reserves",
    "softlims": "soft limits",
}
_REFERENCE, _ISOLATED = 3, 4  # types of buses
_PIECEWISE = 1  # a model of costs
_MOST_BUS_NUMBER, _HIGHEST_DEGREE = 10**15, 10


class _Record:
    """One row of a table, by the names of its columns."""

    def __init__(self, words: list[str], columns: list[str]) -> None:
        self._words, self.rest = dict(zip(columns, words, strict=False)), words[len(columns) :]

    def __getitem__(self, column: str) -> Exact:
        return exact_number(self._words.get(column, "0"))

    def limit(self, column: str) -> Limit:
        return limit_in(self._words.get(column, "0"))

    def whole(self, column: str, least: int = 1, most: int = _MOST_BUS_NUMBER) -> int:
        value = self[column]
        return whole_number(str(value) if value.denominator == 1 else self._words[column], column, least, most)


class _Complex(NamedTuple):
    real: Polynomial
    imaginary: Polynomial

    def times(self, real: Exact | Polynomial, imaginary: Exact | Polynomial) -> "_Complex":
        return _Complex(self.real * real - self.imaginary * imaginary, self.real * imaginary + self.imaginary * real)

    def turned(self, degrees: Exact) -> "_Complex":
        """The sine and the cosine are rounded to 15 decimals."""
        angle = math.radians(degrees % 360)
        return self.times(*(from_decimal(f"{part(angle):.15f}") for part in (math.cos, math.sin)))

    @property
    def square(self) -> Polynomial:
        """Of its size."""
        return self.real**2 + self.imaginary**2


def parse_problem(text: str, file: str = "<text>") -> Problem:
    """The problem in the text of a .m file. `file` is what messages call it."""
    with placing_faults(file) as cursor:
        return _Grid(fields_in(text, cursor), cursor).problem()


class _Grid:
    """A case that is being turned into rows. Powers are in MW and MVAr, and voltages are per unit."""

    def __init__(self, fields: dict[str, list[Row]], cursor: Cursor) -> None:
        self._fields, self._cursor, self._model = fields, cursor, Builder(())
        self._check_fields()
        cursor.line, words = fields["baseMVA"][0]
        self._base = exact_number(words[0])
        if self._base <= 0 or len(words) > 1 or fields["baseMVA"][1:]:
            raise InputError("baseMVA must be one positive number")
        self._types: dict[int, int] = {}
        self._voltages: dict[int, _Complex] = {}  # of the buses in service
        self._surpluses: dict[int, list[_Complex]] = {}  # the powers that must add up to zero at each
        self._reference_angle: Exact | None = None
        self._cost = self._losses = ZERO

    def _check_fields(self) -> None:
        self._cursor.line = None
        for name in (*_COLUMNS, "baseMVA"):
            if not self._fields.get(name):
                raise InputError(f"the case has no data in mpc.{name}, which an optimal power flow needs")
        if others := [name for name, rows in self._fields.items() if rows and name not in (*_COLUMNS, *_LABELS)]:
            self._model.notes.append(f"Fields of the case that are not applied: {listed(others)}.")
        for name in others:
            if (stem := name.partition(".")[0]) in _EXTENSIONS:
                self._cursor.line = self._fields[name][0].line
                raise InputError(f"mpc.{stem} is not supported: it states {_EXTENSIONS[stem]}")
        for line, words in self._fields.get("version", ()):
            self._cursor.line = line
            if words[0].strip("'\"") != "2":
                raise InputError("only version 2 of MATPOWER's format is read")

    def problem(self) -> Problem:
        for bus in self._records("bus"):
            self._add_bus(bus)
        if self._reference_angle is None:
            raise InputError("the case has no reference bus, which is one of type 3")
        outputs = [self._add_generator(number, unit) for number, unit in enumerate(self._records("gen"), 1)]
        if not any(outputs):
            raise InputError("no generator is in service")
        if (count := len(self._fields["gencost"])) not in (len(outputs), 2 * len(outputs)):
            raise InputError(f"mpc.gencost has {count:,} rows, and needs one or two for each of {len(outputs):,} units")
        for place, cost in enumerate(self._records("gencost")):
            if (output := outputs[place % len(outputs)]) is not None:
                self._cost += self._cost_of(output[place // len(outputs)], cost)
        for branch in self._records("branch"):
            self._add_branch(branch)
        for powers in self._surpluses.values():
            for parts in zip(*powers, strict=True):
                self._require(sum(parts, ZERO), 0, 0)
        for name, goal in (("cost", self._cost), ("losses", self._losses)):
            check_coefficients(goal)
            self._model.add_objective(name, "minimize", RatioSum(goal))
        return self._model.problem(objective_variable=None)

    def _records(self, table: str) -> Iterator[_Record]:
        needed, optional = (names.split() for names in _COLUMNS[table])
        width = len(self._fields[table][0].words)
        for line, words in self._fields[table]:
            self._cursor.line = line
            if len(words) < len(needed):
                raise InputError(f"a row of mpc.{table} needs {len(needed)} numbers, and this has {len(words):,}")
            if len(words) != width:
                raise InputError(f"this row of mpc.{table} has {len(words):,} numbers, and the first has {width:,}")
            yield _Record(words, needed + optional)
        self._cursor.line = None

    def _variable(self, name: str, low: Limit, high: Limit) -> Polynomial:
        if low == inf or high == -inf:
            raise InputError(f"an infinite limit of {name} has the wrong sign")
        self._model.lower[name], self._model.upper[name] = low, high
        return Polynomial.variable(name)

    def _require(self, body: Polynomial, low: Limit = 0, high: Limit = inf) -> None:
        check_coefficients(body)
        self._model.add_row(RatioSum(body), low, high)

    def _bus_in(self, record: _Record, column: str) -> int:
        if (number := record.whole(column)) not in self._types:
            raise InputError(f"mpc.bus has no bus {number}")
        return number

    def _add_bus(self, bus: _Record) -> None:
        if (number := bus.whole("bus")) in self._types:
            raise InputError(f"there is already a bus {number}")
        self._types[number] = kind = bus.whole("type", 1, _ISOLATED)
        if kind == _ISOLATED:
            return
        low, high = max(bus["Vmin"], 0), bus.limit("Vmax")
        if high < low:
            raise InputError("Vmax must be at least Vmin, and not negative")
        if kind == _REFERENCE and self._reference_angle is None:
            self._reference_angle = bus["Va"]
        turn = bus["Va"] - (self._reference_angle or 0) if kind == _REFERENCE else None
        ranges = [(low, high), (0, 0)] if turn == 0 else [(-high, high)] * 2
        voltage = _Complex(*(self._variable(f"{part}_{number}", *own) for part, own in zip("ef", ranges, strict=True)))
        self._require(voltage.square, low**2, high**2)
        if turn:
            along, across = voltage.turned(-turn)
            self._require(along)
            self._require(across, 0, 0)
        shunt = _Complex(voltage.square, ZERO).times(-bus["Gs"], bus["Bs"])
        self._voltages[number] = voltage
        self._surpluses[number] = [_Complex(shunt.real - bus["Pd"], shunt.imaginary - bus["Qd"])]
        self._losses -= bus["Pd"]

    def _add_generator(self, number: int, unit: _Record) -> _Complex | None:
        """Gives its output, if it is in service."""
        if (bus := self._bus_in(unit, "bus")) not in self._voltages or unit["status"] <= 0:
            return None
        p = self._variable(f"p_{number}", unit.limit("Pmin"), unit.limit("Pmax"))
        q = self._variable(f"q_{number}", unit.limit("Qmin"), unit.limit("Qmax"))
        if unit.limit("Pmin") < 0 == unit.limit("Pmax"):  # a load that can be shed, at a constant power factor
            if unit["Qmin"] and unit["Qmax"]:
                raise InputError("a unit with Pmin < 0 = Pmax is a load, and needs Qmin = 0 or Qmax = 0")
            self._require(q * unit["Pmin"] - p * (unit["Qmin"] + unit["Qmax"]), 0, 0)
        if width := unit["Pc2"] - unit["Pc1"]:
            share = (p - unit["Pc1"]) * (1 / Fraction(width))
            for sign, side in ((1, "min"), (-1, "max")):
                first, second = unit[f"Qc1{side}"], unit[f"Qc2{side}"]
                self._require((q - first - share * (second - first)) * sign)
        self._losses += p
        self._surpluses[bus].append(output := _Complex(p, q))
        return output

    def _cost_of(self, power: Polynomial, cost: _Record) -> Polynomial:
        is_piecewise = cost.whole("model", 1, 2) == _PIECEWISE
        count = 2 * cost.whole("n", 2) if is_piecewise else cost.whole("n", 0, _HIGHEST_DEGREE + 1)
        if len(cost.rest) < count:
            raise InputError(f"this cost needs {count:,} numbers after n, and has {len(cost.rest):,}")
        numbers = [exact_number(word) for word in cost.rest[:count]]
        if not is_piecewise:
            return sum((power**k * value for k, value in enumerate(reversed(numbers))), ZERO)
        (name,) = power.variables
        paid = self._variable(f"cost_{name}", -inf, inf)
        for (x, y), (next_x, next_y) in pairwise(zip(numbers[::2], numbers[1::2], strict=True)):
            if next_x <= x:
                raise InputError("the powers at the points of a piecewise-linear cost must rise")
            self._require(paid - y - (power - x) * Fraction(next_y - y, next_x - x))
        return paid

    def _add_branch(self, branch: _Record) -> None:
        """A transformer at its first end, and then a series impedance between the two halves of its charging."""
        ends = [self._bus_in(branch, column) for column in ("fbus", "tbus")]
        if not branch.whole("status", 0, 1) or any(end not in self._voltages for end in ends):
            return
        if not (size := Fraction(branch["r"] ** 2 + branch["x"] ** 2)):
            raise InputError("a branch needs an impedance, but r and x are both 0")
        if (rating := branch.limit("rateA")) < 0:
            raise InputError("rateA must not be negative")
        first, second = (self._voltages[end] for end in ends)
        self._limit_angle(first.times(second.real, -second.imaginary), branch)
        inner = first.turned(-branch["angle"]).times(1 / Fraction(branch["ratio"] or 1), 0), second
        for end, near, far in zip(ends, inner, inner[::-1], strict=True):
            series = near.times(near.real - far.real, far.imaginary - near.imaginary)
            p, q = series.times(self._base * branch["r"] / size, self._base * branch["x"] / size)
            entering = _Complex(p, q - near.square * Fraction(self._base * branch["b"], 2))
            self._surpluses[end].append(entering.times(-1, 0))
            if 0 < rating < inf:
                self._require(entering.square, -inf, rating**2)

    def _limit_angle(self, product: _Complex, branch: _Record) -> None:
        """The product has the difference of the ends' angles as its own."""
        low, high = branch.limit("angmin"), branch.limit("angmax")
        if low == high == 0 or (low <= -180 and high >= 180):
            return
        if not 0 < high - low <= 180:
            raise InputError("angmax must exceed angmin by at most 180 degrees; write -360 and 360 for no limit")
        self._require(product.turned(-branch["angmin"]).imaginary)
        self._require(-product.turned(-branch["angmax"]).imaginary)
