"""Boxes around the points that matter, on a set that has no box of its own."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor, inf, log10
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.conic.program import Floats
from polypareto.model.derived import at_most, derive, expression_of, minimized
from polypareto.reformulate.system import Bounds
from polypareto.search.node import Node
from polypareto.search.presolve.leftover import Leftover
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.presolve.splitting import box_by_splitting
from polypareto.search.unbounded.far_look import far_points
from polypareto.search.unbounded.identities import box_by_identities
from polypareto.search.unbounded.safe_radius import grounds_of

ROOM = 0.1  # of its size, above a known value: it gives the set below an interior, which the solver needs


class Confined(NamedTuple):
    """A box around the points that matter, and how firmly that is proven."""

    enclosure: Bounds
    proof: Grounds | None


BoxFinder = Callable[[Presolved, Floats, Floats], Confined | None]


def box_below(presolved: Presolved, levels: Floats, start: Floats) -> Confined | None:
    """A box around the feasible points with f <= levels, one of which is the start. A safe proof is tried first."""
    return by_relaxations(presolved, levels, start) or by_identities(presolved, levels, start)


def by_intervals(presolved: Presolved, levels: Floats, start: Floats) -> Confined | None:
    """The cheapest way to such a box."""
    below = presolved.system.bounds.copy()
    below.upper[presolved.system.objectives] = levels
    box = box_by_splitting(presolved.system, presolved.propagation, below)
    return None if box is None else Confined(box, SAFE)


def by_relaxations(presolved: Presolved, levels: Floats, start: Floats) -> Confined | None:
    """A way that bounds the trace of a moment matrix, safely."""
    box = presolved.box(levels, start)
    return Confined(box, SAFE) if box is not None and presolved.system.is_boxed(box) else None


def by_identities(presolved: Presolved, levels: Floats, start: Floats) -> Confined | None:
    """A way whose proof is numerical, unless its identities can be made exact."""
    system, leftovers = presolved.system, list[Leftover]()
    if (box := presolved.box(levels, start, leftovers)) is None or not system.is_boxed(box):
        return None
    # Exact identities are dear, and exist only where numerical ones do.
    bounds = system.bounds.copy()
    bounds.upper[system.objectives] = levels
    if (exact := box_by_identities(presolved, bounds)) is not None and system.is_boxed(exact):
        return Confined(exact, SAFE)
    if _leaks(presolved, levels, box) or presolved.context.budget.is_spent():
        return None
    return Confined(box, grounds_of(presolved, leftovers, levels))


def _leaks(presolved: Presolved, levels: Floats, box: Bounds) -> bool:
    """Whether a short search finds a point with f <= levels outside the box."""
    problem, n = presolved.problem, len(presolved.problem.variables)
    low, high = box.lower[:n], box.upper[:n]
    centre, radius = 0.5 * (low + high), 0.5 * (high - low) + 1e-6 * np.maximum(np.abs(low), 1.0)
    parts = zip(map(Polynomial.variable, problem.variables), centre.tolist(), radius.tolist(), strict=True)
    distance = sum((((x - Fraction(c)) * (1 / Fraction(r))) ** 2 for x, c, r in parts), ZERO)
    capped = [(goal, level) for goal, level in zip(minimized(problem), levels.tolist(), strict=True) if level < inf]
    farthest = derive(problem, [expression_of(-distance)], at_most(*zip(*capped, strict=True)))
    return any((np.abs(x - centre) > radius).any() for x in far_points(presolved, farthest, centre[None]))


def confine_to_better_points(presolved: Presolved, find: BoxFinder) -> tuple[Node, Grounds | None] | None:
    """Go on in a box that holds every point that beats a known one in some objective. Gives the rest as a leaf."""
    system, archive = presolved.system, presolved.archive
    if not len(archive):
        return None
    middle = int(np.argmin(((archive.f - archive.f.min(axis=0)) / presolved.primal.units()).max(axis=1)))
    value, room = archive.f[middle], ROOM * archive.size_of(archive.f[middle])
    # Short levels give a later run the same box, though its point differs in the last digits.
    levels = value + room if presolved.context.resumes_format_1 else np.array([*map(round_above, value, room)])
    boxes = []
    for chosen in np.eye(len(levels), dtype=bool):
        if (found := find(presolved, np.where(chosen, levels, inf), archive.x[middle])) is None:
            return None
        boxes.append(found)
    if (
        enclosure := presolved.propagation.enclose(system.bounds_within(Bounds.hull([box.enclosure for box in boxes])))
    ) is None:
        return None
    presolved.restrict(enclosure)
    rest = system.bounds.copy()
    rest.lower[system.objectives] = levels
    return Node.above(rest, levels), weakest(*(box.proof for box in boxes))


def round_above(value: float, room: float) -> float:
    """A short number a little above value + room."""
    digits = -floor(log10(room))
    return round(ceil((value + room) * 10.0**digits - 1e-6) / 10.0**digits, digits)
