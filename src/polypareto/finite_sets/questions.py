"""The public functions on finite sets: `loss` and `cluster`."""

import contextlib
import os
from collections.abc import Callable, Sequence
from numbers import Integral

import numpy as np

from polypareto.algebra.names import shortened, suggestion
from polypareto.compiled.threads import one_thread
from polypareto.errors import InputError, naming
from polypareto.finite_sets.clustering import Clustering, fit_as_printed, fit_clusters
from polypareto.finite_sets.loss import METHODS, Loss, build_loss
from polypareto.tables import Table, load_table

# Given points are taken at their word: only a pivot that rounding could explain counts as zero.
_THRESHOLD = 1e-7
_FITS: dict[str, Callable[..., Clustering]] = {"auto": fit_clusters, "commuting": fit_as_printed}


def loss(points: object, method: str = "lowest", *, columns: Sequence[str] | None = None) -> Loss:
    """A sum of squares that is zero at the points, which are the rows of a file, an array or another table.

    The method `lowest` gives the loss of lowest degree (Zhong, equation 7.9), which is zero nowhere else.
    `simplicial` gives the transformed simplicial loss (7.26 and 7.31). Without `columns`, every numeric one is used.

    >>> f = loss([[2, 1], [-1, -2]])
    >>> f.expression
    '(-x1 + x2 + 1)^2 + (x1^2 - x1 - 2)^2 + (x1*x2 - 2)^2'
    >>> f([[2, 1], [0, 0]]).tolist(), f.gradient([0, 0]).tolist()
    ([0.0, 9.0], [2.0, 2.0])
    """
    _check_method(method)
    table = load_table(points, columns)
    with _named_after(points):
        firsts = np.sort(np.unique(table.values, axis=0, return_index=True)[1])
        notes = _notes(table, columns)
        if repeats := len(table.values) - len(firsts):
            notes.append(f"rows that repeat a point, which counts once: {repeats:,}")
        return build_loss(table.values[firsts], table.names, method, _THRESHOLD, notes)


def cluster(
    samples: object,
    k: int,
    method: str = "lowest",
    *,
    columns: Sequence[str] | None = None,
    seed: int = 0,
    fit: str = "auto",
) -> Clustering:
    """Recover k points from noisy samples (Zhong, Algorithm 7.13), and cluster the samples by descent on their loss.

    The samples are the rows of any table, and `method` is that of `loss`. The fit is local, from a start that `seed`
    fixes. With `fit="commuting"` it is the algorithm as printed: commuting matrices, and their Schur vectors.

    >>> found = cluster([[0.0], [0.2], [5.0], [5.2], [0.1]], 2)
    >>> found.centers.round(1).tolist(), found.labels.tolist(), found.predict([[4.0]]).tolist()
    ([[0.1], [5.1]], [0, 0, 1, 1, 0], [1])
    """
    _check_method(method)
    if not isinstance(fit, str) or fit not in _FITS:
        raise InputError(f"the fit must be {' or '.join(_FITS)}, not {shortened(repr(fit))}")
    for name, value, least in (("k", k, 1), ("the seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number from {least} up, not {shortened(repr(value))}")
    table = load_table(samples, columns)
    with _named_after(samples), one_thread():
        return _FITS[fit](table, int(k), method, int(seed), _notes(table, columns))


def _check_method(method: object) -> None:
    if not isinstance(method, str) or method not in METHODS:
        hint = suggestion(str(method), METHODS)
        raise InputError(f"the method must be {' or '.join(METHODS)}, not {shortened(repr(method))}{hint}")


def _named_after(source: object) -> contextlib.AbstractContextManager[None]:
    return naming(str(source)) if isinstance(source, str | os.PathLike) else contextlib.nullcontext()


def _notes(table: Table, columns: Sequence[str] | None) -> list[str]:
    left_out = [f"columns left out: {', '.join(table.ignored)}"] if table.ignored and columns is None else []
    return [*table.notes, *left_out]
