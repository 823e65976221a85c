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
from polypareto.conic.quadratic import Polyhedron
from polypareto.search.heuristics.continuation import SPACING
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.relaxations.quadratics import Quadratics
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria

_FEWEST, _MOST = 6, 3000  # variables
_CONVEX = 1e-10  # of the largest curvature: how far below zero the least may be proven to lie
_SAG = 0.2  # of the tolerance, between a chord and its tangent
_ON_A_BOUND = 1e-9
_TIE_BREAK = 1e-7
_MOST_SOLVES = 5000
_POINTS_AT_ONCE = 2_000_000  # terms to evaluate


class _Solved(NamedTuple):
    x: Floats
    f: Floats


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
        stop = system.objectives.stop
        forms = quadratics.linear_forms(stop) * scale
        sizes = np.exp2(np.ceil(np.log2(np.abs(forms).max(axis=1, initial=1e-100))))
        self._forms, self._sides = forms / sizes[:, None], [side[stop:] / sizes for side in system.bounds]
        stated = (side[:n] / self.scale for side in system.stated)
        sides = (np.append(own, side - self._forms[:, n]) for own, side in zip(stated, self._sides, strict=True))
        self._polyhedron = Polyhedron(np.vstack([np.eye(n), self._forms[:, :n]]), *sides)

    def solve(self, weights: Floats) -> tuple[Floats, float]:
        """A point, and a proven bound on weights . f, which should vary by about 1."""
        n, matrix = len(self.scale), np.tensordot(weights, self._objectives, 1)
        v, multipliers = self._polyhedron.minimize(matrix[:n, :n], 2 * matrix[n, :n])
        v = np.append(np.clip(np.nan_to_num(v), self._low, self._high), 1.0)
        levels = np.where(multipliers[n:] > 0, self._sides[1], self._sides[0])
        y, levels = (np.where(np.abs(levels) < inf, part, 0.0) for part in (multipliers[n:], levels))
        # The tangent of the Lagrangian at v lies below it, and is least at a corner of the box.
        image = matrix @ v
        tangent = 2 * image + y @ self._forms
        least = (
            tangent[n] - v @ image - y @ levels + np.minimum(tangent[:n] * self._low, tangent[:n] * self._high).sum()
        )
        reach = np.append(np.maximum(-self._low, self._high), 1.0)
        terms = 3 * weights @ (np.abs(self._objectives) @ reach @ reach) + np.abs(y) @ (
            np.abs(self._forms) @ reach + np.abs(levels)
        )
        lost = (
            4 * (n + len(y) + 8) * ROUNDOFF * terms
            + 1.01 * (weights @ self._defects) * ((self._high - self._low) ** 2).sum()
        )
        for side in (self._low, self._high):  # the solver stays a little inside
            v[:n] = np.where(np.abs(v[:n] - side) < _ON_A_BOUND, side, v[:n])
        return v[:n] * self.scale, float(least - lost)

    @property
    def sizes(self) -> Floats:
        """Of each objective's largest term."""
        return np.asarray(np.abs(self._objectives[:, :-1]).max(axis=(1, 2)) + 1e-100)


class _Sandwich:
    def __init__(self, presolved: Presolved, program: _Program, tree: BranchAndBound) -> None:
        self._primal, self._program, self._tree = presolved.primal, program, tree

    def run(self) -> None:
        primal, tree, each = self._primal, self._tree, np.eye(2)
        ends = [self._solved(weights / self._program.sizes) for weights in each]
        if ends[0] is None or ends[1] is None:
            return
        # An optimum of one objective may be poor in the other, and only now are their sizes known.
        ranges = np.abs(ends[0].f - ends[1].f) + primal.archive.noise(ends[0].f) + 1e-100
        first, last = (
            self._solved((weights + _TIE_BREAK) / ranges) or end for weights, end in zip(each, ends, strict=True) if end
        )
        waiting, chords = [(first, last)], []
        while waiting and not primal.budget.is_spent() and tree.statistics["relaxations"] < _MOST_SOLVES:
            left, right = chord = waiting.pop(0)
            normal, units = np.maximum((right.f - left.f)[::-1] * [-1, 1], 0.0), primal.units()
            if not normal.all():
                continue
            weights = normal / (normal @ units)
            middle = self._solved(weights, is_offered=False)
            if middle is not None and weights @ (left.f - middle.f) > _SAG * tree.criteria.gap:
                waiting += [(left, middle), (middle, right)]
            else:
                chords.append(chord)
        self._fill([*chords, *waiting])

    def _solved(self, weights: Floats, is_offered: bool = True) -> _Solved | None:
        x, least = self._program.solve(weights)
        self._tree.statistics["relaxations"] += 1
        if abs(least) < inf:
            self._tree.root.add_cut(np.append(weights, least))
        if (found := self._primal.verified(x)) is not None and is_offered:
            self._primal.offer(found[0])
        return None if found is None else _Solved(*found)

    def _fill(self, chords: list[tuple[_Solved, _Solved]]) -> None:
        primal, points = self._primal, []
        for left, right in chords:
            depth = 1 / (primal.units() / np.maximum(np.abs(right.f - left.f), 1e-300)).sum()
            count = int(np.ceil(depth / (SPACING * primal.tolerance)))
            points.append(left.x + np.linspace(0, 1, count + 1)[:, None] * (right.x - left.x))
        x = primal.local_solver.lifted(np.vstack([np.zeros((0, primal.system.variables)), *points]))
        for part in np.array_split(x, 1 + len(x) * len(primal.system.table.coefficient) // _POINTS_AT_ONCE):
            if len(part) and not primal.budget.is_spent():
                primal.offer_each(part, 0.0)
