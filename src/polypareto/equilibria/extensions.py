"""Feasible extensions: maps p that take a point to a better reply there, and are meant to stay feasible elsewhere.

These are the closed forms of Zhong's section 5.3, and a rational one as in section 6.3. Nothing is trusted here:
`cuts` checks each against every constraint.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.substitution import (
    coefficients_in,
    degree_in,
    derivative,
    is_inside_a_function,
    substitute,
    substitute_through,
)
from polypareto.algebra.polynomials.factors import quotient, square_root
from polypareto.algebra.polynomials.linear_system import nullspace, solve_exactly
from polypareto.algebra.polynomials.matrices import cramer, dot
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.conic.program import Floats
from polypareto.equilibria.agent import Agent
from polypareto.model.derived import expression_of, has_nodes

_MOST_PIVOTS = 40
_OFFSET_DIGITS, _SHARE_DIGITS = 6, 9


class Slider(NamedTuple):
    """A further variable in [-1, 1], which an equation of the player determines."""

    name: str
    value: float  # at the point
    equation: int  # its place among the player's constraints


class Extension(NamedTuple):
    """The player's continuous variables, as tops / bottom."""

    tops: Sequence[Polynomial]
    bottom: Polynomial = ONE
    slider: Slider | None = None


def short(value: float) -> Fraction:
    """A simple fraction within rounding of the value."""
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) <= 1e-12 * max(abs(value), 1.0) else Fraction(f"{value:.12g}")


def extensions(agent: Agent, x: Floats, reply: Floats) -> Iterator[Extension]:
    """The simplest first. `reply` is x with the player's variables replaced."""
    at = {name: short(value) for name, value in zip(agent.joint.names, reply.tolist(), strict=True)}
    yield Extension([ONE * at[name] for name in agent.names])
    yield from _by_shares(agent, at)
    flips = ((x * reply)[agent.places] < 0).tolist()
    if any(flips):  # a mirror image of its own point
        own = map(Polynomial.variable, agent.names)
        yield Extension([-v if flip else v for v, flip in zip(own, flips, strict=True)])
    touching = agent.touching(reply)
    yield from _following(agent, at, touching)
    yield from _annular(agent, x, at, [j for j in touching if not has_nodes([agent.sides[j].polynomial])])


def _value(polynomial: Polynomial, point: dict[str, Fraction]) -> Fraction:
    return expression_of(polynomial).evaluate(point)


def _by_shares(agent: Agent, at: dict[str, Fraction]) -> Iterator[Extension]:
    """Boxes and simplices: in each group of sides whose slacks add up to a width, every slack keeps its share.

    A variable that only a ball holds follows its centre, as in (5.23).
    """
    normals = [side.normal for side in agent.sides if side.normal is not None]
    if not normals or (len(normals) < len(agent.sides) and not agent.is_rational):
        return
    sides = [side.polynomial for side in agent.sides if side.normal is not None]
    is_equation = [side.is_equation for side in agent.sides if side.normal is not None]
    targets = [ZERO if is_equation[j] else ONE * max(_value(side, at), Fraction(0)) for j, side in enumerate(sides)]
    grouped: set[int] = set()
    for weights in nullspace(list(zip(*normals, strict=True)), len(normals)):
        members = [j for j, weight in enumerate(weights) if weight and not is_equation[j]]
        if grouped.intersection(members) or len({weights[j] > 0 for j in members}) > 1:
            return
        grouped.update(members)
        width = dot(weights, sides)
        parts = [weights[j] * targets[j].constant_term for j in members]
        shares = [short(float(part / sum(parts))) if sum(parts) else Fraction(0) for part in parts]
        shares[shares.index(max(shares))] += 1 - sum(shares)
        for j, share in zip(members, shares, strict=True):
            targets[j] = width * (share / weights[j])
    # Solve normals . (p - reply) = targets - the sides with the player held at its reply, one monomial at a time.
    still = {name: ONE * at[name] for name in agent.names}
    rights = [(target - substitute(side, still)).terms for target, side in zip(targets, sides, strict=True)]
    columns = [{j: row[i] for j, row in enumerate(normals) if row[i]} for i in range(len(agent.names))]
    tops = list(still.values())
    for monomial in dict.fromkeys(m for right in rights for m in right):
        step = solve_exactly(columns, {j: right[monomial] for j, right in enumerate(rights) if monomial in right})
        if step is None:
            return
        tops = [top + Polynomial({monomial: value}) for top, value in zip(tops, step, strict=True)]
    free = [name for i, name in enumerate(agent.names) if not columns[i]]
    moved = dict(_following_centres(agent, at, free)) | dict(_following_budgets(agent, at))
    yield Extension([moved.get(name, top) for name, top in zip(agent.names, tops, strict=True)])


def _following_budgets(agent: Agent, at: dict[str, Fraction]) -> Iterator[tuple[str, Polynomial]]:
    """Extensions of single variables that follow a budget, as in (5.22).

    For a . z <= u with prices a that vary and divide u, each z_j keeps its share a_j z_j / u.
    """
    for j, side in enumerate(agent.sides):
        if not agent.is_rational or side.normal is not None or not agent.is_linear(j):
            continue
        budget = substitute(side.polynomial, dict.fromkeys(agent.names, ZERO))
        pairs = zip(agent.names, side.gradient, strict=True)
        most = {name: quotient(budget, -slope) or ZERO for name, slope in pairs if slope}
        if all(amount.evaluate(at) for amount in most.values()):
            shares = {name: round(at[name] / amount.evaluate(at), _SHARE_DIGITS) for name, amount in most.items()}
            if j in agent.touching(np.array([*at.values()], float)):
                shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
            yield from ((name, most[name] * share) for name, share in shares.items())


