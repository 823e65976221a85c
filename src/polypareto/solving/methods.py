"""The one place that chooses the method with which `solve` answers a kind of problem.

Each method is imported only for a problem that needs it, since together they take longer to load than a small solve.
"""

from importlib import import_module
from math import inf
from typing import cast

import numpy as np

from polypareto.claims.outcome import Finding
from polypareto.conic.program import Floats
from polypareto.errors import InputError, PoleError
from polypareto.linear.extraction import is_linear
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import beyond_polynomials
from polypareto.model.players import Game
from polypareto.model.problem import Problem, levels_of
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.reformulate.rounding import is_sensitive_to_rounding
from polypareto.search import SMALLEST_TOLERANCE, Settings
from polypareto.solving.arguments import is_plain_program
from polypareto.solving.averages import may_be_perturbed, solve_average
from polypareto.solving.question import Method, Question, View
from polypareto.solving.reductions import minimize_reduced

# For each published algorithm: the module and the function that checks that it applies, and gives it.
_PUBLISHED = {
    **dict.fromkeys(("tight", "rays"), ("nie_yang", "solve_method")),
    **dict.fromkeys(("multipliers", "rational"), ("hierarchies", "checked_hierarchy")),
    "conic": ("conic_pair", "conic_method_for"),
    "drom": ("worst_cases", "drom_for"),
    "psaa": ("averages", "psaa_for"),
}


def method_for(problem: Problem, settings: Settings) -> Method:
    """The method without a certificate. Raises InputError for settings that the problem's kind does not take."""
    method, every = settings.method, settings.all_minimizers
    if isinstance(problem, SemidefiniteProblem):
        if method != "auto" or every or settings.certify or settings.order or settings.checkpoint is not None:
            raise InputError("a semidefinite program takes a tolerance, a time limit and a solver, and no other option")
        from polypareto.solving.semidefinite import solve_semidefinite

        return solve_semidefinite
    if method in _PUBLISHED:
        module, name = _PUBLISHED[method]
        return cast(Method, getattr(import_module(f"polypareto.solving.{module}"), name)(problem, settings))
    is_average, linear = may_be_perturbed(problem, every), is_linear(problem)
    if method in ("benson", "moment") and not linear:
        raise InputError(
            f"the method {method} needs linear objectives, linear constraints that are not strict, and continuous "
            "variables"
        )
    if method == "benson" and settings.order:
        raise InputError("Benson's algorithm has no order; leave it out, or choose the method search or moment")
    # With one objective, these ask for what only the search does.
    needs_search = is_plain_program(problem, method) and (every or is_average or settings.checkpoint is not None)
    needs_search |= linear and problem.has_constants and is_sensitive_to_rounding(problem)
    is_default = method == "auto" and linear and not settings.order and not needs_search
    by_vertices = method in ("benson", "moment") or is_default
    is_countable = problem.is_ordinary and problem.discrete >= set(problem.variables) and not settings.certify
    if every and len(problem.objectives) > 1 and not (by_vertices or is_countable or isinstance(problem, Game)):
        raise InputError(
            "listing all minimizers needs a single objective, or integer variables alone; with several objectives, "
            "solve returns the whole front"
        )
    if settings.checkpoint is not None and (settings.certify or by_vertices or not problem.is_ordinary):
        raise InputError(
            "a checkpoint saves the search of an ordinary problem; it cannot go with a certificate, for_all, players "
            "or worst cases, and a linear front needs the method search"
        )
    if by_vertices:
        from polypareto.solving.linear_front import solve_by_benson, solve_by_moments

        return solve_by_moments if method == "moment" else solve_by_benson
    if problem.players:
        from polypareto.solving.equilibria import solve_with_players

        return solve_with_players
    return solve_average if is_average else solve_by_search


def needs_kernels(problem: Problem, settings: Settings) -> bool:
    """Whether the method calls compiled code, as all do but Benson's."""
    if (method := method_for(problem, settings)) is solve_by_search:
        return True
    from polypareto.solving.linear_front import solve_by_benson

    return method is not solve_by_benson


def view_for(problem: Problem, settings: Settings) -> View:
    """How the method needs the problem written."""
    if beyond_polynomials(problem):
        return View.AS_WRITTEN
    if settings.certify:
        from polypareto.solving.certified import is_certified_as_written

        if is_certified_as_written(problem, settings):
            return View.AS_WRITTEN
    if problem.random is not None or method_for(problem, settings) is not solve_by_search:
        return View.RATIONAL
    return View.POLYNOMIAL if settings.all_minimizers else View.AS_WRITTEN


def solve_by_search(question: Question) -> Finding:
    """The general method: the branch and bound, through the engine of the problem's kind."""
    tolerance, every = question.settings.tolerance, question.settings.all_minimizers
    if every and len(question.problem.objectives) > 1:
        tolerance = SMALLEST_TOLERANCE  # so that every step of an objective counts
    try:
        if question.stated.random is not None:
            from polypareto.uncertainty.engine import RobustEngine

            if isinstance(question.engine, RobustEngine):
                return question.engine.solved(question.problem, tolerance, every_minimizer=every)
        if question.may_reduce:
            return Finding(minimize_reduced(question.problem, question.engine, tolerance, _starts(question)))
        starts = None if question.engine.context.starts is None else _starts(question)
        return Finding(question.engine.minimize(question.problem, tolerance, starts, every))
    except PoleError as error:  # an objective seems to fall without limit there, which a curve may prove
        presolved, is_whole = (
            question.engine.presolve(question.problem),
            len(error.point) == len(question.problem.variables),
        )
        starts = np.array([error.point]) if is_whole else None
        if presolved is None or (escape := question.engine.escape(presolved, starts)) is None:
            raise
        return Finding(escape)


def _starts(question: Question) -> Floats | None:
    """An earlier answer's points, or the user's starting levels. A variable without one is as near 0 as it may be."""
    problem, context = question.problem, question.engine.context
    if context.starts is not None and len(context.starts):
        return question.chain.apply(context.starts)
    # A checkpoint of format 1 knows its tree by the box, which follows from the first point where none is stated.
    if not (levels := levels_of(question.chain.original)) or (context.resumes_format_1 and context.open_variables):
        return None
    lower, upper, _ = bounds_of(problem)
    return np.array(
        [[min(max(levels.get(x, 0.0), lower.get(x, -inf)), upper.get(x, inf)) for x in problem.variables]], float
    )


def solve_as_asked(question: Question) -> Finding:
    """Run the method, with a certificate if one is asked for, and say so if the workers had nothing to do."""
    settings, method = question.settings, method_for(question.stated, question.settings)
    question.engine.context.note("solving: %s", question.chain.original.size_in_words)
    if settings.certify:
        from polypareto.solving.certified import solve_certified

        finding = solve_certified(question, method)
    else:
        finding = method(question)
    is_shared = not settings.certify and method in (solve_by_search, solve_average)
    if is_shared or (settings.workers == 1 and settings.scheduler is None):
        return finding
    work = "A certified search" if settings.certify else "This kind of problem"
    return finding.saying(finding.outcome.remark, f"{work} is not shared among workers.")
