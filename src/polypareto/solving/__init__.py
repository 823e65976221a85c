"""The public questions: each checks its options, picks the method, and words the answer."""

from polypareto.solving.convexity import is_sos_convex
from polypareto.solving.curve import curve
from polypareto.solving.front import solve
from polypareto.solving.pareto_points import check, exists, point, weights
from polypareto.solving.relaxation_bound import bound

__all__ = ["bound", "check", "curve", "exists", "is_sos_convex", "point", "solve", "weights"]
