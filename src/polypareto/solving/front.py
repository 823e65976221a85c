"""`solve`: the global optimum of one objective, or the Pareto front of several."""

from polypareto.conic.solvers import SOLVERS
from polypareto.errors import InputError
from polypareto.model.answer import Answer
from polypareto.model.problem import Problem
from polypareto.search.driver import search_problem
from polypareto.search.settings import Options
from polypareto.solving.answers import answer_of
from polypareto.solving.options import check_options, check_order, default_tolerance
from polypareto.solving.running import Listener, reporter, running


def solve(
    problem: Problem,
    *,
    tol: float | None = None,
    all_minimizers: bool = False,
    time_limit: float | None = None,
    solver: str = "auto",
    order: int | None = None,
    progress: Listener | None = None,
) -> Answer:
    """Find the global optimum or the whole Pareto front, with a proven gap.

    tol:            the gap to reach; by default 1e-6, 1e-3 and 2e-2 for one, two and three objectives, else 5e-2
    all_minimizers: with one objective, list every minimizer where they are finitely many
    time_limit:     seconds; like Ctrl-C, it returns what is known by then, with the gap proven so far
    solver, order:  for experts: the conic solver, and one fixed order for every relaxation
    progress:       called with a `Progress` as the work goes on

    >>> front = solve(Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 1", "0 <= y <= 1"]))
    >>> front.status, front.gap <= 1e-3, front.f[0].round(6).tolist()
    ('optimal', True, [0.0, 1.0])
    """
    check_options(problem, solver, time_limit, tol)
    if order is not None:
        check_order(order)
    if all_minimizers and len(problem.objectives) > 1:
        raise InputError("listing all minimizers needs a single objective; with several, solve returns the whole front")
    tolerance = default_tolerance(problem) if tol is None else float(tol)
    with running(tolerance, time_limit, progress) as budget:
        options = Options(SOLVERS[solver], solver, order, report=reporter(progress, tolerance, budget))
        outcome = search_problem(problem, tolerance, all_minimizers, options, budget)
    return answer_of(problem, outcome, tolerance, budget)
