"""Turns errors into one message on standard error and an exit code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from polypareto.cli import EXIT_INTERRUPTED
from polypareto.errors import InputError, PolyparetoError

EXIT_PROVEN, EXIT_NOT_PROVEN, EXIT_BAD_INPUT = 0, 1, 2


def complain(message: object) -> None:
    """Print one error message."""
    print(f"error: {message}", file=sys.stderr)


@contextmanager
def reporting_errors() -> Iterator[None]:
    """End the process without a traceback on any error that is not a bug."""
    try:
        yield
    except PolyparetoError as error:
        complain(error)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_NOT_PROVEN)
    except MemoryError:
        complain("out of memory")
        sys.exit(EXIT_NOT_PROVEN)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(EXIT_INTERRUPTED)
