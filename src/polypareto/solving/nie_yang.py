"""Nie and Yang's algorithms as methods: on their own where they are named, and as the first try of the default."""

from collections.abc import Callable

from polypareto.claims.outcome import Finding, Outcome
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.pareto.existence import decide_existence
from polypareto.pareto.nie_yang.best_weight import best_weight
from polypareto.pareto.nie_yang.certificates import no_proper_weight, unboundedness
from polypareto.pareto.nie_yang.course import Course, applies_to
from polypareto.pareto.nie_yang.engine import MomentEngine, TightFirstEngine
from polypareto.pareto.nie_yang.nonexistence import decide_by_rays, no_pareto_point
from polypareto.pareto.proper_weights import WeightSearch
from polypareto.runtime.budget import Overdue
from polypareto.search import Presolved, Settings
from polypareto.solving.question import Method, Question

TIGHT, SOS, RAYS = "tight", "sos", "rays"
SCALARIZATIONS = {TIGHT: "linear", "tight-chebyshev": "chebyshev", "tight-minmax": "minmax"}
_NO_CERTIFICATE = "No certificate at infinity was found, which proves nothing."


def check_method(method: object, known: tuple[str, ...], order: int | None) -> None:
    """Raise InputError unless the method is known, and takes an order if one is given."""
    if not isinstance(method, str) or method not in known:
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(known)}")
    with_order = [name for name in known if name in (SOS, RAYS, *SCALARIZATIONS)]
    if order is not None and method not in with_order:
        raise InputError(f"an order belongs to the method {' or '.join(with_order)}, and the method is {method}")


def require_polynomials(question: Question, subject: str) -> None:
    """Raise InputError unless the problem has the form that the paper treats."""
    if not (question.stated.is_ordinary and applies_to(question.problem)):
        raise InputError(
            f"{subject} needs polynomials in continuous variables, and plain constraints that are not strict"
        )


def _course_of(question: Question, method: str) -> Course:
    require_polynomials(question, f"the method {method}")
    return Course(question.engine.context)


def _first_try(question: Question) -> Course | None:
    is_plain = question.stated.is_ordinary and applies_to(question.problem)
    return Course(question.engine.context, is_a_try=True) if is_plain else None


def solve_method(problem: Problem, settings: Settings) -> Method:
    """`tight` or `rays` for `solve`. Raises InputError for settings that they do not take."""
    if settings.all_minimizers or settings.certify or settings.checkpoint is not None:
        raise InputError(f"the method {settings.method} makes no complete list, no certificate and no checkpoint")
    if settings.method == TIGHT and len(problem.objectives) > 1:
        raise InputError("the method tight needs a single objective; with several, point takes it")
    return _solve_tight if settings.method == TIGHT else _solve_by_rays


def _solve_tight(question: Question) -> Finding:
    tolerance = question.settings.tolerance
    return by_moments(question, TIGHT, lambda engine: Finding(engine.minimize(question.problem, tolerance)))


def _solve_by_rays(question: Question) -> Finding:
    course, problem = _course_of(question, RAYS), question.problem
    if (presolved := question.engine.presolve(problem)) is None:
        return course.signed(Finding(Outcome.infeasible(problem, "The constraints contradict each other.")), RAYS)
    outcome = unboundedness(presolved, course) or Outcome.without_points(problem, _NO_CERTIFICATE)
    return course.signed(Finding(outcome), RAYS)


def by_moments(question: Question, method: str, find: Callable[[Engine], Finding]) -> Finding:
    """What `find` gives when every scalar problem goes to the paper's hierarchies."""
    course = _course_of(question, method)
    return course.signed(find(MomentEngine(course.context, course, question.problem)), method)


def tight_first(question: Question, find: Callable[[Engine], Finding]) -> Finding:
    """What `find` gives when Algorithm 4.1 is tried before the search. It is named if it gave the bound."""
    if (course := _first_try(question)) is None:
        return find(question.engine)
    finding = find(TightFirstEngine(course.context, course, question.problem))
    return course.signed(finding, TIGHT) if course.rounds else finding


def find_weights(question: Question, presolved: Presolved, method: str) -> Finding:
    """The best proper weight, or that there is none."""
    tolerance = question.settings.tolerance
    if method == RAYS:
        course = _course_of(question, RAYS)
        nothing = Finding(Outcome.without_points(question.problem, _NO_CERTIFICATE))
        return course.signed(no_proper_weight(presolved, course) or nothing, RAYS)
    if method == SOS:
        course = _course_of(question, SOS)
        return course.signed(best_weight(presolved, tolerance, course), SOS)
    search = WeightSearch(question.engine, presolved, tolerance)
    if method != "auto" or (tried := _first_try(question)) is None:
        return search.run()
    found = best_weight(presolved, tolerance, tried)
    found = tried.signed(found, RAYS if found.is_absent else SOS)
    if found.is_absent or found.outcome.gap <= tolerance:
        return found
    try:
        searched = search.run()
    except Overdue:
        if not len(found.outcome.x):
            raise
        return found
    # The relaxation's gap stands if the search ends with a larger one.
    return found if found.outcome.gap < searched.outcome.gap else searched


def find_existence(question: Question, method: str) -> Finding:
    """Whether there are Pareto points, and weakly Pareto points."""
    if method == RAYS:
        course = _course_of(question, RAYS)
        return course.signed(decide_by_rays(question.problem, course), RAYS)
    engine, tried = question.engine, _first_try(question) if method == "auto" else None

    def decide(problem: Problem) -> Finding:
        if tried is None or (presolved := engine.presolve(problem)) is None:
            return decide_existence(engine, problem)
        if (found := no_pareto_point(presolved, tried, decide)) is None:
            return decide_existence(engine, problem)
        return tried.signed(found, RAYS)

    return decide(question.problem)
