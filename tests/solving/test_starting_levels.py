"""Starting levels reach the search, and change neither the problem nor what is claimed."""

import pytest

import polypareto as pp
from polypareto.files.formats.gams import parse_problem
from polypareto.model.problem import levels_of
from polypareto.pareto.engine import Engine

# The local minimum near x = 1 is not the global one near x = -1.
WELLS = "Variables x, y, z; Equation e; e.. z =E= sqr(x*x - 1) + x/4 + sqr(y - 3 - x/100);"
BOX = "x.lo = -2; x.up = 2; y.lo = 1; y.up = 5;"


def model(*statements):
    return parse_problem(" ".join([*statements, "Model m /all/; Solve m using MINLP minimizing z;"]))


@pytest.fixture
def starts(monkeypatch):
    """For each search, its starts by the names of its variables."""
    seen, minimize = [], Engine.minimize

    def recording(self, problem, tolerance, starts=None, every_minimizer=False):
        seen.append(None if starts is None else [dict(zip(problem.variables, x, strict=True)) for x in starts.tolist()])
        return minimize(self, problem, tolerance, starts, every_minimizer)

    monkeypatch.setattr(Engine, "minimize", recording)
    return seen


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ("", None),
        ("z.l = 3; e.l = 1; x.m = 1;", None),
        ("x.l = uniform(0, 1); y.l = inf;", None),
        ("x.l = 1/0; y.l = x.l;", None),
        ("X.L = 0.5;", [{"x": 0.5, "y": 1}]),
        ("y.l = 2; y.l = 9;", [{"x": 0, "y": 5}]),
        ("Scalar s /3/; x.l = -s/2; y.l = sqrt(s + 1);", [{"x": -1.5, "y": 2}]),
    ],
)
def test_the_levels_of_a_file_are_the_start(levels, expected, starts):
    assert pp.solve(model(WELLS, BOX, levels)).status == "optimal"
    assert starts == [expected]


@pytest.mark.parametrize("box", [BOX, ""])
@pytest.mark.parametrize("levels", ["x.l = 1; y.l = 3;", "x.l = 1e9;", "x.l = 1e300; y.l = -1e300;"])
def test_a_poor_start_changes_no_claim(box, levels):
    plain, started = pp.solve(model(WELLS, box)), pp.solve(model(WELLS, box, levels))
    assert (started.status, started.proof) == (plain.status, plain.proof)
    assert started.f == pytest.approx(plain.f, abs=1e-6)


def test_a_start_passes_through_the_reductions(starts):
    problem = model(
        "Variables t, x, z; Binary Variables a, b, c, d; Equations e, above, one;",
        "e.. z =E= t + x; above.. t =G= sqr(x*x - a - 2*b - 3*c - 4*d); one.. a + b + c + d =E= 1;",
        "x.lo = -3; x.up = 3; t.l = 7; x.l = 0.25; c.l = 1;",
    )
    assert pp.solve(problem).status == "optimal"
    ((start,),) = starts
    assert start.keys() == {"x", "choice"}
    assert start["x"] == 0.25


def test_a_start_finds_a_needle_before_the_tree_does(starts, monkeypatch):
    from polypareto.search.pipeline import Pipeline

    best, grow = [], Pipeline.branch_and_bound

    def recording(self, presolved, outside=()):
        best.append(presolved.archive.f.min())
        return grow(self, presolved, outside)

    monkeypatch.setattr(Pipeline, "branch_and_bound", recording)
    needle = "Variables x, z; Equation e; e.. z =E= sqr(x)/1e4 - exp(-100*sqr(x - 37)); x.lo = -90; x.up = 90;"
    pp.solve(model(needle, "x.l = 37.01;"))
    assert best[-1] < -0.8


def test_levels_are_no_part_of_the_problem_or_its_files(tmp_path):
    plain, started = model(WELLS, BOX), model(WELLS, BOX, "x.l = 1;")
    assert (started, hash(started)) == (plain, hash(plain))
    pp.solve(started, certify=True).save(tmp_path / "answer.json")
    assert levels_of(pp.load(tmp_path / "answer.json").problem) == {}
    pp.verify(pp.solve(started, certify=True))


@pytest.mark.parametrize("box", [BOX, ""])
def test_a_checkpoint_resumes_with_other_levels(box, tmp_path):
    pp.solve(model(WELLS, box), checkpoint=tmp_path / "saved.npz")
    assert pp.solve(model(WELLS, box, "x.l = 1;"), checkpoint=tmp_path / "saved.npz").statistics["resumed_regions"]


def test_the_values_of_pyomo_variables_are_the_start(starts):
    pyo = pytest.importorskip("pyomo.environ")
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2), initialize=0.5), pyo.Var(bounds=(-5, -1))
    m.cost = pyo.Objective(expr=(m.x**2 - 1) ** 2 + (m.y + 3 - m.x) ** 2)
    assert pp.solve(pp.from_pyomo(m)).status == "optimal"
    assert starts == [[{"x": 0.5, "y": -1}]]
