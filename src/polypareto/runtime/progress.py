"""What a running search reports about itself: to a listener, to the log, and for its own trend."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from polypareto.runtime.budget import Budget
from polypareto.runtime.trend import Trend

LOGGER = logging.getLogger("polypareto")
_FIRST_LINE, _LONGEST_SILENCE = 0.1, 10.0  # seconds; the time between lines of the log grows from one to the other


@dataclass(frozen=True)
class Progress:
    """A snapshot for the `progress` callback. `phase` is "compiling" or "searching"; `gap` is None until one is proven.

    >>> Progress("searching", gap=0.02, tolerance=1e-3, points=14, regions=37, seconds=0.4).gap
    0.02
    """

    phase: str
    gap: float | None
    tolerance: float
    points: int
    regions: int
    seconds: float


Listener = Callable[[Progress], None]


class Monitor:
    """Takes the reports of one question's search."""

    def __init__(self, budget: Budget, tolerance: float, listener: Listener | None = None) -> None:
        self._budget, self._tolerance, self._listener = budget, tolerance, listener
        self._next_line = _FIRST_LINE
        self.trend = Trend()

    def __call__(self, gap: float, points: int, nodes: int) -> None:
        seconds = self._budget.seconds
        self.trend.record(seconds, gap)
        if seconds >= self._next_line:
            self._next_line = seconds + min(0.5 * seconds, _LONGEST_SILENCE)
            self.log("nodes %d, points %d, gap %s", nodes, points, f"{gap:.3g}" if gap < inf else "none")
        if self._listener is not None:
            self._listener(Progress("searching", gap if gap < inf else None, self._tolerance, points, nodes, seconds))

    def log(self, text: str, *values: object) -> None:
        """A line of the log, behind the time."""
        LOGGER.info("%7.2f s  " + text, self._budget.seconds, *values)
