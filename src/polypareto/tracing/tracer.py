"""Traces code into a problem, and compares that problem with the code at random points."""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from math import inf, isinf, isnan, nan
from typing import Any, NamedTuple

import numpy as np

from polypareto.algebra.expressions.arrays import variables
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, as_exact
from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError, naming
from polypareto.files.formats.builder import Builder
from polypareto.files.formats.lines import Limit
from polypareto.model.problem import Problem
from polypareto.tracing.failures import explaining_failures
from polypareto.tracing.values import Traced, TracedArray, expression_of

KINDS = ("objective", "inequality", "equation")
_POINTS = 16
_MOST_BATCHES = 16  # further ones are drawn while some output has had no value
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-8, 1e-14
_REACH = 10.0  # how far points are drawn where a bound is missing


class Box(NamedTuple):
    """The variables of traced code. A missing bound is infinite."""

    names: Sequence[str]
    lower: Floats
    upper: Floats
    integer: Collection[int]
    choices: Mapping[int, Sequence[Exact]] = {}  # the catalogues, by place


def traced_problem(
    box: Box, run: Callable[[Any], Sequence[Any]], values_at: Callable[[Floats], Floats], title: str = ""
) -> Problem:
    """The problem that some code states.

    `run` takes a vector, and gives the objectives, what is at most zero, and what is zero. `values_at` takes points in
    rows, and gives the same values as the code's own users get them, side by side in one row a point.
    """
    _check(box)
    x = np.array([Traced(variable) for variable in variables(box.names)], dtype=object).view(TracedArray)
    with explaining_failures():
        results = run(x)
    groups = [_expressions(kind, result) for kind, result in zip(KINDS, results, strict=True)]
    builder = Builder(box.names, title=title)
    for name, low, high in zip(box.names, box.lower, box.upper, strict=True):
        builder.lower[name], builder.upper[name] = _limit(low), _limit(high)
    builder.integer.update(box.names[place] for place in box.integer)
    for place, values in box.choices.items():
        builder.choose_from(box.names[place], values)
    for number, goal in enumerate(groups[0].values(), 1):
        builder.add_objective("" if f"f{number}" in box.names else f"f{number}", "minimize", goal.value)
    for group, least in ((groups[1], -inf), (groups[2], 0)):
        for row in group.values():
            builder.add_row(row.value, least, 0)
    problem = builder.problem(objective_variable=None)
    _compare({label: output for group in groups for label, output in group.items()}, box, values_at)
    return problem


def flattened(result: Any) -> list[Any]:
    """The entries of a value, or of lists and arrays that are nested to any depth."""
    if isinstance(result, np.ndarray):
        return flattened(result.tolist())
    return [entry for part in result for entry in flattened(part)] if isinstance(result, list | tuple) else [result]


def _check(box: Box) -> None:
    for name, low, high in zip(box.names, box.lower, box.upper, strict=True):
        if not low <= high or low == inf or high == -inf:
            raise InputError(f"no value of {name} lies between its bounds, {low:g} and {high:g}")


def _limit(bound: float) -> Limit:
    return float(bound) if isinf(bound) else as_exact(bound) or 0


def _expressions(kind: str, result: Any) -> dict[str, Expression]:
    found = {}
    for number, entry in enumerate(flattened(result), 1):
        with naming(label := f"{kind} {number}"):
            if (expression := expression_of(entry)) is None:
                raise InputError(f"the code must give a number here, not {type(entry).__name__}")
        found[label] = expression
    return found


def _compare(outputs: dict[str, Expression], box: Box, values_at: Callable[[Floats], Floats]) -> None:
    """Refuse a trace that missed something: chance, a state, or a branch that the variables did not notice."""
    random, unseen = np.random.default_rng(0), dict(outputs)
    for _ in range(_MOST_BATCHES):
        points = _drawn(box, random)
        with explaining_failures(), np.errstate(all="ignore"):
            table = values_at(points.copy())
        if table.shape != (len(points), len(outputs)):
            raise InputError("the code gives another number of values for numbers than for variables")
        exact = [dict(zip(box.names, map(Fraction, point), strict=True)) for point in points.tolist()]
        for (label, output), column in zip(outputs.items(), table.T, strict=True):
            if label in unseen and _agrees(label, output, exact, column):
                del unseen[label]
        if not unseen:
            return
    raise InputError(
        f"{next(iter(unseen))} has no value at any of {_POINTS * _MOST_BATCHES} random points, so its trace cannot be "
        "checked; give bounds within which it is defined"
    )


def _agrees(label: str, output: Expression, points: list[dict[str, Fraction]], column: Floats) -> bool:
    """Whether there was a value to compare. Raises InputError at a difference."""
    sizes = np.abs(column[np.isfinite(column)])
    typical = float(np.median(sizes)) if sizes.size else 0.0
    for point, theirs in zip(points, column.tolist(), strict=True):
        if isinf(theirs):  # a pole or an overflow
            continue
        try:
            ours = float(output.evaluate(point))
        except (ArithmeticError, InputError):
            ours = nan
        allowed = _RELATIVE_ERROR * (abs(theirs) + typical) + _ABSOLUTE_ERROR
        if not abs(ours - theirs) <= allowed and not (isnan(ours) and isnan(theirs)):
            place = shortened(", ".join(f"{name} = {float(value):.6g}" for name, value in point.items()), 200)
            raise InputError(
                f"the traced {label} is {ours:.12g} at {place}, but the code gives {theirs:.12g}; the code must be one "
                "formula, with no random numbers, no state, and no branch on a type or an exception"
            )
    return bool(sizes.size)


def _drawn(box: Box, random: np.random.Generator) -> Floats:
    low = np.where(np.isfinite(box.lower), box.lower, np.minimum(box.upper, _REACH) - 2 * _REACH)
    high = np.where(np.isfinite(box.upper), box.upper, np.maximum(low, -_REACH) + 2 * _REACH)
    share = random.random((_POINTS, len(low)))
    points, whole = (1 - share) * low + share * high, list(box.integer)
    points[:, whole] = points[:, whole].round().clip(np.ceil(low[whole]), np.floor(high[whole]))
    for place, values in box.choices.items():
        points[:, place] = random.choice(np.array(values, float), _POINTS)
    return points
