"""What exact arithmetic costs, by a model and not by the clock, so that the same input gives the same answer."""

from collections.abc import Iterator
from contextlib import contextmanager

from polypareto.linear.halting import check_budget
from polypareto.runtime.budget import Budget, check_time_for

# Measured: one operation on short rationals, and what numbers of 1,000 bits add to it, mostly for their gcd.
_SECONDS_OF_AN_OPERATION, _SECONDS_AT_1000_BITS = 4e-7, 4e-6
_GROWTH = 1.5  # the power of their length with which that grows
_BETWEEN_POLLS = 1e-3  # seconds: a poll costs as much as several short operations
_NOTICEABLE = 0.05  # seconds: a step of this length is not begun unless it fits into the time limit


class TooDear(Exception):
    """Exact arithmetic has used up its allowance."""


class Meter:
    """Every loop of exact arithmetic reports here, which is also how it polls the budget."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.allowance = 0.0  # estimated seconds
        self._is_limited, self._owed = False, 0.0

    @contextmanager
    def limited(self) -> Iterator[None]:
        """Within the block, work beyond the allowance raises TooDear."""
        self._is_limited = True
        try:
            yield
        finally:
            self._is_limited = False

    def spend(self, seconds: float, in_one_step: bool = True) -> None:
        """Call this before the work."""
        if self._is_limited:
            self.allowance -= seconds
            if self.allowance < 0:
                raise TooDear
        check_budget(self.budget)
        if in_one_step and seconds > _NOTICEABLE:
            check_time_for(seconds)

    def count(self, operations: int, bits: int = 0) -> None:
        """Spend the cost model's seconds for some operations on numbers of this length."""
        self._owed += operations * (_SECONDS_OF_AN_OPERATION + _SECONDS_AT_1000_BITS * (bits / 1000) ** _GROWTH)
        if self._owed > _BETWEEN_POLLS:
            seconds, self._owed = self._owed, 0.0
            self.spend(seconds)
