"""For a point that is feasible up to rounding: a point right next to it, and what shows that one exactly feasible."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Expression
from polypareto.certifying.log import written
from polypareto.conic.program import Floats
from polypareto.errors import NotVerified
from polypareto.model.derived import functions_of
from polypareto.model.problem import Problem
from polypareto.verifier.numbers import Interval
from polypareto.verifier.points import Points

_MARGINS = (2e-15, 1e-13, 1e-11)  # of what a constraint changes by when each coordinate doubles
_RADII = (2.0**-50, 2.0**-44, 2.0**-38, 2.0**-32)
_ACTIVE = 1e-10


class Witnessed(NamedTuple):
    """A point with its witness, and intervals that hold its objectives' true values."""

    x: Floats
    witness: dict[str, Any]
    values: list[Interval]


class Witnesses:
    """Finds, for points of one problem, what the verifier needs to accept them as feasible."""

    def __init__(self, problem: Problem, points: Points) -> None:
        self._points = points
        edges = _edges_of_domains(problem)
        rows = [*(c.expression for c in problem.constraints), *edges]
        self._rows, self._stated = Evaluator(rows, problem.variables), len(problem.constraints)
        self._equal = np.array([c.relation == "==" for c in problem.constraints] + [False] * len(edges), bool)
        self._is_bound = np.array([len(row.variables) == 1 for row in rows], bool)
        self._continuous = np.array([x not in problem.discrete and x not in problem.choices for x in problem.variables])
        self._listed = {problem.variables.index(x): {float(v): v for v in own} for x, own in problem.choices.items()}

    def find(self, x: Floats) -> Witnessed | None:
        for point, candidate in self._candidates(x):
            witness = self._with_listed_values(point, candidate)
            try:
                return Witnessed(point, witness, self._points.values(point.tolist(), witness))
            except NotVerified:
                continue
        return None

    def _with_listed_values(self, x: Floats, witness: dict[str, Any]) -> dict[str, Any]:
        """A value from a catalogue is a decimal, which its float only stands for."""
        exact = {i: own[x[i]] for i, own in self._listed.items() if x[i] in own}
        if "x" not in witness and all(value == float(x[i]) for i, value in exact.items()):
            return witness
        centre = witness.get("x", x.tolist())
        return {**witness, "x": [written(exact[i]) if i in exact else value for i, value in enumerate(centre)]}

    def _candidates(self, x: Floats) -> Iterator[tuple[Floats, dict[str, Any]]]:
        if not self._equal.any():
            yield x, {}
        slacks, gradients = self._rows.values(x[None])[0], self._rows.jacobian(x)
        if self._equal.any() and not slacks[self._equal].any():
            yield x, {}
        # At the edge of its domain a root is infinitely steep, which says nothing about rounding.
        at_edge = (gradients[self._stated :][(self._is_bound & (slacks == 0))[self._stated :]] != 0).any(axis=0)
        gradients[: self._stated, at_edge] = np.where(
            self._is_bound[: self._stated, None], np.sign(gradients[: self._stated, at_edge]), 0.0
        )
        sizes = np.abs(gradients) @ np.maximum(np.abs(x), 1e-6 * np.abs(x).max())
        # A variable that sits exactly on a bound is best left there.
        on_bound = (gradients[self._is_bound & (slacks == 0)] != 0).any(axis=0)
        choices = [self._continuous & ~on_bound, self._continuous][: 1 + on_bound.any()]
        for margin in _MARGINS:
            for movable in choices:
                moved = self._moved(x, gradients * movable, margin * sizes * ~self._equal, self._equal)
                yield from self._with_roots(moved, gradients * movable, self._equal)
        for denominator in (10**3, 10**6):
            simple = [Fraction(value).limit_denominator(denominator) for value in x.tolist()]
            yield x, (witness := {"x": [written(value) for value in simple]})
            if np.allclose(snapped := np.array(simple, float), x, rtol=1e-9, atol=1e-9):
                yield snapped, witness  # where nothing gives x a scale at which it is near
        yield x, {"x": [written(Fraction(repr(value))) for value in x.tolist()]}  # such as a bound of 1e-9
        # Inequalities that leave no room are met as equations.
        tight = self._equal | (slacks <= _ACTIVE * sizes)
        tight[self._stated :] = False
        for movable in choices:
            moved = self._moved(x, gradients * movable, 0 * sizes, tight)
            for point, witness in self._with_roots(moved, gradients * movable, tight):
                yield point, {**witness, "tight": np.flatnonzero(tight & ~self._equal).tolist()}

    def _moved(self, x: Floats, gradients: Floats, margins: Floats, equal: np.ndarray) -> Floats:
        """Gauss-Newton steps onto the equations, and onto the margins of the inequalities that have less."""
        scale = np.maximum(np.abs(x), 1e-6 * np.abs(x).max() + 1e-100)
        lengths = np.abs(gradients * scale).sum(axis=1)
        chosen = equal.copy()
        for _ in range(3):
            needs = margins - self._rows.values(x[None])[0]
            short = (needs > 0.5 * margins) & ~equal & (lengths > 0)
            if not short.any() and (np.abs(needs) <= 4e-16 * lengths)[equal].all():
                break
            chosen = (chosen | short) & (lengths > 0)
            rows = gradients[chosen] * scale / lengths[chosen, None]
            if not np.isfinite(rows).all() or not np.isfinite(needs).all():
                break
            x = x + scale * np.linalg.lstsq(rows, needs[chosen] / lengths[chosen], 1e-10)[0]
        return x

    def _with_roots(self, x: Floats, gradients: Floats, equal: np.ndarray) -> Iterator[tuple[Floats, dict[str, Any]]]:
        if not equal.any():
            yield x, {}
            return
        scale = np.maximum(np.abs(x), 1e-6 * np.abs(x).max() + 1e-100)
        rows = gradients[equal] * scale
        rows = rows[rows.any(axis=1)]
        if not len(rows) or not np.isfinite(rows).all():
            yield x, {}
            return
        packed, order = lapack.dgeqp3(rows / np.abs(rows).max(axis=1, keepdims=True))[:2]
        free = sorted((order[: np.count_nonzero(np.abs(packed.diagonal()) > 1e-13)] - 1).tolist())
        sizes = np.exp2(np.ceil(np.log2(scale))).tolist()
        for radius in _RADII:
            yield x, {"free": [[i, radius * sizes[i]] for i in free]}


def _edges_of_domains(problem: Problem) -> list[Expression]:
    """What must not be negative for the problem's functions to be defined."""
    return [
        (Expression(function.arguments[0]) - int(end)) * sign
        for function in functions_of(problem)
        for end, sign in zip(function.domain, (1, -1), strict=True)
        if np.isfinite(end)
    ]
