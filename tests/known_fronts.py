"""Fronts that are known in closed form, in any senses and units, and one answer of every kind."""

from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import polypareto as pp

EXAMPLES = Path(__file__).parents[1] / "examples"


class Known:
    """A front y = height(x) over [0, 1] with both minimized, seen through a = 3 + scale * x and b = scale * y."""

    SHAPES = {
        "bulging": ("(1 - x)^2 + (1 - y)^2 <= 1", lambda x: 1 - np.sqrt(np.maximum(1 - (1 - x) ** 2, 0))),
        "hollow": ("x^2 + y^2 >= 1", lambda x: np.sqrt(np.maximum(1 - x**2, 0))),
        "linear": (["3*x + y >= 1", "x + 3*y >= 1"], lambda x: np.maximum(1 - 3 * x, (1 - x) / 3)),
    }

    def __init__(self, shape, scales):
        self.shape, self.scales = shape, np.array(scales, float)
        self.height = self.SHAPES[shape][1]
        self.answer = _solved(shape, scales)

    def values(self, x, y):
        return np.stack([x, y], axis=-1) * self.scales + [3, 0]

    def __repr__(self):
        return f"Known({self.shape!r}, {self.scales.tolist()})"


@cache
def _solved(shape, scales):
    goals = {}
    for name, text, scale in zip("ab", ["3 + {}*x", "{}*y"], scales, strict=True):
        goals.setdefault("minimize" if scale > 0 else "maximize", {})[name] = text.format(f"({scale})")
    limits = [Known.SHAPES[shape][0], "0 <= x <= 1", "0 <= y <= 1"]
    return pp.solve(pp.Problem(**goals, subject_to=limits), tol=0.02)


known_fronts = st.builds(
    Known, st.sampled_from(list(Known.SHAPES)), st.sampled_from([(1, 1), (-200, 0.01), (5, -7), (-1, -1000)])
)


def _example(name, **options):
    return pp.solve(pp.read(EXAMPLES / name), **options)


def _ball(names, tol):
    return pp.solve(pp.Problem(maximize=list(names), subject_to=" + ".join(f"{n}^2" for n in names) + " <= 1"), tol=tol)


_DISC = pp.Problem(minimize=["x", "y"], subject_to="x^2 + y^2 <= 1")
KINDS = {
    "one objective": lambda: _example("camel.toml", all_minimizers=True),
    "certified": lambda: pp.solve(_DISC, tol=0.1, certify=True),
    "integer": lambda: _example("shelves.toml", tol=0.05),
    "three objectives": lambda: _ball("xyz", 0.15),
    "four objectives": lambda: _ball("wxyz", 0.4),
    "window": lambda: pp.solve(pp.Problem(minimize=["x", "y"], subject_to=["x*y >= 1", "x >= 0"]), tol=0.05),
    "infeasible": lambda: pp.solve(pp.Problem(minimize=["x", "x^2"], subject_to="x^2 <= -1")),
    "unbounded": lambda: pp.solve(pp.Problem(minimize="x^3")),
    "linear": lambda: _example("workshop.toml"),
    "matrices": lambda: _example("blend.vlp", all_minimizers=True),
    "endless line": lambda: pp.solve(pp.Problem(minimize=["x", "y"], subject_to="x + y >= 1")),
    "game": lambda: _example("market.toml"),
    "bilevel": lambda: _example("toll.toml"),
    "for all": lambda: _example("clearance.toml", tol=0.1),
    "worst case": lambda: _example("stock.toml", tol=0.1),
    "samples": lambda: _example("skewness.toml", tol=0.1),
    "curve": lambda: pp.curve(_DISC, "sublevel", 4),
    "estimate": lambda: pp.curve(_DISC, "sum", 4),
    "bound": lambda: pp.bound(pp.read(EXAMPLES / "camel.toml"), 3),
    "point": lambda: pp.point(_DISC),
    "check": lambda: pp.check(_DISC, [0, 0]),
    "weights": lambda: pp.weights(_DISC),
    "exists": lambda: pp.exists(_DISC),
}


@cache
def answer_of_kind(kind):
    return KINDS[kind]()


def excess(curve, table):
    """How far a row of minimized values lies below the curve at most. A row counts from its own first value on."""
    start, end = curve([0, 1])[:, 0]
    rows = table[table[:, 0] <= end]
    return (curve.limit(np.maximum(rows[:, 0], start)) - rows[:, 1]).max(initial=-np.inf)
