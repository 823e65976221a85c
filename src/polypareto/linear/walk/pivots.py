"""The two ratio tests of the walk, in floats. Nothing that they say is believed."""

import numpy as np
from scipy.linalg import lapack

from polypareto.linear.floats.program import Program
from polypareto.linear.walk.masks import Impassable, quantity_of, unpacked


class Pivots:
    """It stands at one vertex at a time. Its choices keep the number of limits right, whatever rounding does."""

    def __init__(self, program: Program, can_move: np.ndarray) -> None:
        self._matrix, self._costs = program.matrix.toarray(), program.costs / program.cost_sizes[:, None]
        count, self._width = self._costs.shape
        self._lower = np.append(program.lower, program.row_lower)
        self._upper = np.append(program.upper, program.row_upper)
        self._can_move, self._size = can_move, len(can_move) - count
        # The last column sums the weights, which are kept at a total of 1.
        self._blank = np.hstack([np.zeros((count, self._size)), np.eye(count), np.ones((count, 1))])

    def move_to(self, vertex: int) -> None:
        flags, width = unpacked([vertex], len(self._can_move))[0], self._width
        self._is_upper = flags[:, 1]
        self._is_held = is_held = flags[:, 0] | self._is_upper
        self._columns, rows = (~is_held[:width]).nonzero()[0], is_held[width : self._size].nonzero()[0]
        self._rows, self._active = width + rows, self._matrix[rows]
        self._inverse = _inverse(self._active[:, self._columns])
        self._prices: np.ndarray | None = None

    def _priced(self) -> np.ndarray:
        """How each objective changes as each quantity leaves its limit."""
        if self._prices is None:
            self._prices = prices = self._blank.copy()
            prices[:, self._rows] = multipliers = self._costs[:, self._columns] @ self._inverse
            prices[:, : self._width] = self._costs - multipliers @ self._active
            prices[:, :-1] *= np.where(self._is_upper, -1.0, 1.0)
        return self._prices

    def across_ridges(self, ridges: list[tuple[tuple[int, ...], int]]) -> list[int]:
        """Each ridge is given as the limits that a facet frees at this vertex, and which of them it holds again.

        The weights turn about it until they make another limit cost nothing. Gives the bits of those.
        """
        prices, each = self._priced(), np.arange(len(ridges))
        freed = np.array([[*map(quantity_of, bits), -1] for bits, _ in ridges])
        try:
            inverses = np.linalg.inv(prices.T[freed])
        except np.linalg.LinAlgError:
            raise Impassable from None
        levels = np.where(self._is_held & self._can_move, inverses[:, :, -1] @ prices[:, :-1], np.inf)
        levels[each[:, None], freed[:, :-1]] = np.inf
        rates = inverses[each, :, [place for _, place in ridges]] @ prices[:, :-1] / levels
        if not rates.min(axis=1).max() < 0:
            raise Impassable
        chosen = rates.argmin(axis=1)
        return [1 << number for number in (2 * chosen + self._is_upper[chosen]).tolist()]

    def along_edges(self, bits: list[int]) -> list[int]:
        """For each limit that is left, the one that ends the edge."""
        size, width = self._size, self._width
        is_held = self._is_held[:size]
        # The edges' directions, and then the vertex itself.
        moves = np.zeros((len(bits) + 1, size))
        moves[-1] = np.where(is_held, np.where(self._is_upper[:size], self._upper, self._lower), 0.0)
        for move, bit in zip(moves, bits, strict=False):
            move[quantity_of(bit)] = 1.0 if bit.bit_length() % 2 else -1.0
        x, held = moves[:, :width], moves[:, self._rows]
        x[:, self._columns] = (held - x @ self._active.T) @ self._inverse.T
        moves[:, width:] = x @ self._matrix.T
        moves[:, self._rows] = held
        slopes, values = moves[:-1], moves[-1]
        rates = np.where(slopes == 0, 0.0, slopes / (np.where(slopes > 0, self._upper, self._lower) - values))
        if not rates.max(axis=1).min() > 0:
            raise Impassable
        ends = rates.argmax(axis=1).tolist()
        return [1 << (2 * end + int(slopes[edge, end] > 0)) for edge, end in enumerate(ends)]


def _inverse(block: np.ndarray) -> np.ndarray:
    if not len(block):
        return block
    inverse, failure = lapack.dgetri(*lapack.dgetrf(block)[:2])
    if failure:
        raise Impassable
    return inverse
