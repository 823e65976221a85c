"""A proven gap, stated in the tolerances that the user gave in place of a share of the ranges."""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.outcome import Finding
from polypareto.model.gap import Units, gap_unit, gap_units
from polypareto.model.tolerances import Tolerances

_MARGIN = 1 + 1e-12  # for the rounding of the quotients


def measured(finding: Finding, tolerances: Tolerances) -> Finding:
    """The same claim in other units. A floor near zero is used only if the tolerance is not met without it."""
    outcome = finding.outcome
    if not len(outcome.f) or outcome.unbounded:
        return finding
    if outcome.f.shape[1] == 1:
        f = outcome.f[:1] if finding.value is None else np.array([[finding.value]])
        ranges = own = gap_unit(f[0])
    else:
        f, ranges, own = outcome.f, gap_units(outcome.f), np.array(outcome.ranges or inf)
    for has_floors in (False, True):
        units = tolerances.at(f, ranges, has_floors).over(tolerances.stated)
        gap = outcome.gap * _ratio(outcome.units_of_gap(), own, units, f) * _MARGIN if outcome.gap < inf else inf
        if gap <= tolerances.stated:
            break
    stated = replace(outcome, gap=gap, ranges=tuple(units.at(f).max(axis=0).tolist()), local_gap=None)
    return replace(finding, outcome=stated, units=units)


def _ratio(local: Units | None, ranges: np.ndarray, asked: Units, f: np.ndarray) -> float:
    """The most by which a unit of the proof exceeds the asked one. Without local units, that holds for whole faces."""
    return float((ranges / asked.least if local is None else local.at(f) / asked.at(f)).max())
