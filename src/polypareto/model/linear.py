"""A linear problem, held as sparse matrices. Its polynomials are built only for the questions that need them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import chain, repeat
from typing import Any, NamedTuple, Unpack

import numpy as np
import scipy

from polypareto.algebra.expressions.expression import Constraint, Expression, compare
from polypareto.algebra.names import suggestion
from polypareto.algebra.numbers import from_decimal
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError, naming
from polypareto.model.entries import variable_names
from polypareto.model.objective import SENSES, Goals, Objective, Sense, with_names
from polypareto.model.problem import Problem

LARGEST = 1e100
_MOST_ENTRIES_SHOWN = 20_000  # larger matrices are not turned into polynomials just to be shown


class Matrices(NamedTuple):
    """The objectives are costs @ x, where row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    costs: scipy.sparse.csr_array
    matrix: scipy.sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class LinearProblem(Problem):
    """A linear problem, from dense or SciPy sparse matrices.

    `minimize` and `maximize` each take a matrix with one row an objective, or a dict of named rows. The constraints
    are `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`. Each of these limits is a list or one number
    for all, and may be infinite; one that is left out does not limit. The variables are x1, x2, ... unless named.

    >>> LinearProblem(minimize=[[1, -1], [1, 1]], matrix=[[2, 1], [1, 2]], row_lower=6, lower=0)
    <Problem: 2 objectives, 2 variables, 4 constraints>
    """

    matrices: Matrices
    row_names: tuple[str, ...] = ()  # from a file; they make no problem unequal

    def __init__(
        self,
        *,
        matrix: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lower: Any = None,
        upper: Any = None,
        variables: Any = None,
        title: str = "",
        **goals: Unpack[Goals],
    ) -> None:
        labels, costs = _objectives(goals)
        columns = costs.shape[1]
        with naming("matrix"):
            rows = scipy.sparse.csr_array((0, columns)) if matrix is None else _matrix(matrix, columns)
            if rows.shape[0] and row_lower is None and row_upper is None:
                raise InputError("its rows limit nothing without row_lower or row_upper")
        matrices = Matrices(
            costs,
            rows,
            _limits("row_lower", row_lower, -np.inf, rows.shape[0], "row of the matrix"),
            _limits("row_upper", row_upper, np.inf, rows.shape[0], "row of the matrix"),
            _limits("lower", lower, -np.inf, columns, "variable"),
            _limits("upper", upper, np.inf, columns, "variable"),
        )
        with naming("variables"):
            names = tuple(f"x{j + 1}" for j in range(columns)) if variables is None else variable_names(variables)
            if len(names) != columns:
                raise InputError(f"expected {columns:,} names, one for each column, but got {len(names):,}")
        if not isinstance(title, str):
            raise InputError(f"title: expected a string, not {type(title).__name__}")
        self._hold(matrices, labels, names, title)

    @classmethod
    def from_matrices(
        cls, matrices: Matrices, labels: Sequence[tuple[str, Sense]], variables: Sequence[str], title: str = ""
    ) -> LinearProblem:
        """A problem from parts like those of another. `labels` has the name and the sense of each objective."""
        problem = cls(minimize=matrices.costs, **dict(list(matrices._asdict().items())[1:]), variables=variables)
        if len(labels) != matrices.costs.shape[0] or any(sense not in SENSES for _, sense in labels):
            raise InputError("each objective needs a name, and the sense minimize or maximize")
        problem._hold(problem.matrices, labels, problem.variables, title)
        return problem

    def with_row_names(self, names: Sequence[str]) -> LinearProblem:
        """The problem with a name, which may be empty, for each row of its matrix."""
        if not any(names):
            return self
        if len(names) != len(self.matrices.row_lower) or not all(isinstance(name, str) for name in names):
            raise InputError("expected one name for each row of the matrix")
        vars(named := copy(self)).update(row_names=tuple(names))
        vars(named).pop("constraints", None)
        return named

    def _hold(
        self, matrices: Matrices, labels: Sequence[tuple[str, Sense]], names: tuple[str, ...], title: str
    ) -> None:
        named = with_names([Objective(*label, _constant(0.0)) for label in labels], frozenset(names))
        objectives = tuple(_Row(goal.name, goal.sense, matrices.costs, i, names) for i, goal in enumerate(named))
        no_names: frozenset[str] = frozenset()
        vars(self).update(
            matrices=matrices,
            variables=names,
            objectives=objectives,
            integer=no_names,
            binary=no_names,
            title=title,
            choices={},
        )

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        _, matrix, row_lower, row_upper, lower, upper = self.matrices
        forms = [_form(matrix, row, self.variables) for row in range(matrix.shape[0])]
        forms += [Expression(RatioSum(Polynomial.variable(name))) for name in self.variables]
        limits = zip(forms, np.append(row_lower, lower).tolist(), np.append(row_upper, upper).tolist(), strict=True)
        return tuple(
            replace(compare(form, symbol, _constant(limit)), name=name)
            for (form, low, high), name in zip(limits, chain(self.row_names, repeat("")), strict=False)
            for symbol, limit in ([("==", low)] if low == high else [(">=", low), ("<=", high)])
            if np.isfinite(limit)
        )

    @property
    def size_in_words(self) -> str:
        _, _, row_lower, row_upper, lower, upper = self.matrices
        low, high = np.append(row_lower, lower), np.append(row_upper, upper)
        constraints = int(np.isfinite(low).sum() + (np.isfinite(high) & (low != high)).sum())
        return self._size_with(constraints)

    def _stated_parts(self) -> Iterator[tuple[str, str]]:
        if self.matrices.matrix.nnz + self.matrices.costs.nnz + len(self.variables) <= _MOST_ENTRIES_SHOWN:
            yield from super()._stated_parts()
        else:
            yield from ((objective.sense, objective.name) for objective in self.objectives)
            yield "subject to", "linear constraints, given as matrices"

    def __eq__(self, other: object) -> bool:
        return self._contents() == other._contents() if isinstance(other, LinearProblem) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._contents())

    def _contents(self) -> tuple[object, ...]:
        costs, matrix, *limits = self.matrices
        arrays = [*limits, *(part for rows in (costs, matrix) for part in (rows.indptr, rows.indices, rows.data))]
        labels = tuple((goal.name, goal.sense) for goal in self.objectives)
        return self.title, self.variables, labels, self.ordering, *((array + 0.0).tobytes() for array in arrays)


