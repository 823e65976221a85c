"""The efficient set in x: above each maximal efficient face of the upper image lies one of the feasible set."""

from typing import NamedTuple

import numpy as np

from polypareto.linear.exact.basis import BASIC, FREE, LOWER, UPPER, Basis, values_at
from polypareto.linear.exact.cone import Cone, unit_rays
from polypareto.linear.exact.numbers import ZERO, Rational, Vector, add_multiple, bits_of, stand_ins
from polypareto.linear.exact.simplex import Optimum, first_limit
from polypareto.linear.generators import Generator
from polypareto.linear.halting import Halt
from polypareto.linear.image import ConeImage
from polypareto.linear.oracle import Oracle
from polypareto.statuses import Stop

MOST_VERTICES_OF_A_FACE = 20_000
_MOST_NUMBERS = 30_000_000  # in the coordinates of all vertices, or of the first edges of a face


class Span(NamedTuple):
    vertices: list[int]
    directions: list[Vector]


class EfficientSet:
    """If the feasible set holds a line, it has no vertex, and one point of each smallest face stands in."""

    def __init__(self, image: ConeImage, oracle: Oracle) -> None:
        """The image must be exact."""
        rays = image.hull.cone.rays
        self._solver, self._meter, self._program = oracle.solver, oracle.meter, oracle.solver.exact
        self._numbers: dict[str, int] = {}  # of the vertices, by their digits
        self.vertices: list[Generator] = []
        # Each line changes a variable of its own by 1, which is 0 in the other lines and in the points that stand in.
        self.lines: dict[int, Vector] = {}
        # The sum of the facets around a face has just that face as its minimizers.
        sums = ([*map(sum, zip(*(rays[slot] for slot in slots), strict=True))] for slots in image.efficient_faces())
        self.faces = [self._minimizers(total[:-1]) for total in sums]

    def _minimizers(self, weights: list[Rational]) -> Span:
        optimum = self._solver.solve(weights)
        assert isinstance(optimum, Optimum)
        is_tied = (optimum.prices.slopes == 0) & (self._program.room > 0)
        basis = self._at_a_vertex(optimum.basis)
        # How far the held quantities that cost nothing move from their limits: those are coordinates on the face.
        axes = np.flatnonzero(is_tied & (np.abs(basis.sides) == 1)).tolist()
        if len(axes) ** 2 > _MOST_NUMBERS:
            raise Halt(Stop.MEMORY_LIMIT, f"An efficient face involves {len(axes):,} variables, which is too many.")
        edges = [basis.edge(axis, -int(basis.sides[axis])) for axis in axes]
        cone, vertices = self._enumerated(basis, axes, edges), []
        directions = [
            {j: sign * entry for j, entry in line.items()} for sign in (1, -1) for line in self.lines.values()
        ]
        for slot in cone.slots().tolist():
            *coordinates, mass = cone.rays[slot]
            x = dict(basis.x) if mass else {}
            for coordinate, edge in zip(coordinates, edges, strict=True):
                if coordinate:
                    self._add(x, (ZERO + coordinate) / (mass or 1), edge)
            for variable, line in self.lines.items():
                self._add(x, -x.get(variable, ZERO), line)
            if mass:
                vertices.append(self._number(x))
            else:
                directions.append(x)
        return Span(vertices, directions)

    def _at_a_vertex(self, basis: Basis) -> Basis:
        """Move each quantity that is held for want of a limit until another meets one. Along a line none does."""
        for free in np.flatnonzero(basis.sides == FREE).tolist():
            if (step := first_limit(basis, free, 1) or first_limit(basis, free, -1)) is not None:
                basis = basis.exchanged(free, step.quantity, step.side)
        self.lines = self.lines or {j: basis.edge(j, 1) for j in np.flatnonzero(basis.sides == FREE).tolist()}
        return basis

    def _enumerated(self, basis: Basis, axes: list[int], edges: list[Vector]) -> Cone:
        """The cone over the face. Its last coordinate is the mass, which is 0 for a direction."""
        program = self._program
        is_limited = np.isfinite(program.lower.rounded) | np.isfinite(program.upper.rounded)
        watched = np.append(np.array(axes, int), np.flatnonzero(is_limited & (basis.sides == BASIC)))
        slopes = [basis.quantities(edge, watched) for edge in edges]
        moving = sorted(set().union(*slopes))
        values = basis.quantities(basis.x, np.array(moving, int))
        # Equations come first, since they make the cone smaller.
        moving.sort(key=lambda quantity: program.room[quantity])
        try:
            cone = Cone(unit_rays(len(axes) + 1), self._meter.budget, MOST_VERTICES_OF_A_FACE)
            for quantity in moving:
                for side in (LOWER, UPPER):
                    if (limit := program.limit(quantity, side)) is not None and side != basis.sides[quantity]:
                        row = [*(slope.get(quantity, ZERO) for slope in slopes), values.get(quantity, ZERO) - limit]
                        self._meter.count(len(row), bits_of(row))
                        cone.cut([-side * entry for entry in row])
        except Halt as halt:
            if halt.reason == Stop.MEMORY_LIMIT:
                halt.remark = f"Listing one efficient face took more than {MOST_VERTICES_OF_A_FACE:,} vertices."
            raise
        return cone

    def _add(self, total: Vector, factor: Rational, vector: Vector) -> None:
        self._meter.count(2 * len(vector), factor.height_bits())
        add_multiple(total, factor, vector)

    def _number(self, x: Vector) -> int:
        self._meter.count(len(x), bits_of(x.values()))
        if (key := repr(sorted(x.items()))) not in self._numbers:
            if len(self.vertices) * self._program.width > _MOST_NUMBERS:
                raise Halt(Stop.MEMORY_LIMIT, f"There are more than {len(self.vertices):,} efficient vertices.")
            self._numbers[key] = len(self.vertices)
            values = values_at(self._program, x, self._meter)
            self.vertices.append(Generator(stand_ins(x, self._program.width), x, values))
        return self._numbers[key]
