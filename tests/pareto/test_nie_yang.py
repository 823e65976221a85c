"""Nie and Yang's algorithms on their own. The paper's examples are those of `make papers`."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.cli import main
from polypareto.search.tree.branch_and_bound import BranchAndBound

P = pp.Problem
EXAMPLES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/papers/nie_yang.py"))["EXAMPLES"]
ARC = P(minimize=["x", "y"], subject_to=["x^2 + y^2 == 1", "x >= 0", "y >= 0"])


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(BranchAndBound, "run", lambda *_, **__: pytest.fail("the general search was called"))


@pytest.mark.parametrize(
    ("name", "method", "weights", "x"),
    [
        ("4.3", "tight", [0.5, 0.5], [-0.3371, 0.4659, -0.7504, -0.2807, -0.1655]),
        ("4.3", "tight", [0.25, 0.75], [-0.0986, 0.3316, -0.6802, -0.5493, -0.3405]),
        ("4.3", "linear", [0.75, 0.25], [-0.7711, 0.9015, -1.1818, -0.5752, -0.5114]),
        ("4.4", "tight", [0.75, 0.25], [1, 1, 0, 0]),
        ("4.4", "tight", [0.25, 0.75], [0, 1, 0, 0]),
        ("5.2", "tight-chebyshev", [1, 1, 1], [0, 0, 0, 0.4503]),
        ("6.4", "tight-minmax", None, [0.63] * 4),
    ],
)
def test_the_papers_points(no_search, name, method, weights, x):
    answer = pp.point(EXAMPLES[name], method, weights)
    assert (answer.status, answer.proof, answer.method) == ("optimal", "safe", method.replace("linear", "tight"))
    assert (np.abs(answer.x[0]) if name == "5.2" else answer.x[0]) == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize(("name", "x", "better"), [("6.2 (i)", [0] * 4, [2] * 4), ("6.2 (ii)", [-1, -0.5], [1, 1])])
def test_the_papers_checks(no_search, name, x, better):
    answer = pp.check(EXAMPLES[name], x, method="tight")
    assert answer.pareto is False and answer.x[0] == pytest.approx(better, abs=1e-4)


def test_every_atom_is_a_minimizer(no_search):
    answer = pp.solve(P(maximize="2*x^2 - x^4 - (y - x)^2"), method="tight")
    assert answer.status == "optimal" and answer.x.tolist() == [[-1, -1], [1, 1]] and answer.bound >= 1
    assert answer.rounds[-1].ranks[-1] == 2 and answer.rounds[-1].value == pytest.approx(1)


def test_a_kkt_point_is_not_called_a_minimizer_where_there_is_none():
    answer = pp.solve(P(minimize="(x*y - 1)^2 + x^2"), method="tight", order=3)
    assert (answer.status, answer.bound) == ("approximate", None)


@pytest.mark.parametrize("method", ["sos", "auto"])
def test_the_best_weight_needs_mass_at_infinity(no_search, method):
    answer = pp.weights(EXAMPLES["4.6"], method=method)
    assert (answer.status, answer.proof, answer.method) == ("optimal", "safe", "sos")
    assert (*answer.weights, answer.value) == pytest.approx([0.5769, 0.2229, 0.2002, 11.9435], abs=1e-4)


def test_the_papers_certificates(no_search):
    assert [pp.weights(EXAMPLES[name], method="rays").status for name in ("4.8", "6.2 (ii)")] == ["none", "none"]
    assert pp.solve(EXAMPLES["A.3"], method="rays").status == "unbounded"
    assert pp.point(EXAMPLES["4.3"], "tight", [0, 1]).status == "unbounded"


def sheared():
    x, y, z, w = pp.variables("x y z w")
    a, b, c, d = x + y - 2 * w, y - z, 2 * x + z + w, w - 3 * y
    first = a**4 + c**4 + (a * b) ** 2 + (b * c) ** 2 + (c * d) ** 2 + a * b * c * d
    return P(minimize=[first, a**4 - b**4 + c**4 + d**4 - a**3 * b - c**3 * d], subject_to=[a * b * c * d >= 0])


@pytest.mark.parametrize(
    ("problem", "verdicts"),
    [
        (EXAMPLES["6.6"], (False, False)),
        (EXAMPLES["6.8"], (False, True)),
        (sheared(), (False, True)),
        (P(minimize=["x", "-x", "y"]), (False, True)),
        (P(minimize=["x - 2*y", "(2*y - x)^3"], maximize="x + y", subject_to="x + y^2 >= 0"), (False, True)),
        (ARC, (True, True)),
    ],
)
def test_existence(no_search, problem, verdicts):
    answer = pp.exists(problem, method="rays")
    assert (answer.pareto, answer.weakly_pareto, answer.method) == (*verdicts, "rays")


@pytest.mark.parametrize("problem", [P(minimize=["x^2 + y", "-y"]), P(minimize=["x", "y"], subject_to="x + y^3 >= 0")])
def test_a_solution_of_6_20_alone_proves_nothing(problem):
    """The highest forms allow a direction, and yet there are Pareto points."""
    assert pp.exists(problem, method="rays", order=2).pareto is not False


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1, 100]), st.booleans())
def test_no_feasible_point_beats_a_bound(seed, size, is_outside):
    random, (x, y) = np.random.default_rng(seed), pp.variables("x y")
    rows = random.integers(-3, 4, (2, 6)).tolist()

    def values(u, v):
        terms = [u, v, u * v, u**3, u * v * v, u * u * v * v]
        return [2 * (u**4 + v**4) + sum(c * term for c, term in zip(row, terms, strict=True)) for row in rows]

    side = 1 if is_outside else -1
    problem = P(minimize=values(x / size, y / size), subject_to=[side * (x * x + y * y - size**2) >= 0])
    grid = np.reshape(np.meshgrid(*[np.linspace(-4, 4, 401)] * 2), (2, -1))
    f = np.array(values(*grid[:, side * ((grid**2).sum(axis=0) - 1) >= 0]))
    for answer in (pp.weights(problem, method="sos"), pp.point(problem, "tight", [1, 2])):
        assert answer.status == "optimal"
        assert answer.bound <= (np.array(answer.weights) @ f).min()


def test_the_description_of_example_3_4():
    hull = pp.hull(EXAMPLES["3.4"])
    assert hull.exact and len(hull.matrices[0]) == 10
    assert hull.matrices[1] == (("-y_0_0_2 - y_0_2_0 - y_2_0_0 + 1",),)
    assert [hull.locate(v).where for v in ([1, 1], [0, 1], [-0.01, 1])] == ["inside", "boundary", "outside"]


def test_the_hull_follows_the_objectives_senses(tmp_path):
    hull = pp.hull(P(maximize="x", minimize="y", subject_to="x^2 + y^2 <= 1"))
    values = [0.8, -0.6] if hull.problem.objectives[0].sense == "maximize" else [-0.6, 0.8]
    edge = hull.locate(values)
    assert edge.where == "boundary" and edge.weights == pytest.approx(np.abs(values) / 1.4, abs=1e-4)
    assert [hull.locate(np.multiply(values, k)).where for k in (0.99, 1.01)] == ["inside", "outside"]
    assert len(hull.plot(tmp_path / "hull.png").axes) == 1 and (tmp_path / "hull.png").stat().st_size


def test_the_command_hull(tmp_path, capsys):
    pp.write(ARC, file := str(tmp_path / "arc.toml"))
    with pytest.raises(SystemExit) as ended:
        main(["hull", file, "--order", "2", "--value", "0.6,0.6", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert (ended.value.code, printed["exact"], printed["value"]["where"]) == (0, False, "inside")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.solve(ARC, method="tight"), "single objective"),
        (lambda: pp.solve(P(minimize="x^2"), method="tight", certify=True), "no certificate"),
        (lambda: pp.solve(P(minimize="x^2", integer=["x"]), method="tight"), "continuous variables"),
        (lambda: pp.point(ARC, "linear", order=2), "an order belongs"),
        (lambda: pp.point(EXAMPLES["4.3"], "tight", order=2), "the least order is 3"),
        (lambda: pp.weights(ARC, method="sos", through=[0, 1]), "no hyperplane"),
        (lambda: pp.exists(ARC, method="tight"), "there is no method"),
        (lambda: pp.hull(P(minimize=["x", "1/x"])), "needs polynomials"),
        (lambda: pp.hull(ARC, 90), "too large"),
        (lambda: pp.hull(ARC).locate([1]), "expected 2 values"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(pp.InputError, match=message):
        call()
