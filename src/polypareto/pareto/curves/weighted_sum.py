"""Method (a): follow the minimizers of t g1 + (1 - t) g2, problem (3). They trace the convex hull of the front."""

from math import inf

from polypareto.pareto.curves.domain import Domain, extended
from polypareto.pareto.curves.legendre import PARAMETER, T
from polypareto.pareto.curves.parametric import Parametric


def weighted_sum(domain: Domain) -> Parametric:
    """The parametric problem. Its floor speaks of the points within the caps only."""
    first, second = domain.objectives
    support = extended(domain.capped(0, 1), (PARAMETER,))
    return Parametric(support, T * first + (1 - T) * second, ceiling=inf, traced=domain.objectives)
