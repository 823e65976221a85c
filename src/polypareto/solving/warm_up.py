"""Loading the compiled kernels, or compiling them on the first run, before any clock starts."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from polypareto.algebra.polynomials.table import jacobian
from polypareto.model.problem import Problem
from polypareto.reformulate.lifting import lift
from polypareto.search import Context, Plugins, Settings, minimize

_ROUGHLY = 1e-3
_is_warm = False


def warm_up(announce: Callable[[], object]) -> None:
    """Solve a tiny problem that calls the kernels. `announce` is called if they have to be compiled.

    That of the linear rung is compiled with the others, but loaded only by a search that needs it.
    """
    global _is_warm
    if _is_warm:
        return
    watcher = _CompileWatcher(announce)

    problem = Problem(minimize="x^3 - x", subject_to="-1 <= x <= 1")
    try:
        with event.install_listener("numba:compile", watcher):
            # First what needs no relaxation, while the helper compiles the conic solver.
            minimize(problem, Context(plugins=Plugins(relaxations=(), has_linear_rung=False)), _ROUGHLY)
            jacobian(lift(problem).table, np.zeros(1))
            if watcher.has_compiled:
                minimize(
                    Problem(minimize="sin(x) * x", subject_to="1 <= x <= 9"),
                    Context(plugins=Plugins(relaxations=())),
                    _ROUGHLY,
                )
            if watcher.helper is not None:
                watcher.helper.wait()
            minimize(problem, Context(Settings(solver="tuned")), _ROUGHLY)
    finally:
        if watcher.helper is not None:
            watcher.helper.kill()
            watcher.helper.wait()
    _is_warm = True


class _CompileWatcher(event.Listener):
    """When compilation begins, says so, and has a second process put the conic solver into the cache meanwhile."""

    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce: Callable[[], object] | None = announce
        self.helper: subprocess.Popen[bytes] | None = None

    @property
    def has_compiled(self) -> bool:
        return self._announce is None

    def on_start(self, compilation: Any) -> None:
        if self._announce is None:
            return
        announce, self._announce = self._announce, None
        announce()
        if (os.cpu_count() or 1) > 1 and sys.executable and not getattr(sys, "frozen", False):
            with contextlib.suppress(OSError):  # this process then compiles it all
                command = [sys.executable, "-P", "-m", "polypareto.conic.tuned.precompile"]
                quiet = subprocess.DEVNULL
                self.helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)

    def on_end(self, compilation: Any) -> None:
        """Required by Numba's interface."""
