"""Functions in the problems of followers and players, against closed forms and grids."""

from math import e, exp, log, pi, sqrt

import numpy as np
import pytest

import polypareto as pp
from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.parsing import parse_expression
from polypareto.equilibria.gradients import Gradients
from polypareto.model.derived import expression_of


def bilevel(goal, limits, cost, own=(), names="y", **more):
    follower = pp.Player(names, minimize=cost, subject_to=own)
    return pp.Bilevel(minimize=goal, subject_to=limits, follower=follower, **more)


def duopoly(profit, limits):
    return pp.Game([pp.Player(x, maximize=profit.format(x=x), subject_to=limits.format(x=x)) for x in "qr"])


@pytest.mark.parametrize(
    "formula",
    [
        *(
            f"{name}(y*z/2)"
            for name in [
                "exp",
                "log",
                "sin",
                "cos",
                "tan",
                "asin",
                "acos",
                "atan",
                "sinh",
                "cosh",
                "tanh",
                "erf",
                "sqrt",
            ]
        ),
        *(f"(y + z^2)^({power})" for power in (0.31, 1.31, -0.31, 1.5, "2/3", -0.5)),
        "log(y/z)^2/(sqrt(y) + z)",
        "y^z",
    ],
)
def test_a_gradient_is_a_positive_multiple_of_the_true_one(formula):
    cost, names = parse_expression(f"{formula} + 3*y - z"), ["y", "z"]
    link = parse_expression("y + z").polynomial
    gradient = Gradients([cost], names, "weight", lambda _: 0).of_cost(cost, [link])
    for point in np.random.default_rng(0).uniform(0.2, 1.2, (4, 2)):
        found = Evaluator([*map(expression_of, gradient)], names).values(point[None])[0]
        true = Evaluator([cost], names).jacobian(point)[0]
        assert found / np.linalg.norm(found) == pytest.approx(true / np.linalg.norm(true), abs=1e-10)


