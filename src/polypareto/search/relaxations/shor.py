"""The relaxation of order 1 for many variables: Shor's matrix, with the rows that it violates added in rounds."""

from math import inf

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.certificate import least_eigenvalue
from polypareto.conic.chordal import chordal_seconds, solve_chordal
from polypareto.conic.one_matrix import OneMatrix, seconds_for, solve_one_matrix, weighed
from polypareto.conic.program import Floats
from polypareto.conic.resources import available_bytes
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import Budget
from polypareto.search.node import Node
from polypareto.search.relaxations.protocol import OVERHEAD, Relaxation, Solved, Violations
from polypareto.search.relaxations.quadratics import Quadratics, sparse_rows
from polypareto.search.relaxations.quartics import Quartic, quartics_of
from polypareto.search.relaxations.shor_cuts import Cut, Cuts

_MOST_NEW, _NEW_A_VARIABLE, _MOST_CUTS = 600, 7, 3000
_IDLE = 0.03  # of the mean multiplier of the cuts: one with less is dropped
_WORTH_A_ROUND = 0.08  # of the gap
_LONGEST_FACTOR, _MOST_FACTORS = 40, 2000  # terms of a linear row that is multiplied by others, and such sides
_MOST_IMPLIED = 1500
_LARGE, _LARGEST, _SMALL_CLIQUE, _TERMS_A_VARIABLE = (
    200,
    2500,
    40,
    50,
)  # variables, where cliques serve better than one matrix
_SAMPLES = 4
_RELIABLE = 0.05


class Shor:
    """What the relaxations of one system share: its quadratic rows, and the cuts that were of use in the latest."""

    def __init__(self, system: System, budget: Budget) -> None:
        self._quartics: list[Quartic] | None = None
        self.system, self.budget, self.quadratics = system, budget, Quadratics(system)
        self.cuts: list[Cut] = []
        is_large = (
            _LARGE < system.variables < _LARGEST
            and self.quadratics.lengths.sum() < _TERMS_A_VARIABLE * system.variables
        )
        self.is_chordal = is_large and self.quadratics.largest_clique() <= _SMALL_CLIQUE
        self.latest: tuple[Node | None, float] = None, inf  # the node that was solved, and its gap
        is_bounded = (system.bounds.lower > -inf) | (system.bounds.upper < inf)
        self.rows = np.flatnonzero(is_bounded & (self.quadratics.degrees <= 2))
        self.rows = self.rows[self.rows >= system.objectives.stop]

    def add_implied_rows(self, matrix: Floats, frame: Frame) -> int:
        """Rows from the quartic ones, which a matrix in this frame breaks. Gives how many."""
        if self._quartics is None:
            self._quartics = list(quartics_of(self.system, self.quadratics.degrees))
        before, slope = len(self.rows), np.where(frame.place >= 0, frame.radius, 0.0)
        for quartic in self._quartics if len(self.quadratics.degrees) < len(self.system.rows) + _MOST_IMPLIED else ():
            if self.budget.is_spent():
                break
            own = quartic.variables
            places, change = np.append(0, np.maximum(frame.place[own] + 1, 0)), np.diag(np.append(1.0, slope[own]))
            change[1:, 0] = frame.centre[own]
            if (cut := quartic.cut(change @ matrix[np.ix_(places, places)] @ change.T)) is not None:
                self.rows = np.append(self.rows, len(self.quadratics.degrees))
                self.quadratics.add_row(own, cut)
        return len(self.rows) - before

    def seconds(self, frame: Frame) -> float:
        """The cost of the next solve, which is infinite where this relaxation does not apply."""
        size, degrees = len(frame.free) + 1, self.quadratics.degrees
        rows = size + len(self.rows) + len(self.cuts)
        entries = size + 2 * int(self.quadratics.lengths[self.rows].sum()) + 4 * len(self.cuts)
        entries += int(self.quadratics.lengths[self.system.objectives].sum())
        fits = 8 * (3 * rows**2 + 30 * size**2 + 6 * size * min(entries, size * size)) < available_bytes()
        if self.is_chordal:
            return (
                chordal_seconds(entries)
                if degrees[self.system.objectives].max() <= 2 and np.isfinite(frame.radius).all()
                else inf
            )
        is_usable = fits and degrees[self.system.objectives].max() <= 2 and np.isfinite(frame.radius).all()
        return 5 * OVERHEAD + seconds_for(size, rows, entries) if is_usable else inf


