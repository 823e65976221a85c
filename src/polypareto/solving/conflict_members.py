"""The constraints of a problem as the members that a conflict may have, and the problems that some of them make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from polypareto.algebra.expressions.domains import domain_conditions
from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.polynomials.graph import functions_in, nodes_in
from polypareto.algebra.polynomials.polynomial import ONE, ZERO
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.derived import condition, expression_of
from polypareto.model.for_all import ForAll
from polypareto.model.objective import Objective
from polypareto.model.problem import Problem, names_in_order
from polypareto.runtime.budget import poll


@dataclass(frozen=True, eq=False)
class Member:
    """All that goes by one name, or by one text. It is kept or dropped as a whole, with its functions' domains."""

    label: str
    constraints: tuple[Constraint, ...] = ()
    blocks: tuple[ForAll, ...] = ()

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names that occur, without the parameters of `for_all`."""
        return frozenset(names_in_order([c.expression for c in self.constraints], self.blocks))

    @cached_property
    def is_ordinary(self) -> bool:
        """Whether evaluating it tells if a point meets it, as it does not with `for_all` or a worst case."""
        return not (self.blocks or any(expectations_in(c.expression) for c in self.constraints))

    @cached_property
    def is_linear(self) -> bool:
        values = [c.expression.value for c in self.constraints]
        is_plain = self.is_ordinary and not nodes_in(values)
        return is_plain and all(not value.poles and value.polynomial.degree <= 1 for value in values)

    @property
    def is_bound(self) -> bool:
        return self.is_linear and all(len(c.expression.variables) == 1 for c in self.constraints)

    @cached_property
    def terms(self) -> int:
        every = [*self.constraints, *(c for block in self.blocks for c in block.require)]
        return sum(len(part.terms) for c in every for part in c.expression.value.polynomials())

    def moved(self, move: Expression) -> "Member":
        """The member with each of its sides moved outwards. An equation has two."""

        def sides(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
            return tuple(
                replace(c, expression=side + move, relation=">" if c.relation == ">" else ">=")
                for c in constraints
                for side in ([c.expression, -c.expression] if c.relation == "==" else [c.expression])
            )

        blocks = tuple(replace(block, require=sides(block.require)) for block in self.blocks)
        return Member(self.label, sides(self.constraints), blocks)


def members_of(problem: Problem) -> list[Member]:
    """In the problem's order, with the constraints of its players and then the requirements of `for_all` last."""
    found: dict[str, tuple[list[Constraint], list[ForAll]]] = {}
    for c in (*problem.constraints, *(c for player in problem.players for c in player.constraints)):
        found.setdefault(c.name or c.text, ([], []))[0].append(c)
    for block in problem.for_all:
        for c in block.require:
            found.setdefault(c.name or c.text, ([], []))[1].append(replace(block, require=(c,)))
    return [Member(label, tuple(plain), tuple(blocks)) for label, (plain, blocks) in found.items()]


def domains_of(problem: Problem) -> list[Member]:
    """What it takes for the objectives to be defined. No conflict lists these, since they cannot be dropped."""
    goals = [goal.expression for goal in problem.objectives]
    values = [goal.value for goal in goals]
    values += [argument for function in functions_in(values) for argument in function.arguments]
    poles = dict.fromkeys(pole for value in values for pole in value.poles)
    conditions = [*domain_conditions(goals), *(condition(Expression(RatioSum(ONE, (), (pole,)))) for pole in poles)]
    known = frozenset(problem.variables)
    return [Member("", (c,)) for c in conditions if c.expression.variables and c.expression.variables <= known]


def components(members: Sequence[Member]) -> list[list[Member]]:
    """The groups that share no variable with each other, each in the given order."""
    owners: dict[str, list[Member]] = {}
    for member in members:
        for name in member.variables:
            owners.setdefault(name, []).append(member)
    first_of: dict[Member, Member] = {}
    groups: dict[Member, list[Member]] = {}
    for first in members:
        poll()
        waiting = [first]
        while waiting:
            if (member := waiting.pop()) not in first_of:
                first_of[member] = first
                waiting += (other for name in member.variables for other in owners.pop(name, ()))
        groups.setdefault(first_of[first], []).append(first)
    return list(groups.values())


def problem_of(
    problem: Problem, members: Sequence[Member], names: Sequence[str], minimize: Expression | None = None
) -> Problem:
    """These members alone, in variables that keep their kinds. Without an objective, any feasible point solves it."""
    blocks: dict[object, ForAll] = {}
    for block in (block for member in members for block in member.blocks):
        earlier = blocks.get(key := (block.variables, block.where))
        blocks[key] = block if earlier is None else replace(block, require=earlier.require + block.require)
    constraints = [c for member in members for c in member.constraints]
    return problem.changed(
        variables=names,
        objectives=[Objective("", "minimize", expression_of(ZERO) if minimize is None else minimize)],
        constraints=constraints,
        for_all=list(blocks.values()),
        random=problem.random if problem.random and any(expectations_in(c.expression) for c in constraints) else None,
        hidden=0,
    )
