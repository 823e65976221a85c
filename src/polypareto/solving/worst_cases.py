"""`solve` for worst cases by Algorithm 4.5 of Zhong's thesis alone."""

from polypareto.claims.outcome import Finding
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.search import Settings
from polypareto.solving.question import Method, Question
from polypareto.uncertainty.drom import Drom, has_thesis_form
from polypareto.uncertainty.engine import RobustEngine

_NEEDS = (
    "the method drom needs a worst-case expectation, one objective, polynomials, continuous variables and no for_all, "
    "and gives one point"
)


def drom_for(problem: Problem, settings: Settings) -> Method:
    """The method drom. Raises InputError if the problem or the settings rule it out."""
    if not problem.has_worst_cases or problem.for_all or len(problem.objectives) > 1 or settings.all_minimizers:
        raise InputError(_NEEDS)
    if settings.checkpoint is not None:
        raise InputError("a checkpoint saves a search, and the method drom has none")
    return _solve_by_drom


def _solve_by_drom(question: Question) -> Finding:
    engine, settings = question.engine, question.settings
    if not isinstance(engine, RobustEngine) or not has_thesis_form(question.problem, engine.cuts):
        raise InputError(_NEEDS)
    return Drom(question.problem, engine.cuts, engine.plain, settings.tolerance, alone=True).run(settings.order)
