"""Fitted scikit-learn models as a problem."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from numbers import Integral
from typing import Any

import numpy as np

from polypareto.algebra.expressions.arrays import variables
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.names import shortened, suggestion
from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError, naming
from polypareto.fitting.names import valid_names
from polypareto.fitting.steps import Features, after, kinds_of
from polypareto.model.objective import Objective
from polypareto.model.problem import Problem
from polypareto.tracing.functions import bounds, numbered

_POINTS = 16
_TITLE = "A fitted model: proofs are about the model, not its data"


def from_sklearn(model: Any, lower: Any, upper: Any, *, maximize: str | int | Iterable[str | int] = ()) -> Problem:
    """The problem of minimizing what a fitted polynomial model predicts, for features between `lower` and `upper`.

    `model` is a scikit-learn regressor or pipeline, a list of them, or a dictionary that names them. Each output is an
    objective, and `maximize` lists those to maximize, by name or by place from 0. The variables are named after the
    features, or else x1, x2 and so on. The formulas are compared with `predict` at random points. A step that is no
    polynomial is an InputError, which names it. What is proven holds for the model, not for its data.
    """
    several = model if isinstance(model, list | tuple) else [model]
    models = list(model.items()) if isinstance(model, Mapping) else [("", entry) for entry in several]
    if not models:
        raise InputError("there is no model")
    places = [f"model {label or place!r}" for place, (label, _) in enumerate(models)]
    own_features = []
    for place, (_, entry) in zip(places, models, strict=True):
        with naming(place) if len(models) > 1 else nullcontext():
            own_features.append(_features_of(entry))
    if len({own is None for own, _ in own_features}) > 1 or len({n for own, n in own_features if own is None}) > 1:
        raise InputError("the models must all have named features, or else all the same number of features")
    features = list(dict.fromkeys(name for own, count in own_features for name in own or numbered(count)))
    low, high = _box(lower, upper, features)
    x = variables(names := valid_names(features))
    points = low + np.random.default_rng(0).random((_POINTS, len(low))) * (high - low)
    labels: list[str] = []
    outputs: list[Expression] = []
    for place, (label, entry), (own, count) in zip(places, models, own_features, strict=True):
        used = [features.index(name) for name in own or numbered(count)]
        with naming(place) if len(models) > 1 else nullcontext(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            formulas = after(entry, Features.of(list(x[used]))).expressions()
            _compare(formulas, names, points, _predictions(entry, points[:, used], own))
        for number, formula in enumerate(formulas, 1):
            outputs.append(formula)
            labels.append(
                f"f{len(outputs)}" if label == "" else f"{label}_{number}" if len(formulas) > 1 else str(label)
            )
    raised = _places(maximize, labels)
    objectives = [
        Objective(name, "maximize" if place in raised else "minimize", output)
        for place, (name, output) in enumerate(zip(valid_names(labels, taken=names), outputs, strict=True))
    ]
    sides = [side for entry, least, most in zip(x, low, high, strict=True) for side in (entry >= least, entry <= most)]
    return Problem.from_parts(variables=names, objectives=objectives, constraints=sides, title=_TITLE)


def _features_of(model: Any) -> tuple[list[str] | None, int]:
    """The names of the model's features, if it has any, and their number."""
    if not kinds_of(model) or not hasattr(model, "predict"):
        raise InputError(f"expected a fitted scikit-learn model with predict, not {type(model).__name__}")
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.validation import check_is_fitted

    try:
        check_is_fitted(model)
    except NotFittedError:
        raise InputError(f"this {type(model).__name__} is not fitted; call its fit first") from None
    first = getattr(model, "best_estimator_", model)
    while "Pipeline" in kinds_of(first):
        first = next(step for _, step in first.steps if step not in (None, "passthrough"))
    if not hasattr(first, "n_features_in_"):
        raise InputError(f"{type(first).__name__} does not say how many features it takes")
    names = getattr(first, "feature_names_in_", None)
    return None if names is None else list(map(str, names)), int(first.n_features_in_)


def _box(lower: Any, upper: Any, features: Sequence[str]) -> tuple[Floats, Floats]:
    """Bounds may go by the features' names, as those from a data frame's `min` and `max` do."""
    sides = []
    for label, side in (("lower", lower), ("upper", upper)):
        if hasattr(side, "keys") and (isinstance(side, Mapping) or any(name in side for name in features)):
            if missing := [name for name in features if name not in side]:
                raise InputError(f"{label}: there is no bound for the feature {missing[0]!r}")
            side = [side[name] for name in features]
        sides.append(np.asarray(side) if hasattr(side, "__array__") else side)
    with naming(f"the features are {shortened(', '.join(features))}"):
        low, high = bounds(sides[0], sides[1], len(features))
    for name, least, most in zip(features, low, high, strict=True):
        if not -np.inf < least <= most < np.inf:
            raise InputError(
                f"{name!r} needs finite bounds in order, such as those of the data, not {least:g} and {most:g}"
            )
    return low, high


def _predictions(model: Any, points: Floats, names: list[str] | None) -> Floats:
    table: Any = points
    if names is not None:  # a pipeline may pick its columns by name
        with suppress(ImportError):
            from pandas import DataFrame

            table = DataFrame(points, columns=names)
    return np.asarray(model.predict(table), float).reshape(len(points), -1)


def _compare(formulas: Sequence[Expression], names: Sequence[str], points: Floats, predicted: Floats) -> None:
    """Refuse formulas that miss something, such as a subclass's own `predict`."""
    if predicted.shape[1] != len(formulas):
        raise InputError(f"predict gives {predicted.shape[1]} outputs, but the model's steps give {len(formulas)}")
    for formula, column in zip(formulas, predicted.T, strict=True):
        allowed = 1e-6 * np.ptp(column) + 1e-9 * np.abs(column).max()
        for point, theirs in zip(points.tolist(), column, strict=True):
            ours = float(formula.evaluate(dict(zip(names, point, strict=True))))
            if not abs(ours - theirs) <= allowed:
                raise InputError(
                    f"the model's steps give {ours:.12g} at a point where predict gives {theirs:.12g}; either it is no "
                    "polynomial, or it loses digits, which a StandardScaler as its first step prevents"
                )


def _places(maximize: Any, labels: list[str]) -> set[int]:
    places = set()
    for entry in maximize if isinstance(maximize, Iterable) and not isinstance(maximize, str) else [maximize]:
        if isinstance(entry, str) and entry in labels:
            places.add(labels.index(entry))
        elif isinstance(entry, Integral) and not isinstance(entry, bool) and 0 <= int(entry) < len(labels):
            places.add(int(entry))
        else:
            hint = (
                suggestion(str(entry), labels) or f"; give places from 0, or names among {shortened(', '.join(labels))}"
            )
            raise InputError(f"maximize: there is no output {entry!r}{hint}")
    return places
