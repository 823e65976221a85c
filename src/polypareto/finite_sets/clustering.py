"""Clusters samples: a frame, the fit of k points in it, and descent on their loss."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.cluster.vq import vq

from polypareto.display.wording import counted
from polypareto.errors import InputError
from polypareto.finite_sets.basis import choose_basis
from polypareto.finite_sets.commuting import recover_as_printed
from polypareto.finite_sets.descent import descend
from polypareto.finite_sets.frame import Frame, find_frame
from polypareto.finite_sets.loss import Loss, build_loss, check_size
from polypareto.finite_sets.recovery import recover
from polypareto.model.result import FORMAT
from polypareto.tables import Table, load_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Noise makes any monomials independent on fitted points, so only a large pivot counts.
_FRAME_THRESHOLD = 0.3
# In the user's columns, a lower degree is worth more than a well-conditioned basis.
_COLUMNS_THRESHOLD = 0.01
# A fit has failed if the samples' mean squared distance from it is this many times that from the groups' means.
_FAILED_SPREAD = 1.5
# The thesis keeps the first monomials, so one is passed over only where rounding could explain its pivot.
_PRINTED_THRESHOLD = 1e-7
_NEARLY_COMMUTING = 1e-7
_SAME = 1e-5  # of a column's range


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clustering:
    """Centres fitted to samples, and each sample's cluster. The fit is local: nothing about it is proven."""

    samples: np.ndarray
    centers: np.ndarray
    """One row a cluster, sorted."""
    labels: np.ndarray
    """For each sample, its row of `centers`."""
    loss: Loss
    """The loss of the centres, in the samples' columns."""
    fit: str
    """`loss` if the centres minimize the mean loss, `means` if they are the groups' means, `exact` without noise.

    `commuting` if that fit was asked for.
    """
    notes: tuple[str, ...]
    _frame: Frame
    _loss_in_frame: Loss

    @property
    def sizes(self) -> np.ndarray:
        """The number of samples in each cluster."""
        return np.bincount(self.labels, minlength=len(self.centers))

    def predict(self, samples: object) -> np.ndarray:
        """The clusters of further samples, given as any table with the same columns."""
        return descend(self._loss_in_frame, self._frame.into(load_table(samples, self.loss.columns).values))

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the command `cluster`."""
        shared = self.loss.to_dict()
        return {
            "format": FORMAT,
            "question": "cluster",
            **{key: shared[key] for key in ("method", "columns", "variables", "loss", "degree")},
            "fit": self.fit,
            "centers": self.centers.tolist(),
            "sizes": self.sizes.tolist(),
            "labels": self.labels.tolist(),
            "notes": list(self.notes),
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Save a picture of the clusters, or show it if there is no path."""
        from polypareto.display.pictures import picture
        from polypareto.finite_sets.plots import draw_clusters

        with picture(self.heading, path) as figure:
            draw_clusters(figure, self.samples, self.labels, self.centers, self.loss.columns)
        return figure

    @property
    def heading(self) -> str:
        """What it is, on one line."""
        fit = "without noise" if self.fit == "exact" else "a local fit, not proven best"
        return f"{counted(len(self.centers), 'cluster')} of {counted(len(self.labels), 'sample')}: {fit}"

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.labels):,} samples; sizes: {self.sizes.tolist()}>"


