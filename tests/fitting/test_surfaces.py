"""The models that designs get, and their errors against refits by brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp

CUBE = np.array(list(product([-1.0, 1.0], repeat=3)))
GRID = np.array(list(product([-1.0, 0.0, 1.0], repeat=3)))
LATTICE = np.array([point for point in product(range(5), repeat=3) if sum(point) == 4]) / 4


def fitted(x, y, **options):
    names = "abcdefgh"[: x.shape[1]]
    return pp.fit({**dict(zip(names, x.T, strict=True)), "y": y}, list(names), minimize="y", **options)


def values(fit, x):
    formula, names = fit.problem.objectives[0].expression, "abcdefgh"[: x.shape[1]]
    return np.array([float(formula.evaluate(dict(zip(names, point, strict=True)))) for point in x.tolist()])


def noise(count, size=0.05):
    return np.random.default_rng(1).normal(0, size, count)


def said(sentences, words):
    return any(words in sentence for sentence in sentences)


TRUTHS = {
    "linear": lambda a, b, c: 3 + a - 2 * b + c,
    "interactions": lambda a, b, c: a + 2 * a * b - b * c,
    "squares": lambda a, b, c: a + b**2 - 2 * c**2,
    "quadratic": lambda a, b, c: a * b + c**2,
    "cubic": lambda a, b, c: 2 * a**3 + a * b * c,
    "degree 4": lambda a, b, c: 3 * a**2 * b**2 + c,
}


@pytest.mark.parametrize("scatter", [0, 0.05])
@pytest.mark.parametrize("model", TRUTHS)
def test_the_planted_model_is_chosen(model, scatter):
    x, fresh = np.split(np.random.default_rng(0).uniform(-1, 1, (130, 3)), [120])
    fit = fitted(x, TRUTHS[model](*x.T) + noise(120, scatter))
    assert fit.responses["y"]["model"] == model and not fit.warnings
    assert fit.responses["y"]["cv_rmse"] == pytest.approx(scatter, rel=0.3, abs=1e-9)
    assert values(fit, fresh) == pytest.approx(TRUTHS[model](*fresh.T), abs=3 * scatter + 1e-9)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_errors_are_those_of_refitting_without_each_setting(seed):
    random = np.random.default_rng(seed)
    setting = np.repeat(np.arange(16), random.integers(1, 4, 16))
    x = random.uniform(2, 9, (16, 2))[setting]
    y = np.sin(x[:, 0]) + x[:, 1] + random.normal(0, 0.3, len(x))
    columns = np.column_stack([x[:, 0] ** i * x[:, 1] ** j for i in range(3) for j in range(3 - i)])
    misses = [
        y[setting == s] - columns[setting == s] @ np.linalg.lstsq(columns[setting != s], y[setting != s])[0]
        for s in range(16)
    ]
    press = np.sum(np.concatenate(misses) ** 2)
    residuals = np.abs(y - columns @ np.linalg.lstsq(columns, y)[0])
    fit = fitted(x, y, degree=2)
    figures = fit.responses["y"]
    assert figures["cv_rmse"] == pytest.approx(np.sqrt(press / len(y)))
    assert figures["predicted_r2"] == pytest.approx(1 - press / np.sum((y - y.mean()) ** 2))
    assert figures["largest_residual"] == pytest.approx(residuals.max(), rel=1e-3)
    assert figures["largest_residual"] == pytest.approx(abs(y - values(fit, x))[figures["worst_run"] - 1])


def test_copies_of_the_runs_change_nothing():
    x = np.random.default_rng(2).uniform(0, 1, (14, 2))
    y = x.sum(axis=1) + noise(14, 0.2)
    once, thrice = fitted(x, y).responses["y"], fitted(np.tile(x, (3, 1)), np.tile(y, 3)).responses["y"]
    assert once["model"] == thrice["model"] == "linear" and once["tried"] == pytest.approx(thrice["tried"])


@pytest.mark.parametrize(("offset", "unit"), [(2010, 12), (0, 1e-6), (3e-6, 1e-6), (1.7e9, 3600), (-1e5, 0.5)])
def test_units_and_offsets_change_nothing(offset, unit):
    z = np.array(list(product(np.linspace(-1, 1, 5), repeat=2)))
    y = z[:, 0] ** 3 - z[:, 0] + (z[:, 1] - 0.25) ** 2
    fit = fitted(offset + unit * z, 1e6 + y)
    assert fit.responses["y"]["model"] == "cubic"
    assert values(fit, offset + unit * z) - 1e6 == pytest.approx(y, abs=1e-7)
    answer = pp.solve(fitted(offset + unit * z, y).problem, tol=1e-5)
    assert answer.status == "optimal"
    assert (answer.x[0] - offset) / unit == pytest.approx([3**-0.5, 0.25], abs=1e-2)


def composite(count, alpha, centres):
    corners = list(product([-1, 1], repeat=count))
    return np.vstack([corners, alpha * np.eye(count), -alpha * np.eye(count), np.zeros((centres, count))])


@pytest.mark.parametrize(
    "x",
    [composite(2, 1.414, 5), composite(3, 1.682, 1), composite(4, 2, 6), GRID[np.abs(GRID).sum(axis=1) % 2 == 0]],
    ids=["composite 2", "composite 3", "composite 4", "Box-Behnken"],
)
def test_designs_on_a_sphere_get_their_quadratic(x):
    fit = fitted(x, x[:, 0] * x[:, 1] - np.sum(x**2, axis=1) + noise(len(x)))
    assert fit.responses["y"]["model"] == "quadratic" and fit.responses["y"]["cv_rmse"] < 0.3
    assert said(fit.notes, "skips 1 setting")


def test_levels_limit_the_powers():
    fit = fitted(CUBE, 5 + CUBE[:, 0] + 2 * CUBE[:, 1] * CUBE[:, 2], degree=2)
    assert str(fit.problem.objectives[0].expression) == "2*b*c + a + 5"
    assert said(fit.notes, "only 2 levels of a, b, c, the surfaces have no curvature")
    fit = fitted(GRID, GRID[:, 0] ** 2 * GRID[:, 1])
    assert fit.responses["y"]["terms"] == 17 and said(fit.notes, "no power above 2")


def test_curvature_that_no_input_can_claim_is_not_given_to_the_first():
    x = np.vstack([CUBE, np.zeros((4, 3))])
    x = np.vstack([np.column_stack([x, side * np.abs(x[:, 0])]) for side in (-1, 1)])
    y = x[:, 0] + 3 * x[:, 2] ** 2 + noise(len(x))
    fit = fitted(x, y)
    assert fit.responses["y"]["model"] == "linear" and said(fit.warnings, "cannot tell b^2 from a^2, c^2 from a^2")
    assert said(fitted(x, y, degree=2).warnings, "stands for both")


def test_a_fraction_names_its_aliases():
    full = np.array(list(product([-1.0, 1.0], repeat=5)))
    x = np.column_stack([full, full[:, :3].prod(axis=1)])
    fit = fitted(x, x[:, 0] + x[:, 0] * x[:, 1] + noise(32), degree=2)
    assert said(fit.warnings, "c*f from a*b")
    x[:, 5] = full[:, 0] * full[:, 1]
    assert said(fitted(x, x[:, 0] + noise(32), degree=2).notes, "lacks a*b, a*f, b*f")


def test_a_saturated_design_is_fitted_and_its_error_is_unknown():
    x = CUBE[CUBE.prod(axis=1) == 1]
    fit = fitted(x, x @ [1, 2, 3])
    assert fit.responses["y"]["cv_rmse"] is None and said(fit.warnings, "its error is unknown")
    assert values(fit, CUBE) == pytest.approx(CUBE @ [1, 2, 3]) and "unknown" in str(fit)


def test_one_run_that_alone_varies_an_input_does_not_stop_the_validation():
    x = np.column_stack([GRID, np.arange(27) == 4])
    assert fitted(x, x[:, 0] ** 2 + x[:, 1] + noise(27)).responses["y"]["model"] == "squares"


@pytest.mark.parametrize(
    ("x", "tie"),
    [
        (LATTICE, "a + b + c == 1,"),
        (100 * LATTICE, "a + b + c == 100,"),
        (np.vstack([LATTICE, [0.33, 0.33, 0.33], [0.67, 0.17, 0.17]]), "a + b + c == 1 to within 0.01"),
        (np.random.default_rng(0).dirichlet([1, 1, 1], 20).round(3), "a + b + c == 1 to within 0.001"),
    ],
)
def test_a_mixture_stays_one(x, tie):
    shares = x / x.max().round()
    fit = fitted(x, np.sum((shares - [0.5, 0.3, 0.2]) ** 2, axis=1))
    assert said(fit.notes, tie) and not fit.warnings
    assert pp.solve(fit.problem).x[0] / x.max().round() == pytest.approx([0.5, 0.3, 0.2], abs=0.01)


def test_a_trace_component_and_a_repeated_input():
    main, trace, other = np.random.default_rng(0).uniform([0.1, 0.001, 10], [0.9, 0.003, 90], (20, 3)).T
    fit = fitted(np.column_stack([main, 1 - main - trace, trace, other, 1.8 * other + 32]), main + 500 * trace + other)
    assert said(fit.notes, "a + b + c == 1,") and said(fit.notes, "-1.8*d + e == 32,")
    assert fit.responses["y"]["cv_rmse"] < 1e-8


def test_noise_is_called_a_poor_fit_even_in_the_answer():
    fit = fitted(GRID, noise(27))
    assert said(fit.warnings, "y: the fit is poor") and fit.problem.title.startswith("Poor fit")


def test_few_runs_are_a_warning():
    x = np.random.default_rng(0).uniform(0, 1, (6, 3))
    warnings = fitted(x, x.sum(axis=1)).warnings
    assert said(warnings, "too few runs to try the full model") and said(warnings, "reliable estimate")
    x = np.repeat([[1.0], [2.0], [3.0]], 3, axis=0)
    assert said(fitted(x, x[:, 0] ** 2).warnings, "ask for degree 2")


def test_runs_along_a_diagonal_get_a_constraint_that_holds_them(tmp_path):
    along, across = np.random.default_rng(0).uniform(-1, 1, (2, 30))
    x = np.column_stack([along, along + 0.2 * across])
    fit = fitted(x, x[:, 0] - x[:, 1])
    assert said(fit.warnings, "extrapolate") and pp.solve(fit.problem).f[0, 0] < -1.5
    (tmp_path / "near.toml").write_text(fit.text.replace('# "distance', '"distance'), encoding="utf-8")
    near = pp.read(tmp_path / "near.toml")
    assert -0.4 < pp.solve(near).f[0, 0] <= min(x[:, 0] - x[:, 1]) + 1e-5


def test_the_share_that_the_runs_fill():
    assert fitted(composite(2, 1.414, 1), noise(9)).to_dict()["coverage"] == pytest.approx(np.pi / 4, abs=0.03)
    pairs = np.array([np.eye(8)[list(pair)].mean(axis=0) for pair in combinations(range(8), 2)])
    assert fitted(np.vstack([np.eye(8), pairs]), noise(36)).to_dict()["coverage"] == 1
