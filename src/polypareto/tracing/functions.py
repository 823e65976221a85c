"""A NumPy function as a problem."""

from collections.abc import Callable, Iterable
from math import inf, nan
from numbers import Integral
from typing import Any

import numpy as np

from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.tracing.tracer import Box, flattened, traced_problem
from polypareto.tracing.values import as_number


def from_function(
    f: Callable[[Any], Any],
    lower: Any,
    upper: Any,
    *,
    inequalities: Callable[[Any], Any] | None = None,
    equations: Callable[[Any], Any] | None = None,
    integer: Iterable[int] = (),
) -> Problem:
    """The problem of minimizing `f(x)`, one value or several, for a vector `x` between `lower` and `upper`.

    `inequalities(x)` must be at most zero, and `equations(x)` zero. `integer` lists places in `x`, counted from 0. The
    functions are run once on variables, called x1, x2 and so on, and the formulas found are compared with them at
    random points. Code that is no formula is an InputError, which names the line.

    >>> import numpy as np
    >>> problem = from_function(lambda x: [x[0], np.exp(-x).sum()], lower=[0, 0], upper=1)
    >>> problem.objectives[1].expression
    exp(-x1) + exp(-x2)
    """
    parts = {"f": f, "inequalities": inequalities, "equations": equations}
    for name, part in parts.items():
        if not callable(part) and (part is not None or name == "f"):
            raise InputError(f"{name}: expected a function of one vector, not {type(part).__name__}")
    low, high = bounds(lower, upper)
    places = list(integer) if isinstance(integer, Iterable) else [integer]
    if not all(isinstance(i, Integral) and not isinstance(i, bool) and 0 <= int(i) < len(low) for i in places):
        raise InputError(f"integer: expected a list of places in x, from 0 to {len(low) - 1}")
    counts: list[int] = []

    def run(x: Any) -> list[list[Any]]:
        results = [[] if part is None else flattened(part(x.copy())) for part in parts.values()]
        counts[:] = map(len, results)
        return results

    def values_of(part: Callable[[Any], Any], count: int, x: Floats) -> list[float]:
        try:
            return list(map(as_number, flattened(part(x.copy()))))
        except ArithmeticError:
            return [nan] * count

    def values_at(points: Floats) -> Floats:
        given = [(part, count) for part, count in zip(parts.values(), counts, strict=True) if part is not None]
        return np.array([[value for pair in given for value in values_of(*pair, x)] for x in points], float)

    return traced_problem(Box(numbered(len(low)), low, high, places), run, values_at)


def numbered(count: int) -> list[str]:
    """The names of the entries of a vector."""
    return [f"x{number}" for number in range(1, count + 1)]


def bounds(lower: Any, upper: Any, count: int | None = None) -> tuple[Floats, Floats]:
    """Both sides as vectors of one length. A single number holds for every variable, and None is no bound."""
    try:
        sides = [
            np.array([missing if entry is None else as_number(entry) for entry in flattened(side)], float)
            for side, missing in ((lower, -inf), (upper, inf))
        ]
        low, high = (np.broadcast_to(side, max(map(len, sides)) if count is None else count) for side in sides)
    except (TypeError, ValueError):
        raise InputError(
            "the lower and the upper bounds must be numbers, or lists with one for each variable"
        ) from None
    if not len(low):
        raise InputError("there are no variables: the bounds are empty")
    return low, high
