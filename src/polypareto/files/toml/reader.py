"""Reads a problem from a TOML file."""

import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.names import shortened, suggestion
from polypareto.algebra.syntax.tokens import names_in
from polypareto.errors import InputError
from polypareto.files.text import read_text
from polypareto.files.toml.choices import read_choices
from polypareto.files.toml.definitions import Definitions
from polypareto.files.toml.entries import constraints_at, expressions_at, text_of
from polypareto.files.toml.source import TomlSource
from polypareto.files.toml.variables import declare, selected
from polypareto.model.for_all import ForAll
from polypareto.model.objective import SENSES, Objective
from polypareto.model.player import Player
from polypareto.model.players import owned_once, with_players
from polypareto.model.problem import Problem

_KEYS = (
    "title",
    "variables",
    "minimize",
    "maximize",
    "subject_to",
    "integer",
    "binary",
    "choices",
    "let",
    "for_all",
    "follower",
    "player",
    "random",
)
_PLAYER_KEYS = ("variables", *SENSES, "subject_to", "integer", "binary", "multipliers")
_RANDOM_KEYS = ("variables", "samples", "perturbation", "support", "moments", "moment_matrices", "confidence")
_FOR_ALL_KEYS = ("variables", "where", "require")
# Words from other modelling languages, which no measure of spelling would connect with ours.
_SYNONYMS = {
    **dict.fromkeys(["constraints", "constraint", "st", "s", "such_that", "bounds"], "subject_to"),
    **dict.fromkeys(["objective", "objectives", "min"], "minimize"),
    **dict.fromkeys(["parameters", "constants", "define"], "let"),
    **dict.fromkeys(["name", "description"], "title"),
    **dict.fromkeys(["var", "vars"], "variables"),
    **dict.fromkeys(["catalogue", "catalogues", "catalog", "discrete", "options"], "choices"),
    "max": "maximize",
    "players": "player",
}


def read(path: str | os.PathLike[str]) -> Problem:
    r"""Read a problem file. Any fault in it is an InputError that names the file, the place and the cause.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "bowl.toml")
    ...     _ = file.write_text('variables = ["x"]\nminimize = "(x - 1)^2"\nsubject_to = ["0 <= x <= 2"]')
    ...     read(file)
    <Problem: 1 objective, 1 variable, 2 constraints>
    """
    return parse_problem(read_text(path), os.fspath(path))


def parse_problem(text: str, file: str = "<text>", let: Mapping[str, object] | None = None) -> Problem:
    """The problem in the text of a TOML file. `file` is what messages call it, and `let` replaces entries."""
    source = TomlSource(text, file)
    _check_keys(source)
    data = source.data
    is_game = "player" in data
    tables = source.tables("player" if is_game else "follower", _PLAYER_KEYS, required=["variables"])
    scope, folder = Scope(()), Path(file).parent
    definitions = Definitions(source, scope, folder, {} if let is None else let)
    owners = {} if is_game else {"the leader": _variables(source, scope, definitions, may_be_empty=bool(tables))}
    owned = []
    for number, table in enumerate(tables, 1):
        owned.append(_variables(table, scope, definitions))
        owners[f"player {number}" if is_game else "the follower"] = owned[-1]
        with table.at("variables"):
            if number > 1 and not is_game:
                raise InputError("there can be one follower only")
            owned_once(owners)
    variables = owned_once(owners)
    blocks = source.tables("for_all", _FOR_ALL_KEYS, required=("variables", "require"))
    randoms = source.tables("random", _RANDOM_KEYS, required=["variables"])
    parameters = [_parameters(table, variables, scope, definitions) for table in (*blocks, *randoms)]
    # Definitions may use the parameters; where one then stands outside its block, the problem itself objects.
    definitions.define_the_rest()
    random = None
    for table in randoms:
        from polypareto.files.toml.random import read_random  # loads NumPy, which a faulty file should not wait for

        with table.at():
            if random is not None:
                raise InputError("there can be one table [random] only")
        random = read_random(table, parameters.pop(), scope, folder)
        scope.finish = random.taken
    players = [_player(table, names, scope) for table, names in zip(tables, owned, strict=True)]
    objectives = [player.objective for player in players] if is_game else _objectives(source, scope)
    constraints = list(constraints_at(source, "subject_to", scope))
    for_all = [_for_all(block, names, scope) for block, names in zip(blocks, parameters, strict=True)]
    restricted: dict[str, tuple[str, ...]] = {"integer": (), "binary": ()}
    for key, table in product(restricted, (source, *tables)):
        with table.at(key):
            restricted[key] += selected(table.data.get(key), scope, frozenset(variables))
    choices = read_choices(source, variables, {*restricted["integer"], *restricted["binary"]}, scope)
    with source.at("choices"):
        if choices and players:
            raise InputError("they cannot be combined with a follower or with players; state them by binary variables")
    with source.at("title"):
        title = text_of(data.get("title", ""), "a line of text")
    with source.at():
        problem = Problem.from_parts(
            variables=variables,
            objectives=objectives,
            constraints=constraints,
            title=title,
            for_all=for_all,
            random=random,
            integer=restricted["integer"],
            binary=restricted["binary"],
            choices=choices,
        )
        return (with_players(problem, players, is_game) if players else problem).as_read(definitions.notes)


