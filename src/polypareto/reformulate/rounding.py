"""Whether rounding irrational coefficients could change a problem by more than it changes them.

Each monomial counts as a variable, so that the constraints make up a cone A z >= 0. Its implicit equations E are the
rows that a positive combination cancels, and some z is strictly inside all others. If no other numbers in place of its
irrational ones would raise the rank of E, its null spaces move continuously with them. So that z and that combination
persist, and the cone moves only a little. Otherwise it may collapse, as sqrt(2) x <= y, 2 x >= sqrt(2) y does.

The same is asked of the directions in which the set has no end, and of those among them that worsen no objective.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.polynomials.constants import coefficients_of, with_numbers
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import minimized
from polypareto.model.problem import Problem

_REACH = 1e6  # of z, within which each row that is no implicit equation must reach 1
_SURELY_POSITIVE, _SURELY_ZERO = 1e-9, 1e-13  # singular values, as shares of the largest
_MOST_ENTRIES = 4_000_000  # of the implicit equations
_CONSTANT = ((), ONE)


class _Row(NamedTuple):
    """Coefficients by monomial and denominator, and the exact sizes of the irrational ones."""

    entries: dict[Hashable, float]
    irrational: dict[Hashable, Polynomial]
    is_equation: bool = False

    def without(self, places: set[Hashable]) -> _Row:
        entries = {place: value for place, value in self.entries.items() if place not in places}
        return _Row(entries, {p: size for p, size in self.irrational.items() if p in entries}, self.is_equation)


def is_sensitive_to_rounding(problem: Problem) -> bool:
    """Whether rounding the constants might make a set of the problem collapse, lose its end, or gain one.

    >>> is_sensitive_to_rounding(Problem(minimize="x", subject_to=["sqrt(2)*x <= y", "2*x >= sqrt(2)*y"]))
    True
    >>> is_sensitive_to_rounding(Problem(minimize="x", subject_to=["sqrt(2)*x <= y", "3*x >= sqrt(2)*y"]))
    False
    """
    own = [*problem.constraints, *(c for player in problem.players for c in player.constraints)]
    sets: list[tuple[Sequence[Constraint], Sequence[Expression]]] = [(own, minimized(problem))]
    for block in problem.for_all:
        sets += [(block.where, ()), ([*own, *block.require], ())]
    if problem.random is not None:
        sets.append((problem.random.support, ()))
    return not all(_is_stable(cone) for constraints, goals in sets for cone in _cones(constraints, goals))


def _cones(constraints: Sequence[Constraint], goals: Sequence[Expression]) -> Iterator[list[_Row]]:
    if all(node.variables for node in nodes_in(e.value for e in [*goals, *(c.expression for c in constraints)])):
        return
    rows = [_row(c.expression, c.relation == "==") for c in constraints]
    yield [*rows, _Row({_CONSTANT: 1.0}, {})]
    slopes = [row.without({_CONSTANT}) for row in rows]
    sides = {(place, a > 0) for row in slopes if len(row.entries) == 1 for place, a in row.entries.items()}
    boxed = {_CONSTANT, *(place for place, is_lower in sides if (place, not is_lower) in sides)}
    slopes, falling = [row.without(boxed) for row in slopes], [_row(-goal).without(boxed) for goal in goals]
    yield slopes
    yield from ([*slopes, row] for row in falling)
    if len(falling) > 1:
        yield [*slopes, *falling]


def _row(expression: Expression, is_equation: bool = False) -> _Row:
    row = _Row({}, {}, is_equation)
    for top, bottom in [(expression.polynomial, ONE), *expression.ratios]:
        exact = coefficients_of(top)
        for monomial, value in with_numbers(top).terms.items():
            row.entries[monomial, bottom] = float(value)
            if exact[monomial].degree:
                row.irrational[monomial, bottom] = exact[monomial] if value > 0 else -exact[monomial]
    return row


def _is_stable(cone: Sequence[_Row]) -> bool:
    rows = [row for row in cone if row.entries]
    if not any(row.irrational for row in rows):
        return True
    matrix, moved = _equilibrated(rows)
    is_equation = np.array([row.is_equation for row in rows])
    if (weights := _cancelling_weights(matrix, is_equation)) is None:
        return False
    is_inequality = ~is_equation & (weights > 0.5)
    implicit = np.flatnonzero(is_equation | is_inequality)
    if not len(implicit):
        return True
    used = np.unique(matrix[implicit].indices)
    if len(implicit) * len(used) > _MOST_ENTRIES:
        return False
    equations, generic = (part[implicit][:, used].toarray() for part in (matrix, moved))
    if (np.abs(equations[equations != generic]) < 1 / _REACH).any():  # too small to show in a rank
        return False
    basis, sizes, _ = np.linalg.svd(equations, full_matrices=False)
    basis = basis[:, sizes > _SURELY_POSITIVE * sizes[0]]
    others = np.linalg.svd(generic, compute_uv=False)
    # The weights must still be positive once they cancel the rows to the last digits.
    left = weights[implicit] - basis @ (basis.T @ weights[implicit])
    return bool(
        (others > _SURELY_ZERO * others[0]).sum() == basis.shape[1] and (left[is_inequality[implicit]] > 0.25).all()
    )


def _equilibrated(rows: Sequence[_Row]) -> tuple[scipy.sparse.csr_array, scipy.sparse.csr_array]:
    """The rows in units that bring their entries near 1, and the same with other numbers for the irrational ones.

    Equal constants are rounded alike, so they are also replaced alike.
    """
    random = np.random.default_rng(0)
    factors = {size: random.uniform(1.1, 2) for row in rows for size in row.irrational.values()} | {ONE: 1.0}
    columns = {place: j for j, place in enumerate(dict.fromkeys(place for row in rows for place in row.entries))}
    cells = [
        (i, columns[p], a, factors[row.irrational.get(p, ONE)])
        for i, row in enumerate(rows)
        for p, a in row.entries.items()
    ]
    down, across, values, moves = map(np.array, zip(*cells, strict=True))
    logarithms = np.log(np.abs(values))
    for places in (down, across) * 8:
        logarithms -= (np.bincount(places, logarithms) / np.bincount(places))[places]
    np.maximum.at(largest := np.full(len(rows), -np.inf), down, logarithms)
    scaled = np.sign(values) * np.exp(logarithms - largest[down])
    return scipy.sparse.csr_array((scaled, (down, across))), scipy.sparse.csr_array((scaled * moves, (down, across)))


def _cancelling_weights(matrix: scipy.sparse.csr_array, is_equation: np.ndarray) -> Floats | None:
    """The duals of max sum(s) with A z >= s and s <= 1. That of a row is at least 1 unless its s reaches 1."""
    from scipy.optimize import linprog

    (count, width), is_plain = matrix.shape, ~is_equation
    rows = scipy.sparse.hstack([-matrix, scipy.sparse.diags_array(is_plain * 1.0)], format="csr")
    cost, bounds = np.append(np.zeros(width), -1.0 * is_plain), [(-_REACH, _REACH)] * width + [(0, 1)] * count
    found = linprog(
        cost, rows[is_plain], np.zeros(is_plain.sum()), rows[is_equation], np.zeros(is_equation.sum()), bounds
    )
    if found.status != 0:
        return None
    weights = np.zeros(count)
    weights[is_plain], weights[is_equation] = -found.ineqlin.marginals, -found.eqlin.marginals
    return weights
