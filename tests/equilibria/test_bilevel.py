import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp

CUBIC = {"minimize": "y^3/3 - x*y", "subject_to": "-1 <= y <= 1"}


def bilevel(objective, constraints, names, cost, own, **more):
    return pp.Bilevel(
        minimize=objective, subject_to=constraints, follower=pp.Player(names, minimize=cost, subject_to=own), **more
    )


@pytest.mark.parametrize(
    ("problem", "x"),
    [
        pytest.param(
            bilevel("x - 4*y", "x >= 0", "y", "y", ["x + y >= 3", "y <= 2*x", "2*x + y <= 12", "3*x - 2*y <= 4"]),
            [4, 4],
            id="linear",
        ),
        pytest.param(bilevel("(x - 1/4)^2 + y^2", "x^2 <= 1", "y", *CUBIC.values()), [0.25, 0.5], id="nonconvex"),
        pytest.param(bilevel("(x - 1)^2 + y^2", "x^2 <= 9", "y", "x^2*y", "y^2 <= 0"), [1, 0], id="no multiplier"),
        pytest.param(bilevel("x^2 + (y - 0.3)^2", "x^2 <= 1", "y", "x*y", "0 <= y <= 1"), [0, 0.3], id="tie"),
        pytest.param(bilevel("-x*(12 - x - y)", "x >= 0", "y", "-y*(12 - x - y)", "y >= 0"), [6, 3], id="no box"),
        pytest.param(bilevel("(y - 1.5)^2", "1 <= x <= 4", "y", "y + x/y", "y > 0"), [2.25, 1.5], id="ratio"),
        pytest.param(
            bilevel(
                "-x - 10*y",
                "0 <= x <= 10",
                "y",
                "y",
                ["20*y <= 30 + 25*x", "x + 2*y <= 10", "2*x - y <= 15", "2*x + 10*y >= 15"],
                integer="x y",
            ),
            [2, 2],
            id="whole numbers (Moore and Bard)",
        ),
    ],
)
def test_known_optima(problem, x):
    answer = pp.solve(problem)
    assert answer.status == "optimal" and answer.x[0] == pytest.approx(x, abs=1e-5)
    assert answer.regrets[0].at_most[0] < 1e-5


@pytest.mark.parametrize("relation", ["<=", "=="])
def test_a_curved_constraint_with_no_closed_form(relation):
    own = f"y^2 + 2*z^4 + y*z + y/5 {relation} x"
    answer = pp.solve(bilevel("y - x", "0.5 <= x <= 2", "y z", "-y^2 - x*y/2 + z", own), method="search")
    assert answer.status == "optimal" and answer.statistics["cuts"]
    (x, y, z), (ys, zs) = answer.x[0], np.meshgrid(*[np.linspace(-2, 2, 801)] * 2)
    assert -(y**2) - x * y / 2 + z <= (-(ys**2) - x * ys / 2 + zs)[ys**2 + 2 * zs**4 + ys * zs + ys / 5 <= x].min()


@pytest.mark.parametrize("width", ["1", "1 + x"])
def test_many_faces_are_replaced_by_multiplier_expressions(width):
    own = [f"0 <= y{k} <= {width}" for k in range(4)]
    cost = " + ".join(f"(y{k} - {k}*x)^2" for k in range(4))
    answer = pp.solve(
        bilevel("(y1 - 0.9)^2 + y0 + (y3 - 3)^2/1e9", "0 <= x <= 1", "y0 y1 y2 y3", cost, own), method="search"
    )
    assert answer.status == "optimal" and answer.statistics["nodes"] == 1
    assert answer.x[0, 1:] == pytest.approx(np.minimum(np.arange(4) * 0.9, eval(width, {"x": 0.9})), abs=1e-3)


@pytest.mark.parametrize(
    ("multipliers", "used"), [(["(1 - y)*(y^2 - x)/2", "-(1 + y)*(y^2 - x)/2"], True), (["0", "0"], False)]
)
def test_given_multipliers_are_verified(multipliers, used):
    follower = pp.Player("y", **CUBIC, multipliers=multipliers)
    answer = pp.solve(pp.Bilevel(minimize="x + y", subject_to="x^2 <= 1", follower=follower))
    assert answer.x.tolist() == [[-1, -1]] and ("not used" not in answer.message) is used


def test_statuses():
    assert pp.solve(bilevel("x", ["0 <= x <= 1", "y <= 0"], "y", "-y", "y <= 2")).status == "infeasible"
    assert pp.solve(bilevel("x", "1 <= x <= 2", "y", "y^3 - x*y", ())).status == "infeasible"
    assert pp.solve(bilevel("-x - y", (), "y", "(y - x)^2", ())).evidence == ("x = t, y = t",)


def test_every_optimum():
    answer = pp.solve(bilevel("2*x + y", "x^2 <= 1", "y", "-x*y^2/2 - y^4/4", "-1 <= y <= 1"), all_minimizers=True)
    assert answer.complete and answer.x.round(6).tolist() == [[-1, 0], [-0.5, -1]]


def test_a_front_in_two_pieces():
    front = pp.solve(bilevel(["x", "(y - 1)^2"], "x^2 <= 1", "y", *CUBIC.values()), tol=0.01)
    x = np.linspace(-1, 1, 401)
    truth = np.column_stack([x, (np.where(x < 0.25, -1, np.sqrt(np.abs(x))) - 1) ** 2])
    assert front.status == "optimal" and front.x[1:, 1] == pytest.approx(np.sqrt(front.x[1:, 0]))
    assert ((front.f - truth[:, None]) / front.ranges).max(axis=2).min(axis=1).max() <= front.gap + 1e-9


@settings(max_examples=25)
@given(st.lists(st.integers(-3, 3), min_size=13, max_size=13))
def test_random_problems_agree_with_a_grid(c):
    def leader(x, y):
        return c[0] * x + c[1] * y + c[2] * x * y + c[3] * x**2 + c[4] * y**2

    def cost(x, y):
        return (c[5] + 0.37) * y + c[6] * x * y + c[7] * y**2 + c[8] * x * y**2 + c[9] * y**3 + c[10] * y**4

    def slack(x, y):
        return 2.3 + c[11] * x + c[12] * y / 2

    x, y = pp.variables("x y")
    answer = pp.solve(bilevel(leader(x, y), x**2 <= 1, y, cost(x, y), [y >= -1, y <= 1, slack(x, y) >= 0], variables=x))
    xs, ys = np.linspace(-1, 1, 801)[:, None], np.linspace(-1, 1, 2001)
    costs = np.where(slack(xs, ys) >= 0, cost(xs, ys), np.inf)
    replies = np.isfinite(costs) & (costs == costs.min(axis=1, keepdims=True))
    assert answer.status == "optimal" and answer.bound <= leader(xs, ys)[replies].min() + 0.01
    (u, v), feasible = answer.x[0], slack(answer.x[0, 0], ys) >= 0
    assert cost(u, v) <= cost(u, ys)[feasible].min(initial=np.inf) + 1e-7
