"""A nearly best point of a formula on a box, by dense sampling. Floats only pick the point; the judge values it."""

from fractions import Fraction
from functools import reduce

import numpy as np

_NAMES = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs")},
    "atan": np.arctan,
    "pi": np.pi,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_SAMPLES, _STARTS, _ZOOMS = 40_000, 12, 24


def least_point(text, box):
    """`box` maps each name to its two bounds, and the point's coordinates are fractions between them."""
    code = compile(text.replace("^", "**"), "<formula>", "eval")
    low, high = np.array(list(box.values()), float).T

    def ranked(first, last, count):
        points = np.stack(np.meshgrid(*np.linspace(first, last, count).T), axis=-1).reshape(-1, len(box))
        values = eval(code, {**_NAMES, **dict(zip(box, points.T, strict=True))})
        order = np.argsort(values)[:_STARTS]
        return points[order], values[order]

    count, found = round(_SAMPLES ** (1 / len(box))), []
    for point in ranked(low, high, count)[0]:
        reach = 2 * (high - low) / count
        for _ in range(_ZOOMS):
            (point, *_), (value, *_) = ranked(np.maximum(point - reach, low), np.minimum(point + reach, high), 13)
            reach /= 3
        found.append((value, point.tolist()))
    pairs = zip(min(found)[1], box.values(), strict=True)
    return tuple(min(max(Fraction(x), Fraction(first)), Fraction(last)) for x, (first, last) in pairs)
