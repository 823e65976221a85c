"""SDPA's sparse format: minimize c . y subject to y1 F1 + ... + ym Fm - F0 positive semidefinite."""

import os
import re

import numpy as np

from polypareto.conic.elimination import Elimination
from polypareto.conic.program import Cones, ConicProgram, Forms
from polypareto.errors import InputError
from polypareto.files.atomic import write_atomically
from polypareto.model.problem import Problem
from polypareto.solving.relaxation_bound import relaxation_program
from polypareto.solving.running import Listener


def parse_sdpa(text: str) -> ConicProgram:
    """The program that a `.dat-s` text states."""
    lines = [line for line in text.splitlines() if line.strip() and line.lstrip()[0] not in '*"']
    fields = [re.findall(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?", line.partition("=")[0]) for line in lines]
    try:
        unknowns, blocks = int(fields[0][0]), int(fields[1][0])
        numbers = np.array([number for line in fields[2:] for number in line], float)
        sizes, cost = numbers[:blocks].astype(int), numbers[blocks : blocks + unknowns]
        entries = numbers[blocks + unknowns :].reshape(-1, 5)
    except (IndexError, ValueError):
        raise InputError("not a program in SDPA's sparse format") from None
    matrix, block, i, j = entries[:, :4].astype(int).T
    value = np.where(matrix == 0, -entries[:, 4], entries[:, 4])
    patterns, semidefinite, diagonal = [], [], []
    for number, size in enumerate(sizes, 1):
        here = block == number
        low, high = np.minimum(i[here], j[here]) - 1, np.maximum(i[here], j[here]) - 1
        if size <= 1:
            diagonal.append(_forms(low, abs(size), matrix[here], value[here]))
        elif here.any():
            filled, form = np.unique(low * size + high, return_inverse=True)
            pattern = np.full((size, size), -1)
            pattern[filled // size, filled % size] = pattern[filled % size, filled // size] = np.arange(len(filled))
            patterns.append(pattern)
            semidefinite.append(_forms(form, len(filled), matrix[here], value[here]))
    return ConicProgram(np.append(0.0, cost), Forms.stack(semidefinite + diagonal), Cones(patterns))


def _forms(form: np.ndarray, count: int, column: np.ndarray, value: np.ndarray) -> Forms:
    order = np.argsort(form, kind="stable")
    return Forms.of(np.searchsorted(form[order], np.arange(count + 1)), column[order], value[order])


def format_sdpa(program: ConicProgram) -> str:
    """The program as a `.dat-s` text with the same optimal value.

    The format has neither equations nor a constant cost, so equations are eliminated, and a constant c becomes a last
    unknown that is at least c.
    """
    from scipy import sparse

    forms, cones, cost = program.forms, program.cones, program.cost
    if len(cones.second_order):
        raise ValueError("SDPA's format has no second-order cones")
    matrix = sparse.csr_array((forms.value, forms.column.astype(np.int64), forms.start), (forms.rows, len(cost)))
    if program.equations is not None:
        elimination = Elimination(program.equations)
        if elimination.contradiction is not None:
            raise InputError("the relaxation's equations contradict each other, so there is no program to export")
        dependent = np.where(np.abs(elimination.dependent) > 1e-14, elimination.dependent, 0.0)
        expansion = sparse.vstack([sparse.eye_array(dependent.shape[1]), sparse.csr_array(dependent)]).tocsr()
        matrix, cost = matrix[:, elimination.columns] @ expansion, cost[elimination.columns] @ expansion
    if cost[0]:
        bound = sparse.csr_array(([-cost[0]], ([0], [0])), (1, len(cost)))
        matrix, cost = sparse.block_array([[matrix, None], [bound, np.ones((1, 1))]]).tocsr(), np.append(cost, 1.0)

    scalars = np.arange(matrix.shape[0] - cones.block_forms)
    places = []
    for pattern, first in zip(cones.patterns, cones.form_starts, strict=False):
        i, j = np.nonzero(np.triu(pattern >= 0))
        places.append((i, j, first + pattern[i, j]))
    sizes = cones.sizes.tolist()
    if len(scalars):
        places.append((scalars, scalars, cones.block_forms + scalars))
        sizes.append(-len(scalars))
    entries = []
    for block, (i, j, form) in enumerate(places, 1):
        terms = matrix[form].tocoo()
        values = np.where(terms.col == 0, -terms.data, terms.data)
        columns = terms.col, np.full(terms.nnz, block), i[terms.row] + 1, j[terms.row] + 1, values
        entries += [entry for entry in zip(*(column.tolist() for column in columns), strict=True) if entry[4]]
    lines = [[len(cost) - 1], [len(sizes)], sizes, cost[1:].tolist(), *sorted(entries)]
    return "".join(" ".join(map(repr, line)) + "\n" for line in lines)


def export_relaxation(
    problem: Problem, order: int, path: str | os.PathLike[str], progress: Listener | None = None
) -> None:
    """Save the relaxation that `bound` solves. A maximized objective is negated."""
    write_atomically(path, format_sdpa(relaxation_program(problem, order, progress)))
