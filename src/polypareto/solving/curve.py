"""`curve`: the front of two objectives as polynomials."""

from collections import Counter
from dataclasses import replace
from math import inf

from polypareto.answers.answer import Answer
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.errors import InputError
from polypareto.model.curve import METHODS
from polypareto.model.problem import Problem
from polypareto.pareto.curves import survey
from polypareto.pareto.curves.domain import NoCurve
from polypareto.pareto.curves.driver import FoundCurve, find_curve
from polypareto.runtime.progress import Listener
from polypareto.search import Context, Settings, counted_from_one
from polypareto.solving.arguments import check_problem
from polypareto.solving.question import ask
from polypareto.statuses import Stop

# A sublevel curve is optimal when its area gap is at most this share of the rectangle that the front spans.
AREA_TOLERANCE = 1e-2
# Beyond this, the printed coefficients of the powers of t cancel in nearly all their digits.
HIGHEST_DEGREE = 20
# A dent that the search's gap does not prove is still worth a warning from this depth on.
_VISIBLE_DENT = 1e-2


def curve(
    problem: Problem,
    method: str = "sublevel",
    degree: int = 4,
    *,
    order: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Answer:
    """Describe the front of two objectives by polynomials of one parameter, as `answer.curve`.

    method: "sublevel" gives a curve beyond which nothing feasible lies, and `gap` bounds the area between it and the
            front. "sum" (for convex fronts) and "chebyshev" give estimates, whose status is always "approximate".
    degree: that of the polynomials
    order:  solve the dense relaxation of this order, in place of one that is chosen by its cost
    tol:    split a sublevel curve into pieces until `gap` is at most this

    >>> answer = curve(Problem(minimize=["x", "(1 - x)^2"], subject_to="0 <= x <= 1"), degree=2)
    >>> answer.status, answer.proof, answer.curve(0.5).round(3).tolist()
    ('optimal', 'safe', [0.5, 0.25])
    """
    check_problem(problem, "curve")
    if len(problem.objectives) != 2:
        raise InputError(f"a curve needs exactly two objectives, and this problem has {len(problem.objectives)}")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"there is no method {method!r} for a curve; choose one of {', '.join(METHODS)}")
    degree = counted_from_one("degree", degree, HIGHEST_DEGREE)
    tolerance = AREA_TOLERANCE if tol is None else tol
    settings = Settings(tolerance=tolerance, time_limit=time_limit, solver=solver, order=order)
    if tol is not None and method != "sublevel":
        raise InputError(f"a {method} curve is an estimate and has no gap to reach; a sublevel curve has")
    area = None if tol is None else settings.tolerance
    return ask(
        "curve", lambda q: _finding(q.problem, method, degree, area, q.engine.context), problem, settings, progress
    )


def _finding(problem: Problem, method: str, degree: int, area: float | None, context: Context) -> Finding:
    front = survey.survey(problem, context.at_order(None), survey.tolerance_for(problem, area))
    points = replace(front, gap=inf, window=None)  # here the gap and the proof are those of the curve
    if not len(front.x):
        return Finding(points)
    if len(front.x) == 1 and front.gap <= survey.TOLERANCE and front.window is None:
        remark = "The front is a single point, to within the search's tolerance: the objectives do not conflict."
        return Finding(points.saying(remark), is_absent=True)
    try:
        found = find_curve(problem, front, method, degree, context, area)
    except NoCurve as reason:
        return Finding(replace(points, remark=str(reason).strip(), stopped=reason.stopped))
    gap, (order, variables_order, size, cliques, _) = (
        inf if found.area_gap is None else found.area_gap,
        found.fit.truncation,
    )
    statistics = Counter(order=order, moments=size.unknowns, iterations=found.fit.iterations)
    if variables_order is not None:
        statistics["order_in_variables"] = variables_order
    if cliques:
        statistics["cliques"] = len(cliques)
    stopped = None if found.fit.is_accurate else Stop.NUMERICAL_TROUBLE
    outcome = replace(points, gap=gap, proof=SAFE, stopped=stopped, statistics=statistics)
    remarks = _remarks(problem, front, found, gap <= context.settings.tolerance)
    return Finding(outcome.saying(*remarks), curve=found.curve, method=method, rounds=found.rounds)


def _remarks(problem: Problem, front: Outcome, found: FoundCurve, is_close: bool) -> list[str]:
    remarks = []
    # No feasible point lies more than the gap below a local upper bound, so a deeper dent is proven.
    is_dented = found.dent > front.gap + 1e-6
    if found.curve.method == "sum" and (is_dented or (found.dent > _VISIBLE_DENT and front.gap > _VISIBLE_DENT)):
        remarks.append(
            f"The front {'is not' if is_dented else 'does not seem to be'} convex, and weighted sums find only its "
            "convex hull. Use the method chebyshev or sublevel."
        )
    if not found.curve.is_bound:
        remarks.append(f"The curve strays up to {found.distance:.1%} of a range from the points of the front.")
    elif not is_close and not found.fit.is_accurate:
        remarks.append("The relaxation was not solved to the end, so the curve is weaker than its degree allows.")
    elif not is_close and found.fit.truncation.cliques:
        remarks.append("The relaxation is a sparse one. A higher degree or pieces may narrow the gap.")
    elif not is_close and (order := found.fit.truncation.variables_order):
        remarks.append(
            f"To save time and memory, the relaxation has order {order} in the variables. A lower degree may allow a "
            "higher order, and so a smaller gap."
        )
    elif not is_close:
        remarks.append(
            "A higher degree may narrow the gap."
            if found.curve.pieces
            else "A higher degree may narrow the gap, and so may pieces, which a tolerance asks for."
        )
    if not is_close and problem.integer:
        remarks.append("Whole numbers with more than two values are relaxed to real ones.")
    if front.gap > survey.tolerance_for(problem, None):
        remarks.append("The curve runs between the best points found, which are not proven to be the front's ends.")
    elif front.remark:
        remarks.append(front.remark)  # such as that only a part of an unbounded front is covered
    return remarks
