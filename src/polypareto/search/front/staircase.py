"""What the archive does point by point, done by sorting for two objectives and many points at once."""

import numpy as np
from numpy.typing import NDArray

from polypareto.conic.program import Floats, Indices


def nondominated(f: Floats, noise: Floats) -> Indices:
    """The places of the values that no other dominates up to noise, by rising first objective."""
    # Complex numbers sort by their parts in turn, and a stable sort is quick on the long runs that are in order.
    order = np.argsort(np.ascontiguousarray(f, float).view(complex)[:, 0], kind="stable")
    order = order[f[order, 1] + noise[order, 1] < np.minimum.accumulate(np.append(np.inf, f[order[:-1], 1]))]
    return order[f[order, 0] + noise[order, 0] < np.append(f[order[1:], 0], np.inf)]


def upper_bounds_between(steps: Floats) -> Floats:
    """The local upper bounds of sorted, nondominated values: number k lies between values k - 1 and k."""
    return np.column_stack([np.append(steps[:, 0], np.inf), np.append(np.inf, steps[:, 1])])


def worth_keeping(steps: Floats, f: Floats, noise: Floats, margin: Floats) -> NDArray[np.bool_]:
    """Which values lie below an upper bound by the margin, or replace a step; of near twins, the first."""
    heights = np.append(np.inf, steps[:, 1])

    def is_below(room: Floats) -> NDArray[np.bool_]:
        return f[:, 1] + room[:, 1] < heights[np.searchsorted(steps[:, 0], f[:, 0] + room[:, 0], "right")]

    following = np.append(steps[:, 1], -np.inf)[np.searchsorted(steps[:, 0], f[:, 0] - noise[:, 0])]
    kept = is_below(noise) & (is_below(noise + margin) | (f[:, 1] - noise[:, 1] <= following))
    order = np.flatnonzero(kept)[np.argsort(f[kept, 0], kind="stable")]
    kept[
        order[1:][(np.abs(np.diff(f[order], axis=0)) <= 0.5 * np.broadcast_to(margin, f.shape)[order[1:]]).all(axis=1)]
    ] = False
    return kept
