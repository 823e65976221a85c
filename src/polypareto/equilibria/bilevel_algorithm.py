"""Zhong's Algorithm 5.3: the leader's optimum over the follower's KKT points, cut until the follower's reply is optimal."""

from dataclasses import replace
from math import inf

from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.claims.outcome import Outcome
from polypareto.equilibria.kkt_set import NO_CUT, TOO_MANY_LOOPS, KktSet, Piece
from polypareto.equilibria.tree import Solution
from polypareto.model.derived import derive, minimized, signs_of

_SHARE = 0.9  # of the tolerance, for each relaxation; the rest is for mending the point


def solve_bilevel(region: KktSet, pieces: list[Piece], tolerance: float, loops: int) -> tuple[Outcome, list[Solution]]:
    """The optimum and the follower's reply there. Where the algorithm does not stop, the last bound alone."""
    problem = derive(region.joint.problem)
    sense, outcome, remark = signs_of(problem)[0], Outcome.without_points(problem), TOO_MANY_LOOPS
    proof: Grounds | None = SAFE
    for k in range(loops):
        found = _minima(region, pieces, _SHARE * tolerance, f"P{k}")  # Step 1
        proof = weakest(proof, *(each.proof for each in found.values()))
        if not (found := {piece: each for piece, each in found.items() if not each.empty}):
            remark = "No point that meets the constraints is an optimal reply of the follower."
            return Outcome.infeasible(problem, remark, proof), []
        least = min(-inf if each.bound is None else each.bound for each in found.values())
        if least > -inf and (outcome.bound is None or least > outcome.bound * sense):
            outcome = replace(outcome, proof=proof).with_bound(least, sense)
        piece, best = min(found.items(), key=lambda pair: pair[1].f.min(initial=inf))
        remark = next((each.remark for each in found.values() if each.remark), "")
        if not len(best.x):
            break
        replies = region.replies(best.x[0], [f"Q{k}"])  # Step 2
        if replies[0].confirms:
            least = -inf if outcome.bound is None else outcome.bound * sense
            outcome = replace(outcome, proof=proof).with_points(problem, best.x).with_bound(least, sense)
            solution = Solution(best.x[0], best.f[0], replies)
            return outcome.saying(remark if outcome.gap > tolerance else ""), [solution]
        parts = region.cut(piece, best.x[0], replies)  # Step 3
        remark = NO_CUT if parts is None else TOO_MANY_LOOPS
        if parts is None or region.hierarchy.budget.is_spent():
            break
        pieces = [*parts, *(other for other in found if other != piece)]
    return outcome.saying("Allow more time." if region.hierarchy.budget.is_spent() else remark), []


def _minima(region: KktSet, pieces: list[Piece], tolerance: float, step: str) -> dict[Piece, Outcome]:
    """Problem (5.11) on each piece. A later piece is left as soon as it cannot beat an earlier one."""
    (objective,), found = minimized(region.joint.problem), dict[Piece, Outcome]()
    for number, piece in enumerate(pieces):
        reached = (each.bound for each in found.values() if each.gap <= tolerance and each.bound is not None)
        name = f"{step}, piece {number + 1}" if number else step
        engine = replace(region.hierarchy, step=name, enough=min(reached, default=inf))
        found[piece] = region.minimize(objective, piece, tolerance, engine)
    return found
