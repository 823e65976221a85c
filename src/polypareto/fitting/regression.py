"""Least squares for one model on one design, with the cross-validation that comes with it in closed form.

A setting is left out with all its replicates, or else they would predict each other. If its runs have the mean m, the
fitted value f and together the leverage h, the fit to the other settings predicts m - (m - f) / (1 - h) there.
"""

from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.fitting.design import Design
from polypareto.fitting.models import Model, Term

_ALIASED_WITHIN = 1e-3  # of a column's length, so that rounded levels such as 1.414 do not hide an alias
_NEAR_CENTRE, _CENTRAL_LEVERAGE = 0.1, 0.9


class Score(NamedTuple):
    """A cross-validated mean squared error, and the standard error of that mean."""

    mean: float
    standard_error: float


class Regression:
    """A model, without those of its terms that earlier ones equal on these runs."""

    def __init__(self, design: Design, model: Model) -> None:
        self.name, self._design = model.name, design
        settings = design.settings
        columns = np.column_stack([settings[:, list(term)].prod(axis=1) for term in model.terms])
        self._weights = np.sqrt(design.replicates)
        kept, aliases = _independent(np.asarray(np.linalg.qr(columns * self._weights[:, None], mode="r")))
        self.terms = [model.terms[place] for place in kept]
        self.aliases: dict[Term, Term] = {model.terms[lost]: model.terms[twin] for lost, twin in aliases.items()}
        self._columns = columns[:, kept]
        self._basis, self._triangle = np.linalg.qr(self._columns * self._weights[:, None])
        self._leverage = np.sum(self._basis**2, axis=1)
        # Composite and Box-Behnken designs lie on or near a sphere, so only the centre shows their curvature.
        is_central = np.abs(settings).max(axis=1) < _NEAR_CENTRE
        self.is_essential = self._leverage > np.where(is_central, _CENTRAL_LEVERAGE, 1 - 1e-9)

    @property
    def confounded(self) -> dict[Term, Term]:
        """The lost terms that have as good a claim as a kept one, being of the same degree."""
        return {lost: twin for lost, twin in self.aliases.items() if len(lost) == len(twin)}

    def coefficients(self, response: Floats) -> Floats:
        """Those of the least-squares fit, for each of `terms`."""
        return np.linalg.solve(self._triangle, self._basis.T @ (self._weights * self._means(response)))

    def values(self, coefficients: Floats) -> Floats:
        """The polynomial's value at each run."""
        return (self._columns @ coefficients)[self._design.setting_of]

    def score(self, response: Floats) -> Score | None:
        """The error in predicting each setting from the others. None if the model cannot spare enough of them."""
        design, spare = self._design, ~self.is_essential
        if self.is_essential.sum() > max(1, len(spare) // 5) or spare.sum() < 3:
            return None
        means = self._means(response)
        misses = (means - self._columns @ self.coefficients(response))[spare] / (1 - self._leverage[spare])
        losses = misses**2 + self._means((response - means[design.setting_of]) ** 2)[spare]
        shares = design.replicates[spare] / design.replicates[spare].sum()
        mean = float(shares @ losses)
        return Score(mean, float(np.linalg.norm(shares * (losses - mean)) * np.sqrt(len(losses) / (len(losses) - 1))))

    def _means(self, values: Floats) -> Floats:
        return np.bincount(self._design.setting_of, values) / self._design.replicates


def _independent(columns: Floats) -> tuple[list[int], dict[int, int]]:
    """The columns that earlier ones do not span, and for each other the last kept one with a real part in it."""
    lengths = np.linalg.norm(columns, axis=0)
    basis = np.zeros_like(columns)
    kept: list[int] = []
    aliases = {}
    for place, column in enumerate(columns.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)  # Gram-Schmidt stays orthogonal only if it is done twice
        if (length := np.linalg.norm(rest)) > _ALIASED_WITHIN * lengths[place] + 1e-12 * lengths[0]:
            basis[:, place] = rest / length
            kept.append(place)
        else:
            parts = np.abs(basis.T @ column) > 10 * _ALIASED_WITHIN * lengths[place] + 1e-12 * lengths[0]
            aliases[place] = int(np.flatnonzero(parts).max(initial=0))
    return kept, aliases
