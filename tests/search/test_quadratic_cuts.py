"""No feasible point beats a cut of the order-1 rung or of a convex front. Values are compared in rationals."""

from fractions import Fraction
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.conic.certificate import least_eigenvalue
from polypareto.conic.quadratic import Polyhedron
from polypareto.reformulate.frame import frame_of
from polypareto.search.context import Context
from polypareto.search.node import Node
from polypareto.search.pipeline import presolve_problem
from polypareto.search.relaxations import shor as shor_module
from polypareto.search.relaxations.shor import Shor, ShorRelaxation
from polypareto.search.tree.convex_front import convex_front
from polypareto.search.tree.criteria import TerminationCriteria

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SEEDS = st.integers(0, 10**6)


class Box:
    """Variables in units of their own. `u` holds formulas that run from 0 to 1, and `at` gives the point for them."""

    def __init__(self, rng, count, binaries=0, shifts=(0, 0, -1, 3, 20)):
        self.names = [f"x{k}" for k in range(count)]
        self.integer = self.names[:binaries]
        self._widths = [Fraction(10) ** int(rng.integers(-4, 5)) if k >= binaries else 1 for k in range(count)]
        self._lows = [width * int(rng.choice(shifts)) for width in self._widths]
        sides = list(zip(self.names, self._lows, self._widths, strict=True))
        self.u = [f"(({x} - ({low}))/({width}))" for x, low, width in sides]
        self.rows = [f"{low} <= {x} <= {low + width}" for x, low, width in sides]

    def at(self, u):
        parts = zip(self.names, self._lows, self._widths, u, strict=True)
        return {x: low + width * Fraction(share) for x, low, width, share in parts}

    def presolved(self, rows=(), **goals):
        problem = pp.Problem(variables=self.names, integer=self.integer, subject_to=[*self.rows, *rows], **goals)
        return presolve_problem(problem, Context())

    def multilinear(self, rng, pairs=None):
        """It is least at a corner."""
        products = [f"{a}*{b}" for a, b in pairs or combinations(self.u, 2)]
        terms = [f"({rng.integers(-6, 17)}/7)*{term}" for term in products]
        return " + ".join([*terms, *(f"({rng.integers(-20, 9)}/7)*{u}" for u in self.u)])

    def corners(self, is_feasible=lambda u: True):
        return [self.at(u) for u in product((0, 1), repeat=len(self.u)) if is_feasible(u)]


def room_above(cuts, system, points):
    """For each cut, its least slack at the points, which is asserted not to be negative."""
    values = [[row.evaluate(point) for row in system.rows[system.objectives]] for point in points]
    slacks = [
        min(sum(Fraction(w) * value for w, value in zip(cut, f, strict=False)) for f in values) - Fraction(cut[-1])
        for cut in cuts
    ]
    assert min(slacks) >= 0
    return np.array(slacks, float)


def rounds(shor, bounds, count=3, upper_bound=None):
    """The cuts of some rounds in one node, with weights that add up to 1."""
    system, cuts = shor.system, []
    node, units = Node(bounds, *(side[system.objectives] for side in bounds)), np.ones(len(system.senses))
    for _ in range(count):
        shor.latest = node, 0.0  # which asks for the full accuracy
        relaxation = ShorRelaxation(shor, node, frame_of(system, bounds))
        cuts.append(relaxation.solve(inf * units if upper_bound is None else upper_bound, units, 0.0, 1e-8).cut)
    return cuts


def root_of(presolved):
    return Shor(presolved.system, presolved.context.budget), presolved.system.bounds_within(presolved.enclosure)


