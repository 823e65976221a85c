"""Quadratic rows that a quartic row in a few variables implies, found where a matrix of order 1 breaks them.

If q - g is a sum of squares, then g >= 0 gives q >= 0. The q that is least at given moments is the dual of extending
those moments to order 2. For a limit on p^2 + r^2 with quadratic p and r, these rows are the tangents of its cone.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from polypareto.algebra.polynomials.monomials import shared_monomials
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Cones, ConicProgram, Floats, Forms
from polypareto.conic.solution import SolverSettings
from polypareto.conic.tuned.solver import solve_tuned
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import poll
from polypareto.search.propagation.fbbt import Fbbt
from polypareto.search.propagation.protocol import Propagation

_MOST_VARIABLES = 5
_BLUR = 1e-7  # added to each variance, so that the moments have an extension with an interior
_VIOLATED = 1e-4  # of the row's constant, or else of its largest term


class Quartic:
    """One side g >= 0 of a row, in variables v = x / scale that lie within [-1, 1]."""

    def __init__(self, system: System, row: int, sign: float, level: float, box: Bounds) -> None:
        polynomial, place = system.rows[row], {name: i for i, name in enumerate(system.names)}
        self.variables = variables = np.array(sorted(place[name] for name in polynomial.variables))
        self._scale = np.exp2(np.ceil(np.log2(np.maximum(np.maximum(-box.lower, box.upper)[variables], 1e-30))))
        self._monomials = monomials = shared_monomials(len(variables), 4, 0)
        number = {own: k for k, own in enumerate(monomials.in_variables(variables.tolist()))}
        values = np.zeros(monomials.size)
        for monomial, value in polynomial.terms.items():
            values[number[tuple(sorted(place[name] for name, power in monomial for _ in range(power)))]] = float(value)
        values[0] -= level
        self._values = sign * values * np.prod(self._scale**monomials.exponents, axis=1)
        self._error = 4 * ROUNDOFF * (np.abs(self._values).sum() + 2 * abs(level))
        self.is_finite = bool(np.isfinite(self._values).all() and np.isfinite(self._scale).all())
        self._size = float(abs(self._values[0]) or np.abs(self._values).max())
        self._low = np.arange((len(variables) + 1) * (len(variables) + 2) // 2)  # the monomials up to degree 2
        self._pattern = monomials.product(self._low[:, None], self._low)

    def cut(self, matrix: Floats) -> Floats | None:
        """A symmetric M with (1, x)' M (1, x) >= 0 at every point, that the matrix of (1, x)(1, x)' breaks; or None."""
        scale, count, pattern = np.append(1.0, self._scale), len(self._low), self._pattern
        given, first = matrix / scale / scale[:, None], pattern[: len(scale), : len(scale)]
        variances, axes = np.linalg.eigh(given)
        if variances[-2] < 1e-3 * variances[-1] and self._holds_at(axes[1:, -1] / axes[0, -1]):
            return None
        known = np.zeros(count)
        known[first] = (axes * np.maximum(variances, 0.0)) @ axes.T + _BLUR * np.eye(len(scale))
        forms = np.zeros((self._monomials.size, 1 + self._monomials.size - count))
        forms[:count, 0], forms[count:, 1:] = known, np.eye(len(forms) - count)
        largest = np.abs(self._values).max()
        program = ConicProgram(-self._values @ forms / largest, Forms.from_dense(forms), Cones([pattern]))
        gram = solve_tuned(program, SolverSettings(1e-9, 40)).dual[: count * count].reshape(count, count)
        if not np.isfinite(gram).all():
            return None
        weights, axes = np.linalg.eigh(0.5 * largest * (gram + gram.T))
        roots = axes * np.sqrt(np.maximum(weights, 0.0))
        total = self._values + np.bincount(pattern.ravel(), (roots @ roots.T).ravel())
        rounding = 8 * count * ROUNDOFF * ((np.abs(roots).sum(axis=0) ** 2).sum() + np.abs(self._values).sum())
        total[0] += (np.abs(total[count:]).sum() + rounding + self._error) * (1 + 1e-9)
        if not total[:count] @ known < -_VIOLATED * self._size:
            return None
        return np.asarray(total[first] * np.where(np.eye(len(scale)), 1.0, 0.5) / scale / scale[:, None])

    def _holds_at(self, v: Floats) -> bool:
        return bool(self._values @ np.prod(v**self._monomials.exponents, axis=1) > 0)


def quartics_of(system: System, degrees: Floats) -> Iterator[Quartic]:
    """The sides of the rows of degree 4 that have few variables, each of which the constraints alone bound."""
    if not (degrees == 4).any() or (box := Propagation(system, [Fbbt]).enclose(system.bounds)) is None:
        return
    for row in np.flatnonzero(degrees == 4).tolist():
        poll()
        if row >= system.objectives.stop and len(system.rows[row].variables) <= _MOST_VARIABLES:
            for sign, level in ((1.0, system.bounds.lower[row]), (-1.0, system.bounds.upper[row])):
                if abs(level) < inf:
                    quartic = Quartic(system, row, sign, float(level), box)
                    yield from [quartic] if quartic.is_finite else []
