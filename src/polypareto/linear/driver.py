"""One run of a linear method, which can say at every moment what is known."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from polypareto.linear.benson import InnerApproximation
from polypareto.linear.exact.meter import TooDear
from polypareto.linear.exact.numbers import ONE, Numbers, Vector, add_multiple
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.simplex import Optimum
from polypareto.linear.exact.table import Table
from polypareto.linear.faces import EfficientSet
from polypareto.linear.generators import Generator
from polypareto.linear.image import ConeImage, Image
from polypareto.linear.oracle import Oracle
from polypareto.linear.solver import Solver
from polypareto.linear.walk.masks import Impassable
from polypareto.linear.walk.walker import Walk
from polypareto.runtime.budget import Budget


class Findings:
    """The fields are filled as the work goes on, so they are true whenever a Halt ends it.

    The methods raise Infeasible for a program with no feasible point.
    """

    def __init__(self, budget: Budget, report: Callable[[int, int], None]) -> None:
        self._budget, self._report = budget, report
        self.work: Counter[str] = Counter()
        self.points: list[Generator] = []
        self.image: Image | None = None  # once it is finished
        self.improving_direction: Vector | None = None
        self.efficient_set: EfficientSet | None = None

    def by_benson(self, program: ExactProgram, tolerance: float | None) -> None:
        """The upper image. It is exact if there is no tolerance, and otherwise if that is affordable."""
        oracle = Oracle(program, self._budget, self.work, tolerance)
        # Certificates and efficient faces, which come with no tolerance, are read off Benson's cone.
        if tolerance is None or not self._walk(oracle):
            self._accept(self._image(oracle, oracle.first_point()))

    def _walk(self, oracle: Oracle) -> bool:
        """Whether a walk gives the upper image. It is several times faster, but ends at the first tie."""
        walk = None
        try:
            with np.errstate(all="ignore"):
                walk = Walk(oracle)
                for waiting in walk.steps():
                    self._report(len(walk.points), waiting)
        except (Impassable, TooDear):
            return False
        finally:
            self.points = [] if walk is None else list(walk.points.values())
        self.image = walk.image()
        return True

    def list_efficient_vertices(self) -> None:
        """After an exact upper image."""
        if isinstance(self.image, ConeImage) and self.image.has_efficient_points:
            self.efficient_set = EfficientSet(self.image)
            self.points = self.efficient_set.vertices

    def by_moments(self, program: ExactProgram, every_vertex: bool, solver: str, order: int | None) -> None:
        from polypareto.linear.moment import MomentMethod, check_size  # Benson's algorithm is spared this import

        check_size(program)
        oracle = Oracle(program, self._budget, self.work, None)
        start, units = oracle.first_point(), oracle.solver.units
        self.points = [start]
        method, image = MomentMethod(oracle, start.x / units, order), self._image(oracle, start)
        if image.has_efficient_points:
            efficient_set = EfficientSet(image)
            try:
                method.extract([vertex.x / units for vertex in efficient_set.vertices], solver)
            finally:
                self.points = [efficient_set.vertices[place] for place in sorted(method.found)] or [start]
        self._accept(image)
        if every_vertex and image.has_efficient_points:
            self.efficient_set, self.points = efficient_set, efficient_set.vertices

    def _image(self, oracle: Oracle, start: Generator) -> ConeImage:
        self.points, approximation = [start], None
        try:
            approximation = InnerApproximation(oracle, start)
            for open_facets in approximation.steps():
                self._report(len(approximation.generators), open_facets)
        finally:
            found = [] if approximation is None else approximation.generators
            self.points = [generator for generator in found if generator.seems_efficient] or self.points
        return ConeImage(approximation)

    def _accept(self, image: ConeImage) -> None:
        if not image.has_efficient_points:
            self.improving_direction = _improving_direction(image)
        self.image, self.points = image, image.points


def _improving_direction(image: ConeImage) -> Vector:
    """A mixture of the image's rays that improves all objectives if one does, or else some while it worsens none."""
    rays, count, oracle = image.rays, image.approximation.objectives, image.approximation.oracle
    # The rows are the objectives and their sum. The least total of the shares is sought.
    columns = [[*ray.values, sum(ray.values), ONE] for ray in rays]
    entries = [(i, j, entry) for j, column in enumerate(columns) for i, entry in enumerate(column) if entry]
    rows, places, values = zip(*entries, strict=True)
    table = Table(np.array(rows), np.array(places), Numbers.of(values), (count + 2, len(rays)))
    lower = np.append(np.zeros(len(rays)), np.full(count + 2, -np.inf))
    upper = np.concatenate([np.full(len(rays), np.inf), np.full(count, 0.0 if image.facets else -1.0), [-1.0, np.inf]])
    found = Solver(ExactProgram(table, Numbers(lower), Numbers(upper), 1), oracle.meter, oracle.work).solve([ONE])
    assert isinstance(found, Optimum)
    direction: Vector = {}
    for place, share in found.basis.x.items():
        add_multiple(direction, share, rays[place].exact or {})
    size = max(map(abs, direction.values()))
    return {j: entry / size for j, entry in direction.items()}
