"""From a point as people type it to the feasible point that they mean."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.pareto.dominance import as_typed, sizes_of
from polypareto.pareto.engine import Engine
from polypareto.search import LocalSolver, Presolved

_FEWEST_DECIMALS = 4


def snap(engine: Engine, problem: Problem, typed: Floats) -> tuple[Presolved, Floats]:
    """Among the points that round to the typed one: a locally (weakly) Pareto one, or else a feasible one."""
    engine.attend_to(typed)
    presolved = engine.presolve(problem)
    if presolved is None or (x := _snapped(presolved, typed)) is None:
        reason = why_infeasible(problem, typed) or engine.objection_to(typed) or "the problem's values overflow there"
        raise InputError(f"the point is not feasible: {reason}")
    return presolved, x


def feasible_point_meant(engine: Engine, problem: Problem, typed: Floats) -> Floats:
    """The typed point itself, if it is feasible."""
    presolved = engine.presolve(problem)
    return typed if presolved and presolved.checker.check(typed[None])[0][0] else snap(engine, problem, typed)[1]


def _snapped(presolved: Presolved, typed: Floats) -> Floats | None:
    system, checker, n = presolved.system, presolved.checker, len(typed)
    own = n - presolved.problem.hidden
    decimals = max(
        _FEWEST_DECIMALS, *(-int(Decimal(repr(value)).as_tuple().exponent) for value in typed[:own].tolist())
    )
    reach = np.maximum(0.501 * 10.0**-decimals, 1e-8 * np.abs(typed))
    # A variable whose whole range is tiny was surely typed to more than four decimals of that range.
    reach = np.minimum(
        reach, np.maximum(1e-3 * (presolved.enclosure.upper - presolved.enclosure.lower)[:n], 1e-8 * np.abs(typed))
    )
    reach[own:] = 1e3 * reach.max() + 0.1 * np.abs(typed[own:])  # these follow the others
    bounds = system.stated.copy()
    bounds.lower[:n], bounds.upper[:n] = (
        np.maximum(bounds.lower[:n], typed - reach),
        np.minimum(bounds.upper[:n], typed + reach),
    )
    (is_feasible,), values = checker.check(typed[None])
    f = values[0] * system.senses
    if (bounds.lower <= bounds.upper).all() and np.isfinite(f).all():
        sizes, start = sizes_of(presolved, typed, f), presolved.lifted(typed)
        boxed = LocalSolver(system, presolved.propagation, system.widths(bounds), bounds)

        def rounds_to_it(x: Floats, share: float = 1.01) -> tuple[Floats, Floats] | None:
            found = presolved.primal.verified(x)
            return found if found is not None and (np.abs(found[0][:n] - typed) <= share * reach).all() else None

        if is_feasible and rounds_to_it(presolved.local_solver.toward(start, f, sizes), 1e-3):
            return typed
        # Where the front is steep, only the best point for one objective leads back onto it.
        upper_bounds = [f, *np.where(np.eye(len(f), dtype=bool), f, np.inf)]
        near = [
            found
            for upper_bound in upper_bounds
            if (found := rounds_to_it(boxed.toward(start, upper_bound, 1e-3 * sizes)))
        ]
        onward = [presolved.primal.verified(presolved.local_solver.toward(x, value, sizes)) for x, value in near]
        for further in onward:
            if further is not None and rounds_to_it(further[0]):
                return further[0][:n]
        for (x, value), further in zip(near, onward, strict=True):
            is_weakly_pareto = further is None or not (further[1] < value - 1e-7 * sizes).all()
            if not is_feasible or (is_weakly_pareto and (value < f - 1e-12 * sizes).all()):
                return x[:n]
    return typed if is_feasible else None


def why_infeasible(problem: Problem, x: Floats) -> str | None:
    """The constraint that a typed point breaks most, in words; None if it breaks none."""
    point = as_typed(problem, x)
    for name, value in point.items():
        if name in problem.binary and value not in (0, 1):
            return f"{name} must be 0 or 1"
        if name in problem.integer and value.denominator != 1:
            return f"{name} must be a whole number"
        if name in problem.choices and float(value) not in map(float, problem.choices[name]):
            return f"{name} must be one of its choices"
    try:
        for objective in problem.objectives:
            objective.expression.evaluate(point)
        slacks = [(c.expression.evaluate(point), c) for c in problem.constraints]
    except ZeroDivisionError as error:
        return f"{error} there"
    except InputError as error:  # outside a function's domain
        return str(error)
    broken = [(abs(s), c.text) for s, c in slacks if s < 0 or c.relation == (">" if s == 0 else "==")]
    if not broken:
        return None
    excess, text = max(broken)
    return f"it breaks '{text[:80]}'" + (f" by {float(min(excess, Fraction(10**300))):.3g}" if excess else "")
