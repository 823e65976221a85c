"""pymoo's standard problems, traced from their own code: our proven front beside NSGA-II's in the same seconds.

usage: python benchmarks/pymoo_suite.py [--limit SECONDS] [NAME ...]
"""

import argparse
import time

import numpy as np
from moocore import is_nondominated
from processes import heading, row
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.max_time import TimeBasedTermination

import polypareto as pp

NAMES = [
    "zdt1",
    "zdt2",
    "zdt3",
    "zdt4",
    "zdt6",
    "dtlz1",
    "dtlz2",
    "dtlz7",
    "bnh",
    "tnk",
    "osy",
    "kursawe",
    "truss2d",
    "welded_beam",
    "carside",
    "ctp1",
]
POPULATIONS = (100, 500)


def nsga(name: str, size: int, seconds: float) -> np.ndarray:
    """The undominated ones among the feasible designs of all generations."""
    problem, met = get_problem(name), []

    def keep(algorithm: NSGA2) -> None:
        met.append(np.hstack(algorithm.pop.get("F", "X"))[algorithm.pop.get("feas")])

    minimize(problem, NSGA2(size), TimeBasedTermination(seconds), seed=1, callback=keep)
    f, x = np.hsplit(np.unique(np.vstack(met), axis=0), [problem.n_obj])
    return x[is_nondominated(f)] if len(x) else x


def true_gap(front: pp.Answer, x: np.ndarray) -> tuple[float, float]:
    """Proven bounds on the gap of some designs. One that is not known is infinite."""
    if not len(x) or not len(front.x):
        return np.inf, np.inf
    grade = pp.grade(front, dict(zip(front.variables, x.T, strict=True)))
    lower, upper = (np.inf if end is None else end for end in (grade.distance_lower, grade.distance_upper))
    return lower, upper


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME", help=f"of: {' '.join(NAMES)}")
    parser.add_argument("--limit", type=float, default=60)
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no problem {min(unknown)!r}")
    pp.solve(pp.from_pymoo(get_problem("ctp1")), tol=0.1)  # loads the kernels, which is not timed
    heading("Problem", "Variables", "Status", "Seconds", "Our proven gap", "NSGA-II's true gap", "Ratio, at least")
    for name in options.names:
        theirs, start = get_problem(name), time.perf_counter()
        front = pp.solve(pp.from_pymoo(theirs), time_limit=options.limit)
        seconds = time.perf_counter() - start
        lower, upper = min(true_gap(front, nsga(name, size, seconds)) for size in POPULATIONS)
        found = f"{lower:.3g} to {upper:.3g}" if lower < np.inf else "no point to compare"
        ratio = lower / front.gap if front.gap and lower < np.inf else ""
        row(name, theirs.n_var, front.status, seconds, "none" if front.gap is None else front.gap, found, ratio)


if __name__ == "__main__":
    main()
