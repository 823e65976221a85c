"""Lagrange multiplier expressions (Zhong, (5.18) and (5.19)): a player's KKT conditions with no split and no unknowns.

A field a with a . grad g_k + b_k g_k = d [k = j] for all k gives d l_j = a . grad f at every KKT point. Where each d is
positive on the joint set, the active gradients are independent, so every optimum is a KKT point.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import comb, prod
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.linear_system import nullspace, solve_exactly
from polypareto.algebra.polynomials.matrices import dot, monomial_basis
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.faces import Conditions
from polypareto.model.derived import has_nodes
from polypareto.reformulate.kkt import closed_form_fields

Column = dict[tuple[int, Monomial], Exact]

_HIGHEST_DEGREE = 3
_MOST_UNKNOWNS = 600


class Multiplier(NamedTuple):
    """The multiplier of one constraint at every KKT point, as top / bottom."""

    top: Polynomial
    bottom: Polynomial = ONE
    is_regular: bool = True  # the denominator is proven positive
    has_sign: bool = True  # or at least nonnegative


def derived_multipliers(agent: Agent, may_vanish: bool = False) -> list[Multiplier] | None:
    """Polynomial ones where they exist, else rational ones, each of the lowest degree found.

    A denominator that may vanish is the last resort.
    """
    polynomials = [side.polynomial for side in agent.sides]
    if all(p.variables <= set(agent.names) for p in polynomials) and (fields := closed_form_fields(polynomials)):
        return [Multiplier(dot([field.get(name, ZERO) for name in agent.names], agent.gradient)) for field in fields]
    found = []
    for j in range(len(agent.sides)):
        bases = _bases(agent, j)
        searches = (_polynomial, _rational, _vanishing) if may_vanish else (_polynomial, _rational)
        attempts = (search(agent, j, basis) for search in searches for basis in bases)
        if (multiplier := next(filter(None, attempts), None)) is None:
            return None
        found.append(multiplier)
    return found


def given_multipliers(agent: Agent) -> list[Multiplier] | None:
    """The user's, if each is shown to come from a field. A wrong one would cut off the optimum."""
    if not agent.player.multipliers or agent.cost.ratios or any(c.expression.poles for c in agent.player.constraints):
        return None
    if has_nodes(agent.player.multipliers):
        return None
    found = []
    for j, side in enumerate(agent.sides):
        top, bottom = Expression.as_fraction(agent.player.multipliers[side.stated])
        sign = next((s for s in (1, -1) if agent.joint.implies(bottom * s, strictly=True)), 0)
        target = _column({j: bottom, len(agent.sides): top})
        systems = (_columns(agent, basis, with_cost=True) for basis in _bases(agent, j))
        if not sign or all(solve_exactly(columns, target) is None for columns in systems):
            return None
        found.append(Multiplier(top * sign, bottom * sign))
    return found


def why_not_given(agent: Agent) -> str:
    """A sentence for the user whose multipliers cannot be used, and else nothing."""
    names = ", ".join(agent.player.variables)
    if agent.player.multipliers and not agent.is_rational:
        return f"Multiplier expressions need polynomials, so those given for {names} were not used."
    if agent.player.multipliers and given_multipliers(agent) is None:
        return f"The multipliers given for {names} could not be verified, so they were not used."
    return ""


def kkt_conditions(agent: Agent, multipliers: Sequence[Multiplier]) -> Conditions:
    """The set K of (5.9). Each equation is multiplied only by the denominators that occur in it."""
    zero, signs = [], []
    for i, slope in enumerate(agent.gradient):
        parts = [
            (m.top, m.bottom, side.gradient[i])
            for m, side in zip(multipliers, agent.sides, strict=True)
            if side.gradient[i]
        ]
        bottoms = list(dict.fromkeys(bottom for _, bottom, _ in parts))
        pulls = (prod((d for d in bottoms if d != bottom), start=top * normal) for top, bottom, normal in parts)
        zero.append(prod(bottoms, start=slope) - sum(pulls, ZERO))
    for (top, bottom, _, has_sign), side in zip(multipliers, agent.sides, strict=True):
        if not side.is_equation:
            zero.append(top * side.polynomial)
            signs.append(top if has_sign else top * bottom)
    return Conditions(zero, signs)


