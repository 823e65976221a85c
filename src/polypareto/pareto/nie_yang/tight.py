"""Algorithm 4.1: minimize a polynomial over the KKT points, raising the order until a truncation is flat.

The relaxation (4.6) bounds the KKT points only. It bounds the problem too once the points that are about as good as the
best atom are shown to lie in a box: then there is a minimizer, and nonsingular constraints make it a KKT point.
Without multiplier expressions the same loop runs on the plain relaxations, as in (5.5) and (6.3).
"""

from dataclasses import replace

import numpy as np

from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.moments.measure import Support
from polypareto.pareto.nie_yang.course import Course, objectives_of, support_of
from polypareto.pareto.nie_yang.relaxation import Frame, Relaxation
from polypareto.search import ROOM, Presolved, box_below, by_relaxations, exact_minimum

_SAME_POINT = 1e-5  # of its size


def minimize_by_moments(presolved: Presolved, kkt: Problem | None, tolerance: float, course: Course) -> Outcome:
    """The minimizers, with a bound where it is safe. `kkt` is problem (4.5), whose constraints are Phi and Psi."""
    problem, sense = presolved.problem, float(presolved.system.senses[0])
    support, (objective,) = support_of(kkt or problem), objectives_of(problem)
    outcome = Outcome.without_points(problem, "No relaxation within reach has a finite value.")
    for order in course.orders(support, objective.degree):
        # Step 1
        relaxation = Relaxation(support, [objective], order, Frame.of(presolved), course)
        value, step = relaxation.value, "(4.6)" if kkt else "plain"
        course.record(step, None if value is None else sense * value, relaxation.measure, relaxation.found)
        if value is None:
            continue
        # Steps 2 and 3. Where the minimizers are not isolated no truncation is flat, but their mean may be one.
        atoms = relaxation.atoms(support.least_order)
        x, f = _polished(presolved, (atoms or relaxation.atoms(1) or [relaxation.mean()])[0], tolerance)
        if not len(x):
            outcome = outcome.saying("The moments led to no feasible point. A higher order may.")
            continue
        best = float((f * sense).min())
        outcome = Outcome(x, f, remark="No truncation was flat at the best point's value. A higher order may be.")
        if best > value + 100 * tolerance * gap_unit(value):
            continue
        outcome = _with_bound(outcome, presolved, relaxation, support, kkt is not None, tolerance, course)
        if outcome.gap <= tolerance or (atoms is not None and outcome.bound is None):
            break
    return outcome


def _polished(presolved: Presolved, atoms: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The atoms are right to a few digits. A local solve from each adds the rest, and the best are kept."""
    points, row = np.zeros((0, atoms.shape[1])), presolved.system.objectives.start
    for atom in atoms:
        for start in (presolved.local_solver.minimize(presolved.lifted(atom), row), atom):
            if (x := presolved.verified(start[: len(atom)])) is not None:
                if not (np.abs(points - x) <= _SAME_POINT * np.maximum(np.abs(x), 1.0)).all(axis=1).any():
                    points = np.vstack([points, x])
                break
    if not len(points):
        return points, np.zeros((0, 1))
    for x in points:
        presolved.primal.offer(presolved.lifted(x))
    points, f = presolved.primal.presentable(points)
    values = f[:, 0] * presolved.system.senses[0]
    best = values <= values.min() + 0.1 * tolerance * gap_unit(values.min())
    return points[best], f[best]


def _with_bound(
    outcome: Outcome,
    presolved: Presolved,
    relaxation: Relaxation,
    support: Support,
    needs_minimizer: bool,
    tolerance: float,
    course: Course,
) -> Outcome:
    """The relaxation's bound if that is safe and close, or else that of the same one in a box of the good points."""
    sense = float(presolved.system.senses[0])
    best = float((outcome.f * sense).max())
    level, room = best + ROOM * gap_unit(best), 0.3 * tolerance * gap_unit(best)
    outcome, own = replace(outcome, remark="", proof=SAFE), relaxation.bound(room)
    is_close = own is not None and best - own.least <= 3 * room
    if own is not None and is_close and (presolved.is_boxed or not needs_minimizer):
        return outcome.with_bound(own.least, sense)
    below = presolved, np.array([level]), presolved.lifted(outcome.x[0])
    if (box := by_relaxations(*below)) is None and not course.is_a_try:
        # An identity that leaves no margin may still be rounded to an exact one.
        if (exact := exact_minimum(presolved.problem, course.context, outcome.x[0])) is not None:
            return outcome.with_bound(float(exact) - 1e-15 * abs(float(exact)), sense)
        box = box_below(*below)
    if box is None:
        if own is not None and not needs_minimizer:
            return outcome.with_bound(own.least, sense)
        doubt = "The relaxation bounds the KKT points only" if needs_minimizer else "The relaxation's value is not safe"
        return replace(outcome, proof=None).saying(f"{doubt}, and no box around the best points could be proven.")
    bounds = [own]
    if not is_close:
        frame, order = Frame.of(presolved, box.enclosure), relaxation.measure.order
        bounds.append(Relaxation(support, objectives_of(presolved.problem), order, frame, course).bound(room))
    least = max((bound.least for bound in bounds if bound is not None), default=-np.inf)
    outcome = outcome.with_bound(least, sense).resting_on(box.proof)
    return outcome if outcome.gap <= tolerance else outcome.saying("The bound could not be made safe to the tolerance.")
