"""The method of Blanco, Puerto and El Haj Ben Ali: the efficient vertices as the atoms of one moment program.

1. The relaxation of (Sys1) shows which facets the efficient set touches.
2. (SDP-N) on those facets is solved for N = 2, 3, ... An interior-point method ends in the middle of its solutions,
   where every vertex has some mass, so the moment matrix has the largest rank.
3. Once that rank is flat (Theorem 7), the atoms are the eigenvalues of the multiplication matrices.
4. Each atom is rounded to a vertex, whose weights and duals solve (Sys-B) in rationals. A rank in floating point
   cannot show that no atom is missing, but these do. If they do not, N rises further.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.optimize import linprog

from polypareto.conic.resources import available_bytes
from polypareto.conic.solution import SolverSettings, SolverStatus
from polypareto.conic.solvers import SOLVERS
from polypareto.errors import InputError
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.halfspaces import Halfspaces
from polypareto.linear.halting import Halt, check_budget, trouble
from polypareto.linear.image import ConeImage
from polypareto.linear.moment_program import OptimalitySystem, count_moments
from polypareto.linear.polytope import Chart, lean_polytope
from polypareto.linear.quotient import in_quotient
from polypareto.linear.solver import Solver
from polypareto.linear.vertex_proof import VertexList
from polypareto.model.round import Round
from polypareto.moments.measure import Measure
from polypareto.moments.program import MomentProgram, MomentSolution
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.runtime.budget import Budget
from polypareto.statuses import Stop

# The time grows with the cube of this, and is about a minute here.
MOST_MOMENTS = 2500
_MOST_VARIABLES, _MOST_CONSTRAINTS, _HIGHEST_ORDER = 40, 120, 12
_ADVICE = "the default method has no such limit"
_NO_MASS = 1e-5  # of the heaviest facet's


def check_size(program: ExactProgram) -> None:
    """Refuse, before any linear program is solved, what no removal of constraints is likely to save."""
    low, high = program.lower.rounded, program.upper.rounded
    variables, constraints = program.width, int(np.isfinite(low).sum() + (np.isfinite(high) & (low != high)).sum())
    if variables > _MOST_VARIABLES or constraints > _MOST_CONSTRAINTS:
        raise InputError(
            f"the moment method takes at most {_MOST_VARIABLES} variables and {_MOST_CONSTRAINTS} constraints, and "
            f"this problem has {variables:,} and {constraints:,}; {_ADVICE}"
        )


class MomentMethod:
    """One run, whose `vertices` and `rounds` are true whenever a Halt ends it."""

    def __init__(self, linear: Solver, feasible: np.ndarray, budget: Budget, work: Counter[str], solver: str) -> None:
        """Raises InputError if the feasible set has no vertex."""
        self._budget, self._work, self._solver, self._units = budget, work, solver, linear.units
        self._polytope = polytope = lean_polytope(Halfspaces(linear.program), feasible / linear.units, budget)
        facets, dimension = polytope.normals.shape
        if dimension and (not facets or np.linalg.matrix_rank(polytope.normals, 1e-9) < dimension):
            raise InputError(f"the moment method finds vertices, and this feasible set holds a line; {_ADVICE}")
        costs = linear.program.costs @ polytope.axes
        lengths = np.linalg.norm(costs, axis=1)
        varying = lengths > 1e-12 * linear.program.cost_sizes * np.abs(polytope.axes).max(initial=0.0)
        self._costs = costs[varying] / lengths[varying, None]
        self.vertices = VertexList(linear.exact, budget)
        self.rounds: list[Round] = []

    def has_weights(self) -> bool:
        """Whether some positive weights have a feasible dual, which they have on a polytope."""
        gradients = np.vstack([self._costs, -self._polytope.normals]).T
        if not self._costs.size:
            return True
        return bool(linprog(np.zeros(gradients.shape[1]), A_eq=gradients, b_eq=-self._costs.sum(axis=0)).status == 0)

    def run(self, order: int | None, every_vertex: bool) -> ConeImage:
        """The upper image. Raises InputError if no program is small enough, and Halt if a vertex stays missing."""
        for atoms in self._atoms(order):
            for atom in atoms[np.isfinite(atoms).all(axis=1)]:  # the others are edges that run to the horizon
                near = self._polytope.origin + self._polytope.axes @ atom
                self.vertices.add_near(self._units * near, self._units[:, None] * self._polytope.axes)
            if (self.vertices.is_complete or not every_vertex) and (image := self.vertices.image()) is not None:
                self._work["atoms"] = len(atoms)
                return image
        raise trouble(
            f"Up to order {self._work['order']}, the moment matrix gave {len(self.vertices.found)} of the efficient "
            "vertices, and there are more. The default method finds them all."
        )

    def _atoms(self, order: int | None) -> Iterator[np.ndarray]:
        """The atoms of each order whose rank is flat, in the coordinates of the polytope."""
        if not self._polytope.axes.size:  # the feasible set is one point
            yield np.zeros((1, 0))
            return
        self._orders(order, self._polytope.axes.shape[1])  # a vertex lies on at least so many facets
        chart = Chart(self._polytope, self._extremes())
        system = OptimalitySystem(chart.polytope, self._polytope.normals, self._costs)
        facets = self._touched_facets(system)
        for each in self._orders(order, len(facets)):
            program, measures = system.on_vertices(each, facets)
            solution, measure = self._solve(program, measures), measures[0]
            ranks = truncation_ranks(measure.monomials, solution.moments(measure))
            self.rounds.append(Round(each, 0.0, ranks, "vertices"))
            self._work["order"], self._work["moments"] = each, program.size().unknowns - 1
            if (atoms := solution.atoms(measure, step=1)) is not None:
                yield np.array([chart.back(atom) for atom in atoms.points])

    def _touched_facets(self, system: OptimalitySystem) -> list[int]:
        """The facets that the efficient set may touch. Where that cannot be told, all of them."""
        normals = self._polytope.normals
        every = list(range(len(normals)))
        order = next((each for each in (2, 1) if self._moments(2 * len(normals), each) <= MOST_MOMENTS), None)
        if order is None:
            return every
        program, measures = system.on_facets(order)
        solution = self._solve(program, measures)
        self.rounds.append(Round(order, 0.0, step="facets"))
        masses = np.array([solution.moments(part)[0] for part in measures[: len(every)]])
        touched: list[int] = np.flatnonzero(masses > _NO_MASS * masses.max()).tolist()
        return touched if touched and np.linalg.matrix_rank(normals[touched], 1e-9) == normals.shape[1] else every

    def _moments(self, facets: int, order: int) -> int:
        return count_moments(self._polytope.axes.shape[1], facets, len(self._costs), order)

    def _orders(self, order: int | None, facets: int) -> list[int]:
        """The orders to try with so many facets. Raises InputError if there is none."""
        wanted = range(2, _HIGHEST_ORDER + 1) if order is None else [order]
        if orders := [
            each for each in wanted if each <= _HIGHEST_ORDER and self._moments(facets, each) <= MOST_MOMENTS
        ]:
            return orders
        raise InputError(
            f"the moment program is too large: in {self._polytope.axes.shape[1]} dimensions it has at least "
            f"{self._moments(facets, wanted[0]):,} moments at order {wanted[0]}, and the limits are {MOST_MOMENTS:,} "
            f"moments and order {_HIGHEST_ORDER}; {_ADVICE}"
        )

    def _extremes(self) -> np.ndarray:
        """About where each objective is best, which tells in what part of the feasible set the front lies."""
        costs = [cost + 1e-4 * self._costs.sum(axis=0) for cost in self._costs] + list(self._polytope.normals)
        lowest = (point for cost in costs if (point := self._polytope.lowest(cost)) is not None)
        return np.array(list(islice(lowest, max(2, len(self._costs)))))

    def _solve(self, program: MomentProgram, measures: list[Measure]) -> MomentSolution:
        if program.size().bytes(self._solver) > available_bytes():
            raise Halt(Stop.MEMORY_LIMIT, f"The moment program of order {measures[0].order} would not fit in memory.")
        check_budget(self._budget)
        settings = SolverSettings(tolerance=1e-10, should_stop=self._budget.is_spent)
        solution = program.minimize(0.0, in_quotient(SOLVERS[self._solver], measures), settings)
        self._work["moment_programs"] += 1
        if solution.status is SolverStatus.STOPPED:
            check_budget(self._budget)
        return solution
