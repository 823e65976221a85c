"""Problems that the methods derive from the user's."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from polypareto.algebra.expressions.expression import Constraint, Expression, Relation
from polypareto.algebra.polynomials.graph import Function, functions_in, nodes_in
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.objective import Objective
from polypareto.model.problem import Problem

Number = Fraction | float | int
ORDINARY: dict[str, Any] = {"for_all": (), "random": None}  # the changes that leave only objectives and constraints


def expression_of(value: Expression | Polynomial) -> Expression:
    return Expression(RatioSum(value)) if isinstance(value, Polynomial) else value


def signs_of(problem: Problem) -> list[int]:
    """For each objective, the factor that makes it one to minimize."""
    return [1 if objective.sense == "minimize" else -1 for objective in problem.objectives]


def expressions_of(problem: Problem) -> list[Expression]:
    """The objectives, then the constraints."""
    return [goal.expression for goal in problem.objectives] + [c.expression for c in problem.constraints]


def every_expression(problem: Problem) -> list[Expression]:
    """The objectives and constraints, then those of the for_all blocks, the players and the random support."""
    inner = [c for block in problem.for_all for c in (*block.where, *block.require)]
    inner += () if problem.random is None else problem.random.support
    of_players = [expression for player in problem.players for expression in player.expressions()]
    return [*expressions_of(problem), *(c.expression for c in inner), *of_players]


def functions_of(problem: Problem) -> list[Function]:
    """The functions in the objectives and constraints, each after those inside it."""
    return functions_in(e.value for e in expressions_of(problem)) if problem.has_functions else []


def beyond_polynomials(problem: Problem) -> list[Function]:
    """The functions that no polynomial constraints can state, and the sums that are kept whole."""
    return [function for function in functions_of(problem) if not function.is_algebraic]


def inner_functions(problem: Problem) -> list[Function]:
    """The functions for which no hidden variable can stand, as it would have to belong to a parameter or a player."""
    if problem.players:
        return functions_in(expression.value for expression in every_expression(problem))
    return functions_in(c.expression.value for block in problem.for_all for c in (*block.where, *block.require))


def has_nodes(expressions: Iterable[Expression | Polynomial]) -> bool:
    """Whether a function or an irrational constant stands in any of them."""
    return bool(nodes_in(expression_of(expression).value for expression in expressions))


def values_of(problem: Problem) -> list[RatioSum]:
    """The objectives, the constraints, and the arguments of their functions."""
    return [*(e.value for e in expressions_of(problem)), *(a for f in functions_of(problem) for a in f.arguments)]


def poles_of(problem: Problem) -> list[Polynomial]:
    """Every polynomial that must not vanish, once."""
    return list({pole: None for value in values_of(problem) for pole in value.poles})


def rewritten(problem: Problem, rewrite: Callable[[Expression], Expression], **parts: Any) -> Problem:
    """The problem with one rewrite applied to each objective and constraint, and with other changes."""
    objectives = [replace(goal, expression=rewrite(goal.expression)) for goal in problem.objectives]
    constraints = [
        c if (new := rewrite(c.expression)) is c.expression else replace(c, expression=new)
        for c in parts.pop("constraints", problem.constraints)
    ]
    return problem.changed(objectives=objectives, constraints=constraints, **parts)


def minimized(problem: Problem) -> list[Expression]:
    """The objectives, with the maximized ones negated."""
    return [goal.expression if goal.sense == "minimize" else -goal.expression for goal in problem.objectives]


def weighted(expressions: Sequence[Expression], weights: Iterable[Number]) -> Expression:
    """A float weight counts as its shortest decimal. Even a zero weight keeps the expression's poles."""
    return sum(
        (expression * weight for expression, weight in zip(expressions, weights, strict=True)), expression_of(ZERO)
    )


def condition(expression: Expression | Polynomial, relation: Relation = ">=") -> Constraint:
    """expression (relation) 0"""
    return Constraint(expression_of(expression), relation, "derived")


def at_most(expressions: Sequence[Expression], levels: Iterable[Number]) -> list[Constraint]:
    """The constraints expression <= level."""
    return [condition(Fraction(level) - expression) for expression, level in zip(expressions, levels, strict=True)]


def simplest_near(value: float) -> Fraction:
    """The simple fraction that a computed optimum most likely stands for, or else the float itself."""
    simple = Fraction(value).limit_denominator(10**6)
    return simple if abs(simple - value) < 1e-9 else Fraction(value)


def within(names: Sequence[str], lower: Iterable[float], upper: Iterable[float]) -> list[Constraint]:
    """The constraints that keep the named variables in a box."""
    limits = zip(map(Polynomial.variable, names), lower, upper, strict=False)
    return [condition(side) for x, low, high in limits for side in (x - Fraction(low), Fraction(high) - x)]


def fresh_name(problem: Problem, stem: str) -> str:
    """A stem with which no variable's name starts."""
    while any(name.startswith(stem) for name in problem.variables):
        stem += "_"
    return stem


def derive(
    problem: Problem,
    minimize: Sequence[Expression] | None = None,
    also: Sequence[Constraint] = (),
    more_variables: Sequence[str] = (),
) -> Problem:
    """The ordinary part of a problem, with other objectives, more constraints and more variables. Poles stay out."""
    objectives = list(problem.objectives)
    if minimize is not None:
        poles = tuple({pole: None for objective in objectives for pole in objective.expression.poles})
        objectives = [Objective("", "minimize", goal + Expression(RatioSum(ZERO, (), poles))) for goal in minimize]
    names, constraints = [*problem.variables, *more_variables], [*problem.constraints, *also]
    hidden = 0 if more_variables else problem.hidden
    return problem.changed(variables=names, objectives=objectives, constraints=constraints, hidden=hidden, **ORDINARY)


def subproblem(
    problem: Problem,
    minimize: Iterable[Expression | Polynomial],
    subject_to: Sequence[Constraint],
    variables: Sequence[str] | None = None,
) -> Problem:
    """Other objectives and constraints, in the problem's variables or in those named. Variables keep their kinds."""
    objectives = [Objective("", "minimize", expression_of(goal)) for goal in minimize]
    names = variables or problem.variables
    return problem.changed(variables=names, objectives=objectives, constraints=subject_to, hidden=0, **ORDINARY)


def continuous_problem(names: Sequence[str], minimize: Expression | Polynomial, where: Sequence[Constraint]) -> Problem:
    """A problem of one objective in real variables."""
    goal = Objective("", "minimize", expression_of(minimize))
    return Problem.from_parts(variables=names, objectives=[goal], constraints=where)


def is_closed(problem: Problem) -> bool:
    """Whether the feasible set is closed, as far as the way it is written shows."""
    return (
        not poles_of(problem)
        and not beyond_polynomials(problem)
        and all(c.relation != ">" for c in problem.constraints)
    )
