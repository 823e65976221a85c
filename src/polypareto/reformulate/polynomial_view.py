"""A problem in polynomials with rational coefficients, for the methods that need that. The search itself does not.

Roots, absolute values, minima and maxima become hidden variables, which follow the user's, and so does each value of a
catalogue. Irrational constants are rounded.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.substitution import substitute_in, with_rounded_constants
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.constants import DIGITS, number_near
from polypareto.algebra.polynomials.functions import rebuilt
from polypareto.algebra.polynomials.graph import Function, functions_in, nodes_in
from polypareto.algebra.polynomials.matrices import dot
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import every_expression, expression_of, expressions_of, fresh_name, rewritten, subproblem
from polypareto.model.linear import LinearProblem
from polypareto.model.player import Player
from polypareto.model.players import Game, with_players
from polypareto.model.problem import Problem
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.reformulate.chain import Reformulation
from polypareto.reformulate.rounding import is_sensitive_to_rounding
from polypareto.reformulate.wishes import loose_among, sides_of

# For each objective of a problem, a proven upper bound over its feasible set.
Ceilings = Callable[[Problem], list[float]]


@dataclass(frozen=True)
class HiddenVariables(Reformulation):
    """A problem with a further variable in place of each function."""

    meanings: Sequence[Expression]  # of the hidden variables, in the user's

    @staticmethod
    def of(problem: Problem, upper_bounds: Ceilings) -> "HiddenVariables":
        rewriter = _Rewriter(problem, upper_bounds)
        return HiddenVariables(problem, rewriter.problem, rewriter.meanings)

    def completed(self, x: Floats) -> Floats:
        """The points with their hidden variables, which are not finite outside a function's domain."""
        original = self.original
        picks = [
            x[:, original.variables.index(name), None] == np.array(values, float)
            for name, values in original.choices.items()
        ]
        return np.column_stack([x, Evaluator(self.meanings, original.variables).values(x), *picks])

    def apply(self, x: Floats) -> Floats:
        if not np.isfinite(lifted := self.completed(x)).all():
            raise InputError("the point is not feasible: a root or a denominator is not defined there")
        return lifted

    def restore(self, outcome: Outcome) -> Outcome:
        outcome, problem = super().restore(outcome), self.original
        for name, own in problem.choices.items():  # the sum over a catalogue may be off in its last digit
            column, listed = outcome.x[:, problem.variables.index(name)], np.array(own, float)
            column[:] = listed[np.abs(column[:, None] - listed).argmin(axis=1)]
        if problem.has_worst_cases:
            return outcome
        # A variable that nothing pushes against its function may differ from it.
        values = Evaluator([goal.expression for goal in problem.objectives], problem.variables).values(outcome.x)
        return replace(outcome, f=np.where(np.isfinite(values), values, outcome.f))


