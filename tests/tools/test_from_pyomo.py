import math

import pytest
from files.meaning import meaning

import polypareto as pp
from polypareto.pyomo import load_point

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def model():
    m = pyo.ConcreteModel("Plant")
    m.x = pyo.Var(["a", "b"], bounds=(0, 4))
    m.part = pyo.Block()
    m.part.n = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(None, 3))
    m.on = pyo.Var(domain=pyo.Binary)
    m.unused, m.fixed = pyo.Var(), pyo.Var()
    m.fixed.fix(2)
    m.price = pyo.Param(initialize=0.1, mutable=True)
    m.total = pyo.Expression(expr=m.x["a"] + m.x["b"])
    m.cost = pyo.Objective(expr=m.price * m.total**m.fixed - m.on)
    m.output = pyo.Objective(expr=m.x["a"] / (1 + m.x["b"]) - (-m.part.n), sense=pyo.maximize)
    m.band = pyo.Constraint(expr=pyo.inequality(1, m.total, 50 * m.price))
    m.part.link = pyo.Constraint(expr=m.part.n <= m.x["b"] * m.on)
    m.part.fix_b = pyo.Constraint(expr=(m.x["b"] ** 2, 4))
    m.open = pyo.Constraint(expr=(None, m.x["a"] - m.x["b"], 9))
    m.endless = pyo.Constraint(expr=m.total <= math.inf)
    m.off = pyo.Constraint(expr=m.total == 0)
    m.off.deactivate()
    return m


def test_the_model_is_kept(model):
    wanted = pp.Problem(
        variables="x_a x_b on part_n",
        minimize="(x_a + x_b)^2/10 - on",
        maximize="x_a/(1 + x_b) + part_n",
        subject_to=[
            *("0 <= x_a <= 4", "0 <= x_b <= 4", "0 <= part_n <= 3"),
            *("1 <= x_a + x_b <= 5", "part_n <= x_b*on", "x_b^2 == 4", "x_a - x_b <= 9"),
        ],
        integer="part_n",
        binary="on",
    )
    problem = pp.from_pyomo(model)
    assert meaning(problem) == meaning(wanted)
    assert (problem.title, [goal.name for goal in problem.objectives]) == ("Plant", ["cost", "output"])


def test_a_point_goes_back_into_the_model(model):
    front = pp.solve(pp.from_pyomo(model), tol=0.02)
    for row in (0, -1):
        load_point(model, front, row)
        assert [pyo.value(model.cost), pyo.value(model.output)] == pytest.approx(front.f[row])
    assert type(model.part.n.value) is int and model.unused.value is None
    with pytest.raises(pp.InputError, match="there is no point"):
        load_point(model, front, len(front.x))
    with pytest.raises(pp.InputError, match="another model"):
        load_point(pyo.ConcreteModel(), front)


def test_inactive_objectives_can_be_chosen(model):
    model.cost.deactivate()
    assert len(pp.from_pyomo(model).objectives) == 1
    chosen = pp.from_pyomo(model, objectives=[model.output, model.cost])
    assert [goal.name for goal in chosen.objectives] == ["output", "cost"]


@pytest.mark.parametrize(
    "formula",
    [
        *(getattr(pyo, name) for name in ("exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")),
        *(getattr(pyo, name) for name in ("sinh", "cosh", "tanh", "asinh", "atanh")),
        lambda x: pyo.acosh(x + 1),
        lambda x: x**0.31 + 2**x + x**x,
    ],
)
def test_functions_have_the_values_that_pyomo_gives(formula):
    model = pyo.ConcreteModel()
    model.log = pyo.Var(initialize=0.3)  # the name must not hide the function
    model.goal = pyo.Objective(expr=formula(model.log))
    ours = pp.from_pyomo(model).objectives[0].expression
    assert float(ours.evaluate({"log": 0.3})) == pytest.approx(pyo.value(model.goal), rel=1e-13)


def test_an_external_function_is_not_taken_for_ours_of_that_name(model):
    model.sin = pyo.ExternalFunction(lambda value: 2 * value)
    model.extra = pyo.Constraint(expr=model.sin(model.x["a"]) <= 1)
    with pytest.raises(pp.InputError, match="extra: the external function"):
        pp.from_pyomo(model)


def test_any_function_of_constants_is_a_number(model):
    model.cost.expr = (pyo.exp(model.price) + pyo.sqrt(model.fixed) + model.fixed**0.25) * model.on
    coefficient = pp.from_pyomo(model).objectives[0].expression.evaluate({"on": 1})
    assert float(coefficient) == pytest.approx(math.exp(0.1) + 2**0.5 + 2**0.25)


@pytest.mark.parametrize(
    ("component", "words"),
    [
        (lambda m: pyo.Constraint(expr=pyo.floor(m.x["a"]) <= 1), r"extra: the function floor\(\)"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "SOSConstraint"),
        (lambda m: m.fixed.fix(None), "cost: fixed has no real value"),
        (lambda m: setattr(m.on, "domain", pyo.RangeSet(0, None, 2)), "on: the domain .* neither finite"),
        (lambda m: setattr(m.on, "domain", pyo.RangeSet(0, 10**9, 2)), "on: the domain .* 100,000"),
        (lambda m: setattr(m.on, "domain", pyo.SetOf(["a", "b"])), "on: the domain .* numbers"),
    ],
)
def test_what_cannot_be_kept_is_refused(model, component, words):
    model.extra = component(model)
    with pytest.raises(pp.InputError, match=words):
        pp.from_pyomo(model)


