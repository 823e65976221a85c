"""The upper image, by its generators and by its facets."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq_mat

from polypareto.linear.exact.numbers import Rational
from polypareto.linear.generators import Confirmation, Generator
from polypareto.linear.halting import check_budget
from polypareto.linear.hull import Hull
from polypareto.runtime.budget import poll


@dataclass(eq=False)
class Image:
    """All values are those of the program, in which every objective is minimized and has no constant."""

    points: list[Generator]  # of the vertices; where there are lines, one in each smallest face
    directions: list[list[Rational]]
    lines: list[list[Rational]]
    rays: list[Generator]  # of the feasible set: with the unit directions, they span those directions and lines
    has_efficient_points: bool
    facets: list[list[Rational]]  # rows (w, b) with w . values >= b
    confirmations: list[Confirmation]

    @cached_property
    def is_exact(self) -> bool:
        return all(point.exact is not None for point in self.points) and all(
            multipliers is not None and not shortfall for multipliers, shortfall in self.confirmations
        )


class ConeImage(Image):
    """One that is read off a hull whose facets are all confirmed, and so knows its faces."""

    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        cone, rows, count = hull.cone, hull.rows, hull.objectives
        essential, equations = cone.facets(), cone.equations()
        self.corners = [number for number in essential if rows[number][-1]]  # the constraints of the points
        self.facet_slots = hull.facet_slots
        spanning = (hull.generators[number - count] for number in sorted(essential + equations) if number >= count)
        super().__init__(
            points=[hull.generators[number - count] for number in self.corners],
            directions=[rows[number][:-1] for number in essential if not rows[number][-1]],
            lines=_echelon([rows[number][:-1] for number in equations]),
            rays=[generator for generator in spanning if not generator.is_point],
            # Efficient points are those that are optimal for positive weights (Isermann, 1974).
            has_efficient_points=all(number >= count for number in equations),
            facets=[cone.rays[slot] for slot in self.facet_slots],
            confirmations=[hull.confirmations[slot] for slot in self.facet_slots],
        )

    def efficient_faces(self) -> list[list[int]]:
        """The maximal efficient faces, largest first: the slots of the facets that hold each.

        A face is efficient unless a unit direction lies in it. From each facet that is not, the search goes down to
        its intersections with the facets that exclude that direction.
        """
        cone, units = self.hull.cone, frozenset(range(self.hull.objectives))
        corners = frozenset(self.corners)
        members = {slot: frozenset(cone.constraints_of[slot].tolist()) for slot in self.facet_slots}
        waiting, efficient = list(seen := set(members.values())), []
        while waiting:
            check_budget(self.hull.budget)
            face = waiting.pop()
            if not face & units:
                efficient.append(face)
                continue
            touching = (
                set().union(*(cone.rays_on[corner] for corner in face & corners)) - cone.rays_on[min(face & units)]
            )
            parts = _maximal([face & members[slot] for slot in touching], corners)
            waiting += [part for part in parts if part not in seen]
            seen.update(parts)
        return [
            sorted(set.intersection(*(cone.rays_on[number] for number in face)))
            for face in _maximal(efficient, corners)
        ]


def _maximal(faces: list[frozenset[int]], corners: frozenset[int]) -> list[frozenset[int]]:
    """The faces that lie in no other, largest first."""
    kept: list[frozenset[int]] = []
    kept_at: dict[int, list[frozenset[int]]] = {}
    for face in sorted(set(faces), key=lambda face: (-len(face), sorted(face))):
        poll()
        own = face & corners
        if own and not any(face <= other for other in kept_at.get(min(own), ())):
            kept.append(face)
            for corner in own:
                kept_at.setdefault(corner, []).append(face)
    return kept


def _echelon(rows: list[list[Rational]]) -> list[list[Rational]]:
    """The basis in reduced echelon form of what the rows span."""
    if not rows:
        return []
    reduced, rank = fmpq_mat(rows).rref()
    return reduced.tolist()[:rank]
