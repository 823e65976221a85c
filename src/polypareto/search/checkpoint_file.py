"""The state of a search in a file: a zip archive of NumPy arrays, with no pickled object in it.

It has `format`, `problem` (a digest), and for each tree its arrays under the names `KEY.FIELD`. In format 1 the digest
and the trees are those of the problem in polynomials; in format 2 they are those of the problem as written.
"""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from polypareto.atomic import check_writable, write_atomically
from polypareto.errors import InputError
from polypareto.model.derived import expressions_of
from polypareto.model.problem import Problem

FORMAT = 2
_DAMAGE = (OSError, ValueError, TypeError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error)


def digest(*parts: object) -> str:
    """A short name for these values, by which a later run recognizes them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _digest_of(problem: Problem) -> str:
    kinds = [[o.sense for o in problem.objectives], [c.relation for c in problem.constraints]]
    integers = sorted(problem.integer), sorted(problem.binary), *problem.choices.items()
    return digest(problem.variables, integers, kinds, [str(e) for e in expressions_of(problem)])


class OpenTrees:
    """The same arrays in memory: those that an earlier answer kept, and those of this search if it is left open."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.version, self.arrays = FORMAT, dict(arrays)

    @property
    def has_trees(self) -> bool:
        return any("." in name for name in self.arrays)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"the search that the result holds cannot be taken up: {cause}")

    def arrays_of(self, key: str) -> dict[str, np.ndarray]:
        """The arrays of one tree, by their fields."""
        return {name.partition(".")[2]: array for name, array in self.arrays.items() if name.startswith(f"{key}.")}

    def write(self, key: str, arrays: Mapping[str, np.ndarray]) -> None:
        """Replace the arrays of one tree."""
        self.arrays.update({f"{key}.{field}": array for field, array in arrays.items()})


class CheckpointFile(OpenTrees):
    """The checkpoint of one problem."""

    def __init__(self, path: Path, problem: Problem, in_format_1: Callable[[], Problem]) -> None:
        """Raises InputError, and leaves the file alone, if it is no checkpoint of this problem."""
        self._path, own = path, _digest_of(problem)
        super().__init__({"format": np.array(FORMAT), "problem": np.array(own)})
        check_writable(path)
        if not (path.exists() and path.stat().st_size):
            return
        try:
            with open(path, "rb") as file:
                self.arrays = dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
            self.version, theirs = int(self.arrays["format"]), str(self.arrays["problem"])
        except _DAMAGE:
            raise self.refusal("this is no checkpoint, or a damaged one") from None
        if self.version not in (1, FORMAT):
            raise InputError(f"{path}: the checkpoint has format {self.version}, and this version reads 1 and {FORMAT}")
        # Format 1 rounded constants as it read them, which cannot be retraced. No tree fits another's rows in any case.
        is_traceable = self.version == FORMAT or not problem.has_constants
        if is_traceable and theirs != (own if self.version == FORMAT else _digest_of(in_format_1())):
            raise self.refusal("this checkpoint belongs to another problem")

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path}: {cause}; remove it, or name another file")

    def write(self, key: str, arrays: Mapping[str, np.ndarray]) -> None:
        """Also saves the file, in one step."""
        super().write(key, arrays)
        np.savez(buffer := io.BytesIO(), **self.arrays)  # type: ignore[arg-type]
        write_atomically(self._path, buffer.getvalue())
