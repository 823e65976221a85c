"""Problems with exp, log, the trigonometric functions and real powers, against grids and known optima."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp

P = pp.Problem
IN_NUMPY = {"exp": np.exp, "sin": np.sin, "cos": np.cos, "atan": np.arctan, "tanh": np.tanh, "cosh": np.cosh}
IN_NUMPY |= {"log": np.log, "asin": np.arcsin, "power": lambda a: a**0.31}
TERMS = st.tuples(st.sampled_from(sorted(IN_NUMPY)), *[st.integers(-3, 3)] * 4)


def test_no_point_of_a_grid_beats_a_proven_bound():
    x, y = pp.variables("x y")
    grid, decided = np.meshgrid(np.linspace(-1, 2, 121), np.linspace(-2, 1, 121)), []

    def formula(terms, x, y):
        parts = (
            w * IN_NUMPY[name]((a * x + b * x * y + c * y + 0.7) / 2) for name, w, a, b, c in terms if w and (a or b)
        )
        return sum(parts, (x - y) ** 2 / 4)

    @settings(max_examples=30, deadline=None, derandomize=True)
    @given(st.lists(TERMS, min_size=1, max_size=3, unique_by=lambda term: term[0]))
    def holds(terms):
        answer = pp.solve(P(minimize=formula(terms, x, y), subject_to=["-1 <= x <= 2", "-2 <= y <= 1"]), time_limit=1)
        with np.errstate(all="ignore"):
            values = formula(terms, *grid)
        if answer.status == "infeasible":
            assert not np.isfinite(values).any()
        elif answer.bound is not None:
            decided.append(answer.status == "optimal")
            assert answer.proof == "safe" and answer.bound <= values[np.isfinite(values)].min(initial=np.inf) + 1e-12

    holds()
    assert sum(decided) >= 10


@pytest.mark.parametrize(
    ("objective", "constraints", "value"),
    [
        ("sin(x) + sin(10*x/3)", ["2.7 <= x <= 7.5"], -1.899599),
        ("20 + x^2 + y^2 - 10*cos(2*pi*x) - 10*cos(2*pi*y)", ["-5 <= x <= 5.12", "-5.12 <= y <= 5"], 0),
        ("x^x + 2^y", ["0.1 <= x <= 2", "-1 <= y <= 1"], np.exp(-1 / np.e) + 0.5),
        ("abs(sin(x) - 0.5) + log10(y) + erf(0)", ["-4 <= x <= 4", "0.01 <= y <= 1"], -2),
        ("x + y", ["acos(x) <= 1", "tan(y) >= 1", "-1 <= y <= 1.5"], np.cos(1) + np.pi / 4),
        ("-x^0.3*y^0.7", ["0.01 <= x", "0.01 <= y", "x + y <= 1"], -(0.3**0.3) * 0.7**0.7),
    ],
)
def test_known_optima(objective, constraints, value):
    answer = pp.solve(P(variables=["x", "y"], minimize=objective, subject_to=constraints))
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert answer.f[0, 0] == pytest.approx(value, abs=2e-6)


def test_a_point_outside_the_domain_is_infeasible():
    assert pp.solve(P(minimize="log(x)", subject_to=["x^3 <= 0", "x >= -2"])).status == "infeasible"
    with pytest.raises(pp.InputError, match=r"objective 'f1': log\(x\) is defined nowhere within the bounds"):
        pp.solve(P(minimize="log(x)", subject_to="-2 <= x <= 0"))
    with pytest.raises(pp.InputError, match=r"log\(-1\) is not defined"):
        pp.check(P(minimize=["log(x)", "-x"], subject_to="-2 <= x <= 2"), [-1])


@pytest.mark.parametrize("nothing", ["y*log(x) - y*log(x)", "0*sqrt(x)", "(x^0.31)^0 - 1"])
def test_a_function_that_cancels_keeps_its_domain(nothing):
    answer = pp.solve(P(minimize=f"x + {nothing}", subject_to=["-1 <= x <= 1", "1 <= y <= 2"]), time_limit=5)
    assert answer.x[0, 0] >= 0 and answer.bound <= 0


def test_a_front_with_a_long_sum_needs_no_variable_declared_for_it():
    x = pp.variables("x", 20)
    g = 1 + 9 * x[1:].sum() / 19
    front = pp.solve(
        P(minimize=[x[0], g * (1 - (x[0] / g) ** 2 - np.sin(9 * x[0]) / g / 9)], subject_to=[x >= 0, x <= 1])
    )
    first, second = front.f.T
    assert front.status == "optimal" and second == pytest.approx(1 - first**2 - np.sin(9 * first) / 9, abs=1e-3)


def test_point_and_check_take_functions():
    problem = P(minimize=["exp(x) + y^2", "exp(-x)"], subject_to=["-1 <= x <= 1", "-1 <= y <= 1"])
    assert pp.point(problem, "linear").x == pytest.approx(np.zeros((1, 2)), abs=1e-3)
    assert pp.check(problem, [0.5, 0]).pareto is True
    assert pp.check(problem, [0.5, 0.5]).pareto is False


@pytest.mark.parametrize("ask", [lambda p: pp.bound(p, 2), pp.curve, pp.weights, pp.exists])
def test_a_method_that_needs_polynomials_says_so(ask):
    with pytest.raises(pp.InputError, match=r"needs polynomials.*sin\(x\)"):
        ask(P(minimize=["sin(x)", "x"], subject_to="0 <= x <= 1"))


def test_a_formula_too_large_to_multiply_out_is_solved():
    names = [f"x{k}" for k in range(12)]
    answer = pp.solve(P(minimize=f"({' + '.join(names)} - 20)^14/8^14", subject_to=[f"0 <= {x} <= 1" for x in names]))
    assert answer.status == "optimal" and answer.f[0, 0] == pytest.approx(1, abs=1e-5)


def test_a_saved_result_holds_its_functions(tmp_path):
    problem = P(variables=["x"], minimize="x^0.31 - sin(pi*x)", subject_to="0 <= x <= 1")
    pp.solve(problem).save(tmp_path / "result.json")
    assert (
        pp.load(tmp_path / "result.json").problem.objectives[0].expression.value
        == problem.objectives[0].expression.value
    )


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (P(maximize="1/(0.1 + (u - 40)^2 + v^2) + 1/(0.2 + u^2 + (v - 1)^2)"), 10.000625),
        (P(maximize="n*s - 2*s", subject_to=["n >= 0", "n*s <= 7"], integer="n", binary="s"), 5),
    ],
)
def test_intervals_find_a_box_around_what_beats_a_point(problem, value):
    answer = pp.solve(problem)
    assert (answer.status, answer.proof) == ("optimal", "safe") and answer.f[0, 0] == pytest.approx(value, abs=1e-5)


def test_an_objective_that_falls_at_a_pole_is_unbounded():
    answer = pp.solve(P(minimize="1/h + 2/r"))
    assert (answer.status, answer.proof) == ("unbounded", "exact")
