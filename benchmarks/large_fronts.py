"""Convex fronts, integer fronts and power flow, each beside the sweep that a user would write.

It makes seeded problems of the usual sizes and of ten times those. FOLDER may hold the folders `portfolios`,
`integer-fronts` and `power-flow` of public problems, which are then solved too.

usage: python benchmarks/large_fronts.py [FOLDER]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import clarabel
import highspy
import numpy as np
from processes import OURS, heading, row, run
from scipy import sparse

import polypareto as pp
from polypareto.reformulate.lifting import lift
from polypareto.search.relaxations.quadratics import Quadratics

LIMIT, SWEEP_LIMIT = 60, 20  # seconds
SAMPLED = 40  # solves of a convex sweep, from which the time of all follows


def portfolio(count: int) -> pp.Problem:
    random, x = np.random.default_rng(count), pp.variables("x", count)
    loads = random.normal(0.02, 0.02, (count, 5))
    risk = np.round(loads @ loads.T + np.diag(random.uniform(5e-4, 3e-3, count)), 9)
    means = np.round(random.normal(0.003, 0.003, count), 6)
    return pp.Problem(minimize=[x @ risk @ x, -means @ x], subject_to=[sum(x) == 1, x >= 0])


def knapsack(count: int) -> pp.Problem:
    x, (weights, *profits) = pp.variables("x", count), np.random.default_rng(count).integers(1, 100, (3, count))
    return pp.Problem(maximize=[own @ x for own in profits], subject_to=weights @ x <= weights.sum() // 2, binary=x)


def solved(path: Path, *options: object) -> tuple[dict, float, int]:
    """The answer, and the seconds and megabytes of the whole process."""
    done = run(*OURS, "solve", path, "--json", "--time-limit", LIMIT, *options, may_stay_open=True)
    return json.loads(done.printed), done.seconds, round(done.megabytes)


def matrices(path: Path) -> tuple:
    """Both objectives as matrices in (x, 1), and all rows with their sides."""
    system = lift(pp.read(path))
    forms, n, stop = Quadratics(system), system.variables, system.objectives.stop
    rows, constants = np.hsplit(np.vstack([np.eye(n, n + 1), forms.linear_forms(stop)]), [n])
    sides = (np.delete(side, system.objectives) - constants[:, 0] for side in system.bounds)
    return [forms.matrix(k) for k in range(n, stop)], rows, *sides


def clarabel_sweep(path: Path, answer: dict) -> float:
    """The least risk at each of our means, with one solver whose right side is updated."""
    (risk, mean), rows, low, high = matrices(path)
    n, is_equation = rows.shape[1], low == high
    above, below = np.isfinite(high) & ~is_equation, np.isfinite(low) & ~is_equation
    matrix = sparse.csc_matrix(np.vstack([rows[is_equation], rows[above], -rows[below], 2 * mean[n, :n]]))
    levels = np.array([point["x"] for point in answer["points"]]) @ (2 * mean[n, :n])
    right = np.concatenate([high[is_equation], high[above], -low[below], levels[:1]])
    cones = [clarabel.ZeroConeT(int(is_equation.sum())), clarabel.NonnegativeConeT(len(right) - is_equation.sum())]
    settings, start = clarabel.DefaultSettings(), time.perf_counter()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(np.triu(2 * risk[:n, :n])), np.zeros(n), matrix, right, cones, settings
    )
    for level in (sample := levels[:: max(len(levels) // SAMPLED, 1)]):
        solver.update(b=np.append(right[:-1], level))
        assert "Solved" in str(solver.solve().status)
    return (time.perf_counter() - start) * len(levels) / len(sample)


def highs_sweep(path: Path) -> float:
    """One solve a point, with a weight that breaks ties. Infinite if it is cut off."""
    objectives, rows, low, high = matrices(path)
    n, solver, start = rows.shape[1], highspy.Highs(), time.perf_counter()
    (first, second), every = (2 * own[n, :n] for own in objectives), np.arange(n)
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.5}.items():
        solver.setOptionValue(name, value)
    solver.addVars(n, low[:n], high[:n])
    solver.changeColsIntegrality(n, every, np.ones(n, np.uint8))
    solver.changeColsCost(n, every, first * (1 + np.abs(second).sum()) + second)
    for form, *sides in [*zip(rows[n:], low[n:], high[n:], strict=True), (second, -np.inf, np.inf)]:
        solver.addRow(*sides, np.count_nonzero(form), np.flatnonzero(form), form[form != 0])
    solves = 0
    while time.perf_counter() - start < SWEEP_LIMIT:
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible and solves
            return time.perf_counter() - start
        solves += 1
        solver.changeRowBounds(len(rows) - n, -np.inf, second @ np.rint(solver.getSolution().col_value) - 0.5)
    return np.inf


def main(folder: Path, library: Path) -> None:
    def written(problem: pp.Problem, name: str) -> Path:
        pp.write(problem, path := folder / f"{name}.toml")
        return path

    pp.solve(portfolio(10))
    heading("Convex front", "Status", "Points", "Solving", "Sweep", "Ratio", "Process", "MB")
    seeded = [written(portfolio(count), f"seeded-{count}") for count in (30, 300)]
    for path in [*seeded, *sorted(library.glob("portfolios/*.toml"), key=lambda own: own.stat().st_size)]:
        answer, *process = solved(path)
        # The sweep is timed with its packages loaded, so the solving is too.
        peer, seconds = clarabel_sweep(path, answer), pp.solve(pp.read(path)).seconds
        row(path.stem, answer["status"], len(answer["points"]), seconds, peer, peer / seconds, *process)
    heading("Integer front", "Complete", "Points", "Solving", "Sweep", "Ratio", "Process", "MB")
    seeded = [written(knapsack(count), f"seeded-{count}") for count in (25, 250)]
    for path in [*seeded, *sorted(library.glob("integer-fronts/*.mop"))]:
        (answer, *process), peers = solved(path, "--all"), ["", ""]
        if len(answer["objectives"]) == 2:
            peer, seconds = highs_sweep(path), answer["seconds"]
            peers = (
                [peer, peer / seconds]
                if peer < np.inf
                else [f"over {SWEEP_LIMIT}", f"over {SWEEP_LIMIT / seconds:.2g}"]
            )
        row(
            path.stem, "yes" if answer["complete"] else "no", len(answer["points"]), answer["seconds"], *peers, *process
        )
    heading("Power flow", "Tolerance", "Cost", "Gap", "Solving", "Process", "MB")
    for path in sorted(library.glob("power-flow/*.json"), key=lambda own: own.stat().st_size):
        tolerance = 1e-4 if len(pp.read(path).variables) < 200 else 1e-2
        answer, *process = solved(path, "--tol", tolerance)
        cost = f"{answer['points'][0]['f'][0]:.6g}" if answer["points"] else "none"
        row(path.stem, tolerance, cost, answer["gap"], answer["seconds"], *process)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), Path(sys.argv[1] if sys.argv[1:] else scratch))
