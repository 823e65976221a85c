"""The least perturbation (3.8) with which the relaxation (3.6) is bounded.

By duality it is the steepest fall of the objective along a ray of the relaxation. A ray has y0 = 0, which forces all
moments below the top degree to zero; they are left out, since the program would otherwise have no interior.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from polypareto.algebra.expressions.substitution import form_of
from polypareto.algebra.polynomials.matrices import monomial_basis
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.conic.solution import Solver, SolverSettings
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.scaling import normalized

_NOISE = 1e-8  # of the objective's leading coefficients


def smallest_perturbation(
    objective: Polynomial, support: Support, order: int, solver: Solver, settings: SolverSettings
) -> float | None:
    """The least perturbation with which the relaxation of this order is bounded, or None if the solver fails."""
    if objective.degree < 2 * order:
        return 0.0
    program = MomentProgram()
    moments: dict[Monomial, Affine] = defaultdict(program.scalar)
    integral = partial(Affine.integral, moments=moments)

    for g in (form_of(g) for g in (ONE, *support.inequalities) if g.degree % 2 == 0):
        basis = _monomials(support.names, order - g.degree // 2)
        if len(basis) == 1:
            program.require_nonnegative(integral(g * basis[0] ** 2))
        else:
            program.require_semidefinite([[integral(g * a * b) for b in basis] for a in basis])
    for h in map(form_of, support.equations):
        for factor in _monomials(support.names, 2 * order - h.degree):
            program.require_zero(integral(h * factor))
    leading, unit = normalized(form_of(objective))
    program.require_norm(list(moments.values()), 1.0)
    found = program.minimize(integral(leading), solver, settings)
    if not found.solution.error < 1e-5:
        return None
    return -found.value * unit if -found.value > max(_NOISE, 10 * found.solution.error) else 0.0


def _monomials(names: Sequence[str], degree: int) -> list[Polynomial]:
    return [monomial for monomial in monomial_basis(sorted(names), degree) if monomial.degree == degree]
