"""Zhong's Algorithm 5.3: the leader's optimum over the follower's KKT points, cut until the reply is optimal."""

from dataclasses import replace
from math import inf

from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.claims.outcome import Outcome
from polypareto.equilibria.kkt_set import NO_CUT, NO_POINT, TOO_MANY_LOOPS, KktSet, Piece
from polypareto.equilibria.tree import Solution
from polypareto.model.derived import derive, minimized, signs_of
from polypareto.model.gap import gap_unit

_SHARE = 0.9  # of the tolerance, for each relaxation; the rest is for mending the point


def solve_bilevel(region: KktSet, pieces: list[Piece], tolerance: float, loops: int) -> tuple[Outcome, list[Solution]]:
    """The optimum and the follower's reply there. Where the algorithm does not stop, the last bound alone."""
    problem, budget = derive(region.joint.problem), region.hierarchy.budget
    least, remark, solutions = -inf, TOO_MANY_LOOPS, list[Solution]()
    proof: Grounds | None = SAFE
    needs_bound = False
    for _ in range(loops):
        k = region.loops
        found = _minima(region, pieces, _SHARE * tolerance, f"P{k}", needs_bound)  # Step 1
        proof = weakest(proof, *(each.proof for each in found.values()))
        if not (found := {piece: each for piece, each in found.items() if not each.empty}):
            if solutions:  # a reply within the tolerance was cut off
                break
            remark = "No point that meets the constraints is an optimal reply of the follower."
            return Outcome.infeasible(problem, remark, proof), []
        least = max(least, _least_of(found))
        piece, best = _best_of(found, (1 - _SHARE) * tolerance)
        if not len(best.x):
            remark = best.remark or NO_POINT
            break
        replies = region.replies(best.x[0], [f"Q{k}"])  # Step 2
        parts = None if replies[0].confirms else region.cut(piece, best.x[0], replies)  # Step 3
        if parts is None and replies[0].is_within_tolerance:
            solutions = [min([*solutions, Solution(best.x[0], best.f[0], replies)], key=lambda known: known.f[0])]
            value, is_tried = float(solutions[0].f[0]), needs_bound or any(each.remark for each in found.values())
            if value - least > _SHARE * tolerance * gap_unit(value) and not is_tried:
                pieces, needs_bound = list(found), True  # only the last bound must be sharp
                continue
            remark = next((each.remark for each in found.values() if each.remark and not each.empty), "")
            break
        if parts is None or budget.is_spent():
            remark = NO_CUT
            break
        pieces = [*parts, *(other for other in found if other != piece)]
    outcome = Outcome.without_points(problem, proof=proof)
    for solution in solutions:
        outcome = outcome.with_points(problem, solution.x[None])
    if (outcome := outcome.with_bound(least, signs_of(problem)[0])).gap > tolerance:
        outcome = outcome.saying("Allow more time." if budget.is_spent() else remark)
    return outcome, solutions


def _best_of(found: dict[Piece, Outcome], tolerance: float) -> tuple[Piece, Outcome]:
    """Among ties the last piece: one without multipliers has exactly the point that K only comes near."""
    values = {piece: float(each.f.min(initial=inf)) for piece, each in found.items()}
    best = min(values.values())
    piece = [piece for piece, value in values.items() if best == inf or value <= best + tolerance * gap_unit(best)][-1]
    return piece, found[piece]


def _least_of(found: dict[Piece, Outcome]) -> float:
    return min((-inf if each.bound is None else each.bound for each in found.values() if not each.empty), default=-inf)


def _minima(
    region: KktSet, pieces: list[Piece], tolerance: float, step: str, needs_bound: bool
) -> dict[Piece, Outcome]:
    """Problem (5.11) on each piece. A later piece is left as soon as it cannot beat an earlier one."""
    (objective,), found = minimized(region.joint.problem), dict[Piece, Outcome]()
    for number, piece in enumerate(pieces):
        values = (value for each in found.values() for value in each.f[:, 0].tolist())
        enough = min((value - tolerance * gap_unit(value) for value in values), default=inf)
        name = f"{step}, piece {number + 1}" if number else step
        engine = replace(region.hierarchy, step=name, enough=enough, needs_bound=needs_bound)
        found[piece] = region.minimize(objective, piece, tolerance, engine)
    return found
