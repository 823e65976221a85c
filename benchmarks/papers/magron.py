"""Figures 1 to 6 of Magron, Henrion and Lasserre, by relaxation (9) at the printed orders."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Legendre

import polypareto as pp
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.moments.measure import Support
from polypareto.pareto.curves.domain import extended
from polypareto.pareto.curves.legendre import PARAMETER, T
from polypareto.pareto.curves.parametric import Fit, Parametric, fit
from polypareto.search import Context

ROOT = Path(__file__).parents[2]
FIRST = pp.Problem(minimize=["-x1", "x1 + x2^2"], subject_to=["x2 >= x1^2", "x1 + 2*x2 <= 3"])
SECOND = pp.read(ROOT / "benchmarks/problems/magron-2.toml")
DEGREES, ORDER = (4, 6, 8), 5
GRID = np.linspace(0, 1, 1001)


def panels(name: str, titles: list[str], labels: tuple[str, str], draw: Callable) -> None:
    """One picture, with `draw(axes, place)` in each panel."""
    figure = Figure(figsize=(3.1 * len(titles), 2.8), layout="constrained")
    for place, axes in enumerate(figure.subplots(1, len(titles))):
        axes.set(title=titles[place], xlabel=labels[0], ylabel=labels[1])
        draw(axes, place)
    figure.savefig(ROOT / f"docs/pictures/magron-{name}.png", dpi=90)


def over_front(name: str, titles: list[str], front: np.ndarray, lines: list[np.ndarray]) -> None:
    def draw(axes, place: int) -> None:
        axes.plot(*front.T, ".", color="0.6", markersize=3)
        axes.plot(*lines[place].T, color="C3", linewidth=1.2)

    panels(name, titles, ("f1", "f2"), draw)


def draw_sets() -> None:
    """Figures 1 and 4."""
    a, b = (axis.ravel() for axis in np.meshgrid(np.linspace(-1.5, 1, 300), np.linspace(0, 2.25, 300)))
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 5, 400), np.linspace(0, 3, 300)))
    first = (b >= a**2) & (a + 2 * b <= 3)
    second = ((x - 2) ** 3 / 2 + y <= 2.5) & (x + y <= 8 * (y - x + 0.65) ** 2 + 3.85)
    image = (x + y - 7.5) ** 2 / 4 + (y - x + 3) ** 2, 0.4 * ((x - 1) ** 2 + (y - 4) ** 2)
    clouds = [((a, b), first), ((-a, a + b**2), first), ((x, y), second), (image, second)]

    def draw(axes, place: int) -> None:
        (across, up), feasible = clouds[place]
        axes.plot(across[feasible], up[feasible], ".", color="0.6", markersize=1.5)
        if place % 2:
            axes.set(xlabel="f1", ylabel="f2")

    panels("sets", [f"Example {n}: {what}" for n in (1, 2) for what in ("S", "f(S)")], ("x1", "x2"), draw)


def weighted_sum(degree: int, order: int, traced: bool) -> Fit:
    """Method (a) on Example 1, with the paper's weights on the objectives as they stand."""
    x1, x2 = (
        Polynomial.variable("a") * Fraction(3, 2),
        (Polynomial.variable("b") + 1) * Fraction(9, 8),
    )  # the box holds S
    first, second = -x1, x1 + x2 * x2
    support = extended(Support([]), ("a", "b", PARAMETER), [x2 - x1 * x1, 3 - x1 - x2 * 2])
    parametric = Parametric(support, T * first + (1 - T) * second, np.inf, (first, second) if traced else ())
    return fit(parametric, degree, Context().at_order(order))


def series(coefficients: np.ndarray) -> np.ndarray:
    return Legendre(coefficients, domain=[0, 1])(GRID)


