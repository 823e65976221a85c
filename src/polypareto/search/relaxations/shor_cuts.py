"""Rows that strengthen Shor's relaxation: products of two linear inequalities (RLT), and triangle inequalities.

Together they nearly close the gap of box-constrained quadratic programs (Anstreicher, J. Glob. Optim. 43, 2009). A cut
is named by the system's rows that it is made of, so it has a meaning in every node.
"""

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats, Indices
from polypareto.search.relaxations.quadratics import entry_of, sparse_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Cut = tuple[int, ...]  # two linear sides; or three variables and the number of their signs
_SIGNS = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])  # of Y_ij, Y_ik and Y_jk
_MOST_IN_TRIANGLES = 130  # variables
_VIOLATED = 1e-4
_USES_OF_A_PAIR = 2  # in one round, so that its cuts spread out


class Cuts:
    """Those of one frame. Each says that a form in Y is not negative."""

    def __init__(self, variables: Indices, sides: Indices, factors: Floats) -> None:
        """`variables` are the frame's. Linear side `sides[k]` says that factors[k] . (1, u) is not negative."""
        self._variables, self._sides, self._factors = variables, sides, factors
        self._size = len(variables) + 1
        self._place = {variable: place for place, variable in enumerate(variables.tolist(), 1)}
        self._number = {side: k for k, side in enumerate(sides.tolist())}

    def usable(self, cuts: Iterable[Cut]) -> list[Cut]:
        """Those whose parts this frame has, with the products first."""
        found = (cut for cut in cuts if all(k in (self._number if len(cut) == 2 else self._place) for k in cut[:3]))
        return sorted(found, key=len)

    def forms(self, cuts: list[Cut]) -> "csr_array":
        rows, entries, values = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
        for row, cut in enumerate(cuts):
            if len(cut) == 2:
                one, other = (self._factors[self._number[side]] for side in cut)
                i, j = np.flatnonzero(one), np.flatnonzero(other)
                entries.append(np.append(entry_of(i[:, None], j, self._size), 0))
                values.append(
                    np.append(np.outer(one[i], other[j]), 8 * ROUNDOFF * np.abs(one).sum() * np.abs(other).sum())
                )
            else:
                i, j = (np.array([self._place[cut[a]] for a in pair]) for pair in ((0, 0, 1), (1, 2, 2)))
                entries.append(np.append(entry_of(i, j, self._size), 0))
                values.append(0.5 * np.append(_SIGNS[cut[3]], 1.0))
            rows.append(np.full(len(values[-1]), row))
        return sparse_rows(np.concatenate(rows), np.concatenate(entries), np.concatenate(values), len(cuts), self._size)

    def violated(self, matrix: Floats, is_curved: np.ndarray, count: int) -> list[Cut]:
        """The most violated ones at a matrix. Triangles join the variables that stand in products."""
        values = np.triu(self._factors @ matrix @ self._factors.T, 1)
        lengths = np.count_nonzero(self._factors, axis=1)
        values /= np.sqrt(np.outer(lengths, lengths) / 4)  # long rows are dear
        pairs = np.transpose(np.unravel_index(_least(values.ravel(), count), values.shape))
        found = [(float(values[a, b]), (int(self._sides[a]), int(self._sides[b]))) for a, b in pairs]
        return [cut for _, cut in sorted([*found, *islice(self._triangles(matrix, is_curved, count), count)])[:count]]

    def _triangles(self, matrix: Floats, is_curved: np.ndarray, count: int) -> Iterable[tuple[float, Cut]]:
        spread = np.where(is_curved[self._variables], matrix.diagonal()[1:] - matrix[0, 1:] ** 2, 0.0)
        chosen = 1 + np.sort(np.argsort(-spread, kind="stable")[: min(_MOST_IN_TRIANGLES, int((spread > 1e-4).sum()))])
        order = np.arange(len(chosen))
        i, j, k = chosen[np.array(np.nonzero((order[:, None, None] < order[:, None]) & (order[:, None] < order)))]
        values = 0.5 + 0.5 * _SIGNS @ np.array([matrix[i, j], matrix[i, k], matrix[j, k]])
        uses = np.zeros(matrix.shape, int)
        for signs, place in zip(*np.unravel_index(_least(values.ravel(), 10 * count), values.shape), strict=True):
            a, b, c = int(i[place]), int(j[place]), int(k[place])
            if max(uses[a, b], uses[a, c], uses[b, c]) < _USES_OF_A_PAIR:
                uses[[a, a, b], [b, c, c]] += 1
                yield float(values[signs, place]), (*self._variables[[a - 1, b - 1, c - 1]].tolist(), int(signs))


def _least(values: Floats, count: int) -> Indices:
    places = np.flatnonzero(values < -_VIOLATED)
    return places[np.argsort(values[places], kind="stable")[:count]]
