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
from polypareto.search import Context, Plugins, Settings, has_linear_kernel, load_linear_kernel, minimize

_ROUGHLY = 1e-3
_PRECOMPILERS = ("polypareto.conic.tuned.precompile", "polypareto.search.linear.precompile")
_is_warm = False


def warm_up(announce: Callable[[], object]) -> None:
    """Solve a tiny problem that calls the kernels. `announce` is called if they have to be compiled.

    That of the linear rung is compiled with the others, but loaded only by a search that needs it.
    """
    global _is_warm
    if _is_warm:
        return
    watcher, is_missing = _CompileWatcher(announce), not has_linear_kernel()
    problem = Problem(minimize="x^3 - x", subject_to="-1 <= x <= 1")
    try:
        with event.install_listener("numba:compile", watcher):
            # First what needs no relaxation, while the helpers compile the solvers.
            minimize(problem, Context(plugins=Plugins(relaxations=(), has_linear_rung=False)), _ROUGHLY)
            jacobian(lift(problem).table, np.zeros(1))
            for helper in watcher.helpers[:1]:
                helper.wait()
            minimize(problem, Context(Settings(solver="tuned")), _ROUGHLY)
            for helper in watcher.helpers:
                helper.wait()
            if is_missing or watcher.has_compiled:
                watcher.wants_help = False
                load_linear_kernel()
    finally:
        for helper in watcher.helpers:
            helper.kill()
            helper.wait()
    _is_warm = True


class _CompileWatcher(event.Listener):
    """When compilation begins, says so, and has other processes put the two solvers into the cache meanwhile."""

    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce, self.has_compiled = announce, False
        self.wants_help = (os.cpu_count() or 1) > 1 and bool(sys.executable) and not getattr(sys, "frozen", False)
        self.helpers: list[subprocess.Popen[bytes]] = []

    def on_start(self, compilation: Any) -> None:
        if self.has_compiled:
            return
        self.has_compiled, quiet = True, subprocess.DEVNULL
        self._announce()
        for module in _PRECOMPILERS if self.wants_help else ():
            with contextlib.suppress(OSError):  # this process then compiles it all
                command = [sys.executable, "-P", "-m", module]
                self.helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    def on_end(self, compilation: Any) -> None:
        """Required by Numba's interface."""
