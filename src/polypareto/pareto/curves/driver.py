"""From points of a front to its curve: scale, relax, and return to the user's units."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre

from polypareto.claims.outcome import Outcome
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats
from polypareto.model.curve import Coefficients, Curve
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.pareto.curves.domain import NoCurve, Span, find_domain
from polypareto.pareto.curves.legendre import steepest
from polypareto.pareto.curves.methods import METHODS
from polypareto.pareto.curves.parametric import Fit, fit
from polypareto.pareto.curves.pieces import Piece, refine
from polypareto.pareto.curves.staircase import Staircase
from polypareto.search import Context, Pipeline, Presolved


@dataclass(frozen=True)
class FoundCurve:
    """A curve, and how it compares with the points of the front, in shares of the objectives' ranges."""

    curve: Curve
    fit: Fit
    area_gap: float | None  # of a bound
    distance: float
    dent: float  # of the front
    rounds: tuple[Round, ...]


def find_curve(
    problem: Problem, front: Outcome, method: str, degree: int, context: Context, tolerance: float | None = None
) -> FoundCurve:
    """The curve between the ends of `front`, which has at least one point. Raises NoCurve if there is none.

    With a tolerance, a sublevel curve is split into pieces until its area gap is within that.
    """
    presolved = Pipeline(problem, context).presolve()
    system = presolved.system
    values = front.f * system.senses
    if not np.isfinite(front.gap) and not presolved.is_boxed:
        raise NoCurve(f"The ends of the front could not be found. {front.remark}", front.stopped)
    span = Span.of(values)
    if not (span.half > 0).all():
        raise NoCurve(f"Only one point of the front was found, so there is no curve. {front.remark}", front.stopped)
    ranking, rounds = np.argsort(values[:, 0]), list[Round]()
    x, values = front.x[ranking], values[ranking]

    def between(start: int, end: int) -> Piece:
        own = Span.of(values[start : end + 1])
        if not (own.half > 0).all():
            raise NoCurve("The points are too close together.")
        # A piece reaches a trace beyond its two points, so that rounding leaves nothing between it and the next.
        own = Span(own.centre, own.half + 8 * ROUNDOFF * (np.abs(own.centre) + own.half))
        curve, found, floor = _over(own, x[(start + end) // 2], problem, presolved, method, degree, context)
        rounds.append(replace(found.round, step=f"points {start + 1} to {end + 1}"))
        area = Staircase(own.scaled(values[start : end + 1])).area_above(floor)
        return Piece(start, end, curve, area * float(np.prod(own.half / span.half)))

    curve, found, floor = _over(span, x[len(x) // 2], problem, presolved, method, degree, context)
    rounds.append(found.round)
    stairs = Staircase(span.scaled(values))
    area_gap = stairs.area_above(floor) if curve.is_bound else None
    if tolerance is not None and area_gap is not None:
        pieces = refine(Piece(0, len(x) - 1, curve, area_gap), span.scaled(values), between, tolerance, context.budget)
        if len(pieces) > 1:
            curve, area_gap = replace(curve, pieces=tuple(p.curve for p in pieces)), sum(p.gap for p in pieces)
    distance = stairs.distance(span.scaled(curve.samples() * system.senses))
    return FoundCurve(curve, found, area_gap, distance, stairs.dent(), tuple(rounds))


def _over(
    span: Span, inside: Floats, problem: Problem, presolved: Presolved, method: str, degree: int, context: Context
) -> tuple[Curve, Fit, Legendre]:
    """The curve over a span that holds the point `inside`, its relaxation, and its floor in the span's units."""
    system, domain = presolved.system, find_domain(presolved, span, presolved.lifted(inside))
    found = fit(METHODS[method](domain), degree, context)
    floor = _with_room_for_rounding(found.floor, span)
    first, second = found.traced or (np.array([0.5, 0.5]), floor)
    origin, units = (tuple((system.senses * v).tolist()) for v in (span.centre - span.half, 2 * span.half))
    curve = Curve(
        method=method,
        names=(problem.objectives[0].name, problem.objectives[1].name),
        first=_unscaled(first, span, system.senses, 0),
        second=_unscaled(second, span, system.senses, 1),
        origin=origin,
        units=units,
        floor=tuple(floor.tolist()) if found.traced else None,
    )
    return curve, found, Legendre(floor, domain=[0, 1])


def _with_room_for_rounding(floor: Floats, span: Span) -> Floats:
    """The floor, lowered by what the change of units and its evaluation in floats can add."""
    offset = 1 + float(np.abs(span.centre / span.half).max())
    lowered = floor.copy()
    lowered[0] -= 16 * ROUNDOFF * (offset + len(floor) ** 2) * (1 + np.abs(floor).sum() + steepest(floor))
    return lowered


def _unscaled(coefficients: Floats, span: Span, senses: Floats, objective: int) -> Coefficients:
    """The series of f = centre + half (2 g - 1), in the user's sense."""
    series = 2 * span.half[objective] * coefficients
    series[0] = span.centre[objective] + span.half[objective] * (2 * coefficients[0] - 1)
    return tuple((senses[objective] * series).tolist())
