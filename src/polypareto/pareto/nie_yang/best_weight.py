"""The proper weight whose sum has the largest minimum, by the hierarchy (4.13) and (4.14).

The dual gives the weight and a lower bound. The moments give the upper bound that stops the loop: a mix of feasible
points, plus mass at infinity, whose mean objectives are all at most mu. No proper weight has a minimum above that mu.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice
from math import inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.substitution import form_of, substitute
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import condition, continuous_problem, minimized, signs_of
from polypareto.model.feasibility import WIDEST, values_at
from polypareto.model.gap import gap_unit
from polypareto.moments.atoms import Atoms
from polypareto.moments.measure import Support
from polypareto.pareto.nie_yang.certificates import no_proper_weight
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.moment_system import at_infinity, solve_moment_system
from polypareto.pareto.nie_yang.rays import Direction
from polypareto.pareto.nie_yang.relaxation import Frame, Relaxation
from polypareto.search import Presolved, presolve_problem

_SLACK = 1e-3  # of the value's unit, which gives the system at infinity an interior
_MOST_PRODUCTS = 120
_PRECISE = 1e-7  # the accuracy of a direction at infinity


class Mix(NamedTuple):
    """Feasible points, and a ceiling that no proper weight's least sum exceeds."""

    x: Floats
    ceiling: float


def best_weight(presolved: Presolved, tolerance: float, course: Course) -> Finding:
    """The weight with a point that minimizes its sum, or the claim that none is proper."""
    problem = presolved.problem
    presolved.enclose()
    if absent := no_proper_weight(presolved, course):
        return absent
    objectives = objectives_of(problem)
    remark = "No relaxation within reach gave a weight with a safe bound and a feasible point."
    finding = Finding(Outcome.without_points(problem, remark))
    for step, where, order in _attempts(presolved, max(f.degree for f in objectives), course):
        relaxation = Relaxation(where, objectives, order, Frame.of(presolved), course)
        course.record(step, value := relaxation.value, relaxation.measure, relaxation.found)
        if value is None or (bound := relaxation.bound(0.3 * tolerance * gap_unit(value))) is None:
            continue
        if not len((mix := mix_of(presolved, relaxation, tolerance, course)).x):
            continue
        sums = values_at(problem, mix.x) * signs_of(problem) @ bound.weights
        best = [int(sums.argmin())]
        outcome = Outcome(mix.x[best], sums[best, None], proof=SAFE).with_bound(bound.least, 1.0)
        outcome = replace(outcome, gap=max(outcome.gap, (mix.ceiling - bound.least) / gap_unit(bound.least)))
        if outcome.gap <= finding.outcome.gap:
            finding = Finding.of_scalarization(problem, outcome, weights=tuple(bound.weights))
        if outcome.gap <= tolerance:
            break
    return finding


def _attempts(presolved: Presolved, degree: int, course: Course) -> Iterator[tuple[str, Support, int]]:
    """The orders as printed. The default follows each with the implied bounds and products of pairs of constraints."""
    support, names = support_of(presolved.problem), presolved.problem.variables
    sides = (
        (sign, zip(names, side.tolist(), strict=False)) for sign, side in zip((1, -1), presolved.enclosure, strict=True)
    )
    implied = [
        (Polynomial.variable(x) - Fraction(at)) * sign for sign, side in sides for x, at in side if abs(at) < WIDEST
    ]
    known = list(dict.fromkeys([*support.inequalities, *implied]))
    for order in course.orders(support, degree):
        yield "(4.14)", support, order
        pairs = (g * h for g, h in combinations(known, 2) if g.degree + h.degree <= 2 * order)
        stronger = Support(names, [*known, *islice(pairs, _MOST_PRODUCTS)], support.equations)
        is_more = len(stronger.inequalities) > len(support.inequalities)
        if course.is_a_try and is_more and course.can_try(stronger, 2 * order):
            yield "(4.14) with products", stronger, order


def mix_of(presolved: Presolved, relaxation: Relaxation, tolerance: float, course: Course) -> Mix:
    """A true measure that does about as well as the moments of a solved relaxation, as far as one is found."""
    problem, value = presolved.problem, relaxation.value or 0.0
    atoms = relaxation.atoms(1) or Atoms(relaxation.mean(), np.ones(1))
    mix = _mix(presolved, atoms, np.zeros((0, len(problem.variables))))
    if presolved.is_boxed or mix.ceiling <= value + 0.3 * tolerance * gap_unit(value):
        return mix
    # What the atoms leave of the highest moments is a measure at infinity, which Algorithm A.4 finds.
    objectives = objectives_of(problem)
    degree = max(f.degree for f in objectives)
    means = atoms.weights @ (values_at(problem, atoms.points) * signs_of(problem))
    limits = [
        (form_of(f, degree), value + _SLACK * gap_unit(value) - m) for f, m in zip(objectives, means, strict=True)
    ]
    if not degree or min(limit for _, limit in limits) >= 0:
        return mix
    for far in solve_moment_system(at_infinity(support_of(problem)), limits, "(A.17)", replace(course, is_a_try=True)):
        found = _mix(presolved, atoms, far.points * np.abs(far.weights[:, None]) ** (1 / degree))
        return min(found, mix, key=lambda each: each.ceiling)
    return mix


