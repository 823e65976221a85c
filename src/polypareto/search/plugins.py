"""The parts that the branch and bound is handed. docs/extending.md shows how to write one more of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from polypareto.search.branching.protocol import BranchingRule
from polypareto.search.branching.rules import (
    on_crowded_front,
    on_fractional_integer,
    on_mixed_objective,
    on_sign_of_denominator,
    on_violation,
    on_widest,
)
from polypareto.search.heuristics.continuation import Continuation
from polypareto.search.heuristics.multistart import LocalDescent, Multistart
from polypareto.search.heuristics.neighbourhood import NeighbourhoodSearch
from polypareto.search.heuristics.protocol import Heuristic
from polypareto.search.propagation.catalogues import Catalogues
from polypareto.search.propagation.fbbt import Fbbt
from polypareto.search.propagation.links import Links
from polypareto.search.propagation.protocol import Propagator
from polypareto.search.propagation.touching import Touching
from polypareto.search.relaxations.moment_rung import MomentRung
from polypareto.search.relaxations.protocol import Rung


@dataclass(frozen=True)
class Plugins:
    """Each list is used in its order."""

    propagators: Sequence[type[Propagator]] = (Fbbt, Touching, Links, Catalogues)
    relaxations: Sequence[type[Rung]] = (MomentRung,)
    """From the cheapest: a node goes on to the next only if it stays open."""
    has_linear_rung: bool = True
    """Whether a tree of linear programs races the one of those relaxations."""
    heuristics: Sequence[type[Heuristic]] = (Multistart, LocalDescent, Continuation, NeighbourhoodSearch)
    early_branching: Sequence[BranchingRule] = (on_sign_of_denominator, on_crowded_front)
    """Asked before a node is relaxed. The first split that a rule gives is made."""
    branching: Sequence[BranchingRule] = (on_fractional_integer, on_mixed_objective, on_violation, on_widest)
    """Asked once no relaxation has closed the node."""