@pytest.mark.parametrize(("given", "words"), [(pyo.AbstractModel(), "create_instance"), ("model.py", "ConcreteModel")])
def test_a_model_must_be_concrete(given, words):
    with pytest.raises(pp.InputError, match=words):
        pp.from_pyomo(given)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".gms"])
def test_the_files_that_pyomo_writes_are_read(tmp_path, model, suffix):
    model.output.deactivate()
    model.del_component(model.endless)
    model.write(str(tmp_path / f"plant{suffix}"), io_options={"symbolic_solver_labels": True})
    assert pp.solve(pp.read(tmp_path / f"plant{suffix}")).f.tolist() == [[pytest.approx(-0.6)]]


@pytest.fixture
def bowl():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.goal = pyo.Objective(expr=(m.x - 4) ** 2)
    return m


def optimum(model):
    answer = pp.solve(pp.from_pyomo(model))
    assert answer.status == "optimal"
    return pytest.approx(answer.f[0, 0], abs=1e-5)


@pytest.mark.parametrize("shares", [[1 / 3] * 3, [0.1 + 0.2, 0.7], [2**-0.5, 1 - 2**-0.5 + 2e-16]])
def test_fixed_values_meet_a_constraint_up_to_rounding(bowl, shares):
    bowl.y = pyo.Var(range(len(shares)), initialize=dict(enumerate(shares)))
    bowl.y.fix()
    bowl.whole = pyo.Constraint(expr=sum(bowl.y.values()) - 1 == 0)
    assert optimum(bowl) == 0
    bowl.y[0].fix(shares[0] + 1e-9)
    answer = pp.solve(pp.from_pyomo(bowl))
    assert answer.status == "infeasible" and "'whole'" in answer.message


def test_a_division_by_a_number_is_exact(bowl):
    bowl.x.domain = pyo.Integers
    bowl.third = pyo.Constraint(expr=bowl.x / 3 == 1)
    assert optimum(bowl) == 1


def transformed(model, name, **options):
    with pytest.raises(pp.InputError, match=name):
        pp.from_pyomo(model)
    pyo.TransformationFactory(name).apply_to(model, **options)
    return model


def test_transformed_logic(bowl):
    bowl.on = pyo.BooleanVar([1, 2])
    bowl.either = pyo.LogicalConstraint(expr=pyo.lor(bowl.on[1], bowl.on[2]))
    transformed(bowl, "core.logical_to_linear")
    bowl.link = pyo.Constraint(expr=bowl.x >= 6 * sum(on.get_associated_binary() for on in bowl.on.values()))
    assert optimum(bowl) == 4


@pytest.mark.parametrize("name", ["gdp.bigm", "gdp.hull"])
def test_a_transformed_disjunction(bowl, name):
    from pyomo.gdp import Disjunction

    bowl.either = Disjunction(expr=[[bowl.x <= 1], [bowl.x >= 6]])
    with pytest.raises(pp.InputError, match="Disjunct"):
        pp.from_pyomo(bowl)
    pyo.TransformationFactory(name).apply_to(bowl)
    assert optimum(bowl) == 4


def test_a_discretized_equation():
    from pyomo import dae

    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.x = pyo.Var(m.t, bounds=(-2, 2))
    m.slope = dae.DerivativeVar(m.x)
    m.decay = pyo.Constraint(m.t, rule=lambda m, t: m.slope[t] == -m.x[t])
    m.x[0].fix(1)
    m.goal = pyo.Objective(expr=m.x[1])
    assert optimum(transformed(m, "dae.finite_difference", nfe=2)) == 4 / 9


@pytest.mark.parametrize(
    ("members", "bounds", "best"),
    [
        ([0.31, 0.2, 1 / 3, 4], None, 1 / 3),
        ([0.5, 1.5, 2.5], None, 1.5),  # Pyomo takes these for integers
        ([0, 2, 4, 6], (3, None), 4),
        ([-1, 0, 1, 2], None, 1),
        ([2.5], None, 2.5),
    ],
)
def test_a_finite_domain_is_kept_to(members, bounds, best):
    m = pyo.ConcreteModel()
    m.sizes = pyo.Set(initialize=members)
    m.x = pyo.Var(within=m.sizes, bounds=bounds)
    m.miss = pyo.Objective(expr=(m.x - 1.1) ** 2)
    load_point(m, pp.solve(pp.from_pyomo(m)))
    assert m.x.value == best


def test_a_finite_domain_outside_the_bounds_is_infeasible():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(within=pyo.RangeSet(0, 6, 3), bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.x)
    assert pp.solve(pp.from_pyomo(m)).status == "infeasible"


def test_a_chain_of_shared_functions_is_read_once():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    theirs, (ours,) = m.x, pp.variables(["x"])
    for _ in range(40):
        theirs, ours = pyo.sin(theirs) + pyo.cos(theirs), pp.sin(ours) + pp.cos(ours)
    m.cost = pyo.Objective(expr=theirs)
    assert pp.from_pyomo(m).objectives[0].expression.value == ours.value
