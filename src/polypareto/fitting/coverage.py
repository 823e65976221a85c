"""How much of the problem's region lies among the runs. In the rest, a surface extrapolates.

The runs' convex hull is tiny in many inputs, even for a good design. So the measure is that of regression practice: the
ellipsoid of the points whose leverage in a linear fit is no higher than the highest of a run.
"""

from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.fitting.design import Design

_SAMPLES, _SWEEPS = 4000, 20
_ENOUGH = 0.6


class Coverage(NamedTuple):
    """The ellipsoid `v' form v <= 1`, for v = (1, coded free inputs), and the share of the region that it holds."""

    form: Floats
    share: float

    @property
    def is_low(self) -> bool:
        """Whether a best design is likely to lie far from every run."""
        return self.share < _ENOUGH


def coverage_of(design: Design) -> Coverage:
    """The ellipsoid around the runs, with its share estimated from seeded samples."""
    runs = _with_ones(design.settings)
    form = np.asarray(np.linalg.inv(runs.T @ runs), float)
    form[0, 0] -= 1 / len(runs)  # what remains is the squared Mahalanobis distance from the mean
    form /= np.sum(runs @ form * runs, axis=1).max()
    samples = _with_ones(_samples(design))
    return Coverage(form, float(np.mean(np.sum(samples @ form * samples, axis=1) <= 1 + 1e-9)))


def _samples(design: Design) -> Floats:
    """Even samples of the region, by Gibbs sampling, since a mixture can fill too little of its box to be hit."""
    random = np.random.default_rng(0)
    tied = design.coded[:, [tie.place for tie in design.ties]]
    slopes = np.linalg.lstsq(_with_ones(design.settings), tied)[0][1:]
    points = np.tile(design.settings.mean(axis=0), (_SAMPLES, 1))
    followers = np.tile(tied.mean(axis=0), (_SAMPLES, 1))
    for _ in range(_SWEEPS if design.ties else 1):
        for place, slope in enumerate(slopes):
            moves = np.abs(slope) > 1e-9
            room, at = 1 / np.abs(slope[moves]), followers[:, moves] / slope[moves]
            back = np.maximum(-1 - points[:, place], (-room - at).max(axis=1, initial=-2))
            ahead = np.minimum(1 - points[:, place], (room - at).min(axis=1, initial=2))
            step = back + random.random(_SAMPLES) * (ahead - back)
            points[:, place] += step
            followers += np.outer(step, slope)
    return points


def _with_ones(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])