def first_example() -> tuple[str, str]:
    """Figures 2 and 3. On x2 = x1^2, the weighted sum is least where 4 (1 - t) x1^3 = 2t - 1."""
    x = np.minimum(np.cbrt((2 * GRID - 1) / np.maximum(4 * (1 - GRID), 1e-9)), 1)
    exact = np.column_stack([-x, x + x**4])
    least = GRID * exact[:, 0] + (1 - GRID) * exact[:, 1]
    floors = [series(weighted_sum(degree, degree // 2, False).floor) for degree in (4, 6)]

    def draw(axes, place: int) -> None:
        axes.plot(GRID[::20], least[::20], ".", color="0.6")
        axes.plot(GRID, floors[place], color="C3", linewidth=1.2)

    panels("2", ["degree 4", "degree 6"], ("λ", "least weighted sum"), draw)
    under = [
        f"| {d} | {(least - q).min():.1e} | {(least - q).mean():.4f} |" for d, q in zip((4, 6), floors, strict=True)
    ]

    def estimate(degree: int, order: int) -> np.ndarray:
        return np.column_stack([series(one) for one in weighted_sum(degree, order, True).traced])

    def error(line: np.ndarray) -> str:
        return f"{np.sqrt(((line - exact) ** 2).sum(axis=1).mean()):.3f}"

    lines, higher, rows = [estimate(degree, ORDER) for degree in DEGREES], estimate(8, 8), []
    for degree, line in zip(DEGREES, lines, strict=True):
        best = np.column_stack([Legendre.fit(GRID, column, degree)(GRID) for column in exact.T])
        rows.append(f"| {degree} | {ORDER} | {error(line)} | {error(best)} |")
    rows.append(f"| 8 | 8 | {error(higher)} | {error(best)} |")
    over_front(
        "3", [*(f"degree {d}, order {ORDER}" for d in DEGREES), "degree 8, order 8"], exact[::10], [*lines, higher]
    )
    return "\n".join(under), "\n".join(rows)


def second_example() -> tuple[str, str]:
    """Figures 5 and 6."""
    estimates = [pp.curve(SECOND, "chebyshev", degree, order=ORDER) for degree in DEGREES]
    front = estimates[0].f
    over_front("5", [f"degree {degree}" for degree in DEGREES], front, [one.curve(GRID) for one in estimates])
    rows = []
    for answer in estimates:
        away = ((front - answer.curve(GRID)[:, None]) / answer.curve.units).max(axis=2).min(axis=1)
        rows.append(f"| {answer.curve.degree} | {np.abs(away).mean():.4f} | {np.abs(away).max():.4f} |")
    bounds = [pp.curve(SECOND, degree=degree, order=degree // 2) for degree in DEGREES] + [pp.curve(SECOND, tol=1e-3)]
    titles = [*(f"degree {d}, order {d // 2}" for d in DEGREES), f"degree 4, {len(bounds[-1].curve.pieces)} pieces"]
    over_front("6", titles, front, [one.curve(GRID) for one in bounds])
    return "\n".join(rows), "\n".join(f"| {title} | {one.gap:.4f} |" for title, one in zip(titles, bounds, strict=True))


def section() -> str:
    draw_sets()
    (under, sums), (chebyshev, sublevel) = first_example(), second_example()
    return f"""## Magron, Henrion and Lasserre

The paper prints figures and no table, so the numbers here measure what it says of them. Grey points are the true
values, and red lines come from relaxation (9). Figure 7 is left out, since its random data are not printed.

**Figures 1 and 4.** The feasible sets and their images.

![The sets of Examples 1 and 2](pictures/magron-sets.png)

**Figure 2.** Method (a) on Example 1. The paper finds both polynomials below the least weighted sum, and that of
degree 6 closer. We use the orders 2 and 3 that (12) gives these degrees; its text names twice as many moments.

| Degree | Least distance below | Mean distance below |
| ---: | ---: | ---: |
{under}

![Polynomials below the least weighted sum](pictures/magron-2.png)

**Figure 3.** The estimates of method (a), which the paper takes from order 5. The error is the L² distance from the
exact (f1, f2) as functions of λ. The last column is that of the best polynomial, to which Theorem A.1
leads from exact moments.

| Degree | Order | Error | Least possible |
| ---: | ---: | ---: | ---: |
{sums}

At order 5 the optimal measure has only six values of λ. They cannot determine seven or nine coefficients, so a higher
degree needs a higher order to pay.

![Estimates of the front of Example 1](pictures/magron-3.png)

**Figure 5.** Method (b) on Example 2 at order 5, where the paper finds degree 8 closest. Distances are from the front,
in shares of its ranges. We scale each objective by its range on the front, and the paper both by one constant, so the
same λ is another point. Here degree 6 is closest, and degree 8 swings as in Figure 3: the order is too low for it.

| Degree | Mean distance | Largest distance |
| ---: | ---: | ---: |
{chebyshev}

![Estimates of the front of Example 2](pictures/magron-5.png)

**Figure 6.** Method (c) on Example 2, where the paper finds that higher degrees are tighter. The last row is
`curve --tol 1e-3`, which goes beyond it.

| Curve | Proven area gap |
| --- | ---: |
{sublevel}

![Bounds on the front of Example 2](pictures/magron-6.png)
"""