def _following_centres(agent: Agent, at: dict[str, Fraction], names: list[str]) -> Iterator[tuple[str, Polynomial]]:
    """For each variable that stands in a side as (z - centre)^2: the centre plus the reply's offset from it."""
    for side in agent.sides if agent.is_rational else ():
        parts = coefficients_in(side.polynomial, agent.names)
        for name in (name for name in names if ((name, 2),) in parts):
            if (centre := quotient(parts.get(((name, 1),), ZERO), parts[((name, 2),)] * -2)) and centre.degree:
                yield name, centre + round(at[name] - centre.evaluate(at), _OFFSET_DIGITS)


def _following(agent: Agent, at: dict[str, Fraction], touching: list[int]) -> Iterator[Extension]:
    """Keep to the touching sides by solving them for variables in which they are linear, the others held still."""
    chosen: list[int] = []
    if agent.is_rational:
        slopes = np.array([[float(part.evaluate(at)) for part in side.gradient] for side in agent.sides])
    else:
        slopes = agent.jacobian(np.array([*at.values()], float))[:-1, agent.places]
    for j in sorted(touching, key=lambda j: (j not in agent.equations, agent.sides[j].normal is not None)):
        if np.linalg.matrix_rank(slopes[[*chosen, j]], rtol=1e-7) > len(chosen):
            chosen.append(j)
    for pivots in islice(combinations(agent.names, len(chosen)), _MOST_PIVOTS) if chosen else ():
        still = {name: ONE * at[name] for name in agent.names if name not in pivots}
        rows = [substitute_through(agent.sides[j].polynomial, still) for j in chosen]
        if any(degree_in(row, pivots) != 1 or is_inside_a_function(row, pivots) for row in rows):
            continue
        origin = dict.fromkeys(pivots, ZERO)
        matrix = [[derivative(row, name) for name in pivots] for row in rows]
        tops, bottom = cramer(matrix, [-substitute(row, origin) for row in rows])
        if abs(_value(bottom, at)) > 1e-6 * np.abs(slopes[chosen]).max(axis=1).prod():
            solved = dict(zip(pivots, tops, strict=True))
            yield Extension([solved[name] if name in solved else still[name] * bottom for name in agent.names], bottom)


def _annular(agent: Agent, x: Floats, at: dict[str, Fraction], touching: list[int]) -> Iterator[Extension]:
    """Extensions that stay on a sphere |z - centre|^2 = r^2.

    They turn the player's own point, or keep the direction and follow the radius.
    """
    for side in (agent.sides[j].polynomial for j in touching):
        parts, names = coefficients_in(side, agent.names), [name for name in agent.names if name in side.variables]
        weight = parts.get(((names[0], 2),), ZERO)
        centre = [quotient(parts.get(((name, 1),), ZERO), weight * -2) for name in names] if weight else [None]
        if None in centre:
            continue
        offsets = [Polynomial.variable(name) - (c or ZERO) for name, c in zip(names, centre, strict=True)]
        rest = weight * dot(offsets, offsets) - side  # the weight times r^2
        if rest.variables.intersection(agent.names):
            continue
        now = dict(zip(agent.joint.names, x.tolist(), strict=True))
        old, new = (np.array([float(offset.evaluate(point)) for offset in offsets]) for point in (now, at))
        moves: list[tuple[Sequence[Polynomial], Polynomial]] = []
        if (old != new).any() and abs(np.linalg.norm(new) - np.linalg.norm(old)) < 1e-6 * np.linalg.norm(old):
            normal = (old - new) / np.abs(old - new).max()
            # A mirror along an axis or a diagonal makes for a far simpler cut, if it gains enough.
            moves += [(_reflected(mirror, offsets), ONE) for mirror in (np.round(normal), normal)]
        above, below = square_root(rest), square_root(weight)
        if above is not None and below is not None and above.evaluate(at) * below.evaluate(at):
            # The direction must have its length exactly, so it is a reflection of an axis.
            ratio = float(np.linalg.norm(new)) * float(below.evaluate(at) / above.evaluate(at))
            axis = np.eye(len(names))[0]
            direction = _reflected(axis - new / np.linalg.norm(new), [ONE * int(entry) for entry in axis])
            moves.append(([part * above * short(ratio) for part in direction], below))
        for tops, bottom in moves:
            moved = {name: top + (c or ZERO) * bottom for name, top, c in zip(names, tops, centre, strict=True)}
            yield Extension([moved.get(name, bottom * at[name]) for name in agent.names], bottom)


def _reflected(normal: Floats, vector: Sequence[Polynomial]) -> Sequence[Polynomial]:
    """The vector's mirror image across a plane, in rationals, so that its length stays exactly the same."""
    if np.abs(normal).max() < 1e-9:
        return vector
    exact = [short(value) for value in (normal / np.abs(normal).max()).tolist()]
    along = dot(exact, vector) * (2 / sum((entry * entry for entry in exact), Fraction(0)))
    return [part - along * entry for part, entry in zip(vector, exact, strict=True)]
