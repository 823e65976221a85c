"""The search for one solution or for all: the equilibria of a game, or the optima of a bilevel problem.

The objective is the generic definite quadratic of (6.10), which only steers. In place of the level sets of (6.34), a
small ball around each solution is cut out; a further solution on its surface shows that they are not isolated.
"""

from fractions import Fraction

import numpy as np

from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import weakest
from polypareto.claims.outcome import Outcome
from polypareto.equilibria.nodes import Node, Relaxations
from polypareto.equilibria.tree import Solution, Tree
from polypareto.model.derived import condition, expression_of
from polypareto.pareto.engine import Engine
from polypareto.reformulate.elimination import Elimination
from polypareto.search import RESOLUTION

_EFFORT_FOR_MORE = 2000  # the node limit of one search, once there is a solution
_MOST_SOLUTIONS = 500
_FINEST = 1e-7  # of a coordinate: the least radius of a ball
NOT_ISOLATED = "The solutions are not isolated, so they cannot all be listed."


class Listing(Tree):
    """The tree that looks for solutions, and cuts out each one that it finds."""

    def __init__(self, relaxations: Relaxations, engine: Engine, every: bool) -> None:
        names, rng = relaxations.joint.names, np.random.default_rng(0)
        parts = zip(
            names, rng.integers(8, 16, len(names)).tolist(), rng.integers(1, 9, len(names)).tolist(), strict=True
        )
        steering = sum(((Polynomial.variable(n) - Fraction(c, 64)) ** 2 * Fraction(w, 8) for n, w, c in parts), ZERO)
        super().__init__(relaxations, [expression_of(steering)], engine, 1e-3)
        self._every, self._endless = every, set[tuple[object, ...]]()
        self.most_effort = 16_000

    def is_done(self) -> bool:
        return super().is_done() or len(self.solutions) >= (_MOST_SOLUTIONS if self._every else 1)

    def problem(self, node: Node) -> Elimination | None:
        return None if node.faces in self._endless else super().problem(node)

    def accept(self, solution: Solution, node: Node) -> None:
        joint = self.relaxations.joint
        reach = np.maximum(RESOLUTION * joint.floor, _FINEST * np.abs(solution.x))
        reach = np.where(
            np.isin(joint.names, [*joint.problem.integer, *joint.problem.binary]), np.minimum(reach, 0.25), reach
        )
        self.most_effort = _EFFORT_FOR_MORE
        distance = min((np.linalg.norm((known.x - solution.x) / reach) for known in self.solutions), default=np.inf)
        if distance < 0.5:
            return None
        if distance < 2 and node.is_complementary:
            return None  # the node goes on by its faces, which tell a continuum from the other solutions
        if distance < 2:
            self._endless.add(node.faces)
            return self.give_up(node, NOT_ISOLATED)
        self.solutions.append(solution)
        parts = zip(self.relaxations.joint.names, solution.x.tolist(), reach.tolist(), strict=True)
        offsets = ((Polynomial.variable(n) - Fraction(f"{c:.12g}")) * (1 / Fraction(f"{r:.2g}")) for n, c, r in parts)
        ball = sum((offset * offset for offset in offsets), ZERO) - 1
        return self.restrictions.append(condition(self.relaxations.joint.simplified(ball)))

    def examine(self, node: Node, outcome: Outcome) -> bool:
        before = len(self.solutions)
        is_handled = super().examine(node, outcome)
        if not is_handled and len(self.solutions) > before:
            self.push([node])
            return True
        return is_handled

    def prove(self, node: Node, problem: Elimination, effort: int) -> None:
        nothing = np.zeros((0, len(self.relaxations.joint.names)))
        if node.is_complementary:
            outcome = self.prober.by_programs(problem, any_point=True)
        else:
            outcome = self.prober.globally(problem, nothing, nothing[:, :1], effort, any_point=True)
        self.statistics["regions"] += outcome.statistics["regions"]
        if outcome.empty:
            self.proof = weakest(self.proof, outcome.proof)
        elif not self.examine(node, outcome):
            self.go_on(node, effort, outcome.remark)

    @property
    def is_complete(self) -> bool:
        return not self.left_open and not self.waiting
