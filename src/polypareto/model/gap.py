"""The unit in which a gap is measured."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

_NOISE = 1e-9  # of an objective's size: smaller differences are the local solver's noise
_ROUNDING = 1e-14  # of a value: what evaluating it in floats may be off by
_SMALLEST_SIZE = 1e-150  # keeps the product of two sizes within floats


class Units(NamedTuple):
    """The unit of objective i at the value v is max(least[i], shares[i] * |v|)."""

    least: np.ndarray
    shares: np.ndarray

    @staticmethod
    def fixed(sizes: np.ndarray) -> "Units":
        return Units(sizes, np.zeros(len(sizes)))

    def at(self, values: np.ndarray) -> np.ndarray:
        """For one value of each objective, or for rows of them. At an infinite value, it is the least."""
        return np.asarray(np.maximum(self.least, self.shares * np.where(np.isinf(values), 0.0, np.abs(values))))

    def over(self, divisor: float) -> "Units":
        return Units(self.least / divisor, self.shares / divisor)


class LocalGap(NamedTuple):
    """A gap that is proven in units which follow the values."""

    gap: float
    units: Units


def size_of(f: np.ndarray, variation: np.ndarray | float) -> np.ndarray:
    """max(1, |f|), but smaller for an objective that varies by less than 1 over the whole set."""
    return np.maximum(np.abs(f), np.clip(variation, _SMALLEST_SIZE, 1.0))


def noise_in(f: np.ndarray, variation: np.ndarray | float) -> np.ndarray:
    """By how much two values near f may differ, and still count as the same."""
    return _NOISE * np.minimum(size_of(f, variation), variation) + _ROUNDING * np.abs(f)


def spread_of(f: np.ndarray, variation: np.ndarray | float) -> np.ndarray:
    """The range of each objective over the rows of f, or 0 where that is only noise."""
    low, high = np.array([(column.min(), column.max()) for column in f.T]).T  # faster than along an axis
    return np.where(high - low > noise_in(np.maximum(-low, high), variation), high - low, 0.0)


def gap_units(f: np.ndarray, variation: np.ndarray | float = inf) -> np.ndarray:
    """For each objective: its range over the rows of f, or max(1, |f|) where they do not spread.

    `variation` estimates from above how much each objective varies, which tells a small range from noise.

    >>> gap_units(np.array([[0.0, 7.0], [0.5, 7.0]])).tolist()
    [0.5, 7.0]
    """
    spread = spread_of(f, variation)
    return np.where(spread > 0, spread, gap_unit(np.abs(f).min(axis=0)))


def gap_unit(value: Any) -> Any:
    """The unit of the gap at the best value of a single objective: max(1, |value|)."""
    return np.maximum(1.0, np.abs(value)) if isinstance(value, np.ndarray) else max(1.0, abs(value))
