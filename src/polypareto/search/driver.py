"""The whole search for one problem. In a box it is `search_box`; this module decides what to do without one."""

from dataclasses import replace
from math import ceil, floor, inf, log10

import numpy as np

from polypareto.algebra.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.search.archive import corners_of
from polypareto.search.bounded import search_box
from polypareto.search.budget import Budget
from polypareto.search.derived import at_most, condition, derive, fresh_name, is_closed, minimized, polynomial_problem
from polypareto.search.infinity.confinement import box_below, confine_to_better_points
from polypareto.search.infinity.escape import find_escape
from polypareto.search.infinity.far_look import far_points
from polypareto.search.infinity.global_bound import global_bounds
from polypareto.search.infinity.multipliers import restrict_to_kkt
from polypareto.search.infinity.resting import resting_escape
from polypareto.search.outcome import FAR, Outcome
from polypareto.search.region import Region
from polypareto.search.scaling import normalized
from polypareto.search.settings import Options
from polypareto.search.workbench import Workbench

_SIDE_REGIONS = 300  # for searches that only add to an answer


def search_problem(
    problem: Problem,
    tolerance: float,
    every_minimizer: bool,
    options: Options,
    budget: Budget,
    starts: Floats | None = None,
) -> Outcome:
    """`starts` are points worth trying, in the user's variables."""
    bench = Workbench.of(problem, tolerance, options, budget)
    if bench is None:
        return Outcome.of_nothing(problem, "The bounds that the constraints imply contradict each other.", empty=True)
    if not bench.is_boxed:
        if (box := bench.box(bench.system.bounds, bench.scout.first_point())) is None:
            return Outcome.of_nothing(problem, "The constraints fail in a box that holds all solutions.", empty=True)
        bench.restrict(box)
    if starts is not None:
        bench.start_from(starts)
    if bench.is_boxed:
        bench.scout.seed()
        return search_box(bench, tolerance, every_minimizer)

    bench.scout.seed(fill=False, widely=True)
    if not len(bench.scout.archive):
        _look_far(bench)
    if not len(bench.scout.archive) and (empty := _emptiness(bench)):
        return empty
    if (rest := confine_to_better_points(bench, numerical=False)) is not None:
        bench.scout.seed()
        return search_box(bench, tolerance, every_minimizer, [rest])
    if len(problem.objectives) == 1:
        return _optimum_without_box(bench, tolerance, every_minimizer, starts)
    return escape_outcome(bench, starts) or _front_without_box(bench, tolerance)


def _look_far(bench: Workbench) -> None:
    problem, known = bench.problem, bench.scout.archive.x[:1, : len(bench.problem.variables)]
    for x in far_points(bench, derive(problem, minimized(problem)[:1]), known):
        bench.start_from(x[None])


def _side_options(bench: Workbench) -> Options:
    return replace(bench.options, most_regions=_SIDE_REGIONS, report=None)


def _emptiness(bench: Workbench) -> Outcome | None:
    """With no point and no box: bound from below the slack that the polynomial constraints need to have a solution."""
    problem, name = bench.problem, fresh_name(bench.problem, "slack")
    if bench.options.most_regions <= _SIDE_REGIONS:
        return None
    slack, plain = Polynomial.variable(name), [c for c in problem.constraints if not c.expression.ratios]
    sides = [c.expression.polynomial for c in plain] + [-c.expression.polynomial for c in plain if c.relation == "=="]
    conditions = [condition(slack), *(condition(normalized(side)[0] + slack) for side in sides)]
    side = _side_options(bench)
    least = search_problem(
        polynomial_problem([*problem.variables, name], slack, conditions), 1e-6, False, side, bench.budget
    )
    # A linear program has no distant second part for a numerical proof to overlook.
    believable = least.proof == "safe" or all(side.degree <= 1 for side in sides)
    if least.bound is None or least.bound < 1e-5 or not believable:
        return None
    remark = "At every point, some constraint is missed by a margin."
    return replace(Outcome.of_nothing(problem, remark, empty=True), proof=least.proof)


def escape_outcome(bench: Workbench, starts: Floats | None) -> Outcome | None:
    central = bench.scout.central_point()
    bases = [*(() if starts is None else starts[:1]), *(() if central is None else [central])]
    if (curve := find_escape(bench, bases)) is None:
        return None
    remark = "The curve is feasible for all large t, and every objective improves without limit along it."
    return replace(Outcome.of_nothing(bench.problem, remark), unbounded=True, proof="exact", curves=[curve])


