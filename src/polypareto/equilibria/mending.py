"""From a point that a relaxation gives to a few digits, to one that is feasible."""

import numpy as np

from polypareto.algebra.polynomials.factors import factors
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import condition, minimized, subproblem
from polypareto.model.gap import gap_unit
from polypareto.reformulate.elimination import eliminated
from polypareto.reformulate.scaling import normalized
from polypareto.search import Presolved, presolve_problem

_TIE = 1e-10


def mended(presolved: Presolved, point: Floats) -> tuple[Floats, Floats] | None:
    """A feasible point of the system, from a local solve that starts at this one, and its minimized value."""
    solver, verified = presolved.local_solver, presolved.primal.verified
    best = verified(solver.minimize(presolved.lifted(point), presolved.system.objectives.start))
    for found in filter(None, (verified(presolved.lifted(x)) for x in _on_its_branch(presolved, point))):
        if best is None or found[1][0] < best[1][0] - _TIE * gap_unit(float(best[1][0])):
            best = found
    return best or verified(solver.feasible(point))


def _on_its_branch(presolved: Presolved, point: Floats) -> Floats:
    """A local solver stalls where several factors of an equation vanish, so each keeps its smallest factor alone."""
    problem = presolved.problem
    if any(c.expression.poles for c in problem.constraints) or all(c.relation != "==" for c in problem.constraints):
        return np.zeros((0, len(point)))
    at = dict(zip(problem.variables, point.tolist(), strict=True))

    def smallest(equation: Polynomial) -> Polynomial:
        parts = (normalized(part)[0] for part, _ in factors(equation)[1])
        return min(parts, key=lambda part: abs(part.evaluate(at)), default=equation)

    sides = [
        condition(smallest(c.expression.polynomial), "==") if c.relation == "==" else c for c in problem.constraints
    ]
    branch = eliminated(subproblem(problem, minimized(problem), list(dict.fromkeys(sides))), lambda p, _: p)
    if branch is None or (smaller := presolve_problem(branch.problem, presolved.context)) is None:
        return np.zeros((0, len(point)))
    smaller.start_from(branch.apply(point[None]))
    return branch.restore(Outcome(*smaller.primal.presentable(smaller.archive.x))).x
