"""One exact program, solved by HiGHS first and then in rationals from the basis that HiGHS ends with."""

from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from polypareto.linear.exact.basis import BASIC, Basis, sides_near
from polypareto.linear.exact.dense import Singular
from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import Rational, bits_of, nearest
from polypareto.linear.exact.program import ExactProgram
from polypareto.linear.exact.simplex import Contradiction, Endless, Optimum, feasible, minimize
from polypareto.linear.floats.scaling import scaled
from polypareto.linear.floats.simplex import Simplex, Verdict
from polypareto.linear.halting import trouble

# A facet is mostly confirmed at the basis of a recent vertex. Bases are kept while so many entries could be in them.
_ENTRIES_REMEMBERED = 200_000

Value = TypeVar("Value")


class Infeasible(Exception):
    """The program has no feasible point. This can come to light late, after points that were feasible to rounding."""

    def __init__(self, contradiction: Contradiction | None) -> None:
        """There is no exact contradiction if a safe bound has shown it."""
        self.contradiction = contradiction


class Solver:
    """The exact methods give the right answer whatever state HiGHS is in. That only decides how long they take."""

    def __init__(self, exact: ExactProgram, meter: Meter, work: Counter[str]) -> None:
        self.exact, self._meter, self._work = exact, meter, work
        self.program, self._units = scaled(exact, meter.budget)
        self.units = self._units[: exact.width]  # the user's x is this times the program's
        self.simplex = Simplex(self.program, meter.budget, work)
        self._last = Basis.of_bounds(exact, meter)  # the last one that was found to be regular
        self._recent: dict[bytes, Basis] = {}

    def solve(self, weights: list[Rational]) -> Optimum | Endless:
        """The least weighted sum of the objectives. Like the other methods, it may raise Infeasible."""
        _ = Verdict.OPTIMAL in self.simplex.attempts(self.program.cost(rough(weights)))
        return self.optimum(weights)

    def optimum(self, weights: list[Rational]) -> Optimum | Endless:
        """The least weighted sum in rationals, once HiGHS has had its turn."""

        def finish(basis: Basis) -> Optimum | Endless:
            found = minimize(self._feasible(basis), weights, self._work)
            self._last = found.basis if isinstance(found, Optimum) else self._last
            return found

        return self._from_best_start(finish)

    def vertex(self, ray: np.ndarray | None = None) -> Basis:
        """A feasible basis near that of HiGHS. Its Farkas ray tells where to look for a contradiction first."""
        suspects = None if ray is None else np.abs(np.append(ray @ self.program.matrix, ray))
        return self._from_best_start(lambda basis: self._feasible(basis, suspects))

    def _feasible(self, basis: Basis, suspects: np.ndarray | None = None) -> Basis:
        if isinstance(found := feasible(basis, self._work, suspects), Contradiction):
            raise Infeasible(found)
        self._last = found
        return found

    def _from_best_start(self, method: Callable[[Basis], Value]) -> Value:
        for start in (self.suggested(), self._last):
            try:
                if start is not None:
                    return method(start)
            except Singular:
                continue
        raise trouble("A basis of a linear program could not be inverted.")

    def suggested(self) -> Basis | None:
        """The basis of HiGHS, of which nothing has been checked."""
        if (found := self.simplex.basis()) is None:
            return None
        basic, values = found
        sides = sides_near(self.exact, np.append(values * self._units, np.zeros(self.exact.objectives)))
        sides[basic] = sides[len(values) :] = BASIC
        if np.count_nonzero(sides) != self.exact.width:
            return None
        basis = self._recent.pop(key := sides.tobytes(), None) or Basis(self.exact, sides, self._meter)
        self._recent[key] = basis
        if len(self._recent) > 1 and len(self._recent) * self.exact.table.rounded.nnz > _ENTRIES_REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return basis


def rough(weights: list[Rational]) -> np.ndarray:
    """Integer weights as doubles up to 1."""
    divisor = 1 << bits_of(weights)
    return np.array([nearest(weight, divisor) for weight in weights])
