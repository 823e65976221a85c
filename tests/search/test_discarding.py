"""Each part that discards space, held against rational arithmetic with no tolerance at all."""

import itertools
from fractions import Fraction
from math import inf, prod

import numba
import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.conic.solvers import SOLVERS
from polypareto.reformulate.frame import frame_of
from polypareto.reformulate.lifting import lift
from polypareto.search.context import Context
from polypareto.search.front.integrality import ObjectiveIntegrality
from polypareto.search.node import Node
from polypareto.search.plugins import Plugins
from polypareto.search.presolve.polytope import within_polytope
from polypareto.search.propagation.intervals import power, product, quotient, root
from polypareto.search.propagation.protocol import Propagation
from polypareto.search.relaxations.moment_rung import MomentRung
from polypareto.search.relaxations.sparse import SparseRelaxation

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SEEDS = st.integers(0, 10**6)
# Sevenths, so that hardly any operation is exact in floats.
ENDS = st.builds(lambda k, scale: k / 7 * 10.0**scale, st.integers(-999, 999), st.integers(-30, 30))
INTERVALS = st.lists(ENDS, min_size=2, max_size=2).map(sorted)


@numba.njit
def operations(a, b, c, d, k):
    return product(a, b, c, d), quotient(a, b, c, d), power(a, b, k)


@numba.njit
def roots(low, high, k, a, b):
    return root(low, high, k, a, b)


def holds(interval, value):
    return interval[0] <= value <= interval[1]


@given(INTERVALS, INTERVALS, st.integers(1, 7))
def test_intervals_hold_the_exact_results(first, second, exponent):
    products, quotients, powers = operations(*first, *second, exponent)
    for a, b in itertools.product(map(Fraction, first), map(Fraction, second)):
        assert holds(products, a * b) and holds(powers, a**exponent)
        assert not b or holds(quotients, a / b)
        assert holds(roots(*powers, exponent, *first), a)


def polynomial_text(rng, names, degree, terms=4):
    """With coefficients in thirds and sevenths."""
    monomials = ("*".join(rng.choice(names, rng.integers(1, degree + 1))) for _ in range(terms))
    return " + ".join(f"({rng.integers(-20, 21)}/{rng.choice([3, 7, 21])})*{monomial}" for monomial in monomials)


def value_at(text, point):
    return pp.Problem(minimize=text, variables=list(point)).objectives[0].expression.evaluate(point)


def rows_at(system, point):
    point = dict(point)
    for variable, top, bottom in system.ratios.tolist():
        point[system.names[variable]] = system.rows[top].evaluate(point) / system.rows[bottom].evaluate(point)
    return [Fraction(row.evaluate(point)) for row in system.rows]


def planted(rng, count, degree, boxed=True, constraints=3):
    """A point in thirds at a corner of its box, and constraints that are all tight there."""
    scale = Fraction(10) ** int(rng.integers(-3, 4))
    point = {f"x{i}": Fraction(int(rng.integers(-20, 21)), 3) * scale for i in range(count)}
    lines = [f"{x} <= {name} <= {x + scale}" for name, x in point.items() if boxed]
    for relation in rng.choice([">=", "<=", "=="], constraints):
        text = polynomial_text(rng, list(point), degree)
        lines.append(f"{text} {relation} {value_at(text, point)}")
    return point, lines


@occurring(60, SEEDS, st.integers(1, 4), st.booleans(), examples=150)
def test_propagation_keeps_a_point_at_which_everything_is_tight(seed, count, boxed):
    rng = np.random.default_rng(seed)
    point, lines = planted(rng, count, 3, boxed)
    bottom = polynomial_text(rng, list(point), 2)
    ratio = f"(x0 + 1)/({bottom})" if value_at(bottom, point) else "x0"
    system = lift(pp.Problem(minimize=[ratio, " + ".join(point)], subject_to=lines, variables=list(point)))
    lower, upper = Propagation(system, Plugins().propagators).enclose(system.bounds)
    assert all(map(holds, zip(lower.tolist(), upper.tolist(), strict=True), rows_at(system, point)))
    return (lower > system.bounds.lower).any()


