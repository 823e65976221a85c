"""Theorems 6.3, 6.5 and 6.7: whether Pareto points exist, from the certificates at infinity.

Theorem 6.7 assumes that the points no worse than x are closed at infinity for every x, which cannot be tested. A
direction u from (6.20) counts here if one of two things is shown exactly:

- From any feasible x, the far points of x + t u are feasible, no objective is worse there, and one is better.
- Along the ray t u some objectives stay at their least value, and the others fall without limit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polypareto.algebra.expressions.substitution import coefficients_in, derivative, substitute, substitute_in
from polypareto.algebra.polynomials.factors import factors
from polypareto.algebra.polynomials.linear_system import nullspace, solve_exactly
from polypareto.algebra.polynomials.matrices import dot
from polypareto.algebra.polynomials.polynomial import Polynomial, monomial_degree
from polypareto.claims.escape_curve import EscapeCurve, t_to_the
from polypareto.claims.grounds import EXACT, SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.model.derived import condition, derive, expression_of, fresh_name, rewritten, subproblem
from polypareto.model.feasibility import values_at
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.pareto.engine import confined
from polypareto.pareto.nie_yang.certificates import improving_directions, unboundedness
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.moment_system import at_infinity
from polypareto.pareto.nie_yang.rays import Direction, Vector
from polypareto.search import ROOM, Presolved, exact_minimum, presolve_problem


def decide_by_rays(problem: Problem, course: Course) -> Finding:
    """Both verdicts by the paper's theorems alone."""
    if (presolved := presolve_problem(problem, course.context)) is None:
        return Finding(Outcome.infeasible(problem), pareto=False, weakly_pareto=False)
    if found := no_pareto_point(presolved, course, lambda rest: decide_by_rays(rest, course)):
        return found
    if (x := presolved.central_point()) is not None:
        f = values_at(problem, x[None, : len(problem.variables)])[0] * presolved.system.senses
        if boxed := confined(problem, presolved, f + ROOM * gap_unit(f), x[: len(problem.variables)]):
            remark = (
                "The points that are about as good as a feasible one form a compact set, which holds a Pareto point."
            )
            return Finding(Outcome.without_points(problem, remark, proof=boxed[1]), pareto=True, weakly_pareto=True)
    remark = "Neither a certificate at infinity nor a compact set of better points was found."
    return Finding(Outcome.without_points(problem, remark))


def no_pareto_point(presolved: Presolved, course: Course, decide: Callable[[Problem], Finding]) -> Finding | None:
    """The claim that no point is Pareto, with the verdict on weakly Pareto points.

    `decide` gives that verdict for a problem of fewer objectives.
    """
    if escape := unboundedness(presolved, course):
        remark = "Every objective improves without limit along the curve, so every point is beaten in all of them."
        return Finding(replace(escape, unbounded=False, remark=remark), pareto=False, weakly_pareto=False)
    tried: list[tuple[bool, ...]] = []
    for u in improving_directions(presolved, course):
        if found := _by_translation(presolved, u, decide) or _by_resting(presolved, u, tried):
            return found
    return None


def _by_translation(presolved: Presolved, u: Vector, decide: Callable[[Problem], Finding]) -> Finding | None:
    problem, objectives = presolved.problem, objectives_of(presolved.problem)
    name = fresh_name(problem, "step")
    moved = {
        x: Polynomial.variable(x) + Polynomial.variable(name) * a for x, a in zip(problem.variables, u, strict=True)
    }
    gains = [_trend(-f, moved, name) for f in objectives]
    slacks = [_trend(c.expression.polynomial, moved, name) for c in problem.constraints]
    if None in (*gains, *slacks) or not any(gains):
        return None
    if any(trend and c.relation == "==" for trend, c in zip(slacks, problem.constraints, strict=True)):
        return None
    # Far along u the rising constraints hold and the falling objectives are as low as one likes. So weakly Pareto
    # points exist just if they do for the rest, which u leaves unchanged: one of its variables can be fixed.
    kept = [c for trend, c in zip(slacks, problem.constraints, strict=True) if not trend]
    pinned = condition(Polynomial.variable(problem.variables[int(np.argmax(np.abs(np.array(u, float))))]), "==")
    level = [f for trend, f in zip(gains, objectives, strict=True) if not trend]
    rest = decide(subproblem(problem, level, [*kept, pinned])) if level else None
    weakly = False if rest is None else rest.weakly_pareto if rest.outcome.proof else None
    steps = ", ".join(f"{x} by {t_to_the(1) * a}" for x, a in zip(problem.variables, u, strict=True) if a)
    remark = f"No point is Pareto: changing {steps} beats any feasible point once t is large."
    curves = list(Direction(at_infinity(support_of(problem)), np.array(u, float)).curves(presolved, 1e-9))[:1]
    outcome = Outcome.without_points(problem, remark, proof=EXACT, curves=curves)
    if rest is not None and weakly is not None:
        outcome = outcome.resting_on(rest.outcome.proof)
    return Finding(outcome, pareto=False, weakly_pareto=weakly)


