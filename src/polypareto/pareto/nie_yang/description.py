"""The convex hull of the values that feasible points reach or beat, described by moments: (3.4) and (3.5).

At order k the moment cone of (3.4) gives way to moment and localizing matrices, so the described set holds the hull.
With SOS-convex data it equals the hull at the least order, with one number in place of each localizing matrix.
"""

from math import inf

import numpy as np

from polypareto.algebra.polynomials.matrices import monomial_basis
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import derive, expression_of
from polypareto.model.hull import Description, Placement
from polypareto.model.problem import Problem
from polypareto.moments.convexity import convexity_test_size, has_sos_hessian
from polypareto.pareto.nie_yang.best_weight import mix_of
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.relaxation import Bound, Frame, Relaxation
from polypareto.search import Context, Presolved, presolve_problem

_SECONDS_FOR_CONVEXITY = 5.0  # of the cost model
_DIRECTIONS = 25  # of the supporting lines in a picture


def least_order(problem: Problem) -> int:
    """The order d_0, whose moments hold every objective and constraint."""
    return max(support_of(problem).least_order, *((f.degree + 1) // 2 for f in objectives_of(problem)))


def describe(problem: Problem, order: int, context: Context) -> Description:
    """The conditions on the moments y, as formulas in which y_2_0 stands for the moment of x1^2 x2^0."""
    support, names = support_of(problem), problem.variables

    def moment(polynomial: Polynomial) -> str:
        labels = (f"y_{'_'.join(str(dict(m).get(name, 0)) for name in names)}" for m in polynomial.terms)
        terms = zip(labels, polynomial.terms.items(), strict=True)
        return str(sum(((Polynomial.variable(y) if m else ONE) * value for y, (m, value) in terms), ZERO))

    def localizing(g: Polynomial, degree: int) -> tuple[tuple[str, ...], ...]:
        basis = monomial_basis(names, degree)
        return tuple(tuple(moment(g * a * b) for b in basis) for a in basis)

    is_exact = all(h.degree <= 1 for h in support.equations) and all(
        context.can_afford(convexity_test_size(p), _SECONDS_FOR_CONVEXITY) and has_sos_hessian(p, context.solver)
        for p in (*objectives_of(problem), *(-g for g in support.inequalities))
    )
    matrices = [localizing(g, 0 if is_exact else order - (g.degree + 1) // 2) for g in support.inequalities]
    multiples = ((h, 0 if is_exact else 2 * order - h.degree) for h in support.equations)
    return Description(
        order=order,
        exact=is_exact,
        means=tuple(moment(goal.expression.polynomial) for goal in problem.objectives),
        matrices=(localizing(ONE, order), *matrices),
        equations=tuple(moment(h * a) for h, degree in multiples for a in monomial_basis(names, degree)),
    )


def place(problem: Problem, order: int, value: Floats, tolerance: float, context: Context) -> Placement:
    """Where a value of the minimized objectives lies: min mu with <f_i, y> <= v_i + mu * unit_i, bounded both ways."""
    units = np.maximum(np.abs(value), 1.0)
    parts = zip(objectives_of(problem), value.tolist(), units.tolist(), strict=True)
    moved = derive(problem, [(expression_of(f) - v) * (1 / unit) for f, v, unit in parts])
    if (presolved := _enclosed(moved, context)) is None:
        return Placement("outside", inf, inf)
    relaxation = Relaxation(support_of(moved), objectives_of(moved), order, Frame.of(presolved), Course(context))
    if relaxation.value is None:
        return Placement("unknown", -inf, inf)
    bound, upper = relaxation.bound(0.3 * tolerance), mix_of(presolved, relaxation, tolerance, Course(context)).ceiling
    lower = -inf if bound is None else min(bound.least, upper)
    weights = None if bound is None else tuple((bound.weights / units / (bound.weights / units).sum()).tolist())
    if lower >= -tolerance and upper <= tolerance:
        return Placement("boundary", lower, upper, weights)
    return (
        Placement("outside", lower, upper, weights)
        if lower > 0
        else Placement("inside" if upper < 0 else "unknown", lower, upper)
    )


def outline(problem: Problem, order: int, context: Context) -> tuple[list[Bound], Floats]:
    """For two objectives: safe supporting lines of the described set, and the values of the feasible points met."""
    lines, values = list[Bound](), np.zeros((0, 2))
    if (presolved := _enclosed(problem, context)) is None:
        return lines, values
    first, second = objectives_of(problem)

    def support_with(weights: Floats) -> None:
        nonlocal values
        total = (expression_of(first) * float(weights[0]) + expression_of(second) * float(weights[1])).polynomial
        relaxation = Relaxation(support_of(problem), [total], order, Frame.of(presolved), Course(context))
        if relaxation.value is None:
            return
        if (bound := relaxation.bound(1e-5 * max(1.0, abs(relaxation.value)))) is not None:
            lines.append(Bound(bound.least, weights))
        for atom in (relaxation.atoms(1) or [relaxation.mean()])[0]:
            if (found := presolved.primal.verified(presolved.lifted(atom))) is not None:
                values = np.vstack([values, found[1]])

    for end in np.eye(2):
        support_with(end)
    # The ends give the objectives' ranges, in which the other directions are spread evenly.
    ranges = np.ptp(values, axis=0) if len(values) else np.zeros(2)
    ranges = ranges if (ranges > 1e-6 * np.abs(values).max(initial=1.0)).all() else np.ones(2)
    for angle in np.linspace(0, np.pi / 2, _DIRECTIONS)[1:-1]:
        weights = np.array([np.cos(angle), np.sin(angle)]) / ranges
        support_with(weights / weights.sum())
    return lines, values


def _enclosed(problem: Problem, context: Context) -> Presolved | None:
    presolved = presolve_problem(problem, context)
    return presolved if presolved is not None and presolved.enclose() else None