def _bases(agent: Agent, j: int) -> list[list[Polynomial]]:
    """The monomials of each degree that is affordable, in the variables of the sides that are linked to this one."""
    names, own = set(agent.sides[j].polynomial.variables), set(agent.names)
    for _ in agent.sides:
        names = names.union(*(s.polynomial.variables for s in agent.sides if s.polynomial.variables & names & own))
    parts = len(own) + len(agent.sides)
    degrees = [d for d in range(_HIGHEST_DEGREE + 1) if comb(len(names) + d, d) * parts <= _MOST_UNKNOWNS]
    return [monomial_basis(sorted(names), d) for d in degrees]


def _column(parts: dict[int, Polynomial]) -> Column:
    return {(k, monomial): value for k, part in parts.items() for monomial, value in part.terms.items()}


def _columns(agent: Agent, basis: list[Polynomial], with_cost: bool = False) -> list[Column]:
    """What each coefficient of a, and then of b, adds to the left sides. A last row may hold a . grad f."""
    gradients = [side.gradient for side in agent.sides]
    if with_cost:
        gradients.append(agent.gradient)
    parts = [{k: gradient[i] for k, gradient in enumerate(gradients)} for i in range(len(agent.names))]
    parts += [{k: side.polynomial} for k, side in enumerate(agent.sides)]
    return [_column({k: p * monomial for k, p in part.items()}) for part in parts for monomial in basis]


def _numerator(agent: Agent, basis: list[Polynomial], solution: Sequence[Fraction]) -> Polynomial:
    size = len(basis)
    return dot([dot(solution[i * size : (i + 1) * size], basis) for i in range(len(agent.names))], agent.gradient)


def _polynomial(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    solution = solve_exactly(_columns(agent, basis), _column({j: ONE}))
    return None if solution is None else Multiplier(_numerator(agent, basis, solution))


def _fields(agent: Agent, j: int, basis: list[Polynomial]) -> list[list[Fraction]]:
    """A basis of the solutions of (5.18) with a denominator, whose coefficients come last."""
    columns = _columns(agent, basis) + [_column({j: -monomial}) for monomial in basis]
    keys = list(dict.fromkeys(key for column in columns for key in column))
    solutions = nullspace([[column.get(key, 0) for column in columns] for key in keys], len(columns))
    return [solution for solution in solutions if any(solution[-len(basis) :])]


def _vanishing(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    """The simplest denominator that is not zero all over the set, and of those one with a sign."""
    joint, found = agent.joint, []
    for solution in _fields(agent, j, basis):
        top, bottom = _numerator(agent, basis, solution), dot(solution[-len(basis) :], basis)
        if not len(joint.samples) or np.abs(joint.values(bottom)).max() > 1e-7:
            sign = next((s for s in (1, -1) if joint.implies(bottom * s)), 0)
            found.append(Multiplier(top * (sign or 1), bottom * (sign or 1), False, bool(sign)))
    return min(found, key=lambda m: (not m.has_sign, m.bottom.degree, m.top.degree, len(m.top.terms)), default=None)


def _rational(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    """(5.19): of all the denominators that have a field, the most positive one. Samples choose it, and it is proven."""
    from scipy.optimize import linprog

    solutions = _fields(agent, j, basis)
    if not solutions or not len(agent.joint.samples):
        return None
    bottoms = [dot(solution[-len(basis) :], basis) for solution in solutions]
    values, count = np.column_stack([agent.joint.values(bottom) for bottom in bottoms]), len(solutions)
    # The least sum of the weights' sizes that keeps every sample above 1, which favours few terms.
    found = linprog(np.ones(2 * count), -np.hstack([values, -values]), -np.ones(len(values)))
    if not found.success:
        return None
    weights = found.x[:count] - found.x[count:]
    shares = [Fraction(weight).limit_denominator(1000) for weight in (weights / np.abs(weights).max()).tolist()]
    solution, bottom = np.dot(np.array(shares), np.array(solutions)).tolist(), dot(shares, bottoms)
    return (
        Multiplier(_numerator(agent, basis, solution), bottom) if agent.joint.implies(bottom, strictly=True) else None
    )
