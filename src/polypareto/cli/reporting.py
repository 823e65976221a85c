"""What a command shows on standard error while it works: a bar on a terminal, or with -v the lines of the log."""

import logging

from polypareto.display.progress import ProgressDisplay


class Reporting(ProgressDisplay):
    """The `progress` callback of a command, for the length of a `with` block."""

    def __init__(self, verbose: bool) -> None:
        super().__init__(on_terminal=not verbose)
        if verbose:
            logger, handler = logging.getLogger("polypareto"), logging.StreamHandler()
            self.callback(logger.setLevel, logger.level)
            self.callback(logger.removeHandler, handler)
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
