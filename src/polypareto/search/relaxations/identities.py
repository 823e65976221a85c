"""A relaxation's dual point as the identity of a lemma.

Each Gram matrix is rounded as a factor of whole numbers, so that it is a sum of squares whatever the rounding did. The
search takes its bound from the rounded point, which leaves the exact check only the errors of floating point to meet.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polypareto.certifying.log import CertificateLog
from polypareto.conic.program import Cones, Floats
from polypareto.reformulate.frame import UNBOUNDED, Frame
from polypareto.reformulate.system import Bounds, System
from polypareto.search.relaxations.block import Block, Share
from polypareto.search.relaxations.shifting import NORM, Shifted

_FINEST_LOSS, _COARSEST_LOSS = 1e-12, 2e-4  # that rounding may cost a bound in the unit box
_SURPLUS = 2e-14  # on the constant of a side, for the rounding of its other coefficients


class Rounded(NamedTuple):
    """A dual point whose entries a certificate can hold exactly."""

    dual: Floats
    roots: list[Floats]  # for each block, a trapezium of whole numbers whose rows' squares add up to it, over step^2
    step: float
    unit: float  # the scalars are multiples of it
    multipliers: Floats
    margin: float  # for the surplus, and for what the exact expansion differs by


def rounded_dual(cones: Cones, dual: Floats, multipliers: Floats, loss: float) -> Rounded | None:
    """The dual point, rounded as coarsely as costs the bound about `loss`."""
    size, loss = float(np.abs(dual).sum() + np.abs(multipliers).sum()), min(max(loss, _FINEST_LOSS), _COARSEST_LOSS)
    if not size < 1e100:
        return None
    unit = _power_of_two(max(loss / (len(dual) - cones.block_entries + 1), 1e-15 * size))
    step = _power_of_two(max(loss / ((cones.block_entries + 1) ** 0.75 * (size + 1e-6) ** 0.5), 1e-15 * size**0.5))
    blocks, dual, roots = dual, np.rint(dual / unit).clip(0.0) * unit, []
    for start, n in zip(cones.entry_starts.tolist(), cones.sizes.tolist(), strict=False):
        values, vectors = np.linalg.eigh(blocks[start : start + n * n].reshape(n, n))
        kept = values > loss / cones.block_entries
        root = (vectors[:, kept] * (np.sqrt(values[kept]) / step)).T
        roots.append(np.rint(np.fliplr(np.linalg.qr(np.fliplr(root))[1])) if len(root) > 1 else np.rint(root))
        dual[start : start + n * n] = (roots[-1].T @ roots[-1]).ravel() * step**2
    dual[cones.block_entries :][: cones.zero] = multipliers[: cones.zero]
    return Rounded(dual, roots, step, unit, multipliers, 10 * _SURPLUS * (size + 1.0))


def _power_of_two(value: float) -> float:
    return 2.0 ** math.floor(math.log2(value))


class Identities:
    """Writes the lemmas of one relaxation, which share its frame."""

    def __init__(
        self,
        log: CertificateLog,
        system: System,
        bounds: Bounds,
        frame: Frame,
        shifted: Shifted,
        shares: Sequence[Share],
        monomials: Sequence[tuple[int, ...]],
    ) -> None:
        self._log, self._first_row, self._bounds, self._shifted, self._shares = (
            log,
            system.variables,
            bounds,
            shifted,
            shares,
        )
        self._centre = frame.centre
        self._estimated = {row: link for link in system.functions for row in link.estimators}
        self._places = np.array([log.monomial(monomial) for monomial in monomials])
        framed = [i for i in np.flatnonzero(frame.place != UNBOUNDED).tolist() if system.names[i] not in system.idle]
        self._factors: list[list[Any]] = []
        self._numbers: dict[tuple[Block, int], int] = {}
        self._frame = log.frame([[i, float(frame.centre[i]), float(frame.radius[i])] for i in framed], self._factors)

    def of(self, rounded: Rounded, scale: float) -> dict[str, Any]:
        """The identity of a dual point. `scale` takes the relaxation's cost to the lemma's sum."""
        squares: list[list[object]] = []
        equations, roots, weight = [], iter(rounded.roots), rounded.step**2 / rounded.unit
        for block, _, scalars, multipliers in self._shares:
            shape, places = block.template, self._places[block.columns]
            for (g, _), basis, root in zip(shape.plan.blocks, block.local.bases, roots, strict=False):
                if len(root):
                    squares.append([weight, self._numbered(block, g), places[basis].tolist(), _rows(root)])
            weights = (rounded.dual[scalars] / rounded.unit).astype(np.int64).tolist()
            squares += [
                [w, self._numbered(block, *pair)] for w, pair in zip(weights, shape.plan.rows, strict=True) if w
            ]
            for side in np.unique(shape.equation_sides).tolist():
                k, slope = self._source(block, side - 1)
                own = rounded.multipliers[multipliers][shape.equation_sides == side]
                ends, terms = [float(end[k]) for end in self._bounds], places[: len(own)].tolist()
                equations.append([self._log.place(k), *ends, terms, (own * scale * slope).tolist()])
        return {"frame": self._frame, "unit": scale * rounded.unit, "squares": squares, "equations": equations}

    def _numbered(self, block: Block, *polynomials: int) -> list[int]:
        for g in polynomials:
            if g and (block, g) not in self._numbers:
                self._numbers[block, g] = len(self._factors)
                self._factors.append(self._factor(block, g))
        return [self._numbers[block, g] for g in polynomials if g]

    def _source(self, block: Block, side: int) -> tuple[int, float]:
        row = int(block.rows[block.sides[side].row])
        return self._first_row + row, block.signs[side] / float(self._shifted.summary[row, NORM])

    def _factor(self, block: Block, g: int) -> list[Any]:
        box, places = block.template.box, self._places[block.columns]
        if g < box.rows:
            terms = slice(*box.start[g : g + 2])
            return [places[box.column[terms]].tolist(), box.value[terms].astype(int).tolist()]
        vector, (k, slope) = block.polynomials[g - box.rows].copy(), self._source(block, g - box.rows)
        vector[0] += _SURPLUS * (1 + abs(vector[0]))
        level = float(self._bounds[slope < 0][k])
        factor = [places[vector != 0].tolist(), vector[vector != 0].tolist(), self._log.place(k), slope, level]
        if (link := self._estimated.get(k)) is not None:
            span = [float(side[link.argument]) for side in (self._bounds.lower, self._centre, self._bounds.upper)]
            factor.append([*span, *link.function.estimators(*span)[k - link.estimators.start][:3]])
        return factor


def _rows(root: Floats) -> list[list[int]]:
    return [vector[: len(vector) - place] for place, vector in enumerate(root.astype(np.int64).tolist())]
