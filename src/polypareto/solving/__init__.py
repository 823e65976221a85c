"""The public questions: each checks its options, picks the method, and words the answer."""

from polypareto.solving.front import solve

__all__ = ["solve"]
