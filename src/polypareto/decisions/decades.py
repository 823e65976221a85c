"""Whether an objective spans decades, which calls for a log axis and a relative tolerance."""

import numpy as np

from polypareto.model.gap import gap_units

_DECADES = 3
_DECADES_TO_A_ZERO = 4  # what a solver leaves of a zero is at least this far below the largest value
_FEW, _NEXT_TO = 0.1, 0.2  # of the points, and of the ranges
_MOST_COMPARED = 2000


def spans_decades(fronts: np.ndarray, column: int) -> bool:
    """Whether the values in one column of these points are positive, and are best seen on a log axis."""
    values = fronts[:, column]
    if len(values) < 2 or values.min() <= 0:
        return False
    exponents = np.log10(values) - np.log10(values.min())
    if (span := exponents.max()) <= _DECADES_TO_A_ZERO:
        return bool(span >= _DECADES - 1e-9)
    return not _ends_at_zero(exponents / span, np.delete(fronts, column, axis=1))


def _ends_at_zero(places: np.ndarray, others: np.ndarray) -> bool:
    """Whether the least values are only what a solver leaves of a zero, given their places from 0 to 1 on a log axis.

    The lower half of that axis then shows nothing new: few points lead down into it, and in the other objectives each
    of its points is next to one of the upper half.
    """
    is_low, others = places < 0.5, others / gap_units(others)
    if (is_low & (places > 0.25)).mean() >= _FEW:
        return False
    high = others[~is_low][:: 1 + len(others) // _MOST_COMPARED]
    return all(np.abs(high - low).max(axis=1).min() < _NEXT_TO for low in others[is_low])
