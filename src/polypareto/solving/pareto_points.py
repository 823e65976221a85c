"""`point`, `check`, `weights` and `exists`: questions about single Pareto points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polypareto.answers.answer import Answer
from polypareto.claims.outcome import OPTIMUM_TOLERANCE, Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.pareto.dominance import Comparison
from polypareto.pareto.engine import Engine
from polypareto.pareto.epsilon import epsilon
from polypareto.pareto.scalarizations import METHODS
from polypareto.pareto.snapping import feasible_point_meant, snap
from polypareto.pareto.supporting import supporting_weights
from polypareto.runtime.progress import Listener
from polypareto.search import Settings
from polypareto.semi_infinite.conic_method import check_kind, efficient_point
from polypareto.solving.arguments import EVERY_KIND, check_problem, checked_vector
from polypareto.solving.conflict import with_conflict
from polypareto.solving.equilibria import check_with_players
from polypareto.solving.nie_yang import (
    RAYS,
    SCALARIZATIONS,
    SOS,
    TIGHT,
    by_moments,
    check_method,
    find_existence,
    find_weights,
    tight_first,
)
from polypareto.solving.question import Question, View, ask

_TYPED_TOLERANCE = 1e-4  # for numbers that the user types


def point(
    problem: Problem,
    method: str = "linear",
    weights: Sequence[float] | None = None,
    *,
    start: Sequence[float] | None = None,
    order: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Answer:
    """Find one Pareto point as the global minimizer of a scalar problem. Maximized objectives enter negated.

    linear:        the sum of w_i f_i
    chebyshev:     the largest w_i (f_i - ideal_i), where ideal_i is the optimum of f_i alone
    minmax:        the largest w_i f_i
    lexicographic: the objectives in turn, by falling weight and then in their order
    epsilon:       the same, while no objective gets worse than at `start`, or at a feasible point that is found
    tight:         the sum, by Nie and Yang's Algorithm 4.1 alone, at rising orders or at `order`
    tight-chebyshev, tight-minmax: those two problems, by their moment relaxations alone
    conic:         with for_all, the same by Guo and Jiao's conic pair alone

    The weights are all 1 unless given.

    >>> arc = Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 == 1", "x >= 0", "y >= 0"])
    >>> answer = point(arc, "chebyshev", [4, 3])
    >>> answer.x.round(6).tolist(), answer.pareto
    ([[0.6, 0.8]], True)
    """
    check_problem(problem, "this question", takes=["worst cases", "for_all", "functions"])
    settings = Settings(
        tolerance=OPTIMUM_TOLERANCE if tol is None else tol, time_limit=time_limit, solver=solver, order=order
    )
    check_method(method, (*METHODS, "epsilon", "conic", *SCALARIZATIONS), order)
    if method == "conic":
        check_kind(problem)
        settings = replace(settings, method=method)
    if start is not None and method not in ("epsilon", "conic"):
        raise InputError(f"a point to start from belongs to the method epsilon, and the method is {method}")
    typed = None if start is None else checked_vector(start, "coordinates", "variable", problem.variables)
    names = [objective.name for objective in problem.objectives]
    chosen = np.ones(len(names)) if weights is None else checked_vector(weights, "weights", "objective", names)
    if chosen.min() < 0:
        raise InputError(f"the weight of {names[int(chosen.argmin())]} is negative; weights must be at least 0")
    if not chosen.any():
        raise InputError("the weights are all zero; at least one must be positive")

    def find(question: Question) -> Finding:
        engine, posed, tolerance = question.engine, question.problem, settings.tolerance
        if method in ("epsilon", "conic"):
            x = None if typed is None else feasible_point_meant(engine, posed, question.chain.apply(typed[None])[0])
            if method == "conic":
                return efficient_point(engine, posed, chosen, x)
            return epsilon(engine, posed, chosen, tolerance, x)

        def scalarize(by: Engine) -> Finding:
            found = METHODS[SCALARIZATIONS.get(method, method)](by, posed, chosen, tolerance)
            return replace(found, weights=tuple(chosen))

        if method in SCALARIZATIONS:
            return by_moments(question, method, scalarize)
        return tight_first(question, scalarize) if method == "linear" else scalarize(engine)

    view = View.RATIONAL if method in SCALARIZATIONS else View.AS_WRITTEN
    return with_conflict(ask("point", find, problem, settings, progress, view), time_limit, solver)


def check(
    problem: Problem,
    point: Sequence[float],
    *,
    method: str = "auto",
    order: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Answer:
    """Say whether a point is Pareto, whether it is weakly Pareto, and which Pareto point beats it.

    The point is taken to be rounded to its last decimal, or the fourth. Gains below `tol` (1e-4) of the objectives'
    sizes do not count. For a game or a bilevel problem, say instead whether anyone has a better reply.
    The method "tight" uses only the moment relaxations (6.3) of Nie and Yang, at rising orders or at `order`.

    >>> square = Problem(minimize=["x", "y"], subject_to=["0 <= x <= 1", "0 <= y <= 1"])
    >>> answer = check(square, [0, 0.5])
    >>> answer.pareto, answer.weakly_pareto, answer.x.tolist()
    (False, True, [[0.0, 0.0]])
    """
    check_problem(problem, takes=EVERY_KIND)
    settings = Settings(
        tolerance=_TYPED_TOLERANCE if tol is None else tol, time_limit=time_limit, solver=solver, order=order
    )
    check_method(method, ("auto", TIGHT), order)
    typed = checked_vector(point, "coordinates", "variable", problem.variables)
    judge = check_with_players if problem.players else _check_dominance

    def find(question: Question) -> Finding:
        def judged(by: Engine) -> Finding:
            return judge(question.problem, question.chain.apply(typed[None])[0], settings.tolerance, by)

        return by_moments(question, TIGHT, judged) if method == TIGHT else judged(question.engine)

    return ask("check", find, problem, settings, progress, View.RATIONAL if method == TIGHT else View.AS_WRITTEN)


def _check_dominance(problem: Problem, typed: Floats, tolerance: float, engine: Engine) -> Finding:
    presolved, x = snap(engine, problem, typed)
    finding = Comparison(engine, presolved, x, tolerance).judge()
    if not finding.pareto and (x != typed).any() and presolved.checker.check(typed[None])[0][0]:
        # Moving a feasible point is meant to be in its favour.
        as_typed = Comparison(engine, presolved, typed, tolerance).judge()
        finding, x = (as_typed, typed) if as_typed.pareto else (finding, x)
    notes = [finding.outcome.remark, f"Gains below {tolerance:g} of the objectives' sizes do not count."]
    if (moved := float(np.abs(x - typed).max())) > 0 and finding.weakly_pareto is not False:
        notes.append(f"The point was taken as rounded, and moved by {moved:.1g}.")
    return _verdict(finding.saying(*notes))


def weights(
    problem: Problem,
    *,
    through: Sequence[float] | None = None,
    method: str = "auto",
    order: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Answer:
    """Find the weights, adding up to 1, whose sum has the largest minimum; or show that every sum is unbounded.

    With `through`, a value of the objectives, find instead the most even weights whose sum is least at that value:
    the normal of a supporting hyperplane. The status is `none` if there is no such hyperplane.

    The default tries Nie and Yang's relaxations, and then cutting planes, which are the method "search". The method
    "sos" runs (4.18) and (4.14) alone, and "rays" only (4.18), at rising orders or at `order`.

    >>> answer = weights(Problem(minimize=["x^2", "(x - 2)^2"]))
    >>> [round(weight, 3) for weight in answer.weights], round(answer.value, 5)
    ([0.5, 0.5], 1.0)
    """
    check_problem(problem, "weights")
    usual = OPTIMUM_TOLERANCE if through is None else _TYPED_TOLERANCE
    settings = Settings(tolerance=usual if tol is None else tol, time_limit=time_limit, solver=solver, order=order)
    check_method(method, ("auto", "search", SOS, RAYS), order)
    if through is not None and method in (SOS, RAYS):
        raise InputError(f"the method {method} finds no hyperplane through a value; leave the method out, or use hull")
    names = [objective.name for objective in problem.objectives]
    value = None if through is None else checked_vector(through, "values", "objective", names)

    def find(question: Question) -> Finding:
        if (presolved := question.engine.presolve(question.problem)) is None:
            return Finding(Outcome.infeasible(problem, "The constraints contradict each other."))
        if value is not None:
            return supporting_weights(question.engine, presolved, value, settings.tolerance)
        return find_weights(question, presolved, method)

    return ask("weights", find, problem, settings, progress)


def exists(
    problem: Problem,
    *,
    method: str = "auto",
    order: int | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Answer:
    """Say whether there is any Pareto point, and any weakly Pareto point, with the evidence.

    The default tries Nie and Yang's certificates at infinity, and then the method "search". The method "rays" uses
    only their theorems, at rising orders or at `order`.

    >>> answer = exists(Problem(minimize=["x", "y"], subject_to="x >= 0"))
    >>> answer.pareto, answer.weakly_pareto, answer.evidence
    (False, True, ('x = 0, y = -t',))
    """
    check_problem(problem, "exists")
    settings = Settings(time_limit=time_limit, solver=solver, order=order)
    check_method(method, ("auto", "search", RAYS), order)
    return ask("exists", lambda q: _verdict(find_existence(q, method)), problem, settings, progress)


def _verdict(finding: Finding) -> Finding:
    """An answer of yes or no has no bound and no gap."""
    outcome = replace(finding.outcome, bound=None, gap=np.inf, ranges=None, attained=None, unbounded=False)
    return replace(finding, outcome=outcome)
