"""What surrounds every solve: compiled kernels, one BLAS thread, the clock and Ctrl-C."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from polypareto.compiled.threads import one_thread
from polypareto.model.progress import Progress
from polypareto.search.budget import Budget
from polypareto.solving.warm_up import warm_up

Listener = Callable[[Progress], None]


def reporter(progress: Listener | None, tolerance: float, budget: Budget) -> Callable[[float, int, int], None] | None:
    """The search's way to tell the listener its gap, points and regions."""
    if progress is None:
        return None
    return lambda gap, points, regions: progress(
        Progress("searching", gap if gap < np.inf else None, tolerance, points, regions, budget.seconds)
    )


@contextmanager
def running(tolerance: float, time_limit: float | None, progress: Listener | None) -> Iterator[Budget]:
    # Infinite bounds and failed steps are part of normal work here, and every result is checked for them.
    with one_thread(), np.errstate(all="ignore"):
        warm_up(lambda: None if progress is None else progress(Progress("compiling", None, tolerance, 0, 0, 0.0)))
        budget = Budget(time_limit)
        with budget.catching_interrupts():
            yield budget
