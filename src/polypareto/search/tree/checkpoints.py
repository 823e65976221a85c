"""Saving a tree to a checkpoint as it grows, and resuming it."""

import time

import numpy as np

from polypareto.search.checkpoint_file import CheckpointFile, digest
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.snapshot import Snapshot

_SECONDS_BETWEEN, _SHARE_OF_TIME = 1.0, 0.03  # the least time between two saves, and the most that saving may take
_NONE = np.zeros(0, np.int64)


class Checkpointer:
    """Keeps one tree in the file. Its key is a digest of the tree's rows, box and gap, so no other tree takes it."""

    def __init__(self, file: CheckpointFile, tree: BranchAndBound) -> None:
        self._file, self._tree, self._due = file, tree, 0.0
        self._key = self.key_of(type(tree), tree.presolved, tree.criteria)

    @staticmethod
    def key_of(kind: type[BranchAndBound], presolved: Presolved, criteria: TerminationCriteria) -> str:
        """Format 1 knew the moment tree alone, so that one has no name in its key."""
        rows, bounds = [str(row) for row in presolved.system.rows], presolved.system.bounds_within(presolved.enclosure)
        return digest(rows, np.array(bounds).tolist(), criteria.gap, *([] if kind is BranchAndBound else [kind.name]))

    def resume(self) -> None:
        """Take up what the file holds for this tree, if anything. Its points are checked anew."""
        tree, system, count = self._tree, self._tree.system, len(self._tree.system.senses)
        if not (saved := self._file.arrays_of(self._key)):
            return
        try:
            if self._file.version == 1 and "cleared" not in saved:
                saved |= {
                    "cleared": np.zeros((0, count)),
                    "cleared_numbers": _NONE,
                    "cleared_counts": 0 * saved["states"],
                }
            x, leaves = saved["x"], Snapshot._make(saved[field] for field in Snapshot._fields)
            shapes = (leaves.bounds.shape[1:], leaves.values.shape[1:], leaves.cuts.shape[1:], x.shape[1:])
            if shapes != ((2, len(system.rows)), (2, count), (count + 1,), (system.variables,)):
                raise ValueError
            if leaves.cleared.shape[1:] != (count,):
                raise ValueError
            feasible, f = tree.presolved.checker.check(x[:, : system.users_variables])
            tree.presolved.archive.take_over(x[feasible], f[feasible] * system.senses)
            leaves.hang_on(tree, tree.queue.take())
            tree.work, tree.statistics["resumed_regions"] = float(saved["work"]), len(leaves.states)
        except (KeyError, IndexError, TypeError, ValueError):
            raise self._file.refusal("this checkpoint is damaged") from None

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self.save()

    def save(self) -> None:
        start, tree = time.perf_counter(), self._tree
        arrays = {"x": tree.presolved.archive.x, "work": np.array(tree.work), **Snapshot.of_tree(tree)._asdict()}
        self._file.write(self._key, arrays)
        now = time.perf_counter()
        self._due = now + max(_SECONDS_BETWEEN, (now - start) / _SHARE_OF_TIME)
