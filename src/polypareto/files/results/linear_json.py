"""A linear problem in a saved result: its matrices as lists of entries."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from polypareto.model.linear import LinearProblem, Matrices

_NO_LIMIT = {"row_lower": -math.inf, "row_upper": math.inf, "lower": -math.inf, "upper": math.inf}


def linear_to_dict(problem: LinearProblem) -> dict[str, Any]:
    """The problem in plain values. None stands where there is no limit."""
    matrices = problem.matrices
    limits = {
        name: [limit if math.isfinite(limit) else None for limit in getattr(matrices, name).tolist()]
        for name in _NO_LIMIT
    }
    return {
        "title": problem.title,
        "variables": list(problem.variables),
        "objectives": [{"name": objective.name, "sense": objective.sense} for objective in problem.objectives],
        "matrices": {"costs": _entries(matrices.costs), "matrix": _entries(matrices.matrix), **limits},
        **({"row_names": list(names)} if (names := problem.row_names) else {}),
    }


def linear_from_dict(saved: dict[str, Any]) -> LinearProblem:
    """The problem that `linear_to_dict` was given.

    >>> problem = LinearProblem(maximize={"gain": [1, 0.1]}, minimize=[1, 1], matrix=[[1, 2]], row_upper=4, lower=0)
    >>> linear_from_dict(linear_to_dict(problem)) == problem
    True
    """
    parts, columns = saved["matrices"], len(saved["variables"])
    labels = [(objective["name"], objective["sense"]) for objective in saved["objectives"]]
    matrices = Matrices(
        _sparse(parts["costs"], len(labels), columns),
        _sparse(parts["matrix"], len(parts["row_lower"]), columns),
        *(np.array([none if limit is None else limit for limit in parts[name]]) for name, none in _NO_LIMIT.items()),
    )
    problem = LinearProblem.from_matrices(matrices, labels, saved["variables"], saved["title"])
    return problem.with_row_names(saved.get("row_names", ()))


def _entries(rows: sparse.csr_array) -> dict[str, list[float]]:
    entries = rows.tocoo()
    return {"rows": entries.row.tolist(), "columns": entries.col.tolist(), "values": entries.data.tolist()}


def _sparse(entries: dict[str, list[float]], rows: int, columns: int) -> sparse.csr_array:
    return sparse.csr_array((entries["values"], (entries["rows"], entries["columns"])), (rows, columns), float)
