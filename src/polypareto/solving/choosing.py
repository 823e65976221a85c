"""`choose`: one point of a front, taken from the answer or found by solving again."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from polypareto.decisions.choice import Choice, choose_by, rule_for
from polypareto.decisions.guarantee import check_is_front
from polypareto.decisions.limits import Limits
from polypareto.errors import InputError
from polypareto.model.result import Result
from polypareto.runtime.progress import Listener


def choose(
    answer: Result,
    *,
    near: ArrayLike | None = None,
    best: str | None = None,
    where: str | Sequence[str] = (),
    refine: bool = False,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Choice:
    """Choose a point of a front; by default its knee.

    near:   a value for each objective; the point that falls least short of them is chosen
    best:   the name of the objective to make best
    where:  limits over objectives and variables, such as "cost <= 5", which go with any rule
    refine: solve again inside the limits, for a proven best design in place of the nearest stored one;
            `time_limit` and `progress` are then those of `solve`, and the choice's `answer` is the new one

    >>> import polypareto as pp
    >>> front = pp.solve(pp.Problem(minimize={"cost": "x", "mass": "y"}, subject_to=["x + y >= 8", "x >= 0", "y >= 0"]))
    >>> choose(front, where="cost <= 5", best="mass")
    <Choice by the rule best: cost = 5, mass = 3>
    >>> choose(front, where="x >= 9", best="mass", refine=True)
    <Choice by the rule best: cost = 9, mass = 0>
    """
    check_is_front(answer)
    if time_limit is not None and not refine:
        raise InputError("a time limit goes with refine, since nothing else is solved")
    limits, rule = Limits(answer, where), rule_for(answer, near, best)
    stored = choose_by(answer, rule, limits)
    if not refine:
        return stored
    from polypareto.solving.refine import refined  # a stored point is chosen without loading the search

    return refined(stored, rule, limits, time_limit, progress)