def _optimum_without_box(bench: Workbench, tolerance: float, every_minimizer: bool, starts: Floats | None) -> Outcome:
    scout, archive, sense = bench.scout, bench.scout.archive, bench.system.senses[0]
    outcome = search_box(bench, tolerance, every_minimizer)  # intervals alone may settle it
    if outcome.gap > tolerance and not outcome.empty:
        if escape := escape_outcome(bench, starts):
            return escape
        _look_far(bench)
        outcome = search_box(bench, tolerance, every_minimizer)
    if outcome.gap > tolerance and not outcome.empty:
        for found in global_bounds(bench, archive.x[0] if len(archive) else None):
            scout.improve(found.starts, np.array([inf]))
            outcome.x, outcome.f = scout.presentable(archive.x)
            best = archive.corners[0, 0]
            # A solver can find a finite value where there is none, so only a bound that a point meets is believed.
            if abs(best - found.value) <= 0.99 * tolerance * max(1.0, abs(best)) < inf:
                outcome.set_bound(found.value, sense)
                outcome.proof, outcome.remark = "numerical", ""
                break
            if outcome.bound is not None:
                outcome.set_bound(outcome.bound * sense, sense)
    if (outcome.gap > tolerance or every_minimizer) and (rest := confine_to_better_points(bench, numerical=True)):
        scout.seed()
        return replace(search_box(bench, tolerance, every_minimizer, [rest]), proof="numerical")
    if every_minimizer and outcome.gap <= tolerance:
        outcome.remark = "There may be further minimizers: no box around them could be proven."
    if len(archive) and np.abs(outcome.x).max() > FAR:
        outcome.is_far_out = True
        _judge_attainment(bench, outcome, tolerance)
    return outcome


def _judge_attainment(bench: Workbench, outcome: Outcome, tolerance: float) -> None:
    """If every minimizer would be a KKT point, and a feasible point beats them all, there is no minimizer."""
    restricted = restrict_to_kkt(bench.problem) if bench.options.most_regions > _SIDE_REGIONS else None
    sense, best = bench.system.senses[0], float(bench.scout.archive.f[0, 0])
    said = "The best point lies far out, so the optimum may be approached without being attained."
    if restricted is not None and restricted.qualified and is_closed(bench.problem):
        side = _side_options(bench)
        kkt = search_problem(restricted.problem, 1e-3, False, side, bench.budget)
        if kkt.empty or (kkt.bound is not None and kkt.bound * sense > best + 10 * tolerance * max(1.0, abs(best))):
            outcome.attained = False
            reason = "there is no KKT point" if kkt.empty else f"no KKT point is better than {kkt.bound:.6g}"
            said = f"The optimum is not attained: {reason}, and a feasible point has the value {best * sense:.6g}."
    outcome.remark = f"{said} {outcome.remark}".strip()


def _front_without_box(bench: Workbench, tolerance: float) -> Outcome:
    """The front within a window of the objectives. It is the whole front if the rest is shown to be dominated."""
    problem, scout, senses = bench.problem, bench.scout, bench.system.senses
    side = _side_options(bench)
    objectives = minimized(problem)
    ends = [search_problem(derive(problem, [goal]), 1e-6, False, side, bench.budget) for goal in objectives]
    ideal = np.array([-inf if end.bound is None else end.bound for end in ends])
    if escape := resting_escape(bench, ends):
        return escape
    central = scout.central_point()
    if central is None:
        return search_box(bench, tolerance, False)
    if np.isfinite(ideal).all() and all(end.seems_attained for end in ends):
        value, room = scout.archive.f.max(axis=0), 0.1 * np.maximum(*scout.archive.units())
    else:
        value = scout.checker.check(central[None, : len(problem.variables)])[1][0] * senses
        room = 2 * np.maximum(np.abs(value), 1.0)
    window = np.array([_round_above(*pair) for pair in zip(value.tolist(), room.tolist(), strict=True)])
    inner = Workbench.of(derive(problem, also=at_most(objectives, window)), tolerance, bench.options, bench.budget)
    if inner is None or (confined := box_below(bench, window, central)) is None:
        outcome = search_box(bench, tolerance, False)
        outcome.remark += " `exists` may tell whether there is any Pareto point."
        return outcome

    n = len(problem.variables)
    box = inner.enclosure.copy()
    box.lower[:n], box.upper[:n] = confined.enclosure.lower[:n], confined.enclosure.upper[:n]
    inner.restrict(inner.propagator.enclose(box) or box)
    inner.start_from(scout.archive.x[:, :n])
    inner.scout.seed()
    outcome = search_box(inner, tolerance, False)
    outcome.proof, outcome.empty = "safe" if confined.safe else "numerical", False
    beyond = inf
    if outcome.ranges is not None:
        corners, ranges = corners_of(outcome.f * senses), np.array(outcome.ranges)
        rests = [
            Region(box, np.where(one, window, ideal), np.full(len(ends), inf)) for one in np.eye(len(ends), dtype=bool)
        ]
        beyond = max(rest.depth(corners, ranges, inf).value for rest in rests)
    if beyond <= tolerance:
        outcome.gap = max(outcome.gap, beyond)
        outcome.proof = outcome.proof if all(end.proof == "safe" for end in ends) else "numerical"
    else:
        outcome.window = tuple((window * senses).tolist())
        said = "The front is unbounded" if any(end.unbounded for end in ends) else "The front may reach further"
        outcome.remark = (
            f"{said}, so it is given for a window. Bound the objectives to choose another. {outcome.remark}".strip()
        )
    return outcome


def _round_above(value: float, room: float) -> float:
    """A short number a little above value + room, since the user reads it."""
    digits = -floor(log10(room))
    return round(ceil((value + room) * 10.0**digits - 1e-6) / 10.0**digits, digits)
