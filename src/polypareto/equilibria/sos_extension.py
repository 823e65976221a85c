"""The general search for a polynomial extension, (5.21), for a player whose constraints are linear in its variables."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.polynomials.matrices import dot, monomial_basis
from polypareto.algebra.polynomials.polynomial import ZERO, Monomial
from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver, SolverSettings
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.extensions import Extension
from polypareto.model.derived import has_nodes
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.membership import Membership
from polypareto.moments.program import MomentProgram

_MOST_MOMENTS = 130


def sos_extensions(agent: Agent, reply: Floats, x: Floats, solver: Solver) -> Iterator[Extension]:
    """Extensions that sums of squares keep feasible: of degree 1 and 2, each in two roundings.

    The least coefficients are sought, which tend to be simple numbers.
    """
    joint = agent.joint
    if not agent.sides or not all(map(agent.is_linear, range(len(agent.sides)))):
        return
    if has_nodes(side.polynomial for side in agent.sides):
        return
    plain = [c for c in joint.constraints if not has_nodes([c.expression])]
    point = dict(zip(joint.names, x.tolist(), strict=True))
    for degree in (1, 2):
        order = (max(side.polynomial.degree for side in agent.sides) + degree) // 2
        fitting = [c for c in plain if c.expression.polynomial.degree <= 2 * order]
        inequalities = [c.expression.polynomial for c in fitting if c.relation != "=="]
        equations = [c.expression.polynomial for c in fitting if c.relation == "=="]
        support = Support(joint.names, inequalities, equations)
        if support.size(order).unknowns > _MOST_MOMENTS:
            return
        basis = monomial_basis(joint.names, degree)
        program = MomentProgram()
        unknowns = [[program.scalar() for _ in basis] for _ in agent.names]
        for row, place in zip(unknowns, agent.places, strict=True):
            values = (unknown * float(m.evaluate(point)) for unknown, m in zip(row, basis, strict=True))
            program.require_zero(sum(values, Affine.of(-float(reply[place]))))
        for side in agent.sides:
            parts = [(Affine.of(1.0), substitute(side.polynomial, dict.fromkeys(agent.names, ZERO)))]
            for row, slope in zip(unknowns, side.gradient, strict=True):
                parts += [(unknown, m * slope) for unknown, m in zip(row, basis, strict=True)]
            coefficients: dict[Monomial, Affine] = {}
            for unknown, part in parts:
                for monomial, value in part.terms.items():
                    coefficients[monomial] = unknown * float(value) + coefficients.get(monomial, 0.0)
            for sign in (1, -1) if side.is_equation else (1,):
                Membership(program, {m: value * sign for m, value in coefficients.items()}, support, order)
        total = Affine.of(0.0)
        for row in unknowns:
            for unknown, term in zip(row[1:], basis[1:], strict=True):
                size = program.scalar()
                program.require_norm([unknown], size)
                total += size * (3.0 if term.variables.intersection(agent.names) else 1.0)
        found = program.minimize(total, solver, SolverSettings(1e-9))
        table = np.array([[found.value_of(unknown) for unknown in row] for row in unknowns])
        if found.solution.error < 1e-6 and found.solution.point[0] and np.isfinite(table).all():
            for largest in (100, 10**5):
                rounded = ([Fraction(value).limit_denominator(largest) for value in row] for row in table.tolist())
                yield Extension([dot(row, basis) for row in rounded])
            return
