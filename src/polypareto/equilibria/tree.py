"""The search for what Algorithms 5.3 and 6.4 leave: find a point of the relaxation, ask each player, and cut or split.

A point is a solution only if it meets every player's optimality conditions and a global search confirms each reply.
Local solves come first everywhere, since a proof for a node is cheap once the best solution is known.
"""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.equilibria.cuts import Cut, cuts_from
from polypareto.equilibria.joint_set import as_written
from polypareto.equilibria.nodes import Node, Relaxations
from polypareto.equilibria.probing import Prober
from polypareto.equilibria.replies import Replier, Reply
from polypareto.model.derived import condition
from polypareto.pareto.engine import Engine
from polypareto.reformulate.elimination import Elimination
from polypareto.runtime.budget import Overdue

FIRST_EFFORT, _GROWTH = 30, 8  # in nodes of the search
_MOST_CUTS, _MOST_FAINT_CUTS = 400, 60
_INSIDE = 1e-5
_DEEPEST_MARGINAL = 8  # constraints of a node, beyond which cuts that make no sure progress are not tried


class Solution(NamedTuple):
    """A point at which every player's reply is confirmed."""

    x: Floats
    f: Floats  # of the tree's objectives
    replies: tuple[Reply, ...]


class Tree:
    """What a search for an optimum and a search for equilibria have in common."""

    def __init__(
        self, relaxations: Relaxations, objectives: Sequence[Expression], engine: Engine, tolerance: float
    ) -> None:
        self._report, engine = engine.context.report, engine.quietly()
        self.relaxations, self.objectives, self.engine = relaxations, objectives, engine
        self.prober = Prober(engine, tolerance, relaxations.joint.scale)
        self.repliers = [Replier(agent, engine) for agent in relaxations.agents]
        self.solutions: list[Solution] = []
        self.restrictions: list[Constraint] = []
        self.left_open: list[str] = []  # why, for each node that was given up
        self.proof: Grounds | None = SAFE
        self.statistics: Counter[str] = Counter()
        self.most_effort = inf
        self._n = len(relaxations.joint.names)
        self._waiting: list[tuple[int, int, Node]] = []
        self._ticket, self._faint_cuts = count(), 0
        self._as_written = engine.presolve(as_written(relaxations.joint.problem))
        self.push([relaxations.first_node(len(objectives))])

    def is_worthwhile(self, f: Floats, slightly: bool = False) -> bool:
        """Whether a solution with these values would add to the known ones."""
        return True

    def accept(self, solution: Solution, node: Node) -> None:
        self.solutions.append(solution)

    def is_done(self) -> bool:
        return self.engine.budget.is_spent()

    def prove(self, node: Node, problem: Elimination, effort: int) -> None:
        raise NotImplementedError

    def give_up(self, node: Node, why: str) -> None:
        self.left_open.append(why)

    @property
    def waiting(self) -> list[Node]:
        return [node for _, _, node in self._waiting]

    def push(self, nodes: Sequence[Node], effort: int = 0) -> None:
        """An effort of zero asks for local solves. Among equals, the last comes out first."""
        for node in nodes:
            heapq.heappush(self._waiting, (effort, -next(self._ticket), node))

    def problem(self, node: Node) -> Elimination | None:
        return self.relaxations.problem(node, self.objectives, self.restrictions)

    def run(self) -> None:
        while self._waiting and not self.is_done():
            if self._report is not None:
                self._report(inf, len(self.solutions), self.statistics["nodes"] + self.statistics["regions"])
            effort, _, node = heapq.heappop(self._waiting)
            try:
                self._process(node, effort)
            except Overdue:  # its children may wait as well, which does no harm
                self.push([node], effort)
                return

    def _process(self, node: Node, effort: int) -> None:
        if (problem := self.problem(node)) is None:
            return
        # With no box, a search cannot bound the products of a kink's weights, which a split makes linear.
        is_open = effort and not self.relaxations.splittable(node) and (self.relaxations.joint.widths == inf).any()
        if is_open and (parts := self.relaxations.split_at_kink(node)):
            self.push(parts, effort)
            return
        if effort:
            self.prove(node, problem, effort)
            return
        self.statistics["nodes"] += 1
        outcome = self.prober.locally(problem, node.start)
        if not outcome.empty and not self.examine(node, outcome):
            self.push([node], FIRST_EFFORT)

    def go_on(self, node: Node, effort: int, why: str) -> None:
        """The node was not decided with this effort."""
        if node.is_complementary:
            self.push([replace(node, is_complementary=False)])
        elif players := self.relaxations.splittable(node):
            self.push(self.relaxations.split(node, players[0], None))
        elif effort * _GROWTH <= self.most_effort:
            self.push([node], effort * _GROWTH)
        else:
            self.give_up(node, why)

    def examine(self, node: Node, outcome: Outcome) -> bool:
        """Take the node's points that are solutions. True if the node was split, cut or put back."""
        # Far-apart points first, so that a stretch of a front that needs a cut shows early.
        for place in sorted(range(len(outcome.x)), key=lambda k: f"{k:032b}"[::-1]):
            x, f = outcome.x[place, : self._n], outcome.f[place]
            is_needed = self.is_worthwhile(f)
            if (
                self.engine.budget.is_spent()
                or np.isnan(x).any()
                or not (is_needed or self.is_worthwhile(f, slightly=True))
            ):
                continue
            if players := self.relaxations.unsettled(node):
                if is_needed:
                    self._split(node, players, x)
                    return True
                continue
            if (checked := self._checked(x)) is None:
                continue
            replies = self._replies(x := checked)
            if all(reply.confirms for reply in replies):
                self.accept(Solution(x, f, replies), node)
            elif is_needed and not self.engine.budget.is_spent():
                self._cut(node, Solution(x, f, replies))
                return True
        return False

    def _checked(self, x: Floats) -> Floats | None:
        """Against the constraints as they were written, which the elimination may have missed by rounding."""
        presolved = self._as_written
        return None if presolved is None else presolved.verified(self.relaxations.joint.without_noise(x))

    def _replies(self, x: Floats) -> tuple[Reply, ...]:
        self.statistics["replies"] += len(self.repliers)
        return tuple(replier.globally(x) for replier in self.repliers)

    def _split(self, node: Node, players: Sequence[int], x: Floats) -> None:
        x = np.round(x, 15)
        for player in players:
            reply = self.repliers[player].locally(x)
            *others, node = self.relaxations.split(replace(node, start=x), player, reply)
            self.push(others)
            x = np.round(reply, 15)
        self.push([replace(node, start=x)])

    def _cut(self, node: Node, point: Solution) -> None:
        """`point` meets the optimality conditions, but is not confirmed."""
        if not any(reply.refutes for reply in point.replies):
            return self.give_up(
                node, "A player's own problem could not be solved globally. Add bounds on its variables."
            )
        if self.statistics["cuts"] >= _MOST_CUTS:
            return self.give_up(node, "The cuts did not converge. Try a larger tolerance.")
        self._faint_cuts += all(reply.is_faint for reply in point.replies if reply.refutes)
        if self._faint_cuts > _MOST_FAINT_CUTS:
            return self.give_up(
                node, "The better replies gain too little for their cuts to converge. Rescale the player's terms."
            )
        cuts = self._cuts(node, point.x, point.replies)
        if not cuts or cuts[0].is_marginal:
            if all(reply.is_within_tolerance for reply in point.replies):
                # Where a feasible set shrinks to a point, rounding leaves room for a gain of its square root.
                self.accept(point, node)
                return self.push([node])
            cuts = self._cuts_further_in(node, point.x) or cuts
        if not cuts or (cuts[0].is_marginal and len(node.constraints) > _DEEPEST_MARGINAL):
            return self.give_up(node, "A better reply was found, but no extension of it that makes a cut.")
        self.statistics["cuts"] += 1
        self.relaxations.cuts += [condition(cut.inequality) for cut in cuts if not cut.premises]
        branches = cuts[0].branches() if cuts[0].premises else [[]]
        self.push(
            [replace(node, constraints=(*node.constraints, *branch), start=point.x) for branch in reversed(branches)]
        )
        return self._try_replies(point.x, point.replies)

    def _cuts(self, node: Node, x: Floats, replies: Sequence[Reply]) -> list[Cut]:
        return cuts_from(self.relaxations.agents, x, replies, self.engine.solver, len(node.constraints))

    def _cuts_further_in(self, node: Node, x: Floats) -> list[Cut]:
        """The cuts at a point near x, further inside the branch.

        On the open edge of a branch a point may show the reply from beyond that edge, which a nearby one does not.
        """
        inside = [condition(c.expression - _INSIDE) for c in node.constraints if c.relation == ">"]
        problem = self.problem(replace(node, constraints=(*node.constraints, *inside))) if inside else None
        for near in () if problem is None else self.prober.near(problem, x).x[:1, : self._n]:
            if (checked := self._checked(near)) is not None:
                return [cut for cut in self._cuts(node, checked, self._replies(checked)) if not cut.is_marginal]
        return []

    def _try_replies(self, x: Floats, replies: Sequence[Reply]) -> None:
        """The better replies often lie next to a solution."""
        node, moved = self.relaxations.root, x + np.sum([reply.point - x for reply in replies], axis=0)
        for player, reply in enumerate(replies):
            node = self.relaxations.split(node, player, reply.point)[-1]
        if (problem := self.problem(node)) is None:
            return
        outcome = self.prober.near(problem, moved)
        for point, f in zip(outcome.x[:, : self._n], outcome.f, strict=True):
            if self.is_worthwhile(f) and not self.is_done():
                self.accept_if_confirmed(point, f, node)

    def accept_if_confirmed(self, x: Floats, f: Floats, node: Node) -> None:
        if (checked := self._checked(x)) is not None:
            replies = self._replies(checked)
            if all(reply.confirms for reply in replies):
                self.accept(Solution(checked, f, replies), node)
