"""The pipeline with a proof log, in which every step that discards space is either logged or left out."""

from collections.abc import Sequence
from math import inf
from typing import Any

from polypareto.certifying.log import CertificateLog
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.gap import Units
from polypareto.search.front.upper_bounds import local_upper_bounds
from polypareto.search.node import Node, gap_of_nodes
from polypareto.search.pipeline import Pipeline
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.unbounded.confinement import ROOM
from polypareto.search.unbounded.identities import box_by_identities, holds_everywhere


class CertifiedSearch(Pipeline):
    """Its context holds a `CertificateLog`. Boxes come from exact identities, and without one it finds nothing."""

    has_box = True
    leaves: Sequence[Node] = ()

    def enclose(self, presolved: Presolved) -> bool:
        """With one objective, only the points that beat a known one count."""
        presolved.heuristics.seed(widely=True, extend=False)
        archive, level = presolved.archive, inf
        if len(presolved.system.senses) == 1 and len(archive):
            level = float(archive.f[0, 0] + ROOM * archive.size_of(archive.f[0])[0])
        return self.enclose_below(presolved, level)

    def enclose_below(self, presolved: Presolved, level: float) -> bool:
        system, log = presolved.system, self.context.log
        bounds = system.bounds_within(presolved.enclosure)
        if level < inf:
            bounds.upper[system.variables] = level
            log.capped(None, system.variables, level)
        if (enclosure := box_by_identities(presolved, bounds, log)) is not None:
            presolved.restrict(enclosure)
        return enclosure is not None or level < inf  # a known point lies below the level, up to the tolerance

    def search_without_box(self, presolved: Presolved) -> Outcome:
        self.has_box = False
        return super().search_without_box(presolved)

    def conclude(self, trees: Sequence[BranchAndBound]) -> Outcome:
        self.leaves = list(trees[-1].queue)
        return super().conclude(trees)

    def gap_for(self, f: Floats, units: Units) -> float:
        """The gap that the tree proves for a front with these minimized values."""
        return gap_of_nodes(self.leaves, local_upper_bounds(f), units)

    def proves_bound(self, least: float, size: float) -> bool:
        """In place of `run`: log one identity that bounds a single objective everywhere. `size` is the points'."""
        return holds_everywhere(self.presolve(), least, size, self.context.log)

    def certificate(self) -> dict[str, Any]:
        """All that has been logged, as a saved result holds it."""
        return self._log.certificate()

    @property
    def _log(self) -> CertificateLog:
        assert isinstance(self.context.log, CertificateLog)
        return self.context.log
