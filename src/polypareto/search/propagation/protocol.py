"""What a propagator is, and the loop that runs a list of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from enum import Enum

from polypareto.certifying.log import NO_LOG, ProofLog
from polypareto.reformulate.links import Kind
from polypareto.reformulate.system import Bounds, System

_MOST_PASSES = 2  # over the list; each propagator runs to its own fixed point


class Effect(Enum):
    """What a propagator did to some bounds."""

    EMPTY = "no point meets them"
    STEADY = "nothing that calls for another pass"
    MOVED = "the other propagators may now gain more"


class Propagator(ABC):
    """Shrinks bounds without losing a feasible point. One is made for each system."""

    def __init__(self, system: System, is_logged: bool) -> None:
        self.system = system

    @abstractmethod
    def tighten(self, bounds: Bounds, log: ProofLog, node: Hashable) -> Effect:
        """Change the bounds in place, rounding outwards, and tell the log what was deduced at the node."""


class Propagation:
    """All the propagators of one system."""

    def __init__(self, system: System, propagators: Sequence[type[Propagator]], is_logged: bool = False) -> None:
        self._propagators = [kind(system, is_logged) for kind in propagators]
        # A pass takes intervals through one level of functions.
        self._passes = _MOST_PASSES + max(
            (link.depth for link in system.links if link.kind is not Kind.RATIO), default=0
        )

    def enclose(self, bounds: Bounds, log: ProofLog = NO_LOG, node: Hashable = None) -> Bounds | None:
        """Bounds on every row over the points that meet `bounds`, or None if there is no such point."""
        enclosure = bounds.copy()
        for _ in range(self._passes):
            is_steady = True
            for propagator in self._propagators:
                if (effect := propagator.tighten(enclosure, log, node)) is Effect.EMPTY:
                    return None
                is_steady &= effect is Effect.STEADY
            if is_steady:
                break
        return enclosure
