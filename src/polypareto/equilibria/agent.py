"""A player's problem as its optimality conditions see it: polynomial gradients by its own continuous variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.hessian import curves_downward
from polypareto.algebra.expressions.substitution import degree_in, derivative, is_inside_a_function
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.graph import seen_through
from polypareto.algebra.polynomials.linear_system import nullspace
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.conic.program import Floats
from polypareto.equilibria.gradients import Gradients
from polypareto.equilibria.joint_set import JointSet
from polypareto.model.derived import expression_of, fresh_name, has_nodes
from polypareto.model.player import Player


class Side(NamedTuple):
    """A constraint that can hold the player back: one on its own variables that is not strict."""

    polynomial: Polynomial
    is_equation: bool
    gradient: tuple[Polynomial, ...]
    normal: tuple[Exact, ...] | None  # the gradient, if it is constant
    stated: int  # its place among the player's constraints, after which come the edges of domains


class Face(NamedTuple):
    """What is settled of a player's inequalities: these hold with equality, and those have the multiplier zero."""

    active: frozenset[int] = frozenset()
    released: frozenset[int] = frozenset()
    ties: tuple[tuple[int, ...], ...] = ()  # for each of its first kinks, the pieces that are largest


class Agent:
    """A player's problem as polynomials over the joint set."""

    def __init__(self, player: Player, joint: JointSet) -> None:
        self.player, self.joint = player, joint
        whole = joint.problem.discrete
        self.names = tuple(name for name in player.variables if name not in whole)
        self.places = [joint.names.index(name) for name in self.names]
        self.cost = _own_part(player.objective.expression * (1 if player.objective.sense == "minimize" else -1), player)
        formulas = [self.cost, *(c.expression for c in player.constraints)]
        self.is_rational = not has_nodes(formulas)  # or else it has functions, or irrational constants
        stem = f"{fresh_name(joint.problem, 'weight')}{joint.names.index(player.variables[0])}_"
        self.gradients = Gradients(formulas, self.names, stem, joint.sign)
        self.sides: list[Side] = []
        for place, constraint in enumerate([*player.constraints, *self.gradients.edges]):
            if constraint.relation != ">" and (place < len(player.constraints) or not self._has_side(constraint)):
                self._add_side(joint.cleared(constraint), constraint.relation == "==", place)
        self.gradient = self._gradient_of_cost()
        self.equations = frozenset(j for j, side in enumerate(self.sides) if side.is_equation)
        self._sides = Evaluator([expression_of(side.polynomial) for side in self.sides] + [self.cost], joint.names)

    def _gradient_of_cost(self) -> tuple[Polynomial, ...]:
        if not self.is_rational:
            return self.gradients.of_cost(self.cost, (side.polynomial for side in self.sides))
        top, bottom = self.cost.as_fraction()
        if not bottom.variables.intersection(self.names):
            return tuple(derivative(top, name) * (self.joint.sign(bottom) or bottom) for name in self.names)
        # The gradient times the square of the denominator, which has the same direction.
        return tuple(derivative(top, name) * bottom - top * derivative(bottom, name) for name in self.names)

    def _has_side(self, edge: Constraint) -> bool:
        return any(side.polynomial == self.joint.cleared(edge) for side in self.sides)

    def _add_side(self, polynomial: Polynomial, is_equation: bool, place: int) -> None:
        if self.is_rational:
            gradient = tuple(derivative(polynomial, name) for name in self.names)
        else:
            gradient = self.gradients.of_side(polynomial)
        varies = any(part.degree for part in gradient) or is_inside_a_function(polynomial, self.names)
        normal = None if varies else tuple(part.constant_term for part in gradient)
        known = [side.normal for side in self.sides if side.is_equation and side.normal is not None]
        if any(gradient) and not (is_equation and normal is not None and not self.are_independent([*known, normal])):
            self.sides.append(Side(polynomial, is_equation, gradient, normal, place))

    def are_independent(self, normals: Sequence[Sequence[Exact]]) -> bool:
        return len(nullspace(normals, len(self.names))) == len(self.names) - len(normals)

    def undecided(self, face: Face) -> list[int]:
        settled = face.active | face.released | self.equations
        return [j for j in range(len(self.sides)) if j not in settled]

    def is_linear(self, j: int) -> bool:
        polynomial = self.sides[j].polynomial
        return degree_in(polynomial, self.names) == 1 and not is_inside_a_function(polynomial, self.names)

    @property
    def is_plainly_convex(self) -> bool:
        """A convex quadratic program, all of whose stationary points are optimal."""
        polynomial, own = self.cost.polynomial, self.player.variables
        if not self.is_rational or self.cost.poles or own != self.names or degree_in(polynomial, own) > 2:
            return False
        square = Polynomial({m: c for m, c in polynomial.terms.items() if degree_in(Polynomial({m: c}), own) == 2})
        plain = all(not c.expression.poles and c.expression.polynomial.degree <= 1 for c in self.player.constraints)
        return plain and square.variables <= set(own) and not curves_downward(square)

    def slacks(self, x: Floats) -> Floats:
        """The slack of each side at x, relative to the sizes of its terms."""
        return (self._sides.values(x[None])[0] / (self._sides.sizes(x, self.joint.floor) + 1e-300))[:-1]

    def touching(self, x: Floats) -> list[int]:
        return [j for j, slack in enumerate(self.slacks(x)) if slack < 1e-7 or j in self.equations]

    def costs(self, points: Floats) -> Floats:
        return self._sides.values(points)[:, -1]

    def jacobian(self, x: Floats) -> Floats:
        """The gradients of the sides and then of the cost, by everyone's variables."""
        return np.nan_to_num(self._sides.jacobian(x))

    def support_at(self, x: Floats, allowed: Sequence[int]) -> list[int]:
        """Among the allowed inequalities, those that seem to carry a multiplier at a locally optimal point."""
        from scipy.optimize import nnls

        slacks = self.slacks(x)
        touching = [j for j in allowed if slacks[j] < 1e-6]
        gradients = self.jacobian(x)[:, self.places]
        gradients /= np.abs(gradients).max(axis=1, keepdims=True, initial=0.0) + 1e-300
        equations = gradients[sorted(self.equations)]
        if not touching:
            return []
        weights = nnls(np.vstack([gradients[touching], equations, -equations]).T, gradients[-1], maxiter=1000)[0]
        return [j for j, weight in zip(touching, weights, strict=False) if weight > 1e-7]


def _own_part(cost: Expression, player: Player) -> Expression:
    """The cost without the terms that the player cannot change."""
    own = set(player.variables)
    terms = {m: value for m, value in cost.polynomial.terms.items() if own & seen_through(dict(m))}
    ratios = tuple(ratio for ratio in cost.ratios if own & seen_through(ratio[0].variables | ratio[1].variables))
    return Expression(RatioSum(Polynomial(terms), ratios, cost.poles))