def fit_clusters(
    table: Table, count: int, method: str, seed: int, notes: Sequence[str] = (), *, safeguards: bool = True
) -> Clustering:
    """The clustering of a table. Without `safeguards`, (7.35) has no weights and its fit is kept whatever it is."""
    samples = table.values
    check_size(count, samples.shape[1], method)
    distinct = _distinct_rows(samples, count)
    if count == 1:
        # For one point phi is x - u, whose mean square is least at the mean.
        mean = samples[0] + (samples - samples[0]).mean(axis=0)
        frame = Frame(mean, np.zeros((len(mean), 1)), np.zeros((1, len(mean))))
        rough = np.zeros((1, 1))
    else:
        frame, rough = find_frame(samples, count, np.random.default_rng(seed))
    inside = frame.into(samples)
    if distinct is None:
        points, fit = _fit(inside, rough, safeguards) if count > 1 else (rough, "loss")
        centers = frame.out_of(points)
    else:
        centers, points, fit = distinct, frame.into(distinct), "exact"
    order = np.lexsort(centers.T[::-1])
    axes = tuple(f"y{axis}" for axis in range(points.shape[1]))
    loss_in_frame = build_loss(points[order], axes, method, _FRAME_THRESHOLD)
    loss = build_loss(centers[order], table.names, method, _COLUMNS_THRESHOLD)
    labels = descend(loss_in_frame, inside)
    labels.flags.writeable = False
    if fit == "means":
        notes = [*notes, "the fit of the loss strayed from the samples, so the centres are the means of their groups"]
    return Clustering(
        samples=samples,
        centers=loss.points,
        labels=labels,
        loss=loss,
        fit=fit,
        notes=(*notes, *loss.notes),
        _frame=frame,
        _loss_in_frame=loss_in_frame,
    )


def fit_as_printed(table: Table, count: int, method: str, seed: int, notes: Sequence[str] = ()) -> Clustering:
    """The clustering by Algorithm 7.13 alone: no frame, no start from k-means, no weights and no fallback."""
    samples, notes = table.values, list(notes)
    check_size(count, samples.shape[1], method)
    _distinct_rows(samples, count)
    with np.errstate(all="ignore"):  # overflows are refused, or fail a comparison
        zeros, commutator = recover_as_printed(samples, count, np.random.default_rng(seed))
    if not commutator < _NEARLY_COMMUTING:
        notes.append(f"the matrices still miss commuting by {commutator:.1g}, so the centres are rough")
    # (7.38): two conjugate zeros have one real part.
    points, reach = zeros.real[np.lexsort(zeros.real.T[::-1])], _SAME * np.ptp(samples, axis=0)
    points = points[[not (np.abs(points[:k] - point) <= reach).all(axis=1).any() for k, point in enumerate(points)]]
    if len(points) < count:
        notes.append(
            f"some zeros are complex or repeated, so their real parts are only {counted(len(points), 'centre')}"
        )
    loss, identity = build_loss(points, table.names, method, _PRINTED_THRESHOLD), np.eye(samples.shape[1])
    labels = descend(loss, samples)
    labels.flags.writeable = False
    return Clustering(
        samples=samples,
        centers=loss.points,
        labels=labels,
        loss=loss,
        fit="commuting",
        notes=(*notes, *loss.notes),
        _frame=Frame(np.zeros(len(identity)), identity, identity),
        _loss_in_frame=loss,
    )


def _distinct_rows(samples: np.ndarray, most: int) -> np.ndarray | None:
    """The distinct rows, or None if there are more than `most`. Raises InputError if there are fewer."""
    if len(np.unique(samples[: 10 * most], axis=0)) > most:  # which spares sorting all of them
        return None
    rows = np.unique(samples, axis=0)
    if len(rows) < most:
        raise InputError(f"k is {most}, but the number of distinct samples is only {len(rows)}")
    return rows if len(rows) == most else None


def _fit(samples: np.ndarray, rough: np.ndarray, safeguards: bool) -> tuple[np.ndarray, str]:
    def spread(points: np.ndarray) -> float:
        return float((vq(samples, points, check_finite=False)[1] ** 2).sum())

    basis = choose_basis(rough, np.ones(rough.shape[1]), _FRAME_THRESHOLD)
    try:
        with np.errstate(all="ignore"):  # a step that overflows is no gain, and is not taken
            points = recover(samples, basis, rough, weighted=safeguards)
    except np.linalg.LinAlgError:
        return rough, "means"
    return (points, "loss") if not safeguards or spread(points) <= _FAILED_SPREAD * spread(rough) else (rough, "means")
