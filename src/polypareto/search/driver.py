"""The whole search for one problem: rewrite, find a box, seed, close the gap, and say what is proven."""

from math import inf

import numpy as np

from polypareto.model.problem import Problem
from polypareto.search.archive import corners_of
from polypareto.search.budget import Budget
from polypareto.search.denominators import lift_with_signs
from polypareto.search.enclosing import find_box, is_boxed
from polypareto.search.minimizers import list_minimizers
from polypareto.search.outcome import Outcome
from polypareto.search.propagation import Propagator
from polypareto.search.region import Region
from polypareto.search.scout import Scout
from polypareto.search.settings import Options, Rule
from polypareto.search.system import Bounds, System
from polypareto.search.tree import Search


def search_problem(
    problem: Problem, tolerance: float, every_minimizer: bool, options: Options, budget: Budget
) -> Outcome:
    nothing = np.zeros((0, len(problem.variables))), np.zeros((0, len(problem.objectives)))
    system = lift_with_signs(problem, options, budget)
    propagator = Propagator(system)
    enclosure = propagator.enclose(system.bounds)
    if enclosure is None:
        return Outcome(*nothing, empty=True, remark="The bounds that the constraints imply contradict each other.")
    scout = Scout(problem, system, propagator, enclosure, tolerance, budget)
    if not is_boxed(system, enclosure):
        enclosure = find_box(system, propagator, system.bounds, scout.first_point(), options, budget)
        if enclosure is None:
            return Outcome(
                *nothing, empty=True, remark="The constraints fail throughout a box that holds all solutions."
            )
        scout.focus(enclosure)
    outside = []
    if not is_boxed(system, enclosure) and (found := _box_of_better_points(scout, propagator, options, budget)):
        enclosure, outside = found[0], [found[1]]
        scout.focus(enclosure)
    scout.seed()

    root = system.bounds_within(enclosure)
    # A front closes a little inside the tolerance, so that small changes of its ranges reopen nothing.
    rule = Rule(0.99 * tolerance, 0.0) if len(system.senses) == 1 else Rule(0.98 * tolerance, 0.95 * tolerance)
    search = Search(scout, propagator, root, rule, options, budget)
    search.leaves.closed += outside
    search.run()
    outcome = _outcome(search)
    if outcome.gap > tolerance and not outcome.empty:
        outcome.remark = _obstacle(system, search)
    elif len(system.senses) > 1 and (pole := scout.pole_at_an_end()):
        outcome.remark = (
            f"The front seems to have no end where the denominator {pole} nears zero, and the gap is relative to the "
            "part that is returned. Bound the objectives to choose that part."
        )
    if every_minimizer and not outcome.empty:
        outcome.complete = False
        if system.idle:
            outcome.remark = (
                f"The minimizers are not isolated: {system.idle[0]} can take any of infinitely many values."
            )
        elif outcome.gap <= tolerance and is_boxed(system, root):
            x, outcome.complete, outcome.remark, outcome.trouble = list_minimizers(
                scout, propagator, root, options, budget
            )
            outcome.x, outcome.f = scout.presentable(x)
            outcome.set_bound(search.leaves.lower_bound(), system.senses[0])
    return outcome


def _box_of_better_points(
    scout: Scout, propagator: Propagator, options: Options, budget: Budget
) -> tuple[Bounds, Region] | None:
    """On an unbounded set, a box that holds every point that beats a known one in some objective, and the rest."""
    system, archive = scout.system, scout.archive
    scout.seed(fill=False)
    if not len(archive):
        return None
    middle = int(np.argmin(((archive.f - archive.f.min(axis=0)) / scout.units()).max(axis=1)))
    # The room above the known value gives the sets an interior, which the solver needs.
    levels = archive.f[middle] + 0.1 * archive.size_of(archive.f[middle])
    boxes = []
    for objective, level in enumerate(levels):
        bounds = system.bounds.copy()
        bounds.upper[system.objectives.start + objective] = level
        box = find_box(system, propagator, bounds, archive.x[middle], options, budget)
        if box is None or not is_boxed(system, box):
            return None
        boxes.append(box)
    hull = system.bounds_within(
        Bounds(np.min([b.lower for b in boxes], axis=0), np.max([b.upper for b in boxes], axis=0))
    )
    enclosure = propagator.enclose(hull)
    rest = system.bounds.copy()
    rest.lower[system.objectives] = levels
    return None if enclosure is None else (enclosure, Region(rest, levels, np.full(len(levels), inf)))


def _outcome(search: Search) -> Outcome:
    archive, senses, leaves = search.archive, search.system.senses, search.leaves
    x, f = search.scout.presentable(archive.x)
    outcome = Outcome(x, f, trouble=search.trouble, statistics=search.statistics, leaves=list(leaves))
    if not len(archive) and all(leaf.is_proven_empty() for leaf in leaves):
        outcome.empty, outcome.remark = True, "Every part of a box that holds all solutions is proven empty."
    elif len(senses) == 1:
        outcome.set_bound(leaves.lower_bound(), senses[0])
    elif len(archive):
        ranges = np.where(archive.units()[0] > 0, np.ptp(f, axis=0), np.maximum(1.0, np.abs(f).min(axis=0)))
        # The gap is proven for the points as they are returned, after rounding.
        outcome.gap = max(leaves.gap(corners_of(f * senses), ranges), 0.0)
        outcome.ranges = tuple(ranges.tolist())
    return outcome


def _obstacle(system: System, search: Search) -> str:
    """Why regions were left undecided, and what to try."""
    for region in search.leaves.undecided:
        unbounded = np.flatnonzero(~(region.bounds.upper - region.bounds.lower < 1e150)[: system.variables])
        if len(unbounded) and unbounded[0] < system.users_variables:
            names = ", ".join(system.names[i] for i in unbounded[unbounded < system.users_variables][:6])
            return f"No bounds could be proven for {names}. The search needs a bounded set: add bounds on them."
        if len(unbounded):
            denominator = system.quantities[system.ratios[unbounded[0] - system.users_variables, 2]]
            return f"The denominator {denominator} may vanish. Add a constraint that keeps it away from zero."
    if search.trouble == "memory limit":
        return "The next step would not fit in memory. Try fewer variables, a lower order or a larger tolerance."
    if search.trouble or search.leaves.undecided:
        return "Some regions stayed undecided at the limit of precision. Try a larger tolerance, or other units."
    return "Allow more time, or a larger tolerance."
