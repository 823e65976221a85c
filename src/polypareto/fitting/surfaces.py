"""Chooses the model for one response, and measures how well it fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.fitting.regression import Regression, Score

_POOR_BELOW = 0.7


@dataclass(frozen=True, eq=False)
class Surface:
    """The polynomial of one response. Errors are in the response's units, and None if nothing could be left out."""

    regression: Regression
    coefficients: Floats  # of the regression's terms, as they are written
    cv_rmse: float | None
    predicted_r2: float | None
    r2: float
    residuals: Floats  # measured less fitted, for each run
    tried: dict[str, float | None]  # the cross-validated RMSE of each model
    passed_over: Regression | None  # a model that predicts the runs better, but has confounded terms

    @property
    def is_poor(self) -> bool:
        """Whether it predicts too little of the response's variation to be relied on."""
        return (self.r2 if self.predicted_r2 is None else self.predicted_r2) < _POOR_BELOW


def best_surface(regressions: Sequence[Regression], response: Floats) -> Surface:
    """The fit of the first model whose cross-validated error is within one standard error of the least."""
    middle, half = response.min() / 2 + response.max() / 2, response.max() / 2 - response.min() / 2
    coded = (response - middle) / half
    rounding = 1e-11 + 1e-15 * abs(middle) / half  # smaller errors than this tell no model from another
    scores = {regression: regression.score(coded) for regression in regressions}
    known = {regression: score for regression, score in scores.items() if score is not None}
    clear = {regression: score for regression, score in known.items() if not regression.confounded}
    chosen = _simplest(clear, rounding) or regressions[0]
    rival = _simplest(known, rounding) or chosen

    exact = chosen.coefficients(coded)
    scatter = math.sqrt(np.mean((coded - chosen.values(exact)) ** 2))
    decimals = -math.floor(math.log10(max(1e-4 * scatter, rounding)) + math.log10(half))
    shift = np.zeros(len(exact))
    shift[0] = middle
    coefficients = np.array([round(value, decimals) for value in (exact * half + shift).tolist()])
    residuals = coded - chosen.values((coefficients - shift) / half)
    tried = {
        model.name: None if score is None else math.sqrt(score.mean) * float(half) for model, score in scores.items()
    }
    return Surface(
        regression=chosen,
        coefficients=coefficients,
        cv_rmse=tried[chosen.name],
        predicted_r2=float(1 - known[chosen].mean / coded.var()) if chosen in known else None,
        r2=float(1 - np.mean(residuals**2) / coded.var()),
        residuals=residuals * half,
        tried=tried,
        passed_over=rival if rival is not chosen and rival.confounded else None,
    )


def _simplest(scores: dict[Regression, Score], rounding: float) -> Regression | None:
    if not scores:
        return None
    best = min(scores.values())
    return next(model for model, score in scores.items() if score.mean <= sum(best) + rounding**2)
