"""Progress as a bar that shows the gap: on a terminal, in a notebook, or as a few lines in a file."""

from __future__ import annotations

import math
import sys
from contextlib import ExitStack
from html import escape
from typing import TYPE_CHECKING, Any

from polypareto.display.wording import counted, gap_in_words

if TYPE_CHECKING:
    import rich.progress

    from polypareto.runtime.progress import Progress

COMPILING_NOTICE = "The first run is compiling its kernels. This takes half a minute or so, and happens once."

# A search that ends sooner needs no bar, and is spared the import of Rich.
_QUIET_SECONDS = 0.3
_SECONDS_BETWEEN_FRAMES = 0.2
_WIDTH = 14


class ProgressDisplay(ExitStack):
    """A `progress` callback that draws on standard error, or under a notebook's cell, until its `with` block ends."""

    def __init__(self, on_terminal: bool = True, elsewhere: bool = False) -> None:
        """Says where a bar is wanted. The notice of compilation is given anywhere."""
        super().__init__()
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._draw = self._in_notebook if hasattr(shell, "kernel") else self._by_rich if is_terminal else self._as_line
        self._due = 0.0 if elsewhere else _QUIET_SECONDS if on_terminal and is_terminal else math.inf
        self._announced = False
        self._bar: Any = None

    def __call__(self, progress: Progress) -> None:
        if progress.phase == "compiling":
            if not self._announced:
                print(COMPILING_NOTICE, file=sys.stderr, flush=True)
            self._announced = True
        elif progress.seconds >= self._due:
            self._due = progress.seconds + _SECONDS_BETWEEN_FRAMES
            facts = [
                gap_in_words(progress.gap, progress.tolerance),
                counted(progress.points, "point"),
                counted(progress.regions, "node"),
                f"{progress.seconds:.0f} s",
            ]
            self._draw(share_done(progress), ", ".join(facts))

    def _by_rich(self, share: float, facts: str) -> None:
        if self._bar is None:
            self._bar = _new_bar()
            self.callback(self._bar.stop)
        self._bar.update(self._bar.task_ids[0], completed=share, description=facts)
        self._bar.start()

    def _in_notebook(self, share: float, facts: str) -> None:
        frame = {"text/html": f'<progress value="{share:.3f}"></progress> {escape(facts)}', "text/plain": facts}
        if self._bar is None:
            self._bar = sys.modules["IPython.display"].display(frame, raw=True, display_id=True)
            self.callback(self._bar.update, {"text/html": "", "text/plain": ""}, raw=True)
        else:
            self._bar.update(frame, raw=True)

    def _as_line(self, share: float, facts: str) -> None:
        self._due *= 2  # a line cannot be taken back
        print(f"[{'#' * round(share * _WIDTH):{_WIDTH}}] {facts}", file=sys.stderr, flush=True)


def share_done(progress: Progress) -> float:
    """How far the gap has come from 1 towards the tolerance, counted in digits.

    >>> from polypareto.runtime.progress import Progress
    >>> share_done(Progress("searching", gap=1e-2, tolerance=1e-4, points=1, regions=1, seconds=1.0))
    0.5
    """
    gap, tolerance = progress.gap, progress.tolerance
    if gap is not None and gap <= tolerance:
        return 1.0
    if gap is None or not gap < 1 or tolerance <= 0:
        return 0.0
    return math.log10(gap) / math.log10(tolerance)


def _new_bar() -> rich.progress.Progress:
    import rich.progress
    from rich.console import Console

    bar = rich.progress.Progress(
        rich.progress.SpinnerColumn("line"),
        rich.progress.BarColumn(bar_width=_WIDTH),
        rich.progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
    )
    bar.add_task("", total=1.0)
    return bar