class _Row(Objective):
    """An objective whose expression is built when it is first read."""

    _source: tuple[scipy.sparse.csr_array, int, tuple[str, ...]]

    def __init__(
        self, name: str, sense: Sense, costs: scipy.sparse.csr_array, row: int, names: tuple[str, ...]
    ) -> None:
        vars(self).update(name=name, sense=sense, _source=(costs, row, names))

    @cached_property
    def expression(self) -> Expression:
        return _form(*self._source)


def _form(rows: scipy.sparse.csr_array, row: int, names: tuple[str, ...]) -> Expression:
    span = slice(rows.indptr[row], rows.indptr[row + 1])
    entries = zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True)
    return Expression(RatioSum(Polynomial({((names[j], 1),): from_decimal(repr(value)) for j, value in entries})))


def _constant(value: float) -> Expression:
    return Expression(RatioSum(Polynomial.constant(value)))


def _objectives(goals: Mapping[str, Any]) -> tuple[list[tuple[str, Sense]], scipy.sparse.csr_array]:
    labels: list[tuple[str, Sense]] = []
    blocks: list[scipy.sparse.csr_array] = []
    for keyword, entry in goals.items():
        if keyword not in SENSES:
            known = [*SENSES, *Matrices._fields[1:], "variables", "title"]
            hint = suggestion(keyword, known) or f"; it has {', '.join(known)}"
            raise InputError(f"LinearProblem has no argument {keyword!r}{hint}")
        with naming(keyword):
            for name, rows in (
                entry.items() if isinstance(entry, Mapping) and not scipy.sparse.issparse(entry) else [("", entry)]
            ):
                if not isinstance(name, str):
                    raise InputError(f"the name of an objective must be a string, not {name!r}")
                blocks.append(_matrix(rows, blocks[0].shape[1] if blocks else None))
                if name and blocks[-1].shape[0] != 1:
                    raise InputError(f"the objective {name!r} must be one row of numbers")
                labels += [(name, "minimize" if keyword == "minimize" else "maximize")] * blocks[-1].shape[0]
    if not labels:
        raise InputError("the problem has no objective: give minimize or maximize")
    if not blocks[0].shape[1]:
        raise InputError("the problem has no variables")
    return labels, scipy.sparse.vstack(blocks, format="csr")


def _matrix(entries: Any, columns: int | None) -> scipy.sparse.csr_array:
    try:
        given = entries if scipy.sparse.issparse(entries) else np.asarray(entries)
        if given.dtype.kind in "cUS" or given.ndim not in (1, 2):
            raise TypeError
        rows = scipy.sparse.csr_array((given.reshape(1, -1) if given.ndim == 1 else given).astype(float), copy=True)
    except (TypeError, ValueError, OverflowError):
        raise InputError("expected a matrix of real numbers, with rows of equal length") from None
    if columns is not None and rows.shape[1] != columns:
        raise InputError(f"expected {columns:,} columns, one for each variable, but got {rows.shape[1]:,}")
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if not (np.abs(rows.data) < LARGEST).all():
        raise InputError(f"every entry must be finite, and below {LARGEST:g} in size")
    return rows


def _limits(keyword: str, given: Any, no_limit: float, count: int, owner: str) -> np.ndarray:
    with naming(keyword):
        try:
            entries = [no_limit if entry is None else entry for entry in np.ravel(given).tolist()]
            limits = np.array(entries * count if np.ndim(given) == 0 else entries, float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("expected a number, or a list of numbers") from None
        if len(limits) != count:
            raise InputError(f"expected one number, or one for each {owner} ({count:,}), but got {len(limits):,}")
        if not ((np.abs(limits) < LARGEST) | (limits == no_limit)).all():
            raise InputError(f"every entry must be below {LARGEST:g} in size, or else {no_limit} for no limit")
    limits.setflags(write=False)
    return limits
