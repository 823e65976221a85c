"""The `polypareto` command. Heavy packages are imported only once a command needs them, to keep `--help` instant."""

import io
import sys
from collections.abc import Sequence

EXIT_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command on `arguments`, by default those of the process, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console that lacks a letter must not cost the answer
    try:
        from polypareto.cli.commands import app

        app(args=arguments, prog_name="polypareto")
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
