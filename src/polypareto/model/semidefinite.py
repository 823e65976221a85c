"""A semidefinite program, as SDPA's format states one."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.numbers import from_decimal
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.display.wording import counted
from polypareto.errors import InputError
from polypareto.model.objective import Objective
from polypareto.model.problem import Problem


class SemidefiniteProblem(Problem):
    """Minimize cost . x subject to x1 F1 + ... + xm Fm - F0 positive semidefinite, for block diagonal matrices.

    A block of negative size is diagonal. Each row of `places` has the matrix, the block, the row and the column of one
    of `values`; all count from zero, and lie in the upper triangle.
    """

    cost: np.ndarray
    sizes: tuple[int, ...]
    places: np.ndarray
    values: np.ndarray

    def __init__(
        self, cost: Sequence[float], sizes: Sequence[int], entries: Mapping[tuple[int, int, int, int], float]
    ) -> None:
        names = tuple(f"x{number}" for number in range(1, len(cost) + 1))
        goal = Polynomial({((name, 1),): from_decimal(repr(c)) for name, c in zip(names, cost, strict=True)})
        places = sorted(place for place, value in entries.items() if value)
        vars(self).update(
            variables=names,
            objectives=(Objective("f1", "minimize", Expression(RatioSum(goal))),),
            choices={},
            integer=frozenset(),
            binary=frozenset(),
            title="",
            cost=np.array(cost, float),
            sizes=tuple(sizes),
            places=np.array(places, np.int64).reshape(-1, 4),
            values=np.array([entries[place] for place in places], float),
        )

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """Refused, so that no method can mistake this for a problem without constraints."""
        raise InputError(
            "a semidefinite program has a matrix inequality in place of polynomial constraints, so only solve takes "
            "it; its answer can be printed, also with --json, or saved as .csv"
        )

    @property
    def size_in_words(self) -> str:
        variables, blocks, largest = len(self.variables), len(self.sizes), max(map(abs, self.sizes))
        shape = f"1 block of order {largest:,}" if blocks == 1 else f"{blocks:,} blocks of order up to {largest:,}"
        return f"a semidefinite program, {counted(variables, 'variable')}, {shape}"

    def _stated_parts(self) -> Iterator[tuple[str, str]]:
        yield self.objectives[0].statement
        yield "subject to", "a matrix inequality"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SemidefiniteProblem) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def _contents(self) -> tuple[object, ...]:
        return self.sizes, (self.cost + 0.0).tobytes(), self.places.tobytes(), self.values.tobytes()
