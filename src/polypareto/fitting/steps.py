"""Follows the steps of a fitted scikit-learn model with formulas in place of numbers.

Steps are known by the names of their classes, so scikit-learn is never imported here.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError, naming
from polypareto.fitting.models import Term, terms_up_to

MAX_TERMS = 2000

_AFFINE = {"StandardScaler", "MinMaxScaler", "MaxAbsScaler", "RobustScaler", "SimpleImputer", "SelectorMixin"}
_AFFINE |= {"PCA", "IncrementalPCA", "TruncatedSVD", "PLSRegression"}
_AFFINE |= {"LinearModel", "BaseSGDRegressor", "RANSACRegressor"}
_KERNEL_MACHINES = {"SVR", "NuSVR", "KernelRidge"}
_FAR = 2.0**100  # so long a step that no offset takes digits from a slope


class Features(NamedTuple):
    """The columns `basis @ matrix + offset`. Affine steps change only the floats, so they cost no algebra."""

    basis: Sequence[Expression]
    matrix: Floats
    offset: Floats

    @classmethod
    def of(cls, basis: Sequence[Expression]) -> "Features":
        """One column for each expression."""
        return cls(basis, np.eye(len(basis)), np.zeros(len(basis)))

    def mapped(self, matrix: Floats, offset: Any = 0.0) -> "Features":
        """The columns after an affine map."""
        return Features(self.basis, self.matrix @ matrix, self.offset @ matrix + offset)

    def expressions(self) -> list[Expression]:
        """The formula of each column."""
        zero = 0 * self.basis[0]
        return [
            sum((weight * part for weight, part in zip(column, self.basis, strict=True) if weight), zero + constant)
            for column, constant in zip(self.matrix.T.tolist(), self.offset.tolist(), strict=True)
        ]


def kinds_of(step: Any) -> set[str]:
    """The names of scikit-learn's classes of which this is an instance."""
    return {kind.__name__ for kind in type(step).__mro__ if kind.__module__.startswith("sklearn.")}


def after(step: Any, features: Features, method: str = "predict") -> Features:
    """What the step's `predict`, `transform` or `inverse_transform` makes of the features."""
    kinds = kinds_of(step)
    if step is None or step == "passthrough" or ("FunctionTransformer" in kinds and step.func is None):
        return features
    if "Pipeline" in kinds:
        for name, part in reversed(step.steps) if method == "inverse_transform" else step.steps:
            with naming(f"step {name!r}"):
                features = after(
                    part, features, "transform" if method == "predict" and name != step.steps[-1][0] else method
                )
        return features
    if hasattr(step, "best_estimator_"):
        return after(step.best_estimator_, features, method)
    if "TransformedTargetRegressor" in kinds:
        features = after(step.regressor_, features)
        with naming("the target's transformer"):
            return after(step.transformer_, features, "inverse_transform")
    if "MultiOutputRegressor" in kinds:
        return _side_by_side(after(part, features) for part in step.estimators_)
    if "ColumnTransformer" in kinds:
        return _side_by_side(_branches(step, features))
    if "PolynomialFeatures" in kinds:
        return _products(features, [tuple(np.repeat(np.arange(len(row)), row)) for row in step.powers_])
    if kinds & _KERNEL_MACHINES and step.kernel != "linear":
        return _kernel_sum(step, features)
    if getattr(step, "clip", False):
        raise InputError(f"{type(step).__name__} with clip=True is not a polynomial; fit it with clip=False")
    if kinds & (_AFFINE | _KERNEL_MACHINES) and "ClassifierMixin" not in kinds:
        return _affine(getattr(step, method), features)
    raise InputError(
        f"{type(step).__name__} is not known to be a polynomial; use PolynomialFeatures, affine scalers, PCA, "
        "linear regressors or a polynomial kernel"
    )


def _affine(function: Callable[[Floats], Any], features: Features) -> Features:
    """An affine map is known from its values at zero and along the axes, whatever attributes hold it."""
    count = len(features.offset)
    values = np.asarray(function(np.vstack([np.zeros(count), _FAR * np.eye(count)])), float).reshape(count + 1, -1)
    return features.mapped((values[1:] - values[0]) / _FAR, values[0])


def _products(features: Features, terms: Sequence[Term]) -> Features:
    _check_size(len(terms))
    factors = features.expressions()
    known: dict[Term, Expression] = {(): 0 * factors[0] + 1}
    for term in terms:
        for length in range(1, len(term) + 1):
            if term[:length] not in known:
                known[term[:length]] = known[term[: length - 1]] * factors[term[length - 1]]
    return Features.of([known[term] for term in terms])


def _kernel_sum(step: Any, features: Features) -> Features:
    """The sum of a_i (gamma x . s_i + c)^d over the stored samples s_i, by the multinomial theorem."""
    if step.kernel not in ("poly", "polynomial") or step.degree != int(step.degree):
        raise InputError(f"{type(step).__name__} is a polynomial only with a linear kernel, or 'poly' of whole degree")
    count, degree = len(features.offset), int(step.degree)
    _check_size(math.comb(count + degree, degree))
    if "KernelRidge" in kinds_of(step):
        samples, duals, gamma = step.X_fit_, step.dual_coef_, 1 / count if step.gamma is None else step.gamma
    else:
        samples, duals, gamma = step.support_vectors_, step.dual_coef_.T, step._gamma  # "scale" is resolved only there
    scaled = gamma * np.asarray(samples, float)
    terms, rows = list(terms_up_to(degree, [degree + 1] * count)), []
    for term in terms:
        orders = math.perm(degree, len(term)) // math.prod(math.factorial(term.count(place)) for place in set(term))
        rows.append(orders * step.coef0 ** (degree - len(term)) * (scaled[:, list(term)].prod(axis=1) @ duals))
    return _products(features, terms).mapped(np.reshape(rows, (len(terms), -1)), getattr(step, "intercept_", 0.0))


def _branches(step: Any, features: Features) -> Iterable[Features]:
    """The outputs of the parts of a ColumnTransformer."""
    identity = np.eye(len(features.offset))
    for name, part, _ in step.transformers_:
        places = step._transformer_to_input_indices[name]  # columns can be given in many ways, resolved only there
        if part != "drop" and len(places):
            with naming(f"part {name!r}"):
                output = after(part, features.mapped(identity[:, places]), "transform")
            yield output.mapped(np.eye(len(output.offset)) * (step.transformer_weights or {}).get(name, 1.0))


def _side_by_side(parts: Iterable[Features]) -> Features:
    return Features.of([expression for part in parts for expression in part.expressions()])


def _check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(f"the polynomial has {terms:,} terms, and the limit is {MAX_TERMS:,}")
