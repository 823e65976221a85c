"""The rewrite (4.7): each worst-case objective becomes a further variable, its level, and a worst-case constraint."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.algebra.expressions.domains import domain_conditions
from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import (
    ORDINARY,
    condition,
    continuous_problem,
    derive,
    expression_of,
    fresh_name,
    signs_of,
    within,
)
from polypareto.model.gap import gap_unit
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.reformulate.chain import Reformulation
from polypareto.semi_infinite.discretization import Discretization, inequalities
from polypareto.uncertainty.ambiguity import Ambiguity
from polypareto.uncertainty.restoration import with_levels
from polypareto.uncertainty.worst_case import RobustRequirement

# A cap leaves this share of the level's range free, but not of a range that a rare atom has made huge.
_ROOM = 0.01
_ROUNDING = 1e-6  # of the cap: what a safe bound on a worst case may exceed it by


@dataclass(frozen=True)
class Levels(Reformulation):
    """The problem with its levels. A point's levels are the worst cases of its objectives."""

    cuts: Discretization

    def apply(self, x: Floats) -> Floats:
        padded = np.pad(x, ((0, 0), (0, len(self.problem.variables) - x.shape[1])))
        return np.array([with_levels(point, self.cuts) for point in padded])


def epigraph(problem: Problem, ambiguity: Ambiguity, engine: Engine) -> tuple[Problem, list[RobustRequirement]]:
    """The ordinary part of the problem, with the levels after the user's variables, and the requirements."""
    stem, names, objectives = fresh_name(problem, "worst"), list(problem.variables), []
    robust: list[tuple[Constraint, int | None]] = []
    for goal, sign in zip(problem.objectives, signs_of(problem), strict=True):
        if expectations_in(goal.expression):
            names.append(f"{stem}{len(robust) + 1}")
            level = expression_of(Polynomial.variable(names[-1]))
            robust.append((Constraint((level - goal.expression) * sign, ">=", goal.name), len(names) - 1))
            goal = replace(goal, expression=level)
        objectives.append(goal)
    robust += [(side, None) for c in problem.constraints if expectations_in(c.expression) for side in inequalities(c)]
    plain = [c for c in problem.constraints if not expectations_in(c.expression)]
    plain += domain_conditions(c.expression for c, _ in robust)  # their functions have no random variable in them
    hidden = problem.hidden + len(names) - len(problem.variables)
    ordinary = problem.changed(variables=names, objectives=objectives, constraints=plain, hidden=hidden, **ORDINARY)
    return ordinary, [RobustRequirement(c, names, ambiguity, engine, level) for c, level in robust]


def with_capped_levels(ordinary: Problem, cuts: Discretization, ambiguity: Ambiguity, engine: Engine) -> Problem:
    """A level needs to be no worse than any value of its objective. Saying so gives a bounded problem a box."""
    levels = [r for r in cuts.requirements if isinstance(r, RobustRequirement) and r.level is not None]
    presolved = engine.presolve(cuts.outer(ordinary)) if levels else None
    if presolved is None:
        return ordinary
    box = presolved.box() or presolved.enclosure
    names = [name for name, width in zip(ordinary.variables, box.upper - box.lower, strict=False) if width < inf]
    places = [ordinary.variables.index(name) for name in names]
    ranges = within(names, box.lower[places], box.upper[places])
    caps = (_cap(requirement, names, ranges, ambiguity, engine) for requirement in levels)
    return derive(ordinary, also=[cap for cap in caps if cap is not None])


def _cap(
    requirement: RobustRequirement,
    names: Sequence[str],
    ranges: list[Constraint],
    ambiguity: Ambiguity,
    engine: Engine,
) -> Constraint | None:
    assert requirement.level is not None
    name, expression = requirement.names[requirement.level], requirement.expression
    signed_level = Polynomial.variable(name) * expression.polynomial.terms[((name, 1),)]
    value: Expression = expression_of(signed_level) - expression
    moments = [moment for moment in ambiguity.names if moment in value.variables]
    ends = np.reshape([ambiguity.range_of(moment) for moment in moments], (-1, 2))
    if not value.variables <= {*names, *moments} or not np.isfinite(ends).all():
        return None
    conditions = [*ranges, *within(moments, *ends.T)]
    if (presolved := engine.presolve(continuous_problem([*names, *moments], value, conditions))) is None:
        return None
    low, high = (side[presolved.system.objectives.start] for side in presolved.enclosure)
    room = _ROOM * min(high - low, gap_unit(high)) + _ROUNDING * abs(high)
    return condition(Fraction(high + room) - signed_level) if high - low < inf else None
