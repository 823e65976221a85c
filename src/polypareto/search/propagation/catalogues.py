"""The bounds of variables that are chosen from lists, moved inwards onto values of the list."""

from collections.abc import Hashable
from math import inf, nextafter

import numpy as np

from polypareto.certifying.log import ProofLog
from polypareto.reformulate.system import Bounds
from polypareto.search.propagation.protocol import Effect, Propagator


class Catalogues(Propagator):
    """A listed value is a decimal, which may lie on either side of its float.

    Nothing is logged, since the checker of certificates moves every such bound inwards itself.
    """

    def tighten(self, bounds: Bounds, log: ProofLog, node: Hashable) -> Effect:
        (lower, upper), effect = bounds, Effect.STEADY
        for variable, values in self.system.catalogues.items():
            first, end = np.searchsorted(values, lower[variable]), np.searchsorted(values, upper[variable], "right")
            if first >= end:
                return Effect.EMPTY
            low, high = nextafter(values[first], -inf), nextafter(values[end - 1], inf)
            if low > lower[variable] or high < upper[variable]:
                lower[variable], upper[variable] = max(low, lower[variable]), min(high, upper[variable])
                effect = Effect.MOVED
        return effect
