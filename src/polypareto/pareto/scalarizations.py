"""One Pareto point from one scalar problem (Nie and Yang, 4.1, 5 and 6.2, and the order of their section 3.1)."""

from dataclasses import replace

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.pareto.dominance import Comparison
from polypareto.pareto.engine import Engine, Finding, values_at, weakest
from polypareto.pareto.minmax import minimize_largest
from polypareto.search.derived import at_most, derive, minimized, signs_of, weighted

_GAIN_THAT_COUNTS = 1e-4
_LEXICOGRAPHIC_ROOM = 1e-10  # of its size, by which a settled objective may rise again


def linear(engine: Engine, problem: Problem, weights: Floats, tolerance: float) -> Finding:
    outcome = engine.minimize(derive(problem, [weighted(minimized(problem), weights.tolist())]), tolerance)
    if outcome.unbounded:
        outcome.remark = "These weights are not proper: their sum falls without limit along the curve. Try `weights`."
    return _classified(engine, problem, Finding.of_scalarization(problem, outcome), tolerance, bool(weights.all()))


def chebyshev(engine: Engine, problem: Problem, weights: Floats, tolerance: float) -> Finding:
    ends = []
    for name, objective in zip((goal.name for goal in problem.objectives), minimized(problem), strict=True):
        ends.append(engine.minimize(derive(problem, [objective]), tolerance))
        if ends[-1].gap > tolerance:
            end = replace(ends[-1], x=ends[-1].x[:0], bound=None, gap=np.inf)
            if end.unbounded:
                end.remark = (
                    f"There is no ideal point: {name} improves without limit along the curve. Use the method minmax."
                )
            elif not end.empty:
                end.remark = f"The ideal point needs the optimum of {name}, which was not proven. {end.remark}"
            return replace(Finding.of_scalarization(problem, end), status="none" if end.unbounded else None)
    ideal = np.array([end.f[0, 0] for end in ends])
    parts = zip(minimized(problem), ideal.tolist(), weights.tolist(), strict=True)
    outcome = minimize_largest(engine, problem, [(f - least) * w for f, least, w in parts if w], tolerance)
    outcome.proof = weakest(outcome.proof, *(end.proof for end in ends))
    finding = replace(Finding.of_scalarization(problem, outcome), ideal=ideal * signs_of(problem))
    return _classified(engine, problem, finding, tolerance, False)


def minmax(engine: Engine, problem: Problem, weights: Floats, tolerance: float) -> Finding:
    terms = [
        objective * weight for objective, weight in zip(minimized(problem), weights.tolist(), strict=True) if weight
    ]
    outcome = minimize_largest(engine, problem, terms, tolerance)
    return _classified(engine, problem, Finding.of_scalarization(problem, outcome), tolerance, False)


def lexicographic(engine: Engine, problem: Problem, weights: Floats, tolerance: float) -> Finding:
    """The objectives in turn, by falling weight. The value and the bound are those of the last."""
    objectives, narrowed, starts, proof, gap = minimized(problem), problem, None, "exact", 0.0
    for place in np.argsort(-weights, kind="stable").tolist():
        outcome = engine.minimize(derive(narrowed, [objectives[place]]), tolerance, starts)
        proof, gap = weakest(proof, outcome.proof), max(gap, outcome.gap)
        if outcome.unbounded:
            outcome.remark = f"In its turn, {problem.objectives[place].name} improves without limit along the curve."
        if gap > tolerance:
            break
        best, starts = float(outcome.f[0, 0]), outcome.x
        narrowed = derive(narrowed, also=at_most([objectives[place]], [best + _LEXICOGRAPHIC_ROOM * max(1, abs(best))]))
    finding = Finding.of_scalarization(problem, replace(outcome, proof=proof, gap=gap))
    return _classified(engine, problem, finding, tolerance, True)


def _classified(engine: Engine, problem: Problem, finding: Finding, tolerance: float, is_pareto: bool) -> Finding:
    """A minimizer is weakly Pareto. If it is no more than that, swap it for a Pareto point that beats it."""
    outcome = finding.outcome
    if outcome.gap > tolerance or outcome.attained is False:
        return finding
    finding.weakly_pareto = True
    if is_pareto or len(problem.objectives) == 1 or (bench := engine.bench(problem)) is None:
        return replace(finding, pareto=True)
    verdict = Comparison(engine.on_the_side(), bench, outcome.x[0], _GAIN_THAT_COUNTS).is_pareto()
    finding.pareto = verdict.pareto
    if verdict.status == "optimal":
        # It is no worse in any objective, so it solves the scalar problem too.
        outcome.x, finding.pareto = verdict.outcome.x, True
        outcome.f = values_at(problem, outcome.x)
    elif verdict.pareto is False:
        outcome.curves, outcome.remark = (
            verdict.outcome.curves,
            "Other points are as good, and better in some objective.",
        )
    if finding.pareto is not None:
        outcome.proof = weakest(outcome.proof, verdict.outcome.proof)
    return finding


METHODS = {"linear": linear, "chebyshev": chebyshev, "minmax": minmax, "lexicographic": lexicographic}
