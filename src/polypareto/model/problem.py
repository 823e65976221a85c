"""A problem: objectives, constraints and variables, as the user stated them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.names import natural_key, shortened, suggestion
from polypareto.algebra.numbers import Exact, exact_text
from polypareto.algebra.ordering import OrderingCone
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.display.markup import notebook_cell, statement_table
from polypareto.display.wording import counted
from polypareto.errors import InputError, naming
from polypareto.model.entries import (
    catalogues_in,
    check_expression,
    constraints_in,
    named_entries,
    stated,
    variable_names,
    with_name,
)
from polypareto.model.for_all import ForAll
from polypareto.model.objective import SENSES, Goals, Objective, objectives_in, with_names
from polypareto.model.player import Player

if TYPE_CHECKING:
    from polypareto.model.random import Random


_MOST_NAMES_SHOWN = 300
_NOT_PARTS = ("players", "has_functions", "has_constants", "ordering", "notes")


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """A polynomial or rational problem with one objective or several.

    `minimize` and `maximize` each take one objective, a list, or a dict of named ones; the objectives keep the
    order in which they are written. `subject_to` takes constraints and `for_all` blocks, in lists and arrays
    nested to any depth. Objectives and constraints may also be strings. `variables` fixes the order of every point;
    by default it is the order of declaration, followed by the names that occur only in strings (x2 before x10).
    `integer` and `binary` restrict variables to whole numbers, and to 0 and 1. `choices` maps a variable to the list
    of the values that it may take. `random`, from `polypareto.random`, says what the expectations range over.

    >>> import polypareto as pp
    >>> x, y = pp.variables("x y")
    >>> problem = pp.Problem(maximize={"area": x * y}, minimize=x + y, subject_to=[x >= 0, "0 <= y <= 2"], integer=y)
    >>> problem
    <Problem: 2 objectives, 2 variables, 3 constraints>
    >>> [(objective.name, objective.sense) for objective in problem.objectives]
    [('area', 'maximize'), ('f2', 'minimize')]
    """

    variables: tuple[str, ...]
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]
    integer: frozenset[str]
    binary: frozenset[str]
    title: str
    for_all: tuple[ForAll, ...] = ()
    players: tuple[Player, ...] = ()  # of a game, or the one follower
    random: Random | None = None
    hidden: int = 0  # in a rewritten problem: the last so many variables are not the user's
    has_functions: bool = False
    has_constants: bool = False  # irrational ones
    choices: Mapping[str, tuple[Exact, ...]] = field(default_factory=dict, hash=False)  # each catalogue, sorted
    ordering: OrderingCone | None = None  # of a linear problem whose objectives are not compared one by one
    notes: tuple[str, ...] = field(default=(), compare=False)  # how its source was read; every answer repeats them
    # The starting levels that its source gave. They only help the search, so they are no field, and are never saved.
    _levels = cast("tuple[tuple[str, float], ...]", ())

    def __init__(
        self,
        *,
        subject_to: Any = (),
        variables: Any = None,
        integer: Any = (),
        binary: Any = (),
        choices: Any = None,
        title: str = "",
        random: Random | None = None,
        **goals: Unpack[Goals],  # collected, since only then does Python tell which of the two came first
    ) -> None:
        for keyword in goals:
            if keyword not in SENSES:
                known = [*SENSES, "subject_to", "variables", "integer", "binary", "choices", "title", "random"]
                hint = suggestion("subject_to" if keyword == "constraints" else keyword, known)
                raise InputError(f"Problem has no argument {keyword!r}{hint}")
        with naming("variables"):
            names = None if variables is None else variable_names(variables)
        if random is not None and not hasattr(random, "taken"):
            raise InputError(f"random: expected what polypareto.random returns, not {type(random).__name__}")
        scope = Scope(names if names is None or random is None else [*names, *random.variables])
        objectives = [
            objective
            for keyword, entry in goals.items()
            for objective in objectives_in("minimize" if keyword == "minimize" else "maximize", entry, scope)
        ]
        entries = list(named_entries(subject_to))
        blocks = [replace(b, require=with_name(b.require, name)) for name, b in entries if isinstance(b, ForAll)]
        with naming("subject_to"):
            constraints = [
                c
                for name, entry in entries
                if not isinstance(entry, ForAll)
                for c in with_name(constraints_in(entry, scope), name)
            ]
        if random is not None:
            objectives = [replace(goal, expression=random.taken(goal.expression)) for goal in objectives]
            constraints = _taken(constraints, random)
            blocks = [replace(block, require=tuple(_taken(block.require, random))) for block in blocks]
        if names is None:
            names = names_in_order([part.expression for parts in (objectives, constraints) for part in parts], blocks)
            names = tuple(name for name in names if random is None or name not in random.variables)
        self._fill(names, objectives, constraints, integer, binary, title, blocks, random, choices)

    @classmethod
    def from_parts(
        cls,
        *,
        variables: Sequence[str],
        objectives: Sequence[Objective],
        constraints: Sequence[Constraint] = (),
        integer: Collection[str] = (),
        binary: Collection[str] = (),
        title: str = "",
        for_all: Sequence[ForAll] = (),
        random: Random | None = None,
        hidden: int = 0,
        choices: Any = None,
    ) -> Problem:
        """A problem from parts that are already parsed. An objective with an empty name gets a numbered one."""
        problem = cls.__new__(cls)
        problem._fill(
            variable_names(variables), objectives, constraints, integer, binary, title, for_all, random, choices
        )
        vars(problem).update(hidden=hidden)
        return problem

    def changed(self, **parts: Any) -> Problem:
        """A copy with some arguments of `from_parts` replaced. Variables that remain keep their kinds; players go.

        >>> Problem(minimize="x + y", integer="x y").changed(objectives=[Problem(minimize="y").objectives[0]],
        ...                                                  variables=["y"]).integer
        frozenset({'y'})
        """
        kept = {f.name: getattr(self, f.name) for f in fields(Problem) if f.name not in _NOT_PARTS}
        names = parts.get("variables", self.variables)
        kinds = {kind: kept[kind].intersection(names) for kind in ("integer", "binary")}
        kinds["choices"] = {name: values for name, values in self.choices.items() if name in names}
        return Problem.from_parts(**kept | kinds | parts)

    def as_read(
        self, notes: Sequence[str], ordering: OrderingCone | None = None, levels: Mapping[str, float] | None = None
    ) -> Self:
        """A copy with what only a reader knows: its sentences for the user, the ordering cone, and starting levels."""
        problem = copy(self)
        vars(problem).update(notes=tuple(notes), ordering=ordering, _levels=tuple((levels or {}).items()))
        return problem

    @property
    def discrete(self) -> frozenset[str]:
        """The variables that are integer or binary."""
        return self.integer | self.binary

    @property
    def is_ordinary(self) -> bool:
        """Whether it is just objectives and constraints, with no problem inside it."""
        return not (self.for_all or self.players or self.has_worst_cases or self.ordering)

    def _fill(
        self,
        names: tuple[str, ...],
        objectives: Sequence[Objective],
        constraints: Sequence[Constraint],
        integer: Any,
        binary: Any,
        title: str,
        for_all: Sequence[ForAll] = (),
        random: Random | None = None,
        choices: Any = None,
    ) -> None:
        if not objectives:
            raise InputError("the problem has no objective: give minimize or maximize")
        if not names:
            raise InputError("the problem has no variables")
        if not isinstance(title, str):
            raise InputError(f"title: expected a string, not {type(title).__name__}")
        known = frozenset(names)
        named = with_names(objectives, known)
        if random is not None and (shared := known.intersection(random.variables)):
            raise InputError(f"{min(shared)!r} is both a variable of the problem and a random variable")
        subjects = [(f"objective {objective.name!r}", objective.expression) for objective in named]
        subjects += [(f"constraint {c.text[:60]!r}", c.expression) for c in constraints]
        moments: set[str] = set()
        for subject, expression in subjects:
            own: frozenset[str] = frozenset()
            if random is not None:
                with naming(subject):
                    moments |= (own := random.moments_in(expression))
            check_expression(subject, expression, known | own if own else known)
        for block in for_all:
            block.check_against(known)
        with naming("integer"):
            whole = frozenset(variable_names(integer, among=known))
        with naming("binary"):
            zero_or_one = frozenset(variable_names(binary, among=known))
        with naming("choices"):
            catalogues = catalogues_in(choices, names, whole | zero_or_one)
        nodes = nodes_in(expression.value for _, expression in subjects)
        vars(self).update(
            variables=names,
            choices=catalogues,
            objectives=named,
            constraints=tuple(constraints),
            integer=whole,
            binary=zero_or_one,
            title=title,
            for_all=tuple(for_all),
            has_functions=any(node.variables for node in nodes),
            has_constants=not all(node.variables for node in nodes),
            random=None if random is None else random.fitted_to(moments),
        )

    @property
    def has_worst_cases(self) -> bool:
        """Whether an objective or a constraint holds an expectation over an ambiguity set."""
        parts = () if self.random is None else (self.objectives, self.constraints)
        return any(expectations_in(entry.expression) for part in parts for entry in part)

    def _repr_html_(self) -> str:
        return notebook_cell(self.title, self.size_in_words, statement_table(self.statement()))

    def statement(self) -> Iterator[tuple[str, str]]:
        """The problem in words, as lines with labels."""
        yield "variables", ", ".join(self.variables[:_MOST_NAMES_SHOWN])
        for label, names in (("integer", self.integer), ("binary", self.binary)):
            if names:
                yield label, ", ".join(name for name in self.variables if name in names)
        for name, values in self.choices.items():
            yield f"{name} in", shortened(", ".join(map(exact_text, values)), _MOST_NAMES_SHOWN)
        yield from self._stated_parts()
        if self.ordering is not None:
            yield "ordered by", str(self.ordering)
        if self.random is not None:
            yield "random", ", ".join(self.random.variables)

    def _stated_parts(self) -> Iterator[tuple[str, str]]:
        yield from (objective.statement for objective in self.objectives)
        yield from stated("subject to", self.constraints)
        for block in self.for_all:
            yield "for all", ", ".join(block.variables)
            yield from stated("where", block.where)
            yield from stated("require", block.require)
        for follower in self.players:
            yield from follower.statement("follower", follower.objective)

    def __repr__(self) -> str:
        return f"<Problem{' ' + repr(shortened(self.title)) if self.title else ''}: {self.size_in_words}>"

    @property
    def size_in_words(self) -> str:
        """How many objectives, variables and constraints there are."""
        required = sum(len(block.require) for block in self.for_all)
        count = len(self.constraints) + required + sum(len(player.constraints) for player in self.players)
        return self._size_with(count)

    def _size_with(self, constraints: int) -> str:
        sizes = {"objective": len(self.objectives), "variable": len(self.variables), "constraint": constraints}
        return ", ".join(counted(size, noun) for noun, size in sizes.items())


def levels_of(problem: Problem) -> dict[str, float]:
    """The starting levels that came with a problem, for those of its variables that have one."""
    return dict(problem._levels)


def _taken(constraints: Sequence[Constraint], random: Random) -> list[Constraint]:
    return [replace(constraint, expression=random.taken(constraint.expression)) for constraint in constraints]


def names_in_order(expressions: list[Expression], blocks: Sequence[ForAll] = ()) -> tuple[str, ...]:
    """The default order of the variables: as they were declared, and then those that occur only in strings."""
    ranks: dict[str, int] = {}
    occurring: set[str] = set()
    for expression in expressions:
        ranks.update(expression.declared)
        occurring |= expression.variables.difference(expectations_in(expression))
        occurring.update(*(Expression(name.inner).variables for name in expectations_in(expression)))
    for block in blocks:
        for expression in (constraint.expression for constraint in block.require):
            ranks.update({name: rank for name, rank in expression.declared.items() if name not in block.variables})
            occurring |= expression.variables.difference(block.variables)
    return (*sorted(ranks, key=ranks.__getitem__), *sorted(occurring - ranks.keys(), key=natural_key))
