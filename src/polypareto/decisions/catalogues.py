"""Values from other tools, moved onto the catalogue of their variable."""

from collections.abc import Sequence

import numpy as np

from polypareto.algebra.numbers import Exact


def nearest_listed(catalogue: Sequence[Exact], values: np.ndarray) -> np.ndarray:
    """For each value, the nearest one of a sorted catalogue.

    >>> nearest_listed([1, 2, 10], np.array([-3, 1.6, 5.9, 6.1])).tolist()
    [1.0, 2.0, 2.0, 10.0]
    """
    listed = np.array(catalogue, float)
    return listed[np.searchsorted(listed[:-1] / 2 + listed[1:] / 2, values)]
