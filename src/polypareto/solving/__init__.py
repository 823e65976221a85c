"""The public questions: each checks its options, picks the method, and words the answer."""

from polypareto.solving.front import solve
from polypareto.solving.relaxation_bound import bound

__all__ = ["bound", "solve"]
