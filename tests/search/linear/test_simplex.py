"""The dual simplex method and its safe bound, against HiGHS and against optima that are known exactly."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from occurrence import occurring
from scipy.optimize import linprog

import polypareto as pp
from polypareto.reformulate.lifting import lift
from polypareto.search.linear import records as of
from polypareto.search.linear.outer import Outer
from polypareto.search.linear.simplex import PIVOTS

SEEDS = st.integers(0, 10**6)


def form(row):
    return " + ".join(f"({a})*x{j}" for j, a in enumerate(row) if a) or "0*x0"


def outer_of(cost, rows, bounds):
    """The cost is the last variable."""
    names = [*(f"x{j}" for j in range(len(cost))), "t"]
    limits = [f"({low}) <= {name} <= ({high})" for name, (low, high) in zip(names, bounds, strict=False)]
    system = lift(pp.Problem(minimize="t", subject_to=[f"t == {form(cost)}", *rows, *limits], variables=names))
    return Outer(system, system.bounds, 1e-9, 1e-10)


def sparse_matrix(rng, rows, columns):
    matrix = rng.integers(-9, 10, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    matrix[np.arange(rows), rng.integers(columns, size=rows)] = 5
    return matrix


@occurring(15, SEEDS, st.integers(3, 20), st.integers(3, 20), examples=40)
def test_warm_solves_agree_with_highs(seed, count, size):
    """The case is a run of boxes that takes pivots, and of which some are empty and some not."""
    rng = np.random.default_rng(seed)
    matrix, cost, inside = sparse_matrix(rng, count, size), sparse_matrix(rng, 1, size)[0], rng.integers(-3, 4, size)
    is_equation = np.arange(count) < min(rng.integers(3), size - 2)
    limits = matrix @ inside + rng.integers(1, 30, count) * ~is_equation
    rows = [f"{form(a)} {'==' if e else '<='} {b}" for a, b, e in zip(matrix, limits, is_equation, strict=True)]
    outer, seen = outer_of(cost, rows, [(-5, 5)] * size), set()
    sides = matrix[~is_equation], limits[~is_equation], matrix[is_equation], limits[is_equation]
    for turn in range(6):
        box, chosen = outer.box.copy(), of.FIRST_VARIABLE + rng.permutation(size)[: turn * size // 5]
        box[:, chosen] = np.sort(rng.uniform(*box[:, chosen], (2, len(chosen))), axis=0)
        outer.load(box)
        least = outer.least(outer.variables.stop - 1, sign := rng.choice([-1.0, 1.0]))
        theirs = linprog(sign * cost, *sides, bounds=box[:, outer.variables].T[:-1])
        assert theirs.status in (0, 2)
        assert least == (np.inf if theirs.status else pytest.approx(theirs.fun, rel=1e-7, abs=1e-7))
        if not theirs.status:
            assert (matrix @ outer.point[outer.variables][:-1] <= limits + 1e-6).all()
        seen.add(theirs.status)
    return len(seen) == 2 and outer.lp.counts[PIVOTS] > 5


@occurring(50, SEEDS, st.integers(2, 15), st.integers(2, 15), st.sampled_from([0, 2, 5]))
def test_the_safe_bound_never_exceeds_the_exact_optimum(seed, count, size, spread):
    """A degenerate point is made optimal by its multipliers, in rationals. The case is a bound that is close, too."""
    rng = np.random.default_rng(seed)

    def scales(length):
        return np.array([Fraction(10) ** int(k) / 3 for k in rng.integers(-spread, spread + 1, length)])

    def some(length):
        return (rng.integers(1, 9, length) * (rng.random(length) < 0.6)).astype(object)

    units, weights = scales(size), scales(count)
    matrix = sparse_matrix(rng, count, size).astype(object) / units * weights[:, None]
    best, duals, pushes = rng.integers(-9, 10, size).astype(object) * units / 7, some(count), some(size)
    pushes[0] += 1
    limits = matrix @ best - some(count) * (duals == 0) * weights
    cost = (duals / weights) @ matrix + pushes / units
    bounds = zip(best - some(size) * (pushes == 0) * units, best + (1 + some(size)) * units, strict=True)
    outer = outer_of(cost, [f"{form(a)} >= ({b})" for a, b in zip(matrix, limits, strict=True)], [*bounds])
    least, exact = outer.least(outer.variables.stop - 1, 1.0), cost @ best
    assert not outer.is_empty and least <= exact
    return exact - least < 1e-6 * max(1, abs(exact))
