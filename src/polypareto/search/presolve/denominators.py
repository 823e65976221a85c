"""Proven signs of a problem's denominators, which decide how its ratios are rewritten."""

from collections.abc import Callable, Iterable
from math import inf
from operator import itemgetter

from polypareto.algebra.polynomials.graph import functions_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.derived import beyond_polynomials, subproblem, values_of
from polypareto.model.problem import Problem
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.system import Interval, System
from polypareto.search.context import Context
from polypareto.search.propagation.protocol import Propagation

_SEARCHES_WITH_LINKS = 5  # each of which is dear
# For a polynomial: a positive lower bound on it over the feasible set, if one can be proven.
PositiveBound = Callable[[Polynomial], float | None]


def margin_from_zero(polynomial: Polynomial, positive_bound: PositiveBound) -> float | None:
    """A number of the polynomial's sign that it stays beyond on the feasible set, or None if no sign is proven."""
    return next((sign * least for sign in (1, -1) if (least := positive_bound(polynomial * sign))), None)


def polynomial_part(problem: Problem, minimize: Iterable[Polynomial]) -> Problem:
    """The problem without the constraints that have ratios, and with other objectives."""
    return subproblem(problem, minimize, [c for c in problem.constraints if not _divides(c.expression.value)])


def _divides(value: RatioSum) -> bool:
    return bool(value.ratios) or any(a.ratios for function in functions_in([value]) for a in function.arguments)


def lift_with_signs(problem: Problem, context: Context, positive_bound: PositiveBound) -> System:
    """The system of a problem, in which each denominator that is proven to keep its sign is kept away from zero."""
    ranges: dict[Polynomial, Interval] = {}
    searches_left = _SEARCHES_WITH_LINKS if beyond_polynomials(problem) else inf
    if context.log.is_kept:
        searches_left = 0 if problem.has_functions else inf
    for denominator, (low, high) in _by_propagation(problem, context).items():
        margin: float | None = low if low > 0 else high
        if low <= 0 <= high and not searches_left:
            margin = None  # the main search splits on the sign anyway
        elif low <= 0 <= high:  # a certificate has no rule that takes a bound on -q to q
            searches_left -= 1
            margin = (
                positive_bound(denominator) if context.log.is_kept else margin_from_zero(denominator, positive_bound)
            )
        # Only the end that keeps the denominator from zero tells a relaxation anything new.
        ranges[denominator] = (-inf, inf) if margin is None else (margin, inf) if margin > 0 else (-inf, margin)
    context.log.use(system := lift(problem, ranges))
    for denominator in (q for q, ends in ranges.items() if ends != (-inf, inf)):
        context.log.cleared(None, denominator)
    return system


def _by_propagation(problem: Problem, context: Context) -> dict[Polynomial, Interval]:
    denominators = list({bottom: None for value in values_of(problem) for _, bottom in value.ratios})
    if context.log.is_kept:  # a certificate has no variables for the links yet, so it can use polynomials only
        denominators = [q for q in denominators if not functions_in([RatioSum(q)])]
        plain = [c for c in problem.constraints if not c.expression.ratios and not functions_in([c.expression.value])]
    if not denominators:
        return {}
    system = lift(subproblem(problem, denominators, plain) if context.log.is_kept else problem)
    (log := context.log.side()).use(system)
    enclosure = Propagation(system, context.plugins.propagators, log.is_kept).enclose(system.bounds, log)
    context.log.take_over(log)
    if enclosure is None:
        return {}
    if log.is_kept:
        rows = dict(zip(denominators, range(system.variables, system.objectives.stop), strict=True))
    else:
        pairs = zip(system.ratios[:, 2].tolist(), system.denominators, strict=True)
        rows = {q: k for k, q in sorted(pairs, key=itemgetter(0))}
    return {q: (float(enclosure.lower[k]), float(enclosure.upper[k])) for q, k in rows.items()}
