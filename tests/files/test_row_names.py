"""Rows keep the names that other tools' files gave them: in a conflict, a saved result and a converted file."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.cli.ampl import answer_call
from polypareto.files.toml.reader import parse_problem
from polypareto.files.toml.writer import format_problem
from polypareto.solving import conflict_search

LP = "Minimize\n obj: x + y\nSubject To\n spare: x - y <= 9\n Need: x + y >= 5\n cap: x + y <= 3\nEnd\n"
MPS = """NAME t
ROWS
 N obj
 L spare
 G Need
 L cap
COLUMNS
 x obj 1 spare 1
 x Need 1 cap 1
 y obj 1 spare -1
 y Need 1 cap 1
RHS
 rhs spare 9 Need 5
 rhs cap 3
ENDATA
"""
GAMS = """Positive Variables x, y; Variable z; Equations obj, spare, Need, cap;
obj.. z =E= x + y; spare.. x - y =L= 9; Need.. x + y =G= 5; cap.. x + y =L= 3;
Model m /all/; Solve m using LP minimizing z;
"""
MANY = " + ".join(f"v{j}" for j in range(30))
LARGE = LP.replace("obj: x + y", f"obj: x + y + {MANY}").replace(
    " spare:", f" span: 1 <= {MANY} <= 4\n v1 + v2 = 1\n spare:"
)
FILES = {"a.lp": LP, "a.pip": LP, "a.mps": MPS, "a.gms": GAMS, "large.lp": LARGE}


def read(folder, name):
    (folder / name).write_text(FILES[name])
    return pp.read(folder / name)


def names(problem):
    return [c.name for c in problem.constraints]


@pytest.mark.parametrize("file", FILES)
def test_a_conflict_lists_rows_by_name(file, tmp_path):
    problem = read(tmp_path, file)
    answer = pp.solve(problem)
    assert answer.conflict == ("Need", "cap")
    answer.save(tmp_path / "saved.json")
    for again in pp.load(tmp_path / "saved.json").problem, pickle.loads(pickle.dumps(problem)):
        assert again == problem and names(again) == names(problem)
    converted = parse_problem(format_problem(problem))
    assert converted.constraints == problem.constraints and names(converted) == names(problem)


def test_each_side_of_a_row_of_a_matrix_has_its_name(tmp_path, monkeypatch):
    problem = read(tmp_path, "large.lp")
    assert isinstance(problem, pp.LinearProblem)
    assert names(problem) == ["span", "span", "", "spare", "Need", "cap", *[""] * 32]
    monkeypatch.setattr(conflict_search, "_MOST_ENTRIES", 0)  # as for matrices too large to spell out
    assert pp.solve(problem).conflict == ("Need", "cap")


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.text(max_size=6) | st.sampled_from(["title", "cap", "c[1,2]"]), min_size=1, max_size=4))
def test_any_names_are_written_back_in_order(labels):
    rows = [{label: f"0 <= x <= {place}"} for place, label in enumerate(labels)]
    problem = pp.Problem(minimize="x", subject_to=rows)
    assert names(parse_problem(format_problem(problem))) == [label for label in labels for _ in "<>"]


def pyomo_model():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    model.cost = pyo.Objective(expr=model.x)
    model.need = pyo.Constraint(["a"], rule=lambda m, _: m.x + m.y >= 5)
    model.cap = pyo.Constraint(expr=model.x + model.y <= 3)
    return pyo, model


def test_pyomo_and_its_nl_files_keep_names(tmp_path):
    _, model = pyomo_model()
    model.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True})
    for problem in pp.from_pyomo(model), pp.read(tmp_path / "m.nl"):
        assert pp.solve(problem).conflict == ("need[a]", "cap")
    with pytest.raises(SystemExit):
        answer_call([str(tmp_path / "m"), "-AMPL"])
    assert "cannot hold together: need[a]; cap\n" in (tmp_path / "m.sol").read_text()


def test_a_pyomo_range_with_equal_ends_is_one_equation():
    pyo, model = pyomo_model()
    model.p = pyo.Param(initialize=2, mutable=True)
    model.same = pyo.Constraint(expr=pyo.inequality(model.p, model.x * model.y, model.p))
    model.equal = pyo.Constraint(expr=pyo.inequality(2.0, model.x * model.y, model.p))
    model.wide = pyo.Constraint(expr=pyo.inequality(1, model.x * model.y, model.p))
    found = [(c.name, c.relation) for c in pp.from_pyomo(model).constraints[2:] if c.name]
    assert found == [("same", "=="), ("equal", "=="), ("wide", ">="), ("wide", ">=")]
