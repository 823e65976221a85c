"""`bound`: one plain relaxation, for experts and benchmarks."""

from dataclasses import replace

from polypareto.answers.answer import Answer
from polypareto.atomic import write_atomically
from polypareto.claims.outcome import Finding
from polypareto.conic.program import ConicProgram
from polypareto.errors import InputError
from polypareto.files.formats.sdpa_writer import format_sdpa
from polypareto.model.problem import Problem
from polypareto.runtime.progress import Listener
from polypareto.search import HIGHEST_ORDER, Settings, SingleRelaxation, counted_from_one, solve_tight
from polypareto.semi_infinite import conic_method
from polypareto.semi_infinite.engine import ExchangeEngine
from polypareto.solving.arguments import check_problem, default_tolerance
from polypareto.solving.question import Question, ask, pose, running
from polypareto.statuses import Status


def bound(
    problem: Problem,
    order: int,
    *,
    tight: bool = False,
    solver: str = "auto",
    time_limit: float | None = None,
    progress: Listener | bool | None = None,
) -> Answer:
    """Bound a single objective by the dense moment relaxation with moments up to degree 2 * order.

    The answer is `optimal`, and `tight`, only if a feasible point meets the bound. The proof is `safe` where the
    feasible set has a proven box, and `numerical` elsewhere. `tight=True` adds the KKT conditions, with the Lagrange
    multipliers written as polynomials; that gives a bound where a minimizer is shown to be a KKT point.
    With `for_all`, the relaxation is that of Guo and Jiao's hierarchy.

    >>> answer = bound(Problem(minimize="x^4 - 2*x^2", subject_to="x^2 <= 4"), order=2)
    >>> round(answer.relaxation_value, 6), answer.tight
    (-1.0, True)
    """
    check_problem(problem, "a tight relaxation" if tight else "bound", takes=() if tight else ["for_all"])
    order = counted_from_one("order", order, HIGHEST_ORDER)
    settings = Settings(tolerance=default_tolerance(problem), solver=solver, time_limit=time_limit)

    def relax(question: Question) -> Finding:
        engine, arguments = question.engine, (question.problem, order, question.engine.context)
        if isinstance(engine, ExchangeEngine):
            return conic_method.relaxation(engine, question.problem, order)
        return solve_tight(*arguments) if tight else SingleRelaxation(*arguments).solve()

    answer = ask("bound", relax, problem, settings, progress)
    return replace(answer, tight=None if answer.bound is None else answer.status is Status.OPTIMAL)


def relaxation_program(problem: Problem, order: int, progress: Listener | bool | None = None) -> ConicProgram:
    """The program that `bound` solves. A maximized objective is negated."""
    check_problem(problem, "the export of a relaxation")
    order = counted_from_one("order", order, HIGHEST_ORDER)
    with running(Settings(), progress) as context:
        relaxation = SingleRelaxation(pose(problem, context).problem, order, context)
        if not relaxation.fits():
            raise InputError(f"the relaxation of order {order} would not fit in memory")
        return relaxation.conic()


def export_relaxation(problem: Problem, order: int, path: str, progress: Listener | bool | None = None) -> None:
    """Save the program that `bound` solves, in SDPA's format."""
    write_atomically(path, format_sdpa(relaxation_program(problem, order, progress)))
