"""The set U_k of Algorithms 5.3 and 6.4: everyone's constraints, the conditions (5.9) or (6.6), and the cuts so far.

The thesis assumes that every optimum is a KKT point, and that every extension stays feasible. Where that is not
proven, the set is a union of pieces, so that it holds every solution all the same:

- If a player's optimum is no KKT point, the Fritz John conditions hold with a multiplier l_j > 0 of a curved constraint
  and none for the cost. Then g_j = 0, and d_j = 0 by (5.18). Those two equations make a piece.
- A cut with premises makes a piece for each way to break them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.cuts import cuts_from
from polypareto.equilibria.expressions import derived_multipliers, given_multipliers, kkt_conditions
from polypareto.equilibria.joint_set import JointSet, as_written
from polypareto.equilibria.ratio_algorithm import Hierarchy
from polypareto.equilibria.replies import Replier, Reply
from polypareto.model.derived import condition, subproblem
from polypareto.pareto.engine import Engine
from polypareto.reformulate.elimination import eliminated

Piece = tuple[Constraint, ...]
NO_CUT = "A reply was not confirmed, and no extension of a better one makes a cut. Try the method search."
NO_POINT = "No point could be extracted. Try the method search."
TOO_MANY_LOOPS = "The cuts did not converge. Try the method search."


def pieces_of(agents: Sequence[Agent], may_vanish: bool) -> list[Piece] | None:
    """Step 0. The first piece is K. None if no expressions are found for some player."""
    choices = []
    for agent in agents:
        if (multipliers := given_multipliers(agent) or derived_multipliers(agent, may_vanish)) is None:
            return None
        found, simplified = kkt_conditions(agent, multipliers), agent.joint.simplified
        zero, signs = [simplified(h, True) for h in found.zero], map(simplified, found.nonnegative)
        own = [(*(condition(h, "==") for h in zero if h), *(condition(g) for g in signs if g))]
        for j, (side, multiplier) in enumerate(zip(agent.sides, multipliers, strict=True)):
            if not (multiplier.is_regular or agent.is_linear(j)):
                own.append(tuple(condition(simplified(h, True), "==") for h in (side.polynomial, multiplier.bottom)))
        choices.append(own)
    return [tuple(dict.fromkeys(c for part in parts for c in part)) for parts in product(*choices)]


class KktSet:
    """The steps that both algorithms take on the set."""

    def __init__(self, joint: JointSet, agents: Sequence[Agent], hierarchy: Hierarchy, judge: Engine | None) -> None:
        """The judge solves the players' own problems in the hierarchy's place."""
        self.joint, self.agents, self.hierarchy, self._judge = joint, agents, hierarchy, judge
        self.cuts: list[Constraint] = []  # that hold for every solution
        self.loops = 0  # that ended with a cut
        self._as_written = hierarchy.presolve(as_written(joint.problem))

    def minimize(self, objective: Expression, piece: Piece, tolerance: float, engine: Hierarchy) -> Outcome:
        """Step 1 on one piece. The points are checked against the constraints as they were written."""
        joint, constraints = self.joint, [*self.joint.constraints, *piece, *self.cuts]
        sliders = sorted(set().union(*(c.expression.variables for c in piece)).difference(joint.names))
        whole = subproblem(joint.problem, [objective], constraints, [*joint.names, *sliders])
        if self._as_written is None or (smaller := eliminated(whole, joint.simplified)) is None:
            return Outcome.infeasible(whole)
        found = smaller.restore(engine.minimize(smaller.problem, tolerance))
        for x in found.x[:, : len(joint.names)]:
            checked = self._as_written.verified(joint.without_noise(x))
            if checked is None:
                checked = self._as_written.verified(self._as_written.local_solver.feasible(x)[: len(x)])
            if checked is not None:
                return replace(found, x=checked[None], f=Evaluator([objective], joint.names).values(checked[None]))
        return replace(found, x=found.x[:0], f=found.f[:0])

    def replies(self, x: Floats, steps: Sequence[str]) -> tuple[Reply, ...]:
        """Step 2: problem (5.12) or (6.11) of each player, whose rounds get these names and the player's units."""
        replies = []
        for agent, step in zip(self.agents, steps, strict=True):
            engine = replace(self.hierarchy, context=self.hierarchy.context.at_order(None), step=step, rounds=[])
            replies.append(reply := Replier(agent, self._judge or engine).globally(x))
            self.hierarchy.rounds.extend(replace(r, value=r.value and r.value * reply.size) for r in engine.rounds)
        return tuple(replies)

    def cut(self, piece: Piece, x: Floats, replies: Sequence[Reply]) -> list[Piece] | None:
        """Step 3: the pieces that take this one's place. None if no cut parts x from the solutions."""
        if not (cuts := cuts_from(self.agents, x, replies, self.hierarchy.solver, len(piece))):
            return None
        if cuts[0].is_marginal and all(reply.is_within_tolerance for reply in replies):
            return None  # where a feasible set shrinks to a point, rounding leaves room for a gain of its square root
        self.loops += 1
        self.cuts += [condition(cut.inequality) for cut in cuts if not cut.premises]
        return [(*piece, *branch) for branch in cuts[0].branches()] if cuts[0].premises else [piece]
