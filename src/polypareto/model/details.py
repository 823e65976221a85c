"""The fields of an answer that only some questions, or some kinds of problem, fill."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from polypareto.model.curve import Curve
from polypareto.model.for_all import WorstParameters
from polypareto.model.gap import Units
from polypareto.model.regret import Regret
from polypareto.model.round import Round
from polypareto.model.upper_image import UpperImage
from polypareto.model.worst_case import WorstCase


@dataclass(frozen=True, kw_only=True, eq=False)
class Scalarization:
    """What a question about one Pareto point adds: the scalar problem that was solved, and the verdict on its point."""

    weights: tuple[float, ...] | None = None
    """The weight of each objective, as used or as found."""
    value: float | None = None
    """The value of the scalarization, of the best weighted sum, or of the perturbed objective."""
    ideal: tuple[float, ...] | None = None
    """The best value of each objective on its own."""
    pareto: bool | None = None
    """Whether the point is Pareto; from `exists`, whether any point is. None when undecided."""
    weakly_pareto: bool | None = None
    """Whether the point is weakly Pareto; from `exists`, whether any point is. None when undecided."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RelaxationFacts:
    """What is told of a single relaxation."""

    relaxation_value: float | None = None
    """From `bound`: the value of the relaxation. For a perturbed average: the same, less the norm term."""
    tight: bool | None = None
    """Whether the relaxation is shown to give the optimum."""
    perturbation: float | None = None
    """For a sample average: the weight of the norm term in the problem that was solved."""
    smallest_perturbation: float | None = None
    """The perturbation below which the relaxation has no minimum."""


@dataclass(frozen=True, kw_only=True, eq=False)
class InnerProblems:
    """What is told of the problems inside a problem: requirements, worst cases and players."""

    worst_parameters: tuple[WorstParameters, ...] = ()
    """For each requirement of `for_all`: the parameters at which it comes closest to failing, a row for each point."""
    exact_case: int | None = None
    """With `for_all`: which of Guo and Jiao's four exact cases the problem is in, if any is recognized."""
    worst_cases: tuple[WorstCase, ...] = ()
    """For each point, the worst measure of each objective that has one, then of each constraint from the tightest."""
    regrets: tuple[Regret, ...] = ()
    """For each player, or the follower: what it could gain at each point by deviating alone."""
    equilibrium: bool | None = None
    """From `check` with players: whether no player, or the follower, gains by deviating. None when undecided."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Details(Scalarization, RelaxationFacts, InnerProblems):
    """All that a method may say beyond its points, bound and gap."""

    method: str | None = None
    """The published algorithm that gave the answer, by its name for `--method`. None for the general search."""
    rounds: tuple[Round, ...] = ()
    """The order, value and ranks of each of that algorithm's relaxations."""
    curve: Curve | None = None
    """From `curve`: the front as polynomials."""
    upper_image: UpperImage | None = None
    """For a linear problem: the directions and facets of the polyhedron whose vertices are `f`."""
    units: Units | None = None
    """With a tolerance by value or by objective: the unit of the gap at each value."""
    certificate: Mapping[str, Any] | None = None
    """With `certify`: the exact proof, which a saved result holds and `verify` checks."""
