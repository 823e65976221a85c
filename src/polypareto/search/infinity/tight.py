"""The tight relaxation (4.6) of Nie and Yang. Its value bounds the problem only if a minimizer is a KKT point."""

from dataclasses import replace
from math import inf

from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.search.budget import Budget
from polypareto.search.derived import is_closed
from polypareto.search.infinity.confinement import box_below
from polypareto.search.infinity.multipliers import restrict_to_kkt
from polypareto.search.plain import PlainOutcome, PlainRelaxation
from polypareto.search.settings import Options
from polypareto.search.workbench import Workbench


def solve_tight(problem: Problem, order: int, options: Options, budget: Budget) -> PlainOutcome:
    if (restricted := restrict_to_kkt(problem)) is None:
        raise InputError("a tight relaxation needs polynomials in continuous variables")
    found = PlainRelaxation(restricted.problem, order, options, budget).solve()
    outcome = found.outcome = replace(found.outcome, x=found.outcome.x[:, : len(problem.variables)])
    if not restricted.qualified:
        doubt = "no constraint qualification could be shown"
    elif not is_closed(problem) or (attained := _attainment(problem, options, budget)) is None:
        doubt = "it could not be shown that the optimum is attained"
    else:
        return (
            replace(found, safe=found.safe and attained)
            if not outcome.empty
            else _unproven(found, "it seems infeasible")
        )
    return _unproven(found, doubt)


def _attainment(problem: Problem, options: Options, budget: Budget) -> bool | None:
    """Whether a box around the good points is safe or numerical; None if there is none."""
    bench = Workbench.of(problem, 1e-6, options, budget)
    if bench is None:
        return None
    bench.scout.seed(widely=True)
    archive = bench.scout.archive
    confined = (
        box_below(bench, archive.f[0] + 0.1 * archive.size_of(archive.f[0]), archive.x[0]) if len(archive) else None
    )
    return None if confined is None else confined.safe


def _unproven(found: PlainOutcome, doubt: str) -> PlainOutcome:
    remark = f"The relaxation bounds the KKT points only, and says nothing of the optimum: {doubt}."
    return replace(found, outcome=replace(found.outcome, bound=None, gap=inf, empty=False, remark=remark))
