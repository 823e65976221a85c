"""`grade`: which points from another tool are infeasible or dominated, and how far they are from the true front."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from polypareto.decisions import guarantee, rules
from polypareto.decisions.mixtures import best_mixture
from polypareto.decisions.their_points import TheirPoints
from polypareto.model.result import FORMAT, Result
from polypareto.statuses import Status
from polypareto.verifier.corners import corners_of

_NOISE = 1e-9


class Rival(NamedTuple):
    """A point that dominates one of the table."""

    x: tuple[float, ...] | None
    f: tuple[float, ...]
    row: int | None
    """Its row, if it is itself from the table."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Grade:
    """The verdict on a table of points. Rows count from 0."""

    front: Result
    """Our own front, whose `ranges` are the units of the distance."""
    f: np.ndarray
    """The values of the table's points."""
    infeasible: Mapping[int, str]
    """The reason for each row that is infeasible."""
    dominated: Mapping[int, Rival]
    """A better point for each other row that is shown to be dominated."""
    distance_lower: float | None
    distance_upper: float | None
    """Proven bounds on the gap of the rows that are not infeasible. None where there is no such bound."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the command `check --points`."""
        front = self.front.to_dict()
        lower = self.distance_lower
        return {
            "format": FORMAT,
            "question": "grade",
            "variables": front["variables"],
            "objectives": front["objectives"],
            "rows": len(self.f),
            "infeasible": [{"row": row, "reason": reason} for row, reason in self.infeasible.items()],
            "dominated": [{"row": row, "by": rival._asdict()} for row, rival in self.dominated.items()],
            "distance_lower": None if lower == math.inf else lower,
            "distance_upper": self.distance_upper,
            "front": {key: front.get(key) for key in ("status", "stopped", "proof", "gap", "ranges", "window")},
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        counts = f"points {len(self.f):,}, {len(self.infeasible):,} infeasible, {len(self.dominated):,} dominated"
        lower, upper = ("?" if d is None else f"{d:.3g}" for d in (self.distance_lower, self.distance_upper))
        return f"<Grade: {counts}, distance {lower} to {upper}>"


def grade_against(front: Result, theirs: TheirPoints) -> Grade:
    """Which of their points are infeasible or beaten, and how far they all are from the true front."""
    infeasible = dict(sorted((_out_of_reach(front, theirs) | theirs.faults).items()))
    rows = np.array([row for row in range(len(theirs.f)) if row not in infeasible], int)
    lower, upper, notes = None, None, list(theirs.notes)
    if len(rows) and len(front.f) and front.status != Status.UNBOUNDED:
        lower, upper = _distance_bounds(front, theirs.f[rows] * guarantee.sense_signs(front))
    if front.window is not None:
        notes.append("the distance covers only the feasible points inside the window of our front")
    if lower == math.inf:
        notes.append("the true front goes on without end, so no finite set of points is within any distance of it")
    return Grade(
        front=front,
        f=theirs.f,
        infeasible=infeasible,
        dominated=_dominated(front, theirs, rows),
        distance_lower=lower,
        distance_upper=upper,
        notes=tuple(notes),
    )


def _distance_bounds(front: Result, theirs: np.ndarray) -> tuple[float, float | None]:
    """Bounds on the least d such that each feasible value g has a row t of `theirs` with t <= g + d * ranges.

    The rows are minimized values. Only the feasible values inside the front's window count.
    """
    signs, units = guarantee.sense_signs(front), guarantee.units_of(front)
    if (facets := guarantee.linear_facets(front)) is not None:
        # The hardest values to cover lie on faces, below the corners of the zone that the rows leave undominated.
        found = corners_of([tuple(row) for row in theirs.tolist()], len(units))
        corners = np.array([[z if isinstance(z, float) else np.inf for z in corner] for corner in found])
        parts = np.array_split(corners, 1 + len(corners) // 500)
        depths = (guarantee.depth_behind(facets, part, units).max() for part in parts)
        distance = max(0.0, float(max(depths)))
        return distance, distance if distance < np.inf else None
    ours = front.f * signs
    shortfalls = np.array([((theirs - point) / units).max(axis=1).min() for point in ours])
    lower = float(shortfalls[(ours <= guarantee.covered_up_to(front)).all(axis=1)].max(initial=0.0))
    if front.gap is None or guarantee.moved_points(front) is None:
        return lower, None
    return lower, max(0.0, float(shortfalls.max()) + guarantee.in_ranges(front, front.gap))


def _out_of_reach(front: Result, theirs: TheirPoints) -> dict[int, str]:
    """The rows without a design whose values lie where nothing is feasible."""
    if theirs.x is not None:
        return {}
    if front.status == Status.INFEASIBLE:
        return dict.fromkeys(range(len(theirs.f)), "the problem has no feasible point")
    signs = guarantee.sense_signs(front)
    worst = theirs.f * signs + theirs.play
    if (facets := guarantee.linear_facets(front)) is not None:
        beyond = guarantee.depth_behind(facets, worst, guarantee.units_of(front)) < -_NOISE
    elif (moved := guarantee.moved_points(front)) is not None:
        beyond = np.array([not (moved * signs <= row).all(axis=1).any() for row in worst])
        beyond &= (worst <= guarantee.covered_up_to(front)).all(axis=1)
    else:
        return {}
    return dict.fromkeys(np.flatnonzero(beyond).tolist(), "no feasible point has values this good")


def _dominated(front: Result, theirs: TheirPoints, rows: np.ndarray) -> dict[int, Rival]:
    """Our points are preferred as rivals, since they are known to be feasible."""
    signs, found = guarantee.sense_signs(front), {}
    ours, values, play = front.f * signs, theirs.f * signs, theirs.play
    units = guarantee.units_of(front) if len(ours) else np.ones(len(signs))
    others, other_play, facets = values[rows], play[rows], guarantee.linear_facets(front)
    # Rounding cannot hide a value beyond an objective's best one, so a tie there is a real tie.
    play = np.clip(values - ours.min(axis=0), 0, play) if len(ours) else play
    for row in rows.tolist():
        xs, fs = front.x, ours
        if facets is not None and _has_room(facets, values[row] - play[row], units):
            shares = best_mixture(rules.nearest(values[row] - play[row], units), ours, np.empty((0, len(ours))))
            if shares is not None:
                xs, fs = np.vstack([xs, shares @ xs]), np.vstack([fs, shares @ fs])
        if (best := _best_rival(values[row] - fs, play[row], units)) is not None:
            found[row] = Rival(tuple(xs[best].tolist()), tuple((fs[best] * signs + 0.0).tolist()), None)
        elif (best := _best_rival(values[row] - others, play[row] + other_play, units)) is not None:
            other = int(rows[best])
            x = None if theirs.x is None else tuple(theirs.x[other].tolist())
            found[row] = Rival(x, tuple(theirs.f[other].tolist()), other)
    return found


def _has_room(facets: np.ndarray, value: np.ndarray, units: np.ndarray) -> bool:
    """Whether the value lies in the upper image, with some objective that no facet through it holds back."""
    weights = facets[:, :-1]
    slack = (weights @ value - facets[:, -1]) / (weights @ units)
    return bool((slack > -_NOISE).all() and not (weights[slack <= _NOISE] > 0).any(axis=0).all())


def _best_rival(leads: np.ndarray, play: np.ndarray, units: np.ndarray) -> int | None:
    """The rival that is furthest ahead, among those that dominate however the numbers were rounded."""
    sure = (leads - play) / units
    rivals = np.flatnonzero((sure >= -1e-12).all(axis=1) & (sure > _NOISE).any(axis=1))
    scaled = sure[rivals]
    return int(rivals[np.lexsort([scaled.sum(axis=1), scaled.min(axis=1)])[-1]]) if len(rivals) else None
