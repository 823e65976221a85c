"""From a point as people type it to the feasible point that they mean."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.pareto.dominance import sizes_of
from polypareto.search.polish import Polisher
from polypareto.search.workbench import Workbench

_FEWEST_DECIMALS = 4


def snap(bench: Workbench, typed: Floats) -> Floats:
    """The point itself, unless one that rounds to it is feasible where it is not, or is better in every objective."""
    system, checker, n = bench.system, bench.scout.checker, len(typed)
    decimals = max(_FEWEST_DECIMALS, *(-int(Decimal(repr(value)).as_tuple().exponent) for value in typed.tolist()))
    reach = np.maximum(0.501 * 10.0**-decimals, 1e-8 * np.abs(typed))
    # A variable whose whole range is tiny was surely typed to more than four decimals of that range.
    reach = np.minimum(
        reach, np.maximum(1e-3 * (bench.enclosure.upper - bench.enclosure.lower)[:n], 1e-8 * np.abs(typed))
    )
    bounds = system.stated.copy()
    bounds.lower[:n], bounds.upper[:n] = (
        np.maximum(bounds.lower[:n], typed - reach),
        np.minimum(bounds.upper[:n], typed + reach),
    )
    (is_feasible,), values = checker.check(typed[None])
    f = values[0] * system.senses
    if (bounds.lower <= bounds.upper).all() and np.isfinite(f).all():
        widths, sizes = (bounds.upper - bounds.lower)[: system.variables], sizes_of(bench, f)
        near = Polisher(system, bench.propagator, widths, bounds).toward(bench.lifted(typed), f, 1e-3 * sizes)[:n]
        (is_near_feasible,), values = checker.check(near[None])
        is_better = (values[0] * system.senses < f - 1e-12 * sizes).all()
        if is_near_feasible and (np.abs(near - typed) <= 1.01 * reach).all() and (is_better or not is_feasible):
            return near
    if not is_feasible:
        raise InputError(f"the point is not feasible: {why_infeasible(bench.problem, typed)}")
    return typed


def why_infeasible(problem: Problem, x: Floats) -> str:
    point = {name: Fraction(repr(value)) for name, value in zip(problem.variables, x.tolist(), strict=True)}
    for name, value in point.items():
        if name in problem.binary and value not in (0, 1):
            return f"{name} must be 0 or 1"
        if name in problem.integer and value.denominator != 1:
            return f"{name} must be a whole number"
    expressions = [goal.expression for goal in problem.objectives] + [c.expression for c in problem.constraints]
    for pole in (pole for expression in expressions for pole in expression.poles):
        if not pole.evaluate(point):
            return f"the denominator {pole} is zero there"
    slacks = [(c.expression.evaluate(point), c) for c in problem.constraints]
    broken = [(abs(s), c.text) for s, c in slacks if s < 0 or c.relation == (">" if s == 0 else "==")]
    if not broken:
        return "the problem's values overflow there"
    excess, text = max(broken)
    return f"it breaks '{text[:80]}'" + (f" by {float(min(excess, Fraction(10**300))):.3g}" if excess else "")
