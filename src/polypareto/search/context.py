"""What every part of a search is run with."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Self

from polypareto.certifying.log import NO_LOG, ProofLog
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size, available_bytes
from polypareto.conic.solution import Solver, SolverSettings
from polypareto.conic.solvers import SOLVERS
from polypareto.model.problem import Problem
from polypareto.model.tolerances import Tolerances
from polypareto.runtime.budget import Budget
from polypareto.runtime.progress import Monitor
from polypareto.runtime.worker_pool import WorkerPool
from polypareto.search.checkpoint_file import CheckpointFile, OpenTrees
from polypareto.search.plugins import Plugins
from polypareto.search.settings import Settings


@dataclass(frozen=True)
class Context:
    """The settings, the budget and the plugins, and what is told of the search as it goes."""

    settings: Settings = Settings()
    budget: Budget = field(default_factory=Budget)
    plugins: Plugins = Plugins()
    log: ProofLog = NO_LOG
    pool: WorkerPool | None = None
    checkpoint: CheckpointFile | None = None
    report: Callable[[float, int, int], None] | None = None  # called with the gap, the points and the nodes so far
    has_follow_ups: bool = True  # whether a search that ends undecided may start further ones to explain itself
    open_variables: frozenset[str] | None = None  # the user's that lack a stated bound, which a safe radius limits
    tolerances: Tolerances | None = None  # the user's by value or by objective, in which the search measures its gaps
    starts: Floats | None = None  # points of an earlier answer, in the user's variables
    monitor: Monitor | None = None  # of the whole question, also where `report` is off
    open_trees: OpenTrees | None = None  # from an earlier answer, and for the next

    @property
    def solver(self) -> Solver:
        return SOLVERS[self.settings.solver]

    @property
    def resumes_format_1(self) -> bool:
        """The trees of such a checkpoint are known by their rows and boxes, so no newer presolving may change those."""
        return self.checkpoint is not None and self.checkpoint.version == 1

    def tolerances_of(self, problem: Problem) -> Tolerances | None:
        """The user's, at the settings' gap. Any units give true bounds, so a problem need only fit them."""
        if self.tolerances is None or len(self.tolerances.amounts) != len(problem.objectives):
            return None
        return replace(self.tolerances, gap=self.settings.tolerance)

    def note(self, text: str, *values: object) -> None:
        """Name a phase in the log, unless this is a search on the side."""
        if self.monitor is not None and self.report is not None:
            self.monitor.log(text, *values)

    def solver_settings(self, tolerance: float, **more: Any) -> SolverSettings:
        """The settings of a conic solve that stops when the budget is spent."""
        return SolverSettings(tolerance, should_stop=self.budget.is_spent, **more)

    def can_afford(self, size: Size, most_seconds: float = inf) -> bool:
        """Whether a conic program fits in memory, and in these seconds of the cost model."""
        return size.seconds() <= most_seconds and size.bytes(self.settings.solver) <= available_bytes()

    def quietly(self) -> Self:
        """The context of a search whose progress says nothing about the whole."""
        return replace(self, report=None)

    def at_order(self, order: int | None) -> Self:
        """The context of a search whose order is not the user's."""
        return replace(self, settings=replace(self.settings, order=order))

    def at_tolerance(self, tolerance: float) -> Self:
        """The context of a search with another gap to reach."""
        return replace(self, settings=replace(self.settings, tolerance=tolerance))

    def limited(self, nodes: float, has_follow_ups: bool = True) -> Self:
        """The context of a search that is not worth finishing at any cost, nor sharing or saving."""
        budget = self.budget.child(node_limit=nodes)
        unshared: dict[str, Any] = dict.fromkeys(("pool", "checkpoint", "tolerances", "open_trees"))
        return replace(self, budget=budget, has_follow_ups=has_follow_ups, **unshared)