@occurring(40, SEEDS, st.integers(2, 5))
def test_the_box_of_a_polytope_holds_its_vertices(seed, count):
    """A simplex, whose faces are written as the inverse of the matrix of its vertices."""
    rng, names = np.random.default_rng(seed), [f"x{i}" for i in range(count)]
    vertices = [[fmpq(int(k), 3) * 10 ** (seed % 5) for k in row] for row in rng.integers(-30, 30, (count + 1, count))]
    if (matrix := fmpq_mat([[*vertex, 1] for vertex in vertices])).det() == 0:
        return False
    faces = matrix.inv().transpose().tolist()
    lines = [" + ".join(f"({a})*{x}" for a, x in zip(face, [*names, 1], strict=True)) + " >= 0" for face in faces]
    system = lift(pp.Problem(minimize=" + ".join(names), subject_to=lines, variables=names))
    lower, upper = (
        side[:count].tolist() for side in within_polytope(system, system.bounds, system.bounds, SOLVERS["auto"])
    )
    for vertex in vertices:
        assert all(map(holds, zip(lower, upper, strict=True), (Fraction(str(x)) for x in vertex)))
    return np.isfinite([lower, upper]).all()


@given(st.lists(st.integers(-99, 99).filter(bool), min_size=2, max_size=2), st.integers(-999, 999), SEEDS)
def test_integrality_skips_no_value(slopes, offset, seed):
    text = f"({slopes[0]}/7)*x + ({slopes[1]}/21)*y + ({offset}/3)"
    steps = ObjectiveIntegrality.of(lift(pp.Problem(minimize=text, integer="x y")))
    x, y = np.random.default_rng(seed).integers(-1000, 1000, 2).tolist()
    value, step = value_at(text, {"x": x, "y": y}), Fraction(np.gcd(3 * slopes[0], slopes[1]).item(), 21)
    for bound in (value - step * Fraction(9, 10), value - step * Fraction(1, 10**6)):
        assert value - step / 100 < steps.at_least(float(bound)) <= value
    assert value - step < steps.below(np.array([[float(value)]]))[0, 0] < value - step / 2


def is_cut_safe(seed, count, degree, order, is_sparse):
    """The objectives rise from the planted corner, so a cut touches their value there and any rounding would show."""
    rng = np.random.default_rng(seed)
    point, lines = planted(rng, count, degree, constraints=1)
    goals = [" + ".join(f"({rng.integers(1, 20)}/7)*{name}" for name in point) + " + 1e9/3" for _ in range(2)]
    system, context = lift(pp.Problem(minimize=goals, subject_to=lines, variables=list(point))), Context()
    rung = MomentRung(system, context.settings, context.budget, context.log)
    rung._fixed = order, is_sparse
    relaxation = rung.relax(Node.above(system.bounds, np.full(2, -inf)), frame_of(system, system.bounds))
    assert not relaxation.is_empty and isinstance(relaxation, SparseRelaxation) == is_sparse
    values = rows_at(system, point)[system.objectives]
    for variable, x in enumerate(point.values()):
        assert relaxation.least(variable, 1.0, -inf)[0] <= x
    if (cut := relaxation.solve(np.array(values, float), np.ones(2), 1e-12, 1e-12).cut) is None:
        return False
    weighted = sum(map(prod, zip(map(Fraction, cut[:2].tolist()), values, strict=True)))
    assert weighted >= cut[2].item()
    return weighted - Fraction(cut[2].item()) < 1e-12 * weighted


@occurring(25, SEEDS, st.integers(1, 6), examples=40)
def test_cuts_of_the_linear_relaxation_are_safe(seed, count):
    return is_cut_safe(seed, count, 1, 0, False)


@occurring(25, SEEDS, st.integers(1, 3), st.integers(1, 3), examples=40)
def test_cuts_of_the_dense_relaxation_are_safe(seed, count, order):
    return is_cut_safe(seed, count, 4, order, False)


@occurring(15, SEEDS, st.integers(4, 9), st.integers(1, 2), examples=25)
def test_cuts_of_the_sparse_relaxation_are_safe(seed, count, order):
    return is_cut_safe(seed, count, 2, order, True)
