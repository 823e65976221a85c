"""The upper image, read off a hull whose facets are all confirmed."""

from flint import fmpq_mat

from polypareto.linear.exact.numbers import Rational
from polypareto.linear.halting import check_budget
from polypareto.linear.hull import Hull
from polypareto.runtime.budget import poll


class Image:
    """All values are those of the program, in which every objective is minimized and has no constant."""

    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        cone, rows, count = hull.cone, hull.rows, hull.objectives
        essential, equations = cone.facets(), cone.equations()
        # The constraints of the vertices; where there are lines, of one point in each smallest face.
        self.corners = [number for number in essential if rows[number][-1]]
        self.points = [hull.generators[number - count] for number in self.corners]
        self.directions = [rows[number][:-1] for number in essential if not rows[number][-1]]
        self.lines = _echelon([rows[number][:-1] for number in equations])
        # The directions of the feasible set that, with the unit directions, span those directions and lines.
        spanning = (hull.generators[number - count] for number in sorted(essential + equations) if number >= count)
        self.rays = [generator for generator in spanning if not generator.is_point]
        # Efficient points are those that are optimal for positive weights (Isermann, 1974).
        self.has_efficient_points = all(number >= count for number in equations)
        self.facet_slots = hull.facet_slots
        self.facets = [cone.rays[slot] for slot in self.facet_slots]  # rows (w, b) with w . values >= b
        self.confirmations = [hull.confirmations[slot] for slot in self.facet_slots]
        self.is_exact = all(point.exact is not None for point in self.points) and all(
            multipliers is not None and not shortfall for multipliers, shortfall in self.confirmations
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
    """Those that lie in no other, largest first."""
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
