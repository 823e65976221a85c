"""What the gap of an answer proves about the values that are feasible.

A gap g says that every feasible x has a returned point p with p_i - g * range_i <= f_i(x) for all minimized i.
So all that is feasible lies in the orthants behind the moved points p - g * range, and nothing beyond them.
With a tolerance by value or by objective, each point has its own units in place of the ranges.

The gap of a linear front is that of whole faces, which its facets state; its points prove no such thing.
"""

import math

import numpy as np

from polypareto.algebra.ordering import check_has_usual_order
from polypareto.errors import InputError
from polypareto.model.derived import signs_of
from polypareto.model.gap import gap_units
from polypareto.model.players import Game
from polypareto.model.result import Result


def sense_signs(answer: Result) -> np.ndarray:
    """For each objective, the factor that makes it one to minimize."""
    return np.array(signs_of(answer.problem), float)


def units_of(answer: Result) -> np.ndarray:
    """For each objective, its range on the front."""
    return gap_units(answer.f, 0.0) if answer.ranges is None or answer.units is not None else np.array(answer.ranges)


def in_ranges(answer: Result, gap: float) -> float:
    """A gap in the answer's own units, as a share of the ranges that is no smaller."""
    return gap if answer.units is None else gap * float((np.array(answer.ranges) / units_of(answer)).max())


def moved_points(answer: Result) -> np.ndarray | None:
    """The points moved by the gap in the improving direction, in the user's senses. None if no gap is proven."""
    # The gap of any other question, of a game or of a perturbed objective is not that of these values.
    if answer.question not in ("solve", "bound") or isinstance(answer.problem, Game) or answer.perturbation:
        return None
    if answer.problem.ordering or (answer.upper_image is not None and len(answer.objectives) > 1):
        return None
    if answer.gap is None or not math.isfinite(answer.gap) or len(answer.f) == 0:
        return None
    units = units_of(answer) if answer.units is None else answer.units.at(answer.f)
    return answer.f - answer.gap * units * sense_signs(answer)


def linear_facets(answer: Result) -> np.ndarray | None:
    """Rows (a, b) with a . g >= b for all feasible minimized values g. None unless this is a whole linear front."""
    if answer.upper_image is None or answer.gap is None or len(answer.objectives) == 1:
        return None
    return answer.upper_image.facets * np.append(sense_signs(answer), 1)


def depth_behind(facets: np.ndarray, values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """For each row of minimized values: by how many units all can improve at once. Infinite entries are allowed."""
    weights, levels = facets[:, :-1], facets[:, -1]
    endless = np.isposinf(values)
    depths = (np.where(endless, 0.0, values) @ weights.T - levels) / (weights @ units)
    return np.where(endless @ (weights.T > 0), np.inf, depths).min(axis=1, initial=np.inf)


def covered_up_to(answer: Result) -> np.ndarray:
    """The worst value of each objective that the gap covers, with every objective minimized."""
    if answer.window is None:
        return np.full(len(answer.objectives), np.inf)
    return np.array(answer.window) * sense_signs(answer)


def check_is_front(answer: object) -> None:
    """Raise InputError unless this is an answer with points that compete by their values."""
    if not isinstance(answer, Result):
        raise InputError(f"expected an answer of solve, not {type(answer).__name__}")
    check_has_usual_order(answer.problem.ordering)
    if isinstance(answer.problem, Game):
        raise InputError("a game has equilibria, and no front")
    if answer.status == "unbounded" or len(answer.f) == 0:
        raise InputError(f"the answer has no front: its status is {answer.status}")


def one_for_each_objective(answer: Result, given: object) -> np.ndarray:
    """A user's values of the objectives, with every objective minimized."""
    count = len(answer.objectives)
    try:
        values = np.array(given, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise InputError("expected a list of numbers") from None
    if values.shape != (count,):
        raise InputError(f"expected one number for each objective ({count}), but got {values.size}")
    if not (np.abs(values) < 1e100).all():
        raise InputError("every number must be finite, and below 1e+100 in size")
    return values * sense_signs(answer)