@occurring(5, SEEDS, examples=10)
def test_shor_with_triangles_at_the_root_and_in_both_children(seed):
    box = Box(rng := np.random.default_rng(seed), 7)
    shor, bounds = root_of(box.presolved(minimize=box.multilinear(rng)))
    cuts, corners = rounds(shor, bounds, 1), box.corners()
    has_triangles = any(len(cut) == 4 for cut in shor.cuts)
    room = room_above(cuts + rounds(shor, bounds, 2), shor.system, corners)
    for share in (1, 0):  # the second child inherits the rows of the first
        child, value = bounds.copy(), box.at([share] * 7)["x0"]
        child.lower[0], child.upper[0] = np.nextafter(float(value), [-inf, inf])
        room_above(rounds(shor, child, 2), shor.system, [point for point in corners if point["x0"] == value])
    return has_triangles and room[-1] < 1e-4 < room[0]


@occurring(6, SEEDS, examples=10)
def test_shor_with_equations_and_binaries(seed):
    box = Box(rng := np.random.default_rng(seed), 7, binaries=5)
    u = box.u
    rows = [f"({' + '.join(u[:5])})/3 == 2/3", f"{u[5]} == {u[0]}*{u[1]}", f"{u[6]} + {u[2]} <= 1"]
    shor, bounds = root_of(box.presolved(rows, minimize=box.multilinear(rng)))
    points = box.corners(lambda u: sum(u[:5]) == 2 and u[5] == u[0] * u[1] and u[6] + u[2] <= 1)
    assert frame_of(shor.system, bounds).signs == 5
    return room_above(rounds(shor, bounds), shor.system, points)[-1] < 1e-4


@occurring(5, SEEDS, examples=10)
def test_shor_with_two_objectives(seed):
    box = Box(rng := np.random.default_rng(seed), 6, binaries=2)
    shor, bounds = root_of(box.presolved(minimize=box.multilinear(rng), maximize=box.multilinear(rng)))
    goals, corners = shor.system.rows[shor.system.objectives], box.corners()
    ideal = np.array([float(min(goal.evaluate(point) for point in corners)) for goal in goals])
    cuts = rounds(shor, bounds, upper_bound=ideal + 20)  # which no cut settles, so the solver does not stop early
    return room_above(cuts, shor.system, corners)[-1] < 1e-4 and cuts[-1][:2].min() > 0.01


@occurring(6, SEEDS, examples=8)
def test_rows_that_a_quartic_implies(seed):
    """The planted point is the minimizer, and the quartic row binds there."""
    box = Box(rng := np.random.default_rng(seed), 3, shifts=(0, -1))
    (a, b, c), shares = (f"(2*{u} - 1)" for u in box.u), [Fraction(int(k), 20) for k in rng.integers(12, 17, 3)]
    x, y, z = (2 * share - 1 for share in shares)
    p, q = f"({a}^2 + {b}^2)", f"({c}^2)"
    row = f"{p}^2 + {q}^2 <= {(x * x + y * y) ** 2 + z**4}"
    shor, bounds = root_of(box.presolved([row], maximize=f"({x * x + y * y})*{p} + ({z * z})*{q}"))
    room, point = room_above(rounds(shor, bounds, 6), shor.system, [box.at(shares)]), box.at(shares)
    at = np.array([*point.values(), 1])
    for implied in range(len(shor.system.rows), len(shor.quadratics.degrees)):
        assert at @ np.vectorize(Fraction)(shor.quadratics.matrix(implied)) @ at >= 0
    return len(shor.quadratics.degrees) > len(shor.system.rows) and room[-1] < 0.8 * room[0]


@occurring(6, SEEDS, examples=8)
def test_the_chordal_solver(seed):
    box = Box(rng := np.random.default_rng(seed), 8, binaries=3)
    ring = list(zip(box.u, [*box.u[1:], box.u[0]], strict=True))
    shor, bounds = root_of(box.presolved([f"{box.u[0]} + {box.u[1]} == 1"], minimize=box.multilinear(rng, ring)))
    dense, shor.cuts, shor.is_chordal = rounds(shor, bounds, 1), [], True
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shor_module, "solve_one_matrix", None)
        room = room_above(dense + rounds(shor, bounds, 1), shor.system, box.corners(lambda u: u[0] + u[1] == 1))
    return abs(room[0] - room[1]) < 1e-3


