"""Where the runs of an experiment lie: their box, their replicates, and the linear relations between their inputs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError

# In coded units, so 1.5% of an input's range. That admits the shares of a mixture that were rounded to two decimals.
_TIED_WITHIN = 0.03
_SAME_DECIMALS = 10


class Tie(NamedTuple):
    """The relation `weights . x = total`, which all runs keep to within `miss`. It fixes the input at `place`."""

    place: int
    weights: Floats
    total: float
    miss: float


@dataclass(frozen=True, eq=False)
class Design:
    """The runs, by their different settings. Each input is coded, so that it runs from -1 to 1."""

    low: Floats
    high: Floats
    free: list[int]  # the places of the inputs that no tie fixes
    ties: list[Tie]
    coded: Floats  # one row a setting, one column an input
    setting_of: np.ndarray  # for each run
    replicates: np.ndarray  # the number of runs at each setting

    @property
    def settings(self) -> Floats:
        """The coded values of the free inputs, in which the surfaces are written."""
        return self.coded[:, self.free]

    @property
    def levels(self) -> list[int]:
        """How many different values each free input takes."""
        return [len(np.unique(column.round(_SAME_DECIMALS))) for column in self.settings.T]


def design_of(runs: Floats) -> Design:
    """The design of these runs, one a row. Every input must vary.

    >>> design = design_of(np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.33, 0.33, 0.33], [0.5, 0.5, 0], [1, 0, 0]]))
    >>> len(design.settings), design.ties[0].weights.tolist(), design.ties[0].total
    (5, [1.0, 1.0, 1.0], 1.0)
    """
    low, high = runs.min(axis=0), runs.max(axis=0)
    half = high / 2 - low / 2
    coded = (runs - (low / 2 + high / 2)) / half
    _, first, setting_of, replicates = np.unique(
        coded.round(_SAME_DECIMALS) + 0.0, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    if len(first) <= len(low):
        raise InputError(
            f"there are too few runs: even a linear fit to {len(low)} inputs needs {len(low) + 1} different settings "
            f"of them, and the table has {len(first)}"
        )
    centred = coded[first] - coded[first].mean(axis=0)
    free = _free_inputs(centred)
    ties = [_tie(place, free, centred, runs[first], half) for place in range(len(low)) if place not in free]
    return Design(low, high, free, ties, coded[first], setting_of.ravel(), replicates)


def _free_inputs(centred: Floats) -> list[int]:
    """While the runs lie in a plane, drop the input that the others determine best."""
    free = list(range(centred.shape[1]))
    while len(free) > 1:
        normal = np.linalg.svd(centred[:, free], full_matrices=False)[2][-1]
        sizes = np.abs(normal)
        if np.abs(centred[:, free] @ normal).max() > _TIED_WITHIN * sizes.max():
            break
        del free[np.flatnonzero(sizes >= 0.9 * sizes.max())[-1]]  # of near equals the last, whatever the rounding
    return free


def _tie(place: int, free: list[int], centred: Floats, runs: Floats, half: Floats) -> Tie:
    """The relation with the fewest digits that holds about as well as the best one, such as a + b + c = 100."""
    slopes = np.linalg.lstsq(centred[:, free], centred[:, place])[0]
    least_miss = np.abs(centred[:, place] - centred[:, free] @ slopes).max() + 1e-12
    slopes[np.abs(slopes) <= least_miss] = 0
    exact = np.zeros(len(half))
    exact[free], exact[place] = -slopes * half[place] / half[free], 1
    allowed = 3 * least_miss * half[place]
    for digits in range(1, 18):
        weights = np.array([_rounded(weight, digits) for weight in exact])
        sums = runs @ weights
        if np.ptp(sums) <= 2 * allowed:
            break
    middle = float(np.median(sums))
    totals = [0.0, *(_rounded(middle, digits) for digits in range(1, 17))]
    total = next((total for total in totals if abs(total - middle) <= allowed / 3), middle)
    miss = float(np.abs(sums - total).max())
    return Tie(place, weights, total, miss if miss > 1e-9 * half[place] else 0.0)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") + 0.0
