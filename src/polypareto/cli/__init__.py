"""The `polypareto` command. Heavy packages are imported only once a command needs them, to keep `--help` instant."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from polypareto.runtime.budget import has_abandoned_steps

EXIT_INTERRUPTED = 130
_MODULES_OF_COMMANDS = ("problems", "results", "compare", "finite_sets", "fit", "hull")  # in the order of --help
_OBJECTS_OF_A_START, _OBJECTS_BETWEEN_SCANS = 400_000, 100_000


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command on `arguments`, by default those of the process, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console that lacks a letter must not cost the answer
    if arguments is None:
        # Numba's modules make many objects that live to the end. Scanning them again and again, and once more at
        # exit, would take longer than a small solve.
        gc.set_threshold(_OBJECTS_OF_A_START)
        gc.callbacks.append(lambda phase, counts: gc.set_threshold(_OBJECTS_BETWEEN_SCANS))
        atexit.register(gc.freeze)
    try:
        words = sys.argv[1:] if arguments is None else list(arguments)
        if "-AMPL" in words or words in (["-v"], ["-="]):
            from polypareto.cli.ampl import answer_call

            answer_call(words)
        for name in _MODULES_OF_COMMANDS:
            import_module(f"polypareto.cli.{name}")
        from polypareto.cli.commands import run

        run(arguments)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    except SystemExit as leaving:
        if arguments is None and has_abandoned_steps():  # all is written, and nobody wants their results
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(leaving.code if isinstance(leaving.code, int) else 1)
        raise
