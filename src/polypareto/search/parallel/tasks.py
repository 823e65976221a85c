"""Nodes as independent tasks for a worker pool.

A task holds some open nodes and the points known so far, and returns their leaves and the new points. A node stays
with the search until its task has returned, so a task that is lost only has to be done again.
"""

import pickle
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from polypareto.compiled.threads import one_thread
from polypareto.conic.program import Floats
from polypareto.runtime.worker_pool import WorkerPool
from polypareto.search.context import Context
from polypareto.search.node import Node
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.snapshot import OPEN, Snapshot
from polypareto.statuses import Stop

# Seconds of the cost model: before any help is called, and the least and the most for one task.
_ALONE, _SHORTEST_TASK, _LONGEST_TASK = 0.01, 0.04, 4.0
_TASKS_A_DOUBLING = 8  # for each worker, while the work done so far doubles
_MOST_FAILURES = 20  # of tasks, after which the search goes on alone
_SECONDS_BETWEEN_POLLS = 0.2


@dataclass(frozen=True)
class Task:
    """Pickled parts, so that a worker can tell a tree that it knows, and never shares the search's own objects."""

    tree: bytes
    archive: bytes
    nodes: Snapshot
    work: float
    seconds: float


@dataclass(frozen=True)
class Report:
    """What a task made of its nodes."""

    leaves: Snapshot
    x: Floats
    f: Floats
    work: float
    statistics: Counter[str]
    stopped: Stop | None


_worker: Any = threading.local()


def do_task(task: Task) -> Report:
    """The function that workers run. Each keeps its last two trees, since building one costs more than a short task."""
    with one_thread(), np.errstate(all="ignore"):
        trees = vars(_worker).setdefault("trees", {})
        if task.tree not in trees:
            kind, problem, system, settings, plugins, tolerances, tolerance, enclosure, criteria = pickle.loads(
                task.tree
            )
            presolved = Presolved(problem, system, Context(settings, plugins=plugins, tolerances=tolerances), tolerance)
            presolved.enclosure = enclosure
            _worker.trees = trees = dict([*list(trees.items())[-1:], (task.tree, kind(presolved, criteria))])
        tree: BranchAndBound = trees[task.tree]
        tree.presolved.primal.archive = archive = pickle.loads(task.archive)
        known = archive.count_offered()
        tree.presolved.context.budget.restart(task.seconds)
        tree.is_whole = False
        tree.plant()
        task.nodes.hang_on(tree, tree.queue.take())
        tree.longest_run = task.work
        tree.run(lambda: tree.work >= task.work)
        x, f = archive.points_since(known)
        return Report(Snapshot.of_tree(tree), x, f, tree.work, tree.statistics.copy(), tree.stopped)


def run_on(pool: WorkerPool, tree: BranchAndBound, until: Callable[[], object]) -> None:
    """Search until nothing is open. `until` is asked whenever the leaves are complete."""
    presolved, context, queue, failures = tree.presolved, tree.presolved.context, tree.queue, 0
    parts = presolved.problem, tree.system, context.settings, context.plugins, context.tolerances
    description = pickle.dumps((type(tree), *parts, presolved.primal.tolerance, tree.enclosure, tree.criteria))
    running: dict[Future[Report], list[Node]] = {}
    is_done = False

    def is_worth_sharing() -> bool:
        nonlocal is_done
        if is_done := bool(until()):
            return True
        if tree.work < _ALONE or failures >= _MOST_FAILURES or not pool.size():
            return False
        tree.divide(pool.size())
        return len(queue.waiting) > 1

    tree.longest_run = _ALONE
    try:
        while not tree.must_stop() and (running or not is_done):
            if not running:
                tree.run(is_worth_sharing)
                if is_done or not queue.waiting or tree.must_stop():
                    break
            size = pool.size()
            if not is_done:
                _submit(pool, tree, description, running)
            for future in wait(running, _SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done if size else set(running):
                nodes = running.pop(future)
                if future.done() and not future.cancelled() and future.exception() is None:
                    _merge(tree, nodes, future.result())
                else:
                    failures += 1
                    future.cancel()
                    queue.take_back(nodes)
            tree.report()
            is_done = bool(until())
    finally:
        for future, nodes in running.items():
            future.cancel()
            queue.take_back(nodes)


def _submit(
    pool: WorkerPool, tree: BranchAndBound, description: bytes, running: dict[Future[Report], list[Node]]
) -> None:
    """Give each idle worker a task."""
    size, queue, archive = pool.size(), tree.queue, pickle.dumps(tree.presolved.archive)
    tree.divide(size - len(running))
    while len(running) < size and (nodes := queue.lend(1 + len(queue.waiting) // (2 * size))):
        # While few nodes are open, short tasks keep everyone busy.
        work = tree.work / (_TASKS_A_DOUBLING * size) if len(queue.waiting) >= size else 0.0
        work, snapshot = (
            min(max(work, _SHORTEST_TASK), _LONGEST_TASK),
            Snapshot.of(tree.system, nodes, [OPEN] * len(nodes)),
        )
        task = Task(description, archive, snapshot, work, tree.presolved.context.budget.seconds_left)
        running[pool.submit(do_task, task)] = nodes


def _merge(tree: BranchAndBound, nodes: list[Node], report: Report) -> None:
    tree.presolved.archive.take_over(report.x, report.f)
    tree.queue.take_back(nodes, are_replaced=True)
    report.leaves.hang_on(tree, nodes[0])
    tree.work, tree.stopped = tree.work + report.work, tree.stopped or report.stopped
    for name, count in report.statistics.items():
        is_peak = name in ("highest_order", "moments")
        tree.statistics[name] = max(tree.statistics[name], count) if is_peak else tree.statistics[name] + count
    tree.statistics["tasks"] += 1
