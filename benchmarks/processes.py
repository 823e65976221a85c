"""Running a command, and measuring it."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

PROBLEMS = Path(__file__).parent / "problems"
OURS = ("-m", "polypareto")
# A process inherits its parent's peak of memory, so a small one starts it.
_METER = """import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(chr(0), status, time.perf_counter() - start, usage.ru_maxrss)"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    printed: str


def run(*arguments: object, may_stay_open: bool = False, **environment: str) -> Run:
    """Of Python with these arguments."""
    command = [sys.executable, "-Sc", _METER, sys.executable, *map(str, arguments)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment, check=True).stdout
    printed, _, figures = output.rpartition("\0")
    status, seconds, kilobytes = map(float, figures.split())
    if status and not (may_stay_open and printed):
        raise SystemExit(f"{arguments} failed")
    return Run(seconds, kilobytes / 1024, printed)


def best_run(*arguments: object, repeats: int = 3) -> Run:
    return min(run(*arguments) for _ in range(repeats))


def heading(*names: str) -> None:
    row(*names)
    print("| --- |" + " ---: |" * (len(names) - 1))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )
