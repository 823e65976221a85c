"""Global optima and Pareto fronts, by a spatial branch and bound on Moment-SOS relaxations.

Other packages import from this module only. `minimize` is the whole search; `presolve_problem` stops before the tree,
for methods that need only bounds, local solves and the check of points. docs/architecture.md follows one call through.
"""

from polypareto.search.certified import CertifiedSearch
from polypareto.search.checkpoint_file import CheckpointFile, OpenTrees
from polypareto.search.context import Context
from polypareto.search.global_search import minimize
from polypareto.search.heuristics.local_solver import LocalSolver
from polypareto.search.heuristics.multistart import RUNNING_OFF
from polypareto.search.heuristics.primal import Primal
from polypareto.search.inner_points import with_inner_points
from polypareto.search.linear.precompile import has_linear_kernel, load_linear_kernel
from polypareto.search.pipeline import Pipeline, presolve_problem
from polypareto.search.plugins import Plugins
from polypareto.search.presolve.box import natural_radius
from polypareto.search.presolve.denominators import margin_from_zero
from polypareto.search.presolve.presolved import Presolved, upper_bounds_by_intervals
from polypareto.search.propagation.protocol import Propagation
from polypareto.search.settings import HIGHEST_ORDER, SMALLEST_TOLERANCE, Settings, counted_from_one
from polypareto.search.single_relaxation import SingleRelaxation
from polypareto.search.tight_relaxation import solve_tight
from polypareto.search.tree.minimizers import RESOLUTION, tied_points
from polypareto.search.unbounded.confinement import ROOM, box_below, by_relaxations, confine_to_better_points
from polypareto.search.unbounded.emptiness import emptiness_by_identity
from polypareto.search.unbounded.escape import escape_outcome, find_escape
from polypareto.search.unbounded.far_look import far_points
from polypareto.search.unbounded.global_bound import GlobalBound, global_bounds
from polypareto.search.unbounded.identities import exact_minimum
from polypareto.search.unbounded.resting import resting_escape

__all__ = [
    "CertifiedSearch",
    "CheckpointFile",
    "Context",
    "GlobalBound",
    "HIGHEST_ORDER",
    "LocalSolver",
    "OpenTrees",
    "Pipeline",
    "Plugins",
    "Presolved",
    "Primal",
    "Propagation",
    "RESOLUTION",
    "ROOM",
    "RUNNING_OFF",
    "SMALLEST_TOLERANCE",
    "Settings",
    "SingleRelaxation",
    "box_below",
    "by_relaxations",
    "confine_to_better_points",
    "counted_from_one",
    "emptiness_by_identity",
    "escape_outcome",
    "exact_minimum",
    "far_points",
    "find_escape",
    "global_bounds",
    "margin_from_zero",
    "has_linear_kernel",
    "load_linear_kernel",
    "minimize",
    "natural_radius",
    "presolve_problem",
    "resting_escape",
    "solve_tight",
    "tied_points",
    "upper_bounds_by_intervals",
    "with_inner_points",
]
