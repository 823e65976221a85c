"""Method (c): the least g2 where g1 <= t, problem (6). That is the front itself, so its floor bounds the front."""

from polypareto.pareto.curves.domain import CAP, Domain, extended
from polypareto.pareto.curves.legendre import PARAMETER, T
from polypareto.pareto.curves.parametric import Parametric


def sublevel(domain: Domain) -> Parametric:
    """The parametric problem. Its floor holds for every feasible point."""
    first, second = domain.objectives
    return Parametric(extended(domain.capped(1), (PARAMETER,), [T - first]), second, ceiling=float(CAP))
