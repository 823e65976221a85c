"""Writes a problem as a TOML file. Expressions are multiplied out, and every coefficient is exact."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope, parse_constraints
from polypareto.algebra.numbers import exact_text
from polypareto.algebra.polynomials.expectations import KINDS
from polypareto.algebra.polynomials.functions import NAMES
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.algebra.polynomials.polynomial import joined_as_sum
from polypareto.algebra.syntax.tokens import names_in
from polypareto.errors import InputError
from polypareto.files.toml.reader import parse_problem
from polypareto.model.derived import every_expression
from polypareto.model.moment_conditions import Form, MomentCondition
from polypareto.model.objective import Objective
from polypareto.model.player import Player
from polypareto.model.players import Game
from polypareto.model.problem import Problem
from polypareto.model.random import Random

_WIDTH = 110
_BUILT_IN = frozenset({*NAMES, *KINDS, "pi", "π"})


def format_problem(problem: Problem) -> str:
    """The text of the file.

    >>> print(format_problem(Problem(minimize="(x - 1/3)^2", subject_to="0 <= x <= 1")), end="")
    variables = ["x"]
    minimize = {f1 = "x^2 - 2/3*x + 1/9"}
    subject_to = ["0 <= x", "x <= 1"]
    """
    parameters = [name for block in problem.for_all for name in block.variables]
    scope = Scope([*problem.variables, *parameters, *(problem.random.variables if problem.random else ())])
    top: dict[str, Any] = {"title": problem.title}
    tables: list[tuple[str, dict[str, Any]]] = []
    if isinstance(problem, Game):
        pairs = zip(problem.players, problem.objectives, strict=True)
        tables += [("[[player]]", _player(player, goal, scope)) for player, goal in pairs]
    else:
        followers = {name for player in problem.players for name in player.variables}
        top["variables"] = [name for name in problem.variables if name not in followers]
        top |= _objectives(problem.objectives, scope) | {"subject_to": _constraints(problem.constraints, scope)}
        tables += [("[follower]", _player(player, player.objective, scope)) for player in problem.players]
    for key, names in (("integer", problem.integer), ("binary", problem.binary)):
        top[key] = [name for name in problem.variables if name in names]
    if problem.choices:
        tables.append(("[choices]", {name: list(values) for name, values in problem.choices.items()}))
    for block in problem.for_all:
        texts = {"where": _constraints(block.where, scope), "require": _constraints(block.require, scope)}
        tables.append(("[[for_all]]", {"variables": list(block.variables), **texts}))
    if problem.random is not None and (fields := _random(problem.random, scope)):
        tables.append(("[random]", fields))
    nodes = nodes_in(expression.value for expression in every_expression(problem))
    if definitions := {str(node): node.text for node in nodes if node != node.text}:
        tables.append(("[let]", definitions))
    text = "\n".join(filter(None, [_table(top), *(f"{heading}\n{_table(table)}" for heading, table in tables)]))
    # A few problems have no spelling in a file, such as one with an objective that is called "title".
    parse_problem(text, "the TOML format cannot hold this problem")
    return text


def _text(expression: Expression, scope: Scope) -> str:
    """In a file a declared name hides a function, so log(x) would be read as a product with a variable log."""
    for function in nodes_in([expression.value]):
        if function.kind in scope and function.arguments and function.text.startswith(f"{function.kind}("):
            raise InputError(
                f"the TOML format cannot hold the function {function.kind}() beside a variable of that name; "
                "rename the variable"
            )
    return str(expression)


def _objectives(objectives: Sequence[Objective], scope: Scope) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for goal in objectives:
        if goal.name:
            fields.setdefault(goal.sense, {})[goal.name] = _text(goal.expression, scope)
        else:
            fields[goal.sense] = _text(goal.expression, scope)
    return fields


def _player(player: Player, goal: Objective, scope: Scope) -> dict[str, Any]:
    return {
        "variables": list(player.variables),
        **_objectives([goal], scope),
        "subject_to": _constraints(player.constraints, scope),
        "multipliers": [_text(multiplier, scope) for multiplier in player.multipliers],
    }


def _constraints(constraints: Sequence[Constraint], scope: Scope) -> list[str | dict[str, str]]:
    """A list keeps their order, and can hold those without a name beside several of one name."""

    def text_of(constraint: Constraint) -> str:
        # The user's own words are kept, unless they lean on a definition or an average that is gone by now.
        # Names are looked at first, since the message for an unknown one is slow to make.
        is_known = all(name in scope or name in _BUILT_IN for name in names_in(constraint.text))
        with suppress(InputError):
            if is_known and parse_constraints(constraint.text, scope) == [constraint]:
                return constraint.text
        return f"{_text(constraint.expression, scope)} {constraint.relation} 0"

    return [{c.name: text_of(c)} if c.name else text_of(c) for c in constraints]


def _random(random: Random, scope: Scope) -> dict[str, Any]:
    """Averages are in the expressions already, but the samples also set the confidence bounds."""
    if random.samples is None and (random.confidence is not None or random.perturbation):
        raise InputError("the samples are not saved with a result, so its problem cannot be written as a file")
    if random.samples is None and not random.is_ambiguous:
        return {}
    conditions = [(c, [_form(form, random.is_probability) for form in c.forms]) for c in random.conditions]
    return {
        "variables": list(random.variables),
        "support": _constraints(random.support, scope),
        "moments": [_condition(c, forms) for c, forms in conditions if c.cone != "semidefinite"],
        "moment_matrices": [_square(forms) for c, forms in conditions if c.cone == "semidefinite"],
        "perturbation": random.perturbation,
        "confidence": random.confidence,
        "samples": None if random.samples is None else random.samples.values.tolist(),
    }


def _form(form: Form, is_probability: bool) -> str:
    """A file tells by writing out E[1] that the mass of its measure need not be 1."""
    mass = 0 if is_probability else form.integrand.constant_term
    pieces = [(f"E[{form.integrand - mass}]", form.integrand - mass), (f"{exact_text(mass)}*E[1]", mass)]
    return joined_as_sum([text for text, value in [*pieces, (exact_text(form.constant), form.constant)] if value])


def _condition(condition: MomentCondition, forms: list[str]) -> str:
    if condition.cone == "norm":
        return f"norm({', '.join(forms[1:])}) <= {forms[0]}"
    return f"{forms[0]} {'==' if condition.cone == 'zero' else '>='} 0"


def _square(cells: list[str]) -> list[list[str]]:
    order = round(len(cells) ** 0.5)
    return [cells[start : start + order] for start in range(0, len(cells), order)]


def _table(fields: dict[str, Any]) -> str:
    lines = []
    for key, value in fields.items():
        if value not in (None, "", []) or key == "variables":
            line = f"{_pair(key, value)}\n"
            if len(line) > _WIDTH and isinstance(value, list):
                line = f"{_key(key)} = [\n" + "".join(f"    {_value(entry)},\n" for entry in value) + "]\n"
            elif len(line) > _WIDTH and isinstance(value, dict):
                line = "".join(f"{key}.{_pair(*pair)}\n" for pair in value.items())
            lines.append(line)
    return "".join(lines)


def _pair(key: str, value: Any) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_pair(*pair) for pair in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, Fraction):
        return f'"{text}"' if "/" in (text := exact_text(value)) else text
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")  # the one escape that only TOML asks for
