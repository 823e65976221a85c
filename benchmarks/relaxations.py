"""Time one moment relaxation in our solver and in QICS, SDPA and Clarabel, each at its best thread count.

usage: python benchmarks/relaxations.py [--repeats N] [--limit SECONDS] [NAME ...]

Every solver runs in a process of its own, at a tolerance of 1e-7, after one untimed solve. Peers read the relaxation
from an SDPA file, with its equations already eliminated; reading is not timed. A run counts only if its value is
within 1e-6 of the reference, which is the value that our solver reaches at a tolerance of 1e-9.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from instances import RELAXATIONS

from polypareto.conic.solution import Settings
from polypareto.conic.solvers import SOLVERS
from polypareto.files.sdpa import format_sdpa
from polypareto.solving.relaxation_bound import relaxation_program

TOLERANCE = 1e-7
PEERS = ("qics", "sdpa", "clarabel")


def prepare(solver: str, name: str, file: str, threads: int) -> Callable[[], float]:
    """A function that solves the relaxation and returns its value."""
    if solver == "qics":
        import qics

        def solve_qics() -> float:
            options = {"verbose": 0, "tol_gap": TOLERANCE, "tol_feas": TOLERANCE}
            return -qics.Solver(models.pop(), **options).solve()["p_obj"]

        models = [qics.io.read_sdpa(file) for _ in range(8)]  # solving rescales a model in place
        return solve_qics
    if solver == "sdpa":
        import sdpap

        data = sdpap.importsdpa(file)
        options = {"print": "no", "epsilonStar": TOLERANCE, "epsilonDash": TOLERANCE, "numThreads": threads}
        return lambda: -sdpap.solve(*data, dict(options))[2]["primalObj"]
    program = relaxation_program(*RELAXATIONS[name]())
    return lambda: float(program.cost @ SOLVERS[solver](program, Settings(TOLERANCE, threads=threads)).point)


def work(solver: str, name: str, file: str, threads: str, repeats: str) -> None:
    """Print the time and value of each solve as it ends, so that a run that is cut off still reports."""
    solve = prepare(solver, name, file, int(threads))
    for _ in range(int(repeats) + 1):
        start = time.perf_counter()
        value = solve()
        print("\nresult", json.dumps([time.perf_counter() - start, float(value)]), flush=True)


def best_time(solver: str, name: str, file: Path, reference: float, options: argparse.Namespace) -> float | str:
    runs = []
    for threads in range(1, (os.cpu_count() or 1) + 1):
        pools = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), str(threads))
        command = [sys.executable, __file__, "work", solver, name, str(file), str(threads), str(options.repeats)]
        try:
            printed = subprocess.run(command, env=os.environ | pools, capture_output=True, timeout=options.limit).stdout
        except subprocess.TimeoutExpired as stopped:
            printed = stopped.stdout or b""
        runs += [json.loads(line[7:]) for line in printed.decode().splitlines() if line.startswith("result ")]
    accurate = [seconds for seconds, value in runs if abs(value - reference) <= 1e-6 * max(1, abs(reference))]
    return min(accurate) if accurate else "inaccurate" if runs else f"over {options.limit:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(RELAXATIONS))
    parser.add_argument("--repeats", type=int, default=2, choices=range(1, 8))
    parser.add_argument("--limit", type=float, default=20, help="seconds for one solver's process")
    options = parser.parse_args()
    print("| Relaxation | Moments | Largest block | Ours | QICS | SDPA | Clarabel | Best peer / ours |")
    print("| --- |" + " ---: |" * 7)
    ratios = []
    for name in options.names:
        program = relaxation_program(*RELAXATIONS[name]())
        reference = float(program.cost @ SOLVERS["tuned"](program, Settings(1e-9)).point)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "relaxation.dat-s"
            file.write_text(format_sdpa(program))
            ours, *peers = (best_time(solver, name, file, reference, options) for solver in ("tuned", *PEERS))
        finished = [seconds for seconds in peers if isinstance(seconds, float)]
        ratio = min(finished) / ours if finished and isinstance(ours, float) else None
        ratios += [ratio] if ratio else []
        cells = [f"{cell:.3g}" if isinstance(cell, float) else cell or "none" for cell in (ours, *peers, ratio)]
        print(f"| {name} | {program.unknowns + 1} | {program.cones.sizes.max()} | {' | '.join(cells)} |", flush=True)
    print(f"\nGeometric mean of the {len(ratios)} ratios: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    work(*sys.argv[2:]) if sys.argv[1:2] == ["work"] else main()
