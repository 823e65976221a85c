import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.algebra.expressions.evaluator import Evaluator

P = pp.Problem
SQUARE = ["-2 <= x <= 2", "-2 <= y <= 2"]
RETURNS = pp.random("a b", samples=[[1, 2], [3, -1], [2, 5], [0, 1]])


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (P(minimize="abs(x - 1) + abs(x + 2) + abs(x - 5)"), 7),
        (P(minimize="max(x^2, (x - 2)^2, 1/2)"), 1),
        (P(maximize="abs(x*y - 1) + min(x, y)", subject_to=SQUARE), 5),
        (P(maximize="max(x, y, x*y/4) - x^2 - y^2", subject_to=SQUARE), 0.25),
        (P(minimize="sqrt(x^2 + 1) + sqrt((3 - x)^2 + 9)", subject_to="0 <= x <= 3"), 5),
        (P(minimize="sqrt(x^2 + y^2)", subject_to=SQUARE), 0),
        (P(maximize="x^(1/3) * y^(2/3)", subject_to="x + y <= 3"), 2 ** (2 / 3)),
        (P(minimize="x + x^-0.5"), 3 * 2 ** (-2 / 3)),
        (P(minimize="x", subject_to=["abs(x) >= 1", "x >= -0.5"]), 1),
        (P(minimize="sqrt(2)*x", subject_to="abs(abs(x) - 1) == 1/2"), -1.5 * 2**0.5),
        (P(minimize="E[abs(x - a)]", random=RETURNS), 1),
        (
            P(
                maximize="E[a*x + b*(1 - x)]/sqrt(E[(a*x + b*(1 - x) - E[a*x + b*(1 - x)])^2])",
                subject_to="0 <= x <= 1",
                random=RETURNS,
            ),
            (np.array([1.5, 1.75]) @ np.linalg.solve([[1.25, -0.375], [-0.375, 4.6875]], [1.5, 1.75])) ** 0.5,
        ),
    ],
)
def test_known_optima(problem, value):
    answer = pp.solve(problem, time_limit=20)
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(value, abs=2e-6)
    assert answer.x.shape == (1, len(problem.variables)) and answer.problem is problem


def test_python_and_text_agree_and_survive_files(tmp_path):
    x, y = pp.variables("x y")
    built = P(minimize=[np.sqrt(x) + abs(y) * x ** (2 / 3), pp.maximum(x, pp.minimum(y, 1))], subject_to=SQUARE)
    assert built == P(minimize=["sqrt(x) + abs(y)*x^(2/3)", "max(x, min(y, 1))"], subject_to=SQUARE)
    pp.write(built, tmp_path / "p.toml")
    pp.solve(built, tol=0.1).save(tmp_path / "r.json")
    assert pp.read(tmp_path / "p.toml") == pp.load(tmp_path / "r.json").problem == built


def test_fronts_and_their_questions():
    problem = P(minimize=["abs(x) + abs(y)", "max(1 - x, 1 - y)"], subject_to=SQUARE)
    front = pp.solve(problem, tol=0.02)
    assert front.status == "optimal" and front.f[:, 1] == pytest.approx(1 - front.f[:, 0] / 2, abs=1e-6)
    assert pp.check(problem, [0.5, 0.5]).pareto is True and pp.check(problem, [0.5, 1]).pareto is False
    assert pp.point(problem, weights=[1, 0]).f[0] == pytest.approx([0, 1], abs=1e-6)
    assert pp.choose(front, where="abs(f1) <= 1", best="f2").f[0] <= 1
    assert pp.verify(pp.solve(problem, tol=0.1, certify=True), problem)
    assert "hidden" not in pp.solve(P(minimize="-abs(x)")).evidence[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: P(minimize="sqrt(-1) + x"), "negative"),
        (lambda: P(minimize="max(x)"), "two or more"),
        (lambda: P(minimize="floor(x)"), r"floor\(\) is not supported"),
        (lambda: P(minimize="abs(y)", variables="x"), "unknown variable 'y'"),
        (lambda: pp.random("u", support="abs(u) <= 1"), "cannot stand here"),
        (lambda: P(minimize="sqrt(E[x*u])", random=pp.random("u", support="u^2 <= 1")), "linear in the expectations"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(pp.InputError, match=message):
        make()


ATOMS = st.sampled_from(["x", "y", "(x - y)", "(x*y - 1)", "(1 - x^2)", "0.5"])
TERMS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds("abs({})".format, inner),
        st.builds("sqrt(1 + ({})^2)".format, ATOMS),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("({} {} {})".format, inner, st.sampled_from("+-"), inner),
    ),
    max_leaves=3,
)


@settings(max_examples=25)
@given(TERMS, TERMS)
def test_no_feasible_point_beats_the_bound(objective, constraint):
    problem = P(minimize=objective, subject_to=[*SQUARE, f"{constraint} <= 0.7 + 0*x"], variables="x y")
    answer = pp.solve(problem, time_limit=3)
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-2, 2, 81)] * 2))
    names = {"x": x, "y": y, "abs": np.abs, "sqrt": np.sqrt, "min": np.minimum, "max": np.maximum}
    f, g = (eval(text.replace("^", "**"), names) + 0 * x for text in (objective, constraint))
    assert Evaluator([problem.objectives[0].expression], "xy").values(np.column_stack([x, y]))[:, 0] == pytest.approx(f)
    if (g <= 0.7).any():
        assert answer.status != "infeasible" and answer.bound <= f[g <= 0.7].min() + 1e-9
    for point in answer.x:
        assert problem.constraints[-1].expression.evaluate(dict(zip("xy", point, strict=True))) >= -1e-9
