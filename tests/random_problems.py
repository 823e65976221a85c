"""Small random problems, and their values on a grid by code that the product does not share."""

import itertools

import numpy as np
from hypothesis import strategies as st

import polypareto as pp

NAMES = ("x", "y")
GRID = np.array(list(itertools.product(np.linspace(-1, 2, 61), np.linspace(-2, 1, 61))))
BOX = ["-1 <= x <= 2", "-2 <= y <= 1"]


def terms(degree):
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return st.dictionaries(st.sampled_from(powers), st.integers(-4, 4).filter(bool), min_size=1, max_size=6)


def text(polynomial):
    return " + ".join(f"({c})*x^{i}*y^{j}" for (i, j), c in polynomial.items())


def values(polynomial, points):
    return sum(c * points[:, 0] ** i * points[:, 1] ** j for (i, j), c in polynomial.items())


@st.composite
def problems(draw, objectives):
    """A problem, and the minimized objective values at its feasible grid points."""
    goals = [draw(terms(4)) for _ in range(objectives)]
    constraints = draw(st.lists(terms(3), max_size=2))
    ratio, whole = draw(st.booleans()), draw(st.booleans())
    points = GRID.copy()
    if whole:
        points[:, 0] = np.rint(points[:, 0])
    for constraint in constraints:
        points = points[values(constraint, points) >= 1e-9]
    table = np.column_stack([values(goal, points) for goal in goals])
    texts = [text(goal) for goal in goals]
    if ratio:
        texts[0] = f"({texts[0]})/(2 + x*y + x^2 + y^2)"
        table[:, 0] /= 2 + values({(1, 1): 1, (2, 0): 1, (0, 2): 1}, points)
    subject_to = [*BOX, *(f"{text(constraint)} >= 0" for constraint in constraints)]
    return pp.Problem(minimize=texts, subject_to=subject_to, variables=NAMES, integer=["x"] * whole), table


def true_gap(answer, table):
    """The least g for which each row of the table has a returned point p <= row + g * range."""
    return max((((answer.f - row) / answer.ranges).max(axis=1).min() for row in table), default=-np.inf)
