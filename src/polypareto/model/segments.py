"""The straight pieces of the front of a mixed-integer linear problem with two objectives."""

import numpy as np
from numpy.typing import NDArray

from polypareto.model.derived import expressions_of
from polypareto.model.problem import Problem

_STRAIGHT = 1e-7  # of each objective's range


def segments_of(problem: Problem, x: NDArray[np.float64], f: NDArray[np.float64]) -> list[tuple[int, int]] | None:
    """Pairs of points, in the order of the front, between which every mixture is feasible. None for other problems.

    Neighbours with the same discrete values lie in one polyhedron. A segment goes on while the front is straight.

    >>> problem = Problem(minimize=["x + n", "-x - 2*n"], subject_to="0 <= x <= 0.5", binary="n", variables=["x", "n"])
    >>> x = np.array([[0, 0], [0.25, 0], [0.5, 0], [0, 1], [0.5, 1]])
    >>> segments_of(problem, x, x @ [[1, -1], [1, -2]])
    [(0, 2), (3, 4)]
    """
    is_discrete = np.array([name in problem.discrete or name in problem.choices for name in problem.variables])
    if len(problem.objectives) != 2 or not problem.is_ordinary or is_discrete.all() or not is_discrete.any():
        return None
    if any(e.value.poles or e.polynomial.nodes or e.polynomial.degree > 1 for e in expressions_of(problem)):
        return None
    if len(x) < 2:
        return []
    scaled, found, first = f / np.maximum(np.ptp(f, axis=0), 1e-300), [], 0
    is_joined = (x[1:, is_discrete] == x[:-1, is_discrete]).all(axis=1)
    for last in range(len(x)):
        goes_on = last + 1 < len(x) and is_joined[last]
        if goes_on and last > first:
            (a, b), (c, d) = scaled[last] - scaled[first], scaled[last + 1] - scaled[first]
            goes_on = abs(a * d - b * c) <= _STRAIGHT * np.hypot(c, d)
        if not goes_on:
            found += [(first, last)] if last > first else []
            first = last if last + 1 < len(x) and is_joined[last] else last + 1
    return found
