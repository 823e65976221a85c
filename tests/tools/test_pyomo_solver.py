"""The .nl files that Pyomo writes, and Pyomo's own SolverFactory calling the command."""

import os
import random
import sys
from pathlib import Path

import pytest
from files.nl_files import packed

import polypareto as pp
from polypareto.model.bounds import bounds_of

pyo = pytest.importorskip("pyomo.environ")

SHAPES = [
    *(lambda a, b: a * b, lambda a, b: a - b / 3, lambda a, b: a / (1 + b**2), lambda a, b: abs(a) - 2 * b),
    *(lambda a, b: (1 + a**2) ** 0.31, lambda a, b: 2 ** pyo.sin(a) * b, lambda a, b: pyo.log10(2 + pyo.cos(a)) + b),
    *(lambda a, b: pyo.asinh(a) - pyo.sqrt(1 + b**2), lambda a, b: pyo.exp(pyo.tanh(a)) + 0.1 * b + 7),
]


def random_model(generator):
    model = pyo.ConcreteModel()
    domains = [pyo.Reals, pyo.Reals, pyo.Integers, pyo.Binary]
    bounds = [(None, None), (-2, None), (None, 3), (-1.5, 4), (0, 1)]
    model.x = pyo.Var(range(9), domain=lambda *_: generator.choice(domains), bounds=lambda *_: generator.choice(bounds))
    model.shared, parts = pyo.Expression(range(2)), list(model.x.values())

    def formula(depth):
        return generator.choice(SHAPES)(formula(depth - 1), formula(depth - 1)) if depth else generator.choice(parts)

    for shared in model.shared.values():
        shared.set_value(formula(1) + 2 * formula(0))
        parts.append(shared)
    model.goal, model.row = pyo.ObjectiveList(), pyo.ConstraintList()
    for _ in range(2):
        model.goal.add(formula(generator.randint(1, 2)), sense=generator.choice([pyo.minimize, pyo.maximize]))
    for _ in range(3):
        low, high = generator.choice([(None, 2), (-1, None), (-1, 2.5), (0.7, 0.7)])
        body = formula(generator.randint(1, 2)) + sum(generator.sample(parts, 2))
        model.row.add(body == low if low == high else (low, body, high))
    return model


def facts_at(problem, point):
    rows = bounds_of(problem).others
    slacks = [(float(row.expression.evaluate(point)), row.relation) for row in rows]
    values = [float(goal.expression.evaluate(point)) for goal in problem.objectives]
    goals = sorted(zip((goal.name.strip("]")[-1] for goal in problem.objectives), values, strict=True))
    numbers = [value for _, value in goals] + sorted(abs(s) if relation == "==" else s for s, relation in slacks)
    return (set(problem.variables), problem.discrete, sorted(goal.sense for goal in problem.objectives)), numbers


@pytest.mark.parametrize("seed", range(25))
def test_the_file_states_what_from_pyomo_states(tmp_path, seed):
    generator, file = random.Random(seed), tmp_path / "m.nl"
    model = random_model(generator)
    model.write(str(file), io_options={"symbolic_solver_labels": True})
    read, direct = pp.read(file), pp.from_pyomo(model)
    assert bounds_of(read)[:2] == bounds_of(direct)[:2] and not read.notes
    for _ in range(2):
        point = {name: generator.uniform(-1, 2) for name in direct.variables}
        (kinds, numbers), (wanted_kinds, wanted) = facts_at(read, point), facts_at(direct, point)
        assert kinds == wanted_kinds and numbers == pytest.approx(wanted, abs=1e-11)
    file.write_bytes(packed(file.read_text()))
    assert pp.read(file) == read


@pytest.fixture
def executable(tmp_path, monkeypatch):
    """A command `polypareto` that runs the code under test, wherever that is installed."""
    if os.name == "nt":
        pytest.skip("the stand-in for the command is a shell script")
    monkeypatch.setenv("PYTHONPATH", str(Path(pp.__file__).parents[1]))
    (script := tmp_path / "polypareto").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m polypareto "$@"\n')
    script.chmod(0o755)
    return str(script)


@pytest.fixture
def on_path(executable, monkeypatch):
    from pyomo.common import Executable

    with monkeypatch.context() as patch:
        patch.setenv("PATH", os.path.dirname(executable), prepend=os.pathsep)
        Executable("polypareto").rehash()
        yield
    Executable("polypareto").rehash()


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.n, model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5)), pyo.Var(bounds=(-2, 2))
    model.cost = pyo.Objective(expr=(model.x**2 - 1) ** 2 + (model.n - 2.6) ** 2)
    model.side = pyo.Constraint(expr=model.n * model.x <= -1)
    return model


def test_the_plain_name_solves_a_model(on_path, model):
    solver = pyo.SolverFactory("polypareto")
    assert solver.available() and solver.version()[:3] == tuple(map(int, pp.__version__.split(".")))
    pyo.assert_optimal_termination(solver.solve(model))
    assert (model.n.value, model.x.value) == (3, pytest.approx(-1, abs=1e-3))


def test_asl_returns_the_knee_and_saves_the_front(on_path, model, tmp_path):
    model.count, saved = pyo.Objective(expr=model.n + model.x), tmp_path / "the front.json"
    options = {"out": str(saved), "tol": 0.02}
    pyo.assert_optimal_termination(
        pyo.SolverFactory("asl:polypareto").solve(model, options=options, symbolic_solver_labels=True)
    )
    knee = pp.choose(pp.load(saved))
    values = {"cost": pyo.value(model.cost), "count": pyo.value(model.count)}
    assert dict(zip(knee.answer.objectives, knee.f, strict=True)) == pytest.approx(values)


def test_an_executable_off_the_path_reports_infeasibility(executable, model):
    model.other_side = pyo.Constraint(expr=model.x >= 0)
    results = pyo.SolverFactory("polypareto", executable=executable).solve(model)
    assert results.solver.termination_condition == "infeasible" and model.x.value is None


def test_pyomos_complementarity_conditions_are_read(tmp_path):
    from pyomo.mpec import Complementarity, complements

    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var(bounds=(-5, 5))
    model.goal = pyo.Objective(expr=(model.x - 1) ** 2 + (model.y - 3) ** 2)
    model.either = Complementarity(expr=complements(model.y - 1 >= 0, model.x >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(str(tmp_path / "m.nl"))
    answer = pp.solve(pp.read(tmp_path / "m.nl"))
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(1)


def test_pyomos_sos_sets_are_refused(tmp_path, model):
    model.z = pyo.Var(range(2), bounds=(0, 1))
    model.cost.expr -= sum(model.z.values())
    model.one = pyo.SOSConstraint(var=model.z, sos=1)
    model.write(str(tmp_path / "m.nl"))
    with pytest.raises(pp.InputError, match="SOS sets"):
        pp.read(tmp_path / "m.nl")
