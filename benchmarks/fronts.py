"""Two-objective fronts at gap 1e-3: against a sweep with SCIP, against gap 1e-5, and against NSGA-II.

usage: python benchmarks/fronts.py [sweep] [large] [fine] [nsga] [start]

Our times are the best of three runs.
"""

import compileall
import json
import sys
import tempfile
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from processes import OURS, PROBLEMS, best_run, heading, row, run

import polypareto as pp

NAMES = ["magron-1", "magron-2", "front-binh-korn", "front-osyczka-kundu", "front-rendon"]
BOXES = {"magron-1": ["-1.5 <= x1 <= 1", "0 <= x2 <= 2.25"]}  # NSGA-II needs one; this is the smallest
EXAMPLE = Path(__file__).parents[1] / "examples" / "two-pieces.toml"
SWEEP = Path(__file__).with_name("scip_sweep.py")


@cache
def solved(name: str, tolerance: float = 1e-3) -> pp.Answer:
    problem = pp.read(PROBLEMS / f"{name}.toml")
    answers = [pp.solve(problem, tol=tolerance) for _ in range(3 if tolerance == 1e-3 else 1)]
    assert answers[0].status == "optimal"
    return min(answers, key=lambda answer: answer.seconds)


def sweep(names: list[str] = NAMES, patience: float = 1000) -> None:
    """The sweep is cut off at `patience` times our solving time."""
    heading("Problem", "Ours, solving", "Sweep, solving", "Ratio", "Ours, process", "Sweep, process", "Ratio")
    ratios = []
    for name in names:
        ours, process = solved(name).seconds, best_run(*OURS, "solve", PROBLEMS / f"{name}.toml").seconds
        theirs = run(SWEEP, PROBLEMS / f"{name}.toml", 1e-3, patience * ours)
        found = json.loads(theirs.printed)
        ratios.append(found["seconds"] / ours)
        ratio = f"{'' if found['done'] else 'over '}{ratios[-1]:.0f}"
        row(name, ours, found["seconds"], ratio, process, theirs.seconds, theirs.seconds / process)
    print(f"\nGeometric mean of the solving ratios: {geometric_mean(ratios):.0f}")


def fine() -> None:
    heading("Problem", "Points at 1e-3", "Seconds", "Points at 1e-5", "Seconds", "Ratio")
    for name in NAMES:
        coarse, close = solved(name), solved(name, 1e-5)
        row(name, len(coarse.x), coarse.seconds, len(close.x), close.seconds, close.seconds / coarse.seconds)


def true_gap(f: np.ndarray, reference: pp.Answer) -> float:
    blocks = np.array_split(reference.f, 100)
    return float(max(((f[:, None] - block) / reference.ranges).max(axis=2).min(axis=0).max() for block in blocks))


def nsga() -> None:
    """NSGA-II gets ten times our time, keeps every point it meets, and counts with its best population size."""
    from moocore import is_nondominated
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    from polypareto.pymoo import PymooProblem

    heading("Problem", "Our true gap", "NSGA-II's", "Ratio")
    for name in NAMES:
        ours, reference, gaps = solved(name), solved(name, 1e-5), []
        given = ours.problem
        goals, constraints = [goal.expression for goal in given.objectives], [given.constraints, BOXES.get(name, [])]
        problem = pp.Problem(minimize=goals, subject_to=constraints, variables=given.variables)
        for size in (100, 500):
            met = []

            def keep(algorithm: NSGA2, met: list = met) -> None:
                met.append(algorithm.pop.get("F")[algorithm.pop.get("feas")])

            limit = TimeBasedTermination(10 * ours.seconds)
            minimize(PymooProblem(problem), NSGA2(size), limit, seed=1, callback=keep)
            f = np.unique(np.vstack(met), axis=0)
            gaps.append(true_gap(f[is_nondominated(f)], reference))
        row(name, own := true_gap(ours.f, reference), min(gaps), min(gaps) / own)


def start() -> None:
    compileall.compile_dir(Path(pp.__file__).parent, quiet=1)  # as installing does, and as NumPy and Numba are
    bare = best_run("-c", "import numpy, numba", repeats=5).seconds
    heading("Problem", "Process", "Importing NumPy and Numba", "Ratio")
    for file in (EXAMPLE, *(PROBLEMS / f"{name}.toml" for name in NAMES)):
        row(file.stem, ours := best_run(*OURS, "solve", file, repeats=5).seconds, bare, ours / bare)
    with tempfile.TemporaryDirectory() as folder:
        first = run(*OURS, "solve", PROBLEMS / "magron-1.toml", POLYPARETO_CACHE=folder)
    print(f"\nFirst run, compiling: {first.seconds:.1f} s; --help: {best_run(*OURS, '--help').seconds:.2f} s")


if __name__ == "__main__":
    parts = {"sweep": sweep, "large": lambda: sweep(["magron-3"], 20), "fine": fine, "nsga": nsga, "start": start}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