def _trend(polynomial: Polynomial, moved: dict[str, Polynomial], step: str) -> bool | None:
    """True if the polynomial rises without limit from every x, False if it never changes, and else None."""
    parts = coefficients_in(substitute(polynomial, moved) - polynomial, [step])
    if not parts:
        return False
    lead = parts[max(parts, key=monomial_degree)]
    is_even = all(value > 0 and not any(power % 2 for _, power in monomial) for monomial, value in lead.terms.items())
    return (is_even and lead.constant_term > 0) or None


def _by_resting(presolved: Presolved, u: Vector, tried: list[tuple[bool, ...]]) -> Finding | None:
    problem, objectives = presolved.problem, objectives_of(presolved.problem)
    ray = EscapeCurve({x: t_to_the(1) * a for x, a in zip(problem.variables, u, strict=True)})
    rests = tuple(not substitute(f, ray.coordinates).degree for f in objectives)
    falling = [expression_of(f) for f, is_resting in zip(objectives, rests, strict=True) if not is_resting]
    if rests in tried or not any(rests) or not falling or not ray.escapes(derive(problem, falling)):
        return None
    tried.append(rests)
    for f in (f for f, is_resting in zip(objectives, rests, strict=True) if is_resting):
        aligned = _aligned(derive(problem, [expression_of(f)]), u)
        if exact_minimum(aligned, presolved.context, np.zeros(len(u))) != f.constant_term:
            return None
    remark = "No point is Pareto: along the curve some objectives stay optimal, and the others improve without limit."
    return Finding(Outcome.without_points(problem, remark, proof=SAFE, curves=[ray]), pareto=False, weakly_pareto=True)


def _aligned(problem: Problem, u: Vector) -> Problem:
    """The problem in coordinates whose planes are those of its linear factors and of the objective's valley along u.

    A sum of squares that vanishes on a subspace can be rounded to an exact one if whole monomials drop out of it.
    """
    names, (objective,) = problem.variables, objectives_of(problem)
    polynomials = [*(c.expression.polynomial for c in problem.constraints), objective - objective.constant_term]
    planes = [part for p in polynomials for part, _ in factors(p)[1] if part.degree == 1 and not part.constant_term]
    at = dict(zip(names, u, strict=True))
    normals = [_gradient(p, names, at) for p in (*planes, *(derivative(objective, name) for name in names))]
    normals += [_gradient(Polynomial.variable(name), names, at) for name in names]
    rows: list[Vector] = []
    for normal in normals:
        if len(nullspace([*rows, normal], len(names))) == len(names) - len(rows) - 1:
            rows.append([entry / max(map(abs, normal)) for entry in normal])
    # The new variables z = rows . x keep the old names.
    columns = [{j: entry for j, entry in enumerate(row) if entry} for row in rows]
    new = [*map(Polynomial.variable, names)]
    old = {name: dot(solve_exactly(columns, {j: 1}) or (), new) for j, name in enumerate(names)}
    return rewritten(problem, lambda expression: substitute_in(expression, old))


def _gradient(polynomial: Polynomial, names: Sequence[str], at: dict[str, Fraction]) -> Vector:
    return [derivative(polynomial, name).evaluate(at) for name in names]
