"""A proven gap, stated in the tolerances that the user gave in place of a share of the ranges."""

from dataclasses import replace
from math import inf

import numpy as np

from polypareto.claims.outcome import Finding
from polypareto.model.gap import Units, gap_unit
from polypareto.model.tolerances import Tolerances

_MARGIN = 1 + 1e-12  # for the rounding of the quotients


def measured(finding: Finding, tolerances: Tolerances) -> Finding:
    """The same claim in other units. A floor near zero is used only if the tolerance is not met without it."""
    outcome = finding.outcome
    if not len(outcome.f) or outcome.unbounded:
        return finding
    if outcome.f.shape[1] == 1:
        f = outcome.f[:1] if finding.value is None else np.array([[finding.value]])
        own = gap_unit(f[0])
    else:
        f, own = outcome.f, np.array(outcome.ranges or inf)

    def gaps_in(units: Units) -> np.ndarray:
        ratios = (
            own / units.least if (local := outcome.units_of_gap()) is None else (local.at(f) / units.at(f)).max(axis=0)
        )
        return np.asarray(outcome.gap * ratios * _MARGIN)

    # Without local units, the least ones are compared, so that the claim holds for the faces of a linear front too.
    needs_floor = ~(gaps_in(tolerances.at(f, False).over(tolerances.stated)) <= tolerances.stated)
    units = tolerances.at(f, needs_floor).over(tolerances.stated)
    gap = float(gaps_in(units).max()) if outcome.gap < inf else inf
    stated = replace(outcome, gap=gap, ranges=tuple(units.at(f).max(axis=0).tolist()), local_gap=None)
    return replace(finding, outcome=stated, units=units)
