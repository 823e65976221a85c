from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp

EXAMPLES = Path(__file__).parents[2] / "benchmarks/problems/zhong"


def example(name, **options):
    return pp.solve(pp.read(EXAMPLES / f"{name}.toml"), **options)


@pytest.mark.parametrize(
    ("name", "value", "cuts"),
    [("5.9-1", 0, 1), ("5.9-2", -1, 0), ("5.9-3", -5, 0), ("5.9-4", -1.7095094, 0), ("5.9-5", 225, 0)]
    + [("5.10", 23 / 36, 0), ("5.12", 26 - 10 * 7**0.5, 1)],
)
def test_algorithm_5_3_takes_the_printed_loops(name, value, cuts):
    answer = example(name, method="multipliers")
    assert (answer.status, answer.proof, answer.method) == ("optimal", "safe", "multipliers")
    assert answer.f[0, 0] == pytest.approx(value, abs=1e-6) and answer.statistics["cuts"] == cuts


@pytest.mark.parametrize(
    ("name", "point"),
    [("6.14i", [1.3561, 0.7374, 1, 1.0468]), ("6.14iv", [1, 0.5, 0.5, 1])]
    + [("6.15", [0.309, 0.809, 0.809, -1.618, -0.618, -0.618])],
)
def test_algorithm_6_4_finds_the_printed_equilibrium(name, point):
    answer = example(name, method="multipliers")
    assert answer.status == "optimal" and answer.x[0] == pytest.approx(point, abs=1e-4)


def test_algorithm_6_4_proves_none_and_all():
    assert example("6.14ii", method="multipliers").status == "none"
    every = example("1.4", method="multipliers", all_minimizers=True)
    assert every.complete and every.x.round(6).tolist() == [[0, 1, 0, 1], [1, 0, 1, 0]]


def test_the_default_tries_the_algorithm_first():
    assert example("5.9-1").method == "multipliers" and example("5.9-1", method="search").method is None


def test_the_bound_holds_for_an_optimum_with_no_multiplier():
    follower = pp.Player("y", minimize="y", subject_to="y^2 <= x")
    problem = pp.Bilevel(minimize="x - y", subject_to="0 <= x <= 1", follower=follower)
    answer = pp.solve(problem, method="multipliers")
    assert -1e-6 < answer.bound <= 0 and "P0, piece 2" in [one.step for one in answer.rounds]


def test_a_segment_of_equilibria_is_not_called_complete():
    players = [pp.Player(x, minimize=f"({x} - 1)^2", subject_to=["x + y <= 1", f"{x} >= 0"]) for x in "xy"]
    assert pp.solve(pp.Game(players), method="multipliers", all_minimizers=True).complete is False


@pytest.mark.parametrize(
    ("problem", "method", "words"),
    [
        (pp.Problem(minimize="x^2"), "multipliers", "bilevel problems and games"),
        (pp.Problem(minimize="exp(x)"), "rational", "ratios of polynomials"),
        (pp.Problem(minimize=["x^2", "x"]), "rational", "single objective"),
        (pp.Game([pp.Player("x", minimize="x^2")]), "rational", "no players"),
    ],
)
def test_what_a_method_does_not_take(problem, method, words):
    with pytest.raises(pp.InputError, match=words):
        pp.solve(problem, method=method)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.lists(st.integers(-5, 5), min_size=5, max_size=5), st.sampled_from([1, 1000]), st.sampled_from([1, -1]))
def test_no_point_beats_the_bound_of_a_ratio(c, scale, sign):
    ratio = f"({c[0]}*u^4 + {c[1]}*u^3 + {c[2]}*u + {c[3]})/({sign}*(u^2 + {c[4]}*u + 7))".replace("u", f"(x/{scale})")
    answer = pp.solve(pp.Problem(minimize=ratio, subject_to=f"{-3 * scale} <= x <= {2 * scale}"), method="rational")
    u = np.linspace(-3, 2, 20001)
    least = (np.polyval([c[0], c[1], 0, c[2], c[3]], u) / (sign * (u**2 + c[4] * u + 7))).min()
    assert answer.status == "optimal" and answer.bound <= least + 1e-12 and answer.f[0, 0] <= least + 1e-5


def test_a_denominator_that_changes_its_sign_gives_no_bound():
    problem = pp.Problem(minimize="(x + 3)/x", subject_to=["1 <= x^2 <= 4", "-2 <= x <= 2"])
    assert pp.solve(problem, method="rational").bound is None


def test_the_lasso_as_printed():
    answer = example("1.3")
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert answer.x[0] == pytest.approx([0.2436005, 1.0091225, -0.2939085, 0], abs=1e-5)


def test_a_bimatrix_game_agrees_with_its_supports():
    n = 6
    a, b = np.random.default_rng(3).integers(-999, 1000, (2, n, n)) * np.array([1, 1000])[:, None, None]
    expected = []
    for rows, columns in (
        (r, c) for k in range(1, n + 1) for r in combinations(range(n), k) for c in combinations(range(n), k)
    ):
        x, y, k = np.zeros(n), np.zeros(n), len(rows)
        for mixed, own, part in ((y, columns, a[np.ix_(rows, columns)]), (x, rows, b[np.ix_(rows, columns)].T)):
            system = np.block([[part, -np.ones((k, 1))], [np.ones(k), 0]])
            mixed[list(own)] = np.linalg.solve(system, np.eye(k + 1)[k])[:k]
        if min(*x, *y) >= 0 and x @ a @ y <= (a @ y).min() + 1e-6 and x @ b @ y <= (x @ b).min() + 1e-6:
            expected.append(np.round([*x, *y], 5).tolist())
    players = []
    for name, costs in (("x", a), ("y", b)):
        own, cost = (
            [f"{name}{i}" for i in range(n)],
            "+".join(f"({c})*x{i}*y{j}" for (i, j), c in np.ndenumerate(costs)),
        )
        players.append(pp.Player(own, minimize=cost, subject_to=["+".join(own) + "== 1", *(f"{v} >= 0" for v in own)]))
    answer = pp.solve(pp.Game(players), all_minimizers=True)
    assert answer.complete and answer.x == pytest.approx(np.array(sorted(expected)), abs=1e-4)
