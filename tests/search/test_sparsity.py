import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.conic.solution import SolverSettings
from polypareto.conic.solvers import SOLVERS
from polypareto.conic.tuned.sparsity import DENSE, sparsity_of
from polypareto.search.cliques import eliminate

GRID = np.linspace(-1, 1, 201)


def names(count):
    return [f"x{i}" for i in range(count)]


def box(count):
    return [f"-1 <= {name} <= 1" for name in names(count)]


def tree_problem(rng, count, is_chain):
    """A quartic on a tree, and its least value on a grid by dynamic programming."""
    parents = [i - 1 if is_chain else int(rng.integers(i)) for i in range(1, count)]
    a, b, c = rng.uniform(-1, 1, (3, count)).round(2)
    terms = [f"x{i}^4 + ({a[i]})*x{i}^2 + ({b[i]})*x{i}" for i in range(count)]
    terms += [f"({c[i]})*x{i}*x{parent}" for i, parent in enumerate(parents, 1)]
    below = GRID**4 + a[:, None] * GRID**2 + b[:, None] * GRID
    for i in range(count - 1, 0, -1):
        below[parents[i - 1]] += (below[i][:, None] + c[i] * np.outer(GRID, GRID)).min(axis=0)
    return " + ".join(terms), below[0].min()


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans())
def test_trees_agree_with_dynamic_programming(seed, is_chain):
    objective, least = tree_problem(np.random.default_rng(seed), 60, is_chain)
    answer = pp.solve(pp.Problem(minimize=objective, subject_to=box(60)), time_limit=30)
    assert answer.status == "optimal" and least - 0.01 <= answer.bound <= answer.f[0, 0] <= least
    assert answer.statistics["moments"] < 3000


def test_a_long_sum_merges_no_cliques():
    objective, least = tree_problem(np.random.default_rng(0), 80, True)
    budget = " + ".join(f"{name}^2" for name in names(80)) + " <= 5"
    answer = pp.solve(pp.Problem(minimize=objective, subject_to=[*box(80), budget]), tol=1e-4, time_limit=30)
    assert answer.status == "optimal" and answer.f[0, 0] > least and answer.statistics["moments"] < 3000
    assert (answer.x**2).sum() == pytest.approx(5)


def control(steps):
    dynamics = [f"x{i + 1} == x{i} + 0.1*(u{i} - x{i}^2)" for i in range(steps)]
    limits = [f"-1 <= u{i} <= 1" for i in range(steps)] + box(steps + 1)
    cost = " + ".join(f"u{i}^2 + (x{i + 1} + 0.3)^2" for i in range(steps))
    return pp.Problem(minimize=cost, subject_to=["x0 == 0.5", *dynamics, *limits])


def test_equations_stay_sparse_and_both_solvers_agree(monkeypatch, without_linear_rung):
    programs, tuned = [], SOLVERS["tuned"]
    monkeypatch.setitem(SOLVERS, "tuned", lambda program, how: programs.append(program) or tuned(program, how))
    assert pp.solve(control(40), solver="tuned", time_limit=30).status == "optimal"
    program = next(program for program in programs if program.cones.zero)
    ours, theirs = (solver(program, SolverSettings(1e-8)) for solver in (tuned, SOLVERS["clarabel"]))
    assert sparsity_of(program) is not DENSE and ours.error < 1e-6
    assert program.cost @ ours.point == pytest.approx(program.cost @ theirs.point, abs=1e-6)


def test_a_sparse_front_is_certified():
    rng = np.random.default_rng(1)
    problem = pp.Problem(minimize=[tree_problem(rng, 25, True)[0] for _ in range(2)], subject_to=box(25))
    answer = pp.solve(problem, tol=0.1, certify=True, time_limit=30)
    assert (answer.status, answer.proof) == ("optimal", "exact"), answer.message
    assert pp.solve(control(25), certify=True, time_limit=30).proof == "exact"


def test_sign_symmetry_splits_the_blocks_and_keeps_the_value(monkeypatch):
    sizes, auto = [], SOLVERS["auto"]
    monkeypatch.setitem(SOLVERS, "auto", lambda p, how: sizes.append(p.cones.sizes.max(initial=0)) or auto(p, how))
    objective = " + ".join(f"x{i}^4 - x{i}^2*x{(i + 1) % 6}^2/2 - x{i}^2" for i in range(6)) + " + x0*x1"
    ball = " + ".join(f"{name}^2" for name in names(6)) + " <= 9"
    symmetric = pp.bound(pp.Problem(minimize=objective, subject_to=ball), 2).relaxation_value
    largest = sizes[-1]
    tilt = " + 1e-12*(" + " + ".join(names(6)) + ")"
    assert pp.bound(pp.Problem(minimize=objective + tilt, subject_to=ball), 2).relaxation_value == pytest.approx(
        symmetric
    )
    assert largest <= 8 and sizes[-1] == 28


@given(st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=3, unique=True), max_size=14))
def test_cliques_hold_every_group_and_intersect_along_a_tree(groups):
    order, cliques = eliminate(10, map(tuple, groups))
    assert sorted(order) == list(range(10)) and all(any(set(g) <= set(c) for c in cliques) for g in groups)
    for place, clique in enumerate(cliques[:-1]):
        shared = set(clique).intersection(set().union(*cliques[place + 1 :]))
        assert any(shared <= set(later) for later in cliques[place + 1 :])
