"""A problem in plain values, as a saved result holds it."""

from typing import Any

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.parsing import Scope, parse_polynomial
from polypareto.algebra.expressions.saved import expression_fields, expression_from
from polypareto.algebra.numbers import exact_text
from polypareto.algebra.ordering import ordering_cone
from polypareto.errors import InputError
from polypareto.model.for_all import ForAll
from polypareto.model.moment_conditions import CONES, Form, MomentCondition
from polypareto.model.objective import SENSES, Objective
from polypareto.model.player import Player
from polypareto.model.players import Game, with_players
from polypareto.model.problem import Problem
from polypareto.model.random import Estimate, Random

_RANDOM_NUMBERS = ("sample_count", "perturbation", "is_probability", "confidence")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The problem in plain values. Polynomials are text, in which every coefficient is exact."""
    saved = _parts_to_dict(problem)
    if problem.notes:
        saved["notes"] = list(problem.notes)
    if problem.ordering is not None:
        saved["ordering_cone"] = [list(generator) for generator in problem.ordering.generators]
    return saved


def _parts_to_dict(problem: Problem) -> dict[str, Any]:
    from polypareto.files.results.linear_json import linear_to_dict  # loads SciPy, which `verify` does not need
    from polypareto.model.linear import LinearProblem

    if isinstance(problem, LinearProblem):
        return linear_to_dict(problem)
    scope = Scope([*problem.variables, *(() if problem.random is None else problem.random.variables)])
    saved: dict[str, Any] = {
        "title": problem.title,
        "variables": list(problem.variables),
        "integer": [name for name in problem.variables if name in problem.integer],
        "binary": [name for name in problem.variables if name in problem.binary],
        "objectives": [_objective_fields(goal, scope) for goal in problem.objectives],
        "constraints": _constraint_fields(problem.constraints, scope),
    }
    if problem.choices:
        saved["choices"] = {name: list(map(exact_text, values)) for name, values in problem.choices.items()}
    if problem.for_all:
        saved["for_all"] = [
            {
                "variables": list(block.variables),
                "where": _constraint_fields(block.where, Scope()),
                "require": _constraint_fields(block.require, Scope()),
            }
            for block in problem.for_all
        ]
    if problem.players:
        saved["players" if isinstance(problem, Game) else "followers"] = [
            {
                "variables": list(player.variables),
                "objective": _objective_fields(player.objective, scope),
                "constraints": _constraint_fields(player.constraints, scope),
                "multipliers": [expression_fields(multiplier, scope) for multiplier in player.multipliers],
            }
            for player in problem.players
        ]
    if problem.random is not None:
        saved["random"] = _random_fields(problem.random)
    return saved


def problem_from_dict(saved: dict[str, Any]) -> Problem:
    """The problem that `problem_to_dict` was given."""
    problem, notes, ordering = _parts_from_dict(saved), saved.get("notes", []), None
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise InputError("the notes must be a list of sentences")
    if "ordering_cone" in saved:
        if "matrices" not in saved:
            raise InputError("only a linear problem has an ordering cone")
        ordering = ordering_cone(saved["ordering_cone"], len(problem.objectives))
    return problem.as_read(notes, ordering)


def _parts_from_dict(saved: dict[str, Any]) -> Problem:
    if "matrices" in saved:
        from polypareto.files.results.linear_json import linear_from_dict

        return linear_from_dict(saved)
    random = _random(saved["random"]) if "random" in saved else None
    scope = Scope([*saved["variables"], *(() if random is None else random.variables)])
    problem = Problem.from_parts(
        title=saved["title"],
        variables=saved["variables"],
        integer=saved["integer"],
        binary=saved["binary"],
        choices=saved.get("choices"),
        objectives=[_objective(entry, scope) for entry in saved["objectives"]],
        constraints=_constraints(saved["constraints"], scope),
        for_all=[
            ForAll(tuple(block["variables"]), *(_constraints(block[key], Scope()) for key in ("where", "require")))
            for block in saved.get("for_all", ())
        ],
        random=random,
    )
    players = [
        Player.from_parts(
            entry["variables"],
            [_objective(entry["objective"], scope)],
            _constraints(entry["constraints"], scope),
            [expression_from(fields, scope) for fields in entry["multipliers"]],
        )
        for entry in saved.get("players") or saved.get("followers", ())
    ]
    return with_players(problem, players, "players" in saved) if players else problem


def _random_fields(random: Random) -> dict[str, Any]:
    """The samples are left out, since their averages are in the expressions."""
    return {
        "variables": list(random.variables),
        **{key: getattr(random, key) for key in _RANDOM_NUMBERS},
        "support": _constraint_fields(random.support, Scope(random.variables)),
        "conditions": [
            {"cone": c.cone, "forms": [list(map(str, form)) for form in c.forms]} for c in random.conditions
        ],
        "estimates": [[str(polynomial), mean, deviation] for polynomial, mean, deviation in random.estimates],
    }


def _random(fields: dict[str, Any]) -> Random:
    scope = Scope(fields["variables"])

    def form(integrand: str, constant: str) -> Form:
        return Form(parse_polynomial(integrand, scope), parse_polynomial(constant, scope).constant_term)

    return Random(
        tuple(fields["variables"]),
        support=_constraints(fields["support"], scope),
        conditions=tuple(
            MomentCondition(_one_of(entry["cone"], CONES), tuple(form(*pair) for pair in entry["forms"]))
            for entry in fields["conditions"]
        ),
        estimates=tuple(Estimate(parse_polynomial(text, scope), *numbers) for text, *numbers in fields["estimates"]),
        **{key: fields[key] for key in _RANDOM_NUMBERS},
    )


def _objective_fields(objective: Objective, scope: Scope) -> dict[str, Any]:
    return {"name": objective.name, "sense": objective.sense, **expression_fields(objective.expression, scope)}


def _objective(fields: dict[str, Any], scope: Scope) -> Objective:
    return Objective(fields["name"], _one_of(fields["sense"], SENSES), expression_from(fields, scope))


def _constraint_fields(constraints: tuple[Constraint, ...], scope: Scope) -> list[dict[str, Any]]:
    return [
        {
            **({"name": c.name} if c.name else {}),
            "text": c.text,
            "relation": c.relation,
            **expression_fields(c.expression, scope),
        }
        for c in constraints
    ]


def _constraints(entries: list[dict[str, Any]], scope: Scope) -> tuple[Constraint, ...]:
    return tuple(
        Constraint(
            expression_from(entry, scope),
            _one_of(entry["relation"], (">=", ">", "==")),
            entry["text"],
            str(entry.get("name", "")),
        )
        for entry in entries
    )


def _one_of(value: Any, choices: tuple[str, ...]) -> Any:
    if value not in choices:
        raise InputError(f"{value!r} is not one of {', '.join(choices)}")
    return value
