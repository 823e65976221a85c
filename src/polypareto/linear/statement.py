"""What a linear method found, in the user's units and senses: as nearest doubles, and as an exact certificate."""

from math import inf, nextafter
from typing import Any

import numpy as np

from polypareto.linear.exact.cone import dot
from polypareto.linear.exact.numbers import EPSILON, ONE, WIDEST, Rational, Vector, binary, nearest, stand_ins
from polypareto.linear.extraction import Extract
from polypareto.linear.faces import Span
from polypareto.linear.generators import Generator
from polypareto.linear.image import Image
from polypareto.model.upper_image import Face, UpperImage


class Statement:
    """The points are in the order of the answer."""

    def __init__(self, extract: Extract, points: list[Generator]) -> None:
        self._extract, self._signs = extract, np.array(extract.signs)
        x = np.reshape([point.x for point in points], (-1, extract.program.width))
        f = self._values(points)
        self._ranking = np.lexsort(np.hstack([f, x[:, :10]]).T[::-1])
        self.points = [points[place] for place in self._ranking.tolist()]
        self.x, self.f = np.where(np.abs(x) > 1 / WIDEST, x, 0.0)[self._ranking], f[self._ranking]
        self.fits_in_doubles = bool((np.abs(x) < WIDEST).all() and (np.abs(f) < WIDEST).all())

    def _values(self, points: list[Generator]) -> np.ndarray:
        offsets = self._extract.offsets
        values = [[nearest(a + b if b else a) for a, b in zip(point.values, offsets, strict=True)] for point in points]
        return np.reshape(values, (-1, len(offsets))) * self._signs + 0.0

    def bound(self, image: Image) -> float:
        """With one objective: the optimum, rounded so that no feasible point is better."""
        (least,) = (level / (ONE * weight) for weight, level in self._facets(image))
        rounded = nearest(least)
        return self._extract.signs[0] * (rounded if binary(rounded) <= least else nextafter(rounded, -inf)) + 0.0

    def gap(self, image: Image, ranges: np.ndarray) -> float:
        """How far, in these units, the upper image may reach beyond what the points and directions span."""
        if image.is_exact:
            return 0.0
        units, pairs = list(map(binary, ranges.tolist())), zip(image.facets, image.confirmations, strict=True)
        largest = max(nearest(confirmation.shortfall / dot(facet, units)) for facet, confirmation in pairs)
        return largest * (1 + EPSILON) + EPSILON * float((np.abs(self.f) / ranges).max())  # f is rounded too

    def _facets(self, image: Image) -> list[list[Rational]]:
        """Rows (w, b) that hold for the minimized objectives with their constants."""
        rows = []
        for (*weights, level), confirmation in zip(image.facets, image.confirmations, strict=True):
            rows.append([*weights, level - confirmation.shortfall + dot(weights, self._extract.offsets)])
        return rows

    def upper_image(self, image: Image, efficient_faces: list[Span] | None, variables: int) -> UpperImage:
        """The directions of faces are given in the first so many variables."""
        signs, faces = self._signs, None
        if efficient_faces is not None:
            rows, spans = np.argsort(self._ranking), []
            for vertices, directions in efficient_faces:
                table = np.zeros((len(directions), variables))
                for row, direction in zip(table, directions, strict=True):
                    if own := {j: entry for j, entry in direction.items() if j < variables}:
                        row[list(own)] = _normalized([list(own.values())])[0]
                spans.append(Face(tuple(sorted(rows[vertices])), _sorted(table)))
            faces = tuple(sorted(spans, key=lambda face: face.points))
        facets = np.reshape([_over(row, max(row[:-1])) for row in self._facets(image)], (-1, len(signs) + 1))
        return UpperImage(
            vertices=_sorted(self._values([] if image.lines else image.points)),
            directions=_sorted(_normalized(image.directions).reshape(-1, len(signs)) * signs),
            lines=_normalized(image.lines).reshape(-1, len(signs)) * signs,
            facets=_sorted(facets * np.append(signs, 1)),
            faces=faces,
            **(self._multipliers() if variables == self._extract.program.width else {}),
        )

    def _multipliers(self) -> dict[str, np.ndarray]:
        """The weights, duals and reduced costs of the points, if they have them."""
        known = [point.multipliers for point in self.points if point.multipliers is not None]
        if not known:
            return {}
        program, duals = self._extract.program, np.zeros((len(known), self._extract.constraints))
        table = np.array([stand_ins(one.duals, program.width + program.height) for one in known])
        duals[:, self._extract.places] = table[:, program.width :]
        weights = np.array([list(map(nearest, one.weights)) for one in known])
        return {"weights": weights, "duals": duals, "reduced_costs": table[:, : program.width]}

    def proof(self, image: Image, improving_direction: Vector | None) -> dict[str, Any]:
        """The fields of a certificate for an exact image."""
        facets = [
            {"weights": list(map(str, facet[:-1])), "multipliers": multipliers_of(self._extract, multipliers or {})}
            for facet, (multipliers, _) in zip(image.facets, image.confirmations, strict=True)
        ]
        points, directions = ([_pairs(each.exact or {}) for each in part] for part in (self.points, image.rays))
        ray = {} if improving_direction is None else {"ray": _pairs(improving_direction)}
        return {"points": points, "directions": directions, "facets": facets, **ray}


def multipliers_of(extract: Extract, of_rows: Vector) -> list[list[Any]]:
    """The multipliers as a certificate holds them: by the places of the user's constraints."""
    return _pairs({int(extract.places[row]): value for row, value in of_rows.items()})


def _pairs(vector: Vector) -> list[list[Any]]:
    return [[place, str(value)] for place, value in sorted(vector.items())]


def _normalized(rows: list[list[Rational]]) -> np.ndarray:
    """Directions, each with 1 as the size of its largest entry."""
    return np.array([_over(row, max(map(abs, row))) for row in rows])


def _over(row: list[Rational], size: Rational) -> list[float]:
    return [nearest(entry * size.denominator, int(size.numerator)) for entry in row]


def _sorted(table: np.ndarray) -> np.ndarray:
    return table[np.lexsort(table.T[::-1])]
