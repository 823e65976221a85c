"""The methods `multipliers` and `rational`, which are Zhong's Algorithms 5.3 and 6.4, and 6.11: what each takes."""

from dataclasses import replace

from polypareto.claims.outcome import Finding
from polypareto.equilibria.ratio_algorithm import Hierarchy
from polypareto.errors import InputError
from polypareto.model.derived import every_expression, has_nodes
from polypareto.model.players import Game
from polypareto.model.problem import Problem
from polypareto.search import Settings
from polypareto.solving.equilibria import solve_by_multipliers
from polypareto.solving.question import Method, Question

_MAYBE_MORE = "Ranks in floating point do not prove that there are no further minimizers."


def checked_hierarchy(problem: Problem, settings: Settings) -> Method:
    """The method that the settings name. Raises InputError if it does not take the problem or the other settings."""
    name, is_game = settings.method, isinstance(problem, Game)
    if name == "multipliers" and not problem.players:
        raise InputError("the method multipliers is for bilevel problems and games")
    if name == "rational" and (not problem.is_ordinary or problem.random is not None):
        raise InputError("the method rational takes no players, for_all or random variables")
    if problem.discrete or problem.choices or has_nodes(every_expression(problem)):
        raise InputError(
            f"the method {name} needs ratios of polynomials with rational numbers, in continuous variables"
        )
    if len(problem.objectives) > 1 and not is_game:
        raise InputError(f"the method {name} needs a single objective; the method search gives a front")
    if settings.certify or settings.checkpoint is not None:
        raise InputError(f"the method {name} makes no certificate and no checkpoint")
    if settings.all_minimizers and problem.players and not is_game:
        raise InputError("the method multipliers finds one optimum of a bilevel problem; the method search lists all")
    return solve_by_multipliers if problem.players else _solve_ratio


def _solve_ratio(question: Question) -> Finding:
    hierarchy, settings = Hierarchy(question.engine.context), question.settings
    outcome = hierarchy.minimize(question.problem, settings.tolerance, every_minimizer=settings.all_minimizers)
    if settings.all_minimizers and len(outcome.x):
        outcome = replace(outcome, complete=False).saying(outcome.remark, _MAYBE_MORE)
    return Finding(outcome, method="rational", rounds=tuple(hierarchy.rounds))
