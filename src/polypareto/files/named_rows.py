"""A linear problem whose rows keep the names that their file gave them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.errors import InputError
from polypareto.model.linear import LinearProblem


class _NamedRows(LinearProblem):
    row_names: tuple[str, ...]

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        low, high = self.matrices.row_lower, self.matrices.row_upper
        sides = np.isfinite(low).astype(int) + (np.isfinite(high) & (low != high))
        names = chain(*map(repeat, self.row_names, sides.tolist()), repeat(""))  # the bounds follow the rows
        return tuple(replace(c, name=name) for c, name in zip(super().constraints, names, strict=False))


def with_row_names(problem: LinearProblem, names: Sequence[str]) -> LinearProblem:
    """The problem with a name, which may be empty, for each row of its matrix. Names make no problem unequal."""
    if not any(names):
        return problem
    if len(names) != len(problem.matrices.row_lower) or not all(isinstance(name, str) for name in names):
        raise InputError("expected one name for each row of the matrix")
    named = _NamedRows.__new__(_NamedRows)
    vars(named).update(vars(problem), row_names=tuple(names))
    vars(named).pop("constraints", None)
    return named


def row_names_of(problem: LinearProblem) -> tuple[str, ...]:
    """The name of each row, or nothing if no row has one."""
    return problem.row_names if isinstance(problem, _NamedRows) else ()