class ShorRelaxation(Relaxation):
    """All its rows say that a form in Y is at least zero, or zero, up to an error."""

    can_bound_variables = False

    def __init__(self, shor: Shor, node: Node, frame: Frame) -> None:
        self._shor, self._node, self._frame, self._size = shor, node, frame, len(frame.free) + 1
        self._lifted = shor.quadratics.lifted(frame)
        implied = np.zeros(len(self._lifted.errors) - len(shor.system.rows))
        self._take_rows(Bounds(np.append(node.bounds.lower, implied), np.append(node.bounds.upper, implied + inf)))
        self.seconds, self.sizes = (
            shor.seconds(frame),
            {"highest_order": 1, "moments": self._size * (self._size + 1) // 2},
        )
        self._is_promising = False

    def _take_rows(self, bounds: Bounds) -> None:
        """The diagonal, and the sides of the system's rows."""
        from scipy.sparse import vstack

        system, size, (forms, errors), frame = self._shor.system, self._size, self._lifted, self._frame
        is_usable, is_equation = errors < inf, bounds.lower == bounds.upper
        is_usable[: system.objectives.stop] = False
        sides = np.flatnonzero(
            np.column_stack([bounds.lower > -inf, (bounds.upper < inf) & ~is_equation]) & is_usable[:, None]
        )
        rows, signs = sides // 2, 1.0 - 2.0 * (sides % 2)
        levels, places = np.where(signs > 0, bounds.lower[rows], bounds.upper[rows]), np.arange(len(sides))
        own = (forms[rows] - sparse_rows(places, 0 * places, levels, len(sides), size)).multiply(signs[:, None]).tocsr()
        sizes = np.asarray(abs(own).sum(axis=1)).ravel()
        scales, constants = np.exp2(-np.ceil(np.log2(sizes + 1e-280))), own[:, [0]].toarray().ravel()
        errors = (errors[rows] + 4 * ROUNDOFF * sizes) * scales
        # A side that holds all over the box adds nothing, and an equation that is all error has no solution.
        kept = np.flatnonzero(np.where(is_equation[rows], errors < 1e-3, 2 * constants < sizes) & (errors < 1.0))
        own, rows, sides, errors = own.multiply(scales[:, None]).tocsr()[kept], rows[kept], sides[kept], errors[kept]
        each = np.arange(1, size)
        diagonal = sparse_rows(
            np.tile(each - 1, 2),
            np.append(0 * each, each * (size + 1)),
            np.repeat([1.0, -1.0], size - 1),
            size - 1,
            size,
        )
        self._rows, self._errors = vstack([diagonal, own]).tocsr(), np.append(np.zeros(size - 1), errors)
        self._is_equation = np.append(each >= size - frame.signs, is_equation[rows])
        is_linear = (self._shor.quadratics.degrees[rows] <= 1) & (np.diff(own.indptr) <= _LONGEST_FACTOR)
        factors, is_two_sided = own[is_linear][:, :size].toarray(), is_equation[rows][is_linear]
        factors = np.vstack([factors, -factors[is_two_sided]])
        factors[:, 0] += 2 * np.append(errors[is_linear], errors[is_linear][is_two_sided])
        box = np.column_stack([np.ones(2 * size - 2), np.kron(np.eye(size - 1), [[1.0], [-1.0]])])
        names = np.concatenate(
            [(2 * frame.free[:, None] + [0, 1]).ravel(), sides[is_linear], sides[is_linear][is_two_sided] + 1]
        )
        most = len(box) + _MOST_FACTORS
        self._cuts = Cuts(frame.free, names[:most].astype(int), np.vstack([0.5 * box, factors])[:most])

    def solve(self, upper_bound: Floats, units: Floats, gap: float, accuracy: float) -> Solved:
        """Minimize the largest (f_i - upper_bound_i) / units_i. The multipliers of these rows are the cut's weights."""
        from scipy.sparse import vstack

        shor, size, objectives = self._shor, self._size, self._shor.system.objectives
        forms, is_aimed = self._lifted.forms[objectives], bool((upper_bound < inf).any())
        centres = forms[:, [0]].toarray().ravel()
        reaches = (np.asarray(abs(forms).sum(axis=1)).ravel() - np.abs(centres) + 1e-280) / units
        chosen = np.flatnonzero(upper_bound < inf) if is_aimed else np.arange(len(units))
        starts = ((centres - upper_bound) / units if is_aimed else 0 * units)[chosen]
        # Sums of many terms rarely come near their reach, so the height is measured in a fraction of it.
        offset, scale = float((starts - reaches[chosen]).max()), float(reaches[chosen].max()) / size
        self._used = cuts = self._cuts.usable(shor.cuts)
        places = np.arange(len(chosen))
        aims = (sparse_rows(places, 0 * places, centres[chosen], len(chosen), size) - forms[chosen]).multiply(
            1 / (scale * units[chosen, None])
        )
        one = sparse_rows(places[:1], places[:1], np.ones(1), 1, size)
        rows = vstack([one, self._rows, self._cuts.forms(cuts), aims]).tocsr()
        own = rows.shape[0] - len(chosen)
        lifts, levels = np.zeros((2, rows.shape[0]))
        lifts[own:], levels[0], levels[own:] = 1.0, 1.0, (starts - offset) / scale
        is_equation = np.concatenate([[True], self._is_equation, np.zeros(len(cuts) + len(chosen), bool)])
        program, goal = OneMatrix(size, rows, lifts, levels, is_equation), (-gap - offset) / scale if is_aimed else inf

        def is_enough(value: float, multipliers: Floats) -> bool:
            if shor.budget.is_spent():
                return True
            cut = self._cut_of(program, multipliers, chosen, units, scale) if value > min(goal, 1e3 * size) else None
            return cut is not None and cut[-1] > cut[chosen] @ (
                (upper_bound - gap * units)[chosen] if is_aimed else (centres + reaches * units)
            )

        # While the gap is wide, a round only has to find the next cuts.
        before = shor.latest[1] if shor.latest[0] is self._node or len(units) > 1 else inf
        tolerance = max(accuracy, 0.0 if len(units) > 1 else 0.01 * min(before, 0.01 * scale * size)) / scale
        if shor.is_chordal:
            self._solution = solution = solve_chordal(program, min(tolerance, 0.01), shor.budget.is_spent)
        else:
            self._solution = solution = solve_one_matrix(program, min(tolerance, 0.01), is_enough)
        cut = self._cut_of(program, solution.multipliers, chosen, units, scale)
        self._weights = np.abs(solution.multipliers)
        self._curvature = (
            abs(rows[: 1 + len(self._errors)]).T @ self._weights[: 1 + len(self._errors)]
            + abs(aims).T @ self._weights[own:]
        )
        left = -(offset + scale * float(levels @ solution.multipliers))
        is_reliable = solution.error < _RELIABLE * size and cut is not None
        if is_reliable:
            has_more = self._renew_cuts(self._weights[own - len(cuts) : own])
            self._is_promising = has_more and (
                not is_aimed or left < (1 - _WORTH_A_ROUND) * before or shor.latest[0] is not self._node
            )
        shor.latest = self._node, left if is_aimed else inf
        return Solved(cut, is_reliable)

    def _cut_of(
        self, program: OneMatrix, multipliers: Floats, chosen: np.ndarray, units: Floats, scale: float
    ) -> Floats | None:
        """weights . f is at least what is left of it by the other rows, and the trace of Y is at most its size."""
        size, own, objectives = self._size, len(multipliers) - len(chosen), self._shor.system.objectives
        y, weights = np.where(program.is_equation, multipliers, np.maximum(multipliers, 0.0)), np.zeros(len(units))
        weights[chosen], y[own:] = y[own:] / units[chosen], 0.0
        forms, y = self._lifted.forms[objectives], scale * y
        upper = (forms.T @ weights).reshape(size, size)
        rest = 0.5 * (upper + upper.T) - weighed(program, y)
        rest[0, 0], centre = rest[0, 0] - (shift := float(upper[0, 0])), shift + y[0]
        terms = float((abs(forms).T @ weights).sum() + (abs(program.rows).T @ np.abs(y)).sum())
        lost = (len(y) + len(units) + 8) * ROUNDOFF * terms + np.abs(y[1 : 1 + len(self._errors)]) @ self._errors
        lost += weights[chosen] @ self._lifted.errors[objectives][chosen] - size * min(least_eigenvalue(rest), 0.0)
        value = centre - lost * (1 + 1e-9) - 4 * ROUNDOFF * abs(centre)
        return np.append(weights, value) if abs(value) < inf and 0 < weights.sum() < inf else None

    def _renew_cuts(self, weights: Floats) -> bool:
        """Keep those that the bound leans on, and add violated ones. True if there are any."""
        shor = self._shor
        kept = [self._used[k] for k in np.flatnonzero(weights * len(weights) > _IDLE * weights.sum())]
        count = min(_NEW_A_VARIABLE * self._size, _MOST_NEW, _MOST_CUTS - len(kept))
        count = 0 if shor.is_chordal else count  # they would join its cliques
        found = self._cuts.violated(self._solution.matrix, shor.quadratics.is_curved, count) if count > 0 else []
        shor.cuts = list(dict.fromkeys([*kept, *found]))
        return shor.add_implied_rows(self._solution.matrix, self._frame) > 0 or len(shor.cuts) > len(kept)

    def strengthen(self, node: Node) -> bool:
        return self._is_promising

    def starts(self, is_thorough: bool) -> Floats:
        """The mean, and points of the normal distribution with the matrix's moments: its main axis, and random ones."""
        matrix, frame = self._solution.matrix, self._frame
        variances, axes = np.linalg.eigh(matrix[1:, 1:] - np.outer(matrix[0, 1:], matrix[0, 1:]))
        draws = np.random.default_rng(len(self._used)).normal(size=(2 + _SAMPLES * is_thorough, len(variances)))
        draws[:2], draws[1, -1] = 0.0, 1.0
        draws = draws[1:2] if self._size > _LARGE else draws  # local solves are dear there
        scaled = matrix[0, 1:] + (draws * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
        points = np.tile(frame.centre, (len(scaled), 1))
        points[:, frame.free] += np.clip(scaled, -1.0, 1.0) * frame.radius[frame.free]
        return points

    def violations(self) -> Violations:
        """A variable scores by its covariances, in the products that the bound leans on."""
        matrix, system, weights = self._solution.matrix, self._shor.system, self._curvature.reshape(self._size, -1)
        misses = np.abs(matrix - np.outer(matrix[0], matrix[0])) * (weights + weights.T) * (1 - np.eye(self._size))
        position, scores = np.zeros((2, system.variables))
        variances = np.maximum(matrix.diagonal() - matrix[0] ** 2, 0.0)
        position[self._frame.free] = np.clip(matrix[0, 1:], -1, 1)
        scores[self._frame.free] = (misses.sum(axis=1) + variances * weights.diagonal())[1:]
        return Violations(position, scores + 1e-6 * scores.max() + 1e-200, np.zeros(len(system.senses)))