def with_rational_coefficients(problem: Problem) -> Reformulation:
    """The problem with its constants rounded, also in its blocks, its players and its random variables.

    Raises InputError where that could change the answer.
    """
    if isinstance(problem, LinearProblem | SemidefiniteProblem):
        return Reformulation(problem, problem)
    if all(node.variables for node in nodes_in(e.value for e in every_expression(problem))):
        return Reformulation(problem, problem)
    if is_sensitive_to_rounding(problem):
        raise InputError(
            "this method rounds irrational coefficients, and here that could change the answer: some constraints or "
            "objectives cancel each other, or nearly so. Write what they imply as one equation, or give decimals in "
            "place of the constants. The search behind solve, point and check rounds nothing."
        )

    def rounded(constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
        return tuple(replace(c, expression=with_rounded_constants(c.expression)) for c in constraints)

    blocks = [replace(block, where=rounded(block.where), require=rounded(block.require)) for block in problem.for_all]
    random = problem.random and replace(problem.random, support=rounded(problem.random.support))
    plain = rewritten(problem, with_rounded_constants, for_all=blocks, random=random)
    players = [
        Player.from_parts(
            player.variables,
            [replace(player.objective, expression=with_rounded_constants(player.objective.expression))],
            rounded(player.constraints),
            [*map(with_rounded_constants, player.multipliers)],
        )
        for player in problem.players
    ]
    return _Rounding(problem, with_players(plain, players, isinstance(problem, Game)) if players else plain)


def with_each_constant_rounded(problem: Problem, digits: int) -> Reformulation:
    """An ordinary problem with each constant rounded by itself, before its coefficients are worked out."""
    constants = [node for node in nodes_in(e.value for e in expressions_of(problem)) if not node.variables]
    if not constants:
        return Reformulation(problem, problem)
    numbers: dict[str, Polynomial] = {c: ONE * number_near(RatioSum(Polynomial.variable(c)), digits) for c in constants}
    return _Rounding(problem, rewritten(problem, lambda expression: substitute_in(expression, numbers)), digits)


@dataclass(frozen=True)
class _Rounding(Reformulation):
    digits: int = DIGITS

    def restore(self, outcome: Outcome) -> Outcome:
        said = f"Irrational constants were rounded to {self.digits} digits, and what is proven holds for those numbers."
        return outcome.resting_on(SAFE).saying(outcome.remark, said)


class _Rewriter:
    """Replaces the functions from the inside out, and collects the constraints that tie each variable to its own."""

    def __init__(self, problem: Problem, upper_bounds: Ceilings) -> None:
        self._given, self._stem, self._bounds_of = problem, fresh_name(problem, "hidden"), upper_bounds
        self.meanings: list[Expression] = []
        self._names, self._ties = list(problem.variables), list[Constraint]()
        self._images: dict[str, Polynomial] = {}
        functions = functions_in(expression.value for expression in expressions_of(problem))
        loose = loose_among(functions, problem)
        for _, group in groupby(functions, key=lambda function: function.depth):
            level = list(group)
            for function in (function for function in level if not function.is_algebraic):
                self._images[function] = rebuilt(function, [self._lifted(Expression(function.arguments[0])).value])
            self._add_loose([function for function in level if function in loose])
            for function in level:
                if function not in self._images:
                    self._images[function] = self._pinned(function)
        picks = [pick for name, values in problem.choices.items() for pick in self._picks(name, values)]
        self.problem = problem.changed(
            variables=self._names,
            objectives=[replace(goal, expression=self._lifted(goal.expression)) for goal in problem.objectives],
            constraints=[
                *(replace(c, expression=self._lifted(c.expression)) for c in problem.constraints),
                *self._ties,
            ],
            hidden=len(self.meanings) + len(picks),
            binary=[*problem.binary, *picks],
            choices=None,
        )

    def _picks(self, name: str, values: Sequence[Exact]) -> list[str]:
        """One binary variable for each value of a catalogue."""
        names = [f"{self._stem}_{name}_{place}" for place in range(len(values))]
        self._names += names
        picks, chosen = [*map(Polynomial.variable, names)], Polynomial.variable(name)
        for side in (sum(picks, -ONE), dot(values, picks) - chosen):
            self._ties.append(Constraint(expression_of(side), "==", f"the choices of {name}"))
        return names

    def _lifted(self, expression: Expression) -> Expression:
        return substitute_in(expression, self._images)

    def _new(self, meaning: Expression) -> Expression:
        self.meanings.append(meaning)
        self._names.append(f"{self._stem}{len(self.meanings)}")
        return expression_of(Polynomial.variable(self._names[-1]))

    def _tie(self, expression: Expression, function: Function, is_equation: bool = False) -> None:
        self._ties.append(Constraint(expression, "==" if is_equation else ">=", f"the definition of {function}"))

    def _add_loose(self, functions: Sequence[Function]) -> None:
        """Each also gets a limit on its other side if intervals give one, since a search needs a box."""
        sides = [[self._lifted(side) for side in sides_of(function)] for function in functions]
        tops = iter(self._upper_bounds([side for own in sides for side in own]))
        for function, own in zip(functions, sides, strict=True):
            variable = self._new(expression_of(Polynomial.variable(function)))
            largest = -variable if function.kind == "min" else variable
            for side in own:
                self._tie(largest - side, function)
            if (top := max(next(tops) for _ in own)) < inf:
                self._tie(Fraction(top + 0.01 * abs(top) + 1e-9) - largest, function)
            if function.kind == "abs":
                self._tie(variable, function)
            self._images[function] = variable.polynomial

    def _upper_bounds(self, expressions: list[Expression]) -> list[float]:
        given = self._given
        if not expressions:
            return []
        plain = [c for c in given.constraints if not any(f.is_algebraic for f in functions_in([c.expression.value]))]
        return self._bounds_of(subproblem(given, expressions, plain + self._ties, self._names))

    def _pinned(self, function: Function) -> Polynomial:
        arguments = [Expression(argument) for argument in function.arguments]
        if function.kind == "sqrt":
            root = self._new(expression_of(Polynomial.variable(function)))
            self._tie(root, function)
            self._tie(root ** int(function.index) - self._lifted(arguments[0]), function, is_equation=True)
            return root.polynomial
        if function.kind == "abs":
            return self._size(arguments[0], self._lifted(arguments[0]), function).polynomial
        sign, meaning, value = -1 if function.kind == "min" else 1, arguments[0], self._lifted(arguments[0])
        for argument in arguments[1:]:  # max(a, b) = (a + b + |a - b|) / 2
            size = self._size(meaning - argument, value - self._lifted(argument), function)
            whole = (value + self._lifted(argument) + sign * size) / 2
            meaning = expression_of(Polynomial.variable(Function(function.kind, (meaning.value, argument.value))))
            value = self._new(meaning)
            self._tie(value - whole, function, is_equation=True)
        return value.polynomial

    def _size(self, meaning: Expression, value: Expression, function: Function) -> Expression:
        if value.poles or value.polynomial.degree > 1 or len(value.polynomial.variables) > 1:  # spare squaring it
            short = self._new(meaning)
            self._tie(short - value, function, is_equation=True)
            value = short
        size = self._new(abs(meaning))
        for side in (size, size - value, size + value):
            self._tie(side, function)
        self._tie(size**2 - value**2, function, is_equation=True)
        return size
