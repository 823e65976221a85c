"""Saving a tree as it grows, and taking it up again at the same tolerance or another."""

import time

import numpy as np

from polypareto.search.checkpoint_file import OpenTrees, digest
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.snapshot import Snapshot

_SECONDS_BETWEEN, _SHARE_OF_TIME = 1.0, 0.03  # the least time between two saves, and the most that saving may take
_MOST_NUMBERS = 3_000_000  # in the leaves that an answer keeps
_NUMBERS_A_LEAF = 60  # beside its bounds, for the time that gathering it takes
_NONE = np.zeros(0, np.int64)


def saved_tree(
    kind: type[BranchAndBound], presolved: Presolved, criteria: TerminationCriteria
) -> tuple[OpenTrees | None, dict[str, np.ndarray]]:
    """Where a tree of this kind is saved, over the same rows and a box that holds the present one, and its arrays."""
    for store in filter(None, (presolved.context.checkpoint, presolved.context.open_trees)):
        if store.has_trees and (saved := _saved_in(store, kind, presolved, criteria)):
            return store, saved
    return None, {}


def _saved_in(
    store: OpenTrees, kind: type[BranchAndBound], presolved: Presolved, criteria: TerminationCriteria
) -> dict[str, np.ndarray]:
    system = presolved.system
    box = np.array(system.bounds_within(presolved.enclosure))
    if (saved := store.arrays_of(_key_of(kind, presolved))) and saved.get("box", _NONE).shape == box.shape:
        return saved if (saved["box"][0] <= box[0]).all() and (box[1] <= saved["box"][1]).all() else {}
    if store is not presolved.context.checkpoint:
        return {}
    # A tree with no `box` is known by its box and its gap, and format 1 had the moment tree alone.
    name = [] if kind is BranchAndBound else [kind.name]
    return store.arrays_of(digest([*map(str, system.rows)], box.tolist(), criteria.gap, *name))


def _key_of(kind: type[BranchAndBound], presolved: Presolved) -> str:
    system = presolved.system
    links = [(link.kind.name, link.function.operator.name, link.function.exponent, link.rows) for link in system.links]
    lists = [(variable, values.tolist()) for variable, values in system.catalogues.items()]
    rows = [sorted((m, *c.as_integer_ratio()) for m, c in row.terms.items()) for row in system.rows]  # faster than text
    return digest(kind.name, system.names, rows, links, lists, system.integer.tolist(), system.strict.tolist())


def resume(tree: BranchAndBound) -> None:
    """Take up what was saved for this tree, if anything. Its points are checked anew."""
    presolved, system, count = tree.presolved, tree.system, len(tree.system.senses)
    store, saved = saved_tree(type(tree), presolved, tree.criteria)
    if store is None:
        return
    try:
        if store.version == 1 and "cleared" not in saved:
            saved |= {"cleared": np.zeros((0, count)), "cleared_numbers": _NONE, "cleared_counts": 0 * saved["states"]}
        x, leaves = saved["x"], Snapshot._make(saved[field] for field in Snapshot._fields)
        shapes = (leaves.bounds.shape[1:], leaves.values.shape[1:], leaves.cuts.shape[1:], x.shape[1:])
        if shapes != ((2, len(system.rows)), (2, count), (count + 1,), (system.variables,)):
            raise ValueError
        if leaves.cleared.shape[1:] != (count,):
            raise ValueError
        feasible, f = presolved.checker.check(x[:, : system.users_variables])
        presolved.archive.take_over(x[feasible], f[feasible] * system.senses)
        if count > 1:  # they may have been spaced for another tolerance
            presolved.heuristics.refine(presolved.primal.tolerance)
        leaves.hang_on(tree, tree.queue.take())
        tree.work, tree.statistics["resumed_regions"] = float(saved["work"]), len(leaves.states)
        tree.take_up_closed_leaves()
    except (KeyError, IndexError, TypeError, ValueError):
        raise store.refusal("this checkpoint is damaged") from None


def save(tree: BranchAndBound, store: OpenTrees) -> None:
    presolved = tree.presolved
    own = {"x": presolved.archive.x, "work": tree.work, "box": tree.system.bounds_within(presolved.enclosure)}
    arrays = {name: np.array(value) for name, value in own.items()} | Snapshot.of_tree(tree)._asdict()
    store.write(_key_of(type(tree), presolved), arrays)


def keep_for_the_answer(tree: BranchAndBound) -> None:
    """Hand an open tree to the answer, unless it would make a saved result too large."""
    queue, store = tree.queue, tree.presolved.context.open_trees
    leaves = len(queue.closed) + len(queue.waiting) + len(queue.undecided)
    if store is not None and leaves * (2 * len(tree.system.rows) + _NUMBERS_A_LEAF) <= _MOST_NUMBERS:
        save(tree, store)


class Checkpointer:
    """Keeps one tree in a file."""

    def __init__(self, file: OpenTrees, tree: BranchAndBound) -> None:
        self._file, self._tree, self._due = file, tree, 0.0

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self.save()

    def save(self) -> None:
        start = time.perf_counter()
        save(self._tree, self._file)
        now = time.perf_counter()
        self._due = now + max(_SECONDS_BETWEEN, (now - start) / _SHARE_OF_TIME)
