"""A sublevel curve in pieces, which can follow jumps and kinks that one polynomial cannot.

A piece is the curve of method (c) between two points of the front. Its own box and scale are smaller than those of the
whole, so its relaxation is tighter too. The piece with most to gain is halved, until the area gap is small enough.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.curve import Curve
from polypareto.pareto.curves.domain import NoCurve
from polypareto.runtime.budget import Budget, Overdue

MOST_PIECES = 64


class Piece(NamedTuple):
    """The curve from one point to another, by their places along the front, and its share of the area gap."""

    start: int
    end: int
    curve: Curve
    gap: float


def refine(
    whole: Piece, points: Floats, between: Callable[[int, int], Piece], tolerance: float, budget: Budget
) -> list[Piece]:
    """The pieces from left to right. `points` are the scaled values of the front, in the order of the first."""
    steps = np.abs(np.diff(points, axis=0))
    length = np.append(0.0, np.cumsum(steps.sum(axis=1)))  # a jump is long, so it soon gets a piece of its own
    # Even the front itself leaves about half of each step's rectangle under the staircase.
    unavoidable = np.append(0.0, np.cumsum(0.5 * steps.prod(axis=1)))
    pieces, settled = [whole], set[tuple[int, int]]()
    for _ in range(MOST_PIECES - 1):
        divisible = [piece for piece in pieces if piece.end - piece.start > 1 and piece[:2] not in settled]
        if not divisible or sum(piece.gap for piece in pieces) <= tolerance or budget.is_spent():
            break
        worst = max(divisible, key=lambda piece: piece.gap - unavoidable[piece.end] + unavoidable[piece.start])
        start, end = worst[:2]
        middle = start + 1 + int(np.abs(length[start + 1 : end] - 0.5 * (length[start] + length[end])).argmin())
        try:
            halves = [between(start, middle), between(middle, end)]
        except NoCurve:
            halves = [worst]
        except Overdue:
            break
        if sum(half.gap for half in halves) < worst.gap:
            place = pieces.index(worst)
            pieces[place : place + 1] = halves
        else:
            settled.add((start, end))
    return pieces
