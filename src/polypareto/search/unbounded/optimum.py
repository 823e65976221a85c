"""The optimum of one objective where not even the points that beat a known one have a proven box."""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import FAR, Outcome
from polypareto.model.derived import is_closed
from polypareto.model.gap import gap_unit
from polypareto.reformulate.kkt import restrict_to_kkt
from polypareto.search.pipeline import Pipeline
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.unbounded.confinement import by_identities, confine_to_better_points
from polypareto.search.unbounded.escape import escape_outcome
from polypareto.search.unbounded.far_look import look_far
from polypareto.search.unbounded.global_bound import GlobalBound, global_bounds
from polypareto.search.unbounded.identities import holds_everywhere

_KKT_TOLERANCE = 1e-3  # the search of the KKT points only has to show that they are worse
_CLEARLY_WORSE = 10  # tolerances


def optimum_without_box(search: Pipeline, presolved: Presolved) -> Outcome:
    """By intervals, an escape curve, a bound over the whole space, or a box that is proven in another way."""
    tolerance = search.tolerance
    outcome = search.branch_and_bound(presolved)  # intervals alone may settle it
    if outcome.gap > tolerance and not outcome.empty:
        if escape := escape_outcome(presolved, search.starts):
            return escape
        look_far(presolved)
        outcome = search.branch_and_bound(presolved)
    if outcome.gap > tolerance and not outcome.empty:
        outcome = _with_global_bound(outcome, presolved, tolerance)
    if (outcome.gap > tolerance or search.every_minimizer) and (
        confined := confine_to_better_points(presolved, by_identities)
    ):
        presolved.heuristics.seed()
        return search.branch_and_bound(presolved, [confined[0]]).resting_on(confined[1])
    if search.every_minimizer and outcome.gap <= tolerance:
        outcome = outcome.saying("There may be further minimizers: no box around them could be proven.")
    return with_attainment(outcome, search, presolved)


def _with_global_bound(outcome: Outcome, presolved: Presolved, tolerance: float) -> Outcome:
    archive, sense = presolved.archive, presolved.system.senses[0]

    def room_below(found: GlobalBound) -> float | None:
        """A solver can find a finite value where there is none, so only a bound that a point meets is believed."""
        best = float(archive.upper_bounds[0, 0])
        room = 0.99 * tolerance * gap_unit(best)
        return room - (best - found.value) if abs(best - found.value) <= room < inf else None

    proven = None
    for found in global_bounds(presolved, archive.x[0] if len(archive) else None):
        presolved.heuristics.improve(found.starts, np.array([inf]))
        if (room := room_below(found)) is not None:
            least, size = found.value - 0.5 * room, max(1.0, float(np.abs(archive.x).max()))
            is_exact = holds_everywhere(presolved, least, size, attempts=[found.attempt])
            proven = found, least, SAFE if is_exact else found.grounds_for(presolved, least)
            break
    if proven is None or proven[2] != SAFE:
        look_far(presolved, along_valleys=True)
    x, f = presolved.primal.presentable(archive.x)
    outcome = replace(outcome, x=x, f=f)
    is_cut_short = presolved.context.budget.is_spent()
    if proven is not None and (proven[2] == SAFE or (room_below(proven[0]) is not None and not is_cut_short)):
        return outcome.with_bound(proven[1], sense).resting_on(proven[2]).saying()
    return outcome if outcome.bound is None else outcome.with_bound(outcome.bound * sense, sense)


def with_attainment(outcome: Outcome, search: Pipeline, presolved: Presolved, may_search: bool = True) -> Outcome:
    """For a best point that lies far out: if it beats every KKT point, and a minimizer would be one, there is none."""
    if not (len(presolved.archive) and np.abs(outcome.x).max() > FAR):
        return outcome
    outcome = replace(outcome, is_far_out=True)
    if not may_search and search.tolerance < outcome.gap < inf:  # the tree has named what holds it up
        return outcome
    restricted = restrict_to_kkt(search.problem) if may_search and search.context.has_follow_ups else None
    sense, best = presolved.system.senses[0], float(presolved.archive.f[0, 0])
    said = "The best point lies far out, so the optimum may be approached without being attained."
    if restricted is not None and restricted.qualified and is_closed(search.problem):
        kkt, worse = search.follow_up(restricted.problem, _KKT_TOLERANCE), _CLEARLY_WORSE * search.tolerance
        if kkt.empty or (kkt.bound is not None and kkt.bound * sense > best + worse * gap_unit(best)):
            outcome = replace(outcome, attained=False).resting_on(kkt.proof)
            reason = "there is no KKT point" if kkt.empty else f"no KKT point is better than {kkt.bound:.6g}"
            said = f"The optimum is not attained: {reason}, and a feasible point has the value {best * sense:.6g}."
    return outcome.saying(said, outcome.remark)
