"""Claims on a set with no box that rest on exact identities, and so leave nothing over."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import sign_at, substitute_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.certifying.log import NO_LOG, ProofLog
from polypareto.certifying.unbounded_lemmas import UnboundedLemmas
from polypareto.conic.program import Floats
from polypareto.model.derived import beyond_polynomials, minimized, subproblem
from polypareto.model.feasibility import WIDEST, is_exactly_feasible
from polypareto.model.problem import Problem
from polypareto.reformulate.system import Bounds
from polypareto.search.context import Context
from polypareto.search.pipeline import presolve_problem
from polypareto.search.presolve.box import natural_radius
from polypareto.search.presolve.presolved import Presolved

# Pairs of orders above the least, and powers of the multiplier 1 + |x|^2, for a bound over the whole space.
_ATTEMPTS = ((0, 0), (1, 1), (1, 0), (2, 2), (2, 1))


def lemmas_of(presolved: Presolved, bounds: Bounds, log: ProofLog = NO_LOG) -> UnboundedLemmas:
    return UnboundedLemmas(presolved.system, bounds, log, presolved.context.solver, presolved.context.budget)


def holds_everywhere(
    presolved: Presolved,
    least: float,
    size: float,
    log: ProofLog = NO_LOG,
    attempts: Sequence[tuple[int, int]] = _ATTEMPTS,
) -> bool:
    """Whether one identity proves this bound on a single objective. `size` is that of the points."""
    system = presolved.system
    lemmas = lemmas_of(presolved, system.bounds, log)
    return any(
        lemmas.prove(system.variables, 1, system.full_order + extra, power, least, scale) is not None
        for (extra, power), scale in product(attempts, dict.fromkeys([1.0, size]))
        if not presolved.context.budget.is_spent()
    )


def box_by_identities(presolved: Presolved, bounds: Bounds, log: ProofLog = NO_LOG) -> Bounds | None:
    """An enclosure of the points within `bounds`, with one identity for each open side; None if there are none."""
    system, bounds = presolved.system, bounds.copy()

    def propagated() -> Bounds | None:
        if (found := presolved.propagation.enclose(bounds, log)) is not None:
            for own, tighter in zip(bounds, found, strict=True):
                own[: system.variables] = tighter[: system.variables]
        return found

    if (enclosure := propagated()) is None:
        return None
    seen = max(1.0, float(np.abs(presolved.archive.x).max(initial=0.0)))
    for order in range(system.full_order + 2):
        for size in dict.fromkeys([seen, max(seen, natural_radius(system))] if order else [seen]):
            for variable, side in np.ndindex(system.users_variables, 2):
                if abs(enclosure[side][variable]) < 0.5 * WIDEST or presolved.context.budget.is_spent():
                    continue
                sign = -1 if side else 1
                if (least := lemmas_of(presolved, bounds, log).prove(variable, sign, order, 0, None, size)) is not None:
                    bounds[side][variable] = sign * least
                    if (enclosure := propagated()) is None:
                        return None
    return enclosure


def exact_minimum(problem: Problem, context: Context, near: Floats) -> Fraction | None:
    """The least value of a single objective, if a rational point next to this one is shown to attain it."""
    (goal,) = minimized(problem)
    if (
        beyond_polynomials(problem)
        or (point := min(_simple_points(problem, near), key=goal.evaluate, default=None)) is None
    ):
        return None
    if sign_at(goal - Fraction(goal.evaluate(point)), point) != 0 or problem.choices:
        return None
    # Seen from the minimizer, the squares that vanish there lack whole monomials, which rounding then keeps.
    moved, least = {name: Polynomial.variable(name) + at for name, at in point.items()}, Fraction(goal.evaluate(point))
    constraints = [Constraint(substitute_in(c.expression, moved), c.relation, c.text) for c in problem.constraints]
    centred = presolve_problem(subproblem(problem, [substitute_in(goal, moved) - least], constraints), context)
    if centred is None:
        return None
    by_intervals = centred.enclosure.lower[centred.system.objectives.start] >= 0
    return least if by_intervals or holds_everywhere(centred, 0.0, 1.0) else None


def _simple_points(problem: Problem, near: Floats) -> Iterator[dict[str, Fraction]]:
    """Exactly feasible roundings of a point, the simplest first."""
    values = near.tolist()
    fractions = ([Fraction(value).limit_denominator(10**digits) for value in values] for digits in range(7))
    decimals = ([Fraction(f"{value:.{digits}g}") for value in values] for digits in (3, 9))
    points = (dict(zip(problem.variables, rounded, strict=True)) for rounded in (*fractions, *decimals))
    return (point for point in points if is_exactly_feasible(problem, point))
