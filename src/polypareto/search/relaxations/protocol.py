"""What the tree asks of a relaxation. A rung is one kind of relaxation, and makes one for each node."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from polypareto.certifying.log import ProofLog, Step
from polypareto.conic.program import Floats
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import System
from polypareto.runtime.budget import Budget
from polypareto.search.node import Node
from polypareto.search.settings import Settings

OVERHEAD = 6e-4  # seconds of the cost model that any solve takes, however small


class Solved(NamedTuple):
    """What one solve of a relaxation showed."""

    cut: Floats | None  # (w, b), where w . f >= b is proven on the node; w = 0 and b > 0 if the node is empty
    is_reliable: bool = True  # the solve converged, so that its point deserves attention
    steps: Sequence[Step] = ()  # the cut's proof, if a log is kept


class Violations(NamedTuple):
    """Where a relaxation's solution is furthest from being a true point. Branching rules go by this."""

    position: Floats  # of each variable in the frame, from -1 to 1
    scores: Floats  # of each variable: how much of the gap is blamed on it
    deviations: Floats  # of each objective: its standard deviation, if the solution mixes several points


class Relaxation(ABC):
    """A convex relaxation of one node. Only `solve` is required; the other methods speak of the latest solve."""

    seconds = OVERHEAD  # of the cost model, for one solve
    is_empty = False  # building it already showed that the node has no point
    can_bound_variables = True  # whether `least` may gain anything
    sizes: Mapping[str, int] = {}  # of which the statistics keep the largest

    @abstractmethod
    def solve(self, upper_bound: Floats, units: Floats, gap: float, accuracy: float) -> Solved:
        """Seek a safe cut that shows the node's gap at this upper bound to be at most `gap`."""

    def starts(self, is_thorough: bool) -> Floats | None:
        """Points of the system that are worth a local solve."""
        return None

    def violations(self) -> Violations | None:
        return None

    def least(self, variable: int, sign: float, known: float) -> tuple[float, Sequence[Step]]:
        """A proven lower bound on sign * x[variable] that is at least the known one, and its proof. inf if empty."""
        return known, ()

    def strengthen(self, node: Node) -> bool:
        """Mark the node for a stronger relaxation, if that promises more than a split. True if it was marked."""
        return False


class Rung(ABC):
    """One step on the ladder of relaxations. One is made for each tree."""

    def __init__(self, system: System, settings: Settings, budget: Budget, log: ProofLog) -> None:
        self.system, self.settings, self.budget, self.log = system, settings, budget, log

    @abstractmethod
    def relax(self, node: Node, frame: Frame) -> Relaxation | None:
        """The relaxation of a node whose box has this frame. None if there is none, or it would not fit in memory."""

    def seconds(self, frame: Frame) -> float:
        """What one solve would cost, by the cost model."""
        return OVERHEAD

    def seconds_for_every_term(self, frame: Frame) -> float:
        """The cost for a node that `holds_every_term`. Infinite unless that makes the relaxation stronger."""
        return inf

    def dearer(self, frame: Frame) -> list[Rung]:
        """Rungs too dear for every node, from the cheapest. They are tried on whole subtrees."""
        return []
