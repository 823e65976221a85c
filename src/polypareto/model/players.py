"""Problems with several decision makers: a leader and a follower, or the players of a game."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from polypareto.algebra.names import suggestion
from polypareto.errors import InputError, naming
from polypareto.model.entries import check_expression, flattened, variable_names
from polypareto.model.objective import Goals
from polypareto.model.player import Player
from polypareto.model.problem import Problem, names_in_order


class Bilevel(Problem):
    """A leader chooses its variables, and the follower answers with a global optimum; ties go in the leader's favour.

    The arguments are the leader's, as in `Problem`. Points list the leader's variables, then the follower's.

    >>> Bilevel(maximize="(12 - q - r)*r", subject_to="r >= 0", follower=Player("q", maximize="(12 - q - r)*q"))
    <Problem: 1 objective, 2 variables, 1 constraint, a follower>
    """

    def __init__(
        self,
        *,
        follower: Player,
        subject_to: Any = (),
        variables: Any = None,
        integer: Any = (),
        binary: Any = (),
        title: str = "",
        **goals: Unpack[Goals],
    ) -> None:
        if not isinstance(follower, Player):
            raise InputError(f"follower: expected a Player, not {type(follower).__name__}")
        if variables is None:
            stated = Problem(subject_to=[subject_to, f"{follower.variables[0]} >= 0"], **goals)
            expressions = [part.expression for parts in (stated.objectives, stated.constraints) for part in parts]
            everyone = names_in_order([*expressions, *follower.expressions()])
            variables = [name for name in everyone if name not in follower.variables]
        with naming("variables"):
            names = owned_once({"the leader": variable_names(variables), "the follower": follower.variables})
        leader = Problem(subject_to=subject_to, variables=names, integer=integer, binary=binary, title=title, **goals)
        _take(self, leader, [follower])

    @property
    def size_in_words(self) -> str:
        return f"{super().size_in_words}, a follower"


class Game(Problem):
    """Players who each choose their own variables. `solve` finds a point at which none can gain alone.

    >>> Game([Player("q", maximize="(12 - q - r)*q"), Player("r", maximize="(12 - q - r)*r")])
    <Problem: 2 players, 2 variables, 0 constraints>
    """

    def __init__(self, players: Any, *, integer: Any = (), binary: Any = (), title: str = "") -> None:
        entries = list(flattened(players))
        if not entries or not all(isinstance(entry, Player) for entry in entries):
            raise InputError("a game takes a list of Player objects")
        names = owned_once({f"player {number}": player.variables for number, player in enumerate(entries, 1)})
        _check_owned(names, {f"player {number}": player for number, player in enumerate(entries, 1)})
        objectives = [player.objective for player in entries]
        whole = Problem.from_parts(variables=names, objectives=objectives, integer=integer, binary=binary, title=title)
        _take(self, whole, entries)

    @property
    def size_in_words(self) -> str:
        return super().size_in_words.replace("objective", "player")

    def _stated_parts(self) -> Iterator[tuple[str, str]]:
        for number, (player, objective) in enumerate(zip(self.players, self.objectives, strict=True), 1):
            yield from player.statement(f"player {number}", objective)


def with_players(problem: Problem, players: Sequence[Player], is_game: bool) -> Problem:
    """The game or the bilevel problem. `problem` has everyone's variables, and the leader's part or all objectives."""
    kind = Game if is_game else Bilevel
    return _take(kind.__new__(kind), problem, players)


def owned_once(owners: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Everyone's variables, in order."""
    owner_of: dict[str, str] = {}
    for owner, names in owners.items():
        for name in names:
            if name in owner_of:
                raise InputError(f"the variable {name!r} belongs to both {owner_of[name]} and {owner}")
            owner_of[name] = owner
    return tuple(owner_of)


def _check_owned(names: Sequence[str], players: dict[str, Player]) -> None:
    for label, player in players.items():
        for expression in player.expressions():
            if unowned := expression.variables.difference(names):
                raise InputError(f"{label}: {min(unowned)!r} is no one's variable{suggestion(min(unowned), names)}")
            check_expression(label, expression, frozenset(names))


def _take(target: Problem, problem: Problem, players: Sequence[Player]) -> Problem:
    if problem.for_all:
        raise InputError("for_all cannot be combined with a follower or with players")
    if problem.choices:
        raise InputError("choices cannot be combined with a follower or with players; state them by binary variables")
    if problem.random is not None and (problem.random.is_ambiguous or problem.random.perturbation):
        raise InputError("with a follower or with players, expectations can only be plain averages of samples")
    if isinstance(target, Bilevel):
        _check_owned(problem.variables, {"the follower": players[0]})
    # The problem holds the objectives' names, so that a player is the same with a given name or a numbered one.
    unnamed = [
        Player.from_parts(p.variables, [replace(p.objective, name="")], p.constraints, p.multipliers) for p in players
    ]
    vars(target).update(vars(problem), players=tuple(unnamed))
    return target
