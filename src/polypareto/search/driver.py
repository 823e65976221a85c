"""The whole search for one problem: rewrite, find a box, seed, close the gap, and say what is proven."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.search.budget import Budget
from polypareto.search.denominators import lift_with_signs
from polypareto.search.enclosing import find_box, is_boxed
from polypareto.search.minimizers import list_minimizers
from polypareto.search.propagation import Propagator
from polypareto.search.region import Region
from polypareto.search.scout import Scout
from polypareto.search.system import Bounds, System
from polypareto.search.tree import Options, Rule, Search


@dataclass
class Outcome:
    """What a search established, in the user's variables and senses."""

    x: Floats
    f: Floats
    empty: bool = False  # proven to have no feasible point
    gap: float = inf
    bound: float | None = None
    ranges: Floats | None = None
    trouble: str | None = None
    remark: str = ""
    complete: bool | None = None
    statistics: Counter[str] = field(default_factory=Counter)
    leaves: list[Region] = field(default_factory=list)


def search_problem(problem: Problem, tolerance: float, every_minimizer: bool, options: Options, budget: Budget) -> Outcome:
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
            return Outcome(*nothing, empty=True, remark="The constraints fail throughout a box that holds all solutions.")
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
    search.closed += outside
    search.run()
    outcome = _outcome(search, nothing)
    if outcome.gap > tolerance and not outcome.empty:
        outcome.remark = _obstacle(system, search)
    if every_minimizer and not outcome.empty:
        outcome.complete = False
        if outcome.gap <= tolerance and is_boxed(system, root):
            x, outcome.complete, outcome.remark, outcome.trouble = list_minimizers(scout, propagator, root, options, budget)
            outcome.x, outcome.f = scout.presentable(x)
    return outcome


def _box_of_better_points(scout: Scout, propagator: Propagator, options: Options, budget: Budget) -> tuple[Bounds, Region] | None:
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
    hull = system.bounds_within(Bounds(np.min([b.lower for b in boxes], axis=0), np.max([b.upper for b in boxes], axis=0)))
    enclosure = propagator.enclose(hull)
    rest = system.bounds.copy()
    rest.lower[system.objectives] = levels
    return None if enclosure is None else (enclosure, Region(rest, levels, np.full(len(levels), inf)))


def _outcome(search: Search, nothing: tuple[Floats, Floats]) -> Outcome:
    scout, archive, senses = search.scout, search.archive, search.system.senses
    outcome = Outcome(*nothing, trouble=search.trouble, statistics=search.statistics, leaves=search.leaves())
    if len(senses) == 1 and abs(least := search.lower_bound()) < inf:
        outcome.bound = least * senses[0]
    if not len(archive):
        outcome.empty = all(leaf.is_proven_empty() for leaf in outcome.leaves)
        outcome.remark = "Every part of a box that holds all solutions is proven empty."
        return outcome
    outcome.x, outcome.f = scout.presentable(archive.x)
    f = outcome.f * senses
    outcome.ranges = np.where(archive.units()[0] > 0, np.ptp(f, axis=0), np.maximum(1.0, np.abs(f).min(axis=0)))
    if len(senses) > 1:
        # Rounding the points for display may have raised them by a trace.
        drift = float((np.abs(np.sort(f, axis=0) - np.sort(archive.f, axis=0)) / outcome.ranges).max())
        outcome.gap = max(search.gap(outcome.ranges) + drift, 0.0)
    elif outcome.bound is not None:
        least = min(least, f[0, 0])
        outcome.bound, outcome.gap = least * senses[0], (f[0, 0] - least) / outcome.ranges[0]
    return outcome


def _obstacle(system: System, search: Search) -> str:
    """Why regions were left undecided, and what to try."""
    for region in search.undecided:
        unbounded = np.flatnonzero(~(region.bounds.upper - region.bounds.lower < 1e150)[: system.variables])
        if len(unbounded) and unbounded[0] < system.users_variables:
            names = ", ".join(system.names[i] for i in unbounded[unbounded < system.users_variables][:6])
            return f"No bounds could be proven for {names}. The search needs a bounded set: add bounds on them."
        if len(unbounded):
            denominator = system.quantities[system.ratios[unbounded[0] - system.users_variables, 2]]
            return f"The denominator {denominator} may vanish. Add a constraint that keeps it away from zero."
    if search.trouble == "memory limit":
        return "The next step would not fit in memory. Try fewer variables, a lower order or a larger tolerance."
    if search.trouble or search.undecided:
        return "Some regions stayed undecided at the limit of precision. Try a larger tolerance, or other units."
    return "Allow more time, or a larger tolerance."
