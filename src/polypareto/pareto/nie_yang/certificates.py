"""The certificates at infinity: (A.8) for no minimum, (4.18) for no proper weight, (6.14) and (6.20) for no points.

Each is a moment system that Algorithm A.4 solves. Its atoms become curves, and only their exact check makes a claim.
"""

from collections.abc import Iterator
from dataclasses import replace

from polypareto.algebra.expressions.substitution import form_of
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.escape_curve import EscapeCurve
from polypareto.claims.grounds import EXACT
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import fresh_name, minimized
from polypareto.moments.measure import Support
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.moment_system import at_infinity, solve_moment_system
from polypareto.pareto.nie_yang.rays import Direction, Vector
from polypareto.pareto.weight_polytope import WeightPolytope
from polypareto.reformulate.scaling import normalized
from polypareto.search import Presolved

_NO_WEIGHT = "There is no proper weight: every weighted sum falls without limit along one of the curves."
_ACCURACIES = (0.5, 0.05, 1e-3)  # of a direction. A rough one is easier to read, and often does as well.


def unboundedness(presolved: Presolved, course: Course) -> Outcome | None:
    """The claim that every objective falls without limit along one curve: by (A.8) for one, by (6.14) for several."""
    problem = presolved.problem
    cone, forms = at_infinity(support_of(problem)), [normalized(form_of(f))[0] for f in objectives_of(problem)]
    if presolved.is_boxed or not all(form.degree for form in forms):
        return None
    if len(forms) == 1:
        systems = solve_moment_system(cone, [(forms[0], -1.0)], "(A.8)", course)
    else:
        level = Polynomial.variable(name := fresh_name(problem, "level"))
        below = [-((-level) ** form.degree) - form for form in forms]
        lifted = Support([*cone.variables, name], [*cone.inequalities, *below], cone.equations)
        systems = solve_moment_system(lifted, [(level, -1.0)], "(6.16)", course)
    falling = Support(cone.variables, [*cone.inequalities, *(-form for form in forms)], cone.equations)
    for atoms in systems:
        for direction in _directions(falling, atoms.points):
            for curve in (curve for accuracy in _ACCURACIES for curve in direction.curves(presolved, accuracy)):
                if curve.escapes(problem):
                    remark = (
                        "The curve is feasible for all large t, and every objective improves without limit along it."
                    )
                    return Outcome.without_points(problem, remark, unbounded=True, proof=EXACT, curves=[curve])
    return None


def no_proper_weight(presolved: Presolved, course: Course) -> Finding | None:
    """The claim of Theorem 4.7, from system (4.18). That needs objectives of one degree, so others get (6.14)."""
    problem, objectives = presolved.problem, objectives_of(presolved.problem)
    if len({f.degree for f in objectives}) > 1:
        escape = unboundedness(presolved, course)
        return None if escape is None else Finding(replace(escape, unbounded=False, remark=_NO_WEIGHT), is_absent=True)
    if presolved.is_boxed or not objectives[0].degree:
        return None
    cone, limits = at_infinity(support_of(problem)), [(normalized(form_of(f))[0], -1.0) for f in objectives]
    for atoms in solve_moment_system(cone, limits, "(4.18)", course):
        directions = list(_directions(cone, atoms.points))
        for accuracy in _ACCURACIES:
            remaining, curves = WeightPolytope(len(objectives)), list[EscapeCurve]()
            for curve in filter(None, (next(u.curves(presolved, accuracy), None) for u in directions)):
                curves.append(curve)
                remaining.exclude(curve.growth(minimized(problem)))
                if not remaining.vertices:
                    return Finding(
                        Outcome.without_points(problem, _NO_WEIGHT, proof=EXACT, curves=curves), is_absent=True
                    )
    return None


def improving_directions(presolved: Presolved, course: Course) -> Iterator[Vector]:
    """Rational solutions of (6.20), in which no objective's highest form rises and their sum falls.

    The sum takes each objective's own highest form, so one of a lower degree may be the one that falls.
    """
    cone = at_infinity(support_of(presolved.problem))
    forms = [normalized(form_of(f))[0] for f in objectives_of(presolved.problem) if f.degree]
    no_worse = Support(cone.variables, [*cone.inequalities, *(-form for form in forms)], cone.equations)
    if presolved.is_boxed or not (total := sum(forms, ZERO)):
        return
    for atoms in solve_moment_system(no_worse, [(total, -1.0)], "(6.20)", course):
        for direction in _directions(no_worse, atoms.points):
            for u in direction.in_whole_numbers(_ACCURACIES[0]):
                if total.evaluate(dict(zip(cone.variables, u, strict=True))) < 0:
                    yield u


def _directions(cone: Support, atoms: Floats) -> Iterator[Direction]:
    points = atoms[:, : len(cone.variables)]
    return (Direction(cone, point) for point in points if 1e-6 < abs(point).max() < 10)
