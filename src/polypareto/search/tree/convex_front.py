"""Fronts of two convex quadratic objectives over a polytope, which need no splitting.

Weighted sums are solved at the normals of the chords, until each chord lies close to the tangents that their
multipliers prove (the sandwich method of Rote, Computing 48, 1992). By convexity, the points between two solutions are
feasible and no worse than their chord, so those are interpolated and only checked.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.certificate import least_eigenvalue
from polypareto.conic.program import Floats
from polypareto.conic.quadratic import Polyhedron, Quadratic
from polypareto.search.heuristics.continuation import SPACING
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.relaxations.quadratics import Quadratics
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.ends import Ends

_FEWEST, _MOST = 6, 3000  # variables
_CONVEX = 1e-10  # of the largest curvature: how far below zero the least may be proven to lie
_SAG = 0.2  # of the tolerance, between a chord and its tangent
_ON_A_BOUND = 1e-9
_NARROW = 1e-6  # of a variable's size: the least unit that the solver measures it in
_TIE = 1e-9  # of an objective's largest term
_FINEST, _FINEST_A_VARIABLE = 1e-6, 2e-8  # tolerances for which the points still fit in memory
_MOST_SOLVES = 5000
_POINTS_AT_ONCE = 2_000_000  # terms to evaluate


class _Solved(NamedTuple):
    x: Floats
    f: Floats
    multipliers: Floats | None = None


def convex_front(presolved: Presolved, criteria: TerminationCriteria) -> BranchAndBound | None:
    """A tree whose root has the cuts, or None for any other kind of problem. It is finished if they sufficed."""
    system, context = presolved.system, presolved.context
    if len(system.senses) != 2 or system.links or system.discrete.any() or not _FEWEST <= system.variables <= _MOST:
        return None
    if context.log.is_kept or context.settings.order or context.checkpoint is not None:
        return None
    quadratics = Quadratics(system)
    if (
        quadratics.degrees[system.objectives].max() > 2
        or quadratics.degrees[system.objectives.stop :].max(initial=0) > 1
    ):
        return None
    if not (program := _Program(presolved, quadratics)).is_convex:
        return None
    context.note("the front is convex: solving weighted sums")
    tree = BranchAndBound(presolved, criteria, rungs=())
    presolved.primal.tolerance = criteria.gap
    _Sandwich(presolved, program, tree).run()
    if not tree.queue.gap_of(tree.root).open_count:
        tree.queue.take()
        tree.queue.close(tree.root)
    return tree


class _Program:
    """The objectives and rows as matrices, in variables v = x / scale, where the scales are powers of two."""

    def __init__(self, presolved: Presolved, quadratics: Quadratics) -> None:
        system, n = presolved.system, presolved.system.variables
        low, high = (side[:n] for side in presolved.enclosure)
        self.scale = np.exp2(np.ceil(np.log2(np.clip(np.maximum(-low, high), 1e-50, 1e50))))
        self._low, self._high, scale = low / self.scale, high / self.scale, np.append(self.scale, 1.0)
        rows = range(system.objectives.start, system.objectives.stop)
        self._objectives = np.array([quadratics.matrix(row) * scale * scale[:, None] for row in rows])
        curvatures = self._objectives[:, :n, :n]
        self._defects = np.array([max(-least_eigenvalue(own), 0.0) if own.any() else 0.0 for own in curvatures])
        self.is_convex = bool((self._defects <= _CONVEX * np.abs(curvatures).max(axis=(1, 2))).all())
        if not self.is_convex:  # which spares the start of a solver
            return
        stop = system.objectives.stop
        forms = quadratics.linear_forms(stop) * scale
        sizes = np.exp2(np.ceil(np.log2(np.abs(forms).max(axis=1, initial=1e-100))))
        self._forms, self._sides = forms / sizes[:, None], [side[stop:] / sizes for side in system.bounds]
        # The solver works in u = (v - origin) / unit, so that a box far from zero costs it no digits.
        self._origin, self._unit = np.clip(0.0, self._low, self._high), np.maximum(self._high - self._low, _NARROW)
        slopes, at_origin = self._forms[:, :n] * self._unit, self._forms @ np.append(self._origin, 1.0)
        self._lengths = np.abs(slopes).max(axis=1, initial=1e-100)
        near = self._low - self._unit, self._high + self._unit  # a bound far outside the box would spoil the scaling
        stated = (
            np.where(np.isinf(side[:n]), side[:n], np.clip(side[:n] / self.scale, *near)) for side in system.stated
        )
        sides = (
            np.append((own - self._origin) / self._unit, (side[stop:] / sizes - at_origin) / self._lengths)
            for own, side in zip(stated, system.stated, strict=True)
        )
        self._polyhedron = Polyhedron(np.vstack([np.eye(n), slopes / self._lengths[:, None]]), *sides)

    def solve(self, weights: Floats, nearby: Floats | None) -> tuple[Floats, Floats, Floats]:
        """A point that minimizes weights . f, which should vary by about 1, a proven cut, and the multipliers."""
        u, multipliers = self._polyhedron.minimize(*self._weighted(weights), nearby)
        return self._point(u), self._cut(weights, u, multipliers), multipliers

    def end(self, objective: int) -> tuple[Floats, Floats, Floats]:
        """The same for one objective, and then the best of its minimizers in the other."""
        sizes = [max(np.abs(part).max() for part in self._weighted(own)) + 1e-100 for own in np.eye(2)]
        weights, others = np.diag(1 / np.array(sizes))[[objective, 1 - objective]]
        u, multipliers = self._polyhedron.minimize(*(first := self._weighted(weights)))
        best = self._polyhedron.best_of_ties(first, self._weighted(others), np.nan_to_num(u), multipliers)
        return self._point(u), self._cut(weights, u, multipliers), self._point(best)

    def _weighted(self, weights: Floats) -> Quadratic:
        matrix, unit = np.tensordot(weights, self._objectives, 1)[:-1], self._unit
        return matrix[:, :-1] * unit * unit[:, None], 2 * unit * (matrix @ np.append(self._origin, 1.0))

    def _in_box(self, u: Floats) -> Floats:
        return np.clip(self._origin + self._unit * np.nan_to_num(u), self._low, self._high)

    def _point(self, u: Floats) -> Floats:
        v = self._in_box(u)
        for side in (self._low, self._high):  # the solver stays a little inside
            v = np.where(np.abs(v - side) < _ON_A_BOUND * self._unit, side, v)
        return np.asarray(v * self.scale)

    def _cut(self, weights: Floats, u: Floats, multipliers: Floats) -> Floats:
        """It holds whatever the point and the multipliers are."""
        n, matrix, v = len(self.scale), np.tensordot(weights, self._objectives, 1), np.append(self._in_box(u), 1.0)
        levels = np.where(multipliers[n:] > 0, self._sides[1], self._sides[0])
        y, levels = (np.where(np.abs(levels) < inf, part, 0.0) for part in (multipliers[n:] / self._lengths, levels))
        # The tangent of the Lagrangian at v lies below it, and is least at a corner of the box.
        image = matrix @ v
        tangent = 2 * image + y @ self._forms
        least = (
            tangent[n] - v @ image - y @ levels + np.minimum(tangent[:n] * self._low, tangent[:n] * self._high).sum()
        )
        reach = np.append(np.maximum(-self._low, self._high), 1.0)
        sizes, widths = np.tensordot(weights, np.abs(self._objectives), 1), self._high - self._low
        terms = 3 * (sizes @ np.abs(v)) @ reach + np.abs(y) @ (np.abs(self._forms) @ reach + np.abs(levels))
        # The true curvature may fall short of convex by its proven defect, and by the rounding of its coefficients.
        bend = (weights @ self._defects) * (widths**2).sum() + 2 * ROUNDOFF * widths @ sizes[:n, :n] @ widths
        return np.append(weights, least - 4 * (n + len(y) + 8) * ROUNDOFF * terms - 1.01 * bend)


class _Sandwich:
    def __init__(self, presolved: Presolved, program: _Program, tree: BranchAndBound) -> None:
        self._primal, self._program, self._tree = presolved.primal, program, tree

    def run(self) -> None:
        primal, tree, archive = self._primal, self._tree, self._primal.archive
        first, last = map(self._end, range(2))
        if first is None or last is None:
            if not len(archive) or archive.is_assumed.any():
                return
            Ends(tree).settle()
            first, last = (_Solved(archive.x[k], archive.f[k]) for k in archive.f.argmin(axis=0))
        waiting, chords = [(first, last)], []
        while waiting and not primal.budget.is_spent() and tree.statistics["relaxations"] < _MOST_SOLVES:
            left, right = chord = waiting.pop(0)
            normal, units = np.maximum((right.f - left.f)[::-1] * [-1, 1], 0.0), self._units(left, right)
            if not normal.all():
                continue
            weights = normal / (normal @ units)
            middle = self._taken(
                *self._program.solve(weights, right.multipliers if left.multipliers is None else left.multipliers)
            )
            if middle is not None and weights @ (left.f - middle.f) > _SAG * tree.criteria.gap:
                waiting += [(left, middle), (middle, right)]
            else:
                chords.append(chord)
        self._fill([*chords, *waiting])

    def _units(self, left: _Solved, right: _Solved) -> Floats:
        """The least along a chord, but at least a quarter of the largest, or a zero would take all the points."""
        ends = np.broadcast_to(self._primal.units(np.array([left.f, right.f])), (2, 2))
        return np.asarray(np.maximum(ends.min(axis=0), 0.25 * ends.max(axis=0)))

    def _end(self, objective: int) -> _Solved | None:
        """Offer an end. None if only some minimizer was found, which may be poor in the other objective."""
        x, cut, best = self._program.end(objective)
        plain, end = self._taken(x, cut), self._primal.verified(best)
        if end is not None and (plain is None or cut[:2] @ (end[1] - plain.f) <= _TIE):
            self._primal.offer(end[0])
            return _Solved(*end)
        if plain is not None:
            self._primal.offer(plain.x)
        return None

    def _taken(self, x: Floats, cut: Floats, multipliers: Floats | None = None) -> _Solved | None:
        """Give the cut to the root, and check the point."""
        self._tree.statistics["relaxations"] += 1
        if np.isfinite(cut).all():
            self._tree.root.add_cut(cut)
        return None if (found := self._primal.verified(x)) is None else _Solved(*found, multipliers)

    def _fill(self, chords: list[tuple[_Solved, _Solved]]) -> None:
        primal, points = self._primal, []
        tolerance = max(primal.tolerance, _FINEST, _FINEST_A_VARIABLE * primal.system.variables)
        for left, right in chords:
            depth = 1 / (self._units(left, right) / np.maximum(np.abs(right.f - left.f), 1e-300)).sum()
            count = int(np.ceil(depth / (SPACING * tolerance)))
            points.append(left.x + np.linspace(0, 1, count + 1)[:, None] * (right.x - left.x))
        x = primal.local_solver.lifted(np.vstack([np.zeros((0, primal.system.variables)), *points]))
        for part in np.array_split(x, 1 + len(x) * len(primal.system.table.coefficient) // _POINTS_AT_ONCE):
            if len(part) and not primal.budget.is_spent():
                primal.offer_each(part, 0.0)
