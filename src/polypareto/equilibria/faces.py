"""A player's optimality conditions on one face of its feasible set.

At a local minimizer, l0 grad f = sum of l_j grad g_j over some active constraints, with l >= 0 (Fritz John). Linear
constraints need no qualification, so l0 and the multipliers of the others are not all zero, and the linear ones can be
chosen independent. The conditions below hold in both cases, l0 = 0 included, so they lose no optimum that lacks
multipliers. The multipliers are either (5.18) with W = adj(G'G) G', or further variables, whichever is cheaper.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.linear_system import nullspace, solve_exactly
from polypareto.algebra.polynomials.matrices import Vector, cramer, determinant, dot
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.equilibria.agent import Agent, Face

_MOST_MINORS = 40


class Conditions(NamedTuple):
    """Optimality conditions, as polynomials that are zero and polynomials that are nonnegative."""

    zero: list[Polynomial]
    nonnegative: list[Polynomial]
    multipliers: tuple[str, ...] = ()  # further variables

    @property
    def degree(self) -> int:
        return max((p.degree for p in (*self.zero, *self.nonnegative)), default=0)


def conditions_on(agent: Agent, face: Face, stem: str) -> Conditions | None:
    """The player's optimality conditions on a face, or None if no optimum needs it.

    `stem` starts the names of any further variables.
    """
    settled = sorted(face.active | agent.equations)
    fixed = [j for j in settled if agent.sides[j].normal is not None]
    varying = [j for j in settled if j not in fixed]
    if not agent.are_independent(_normals(agent, fixed)):
        return None
    room = len(agent.names) - len(fixed) + (not all(map(agent.is_linear, varying)))
    if len(face.active.intersection(varying)) > room:
        return None
    touching = [agent.sides[j].polynomial for j in sorted(face.active)]
    if undecided := agent.undecided(face):
        found = _along_free_directions(agent, settled + undecided)
    else:
        found = _stationary(agent, fixed, varying, stem)
    if found is None:
        return None
    weights, zero, nonnegative = agent.gradients.weights_in([*found.zero, *found.nonnegative], face.ties)
    return Conditions(touching + found.zero + zero, found.nonnegative + nonnegative, (*found.multipliers, *weights))


def _normals(agent: Agent, sides: Sequence[int]) -> list[Sequence[Exact]]:
    return [normal for j in sides if (normal := agent.sides[j].normal) is not None]


def _leaving(agent: Agent, fixed: Sequence[int], held: Sequence[Sequence[Exact]] = ()) -> list[list[Fraction]]:
    """For each inequality that has one: a direction that leaves it and keeps to the other constraints."""
    normals = [*_normals(agent, fixed), *held]
    columns = [{k: row[i] for k, row in enumerate(normals) if row[i]} for i in range(len(agent.names))]
    found = (solve_exactly(columns, {k: 1}) for k, j in enumerate(fixed) if j not in agent.equations)
    return [direction for direction in found if direction is not None]


def _along_free_directions(agent: Agent, sides: list[int]) -> Conditions | None:
    """What holds before every side is decided: the cost does not fall in a direction that none of them can block."""
    fixed = [j for j in sides if agent.sides[j].normal is not None]
    blocked = {i for j in sides if j not in fixed for i, part in enumerate(agent.sides[j].gradient) if part}
    held = [[int(i == k) for k in range(len(agent.names))] for i in sorted(blocked)]
    if len(fixed) == len(sides) and _descends_everywhere(agent, fixed):
        return None
    free = nullspace([*_normals(agent, fixed), *held], len(agent.names))
    leaving = _leaving(agent, fixed, held)
    return Conditions([dot(d, agent.gradient) for d in free], [dot(d, agent.gradient) for d in leaving])


def _descends_everywhere(agent: Agent, fixed: list[int]) -> bool:
    """Whether a constant gradient lies outside the cone of the normals. The separating direction is checked exactly."""
    from scipy.optimize import nnls

    if any(part.degree for part in agent.gradient) or not fixed:
        return False
    gradient = [part.constant_term for part in agent.gradient]
    normals = _normals(agent, fixed) + [[-a for a in row] for row in _normals(agent, sorted(agent.equations))]
    table, target = np.array(normals, float), np.array(gradient, float)
    weights = nnls(table.T, target, maxiter=1000)[0]
    basis = nullspace([row for row, weight in zip(normals, weights, strict=True) if weight > 0], len(gradient))
    spanning = np.array(basis, object).reshape(-1, len(gradient)).T
    shares = np.linalg.lstsq(spanning.astype(float), weights @ table - target)[0].tolist()
    slopes = np.array([gradient, *normals], object) @ (spanning @ np.array([*map(Fraction, shares)], object))
    return slopes[0] < 0 <= min(slopes[1:])


def _stationary(agent: Agent, fixed: list[int], varying: list[int], stem: str) -> Conditions:
    basis = nullspace(_normals(agent, fixed), len(agent.names))
    cost, *normals = ([dot(d, g) for d in basis] for g in (agent.gradient, *(agent.sides[j].gradient for j in varying)))
    options = [_with_multipliers(agent, fixed, varying, cost, normals, stem)] if varying else []
    if not varying or (len(varying) <= min(len(basis), 3) and comb(len(basis), len(varying) + 1) <= _MOST_MINORS):
        rows = list(zip(cost, *normals, strict=True))
        minors = [determinant(chosen) for chosen in combinations(rows, len(varying) + 1)]
        tops, bottom = cramer([[dot(a, b) for b in normals] for a in normals], [dot(a, cost) for a in normals])
        options.append(Conditions(minors, _signs(agent, fixed, varying, bottom, tops)))

    def moments(conditions: Conditions) -> int:
        degree = max(agent.joint.simplified(p, is_equation=True).degree for p in (ONE, *conditions.zero))
        degree = max(degree, conditions.degree - 2, 2)  # the signs matter less, and may lose their top terms
        return comb(len(agent.joint.names) + len(conditions.multipliers) + degree, degree)

    return min(reversed(options), key=moments)


def _signs(agent: Agent, fixed: list[int], varying: list[int], weight: Polynomial, tops: Vector) -> list[Polynomial]:
    """The multipliers of the inequalities, given those of the varying sides and of the cost."""
    gradients = [agent.sides[j].gradient for j in varying]
    rest = [part * weight - dot(tops, [g[i] for g in gradients]) for i, part in enumerate(agent.gradient)]
    own = [top for j, top in zip(varying, tops, strict=True) if j not in agent.equations]
    return own + [dot(direction, rest) for direction in _leaving(agent, fixed)]


def _with_multipliers(
    agent: Agent, fixed: list[int], varying: list[int], cost: Vector, normals: Sequence[Vector], stem: str
) -> Conditions:
    """The conditions with multipliers as variables, scaled to a simplex or a sphere, which bounds them."""
    names = [f"{stem}{j}" for j in varying]
    multipliers = [*map(Polynomial.variable, names)]
    weight, scale = 1 - sum(multipliers, ZERO), []
    if agent.equations.intersection(varying):
        names.append(f"{stem}cost")
        weight = Polynomial.variable(names[-1])
        scale = [weight * weight + dot(multipliers, multipliers) - 1]
    balance = [part * weight - dot(multipliers, [normal[i] for normal in normals]) for i, part in enumerate(cost)]
    return Conditions(balance + scale, [weight, *_signs(agent, fixed, varying, weight, multipliers)], tuple(names))
