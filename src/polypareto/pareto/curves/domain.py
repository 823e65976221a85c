"""The part of the feasible set that a curve depends on, scaled to [-1, 1]^n, with objectives that span [0, 1]."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats
from polypareto.conic.solution import SolverSettings, SolverStatus
from polypareto.errors import PolyparetoError
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.frame import frame_of
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.reformulate.system import Bounds, System
from polypareto.reformulate.wording import why_unbounded
from polypareto.search import Context, Presolved
from polypareto.statuses import Stop

# Points are left out if a scaled objective is above this. The room beyond 1 keeps an interior at the front's ends.
CAP = Fraction(21, 20)

_ROUNDS = 6
_ROUND_SECONDS = 0.3  # of the cost model


class NoCurve(PolyparetoError):
    """Why no curve can be given, in words for the user."""

    def __init__(self, message: str, stopped: Stop | None = None) -> None:
        super().__init__(message)
        self.stopped = stopped


@dataclass(frozen=True)
class Span:
    """Each minimized objective runs from centre - half to centre + half along the front.

    >>> Span.of(np.array([[1.0, 8.0], [3.0, 0.0]])).scaled(np.array([2.0, 2.0])).tolist()
    [0.5, 0.25]
    """

    centre: Floats
    half: Floats

    @staticmethod
    def of(values: Floats) -> "Span":
        return Span(0.5 * values.min(axis=0) + 0.5 * values.max(axis=0), 0.5 * np.ptp(values, axis=0))

    def scaled(self, values: Floats) -> Floats:
        return 0.5 + 0.5 * (values - self.centre) / self.half


@dataclass(frozen=True)
class Domain:
    """`support` holds every feasible point at which both `objectives` are at most CAP, and lies in [-1, 1]^n."""

    support: Support
    objectives: tuple[Polynomial, Polynomial]

    def capped(self, *objectives: int) -> Support:
        """The support with the caps of these objectives as constraints."""
        return extended(self.support, inequalities=[-self.objectives[j] + CAP for j in objectives])


def extended(support: Support, variables: Sequence[str] = (), inequalities: Sequence[Polynomial] = ()) -> Support:
    """The support with more variables, each in [-1, 1], and more inequalities.

    >>> print(*extended(Support([]), ("x",)).inequalities)
    -x^2 + 1
    """
    # One quadratic implies both linear bounds at every order, and unlike them it bounds the top moments.
    added = [1 - Polynomial.variable(name) ** 2 for name in variables]
    added += [normalized(g)[0] for g in inequalities if g.degree]
    return replace(support, variables=[*support.variables, *variables], inequalities=[*support.inequalities, *added])


def find_domain(presolved: Presolved, span: Span, start: Floats) -> Domain:
    """The domain over a proven box, made as small as cheap relaxations can. `start` is a point of the front."""
    system, caps = presolved.system, span.centre + float(2 * CAP - 1) * span.half
    box = presolved.box(caps + 8 * ROUNDOFF * (np.abs(span.centre) + span.half), start)
    if box is None:
        raise NoCurve("The points of the front meet the constraints only to the tolerance.", Stop.NUMERICAL_TROUBLE)
    if why := why_unbounded(system, box, "A curve needs them: add bounds."):
        raise NoCurve(why)
    for _ in range(_ROUNDS):
        smaller = presolved.propagation.enclose(_tightened(system, box, span, presolved.context)) or box
        before, after = (system.widths(b) for b in (box, smaller))
        box = smaller
        if not (after < 0.5 * before).any():
            break
    return _scaled(system, box, span)[0]


def _scaled(system: System, box: Bounds, span: Span) -> tuple[Domain, Scaling]:
    frame, n = frame_of(system, box), system.variables
    scaling = Scaling(system.names, frame.centre, frame.radius)
    signs = [system.names[i] for i in frame.two_valued]
    variables = tuple(name for name, r in zip(system.names, frame.radius, strict=True) if r and name not in signs)
    ranges = [(q, low, high) for q, (low, high) in zip(system.rows, system.limits, strict=True)]
    # The box stands for the variables' own bounds, unless they fix a value that no float equals.
    inequalities, equations = scaling.conditions([*(r for r in ranges[:n] if r[1] == r[2]), *ranges[n:]])
    support = extended(Support([], [], [h for h in equations if h.degree], signs), variables, inequalities)
    first, second = (
        (scaling.scaled(f) - Fraction(centre)) * (1 / (2 * Fraction(half))) + Fraction(1, 2)
        for f, centre, half in zip(system.rows[system.objectives], span.centre, span.half, strict=True)
    )
    return Domain(support, (first, second)), scaling


def _tightened(system: System, box: Bounds, span: Span, context: Context) -> Bounds:
    """Bound each variable by a relaxation. In a box far larger than the front, rounding would swamp the objectives."""
    domain, scaling = _scaled(system, box, span)
    support, box = domain.capped(0, 1), box.copy()
    size = support.size(support.least_order)
    if 2 * len(support.variables) * size.seconds() > _ROUND_SECONDS or not context.can_afford(size):
        return box
    program = MomentProgram()
    measure = program.measure(support, support.least_order)

    def least(cost: Polynomial) -> float:
        found = program.minimize(measure.integral(cost), context.solver, SolverSettings(1e-7, unit_box=True))
        return -1.0 if found.status is SolverStatus.INFEASIBLE else max(found.residual().least() - 1e-3, -1.0)

    for name in support.variables:
        if context.budget.is_spent():
            break
        i, u = system.names.index(name), Polynomial.variable(name)
        centre, radius = scaling.centre[i], scaling.radius[i]
        slack = 4 * ROUNDOFF * (abs(centre) + radius)
        box.lower[i] = max(box.lower[i], centre + radius * least(u) - slack)
        box.upper[i] = min(box.upper[i], centre - radius * least(-u) + slack)
    return box
