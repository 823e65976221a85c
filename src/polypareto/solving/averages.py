"""`solve` for sample averages: the plain average if it has an optimum, or else the perturbed one."""

from dataclasses import replace

from polypareto.claims.outcome import Finding
from polypareto.errors import InputError
from polypareto.model.derived import derive
from polypareto.model.problem import Problem
from polypareto.search import Settings
from polypareto.solving.question import Method, Question


def may_be_perturbed(problem: Problem, every_minimizer: bool) -> bool:
    """Whether `solve_average` applies. Raises InputError if a perturbation is asked for and has no meaning."""
    random = problem.random
    if random is None or random.is_ambiguous or random.perturbation == 0 or problem.players:
        return False
    from polypareto.uncertainty.perturbed import can_be_perturbed

    possible = can_be_perturbed(problem) and not every_minimizer
    if random.perturbation is not None and not possible:
        raise InputError(
            "a perturbation needs one polynomial objective, polynomial constraints and continuous variables, and gives "
            "one point; leave it out, or set perturbation = 0"
        )
    return possible


def psaa_for(problem: Problem, settings: Settings) -> Method:
    """The method psaa. Raises InputError if the problem or the settings rule it out."""
    if not may_be_perturbed(problem, settings.all_minimizers) or settings.checkpoint is not None:
        raise InputError(
            "the method psaa needs samples, a perturbation other than 0, one polynomial objective, polynomial "
            "constraints and continuous variables; it gives one point, and saves no checkpoint"
        )
    return _solve_perturbed


def solve_average(question: Question) -> Finding:
    """The plain average, unless a perturbation is asked for, or the plain one has no proven optimum."""
    problem, engine, tolerance = question.problem, question.engine, question.settings.tolerance
    assert problem.random is not None
    asked, ordinary, plain = problem.random.perturbation, derive(problem), None
    if asked is None:
        presolved = engine.presolve(ordinary)
        is_bounded = presolved is None or (presolved.enclose() and presolved.is_boxed)
        plain = (engine if is_bounded else engine.on_the_side()).minimize(ordinary, tolerance)
        is_settled = plain.empty or (plain.gap <= tolerance and plain.attained is not False)
        if is_bounded or is_settled or engine.budget.is_spent():
            return Finding(plain)
    found = _solve_perturbed(question)
    if not len(found.outcome.x):
        plain = plain or engine.on_the_side().minimize(ordinary, tolerance)
        if plain.empty or asked is None:
            return Finding(plain)
    if asked is None and plain is not None:
        reason = "The plain average is unbounded." if plain.unbounded else "No plain optimum could be proven."
        return found.saying(found.outcome.remark, reason)
    return found


def _solve_perturbed(question: Question) -> Finding:
    """Algorithm 3.1 alone."""
    from polypareto.uncertainty.perturbed import FIRST_PERTURBATION, PerturbedAverage

    problem, settings = question.problem, question.settings
    assert problem.random is not None
    asked = problem.random.perturbation
    found = PerturbedAverage(derive(problem), question.engine, settings.order).solve(asked or FIRST_PERTURBATION)
    notes, weight = [], found.perturbation or 0.0
    if found.relaxation_value is not None:
        notes.append(f"The perturbed problem was solved: the average, with the norm of all monomials times {weight:g}.")
        found = replace(found, tight=found.outcome.gap <= settings.tolerance)
    if asked is not None and weight > asked:
        notes.append(f"The perturbation was raised from {asked:g}, with which the relaxation has no minimum.")
    return found.saying(*notes, found.outcome.remark)
