"""Which maxima a problem only ever wants small.

The variable of such a one need only lie above the arguments. That is exact, and keeps convex problems convex.
"""

from collections import defaultdict
from collections.abc import Sequence

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import Function
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.derived import minimized
from polypareto.model.problem import Problem

_SMALL, _LARGE = 1, -1
_BOTH = frozenset({_SMALL, _LARGE})


def sides_of(function: Function) -> list[Expression]:
    """An absolute value or a maximum is the largest of these, and a minimum is the negative of that."""
    arguments = [Expression(argument) for argument in function.arguments]
    negated = [-argument for argument in arguments]
    return negated if function.kind == "min" else arguments + (negated if function.kind == "abs" else [])


def loose_among(functions: Sequence[Function], problem: Problem) -> set[Function]:
    """The abs and max that are only wanted small, and the min only wanted large.

    `functions` are all those of the problem, in order.
    """
    loose: set[Function] = set()
    if not any(function.kind in ("abs", "min", "max") for function in functions):
        return loose
    wishes: dict[str, set[int]] = defaultdict(set)

    def note(value: RatioSum, wanted: frozenset[int]) -> None:
        for place, part in enumerate(value.polynomials()):
            for monomial, coefficient in with_numbers(part).terms.items():
                for name, power in monomial:
                    if isinstance(name, Function):
                        is_monotone = not place and len(monomial) == 1 and (power == 1 or name.kind == "abs")
                        wishes[name] |= {w if coefficient > 0 else -w for w in wanted} if is_monotone else _BOTH

    for objective in minimized(problem):
        note(objective.value, frozenset({_SMALL}))
    for constraint in problem.constraints:
        note(constraint.expression.value, _BOTH if constraint.relation == "==" else frozenset({_LARGE}))
    for function in reversed(functions):
        if function.kind in ("abs", "min", "max") and wishes[function] == {
            _LARGE if function.kind == "min" else _SMALL
        }:
            loose.add(function)
        is_rising = function.kind in ("whole", "exp") or (function in loose and function.kind != "abs")
        for argument in function.arguments:
            note(argument, frozenset(wishes[function]) if is_rising else _BOTH)
    return loose
