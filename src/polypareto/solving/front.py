"""`solve`: the global optimum of one objective, or the Pareto front of several."""

import os
from dataclasses import replace
from functools import partial

from polypareto.answers.answer import Answer
from polypareto.model.problem import Problem
from polypareto.model.tolerances import Asked
from polypareto.runtime.progress import Listener
from polypareto.search import Settings
from polypareto.solving.arguments import EVERY_KIND, check_problem
from polypareto.solving.conflict import unexplained, with_conflict
from polypareto.solving.continuing import Run, tolerance_of
from polypareto.solving.methods import needs_kernels, solve_as_asked, view_for
from polypareto.solving.question import answered, running
from polypareto.solving.tolerances import answered_within, tolerances_for, with_note_on_decades


def solve(
    problem: Problem | Answer,
    *,
    method: str = "auto",
    tol: Asked | None = None,
    all_minimizers: bool = False,
    certify: bool = False,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    solver: str = "auto",
    order: int | None = None,
    progress: Listener | bool | None = None,
) -> Answer:
    """Find the global optimum or the whole Pareto front, with a proven gap.

    problem:        or an earlier answer, to go on from it
    method:         "benson" (the default) or "moment" for a linear problem; "search" for any problem
                    or a published algorithm alone: "tight", "rays", "conic", "drom", "psaa", "multipliers", "rational"
    tol:            the gap to reach; by default 1e-6, 1e-3 and 2e-2 for one, two and three objectives, else 5e-2;
                    or a share of each value, "1%"; or by objective, in its own units: {"cost": 100, "error": "1%"}
    all_minimizers: with one objective, list every minimizer where they are finitely many; for a linear front, every
                    efficient vertex; for a front in integers alone, a point for every nondominated value
    certify:        also make an exact proof that `verify` can check, or say why there is none
    time_limit:     seconds; like Ctrl-C, it returns what is known by then, with the gap proven so far
    workers:        the number of local processes to search with; or `scheduler`, the address of a Dask cluster
    checkpoint:     a file in which the search is saved as it goes, and from which the same call resumes it
    solver, order:  for experts: the conic solver, and one fixed order for every relaxation
    progress:       True shows a bar; a function is called with a `Progress` as the work goes on

    >>> front = solve(Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 1", "0 <= y <= 1"]))
    >>> front.status, front.gap <= 1e-3, front.f[0].round(6).tolist()
    ('optimal', True, [0.0, 1.0])
    """
    earlier = None
    if isinstance(problem, Answer):
        earlier, tol = problem, tolerance_of(problem) if tol is None else tol
        problem = problem.problem
    if isinstance(problem, Problem) and problem.ordering is not None:
        from polypareto.solving.ordering_cone import check_options, solve_in_cone

        tol = tolerances_for(problem, tol)[0] if tol is not None else None
        options = {"tol": tol, "workers": workers, "scheduler": scheduler, "solver": solver, "progress": progress}
        check_options(method, order, checkpoint)
        plainly = partial(solve, method=method, order=order, **options)  # type: ignore[arg-type]
        answer = solve_in_cone(problem, unexplained()(plainly), all_minimizers, certify, time_limit)
        return with_conflict(answer, time_limit, solver)
    check_problem(problem, takes=EVERY_KIND)
    gap, tolerances = tolerances_for(problem, tol)
    settings = Settings(
        tolerance=gap,
        time_limit=time_limit,
        method=method,
        all_minimizers=all_minimizers,
        certify=certify,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        solver=solver,
        order=order,
    )
    view = view_for(problem, settings)
    with running(settings, progress, needs_kernels(problem, settings)) as context:
        run = Run(earlier, replace(context, tolerances=tolerances))
        if (known := run.settled()) is not None:
            return known
        if tolerances is None:
            answer = with_note_on_decades(answered("solve", solve_as_asked, problem, run.context, view))
        else:
            answer = answered_within(solve_as_asked, problem, run.context, view)
    return with_conflict(run.concluded(answer), time_limit, solver)