def _mix(presolved: Presolved, atoms: Atoms, far: Floats) -> Mix:
    """The best mix of the atoms and the vectors at infinity, once they are polished and checked."""
    problem, cone = presolved.problem, at_infinity(support_of(presolved.problem))
    points, far = _polished(presolved, atoms, far, cone)
    checked = [x for point in (*points, *atoms.points) if (x := presolved.verified(point)) is not None]
    if not checked:
        return Mix(points[:0], inf)
    curves = (next(Direction(cone, u).curves(presolved, _PRECISE), None) for u in far if 0 < np.abs(u).max() < inf)
    growths = [level for curve in filter(None, curves) for level in curve.growth(minimized(problem))[:1]]
    scaled = [[float(entry / (max(map(abs, level)) or 1)) for entry in level] for level in growths]
    x = np.array(checked)
    return Mix(x, _ceiling(values_at(problem, x) * signs_of(problem), scaled))


def _polished(presolved: Presolved, atoms: Atoms, far: Floats, cone: Support) -> tuple[Floats, Floats]:
    """The atoms are right to a few digits. One local solve moves them all, and their shares, to lower mu."""
    problem, support = presolved.problem, support_of(presolved.problem)
    objectives, count = objectives_of(problem), len(atoms.points)
    degree, vectors = max(f.degree for f in objectives), np.vstack([atoms.points, far])
    names = [[f"x{k}_{i}" for i in range(vectors.shape[1])] for k in range(len(vectors))]
    shares, largest = [Polynomial.variable(f"p{k}") for k in range(count)], Polynomial.variable("mu")
    means, where = [ZERO] * len(objectives), [condition(sum(shares, ZERO) - 1, "=="), *map(condition, shares)]
    for k, own in enumerate(names):
        copy = dict(zip(problem.variables, map(Polynomial.variable, own), strict=True))
        parts = [f * shares[k] for f in (substitute(f, copy) for f in objectives)] if k < count else []
        parts = parts or [substitute(form_of(f, degree), copy) for f in objectives]
        means = [mean + part for mean, part in zip(means, parts, strict=True)]
        where += [condition(substitute(g, copy)) for g in (support if k < count else cone).inequalities]
        where += [condition(substitute(h, copy), "==") for h in (support if k < count else cone).equations]
    variables = [*(name for own in names for name in own), *(f"p{k}" for k in range(count)), "mu"]
    start = np.concatenate([vectors.ravel(), atoms.weights])
    joint = continuous_problem(variables, largest, [*where, *(condition(largest - mean) for mean in means)])
    if not np.isfinite(start).all() or (local := presolve_problem(joint, presolved.context)) is None:
        return atoms.points, far
    at = dict(zip(variables, start.tolist(), strict=False))
    start = np.append(start, float(max(mean.evaluate(at) for mean in means)))
    moved = local.local_solver.minimize(local.lifted(start), local.system.objectives.start)[: vectors.size]
    return moved.reshape(vectors.shape)[:count], moved.reshape(vectors.shape)[count:]


def _ceiling(values: Floats, growths: Sequence[Sequence[float]]) -> float:
    """A proper w has w . g >= 0 for each growth g, so its least sum is at most the largest entry of any such mix."""
    from scipy.optimize import linprog

    rows = np.vstack([values, *growths])
    offset, is_point = values.max(axis=1).min(), np.arange(len(rows)) < len(values)
    best = linprog(
        np.append(np.zeros(len(rows)), 1.0),
        np.column_stack([(rows - offset * is_point[:, None]).T, -np.ones(rows.shape[1])]),
        np.zeros(rows.shape[1]),
        [[*is_point, 0.0]],
        [1.0],
        [(0, None)] * len(rows) + [(None, None)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if best.status != 0:
        return float(offset)
    shares = best.x[:-1].clip(min=0)
    shares /= shares[is_point].sum()
    return float((shares @ rows + 1e-14 * (shares @ np.abs(rows))).max())
