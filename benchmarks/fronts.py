"""Time whole processes: `polypareto solve` against an epsilon-constraint sweep with SCIP, both at gap 1e-3.

usage: python benchmarks/fronts.py [--sweep SCRIPT] [PROBLEM.toml ...]

It also times the first run, which compiles into an empty cache, and `--help`. Our times are the median of three runs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

HERE = Path(__file__).parent
OURS = [sys.executable, "-m", "polypareto"]


def timed(command: list, **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", type=Path, default=sorted((HERE / "problems").glob("*.toml")))
    parser.add_argument("--sweep", default=HERE / "scip_sweep.py", help="the baseline script")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache:
        first, _ = timed([*OURS, "solve", options.problems[0]], POLYPARETO_CACHE=cache)
        print(f"First run, compiling: {first:.1f} s")
        print(f"--help: {median(timed([*OURS, '--help'])[0] for _ in range(5)):.2f} s\n")
        print("| Problem | Ours, process | Ours, solving | SCIP sweep, process | SCIP solves | Ratio of processes |")
        print("| --- |" + " ---: |" * 5)
        for problem in options.problems:
            runs = [timed([*OURS, "solve", problem, "--json"], POLYPARETO_CACHE=cache) for _ in range(3)]
            ours, solving = median(run[0] for run in runs), median(json.loads(run[1])["seconds"] for run in runs)
            theirs, printed = timed([sys.executable, options.sweep, problem, "1e-3"])
            sweep = json.loads(printed)
            ratio = f"{'' if sweep['done'] else 'over '}{theirs / ours:.1f}"
            print(
                f"| {problem.stem} | {ours:.2f} | {solving:.2f} | {theirs:.1f} | {sweep['solves']} | {ratio} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
