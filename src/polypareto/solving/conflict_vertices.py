"""All the remedies of a linear conflict at once, from one exact elimination.

Let the rows g_j >= 0 have just one dependency, sum(y_j * g_j) = -d < 0, with every y_j > 0 (of any sign for an
equation). Where the other rows hold, row k then misses by d / |y_k| or more. It misses by just that where the others
are all zero, and such a point exists since they are independent. So each row is needed, and that is its least move.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mat

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.numbers import Exact
from polypareto.model.problem import Problem
from polypareto.runtime.budget import poll
from polypareto.solving.conflict_members import Member, domains_of

_MOST_BITS = 3e8  # that the eliminated matrix may take, by Hadamard's bound
_FAR = 10**6  # beyond it, a point rounded to floats may no longer pass for feasible

Vertex = tuple[dict[str, Fraction], Fraction]  # a point in the variables of the rows, and the move that it needs


def vertices_of(problem: Problem, rows: Sequence[tuple[Member, Constraint]]) -> dict[Member, Vertex]:
    """For each member, a point that meets the others, and the least move. Nothing if the argument does not apply."""
    members = [member for member, _ in rows]
    names = sorted(frozenset().union(*(member.variables for member in members)))
    is_real = problem.discrete.isdisjoint(names) and problem.choices.keys().isdisjoint(names)
    is_closed = all(c.relation != ">" for member in members for c in member.constraints)
    if not (names and is_real and is_closed and len(set(members)) == len(rows)) or domains_of(problem):
        return {}
    if (eliminated := _eliminated([c for _, c in rows], names)) is None:
        return {}
    pivots, (*inverse, weights) = eliminated
    constants = [c.expression.polynomial.constant_term for _, c in rows]
    *origin, shortfall = (-sum(t * b for t, b in zip(row, constants, strict=True) if t) for row in (*inverse, weights))
    if not all(
        y * shortfall > 0 or (y * shortfall and c.relation == "==") for y, (_, c) in zip(weights, rows, strict=True)
    ):
        return {}
    further = [c for member, used in rows for c in member.constraints if c is not used]
    found = {}
    for k, member in enumerate(members):
        poll()
        slack = -shortfall / weights[k]
        x = dict.fromkeys(names, Fraction(0))
        x.update((name, at + slack * row[k]) for name, at, row in zip(pivots, origin, inverse, strict=True))
        if any(abs(x[name]) > _FAR for name in pivots) or abs(slack) > _FAR or not all(_holds(c, x) for c in further):
            return {}  # another side of some member matters, so the conflict may yet shrink
        found[member] = x, abs(slack)
    return found


def _eliminated(rows: Sequence[Constraint], names: Sequence[str]) -> tuple[list[str], list[list[Fraction]]] | None:
    """The pivots of the rows' reduced echelon form, and the matrix that leads to it, if just its last row is zero."""
    column = {name: place for place, name in enumerate(names)}
    entries: dict[tuple[int, int], Exact] = {(i, len(names) + i): 1 for i in range(len(rows))}
    for i, c in enumerate(rows):
        entries.update(((i, column[m[0][0]]), value) for m, value in c.expression.polynomial.terms.items() if m)
    height, width = len(rows), len(names) + len(rows)
    bits = max(value.numerator.bit_length() + value.denominator.bit_length() for value in entries.values())
    if height * width * height * (bits + 2) > _MOST_BITS:
        return None
    matrix = fmpq_mat(height, width)
    for place, value in entries.items():
        matrix[place] = fmpq(value.numerator, value.denominator)
    reduced, pivots, j = matrix.rref()[0], [], 0
    for i in range(height):
        while not reduced[i, j]:
            j += 1
        pivots.append(j)
    if sum(j >= len(names) for j in pivots) != 1:
        return None
    right = ([reduced[i, j] for j in range(len(names), width)] for i in range(height))
    return [names[j] for j in pivots[:-1]], [[Fraction(int(t.p), int(t.q)) for t in row] for row in right]


def _holds(constraint: Constraint, x: dict[str, Fraction]) -> bool:
    slack = sum(value * x[m[0][0]] if m else value for m, value in constraint.expression.polynomial.terms.items())
    return slack == 0 if constraint.relation == "==" else slack >= 0