OPTIMA = {
    "exp": (bilevel("x - 2*y", "0.5 <= x <= 4", "exp(y) - x*y", "-2 <= y <= 2"), [2, log(2)]),
    "entropy": (
        bilevel("x/8 - y", "0 <= x <= 3", "y*log(y) + z*log(z) - x*y", ["y + z == 1", "y >= 1e-9", "z >= 1e-9"], "y z"),
        [log(3 + sqrt(8)), (2 + sqrt(2)) / 4, (2 - sqrt(2)) / 4],
    ),
    "kink of abs": (bilevel("3*y - x", "0 <= x <= 2", "(y - x)^2 + abs(y)", "-2 <= y <= 2"), [0.5, 0]),
    "kink of max": (
        bilevel("(x - 0.3)^2 + (y - 1)^2", "-2 <= x <= 2", "max(y - x, 2*(x - y), 0.1)", "-2 <= y <= 2"),
        [0.6, 0.7],
    ),
    "steep edge": (bilevel("3*y - x", "0 <= x <= 2", "(y - x)^2 + sqrt(y)", "y <= 2"), [0.75 * 2 ** (1 / 3), 0]),
    "steep edge that repels": (bilevel("(0.2 - x)*y", "0.25 <= x <= 2", "x*y - sqrt(y)", "y <= 9"), [0.4, 1.5625]),
    "smooth edge": (bilevel("(x + 0.5)^2 + y", "-1 <= x <= 2", "y^1.5 - x*y", "y <= 9"), [-0.5, 0]),
    "edge of asin": (bilevel("(x - 0.5)^2 + y", "0 <= x <= 1", "asin(y - x) + y/9"), [0, -1]),
    "edge of a term that vanishes": (bilevel("x + y", "0 <= x <= 1", "y + x*sqrt(y - 1)", "0 <= y <= 2"), [0, 1]),
    "local optimum is no reply": (bilevel("x", "1 <= x <= 4", "-y^2", ["y >= -0.8", "exp(y) <= x"]), [1, -0.8]),
    "jump": (bilevel("x - y", "1 <= x <= 4", "-y^2", ["y >= -0.1", "exp(y) <= x"]), [exp(0.1), 0.1]),
    "irrational bound": (bilevel("x - y", "1 <= x <= 4", "cos(y)*x", "0 <= y <= pi()"), [1, pi]),
    "whole numbers": (
        bilevel("x - 3*y", "1 <= x <= 4", "exp(y) - 2*x*y", "0 <= y <= 4", integer="y"),
        [(e * e - e) / 2, 2],
    ),
    "leader only": (bilevel("exp(x) - 3*y", "-1 <= x <= 4", "(y - x)^2"), [log(3), log(3)]),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_bilevel_optima(name):
    problem, point = OPTIMA[name]
    answer = pp.solve(problem)
    assert (answer.status, answer.proof) == ("optimal", "safe")
    assert answer.x[0] == pytest.approx(point, abs=1e-5)
    assert (
        answer.bound
        <= problem.objectives[0].expression.evaluate(dict(zip(problem.variables, point, strict=True))) + 1e-12
    )


@pytest.mark.parametrize(
    ("game", "each"),
    [
        (duopoly("{x}*(2 - log(q + r))", "0.1 <= {x} <= 10"), exp(1.5) / 2),
        (duopoly("{x}*(q + r)^(-0.731) - {x}/2", "0.01 <= {x} <= 10"), (2 - 0.731) ** (1 / 0.731) / 2),
        (duopoly("sqrt({x})/(sqrt(q) + sqrt(r)) - {x}", "0.001 <= {x} <= 1"), 1 / 8),
    ],
    ids=["log demand", "isoelastic demand", "Tullock"],
)
def test_the_one_equilibrium(game, each):
    answer = pp.solve(game, all_minimizers=True)
    assert (answer.status, answer.proof, answer.complete) == ("optimal", "safe", True)
    assert answer.x == pytest.approx(np.full((1, 2), each), abs=1e-7)
    assert pp.check(game, [round(each, 4)] * 2).equilibrium is True
    assert pp.check(game, [0.5 * each, each]).equilibrium is False


def test_a_chase_has_no_equilibrium():
    hunter = pp.Player("q", minimize="abs(q - r)", subject_to="0 <= q <= 1")
    prey = pp.Player("r", maximize="exp((q - r)^2)", subject_to="0 <= r <= 1")
    answer = pp.solve(pp.Game([hunter, prey]))
    assert (answer.status, answer.proof) == ("none", "safe")


def test_an_infinite_slope_excuses_no_gain():
    game = pp.Game([pp.Player("q", maximize="sqrt(q) - q", subject_to="q <= 1")])
    verdict = pp.check(game, [0])
    assert verdict.equilibrium is False and verdict.regrets[0].gain[0] == pytest.approx(0.25)


def test_a_shallow_local_maximum_is_no_reply():
    answer = pp.solve(bilevel("x + y^2", "0 <= x <= 1", "cosh(y) - 0.50001*y^2", "-1 <= y <= 1"), tol=1e-3)
    assert answer.status == "optimal" and abs(answer.x[0, 1]) == pytest.approx(sqrt(1.2e-4), rel=1e-3)


def test_multipliers_are_declined_by_name():
    follower = pp.Player("y", minimize="exp(y) - x*y", subject_to="y >= 0", multipliers="exp(y) - x")
    answer = pp.solve(pp.Bilevel(minimize="x - 2*y", subject_to=["0 <= x <= 4", "y <= 5"], follower=follower))
    assert answer.f[0, 0] == pytest.approx(0) and "Multiplier expressions need polynomials" in answer.message


@pytest.mark.parametrize(
    "problem", [OPTIMA["irrational bound"][0], duopoly("{x}*(pi() - log(q + r))", "1 <= {x} <= 9")]
)
def test_files_and_results_round_trip(problem, tmp_path):
    pp.write(problem, tmp_path / "problem.toml")
    assert pp.read(tmp_path / "problem.toml") == problem
    pp.solve(problem).save(tmp_path / "answer.json")
    assert pp.load(tmp_path / "answer.json").problem == problem


TERMS = ["sin({k}*y)", "exp(y/{k})", "abs(y - x/{k})", "sqrt(y + 1)", "max(y, x - {k}*y)", "(y + 1)^1.31", "-abs(y)"]


@pytest.mark.parametrize("seed", range(8))
def test_no_reply_on_a_grid_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    first, second = (term.format(k=rng.integers(1, 5)) for term in rng.choice(TERMS, 2, replace=False))
    a, b = rng.integers(-8, 9, 2) / 8
    cost, goal = f"{first} + ({second})/2 + y^2/2 - 2*x*y", f"(x - ({a}))^2 + (y - ({b}))^2"
    answer = pp.solve(bilevel(goal, "-1 <= x <= 1", cost, "-1 <= y <= 1"))
    assert (answer.status, answer.proof) == ("optimal", "safe")

    def values(text, x, y):
        return eval(text.replace("^", "**"), {**vars(np), "max": np.maximum, "x": x, "y": y})

    x, y = np.append(np.linspace(-1, 1, 101), answer.x[0, 0]), np.linspace(-1, 1, 20001)
    costs = values(cost, x[:, None], y)
    assert values(cost, *answer.x[0]) <= costs[-1].min() + 1e-7
    # A reply on the grid is within a step of the true one, except at the answer, where two wells may tie.
    assert answer.bound <= values(goal, x, y[costs.argmin(axis=1)])[:-1].min() + 5e-4
