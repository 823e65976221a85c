"""The outer approximation of one system, with the linear program that is kept warm from node to node."""

from math import inf

import numpy as np

from polypareto.compiled.references import Reference
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.system import Bounds, System
from polypareto.search.linear import diving, simplex
from polypareto.search.linear import records as of
from polypareto.search.linear.assembly import assembled, empty_dive
from polypareto.search.linear.formulation import Formulation
from polypareto.search.linear.simplex import AGE, COLUMNS, COST, IDLE, SIDE, UNIT, VALUE, WORK

_HUGE = 1e30  # a bound beyond it counts as none
_PULL, _FINER = 0.1, 1e-3  # of the accuracy: the cost towards a missing bound, and the accuracy with one
_SECONDS_A_STEP = 1e-9
_LONGEST_CALL = 0.2  # seconds of the cost model, since a kernel cannot look at the clock
_STEPS_A_CALL = 30_000  # what Python spends around one call of the kernel


class Outer:
    """Its `box` holds every point that the tree must account for, in the columns and then the objectives."""

    def __init__(self, system: System, enclosure: Bounds, accuracy: float, finest: float) -> None:
        """`accuracy` is the programs', in the objectives' units. No column is split below `finest` of its size."""
        tamed = Bounds(
            *(np.where(np.abs(side) < _HUGE, side, sign * inf) for side, sign in zip(enclosure, (-1, 1), strict=True))
        )
        formulation = Formulation(system, tamed)
        self.model, self.lp = model, lp = assembled(system, formulation)
        self.columns, self.objectives = n, m = int(lp.counts[COLUMNS]), len(system.senses)
        self.dive = empty_dive(lp, m)
        self.variables = slice(of.FIRST_VARIABLE, of.FIRST_VARIABLE + system.variables)
        # The quantities that are rows of the system too, and those rows.
        self.shared = np.array([*formulation.system_rows, *range(n, n + m)])
        self.system_rows = np.array([*formulation.system_rows.values(), *range(system.variables, system.variables + m)])
        self._references = [Reference(record) for record in (model, lp, self.dive)]
        self.first_cut = int(model.marks[of.FIRST_SLOT])  # among the quantities
        # The rows whose coefficients are whole numbers, and not just as floats.
        self.has_whole_coefficients = np.zeros(len(lp.lower), bool)
        self.has_whole_coefficients[model.marks[of.FIRST_POOLED] : model.marks[of.CUTOFF]] = [
            not system.rounded and all(a % 1 == 0 for j, a in row.form.items() if j != of.ONE)
            for row in formulation.rows
        ]
        lp.lower[n : n + m], lp.upper[n : n + m] = (side[system.objectives] for side in tamed)
        self.is_empty = not self.propagate()
        self.box = self.present_box()
        needs = formulation.needs(self.box[0].tolist(), self.box[1].tolist(), model.shapes[:, of.RISING].tolist())
        model.definitions[:, of.NEEDS] = np.array(needs)[model.definitions[:, of.RESULT]]
        self.fit_widths()
        # A cost that pulls a little towards a missing bound leaves a residual of a sign that the column can afford.
        self._pulls = (
            _PULL * accuracy * (np.isinf(self.box[0, :n]) * 1.0 - np.isinf(self.box[1, :n])) / lp.real[UNIT, :n]
        )
        is_open = np.isinf(self.box[:, of.FIRST_VARIABLE : n]).any()
        self.dive.settings[[of.ACCURACY, of.FINEST]] = accuracy * (_FINER if is_open else 1.0), finest
        self.restart(np.ones(m))

    @property
    def seconds(self) -> float:
        """The work so far, by the cost model."""
        return _SECONDS_A_STEP * int(self.lp.counts[WORK])

    @property
    def point(self) -> Floats:
        """The latest solution, in all columns."""
        return self.lp.real[VALUE, : self.columns]

    def steps_after(self, seconds: float) -> int:
        """What the count of work will be."""
        return int(self.lp.counts[WORK] + min(seconds, 1e6) / _SECONDS_A_STEP)

    def spend(self, seconds: float) -> None:
        """Count work that was done outside the kernel."""
        self.lp.counts[WORK] = self.steps_after(seconds)

    def begin_dive(self, box: Floats, corners: Floats, cuts: Floats, depth: int) -> None:
        """Put one node on the stack."""
        if len(corners) > len(self.dive.corners):
            room = np.zeros((count := 2 * len(corners), self.objectives))
            self.dive = self.dive._replace(corners=room, order=np.arange(count), depths=np.zeros(count))
            self._references[-1] = Reference(self.dive)
        dive, count = self.dive, len(corners)
        dive.corners[:count], dive.order[:count] = corners, np.arange(count)
        dive.boxes[0], dive.cuts[: len(cuts)], dive.facts[0] = box, cuts, 0.0
        dive.nodes[0], dive.tally[[of.TOP, of.NODES]] = (count, len(cuts), depth, -1, 0, of.FRESH), (1, 0)

    def present_box(self) -> Floats:
        return np.array([side[: self.columns + self.objectives] for side in (self.lp.lower, self.lp.upper)])

    def load(self, box: Floats) -> None:
        self.lp.lower[: box.shape[1]], self.lp.upper[: box.shape[1]] = box

    def fit_widths(self) -> None:
        """Measure the widths of nodes against the present box's."""
        widths, units = (self.box[1] - self.box[0])[: self.columns], self.lp.real[UNIT, : self.columns]
        self.dive.scores[of.ROOT_WIDTH] = np.where(widths > 0, np.minimum(widths, 2 * units), units)

    def restart(self, directions: Floats) -> None:
        """Forget the basis, and measure the height in these lengths of the objectives."""
        lp, n, m = self.lp, self.columns, self.objectives
        targets = np.arange(n + m, n + 2 * m)
        self.dive.directions[:], lp.coefficient[lp.start[targets]] = directions, -directions
        lp.whole[AGE], lp.whole[SIDE], lp.whole[SIDE, 1:n], lp.real[COST, :n] = (
            IDLE,
            simplex.INSIDE,
            simplex.ADRIFT,
            self._pulls,
        )
        working = np.arange(n if m > 1 else n + m, n + 2 * m)
        lp.whole[simplex.WORKING, : len(working)], lp.whole[AGE, working] = working, 0
        # The height is basic from the start, and stays so.
        lp.whole[[simplex.BASIC, simplex.ACTIVE], 0], lp.whole[simplex.PLACE, [of.HEIGHT, n + m]] = (
            (of.HEIGHT, n + m),
            0,
        )
        lp.whole[SIDE, n + m], lp.inverse[0, 0], lp.real[COST, of.HEIGHT] = simplex.AT_UPPER, -1 / directions[0], 1.0
        lp.counts[[simplex.SIZE, simplex.WORKING_ROWS, simplex.UPDATES]] = 1, len(working), 0

    def run(self, task: int, number: int, sign: float = 0.0) -> float:
        """One of the kernel's tasks."""
        self.lp.counts[WORK] += _STEPS_A_CALL
        self.lp.counts[simplex.LAST_WORK] = self.steps_after(_LONGEST_CALL)
        return float(diving.run(task, *self._references, number, sign))

    def propagate(self, column: int = -1) -> bool:
        """From one column that has changed, or from all. False if no point is left."""
        return self.run(diving.PROPAGATE, column) < inf

    def least(self, column: int, sign: float) -> float:
        """A proven lower bound on sign times a column, which is inf if no point is left."""
        scale = float(np.exp2(-np.rint(np.log2(self.lp.real[UNIT, column]))))
        self.lp.real[COST, : self.columns], self.lp.real[COST, column] = self._pulls, sign * scale
        return self.run(diving.MINIMIZE, column, sign * scale) / scale

    def add_row(self, columns: Indices, coefficients: Floats, low: float, high: float) -> bool:
        """Put a row that holds all over the box into the pool, if there is room."""
        lp, marks = self.lp, self.model.marks
        q, start = marks[of.END_OF_POOL], int(lp.end[marks[of.END_OF_POOL] - 1])
        if q == marks[of.FIRST_SLOT] or start + len(columns) > lp.start[marks[of.FIRST_SLOT]] or not len(columns):
            return False
        lp.start[q], lp.end[q], lp.lower[q], lp.upper[q] = start, start + len(columns), low, high
        lp.column[start : lp.end[q]], lp.coefficient[start : lp.end[q]] = columns, coefficients
        lp.real[UNIT, q], marks[of.END_OF_POOL] = np.abs(coefficients * lp.real[UNIT, columns]).max(), q + 1
        return True

    def dense_rows(self, rows: Indices) -> Floats:
        """Rows of the program as a matrix."""
        lp, matrix = self.lp, np.zeros((len(rows), self.columns))
        starts, lengths = lp.start[rows], (lp.end[rows] - lp.start[rows])
        entries = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
        matrix[np.repeat(np.arange(len(rows)), lengths), lp.column[entries]] = lp.coefficient[entries]
        return matrix
