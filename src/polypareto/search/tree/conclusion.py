"""The statement of what a tree has proven."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import MORE_TIME, Outcome
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.model.gap import gap_units
from polypareto.reformulate.wording import why_unbounded
from polypareto.search.front.upper_bounds import local_upper_bounds
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.obstacles import obstacle


def conclude(trees: Sequence[BranchAndBound], tolerance: float) -> Outcome:
    """The outcome of trees over the same set, of which the last has come furthest."""
    tree, primal = trees[-1], trees[-1].presolved.primal
    archive, senses = primal.archive, tree.system.senses
    x, f = primal.presentable(archive.x[~archive.is_assumed])
    assumed = archive.f[archive.is_assumed] * senses
    x, f = np.pad(x, ((0, len(assumed)), (0, 0)), constant_values=np.nan), np.vstack([f, assumed])
    statistics = sum((other.statistics for other in trees if other.criteria == tree.criteria), Counter[str]())
    outcome = Outcome(x, f, proof=SAFE, stopped=tree.stopped, statistics=statistics)
    if not len(archive) and all(leaf.is_proven_empty() for leaf in tree.queue):
        return replace(outcome, empty=True, remark="Every part of a box that holds all solutions is proven empty.")
    if len(senses) == 1:
        outcome = outcome.with_bound(max(other.queue.lower_bound() for other in trees), senses[0])
    elif len(archive):
        # The gap is proven for the points as they are returned, after rounding.
        is_hurried = len(senses) > 2 and primal.budget.is_spent()
        units = primal.units_for(f, gap_units(f, archive.variation))
        upper_bounds = archive.loose_upper_bounds(f) if is_hurried else local_upper_bounds(f * senses)
        proving = [other for other in trees if other is tree or other.criteria != tree.criteria]
        gap = max(min(other.queue.gap(upper_bounds, units) for other in proving), 0.0) * (1 + 8 * ROUNDOFF)
        outcome = outcome.with_gap(gap, units)
    is_open = outcome.gap > tolerance
    if primal.tolerances is not None and outcome.gap < inf:  # the gap need not be in the units that the tree worked in
        is_open = not (tree.is_finished and tree.criteria.gap <= tolerance)
    if is_open:
        return outcome.saying(obstacle(tree))
    if len(senses) > 1 and (pole := primal.pole_at_an_end()):
        return outcome.saying(
            f"The front seems to have no end where the denominator {pole} nears zero, and the gap is relative to the "
            "part that is returned. Bound the objectives to choose that part."
        )
    return outcome


def known_so_far(presolved: Presolved) -> Outcome:
    """The outcome of a search that was broken off with no tree to speak for it: its points, and no claim."""
    why = (not presolved.is_boxed and why_unbounded(presolved.system, presolved.enclosure)) or MORE_TIME
    if not presolved.has_points:
        return Outcome.without_points(presolved.problem, why)
    archive = presolved.archive
    return Outcome(*presolved.primal.presentable(archive.x[~archive.is_assumed]), remark=why)
