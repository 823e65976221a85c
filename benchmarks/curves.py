"""Time `polypareto curve` as whole processes, on the three examples of Magron, Henrion and Lasserre.

usage: python benchmarks/curves.py

The paper does not print its third example, so a seeded one of the same kind stands in. Peak memory needs Linux.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CONVEX = """
variables = ["x1", "x2"]
minimize = ["-x1", "x1 + x2^2"]
subject_to = ["x2 >= x1^2", "x1 + 2*x2 <= 3"]
"""
RUNS = [
    ("magron-1", "sum", (4, 8)),
    ("magron-2", "chebyshev", (4, 8)),
    ("magron-2", "sublevel", (4, 6, 8, 16)),
    ("magron-3", "sublevel", (2, 4, 8)),
]


def random_quadratics(n: int = 15) -> str:
    """Two objectives x'Qx / n^2 - q'x / n on the unit box, as the text of a problem file."""
    random = np.random.default_rng(0)
    squares, lines = random.uniform(-1, 1, (2, n, n)).round(2), random.uniform(-1, 1, (2, n)).round(2)
    x = [f"x{i + 1}" for i in range(n)]
    objectives = []
    for square, line in zip(squares, lines, strict=True):
        terms = (f"({(1 + (i < j)) * square[i, j]:.2f})*{x[i]}*{x[j]}" for i in range(n) for j in range(i, n))
        linear = " + ".join(f"({value:.2f})*{name}" for value, name in zip(line, x, strict=True))
        objectives.append(f"({' + '.join(terms)})/{n * n} - ({linear})/{n}")
    fields = {"variables": x, "minimize": objectives, "subject_to": [f"-1 <= {name} <= 1" for name in x]}
    return "\n".join(f"{key} = {json.dumps(value)}" for key, value in fields.items())


def run(file: Path, method: str, degree: int) -> tuple[dict, float, float]:
    """The answer, the seconds of the process, and its peak memory in megabytes."""
    command = [sys.executable, "-m", "polypareto", "curve", file, "--method", method, f"--degree={degree}", "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return answer, time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    texts = {
        "magron-1": CONVEX,
        "magron-2": (Path(__file__).parent / "problems" / "magron-2.toml").read_text(),
        "magron-3": random_quadratics(),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            Path(folder, f"{name}.toml").write_text(text)
        run(Path(folder, "magron-1.toml"), "sublevel", 1)  # compiles the kernels, if they are not cached
        print("| Problem | Method | Degree | Moments | Area gap | Solving, s | Process, s | Memory, MB |")
        print("| --- | --- |" + " ---: |" * 6)
        for name, method, degrees in RUNS:
            for degree in degrees:
                answer, seconds, megabytes = run(Path(folder, f"{name}.toml"), method, degree)
                gap = "" if answer["gap"] is None else f"{answer['gap']:.4f}"
                cells = [name, method, degree, f"{answer['statistics']['moments']:,}", gap]
                cells += [f"{answer['seconds']:.2f}", f"{seconds:.1f}", f"{megabytes:.0f}"]
                print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
