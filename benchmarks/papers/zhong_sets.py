"""Chapter 7 of Zhong's thesis: the losses of its examples, and Algorithm 7.13 on its two tables."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import truncnorm

import polypareto as pp

PICTURES = Path(__file__).parents[2] / "docs/pictures"
SIX = np.array([(1, 1), (3, 2), (1.5, 2.5), (2.5, 3), (2, 1.5), (3, 1)])
SEEDS = range(20)
# The distance and the largest loss. None is illegible in our copy.
TABLE_1 = {
    (50, 0.05): (0.0064, 1.27e-4),
    (50, 0.1): (0.0145, 2.98e-4),
    (50, 0.5): (0.1821, 0.0862),
    (100, 0.05): (0.0055, 8.06e-5),
    (100, 0.1): (None, 1.89e-4),
    (100, 0.5): (None, None),
}
TABLE_2 = {(4, 4): (77.66, 85.34), (4, 5): (88.73, 98.92), (5, 3): (80.93, 84.04), (5, 4): (82.40, 89.58)}


def row(*cells):
    return "| " + " | ".join(map(str, cells)) + " |"


def around_six(each, width, seed, is_normal=True):
    """Normal noise is cut off at two deviations, which is the edge of the square."""
    exact, random = np.repeat(SIX, each, axis=0), np.random.default_rng(seed)
    shape = exact.shape
    noise = truncnorm.rvs(-2, 2, size=shape, random_state=random) / 2 if is_normal else random.uniform(-1, 1, shape)
    return exact + width * noise


def distance(centres):
    return cdist(centres, SIX).min(axis=1).max()


def first_table():
    rows, figure = [], Figure(figsize=(10, 6.4), layout="constrained")
    for axes, ((each, width), printed) in zip(figure.subplots(2, 3).flat, TABLE_1.items(), strict=True):
        normal, uniform = ([around_six(each, width, seed, kind) for seed in SEEDS] for kind in (True, False))
        fits = [pp.cluster(samples, 6, fit="commuting") for samples in normal]
        low, middle, high = np.quantile([distance(fit.centers) for fit in fits], [0, 0.5, 1])
        others = [
            [distance(pp.cluster(samples, 6).centers) for samples in normal],
            [distance(pp.cluster(samples, 6, fit="commuting").centers) for samples in uniform],
            [distance(samples.reshape(6, each, 2).mean(axis=1)) for samples in uniform],
        ]
        theirs = ["illegible" if value is None else f"{value:.4g}" for value in printed]
        loss = np.median([fit.loss(SIX).max() for fit in fits])
        ours = f"{middle:.4f} ({low:.4f} to {high:.4f})"
        rows.append(
            row(each, width, theirs[0], ours, *(f"{np.median(o):.4f}" for o in others), theirs[1], f"{loss:.3g}")
        )
        axes.plot(*normal[0].T, ".", color="0.65", markersize=2)
        axes.plot(*SIX.T, "D", color="tab:blue", fillstyle="none")
        axes.plot(*fits[0].centers.T, "s", color="tab:red", fillstyle="none")
        axes.set(title=f"N = {each}, ε = {width}", xlim=(0.4, 3.6), ylim=(0.4, 3.6))
    figure.savefig(PICTURES / "zhong-7.png", dpi=80)
    return "\n".join(rows)


def accuracy(columns, count, is_diagonal, seed):
    """In percent, for the printed fit and for the default one."""
    random = np.random.default_rng(seed)
    truth, means = random.integers(count, size=1000), 2 * random.normal(size=(count, columns))
    roots = random.normal(size=(count, columns, columns)) / np.sqrt(columns)
    roots = np.linalg.norm(roots, axis=2)[:, :, None] * np.eye(columns) if is_diagonal else roots
    samples = means[truth] + np.einsum("nij,nj->ni", roots[truth], random.normal(size=(1000, columns)))
    shares = []
    for fit in ("commuting", "auto"):
        counts = np.zeros((count, count))
        np.add.at(counts, (truth, pp.cluster(samples, count, "simplicial", fit=fit).labels), 1)
        shares.append(counts[linear_sum_assignment(counts, maximize=True)].sum() / 10)
    return shares


def second_table():
    rows = []
    for (columns, count), printed in TABLE_2.items():
        for is_diagonal, theirs in zip((True, False), printed, strict=True):
            ours = np.mean([accuracy(columns, count, is_diagonal, seed) for seed in range(10)], axis=0)
            kind = "diagonal" if is_diagonal else "full"
            rows.append(row(columns, count, kind, f"{theirs:.2f}", *(f"{share:.2f}" for share in ours)))
    return "\n".join(rows)


def section() -> str:
    lifted = pp.loss([(2, 3), (-1, -2), (1, -3), (-2, 2)], "simplicial")
    origin = Fraction(float(lifted([0, 0]))).limit_denominator(10**4)
    return f"""## Zhong, chapter 7: finite sets

| Example | Our loss | Beside the print |
| --- | --- | --- |
| 7.4 | `{pp.loss([(2, 1, 3), (-1, -2, 4)]).expression}` | The same five generators |
| 7.7 | `{pp.loss([(4, -2, 1), (-1, 3, -5)], "simplicial").expression}` | The same affine map |
| 7.10 | {origin} at the origin | The print [lacks a term](sources.md#zhong). |

### Table 7.1

The distance is the largest from a recovered point to the nearest true one, and the loss is the largest at a true point.
The thesis prints one draw, and says only that the noise comes from normal numbers and stays within ±ε. We take a
deviation of ε/2, cut off at ±ε, and give medians over {len(SEEDS)} draws of `cluster --fit commuting`, with the range.
Two columns have uniform noise instead: one for the same fit, and one for the means of the true groups.

| N | ε | Printed distance | Ours | Default fit | Ours, uniform | Means, uniform | Printed loss | Ours |
| --- | --- | --- | --- | --- | --- | --- | --- | --- |
{first_table()}

Each printed distance lies within our range. The printed losses at ε = 0.1 are about a third of our medians; they grow
little more than twofold from ε = 0.05, where fourfold is expected, so they look like lucky draws.

The size of the noise matters most. Uniform noise on ±ε has a deviation of 0.58 ε, against 0.44 ε here. With
it, and a small ε, even the means of the true groups miss by more than the printed distances. At ε = 0.5 the bias of
(7.35) dominates, which more samples do not remove.

![The thesis's Figure 7.1](pictures/zhong-7.png)

Samples are grey, the true points are diamonds, and the recovered ones are squares.

### Table 7.2

This is the percentage of 1,000 samples in the right cluster, over 10 mixtures, by descent on the simplicial loss. The
thesis gives neither the means nor the scale of the covariances, and the rates depend on little else, so only their
general level compares. Our means have a deviation of 2, and the noise has one of about 1.

| n | k | Covariances | Printed | Ours | Default fit |
| --- | --- | --- | --- | --- | --- |
{second_table()}
"""
