"""The sparse variant of relaxation (9): moments only within cliques of variables, each with the parameter.

A constraint that no clique holds, such as g1 <= t, is multiplied by polynomials of the parameter alone. For each t that
is its Lagrangian bound, so the curve follows the convex hull of the front. A sum of many small parts has small dents.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Cones, ConicProgram, Forms
from polypareto.conic.solution import Solution, Solver, SolverSettings
from polypareto.moments.measure import Support
from polypareto.pareto.curves.legendre import PARAMETER

Clique = frozenset[str]  # without the parameter

_SHORT = 6  # a constraint in at most so many variables gets a clique
# The solver enforces a row by a stiff penalty. With larger entries than this, its steps lose their accuracy.
_LARGEST_ENTRY = 0.03


def cliques_of(support: Support, integrands: list[Polynomial]) -> list[Clique]:
    """Cliques that hold every term and every short constraint, with neighbours close together in the list.

    >>> x, y, z = map(Polynomial.variable, "xyz")
    >>> sorted(map(sorted, cliques_of(Support(["x", "y", "z"]), [x * y + y * z])))
    [['x', 'y'], ['y', 'z']]
    """
    names = [name for name in support.names if name != PARAMETER]
    number, constraints = {name: i for i, name in enumerate(names)}, [*support.inequalities, *support.equations]
    groups = {frozenset(name for name, _ in term) for p in (*integrands, *constraints) for term in p.terms}
    groups |= {frozenset(g.variables) for g in constraints if len(g.variables - {PARAMETER}) <= _SHORT}
    neighbours: list[set[int]] = [{i} for i in range(len(names))]
    for group in groups:
        members = {number[name] for name in group - {PARAMETER}}
        for i in members:
            neighbours[i] |= members
    pairs = np.array([(i, j) for i, own in enumerate(neighbours) for j in sorted(own)]).reshape(-1, 2)
    graph = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (len(names), len(names)))
    # Elimination makes the graph chordal, and this order keeps the solver's envelope narrow.
    cliques: list[set[int]] = []
    for i in reverse_cuthill_mckee(graph, symmetric_mode=True).tolist() if names else ():
        own = neighbours[i]
        if not any(own <= earlier for earlier in reversed(cliques)):
            cliques.append(own)
        for j in own - {i}:
            neighbours[j] = (neighbours[j] | own) - {i}
    return [frozenset(names[i] for i in clique) for clique in cliques]


def with_equations_as_rows(solver: Solver) -> Solver:
    """The solver, told not to eliminate the equations, since that would couple all cliques."""

    def solve(program: ConicProgram, settings: SolverSettings) -> Solution:
        forms, cones, count = program.forms, program.cones, len(program.equation_rows)
        blocks, rows = forms.take(np.arange(cones.block_forms)), forms.take(np.arange(cones.block_forms, forms.rows))
        scales = _LARGEST_ENTRY / np.abs(program.equation_rows).max(axis=1, initial=1e-100)
        stacked = Forms.stack([blocks, Forms.from_dense(scales[:, None] * program.equation_rows), rows])
        found = solver(ConicProgram(program.cost, stacked, Cones(cones.patterns, zero=count)), settings)
        places = np.arange(cones.block_entries, cones.block_entries + count)
        return replace(found, dual=np.delete(found.dual, places), multipliers=scales * found.dual[places])

    return solve