def _variables(
    source: TomlSource, scope: Scope, definitions: Definitions, may_be_empty: bool = False
) -> tuple[str, ...]:
    variables = declare(source, scope, definitions, is_whole="follower" not in source.data)
    with source.at("variables"):
        if not variables and not may_be_empty:
            raise InputError("the list is empty")
    return variables


def _player(table: TomlSource, variables: tuple[str, ...], scope: Scope) -> Player:
    objectives, constraints = _objectives(table, scope), list(constraints_at(table, "subject_to", scope))
    multipliers = [expression for _, expression in expressions_at(table, "multipliers", scope)]
    with table.at():
        return Player.from_parts(variables, objectives, constraints, multipliers)


def _objectives(source: TomlSource, scope: Scope) -> list[Objective]:
    senses = (sense for key in source.data for sense in SENSES if key == sense)
    return [Objective(name, sense, goal) for sense in senses for name, goal in expressions_at(source, sense, scope)]


def _check_keys(source: TomlSource) -> None:
    data = source.data
    for key in data:
        with source.at(key, label=""):
            if key not in _KEYS:
                hint = suggestion(_SYNONYMS.get(key.lower(), key), _KEYS)
                raise InputError(f"unknown key {shortened(key)!r}{hint or '; the keys are ' + ', '.join(_KEYS)}")
    # TOML puts every line below [let] inside that table, where a misplaced key would be taken for a definition.
    for table in ("let", "choices", *SENSES, "subject_to"):
        for key in data[table] if isinstance(data.get(table), dict) else ():
            with source.at(table, key, label=""):
                if _is_misplaced(source, table, key):
                    raise InputError(f"{key!r} stands inside the table [{table}]; move it above the first table")
    if "player" in data:
        for key in data.keys() & {"variables", *SENSES, "subject_to", "follower"}:
            with source.at(key, label=""):
                raise InputError(f"a game has no {key!r} of its own; each [[player]] has its variables and its problem")
        return
    with source.at():
        if not data:
            raise InputError('the file is empty; a problem needs at least variables = ["x"] and minimize = "x^2"')
        if not any(sense in data for sense in SENSES):
            raise InputError('the problem has no objective: add a line such as minimize = "x^2" or maximize = "x"')
        if "variables" not in data:
            raise InputError('the variables are not declared: add a line such as variables = ["x", "y"]')


def _is_misplaced(source: TomlSource, table: str, key: str) -> bool:
    """Whether an entry of a table is meant as a key of the whole problem."""
    if table == "choices":
        return key in _KEYS and key not in names_in(str(source.data.get("variables")))
    # A definition, an objective or a constraint may be called "choices", and none of those is a table.
    return key in _KEYS and (key != "choices" or isinstance(source.data[table][key], dict))


def _parameters(
    block: TomlSource, variables: tuple[str, ...], scope: Scope, definitions: Definitions
) -> tuple[str, ...]:
    names = declare(block, scope, definitions)
    with block.at("variables"):
        if shared := set(names).intersection(variables):
            raise InputError(f"{min(shared)!r} is a variable of the problem, so it cannot be a parameter or random too")
    return names


def _for_all(block: TomlSource, names: tuple[str, ...], scope: Scope) -> ForAll:
    where, require = (tuple(constraints_at(block, key, scope)) for key in ("where", "require"))
    with block.at():
        return ForAll(names, where, require)
