"""What the system (Sys-B) of Blanco, Puerto and El Haj Ben Ali proves about a list of vertices, in rationals.

At a vertex, the weights w >= 0 and duals u with sum w_j c_j = sum u_i a_i over its active constraints are a cone. The
vertex is efficient if that cone holds positive weights, and so is an edge from it whose slope such weights make zero.

The vertices span the upper image if each facet of their hull has its weights in one of these cones. They are all the
efficient vertices if no efficient edge leads out of the list, since such edges connect the efficient set. Nothing here
solves a linear program, or adds a vertex to the list.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from polypareto.linear.exact.cone import Cone, Ray, dot, unit_rays
from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import ONE, ZERO, Rational, Vector, add_multiple, stand_in, stand_ins
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.faces import Span
from polypareto.linear.generators import Confirmation, Generator, Multipliers
from polypareto.linear.hull import Hull
from polypareto.linear.image import ConeImage
from polypareto.runtime.budget import Budget

Point = tuple[Rational, ...]


class _Constraint(NamedTuple):
    """normal . x >= limit, which is `sign` times a quantity of the program and its limit."""

    quantity: int
    sign: int
    normal: list[Rational]
    limit: Rational
    is_equation: bool

    def slack(self, x: Point) -> Rational:
        return dot(self.normal, list(x)) - self.limit


class Vertex(NamedTuple):
    """An efficient vertex, with the extreme solutions of its system, whose weights add up to 1."""

    generator: Generator
    extremes: list[Multipliers]
    neighbours: list[Point]  # along its efficient edges
    rays: list[Point]  # its efficient edges that have no end


class VertexList:
    """The efficient vertices that it has been shown, of a feasible set that holds no line."""

    def __init__(self, program: ExactProgram, budget: Budget) -> None:
        self._budget, self._width = budget, program.width
        columns = [program.table.column(j, Meter(budget)) for j in range(program.width)]
        rows = [[column.get(i, ZERO) for column in columns] for i in range(program.table.shape[0])]
        self._costs = rows[program.height :]
        self._constraints = [
            _Constraint(
                quantity, -side, [-side * ONE * entry for entry in form], -side * limit, not program.room[quantity]
            )
            for quantity, form in enumerate([*unit_rays(program.width), *rows[: program.height]])
            for side in ((-1, 1) if program.room[quantity] else (-1,))
            if (limit := program.limit(quantity, side)) is not None
        ]
        self.found: dict[Point, Vertex] = {}

    @property
    def points(self) -> list[Generator]:
        return [vertex.generator for vertex in self.found.values()]

    @property
    def is_complete(self) -> bool:
        return bool(self.found) and all(x in self.found for vertex in self.found.values() for x in vertex.neighbours)

    def add_near(self, near: np.ndarray, axes: np.ndarray) -> None:
        """Add the point in which the nearest constraints meet, if it is efficient. `axes` are the units of distance."""
        normals = np.array([list(map(stand_in, c.normal)) for c in self._constraints])
        limits = np.array([stand_in(c.limit) for c in self._constraints])
        noise = 1e-12 * (np.abs(normals) @ (np.abs(near) + np.abs(axes).sum(axis=1)) + np.abs(limits))
        lengths = np.maximum(np.linalg.norm(normals @ axes, axis=1), 1e-100)
        distances = np.maximum(np.abs(normals @ near - limits) - noise, 0.0) / lengths
        basis = self._independent(self._constraints[i] for i in np.argsort(distances, kind="stable"))
        if len(basis) < self._width:
            return
        inverse = fmpq_mat([c.normal for c in basis]).inv()
        x = tuple((inverse * fmpq_mat([[c.limit] for c in basis])).entries())
        if x in self.found or any(c.slack(x) != 0 if c.is_equation else c.slack(x) < 0 for c in self._constraints):
            return
        others = [c for c in self._constraints if not c.slack(x) and not c.is_equation and c not in basis]
        edges = inverse.transpose().tolist()  # edge i leaves constraint i of the basis, and no other of these
        extremes = self._extremes(basis, others, edges)
        if self._has_positive_weights(extremes):
            generator = self._generator(x, True)._replace(multipliers=_mean(extremes))
            self.found[x] = Vertex(generator, extremes, *self._efficient_edges(x, basis, others, edges, extremes))

    def image(self) -> ConeImage | None:
        """The upper image, if the vertices' own duals prove every facet of their hull."""
        if not self.found:
            return None
        hull = Hull(self.points[0], self._budget)
        for generator in [*self.points[1:], *self._rays()]:
            if any(generator.slack(hull.cone.rays[slot]) < 0 for slot in hull.facet_slots):
                hull.add(generator)
        duals = {tuple(one.weights): one.duals for vertex in self.found.values() for one in vertex.extremes}
        for slot in hull.facet_slots:
            total = sum(weights := hull.cone.rays[slot][:-1], ZERO)
            if (own := duals.get(tuple(weight / total for weight in weights))) is None:
                return None
            of_rows = {place - self._width: total * dual for place, dual in own.items() if place >= self._width}
            hull.confirmations[slot] = Confirmation(of_rows)
        return ConeImage(hull)

    def faces(self, image: ConeImage) -> list[Span]:
        """The maximal efficient faces, from a complete list."""
        spans, points, rays = [], self.points, self._rays()
        for slots in image.efficient_faces():
            total = [*map(sum, zip(*(image.hull.cone.rays[slot] for slot in slots), strict=True))]
            vertices = [place for place, point in enumerate(points) if not point.slack(total)]
            spans.append(Span(vertices, [ray.exact or {} for ray in rays if not ray.slack(total)]))
        return spans

    def _rays(self) -> list[Generator]:
        distinct = dict.fromkeys(ray for vertex in self.found.values() for ray in vertex.rays)
        return [self._generator(ray, False) for ray in distinct]

    def _generator(self, x: Point, is_point: bool) -> Generator:
        exact = {j: entry for j, entry in enumerate(x) if entry}
        values = [dot(cost, list(x)) for cost in self._costs]
        return Generator(stand_ins(exact, self._width), exact, values, is_point, is_point)

    def _independent(self, constraints: Iterable[_Constraint]) -> list[_Constraint]:
        """The constraints that do not follow from earlier ones, with the equations first."""
        ranked = sorted(constraints, key=lambda c: not c.is_equation)
        reduced, rank = fmpq_mat([c.normal for c in ranked]).transpose().rref()
        return [ranked[next(i for i, entry in enumerate(row) if entry)] for row in reduced.tolist()[:rank]]

    def _extremes(self, basis: list[_Constraint], others: list[_Constraint], edges: list[Ray]) -> list[Multipliers]:
        """The weights and the duals of the constraints outside the basis determine those of the basis."""
        count = len(self._costs)
        rows = [[*(dot(cost, edge) for cost in self._costs), *(-dot(c.normal, edge) for c in others)] for edge in edges]
        signed = [row for row, c in zip(rows, basis, strict=True) if not c.is_equation]
        extremes = []
        for ray in self._extreme_rays(count + len(others), signed):
            if total := sum(ray[:count], ZERO):
                pairs = zip([*basis, *others], [*(dot(row, ray) for row in rows), *ray[count:]], strict=True)
                duals = {c.quantity: c.sign * dual / total for c, dual in pairs if dual}
                extremes.append(Multipliers([weight / total for weight in ray[:count]], duals))
        return extremes

    def _efficient_edges(
        self,
        x: Point,
        basis: list[_Constraint],
        others: list[_Constraint],
        edges: list[Ray],
        extremes: list[Multipliers],
    ) -> tuple[list[Point], list[Point]]:
        """The far ends of those that have one, and the directions of the rest."""
        free = [edge for edge, c in zip(edges, basis, strict=True) if not c.is_equation]
        ends, endless = [], []
        for shares in self._extreme_rays(len(free), [[dot(c.normal, edge) for edge in free] for c in others]):
            direction = [dot(shares, list(column)) for column in zip(*free, strict=True)]
            slopes = [dot(cost, direction) for cost in self._costs]
            if not self._has_positive_weights([one for one in extremes if not dot(one.weights, slopes)]):
                continue
            steps = [-c.slack(x) / rate for c in self._constraints if (rate := dot(c.normal, direction)) < 0]
            if steps:
                ends.append(tuple(start + min(steps) * entry for start, entry in zip(x, direction, strict=True)))
            else:
                endless.append(tuple(entry / max(map(abs, direction)) for entry in direction))
        return ends, endless

    def _extreme_rays(self, size: int, rows: list[Ray]) -> list[Ray]:
        """The extreme rays of the cone z >= 0, rows z >= 0."""
        if not size:
            return []
        cone = Cone(unit_rays(size), self._budget)
        for row in filter(any, rows):
            cone.cut(row)
        return [cone.rays[slot] for slot in cone.slots().tolist()]

    def _has_positive_weights(self, extremes: list[Multipliers]) -> bool:
        return all(any(one.weights[j] for one in extremes) for j in range(len(self._costs)))


def _mean(extremes: list[Multipliers]) -> Multipliers:
    duals: Vector = {}
    for one in extremes:
        add_multiple(duals, ONE / len(extremes), one.duals)
    weights = [sum(column, ZERO) / len(extremes) for column in zip(*(one.weights for one in extremes), strict=True)]
    return Multipliers(weights, duals)
