"""The rows of degree up to two: as matrices, or as linear forms in Y = (1, u)(1, u)' of a frame's unit box."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import System
from polypareto.search.cliques import eliminate

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Lifted(NamedTuple):
    """Row k of the system lies within errors[k] of forms[k] . Y, in the entries i <= j. Others have no finite error."""

    forms: "csr_array"
    errors: Floats


class Quadratics:
    """Each term as a coefficient and two variables, where the number of variables stands for the factor 1."""

    def __init__(self, system: System) -> None:
        table, n = system.table, system.variables
        owner = np.repeat(np.arange(len(system.rows)), np.diff(table.start))
        term, (variable, power) = np.repeat(np.arange(len(owner)), np.diff(table.factor_start)), table.factor.T
        degrees = np.bincount(term, np.where(power > 0, power, 3), len(owner))
        self.degrees = np.zeros(len(system.rows))
        np.maximum.at(self.degrees, owner, degrees)
        kept, padded = self.degrees[owner] <= 2, np.append(variable, n)
        self._first = np.where(degrees > 0, padded[table.factor_start[:-1]], n)[kept]
        self._second = np.where(degrees > 1, padded[table.factor_start[1:] - 1], n)[kept]
        self._owner, self._coefficient = owner[kept], table.coefficient[kept, 0]
        self.lengths = np.bincount(self._owner, minlength=len(system.rows))
        is_product = self._second < n
        self.is_curved = np.isin(np.arange(n), [self._first[is_product], self._second[is_product]])

    def largest_clique(self) -> int:
        """Of a chordal graph that joins the variables of each product."""
        n = len(self.is_curved)
        pairs = {(i, j) for i, j in zip(self._first.tolist(), self._second.tolist(), strict=True) if i != j < n}
        return max(map(len, eliminate(n, sorted(pairs)).cliques), default=1)

    def add_row(self, variables: Indices, matrix: Floats) -> None:
        """One more row, (1, x)' matrix (1, x) in these variables."""
        (i, j), names = np.triu_indices(len(matrix)), np.append(len(self.is_curved), variables)
        self._first, self._second = np.append(self._first, names[j]), np.append(self._second, names[i])
        self._owner = np.append(self._owner, np.full(len(i), len(self.degrees)))
        self._coefficient = np.append(self._coefficient, matrix[i, j] * np.where(i == j, 1.0, 2.0))
        self.degrees, self.lengths = np.append(self.degrees, 2), np.append(self.lengths, len(i))

    def matrix(self, row: int) -> Floats:
        """The symmetric M for which the row is (x, 1)' M (x, 1)."""
        half, is_own = np.zeros((len(self.is_curved) + 1,) * 2), self._owner == row
        half[self._first[is_own], self._second[is_own]] = 0.5 * self._coefficient[is_own]
        return half + half.T

    def linear_forms(self, first: int) -> Floats:
        """The rows from this one on, which are linear, as forms in (x, 1)."""
        forms, is_own = np.zeros((len(self.degrees) - first, len(self.is_curved) + 1)), self._owner >= first
        forms[self._owner[is_own] - first, self._first[is_own]] = self._coefficient[is_own]
        return forms

    def lifted(self, frame: Frame) -> Lifted:
        """A variable that is not in the frame counts with its centre, and its radius as an error."""
        place, size, count = np.append(np.maximum(frame.place + 1, 0), 0), len(frame.free) + 1, len(self.degrees)
        centre, radius = np.append(frame.centre, 1.0), np.append(frame.radius, 0.0)
        slope, rest = np.where(place > 0, radius, 0.0), np.where(place > 0, 0.0, radius)
        i, j, a, sizes = self._first, self._second, self._coefficient, np.abs(centre) + radius
        values = [centre[i] * centre[j], slope[i] * centre[j], centre[i] * slope[j], slope[i] * slope[j]]
        places = [0 * i, place[i], place[j], entry_of(place[i], place[j], size)]
        missed = rest[i] * sizes[j] + rest[j] * sizes[i]
        missed += (2 * self.lengths[self._owner] + 16) * ROUNDOFF * sizes[i] * sizes[j]
        errors = np.bincount(self._owner, np.abs(a) * missed, count) * (1 + 1e-9) + 1e-290
        forms = sparse_rows(np.tile(self._owner, 4), np.concatenate(places), (a * values).ravel(), count, size)
        return Lifted(forms, np.where((self.degrees <= 2) & (errors < np.inf), errors, np.inf))


def entry_of(i: Indices, j: Indices, size: int) -> Indices:
    return np.minimum(i, j) * size + np.maximum(i, j)


def sparse_rows(rows: Indices, entries: Indices, values: Floats, count: int, size: int) -> "csr_array":
    """Values at the same entry are added up."""
    from scipy.sparse import csr_array

    matrix = csr_array((values, (rows, entries)), shape=(count, size * size))
    matrix.eliminate_zeros()
    return matrix