@given(SEEDS, st.integers(1, 6), st.integers(-150, 150))
def test_the_least_eigenvalue_is_a_close_lower_bound(seed, rank, exponent):
    roots = np.random.default_rng(seed).normal(size=(6, rank))
    matrix = (roots @ roots.T - seed % 2) * 10.0**exponent
    least = least_eigenvalue(matrix)
    rest = np.vectorize(Fraction)(matrix) - Fraction(least) * np.eye(6, dtype=int)
    for size in range(1, 7):
        assert fmpq_mat([[fmpq(v.numerator, v.denominator) for v in row[:size]] for row in rest[:size]]).det() > 0
    assert least > np.linalg.eigvalsh(matrix)[0] - 1e-12 * np.abs(matrix).max()


def singular_front(rng):
    """The Pareto points have equal shares, and the values (t^2, (1 - t)^2). The first objective has many minimizers."""
    u = (box := Box(rng, 7)).u
    shared, size = f"100*({u[1]} - {u[0]})^2 + ({u[2]} - {u[0]})/7", Fraction(10) ** int(rng.integers(-8, 9))
    second = f"(1 - {u[0]})^2 + {shared} + ({u[4]} + {u[5]} - 2*{u[0]})^2 + {u[6]} - {u[0]}"
    rows = [f"{u[2]} >= {u[0]}", f"{u[3]} + {u[1]} == 2*{u[0]}", f"{u[6]} >= {u[0]}"]
    return box, size, box.presolved(rows, minimize=f"{u[0]}^2 + {shared}", maximize=f"-({size})*({second})")


@occurring(12, SEEDS, examples=12)
def test_singular_maximized_and_badly_scaled_convex_fronts(seed):
    box, size, presolved = singular_front(np.random.default_rng(seed))
    tree = convex_front(presolved, TerminationCriteria.for_tolerance(0.01, 2))
    cuts, f = tree.root.cuts, presolved.archive.f / [1, float(size)]
    touching = [Fraction(b) * size / (Fraction(a) + Fraction(b) * size) for a, b, _ in cuts]
    assert room_above(cuts, presolved.system, [box.at([t] * 7) for t in touching]).max() < 1e-4
    assert f[f.argmin(axis=0)] == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-6)
    return tree.is_finished


def test_the_general_search_settles_an_end_that_the_convex_one_misses(monkeypatch):
    monkeypatch.setattr(Polyhedron, "best_of_ties", lambda self, first, second, x, multipliers: x + 0.3)
    names = [f"y{k}" for k in range(5)]
    rows = [f"0 <= {name} <= 1" for name in ["x", *names]]
    answer = pp.solve(pp.Problem(minimize=["x", f"(1 - x)^2 + {' + '.join(names)}"], subject_to=rows), tol=0.02)
    assert answer.status == "optimal" and answer.f[0] == pytest.approx([0, 1], abs=1e-6)


def test_a_slightly_concave_objective_is_not_taken_for_convex():
    u = (box := Box(np.random.default_rng(0), 6)).u
    presolved = box.presolved(minimize=[" + ".join(u), f"({u[0]} - 1)^2 - {u[1]}^2/10^6"])
    assert convex_front(presolved, TerminationCriteria.for_tolerance(0.01, 2)) is None


def test_irrational_coefficients_that_cancel_at_a_fixed_variable():
    rows = ["sqrt(2)*a*y >= sqrt(18)*y", "a==3", "0<=n<=5", "-2<=y<=2"]
    answer = pp.solve(pp.Problem(minimize="(y^2-1)^2 + y + n*y/100", integer=["n"], subject_to=rows))
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(-1.1116471, abs=1e-7)
    assert answer.bound <= -1.11164705
