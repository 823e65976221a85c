"""Running a command, and measuring it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

PROBLEMS = Path(__file__).parent / "problems"
OURS = ("-m", "polypareto")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    printed: str


def run(*arguments: object, may_stay_open: bool = False, **environment: str) -> Run:
    """Of Python with these arguments."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status and not (may_stay_open and output.tell()):
            raise SystemExit(f"{arguments} failed")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, output.read())


def best_run(*arguments: object, repeats: int = 3) -> Run:
    return min(run(*arguments) for _ in range(repeats))


def heading(*names: str) -> None:
    row(*names)
    print("| --- |" + " ---: |" * (len(names) - 1))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )
