"""Random mixed-integer models for the linear rung, each with many of its feasible points.

The points are multiples of 1/4 and the rows have small whole coefficients, so floats decide exactly which points meet a
polynomial row. Only the text that the product reads is scaled, by factors that are no floats.
"""

import itertools
from typing import NamedTuple

import numpy as np

import polypareto as pp

FUNCTIONS = {"exp": np.exp, "log": np.log, "sin": np.sin, "sqrt": np.sqrt, "abs": np.abs}
BINARIES, WHOLE, REAL = [f"z{k}" for k in range(5)], ["m", "n"], ["x", "y", "u", "v"]
BOX = {
    **dict.fromkeys(BINARIES, (0, 1)),
    "m": (-2, 3),
    "n": (0, 4),
    "x": (0, 4),
    "y": (0, 3),
    "u": (-2, 2),
    "v": (1, 5),
}


class Model(NamedTuple):
    problem: pp.Problem
    x: np.ndarray  # feasible points
    f: np.ndarray


def at(formula, names, points):
    return eval(formula.replace("^", "**"), FUNCTIONS | dict(zip(names, points.T, strict=True))) + 0 * points[:, 0]


def weighted(rng, terms, least=-9):
    return " + ".join(f"({rng.integers(least, 10) or 1})*{term}" for term in terms)


def _model(rng, box, points, goals, bodies, rows, is_scaled, open_sides=()):
    """Each body gets a limit that most of the remaining points meet, and some of them exactly."""
    names = list(box)
    for body in bodies:
        values = at(body, names, points)
        limit = np.ceil(16 * np.quantile(values, rng.uniform(0.55, 0.9), method="lower")) / 16
        has_function = any(name in body for name in FUNCTIONS)
        points, rows = points[values <= limit - 1e-9 * has_function], [*rows, f"{body} <= {limit}"]
    if is_scaled:
        rows = [
            " <= ".join(f"({side})*1e{k}/3" for side in row.split(" <= "))
            for row in rows
            for k in [rng.integers(-5, 6)]
        ]
        goals = [f"({goal})*1e{rng.integers(-4, 7)}/7" for goal in goals]
    bounds = [f"{name} >= {low}" for name, (low, _) in box.items() if (name, 0) not in open_sides]
    bounds += [f"{name} <= {high}" for name, (_, high) in box.items() if (name, 1) not in open_sides]
    integer = [name for name in names if name not in REAL]
    problem = pp.Problem(minimize=goals, subject_to=[*rows, *bounds], variables=names, integer=integer)
    return Model(problem, points, np.column_stack([at(goal, names, points) for goal in goals]))


def mixed_model(seed, objectives=1, has_functions=False, is_scaled=False, is_open=False):
    """Knapsacks and big-M rows, and some of the shapes that the formulation knows."""
    rng, count = np.random.default_rng(seed), 6000
    columns = {}
    for name, (low, high) in BOX.items():
        steps = 4 if name in REAL else 1
        inside = rng.integers(steps * low, steps * high + 1, count) / steps
        columns[name] = np.where(rng.random(count) < 0.4, rng.choice([low, high], count), inside)
    columns["x"], columns["y"] = columns["x"] * columns["z0"], columns["y"] * columns["z1"]
    rows, points = ["x <= 50*z0", "y <= 20*z1"], np.column_stack([*columns.values()])
    bodies = [
        weighted(rng, BINARIES, 2),
        weighted(rng, [*WHOLE, *BINARIES[2:]]),
        weighted(rng, ["n", "z3", "x", "y"], 1),
    ]
    shapes = [
        f"(x - {rng.integers(1, 4)}*u)^2 + (u + y)^2 + x^2 - 3*n",
        f"-v*(n + {rng.integers(1, 3)})",
        weighted(rng, ["x*u", "m*v", "u^3", "y^3", "z2*u"]),
    ]
    bodies += [shape for shape in shapes if rng.random() < 0.5]
    if rng.random() < 0.5:
        rows.append(cone := f"u^2 + {rng.integers(1, 4)}*y^2 <= {rng.integers(1, 4)}*v^2")
        points = points[at(cone, BOX, points) > 0]
    terms = [
        [f"({weighted(rng, ['x', 'y', 'm'])})^2 + 3*x^2 + 2*y^2 + m^2"],
        [weighted(rng, ["x*u", "y*u", "x*y", "n^2"])],
        [],
    ]
    bodies.append(weighted(rng, ["x", "y"], 1))  # times u, it has only products that an objective may have
    goals = []
    for _ in range(objectives):
        own = [weighted(rng, BOX), *terms[rng.integers(3)]]
        own += [weighted(rng, ["exp(u)", "log(v)", "sin(x + u)", "sqrt(y + n)", "abs(u - m)", "x/v"])] * has_functions
        goals.append(" + ".join(own + ["u^2 + v^2"] * is_open))
    bodies += [weighted(rng, ["exp(u)", "sin(v)", "m"])] * has_functions
    return _model(rng, BOX, points, goals, bodies, rows, is_scaled, [("u", 0), ("u", 1), ("v", 1), ("x", 1)] * is_open)


def integer_model(seed, objectives=1, is_scaled=False):
    """With all of its feasible points."""
    rng, box = np.random.default_rng(seed), {name: BOX[name] for name in [*BINARIES, *WHOLE]} | {"k": (-3, 2)}
    points = np.array([*itertools.product(*(range(low, high + 1) for low, high in box.values()))], float)

    def formula():
        return weighted(
            rng, [*box, *("*".join(rng.choice([*box], rng.integers(2, 4))) for _ in range(rng.integers(5)))]
        )

    bodies = [weighted(rng, BINARIES, 2), formula(), formula()]
    return _model(rng, box, points, [formula() for _ in range(objectives)], bodies, [], is_scaled)
