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
from polypareto.linear.faces import EfficientSet, Span
from polypareto.linear.generators import Generator
from polypareto.linear.image import ConeImage, Image
from polypareto.linear.oracle import Oracle
from polypareto.linear.solver import Solver
from polypareto.linear.walk.masks import Impassable
from polypareto.linear.walk.walker import Walk
from polypareto.model.round import Round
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
        self.faces: list[Span] | None = None  # once the points are all the efficient vertices
        self.holds_a_line = False  # the feasible set does, as far as the faces show
        self.rounds: list[Round] | None = None  # of the moment method, once it has begun

    def by_benson(self, program: ExactProgram, every_vertex: bool, tolerance: float | None) -> None:
        """The upper image. It is exact if there is no tolerance, and otherwise if that is affordable."""
        oracle = Oracle(program, self._budget, self.work, tolerance)
        # Certificates and efficient faces, which come with no tolerance, are read off Benson's cone.
        if tolerance is not None and not every_vertex and self._walk(oracle):
            return
        image = self._image(oracle, oracle.first_point())
        if not image.has_efficient_points:
            self.improving_direction = _improving_direction(image, oracle)
        self.image, self.points = image, image.points
        if every_vertex and image.has_efficient_points:
            found = EfficientSet(image, oracle)
            self.points, self.faces, self.holds_a_line = found.vertices, found.faces, bool(found.lines)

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

    def by_moments(self, program: ExactProgram, every_vertex: bool, solver: str, order: int | None) -> None:
        """Find the front from the atoms of moment programs."""
        from polypareto.linear.moment import MomentMethod, check_size  # Benson's algorithm is spared this import

        check_size(program)
        oracle = Oracle(program, self._budget, self.work, None)
        self.points = [start := oracle.first_point()]
        method = MomentMethod(oracle.solver, start.x, self._budget, self.work, solver)
        if not method.has_weights():  # outside the paper's assumptions: there is no efficient vertex to extract
            self.by_benson(program, every_vertex, None)
            return
        self.rounds = method.rounds
        try:
            self.image = image = method.run(order, every_vertex)
        finally:
            self.points = method.vertices.points or [start]
        if every_vertex:
            self.faces = method.vertices.faces(image)
        else:
            self.points = image.points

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


def _improving_direction(image: ConeImage, oracle: Oracle) -> Vector:
    """A mixture of the image's rays that improves all objectives if one does, or else some while it worsens none."""
    rays, count = image.rays, image.hull.objectives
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
