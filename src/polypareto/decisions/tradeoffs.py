"""Local trade-off rates: entry (i, j) is how much objective j worsens for each unit that objective i improves.

All values are minimized and divided by their ranges. An entry is NaN where the front does not go on that way.
"""

import numpy as np

from polypareto.decisions.guarantee import in_ranges, linear_facets, sense_signs, units_of
from polypareto.model.result import Result

# A step this many times as long as the usual one around it is a jump to another piece of the front.
_JUMP = 4.0
_LONGEST_STEP = 0.25


def rates_at(answer: Result, f: np.ndarray, row: int | None) -> dict[tuple[str, str], float]:
    """The rates in the user's units, by the names of the objective that improves and the one that pays for it."""
    signs, units, facets = sense_signs(answer), units_of(answer), linear_facets(answer)
    if facets is not None:
        rates = _on_facets(facets[:, :-1] * units, facets[:, :-1] @ (f * signs) - facets[:, -1])
    elif row is None or len(units) == 1:
        return {}
    else:
        stepped = [name in answer.problem.discrete or name in answer.problem.choices for name in answer.variables]
        same_piece = (answer.x[:, stepped] == answer.x[row, stepped]).all(axis=1)
        offsets = (answer.f - f) * signs / units
        spacing = in_ranges(answer, max(answer.gap or 0.0, answer.tolerance))
        rates = (_along_curve if len(units) == 2 else _on_surface)(offsets, row, same_piece, spacing)
    names, rates = answer.objectives, rates * units / units[:, None]
    return {
        (names[i], names[j]): float(rates[i, j]) for i, j in np.argwhere(np.isfinite(rates) & (rates > 0)) if i != j
    }


def _on_facets(weights: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """The steepest facet through the point sets each rate, so a vertex has one for each side."""
    through = weights[slack <= 1e-8 * weights.sum(axis=1)]
    with np.errstate(all="ignore"):
        return np.fmax.reduce(through[:, :, None] / through[:, None, :], axis=0, initial=0.0)


def _along_curve(offsets: np.ndarray, row: int, same_piece: np.ndarray, spacing: float) -> np.ndarray:
    """The secants to the two neighbours."""
    order = np.argsort(offsets[:, 0])
    steps, place = np.abs(np.diff(offsets[order], axis=0)), int(np.flatnonzero(order == row)[0])
    lengths, rates = steps.max(axis=1), np.full((2, 2), np.nan)
    for improved, step, neighbour in ((0, place - 1, place - 1), (1, place, place + 1)):
        if not 0 <= step < len(steps) or not same_piece[order[neighbour]]:
            continue
        sides = [side for side in (lengths[max(0, step - 3) : step], lengths[step + 1 : step + 4]) if len(side)]
        usual = max(map(np.median, sides), default=0.0)
        # The points of an unbroken front are within about twice the gap of each other in at least one objective.
        if 0 < steps[step].min() <= 3 * spacing and lengths[step] <= min(_JUMP * usual, _LONGEST_STEP):
            rates[improved, 1 - improved] = steps[step, 1 - improved] / steps[step, improved]
    return rates


def _on_surface(offsets: np.ndarray, row: int, same_piece: np.ndarray, spacing: float) -> np.ndarray:
    """The slopes of a plane through the nearest points, if they do form a patch of a plane."""
    count = offsets.shape[1]
    rates, distances = np.full((count, count), np.nan), np.abs(offsets).max(axis=1)
    rows = np.argsort(distances)[1 : 4 * count + 1]
    rows = rows[same_piece[rows] & (distances[rows] <= min(8 * spacing, 2 * _LONGEST_STEP))]
    if len(rows) <= count:
        return rates
    near = offsets[rows[distances[rows] <= _JUMP * distances[rows[count - 1]]]]
    patch = np.vstack([near, offsets[row]])
    _, extents, directions = np.linalg.svd(patch - patch.mean(axis=0))
    normal = directions[-1] * np.sign(directions[-1].sum())
    # A front that is only a bent curve spans a plane too, but a narrow one.
    if extents[-2] < 0.35 * extents[0] or extents[-1] > 0.25 * extents[-2]:
        return rates
    # A weight within the error of the fit could as well be zero.
    is_clear = normal > extents[-1] / extents[-2]
    possible = np.outer(is_clear & (near < 0).any(axis=0), is_clear & (near > 0).any(axis=0))
    return np.divide(normal[:, None], normal, out=rates, where=possible)
