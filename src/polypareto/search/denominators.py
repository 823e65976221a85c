"""Proven ranges of a problem's denominators, which decide how its ratios are rewritten."""

from math import inf

import numpy as np

from polypareto.algebra.polynomial import Polynomial
from polypareto.model.problem import Objective, Problem
from polypareto.search.budget import Budget
from polypareto.search.derived import expression_of
from polypareto.search.enclosing import find_box, is_boxed
from polypareto.search.propagation import Propagator
from polypareto.search.scout import Scout
from polypareto.search.settings import Options, Rule
from polypareto.search.system import Interval, System, lift
from polypareto.search.tree import Search

# A sign that takes more regions than this to prove is left to the main search, which splits on it.
_MOST_REGIONS = 100


def lift_with_signs(problem: Problem, options: Options, budget: Budget) -> System:
    system = lift(problem)
    if not len(system.ratios) or (enclosure := Propagator(system).enclose(system.bounds)) is None:
        return system
    ranges: dict[Polynomial, Interval] = {}
    for number in np.unique(system.ratios[:, 2]).tolist():
        denominator, low, high = system.quantities[number], enclosure.lower[number], enclosure.upper[number]
        if low <= 0 <= high and (least := _positive_bound(problem, denominator, options, budget)):
            low = least
        if low <= 0 <= high and (least := _positive_bound(problem, -denominator, options, budget)):
            high = -least
        # Only the end that keeps the denominator from zero tells a relaxation anything new.
        ranges[denominator] = (low, inf) if low > 0 else (-inf, high) if high < 0 else (-inf, inf)
    return lift(problem, ranges)


def _positive_bound(problem: Problem, polynomial: Polynomial, options: Options, budget: Budget) -> float | None:
    """A positive lower bound on the polynomial over the problem's polynomial constraints, if one is easy to prove."""
    plain = Problem.from_parts(
        variables=problem.variables,
        objectives=[Objective("", "minimize", expression_of(polynomial))],
        constraints=[constraint for constraint in problem.constraints if not constraint.expression.ratios],
        integer=problem.integer,
        binary=problem.binary,
    )
    system = lift(plain)
    propagator = Propagator(system)
    enclosure = propagator.enclose(system.bounds)
    if enclosure is None:
        return None
    scout = Scout(plain, system, propagator, enclosure, 1e-6, budget)
    scout.seed()
    if not len(scout.archive) or (best := float(scout.archive.f[0, 0])) <= 1e-9 * scout.units()[0]:
        return None
    bounds = system.bounds.copy()
    bounds.upper[system.objectives] = 2 * best
    box = find_box(system, propagator, bounds, scout.archive.x[0], options, budget)
    if box is None or not is_boxed(system, box):
        return None
    rule = Rule(0.5 * best / scout.units()[0], 0.0, most_regions=_MOST_REGIONS)
    quiet = Options(options.solver, options.solver_name)
    search = Search(scout, propagator, system.bounds_within(box), rule, quiet, budget)
    search.run()
    least = search.leaves.lower_bound()
    return least if least > 0 else None
