"""Curves along which some objectives stay at their optimum while the others improve without limit.

The far points of such a curve beat any given point, so there is no Pareto point, and they are themselves weakly Pareto.
This covers certificate (6.20) of Nie and Yang, whose leading forms miss objectives of different degrees.
"""

from dataclasses import replace

from polypareto.search.derived import at_most, derive, minimized, simplest_near
from polypareto.search.infinity.escape import find_escape
from polypareto.search.outcome import Outcome
from polypareto.search.workbench import Workbench


def resting_escape(bench: Workbench, ends: list[Outcome]) -> Outcome | None:
    """`ends` holds the minimization of each objective alone."""
    objectives = minimized(bench.problem)
    falling = [objective for objective, end in zip(objectives, ends, strict=True) if end.unbounded]
    resting = [(objective, end) for objective, end in zip(objectives, ends, strict=True) if not end.unbounded]
    if not falling or not resting or not all(end.seems_attained for _, end in resting):
        return None
    levels = [simplest_near(float(end.f[0, 0])) for _, end in resting]
    problem = derive(bench.problem, falling, at_most([objective for objective, _ in resting], levels))
    narrowed = Workbench.of(problem, 1e-6, bench.options, bench.budget)
    if narrowed is None or (curve := find_escape(narrowed, [end.x[0] for _, end in resting])) is None:
        return None
    remark = "No point is Pareto: along the curve some objectives stay optimal, and the others improve without limit."
    # The optima are proven only to a tolerance, so the exact curve does not make the claim exact.
    return replace(Outcome.of_nothing(bench.problem, remark), unbounded=True, proof="numerical", curves=[curve])
