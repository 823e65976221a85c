"""When a node is finished with, and when the search gives up."""

from dataclasses import dataclass

from polypareto.reformulate.system import System

_POINTS_IN_ONE_GO = 5000  # a front that needs more is proven at a coarser tolerance first
_COARSEST_STAGE = 0.04
_STAGE_OF_A_CURVE, _STAGE_OF_A_SURFACE = 40, 8  # times as many points as the stage before


@dataclass(frozen=True)
class TerminationCriteria:
    """The criteria of one tree. Its time and its number of nodes are limited by the budget."""

    gap: float  # a node whose gap is no larger is closed
    cap_gap: float = 0.0  # what lies less than this below every open upper bound is cut off a node
    finest: float = 1e-10  # nodes are not split below this relative width, and stay undecided
    most_undecided: int = 200
    depth_first: bool = False  # and split the widest variable: for listing boxes, where no bound will close them

    @staticmethod
    def for_tolerance(tolerance: float, objectives: int) -> "TerminationCriteria":
        """A front closes a little further inside the tolerance, so that small changes of its ranges reopen nothing."""
        if objectives == 1:
            return TerminationCriteria(0.99 * tolerance)
        return TerminationCriteria(0.98 * tolerance, 0.95 * tolerance)


def stages(system: System, tolerance: float) -> list[float]:
    """The tolerances to reach in turn. A front of very many points is proven coarsely first, in case time runs out."""
    dimension, tolerances = (
        0 if system.discrete[: system.users_variables].all() else len(system.senses) - 1,
        [tolerance],
    )
    while dimension > 0 and tolerances[0] < _COARSEST_STAGE and tolerances[0] ** dimension * _POINTS_IN_ONE_GO < 1:
        growth = _STAGE_OF_A_CURVE if dimension == 1 else _STAGE_OF_A_SURFACE ** (1 / dimension)
        tolerances.insert(0, tolerances[0] * growth)
    return tolerances
