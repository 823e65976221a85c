"""Removal of the rows that no certificate can use.

An unknown of cost zero that stands only on diagonals, and with one sign, can grow without limit, so every dual point is
zero in its rows. On unbounded sets the top moments are often of this kind. Leaving their rows out gives the dual an
interior, and leaves of each basis about half the Newton polytope (Kojima, Kim and Waki, Math. Program. 103, 2005).
"""

from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Cones, ConicProgram, Forms, Indices


class Reduced(NamedTuple):
    program: ConicProgram
    columns: Indices  # of the original program, for each column of the reduced one
    rows: list[Indices]  # that are kept of each original block
    scalars: Indices  # the nonnegative forms that are kept, counted from the first of them


def reduce_faces(program: ConicProgram) -> Reduced:
    cones, forms, width = program.cones, program.forms, len(program.cost)
    owner = np.repeat(np.arange(forms.rows), np.diff(forms.start))
    first_scalar = cones.block_forms + int(cones.second_order.sum())
    patterns = [
        np.where(p < 0, forms.rows, p + first) for p, first in zip(cones.patterns, cones.form_starts, strict=False)
    ]
    rows, scalars = [np.arange(n) for n in cones.sizes], np.arange(first_scalar, forms.rows)
    costly = program.cost != 0
    costly[0] = True
    equations = np.zeros((0, width)) if program.equations is None else program.equations

    def columns_of(chosen_terms: np.ndarray) -> np.ndarray:
        return np.bincount(forms.column[chosen_terms], minlength=width) > 0

    while True:
        # One more flag than there are forms, for the entries that are zero.
        on_diagonal, elsewhere = np.zeros((2, forms.rows + 1), bool)
        on_diagonal[scalars] = elsewhere[cones.block_forms : first_scalar] = True
        for pattern, kept in zip(patterns, rows, strict=True):
            on_diagonal[pattern[kept, kept]] = True
            elsewhere[pattern[np.ix_(kept, kept)][np.triu_indices(len(kept), 1)]] = True
        rising, falling = (columns_of(on_diagonal[owner] & (sign * forms.value > 0)) for sign in (1, -1))
        unpinned, mentions = ~costly & ~columns_of(elsewhere[owner]), np.count_nonzero(equations, axis=0)
        free = (rising != falling) & unpinned & (mentions == 0)
        # An equation with an unknown that stands nowhere else constrains nothing.
        idle = equations[:, unpinned & ~rising & ~falling & (mentions == 1)].any(axis=1)
        if not free.any() and not idle.any():
            break
        equations = equations[~idle]
        slack = np.bincount(owner, free[forms.column] & (forms.value != 0), forms.rows + 1) > 0
        rows = [kept[~slack[pattern[kept, kept]]] for pattern, kept in zip(patterns, rows, strict=True)]
        scalars = scalars[~slack[scalars]]

    new_patterns, order = [], []
    for pattern, kept in zip(patterns, rows, strict=True):
        block = pattern[np.ix_(kept, kept)]
        if len(used := np.unique(block[block < forms.rows])):
            new_patterns.append(np.where(block < forms.rows, np.searchsorted(used, block), -1))
            order.append(used)
    chosen = np.concatenate([*order, np.arange(cones.block_forms, first_scalar), scalars])
    lengths = np.diff(forms.start)[chosen]
    start = np.append(0, np.cumsum(lengths))
    terms = np.repeat(forms.start[chosen] - start[:-1], lengths) + np.arange(start[-1])
    columns = np.flatnonzero(costly | equations.any(axis=0) | columns_of(terms))
    reduced = ConicProgram(
        program.cost[columns],
        Forms.of(start, np.searchsorted(columns, forms.column[terms]), forms.value[terms]),
        Cones(new_patterns, cones.second_order.tolist()),
        equations[:, columns] if len(equations) else None,
    )
    return Reduced(reduced, columns, rows, scalars - first_scalar)
