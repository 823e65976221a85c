"""Short searches in huge boxes, which try to refute a numerical proof before it is believed.

A part of the feasible set that lies far away hardly shows in a certificate's residual, but a search finds it quickly.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.search.derived import derive, within
from polypareto.search.settings import Rule
from polypareto.search.workbench import Workbench

_RADII = (1e3, 1e6, 1e12, 1e24)
_REGIONS = 25


def far_points(bench: Workbench, problem: Problem, starts: Floats) -> Iterator[Floats]:
    """Good points of a problem with one objective, whose variables are the bench's."""
    quiet, count = replace(bench.options, report=None, order=1), len(problem.variables)
    degree = max(quantity.degree for quantity in bench.system.quantities)
    for radius in _RADII:
        if bench.budget.is_spent() or degree * np.log10(radius) > 100:
            return
        boxed = derive(problem, also=within(problem.variables, [-radius] * count, [radius] * count))
        if (inner := Workbench.of(boxed, 1e-6, quiet, bench.budget)) is not None:
            inner.start_from(starts)
            inner.scout.seed()
            inner.search(Rule(1e-4, 0.0, most_regions=_REGIONS))
            yield from inner.scout.archive.x[:, :count]
