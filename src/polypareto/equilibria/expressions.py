"""Lagrange multiplier expressions (Zhong, (5.18) and (5.19)): a player's KKT conditions with no split and no unknowns.

A field a with a . grad g_k + b_k g_k = d [k = j] for all k gives d l_j = a . grad f at every KKT point. Where each d is
positive on the joint set, the active gradients are independent, so every optimum is a KKT point.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from math import comb, prod
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.factors import factors, quotient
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
_MOST_CANDIDATES = 4
_NOTHING = Fraction(0)


class Multiplier(NamedTuple):
    """The multiplier of one constraint at every KKT point, as top / bottom."""

    top: Polynomial
    bottom: Polynomial = ONE
    is_regular: bool = True  # the denominator is proven positive
    doubt: Polynomial = ONE  # the product of its factors that may change their sign


def derived_multipliers(agent: Agent, may_vanish: bool = False) -> list[Multiplier] | None:
    """Each of the lowest degree found. Unless they may vanish, the denominators are proven positive."""
    polynomials = [side.polynomial for side in agent.sides]
    if all(p.variables <= set(agent.names) for p in polynomials) and (fields := closed_form_fields(polynomials)):
        return [Multiplier(dot([field.get(name, ZERO) for name in agent.names], agent.gradient)) for field in fields]
    found = []
    for j in range(len(agent.sides)):
        bases = _bases(agent, j)
        searches = (_rational, _vanishing) if may_vanish else (_rational,)
        general = (search(agent, j, basis) for basis in bases for search in searches)
        attempts = chain((_parametric(agent, j, basis) for basis in bases), general)
        if (multiplier := next((m for m in attempts if m and (may_vanish or m.is_regular)), None)) is None:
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
        common = _least_multiple(bottom for _, bottom, _ in parts)
        pulls = ((quotient(common, bottom) or ZERO) * top * normal for top, bottom, normal in parts)
        zero.append(common * slope - sum(pulls, ZERO))
    for (top, _, _, doubt), side in zip(multipliers, agent.sides, strict=True):
        if not side.is_equation:
            zero.append(top * side.polynomial)
            signs.append(top * doubt)
    return Conditions(zero, signs)


def _least_multiple(polynomials: Iterable[Polynomial]) -> Polynomial:
    powers: Counter[Polynomial] = Counter()
    for polynomial in polynomials:
        powers |= Counter(dict(factors(polynomial)[1]))
    return prod(powers.elements(), start=ONE)


def _linked(agent: Agent, j: int) -> set[str]:
    """The variables of the sides that the player's own variables link to this one."""
    names, own = set(agent.sides[j].polynomial.variables), set(agent.names)
    for _ in agent.sides:
        names = names.union(*(s.polynomial.variables for s in agent.sides if s.polynomial.variables & names & own))
    return names


def _bases(agent: Agent, j: int) -> list[list[Polynomial]]:
    """The monomials in those variables, of each degree that is affordable."""
    names, parts = _linked(agent, j), len(agent.names) + len(agent.sides)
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


def _fields(agent: Agent, j: int, basis: list[Polynomial], below: list[Polynomial]) -> list[list[Fraction]]:
    """A basis of the solutions of (5.18) with a denominator in the monomials `below`, whose coefficients come last.

    The first has the denominator of the lowest degree.
    """
    columns = _columns(agent, basis) + [_column({j: -monomial}) for monomial in below]
    kept = dict(enumerate(columns))
    # An equation with one unknown makes it zero. Few unknowns are left after that.
    while True:
        counts = Counter(key for column in kept.values() for key in column)
        if not (forced := [k for k, column in kept.items() if any(counts[key] == 1 for key in column)]):
            break
        for k in forced:
            del kept[k]
    if not kept or max(kept) < len(columns) - len(below):
        return []
    found = nullspace([[column.get(key, 0) for column in kept.values()] for key in counts], len(kept))
    sparse = (dict(zip(kept, solution, strict=True)) for solution in found)
    solutions = ([solution.get(k, _NOTHING) for k in range(len(columns))] for solution in sparse)
    return [solution for solution in solutions if any(solution[-len(below) :])]


def _signed(agent: Agent, top: Polynomial, bottom: Polynomial) -> Multiplier:
    """The multiplier top / bottom, with what can be proven of its denominator's sign."""
    if not bottom.degree:
        return Multiplier(top * (1 / Fraction(bottom.constant_term)))
    constant, parts = factors(bottom)
    sign, doubt = 1 if constant > 0 else -1, ONE
    for part in (part for part, power in parts if power % 2):
        known = next((s for s in (1, -1) if agent.joint.implies(part * s)), 0)
        sign, doubt = sign * (known or 1), doubt if known else doubt * part
    is_regular = doubt == ONE and agent.joint.implies(bottom * sign, strictly=True)
    return Multiplier(top * sign, bottom * sign, is_regular, doubt)


def _parametric(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    """The denominator is 1, or is in the others' variables alone, like a simplex's width or a ball's radius."""
    others = sorted(_linked(agent, j).difference(agent.names))
    highest = basis[-1].degree + agent.sides[j].polynomial.degree
    below = monomial_basis(others, max(d for d in range(highest + 1) if comb(len(others) + d, d) <= _MOST_UNKNOWNS))
    for solution in _fields(agent, j, basis, below)[:1]:
        return _signed(agent, _numerator(agent, basis, solution), dot(solution[-len(below) :], below))
    return None


def _vanishing(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    """The simplest denominator that no constraint divides, since it would say nothing where that one is active."""
    found = []
    for solution in _fields(agent, j, basis, basis):
        bottom = dot(solution[-len(basis) :], basis)
        if all(quotient(bottom, side.polynomial) is None for side in agent.sides):
            found.append(_signed(agent, _numerator(agent, basis, solution), bottom))
        if len(found) == _MOST_CANDIDATES:
            break
    return min(found, key=lambda m: (m.doubt.degree, m.bottom.degree, m.top.degree, len(m.top.terms)), default=None)


def _rational(agent: Agent, j: int, basis: list[Polynomial]) -> Multiplier | None:
    """(5.19): of all the denominators that have a field, the most positive one. Samples choose it, and it is proven."""
    from scipy.optimize import linprog

    solutions = _fields(agent, j, basis, basis)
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
