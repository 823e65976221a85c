"""Algorithm A.4: a measure on the unit sphere that meets the linear moment system (A.15), by its atoms."""

from collections.abc import Iterator, Sequence

import numpy as np

from polypareto.algebra.expressions.substitution import form_of
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.conic.solution import SolverStatus
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.pareto.nie_yang.course import Course
from polypareto.pareto.nie_yang.relaxation import is_solved
from polypareto.reformulate.scaling import normalized

_TOLERANCE = 1e-9  # of the conic solver


def at_infinity(support: Support) -> Support:
    """The cone in which the constraints' highest forms hold. Its part on the unit sphere is the set (A.3)."""
    inequalities, equations = (
        [normalized(form_of(c))[0] for c in part if c.degree] for part in (support.inequalities, support.equations)
    )
    return Support(support.variables, inequalities, equations)


def solve_moment_system(
    cone: Support, limits: Sequence[tuple[Polynomial, float]], step: str, course: Course
) -> Iterator[Atoms]:
    """Measures z on the cone's unit vectors with <g, z> <= a for each (g, a), one for each order that is flat.

    The loop goes on only if the caller cannot use the atoms. It ends at once if a relaxation is infeasible.
    """
    sphere = sum((Polynomial.variable(name) ** 2 for name in cone.variables), ZERO) - 1
    support = Support(cone.variables, cone.inequalities, [*cone.equations, sphere])
    degree = max(1, *(g.degree for g, _ in limits))
    mass = max(abs(limit) / normalized(g)[1] for g, limit in limits if g) or 1.0  # the unit of z
    for order in course.orders(support, degree):
        # Step 1: relaxation (A.17), with R = [x]' A' A [x] for a random matrix A.
        program = MomentProgram()
        measure = program.measure(support, order, probability=False)
        for g, limit in limits:
            scaled, size = normalized(g)
            program.require_nonnegative(limit / size / mass - measure.integral(scaled))
        basis = np.arange(measure.monomials.counts[(degree + 1) // 2])
        factor = np.random.default_rng(0).normal(size=(len(basis), len(basis)))
        entries = measure.columns[measure.monomials.product(basis[:, None], basis)]
        generic = Affine(entries.ravel(), (factor.T @ factor).ravel() / len(basis))
        found = program.minimize(generic, course.solver, course.context.solver_settings(_TOLERANCE))
        course.record(step, found.value * mass if is_solved(found.solution) else None, measure, found)
        if found.status is SolverStatus.INFEASIBLE:
            return
        # Steps 2 and 3. A set with no interior blurs the ranks, so a step of 1 will do too: callers check the atoms.
        if atoms := found.atoms(measure) or found.atoms(measure, step=1):
            yield atoms._replace(weights=atoms.weights * mass)
        if not is_solved(found.solution):  # it is all but infeasible, and a higher order is more so
            return
