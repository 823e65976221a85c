"""Functions in `for_all` blocks, against closed forms, published optima and grids."""

from fractions import Fraction
from math import e, exp, log, pi, sin, sqrt

import numpy as np
import pytest
from flint import arb, ctx, fmpq

import polypareto as pp
from polypareto.semi_infinite.formula_points import FormulaPoints

UNIT = "0 <= t <= 1"


def problem(goal, require, where=UNIT, also=(), parameters="t", **more):
    return pp.Problem(minimize=goal, subject_to=[also, pp.for_all(parameters, where=where, require=require)], **more)


def assert_optimum(answer, value, digits=1e-7):
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert answer.f[0, 0] == pytest.approx(value, abs=digits)
    assert answer.bound <= value + digits


CLOSED_FORMS = {
    "line nearest to exp": (problem("z", "abs(exp(t) - a - b*t) <= z"), (2 - e + (e - 1) * log(e - 1)) / 2),
    "disc": (problem("-x - y", "x*cos(t) + y*sin(t) <= 1", "0 <= t <= 2*pi()"), -sqrt(2)),
    "irrational end": (problem("x", "x >= t + sin(t)/2", "0 <= t <= pi()"), pi),
    "slack of one function": (problem("-x", "sin(x + t) >= 0", also="0 <= x <= 4"), 1 - pi),
    "either of two": (problem("x + 2*y", "max(x - t, y + t - 1) >= 0.2", also=["0 <= x <= 4", "0 <= y <= 4"]), 1.2),
    "only a domain binds": (problem("x", "sqrt(x - t) >= -1", also="0 <= x <= 5"), 1),
    "a domain that cancels": (problem("x + y", "y*sqrt(x - t) >= 0", also=["0 <= x <= 5", "0 <= y <= 1"]), 1),
    "open domain": (problem("x", "log(x - t) >= -1", also="0 <= x <= 5"), 1 + 1 / e),
    "open index set": (problem("x", "x >= log(t) - 2*t", "0 < t <= 1"), -1 - log(2)),
    "domain in where": (problem("x", "x >= t^2 - t", ["-3 <= t <= 3", "log(t) <= 1/2"]), e - sqrt(e)),
    "curve": (problem("x", "x >= v + u/2", ["0 <= u <= 3", "v == sin(u)"], parameters="u v"), sqrt(3) / 2 + pi / 3),
    "no rational parameter": (problem("x", "x >= exp(u + v)", "u^2 + v^2 == 3", parameters="u v"), exp(sqrt(6))),
    "ordinary part": (problem("exp(x) - x", "x >= 4*t*(1 - t)", also="x <= 9"), e - 1),
    "catalogue": (
        problem("x + y", "x*t + y >= sin(2*t)", "0 <= t <= 2", "0 <= y <= 4", choices={"x": [1, 1.9]}),
        1 + sqrt(3) / 2 - pi / 6,
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    posed, value = CLOSED_FORMS[name]
    assert_optimum(pp.solve(posed), value)


@pytest.mark.parametrize(
    ("goal", "require", "value"),
    [
        ("a + b/2 + c/3", "a + b*t + c*t^2 >= tan(t)", 0.649042),
        ("a^2 + b^2 + c^2", "a + b*exp(c*t) + exp(2*t) - 2*sin(4*t) <= 0", 5.334687),
        ("exp(a) + exp(b) + exp(c)", "1/(1 + t^2) <= a + b*t + c*t^2", 4.301184),
    ],
)
def test_classic_problems(goal, require, value):
    assert_optimum(pp.solve(problem(goal, require)), value, digits=1e-6)


def test_a_requirement_fails_where_it_is_not_defined():
    assert pp.solve(problem("x", "x*sqrt(t) >= -1", "-1 <= t <= 1", "0 <= x <= 5")).status == "infeasible"
    assert pp.solve(problem("x", "x >= log(t)", also="0 <= x <= 5")).status == "infeasible"
    assert not len(pp.solve(problem("x", "x + tan(t)^2 >= 1", "0 <= t <= 2", "0 <= x <= 5")).x)
    narrow = problem("x", "x + sqrt((t - 0.3141)^2 - 1e-6) >= 0", also="0 <= x <= 5")
    assert pp.solve(narrow).status == "infeasible"


def test_a_spike_between_the_samples_is_found():
    assert_optimum(pp.solve(problem("x", "x >= exp(-(3000*(t - 0.4321))^2)")), 1)


def test_unbounded_only_if_the_requirement_holds_along_the_curve():
    assert pp.solve(problem("-x", "x*exp(t) >= 1")).status == "unbounded"
    assert_optimum(pp.solve(problem("-x", "x*(sin(3*t) - 0.05) >= -1")), -20)


def test_the_worst_side_of_an_absolute_value_is_reported():
    (worst,) = pp.solve(problem("z", "abs(sin(t) - 2) <= z")).worst_parameters
    assert worst.values[0] == pytest.approx((0,), abs=1e-9) and worst.slack[0] == pytest.approx(0, abs=1e-9)


def test_front_point_and_check():
    block = pp.for_all("t", where="0 <= t <= pi()/2", require="x*cos(t) + y*sin(t) <= 1")
    arc = pp.Problem(maximize=["x", "y"], subject_to=["x >= 0", "y >= 0", block])
    front = pp.solve(arc, tol=0.05)
    assert front.status == "optimal" and (np.hypot(*front.x.T) <= 1 + 1e-8).all()
    assert pp.point(arc, "linear", [3, 4]).x[0] == pytest.approx([0.6, 0.8], abs=1e-5)
    assert pp.check(arc, [0.6, 0.8]).pareto is True
    assert pp.check(arc, [0.5, 0.5]).pareto is False
    with pytest.raises(pp.InputError, match="it breaks"):
        pp.check(arc, [0.7, 0.8])


def test_refusals_name_their_cause():
    with pytest.raises(pp.InputError, match=r"needs polynomials in for_all, and not exp\(t\)"):
        pp.bound(problem("x", "x >= exp(t)"), 2)
    with pytest.raises(pp.InputError, match=r"write pi\(\)"):
        problem("x", "x >= t", "0 <= t <= pi")
    with pytest.raises(pp.InputError, match="is not defined"):
        pp.check(problem("x", "log(x - t) >= -9", also="0 <= x <= 5"), [0.5])


def test_files_and_results_round_trip(tmp_path):
    posed = problem("x", "x >= abs(sin(t))^0.31*pi() + exp", ["0 <= t <= pi()/4", "sqrt(t) >= 0.5"], "exp == 0")
    pp.write(posed, tmp_path / "problem.toml")
    assert pp.read(tmp_path / "problem.toml") == posed
    answer = pp.solve(posed)
    assert_optimum(answer, sin(pi / 4) ** 0.31 * pi)
    answer.save(tmp_path / "answer.json")
    assert pp.load(tmp_path / "answer.json").problem == posed


def test_a_true_point_holds_a_solution_of_the_equation():
    (equation,) = pp.for_all("t", where="cos(t) == t", require="t <= x").where
    points = FormulaPoints(["t"], [equation])
    (centre,), (radius,) = points.near((Fraction(0.7390851332151607),))
    with ctx.workprec(400):
        low, high = (arb(fmpq(*(centre + sign * radius).as_integer_ratio())) for sign in (-1, 1))
        assert low.cos() > low and high.cos() < high
    (missed,) = pp.for_all("t", where="cosh(t) == 1 - 1e-30", require="t <= x").where
    assert FormulaPoints(["t"], [missed]).near((Fraction(1e-15),)) is None


@pytest.mark.parametrize("seed", range(6))
def test_no_point_of_a_grid_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    a, b, c, d = rng.integers(1, 5, 4).tolist()
    smooth = ["sin({a}*t + x)", "exp(x*t/{a})", "sqrt(x + 1 + t)", "atan({a}*x*t)"]
    first, second = rng.choice([*smooth, "abs(x - {a}*t)"]), rng.choice([*smooth, "min(x, cos({a}*t))"])
    slack = f"y*(1 + t) - {first.format(a=a)} + {second.format(a=b)}/{c}"
    answer = pp.solve(problem(f"y + (x - {d}/5)^2", f"{slack} >= 0", also=["-1.5 <= x <= 1.5", "-9 <= y <= 9"]))
    assert (answer.status, answer.proof) == ("optimal", "safe")
    names = {**vars(np), "min": np.minimum, "atan": np.arctan, "t": np.linspace(0, 1, 4001), "y": 0}
    x = np.append(np.linspace(-1.5, 1.5, 301), answer.x[0, 0])
    with np.errstate(invalid="ignore"):
        least = (-eval(slack, names | {"x": x[:, None]}) / (1 + names["t"])).max(axis=1)
    assert answer.x[0, 1] >= least[-1] - 1e-7
    # Between two values of t, the slack changes by less than this.
    assert answer.bound <= np.nanmin(least + (x - d / 5) ** 2) + 1e-3
