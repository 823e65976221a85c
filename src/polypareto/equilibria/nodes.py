"""The nodes of the search. Each is an ordinary problem, and together they hold every solution."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations
from math import comb, prod

import numpy as np

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.conic.program import Floats
from polypareto.equilibria.agent import Agent, Face
from polypareto.equilibria.complementarity import complementarity_of, is_quadratic_program
from polypareto.equilibria.expressions import derived_multipliers, given_multipliers, kkt_conditions
from polypareto.equilibria.faces import Conditions, conditions_on
from polypareto.equilibria.joint_set import JointSet
from polypareto.model.derived import condition, fresh_name, subproblem
from polypareto.moments.measure import Support
from polypareto.reformulate.elimination import Elimination, eliminated
from polypareto.reformulate.wishes import sides_of

# Multiplier expressions replace a split into more faces than this, if their relaxation takes less than these seconds.
_MOST_FACES, _MOST_SECONDS = 30, 0.3
_MANY_FACES = 200  # of all players together, beyond which quadratic programs are left to the tree of linear programs


@dataclass(frozen=True, eq=False)
class Node:
    """The solutions at which each player's constraints are active as its face says."""

    faces: tuple[Face, ...]
    constraints: tuple[Constraint, ...] = ()  # from disjunctions
    start: Floats | None = field(default=None, repr=False)
    is_complementary: bool = False  # it has every multiplier as a variable, and its search splits the faces

    def on(self, player: int, face: Face) -> "Node":
        return replace(self, faces=(*self.faces[:player], face, *self.faces[player + 1 :]))


def _faces_of(agent: Agent) -> int:
    return sum(comb(len(agent.undecided(Face())), k) for k in range(len(agent.names) + 1))


class Relaxations:
    """Turns nodes into ordinary problems, by the players' optimality conditions."""

    def __init__(self, joint: JointSet, agents: Sequence[Agent]) -> None:
        self.joint, self.agents = joint, agents
        self.root = Node((Face(),) * len(agents))
        self.cuts: list[Constraint] = []  # that hold for every solution
        self._conditions = cache(self._conditions_on)
        self._expressions = cache(self._by_expressions)

    def problem(self, node: Node, objectives: Sequence[Expression], also: Sequence[Constraint]) -> Elimination | None:
        """The node's relaxed problem with these objectives, or None if the node plainly holds no solution."""
        found = [self._conditions(player, face, node.is_complementary) for player, face in enumerate(node.faces)]
        if None in found:
            return None
        parts = [part for part in found if part is not None]
        sliders = sorted(set().union(*(c.expression.variables for c in node.constraints)).difference(self.joint.names))
        names = [*self.joint.names, *(name for _, own in parts for name in own), *sliders]
        conditions = (c for part, _ in parts for c in part)
        constraints = [*self.joint.constraints, *conditions, *self.cuts, *node.constraints, *also]
        whole = subproblem(self.joint.problem, objectives, constraints, names)
        return Elimination(whole, whole, {}) if node.is_complementary else eliminated(whole, self.joint.simplified)

    def first_node(self, objectives: int) -> Node:
        """The root, in the form that suits a search for this many objectives."""
        is_linear = objectives == 1 and all(map(is_quadratic_program, self.agents))
        return replace(self.root, is_complementary=is_linear and prod(map(_faces_of, self.agents)) > _MANY_FACES)

    def splittable(self, node: Node) -> list[int]:
        if node.is_complementary:
            return []
        return [player for player, face in enumerate(node.faces) if self.agents[player].undecided(face)]

    def unsettled(self, node: Node) -> list[int]:
        """The players whose optimality conditions the node does not hold in full."""
        return [k for k in self.splittable(node) if node.faces[k] != Face() or self._expressions(k) is None]

    def split(self, node: Node, player: int, guide: Floats | None) -> list[Node]:
        """Nodes that together replace this one. With a reply as the guide, the last has the face of that reply."""
        agent, (active, released, _) = self.agents[player], node.faces[player]
        undecided = agent.undecided(node.faces[player])
        support = [] if guide is None else agent.support_at(guide, [*active, *undecided])
        children = []
        for j in sorted(undecided, key=lambda j: j not in support)[: 1 if guide is None else None]:
            taken, left = Face(active | {j}, released), Face(active, released | {j})
            children.append(node.on(player, left if j in support else taken))
            active, released, _ = taken if j in support else left
        return [*children, node.on(player, Face(active, released))]

    def split_at_kink(self, node: Node) -> list[Node]:
        """A node for each set of pieces that may be largest at the next kink. None is left if the list is empty."""
        for player, (agent, face) in enumerate(zip(self.agents, node.faces, strict=True)):
            for kink in agent.gradients.kinks[len(face.ties) :][:1]:
                pieces = range(len(sides_of(kink)))
                sets = (tied for count in pieces for tied in combinations(pieces, count + 1))
                return [node.on(player, face._replace(ties=(*face.ties, tied))) for tied in sets]
        return []

    def _conditions_on(
        self, player: int, face: Face, is_complementary: bool
    ) -> tuple[list[Constraint], tuple[str, ...]] | None:
        agent, stem = self.agents[player], f"{fresh_name(self.joint.problem, 'multiplier')}{player}_"
        if is_complementary:
            found: Conditions | None = complementarity_of(agent, stem)
        else:
            found = self._expressions(player) if face == Face() else None
        if (found := found or conditions_on(agent, face, stem)) is None:
            return None
        zero = dict.fromkeys(self.joint.simplified(p, is_equation=True) for p in found.zero)
        nonnegative = dict.fromkeys(map(self.joint.simplified, found.nonnegative))
        if any(p and not p.degree for p in zero) or any(p.constant_term < 0 and not p.degree for p in nonnegative):
            return None
        constraints = [condition(p, "==") for p in zero if p.degree] + [condition(p) for p in nonnegative if p.degree]
        return constraints, found.multipliers

    def _by_expressions(self, player: int) -> Conditions | None:
        agent = self.agents[player]
        if not agent.is_rational:
            return None
        if (given := given_multipliers(agent)) is not None:
            return kkt_conditions(agent, given)
        if _faces_of(agent) <= _MOST_FACES or not self._fits(2):
            return None
        # A linear cost leaves few faces open, and each of them is a linear program.
        if not np.any([part.degree for part in agent.gradient]) or (derived := derived_multipliers(agent)) is None:
            return None
        conditions = kkt_conditions(agent, derived)
        return conditions if self._fits((conditions.degree + 1) // 2) else None

    def _fits(self, order: int) -> bool:
        return Support(self.joint.names).size(order).seconds() < _MOST_SECONDS
