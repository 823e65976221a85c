"""`solve --method conic`: Guo and Jiao's conic pair with no search."""

from polypareto.claims.outcome import Finding
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.search import Settings
from polypareto.semi_infinite.conic_method import check_kind, optimum
from polypareto.solving.question import Method, Question


def conic_method_for(problem: Problem, settings: Settings) -> Method:
    """The method conic. Raises InputError for a problem or settings that it does not take."""
    check_kind(problem)
    if len(problem.objectives) > 1:
        raise InputError("the method conic solves one objective; with several, use it with point, for one Pareto point")
    if settings.all_minimizers or settings.checkpoint is not None:
        raise InputError("the method conic finds one minimizer, and has no search to save in a checkpoint")
    return _solve


def _solve(question: Question) -> Finding:
    return optimum(question.engine, question.problem, question.settings.order)
