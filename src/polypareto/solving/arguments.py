"""Checks of the arguments that the public functions share. Those of the settings are in `Settings`."""

from collections.abc import Collection, Sequence
from math import inf

import numpy as np

from polypareto.algebra.expressions.ranges import Ranges
from polypareto.algebra.names import shortened
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.ordering import check_has_usual_order
from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import beyond_polynomials, inner_functions
from polypareto.model.linear import LinearProblem
from polypareto.model.players import Game
from polypareto.model.problem import Problem

_FRONT_TOLERANCES = {2: 1e-3, 3: 2e-2}  # by the number of objectives, for a few hundred points each
_MANY_OBJECTIVES_TOLERANCE = 5e-2
_LARGEST_ENTRY = 1e100
EVERY_KIND = ("players", "worst cases", "for_all", "functions")


def default_tolerance(problem: Problem) -> float:
    """The gap that `solve` and `bound` reach unless the user asks for another."""
    if isinstance(problem, Game) or len(problem.objectives) == 1:
        return OPTIMUM_TOLERANCE
    return _FRONT_TOLERANCES.get(len(problem.objectives), _MANY_OBJECTIVES_TOLERANCE)


def checked_vector(numbers: object, what: str, kind: str, names: Sequence[str]) -> Floats:
    """One finite number for each name."""
    try:
        vector = np.atleast_1d(np.array(numbers, float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {what} must be a list of numbers") from None
    if vector.shape != (len(names),):
        listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        raise InputError(f"expected {len(names)} {what}, one for each {kind} ({listed}), but got {vector.size}")
    if not (np.abs(vector) < _LARGEST_ENTRY).all():
        raise InputError(f"the {what} must be finite, and below 1e100 in size")
    return vector


def check_problem(problem: object, question: str = "solve", *, takes: Collection[str] = ()) -> None:
    """Raise InputError unless this is a Problem, and the question takes each of `EVERY_KIND` that it has."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; polypareto.read loads one from a file")
    check_has_usual_order(problem.ordering)
    if links := beyond_polynomials(problem):
        _check_domains(problem)
        _check_links(problem, links[-1], question if "functions" not in takes else None)
    if problem.players and "players" not in takes:
        raise InputError(f"{question} does not take bilevel problems or games; solve and check do")
    if problem.has_worst_cases and "worst cases" not in takes:
        raise InputError(f"{question} does not take worst-case expectations; solve, point and check do")
    if problem.for_all and "for_all" not in takes:
        raise InputError(f"{question} does not take problems with for_all; solve, point, check and bound do")
    if "functions" not in takes and (inner := inner_functions(problem)):
        raise InputError(
            f"{question} needs polynomials in for_all, and not {shortened(inner[-1])}; solve, point and check take it"
        )


def _check_domains(problem: Problem) -> None:
    """A function that the bounds leave undefined everywhere is a slip, and no infeasible model."""
    lower, upper, _ = bounds_of(problem)
    box = {name: (lower.get(name, -inf), upper.get(name, inf)) for name in problem.variables}
    limited = {f for f in beyond_polynomials(problem) if f.kind in OPERATORS and f.domain != (-inf, inf)}
    if not limited or any(low > high for low, high in box.values()):
        return
    ranges = Ranges(box, [argument for function in limited for argument in function.arguments])
    subjects = [(f"objective {goal.name!r}", goal.expression) for goal in problem.objectives]
    for subject, expression in subjects + [
        (f"constraint {shortened(c.text)!r}", c.expression) for c in problem.constraints
    ]:
        for function in (f for f in functions_in([expression.value]) if f in limited and ranges.misses_domain(f)):
            low, high = map(float, ranges.of(function.arguments[0]))
            raise InputError(
                f"{subject}: {shortened(function)} is defined nowhere within the bounds, which keep its argument "
                f"between {low:.6g} and {high:.6g}"
            )


def _check_links(problem: Problem, link: Function, refusing: str | None) -> None:
    what = "a formula too large to multiply out" if link.kind == "whole" else shortened(link)
    if refusing is not None:
        raise InputError(
            f"{refusing} needs polynomials, ratios or roots, and not {what}; solve, point and check take it"
        )
    if problem.random is not None and problem.random.perturbation:
        raise InputError(f"a perturbation needs polynomials or ratios, and not {what}")


def is_plain_program(problem: Problem, method: str) -> bool:
    """Whether a linear problem is answered like any other of one objective, without an upper image."""
    return method == "auto" and len(problem.objectives) == 1 and not isinstance(problem, LinearProblem)
