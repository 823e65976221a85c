"""Constraints that hold for every value of some parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.names import shortened
from polypareto.errors import InputError, naming
from polypareto.model.entries import check_expression, constraints_in, flattened, variable_names


@dataclass(frozen=True)
class ForAll:
    """`require` holds for all values of `variables` that meet `where`, the index set."""

    variables: tuple[str, ...]
    where: tuple[Constraint, ...]
    require: tuple[Constraint, ...]

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("variables: name at least one parameter")
        if not self.require:
            raise InputError("require: give at least one constraint")
        for constraint in self.where:
            if foreign := constraint.expression.variables - set(self.variables):
                hint = "; write pi() for the number" if "pi" in foreign else ""
                raise InputError(
                    f"where: {shortened(constraint.text)!r} uses {min(foreign)!r}, which is not one of the parameters "
                    f"({shortened(', '.join(self.variables))}); the index set cannot depend on anything else{hint}"
                )

    def check_against(self, variables: frozenset[str]) -> None:
        """Raise InputError unless the block fits a problem in these variables."""
        if shared := variables.intersection(self.variables):
            raise InputError(f"{min(shared)!r} is both a variable of the problem and a parameter of for_all")
        for constraint in (*self.where, *self.require):
            subject = f"for_all: constraint {constraint.text[:60]!r}"
            if expectations_in(constraint.expression):
                raise InputError(f"{subject}: an expectation can stand here only as an average of samples")
            check_expression(subject, constraint.expression, variables.union(self.variables))


def for_all(variables: Any, *, where: Any = (), require: Any) -> ForAll:
    """A constraint for `subject_to`: `require` holds for every value of `variables` that meets `where`.

    >>> import polypareto as pp
    >>> x, t = pp.variables("x t")
    >>> pp.Problem(minimize=x, subject_to=pp.for_all(t, where="0 <= t <= 10", require=t <= x))
    <Problem: 1 objective, 1 variable, 1 constraint>
    """
    with naming("for_all"):
        with naming("variables"):
            names = variable_names(variables)
        parts = []
        for key, entries in (("where", where), ("require", require)):
            with naming(key):
                parts.append(tuple(c for entry in flattened(entries) for c in constraints_in(entry, Scope())))
        return ForAll(names, *parts)


@dataclass(frozen=True)
class WorstParameters:
    """For one requirement and each point of an answer: where it comes closest to failing, and by how much it holds."""

    requirement: str
    variables: tuple[str, ...]
    values: tuple[tuple[float, ...], ...]
    slack: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "requirement": self.requirement,
            "variables": list(self.variables),
            "values": [list(row) for row in self.values],
            "slack": list(self.slack),
        }

    @staticmethod
    def from_dict(saved: dict[str, Any]) -> WorstParameters:
        values = tuple(map(tuple, saved["values"]))
        return WorstParameters(saved["requirement"], tuple(saved["variables"]), values, tuple(saved["slack"]))
