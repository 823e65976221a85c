"""The walk over all pairs of a vertex of the upper image and a facet that it lies on.

Without ties, q - 1 edges and as many ridges of the facet meet at the vertex. The walk finds the other end of each such
edge, and the other facet on each such ridge. That shows it to be complete, however they were found: the facets at a
vertex are connected by its ridges, and the vertices by the edges. Unlike Benson's algorithm, it makes no facet that is
cut off later, and solves one linear program in all.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from polypareto.conic.resources import available_bytes
from polypareto.linear.exact.basis import BASIC, FREE, UPPER
from polypareto.linear.exact.cone import unit_rays
from polypareto.linear.exact.numbers import Rational
from polypareto.linear.floats.simplex import Verdict
from polypareto.linear.generators import Confirmation, Generator
from polypareto.linear.halting import Halt, check_budget
from polypareto.linear.image import Image
from polypareto.linear.oracle import Oracle
from polypareto.linear.walk.masks import Impassable
from polypareto.linear.walk.pivots import Pivots
from polypareto.linear.walk.proof import Prover
from polypareto.statuses import Stop

_MOST_QUANTITIES, _MOST_ENTRIES = 5000, 2_000_000  # the tables are dense
_BATCH = 64  # vertices, facets or ridges that share the calls of NumPy
_BYTES_A_MASK, _BYTES_A_NUMBER = 100, 500  # beside the mask's bits; for a rational of some thousand bits

Freed = tuple[int, ...]  # the bits of a vertex that one of its facets lacks


class Walk:
    """Its methods may raise Impassable, or TooDear. The points that it has by then are still feasible."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._program = oracle, oracle.solver.exact
        program, count = self._program, self._program.objectives
        if count < 2 or len(program.room) > _MOST_QUANTITIES or len(program.room) * program.height > _MOST_ENTRIES:
            raise Impassable
        self._first_goal = 1 << 2 * (program.width + program.height)
        self._queue = deque([self._start()])
        self._pivots = Pivots(oracle.program, program.room > 0)
        self._prover = Prover(program, oracle.meter, oracle.pay)
        self.points: dict[int, Generator] = {}
        self._facets: list[tuple[list[Rational], Confirmation]] = []
        self._vertices, self._edges = {self._queue[0][0]}, set[int]()
        self._seen_facets, self._unproven = set[int](), list[tuple[int, Generator]]()
        self._ridges: dict[int, int] = {}  # for each, the two bits of which its facets lack one each
        self._memory = available_bytes()

    def _start(self) -> tuple[int, Freed]:
        """The least first objective, on the facet along which all others may grow."""
        solver, count = self._oracle.solver, self._program.objectives
        verdict = solver.simplex.minimize(solver.program.costs[0])
        if verdict is not Verdict.OPTIMAL or (basis := solver.suggested()) is None or (basis.sides == FREE).any():
            raise Impassable
        held = np.flatnonzero(basis.sides != BASIC)
        goals = tuple(self._first_goal << 2 * place for place in range(count))
        return sum(1 << number for number in (2 * held + (basis.sides[held] == UPPER)).tolist()) + sum(goals), goals[1:]

    def steps(self) -> Iterator[int]:
        """Visit some vertices a step. Yields how many are waiting."""
        while self._queue:
            batch = [self._queue.popleft() for _ in range(min(len(self._queue), _BATCH))]
            points = self._prover.vertices([vertex for vertex, _ in batch])
            self.points.update(zip((vertex for vertex, _ in batch), points, strict=True))
            for (vertex, freed), point in zip(batch, points, strict=True):
                self._visit(vertex, freed, point)
            self._prove_facets()
            yield len(self._queue)

    def image(self) -> Image:
        """The upper image, once the walk has taken its last step."""
        facets, confirmations = map(list, zip(*self._facets, strict=True))
        return Image(
            list(self.points.values()), unit_rays(self._program.objectives), [], [], True, facets, confirmations
        )

    def _visit(self, vertex: int, first: Freed, point: Generator) -> None:
        self._pivots.move_to(vertex)
        leaving = {}
        for facet, freed in self._facets_at(vertex, first):
            if facet not in self._seen_facets:
                self._seen_facets.add(facet)
                self._unproven.append((facet, point))
                if len(self._unproven) >= _BATCH:
                    self._prove_facets()
            leaving.update(dict.fromkeys(freed, freed))
        # An objective's own bit leads along a unit direction, which has no other end.
        if not (bits := [bit for bit in leaving if bit < self._first_goal and vertex ^ bit not in self._edges]):
            return
        for bit, end in zip(bits, self._pivots.along_edges(bits), strict=True):
            self._edges.add(vertex ^ bit)
            if (neighbour := vertex ^ bit | end) not in self._vertices:
                self._vertices.add(neighbour)
                self._queue.append((neighbour, tuple(end if other == bit else other for other in leaving[bit])))

    def _facets_at(self, vertex: int, first: Freed) -> Iterator[tuple[int, Freed]]:
        ridges, facet = self._ridges, vertex - sum(first)
        waiting, seen, unknown = [(facet, first)], {facet}, dict[int, tuple[Freed, int]]()
        while waiting or unknown:
            crossed = []
            if waiting:
                yield (found := waiting.pop())
                facet, freed = found
                for place, bit in enumerate(freed):
                    if (pair := ridges.get(ridge := facet | bit)) is None:
                        if (other := unknown.pop(ridge, None)) is None:
                            unknown[ridge] = freed, place
                        else:  # it has been reached from both sides, and needs no ratio test
                            ridges[ridge] = bit | other[0][other[1]]
                    elif not pair & bit:  # a third facet
                        raise Impassable
                    elif ridge ^ pair ^ bit not in seen:
                        crossed.append((ridge, freed, place, pair ^ bit))
            else:
                check_budget(self._oracle.budget)
                batch = [unknown.popitem() for _ in range(min(len(unknown), _BATCH))]
                bits = self._pivots.across_ridges([known for _, known in batch])
                for (ridge, (freed, place)), bit in zip(batch, bits, strict=True):
                    ridges[ridge] = freed[place] | bit
                    crossed.append((ridge, freed, place, bit))
            for ridge, freed, place, bit in crossed:
                if (facet := ridge ^ bit) not in seen:
                    seen.add(facet)
                    waiting.append((facet, (*freed[:place], bit, *freed[place + 1 :])))

    def _prove_facets(self) -> None:
        if self._unproven:
            self._facets += self._prover.facets(*map(list, zip(*self._unproven, strict=True)))
            self._unproven = []
        program = self._program
        masks = (len(self._ridges) + len(self._edges)) * (_BYTES_A_MASK + len(program.room) // 4)
        numbers = (len(self._facets) + len(self.points)) * (program.objectives + min(program.table.shape))
        if masks + _BYTES_A_NUMBER * numbers + 8 * program.width * len(self.points) > self._memory:
            raise Halt(Stop.MEMORY_LIMIT)
