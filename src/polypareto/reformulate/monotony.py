"""Variables that can be fixed, since moving them to one place costs no objective anything.

That is so if every objective and constraint is monotone in the variable. It is also so for variables that stand only in
one part of one sum, if every objective is monotone in that sum: they belong where the part is least.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import Argument, Range, Ranges
from polypareto.algebra.expressions.substitution import substitute_in
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.graph import functions_in, names_in, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import (
    condition,
    expression_of,
    functions_of,
    minimized,
    poles_of,
    rewritten,
    signs_of,
    subproblem,
    values_of,
)
from polypareto.model.problem import Problem
from polypareto.reformulate.chain import Reformulation

_MOST_TERMS = 20_000  # for intervals in rationals
_SAMPLES, _REACH = 6, 20.0  # of gradients in floats, which rule most variables out far more cheaply
_ALL_BUT_MONOTONE = Fraction(1, 10**12)  # of the steepest slope: so much of the wrong sign is paid for in the gap

Minimizer = Callable[[Problem], Outcome]


@dataclass(frozen=True)
class Fixing(Reformulation):
    """A problem with some variables fixed. For each feasible point it has one that is worse by at most `losses`."""

    losses: Floats

    def restore(self, outcome: Outcome) -> Outcome:
        if not self.losses.any():
            return outcome
        outcome = replace(outcome, attained=None)  # that was decided with the variables only near their best
        if len(self.losses) > 1:
            if (units := outcome.units_of_gap()) is not None:
                return outcome.with_gap((outcome.gap + float((self.losses / units.least).max())) * (1 + 1e-15), units)
            lost = inf if outcome.ranges is None else float((self.losses / np.array(outcome.ranges)).max())
            return replace(outcome, gap=(outcome.gap + lost) * (1 + 1e-15))
        sense = signs_of(self.original)[0]
        least = -inf if outcome.bound is None else np.nextafter(outcome.bound * sense - self.losses[0], -inf)
        return outcome.with_bound(float(least), sense)


class _Slopes:
    """The slopes of a problem's minimized objectives and of its constraints, over the box that is stated."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.bounds = problem, bounds_of(problem)
        lower, upper = self.bounds[:2]
        self.box = {name: (lower.get(name, -inf), upper.get(name, inf)) for name in problem.variables}
        self.ranges = ranges = Ranges(self.box, values_of(problem))
        self.of_objectives = [ranges.slopes(goal.value) for goal in minimized(problem)]
        # Where a formula may be undefined or jump, slopes say nothing of a move.
        self.breaks = [frozenset[str]([f]) for f in functions_of(problem) if not ranges.is_inside_domain(f)]
        self.breaks += [q.variables for q in poles_of(problem) if (r := ranges.of(RatioSum(q)))[0] <= 0 <= r[1]]

    def losses(self, place: str | Argument | int, sign: int, width: Exact | float, miss: Exact) -> Floats | None:
        """What each objective can lose when sign * place falls by up to `width`, or rises by up to `miss`.

        The place is a variable, an argument of a function, or the number of an objective.
        """
        losses = []
        for number, slopes in enumerate(self.of_objectives):
            ends = (int(number == place),) * 2 if isinstance(place, int) else slopes[place]
            low, high = sorted(end * sign for end in ends)
            if low < 0 and not (-low <= _ALL_BUT_MONOTONE * high and high < inf and width < inf):
                return None
            losses.append(float(-low * width if low < 0 else 0) + float(high * miss if miss and high else 0))
        return np.array(losses) * (1 + 1e-15) if max(losses) < inf else None


def with_monotone_fixed(problem: Problem) -> Fixing | None:
    """The problem with each such variable at its better bound.

    >>> fixing = with_monotone_fixed(Problem(minimize="(x - 1)^2 + exp(y)", subject_to="y >= 0"))
    >>> fixing.problem.objectives[0].expression
    x^2 - 2*x + 2
    """
    if not _is_small(problem) or not (candidates := _seemingly_monotone(problem)):
        return None
    slopes = _Slopes(problem)
    of_constraints = [slopes.ranges.slopes(c.expression.value) for c in slopes.bounds.others]
    values, total = dict[str, Exact](), np.zeros(len(problem.objectives))
    for name, sign in candidates.items():
        low, high = slopes.box[name]
        end = low if sign > 0 else high
        if isinstance(end, float) or any(name in seen_through(names) for names in slopes.breaks):
            continue
        end = end if name not in problem.discrete else ceil(end) if sign > 0 else floor(end)
        is_allowed = low <= end <= high and end in problem.choices.get(name, [end])
        is_allowed &= all(max(own[name][0] * sign, own[name][1] * sign) <= 0 for own in of_constraints)
        if is_allowed and (losses := slopes.losses(name, sign, high - low, 0)) is not None:
            values[name], total = end, total + losses
    return _fixing(problem, values, total)


def _is_small(problem: Problem) -> bool:
    return sum(len(part.terms) for value in values_of(problem) for part in value.polynomials()) <= _MOST_TERMS


def _seemingly_monotone(problem: Problem) -> dict[str, int]:
    """Guess from gradients at a few points: 1 for each variable that all want small, and -1 if all want it large."""
    bounds, names = bounds_of(problem), problem.variables
    tied = seen_through(names_in(c.expression.value for c in bounds.others if c.relation == "=="))
    low, high = (
        np.array([float(side.get(x, sign * inf)) for x in names])
        for sign, side in ((-1, bounds.lower), (1, bounds.upper))
    )
    if not (is_open := (low < high) & ~np.isin(names, list(tied)) & np.isfinite([low, high]).any(axis=0)).any():
        return {}
    evaluator = Evaluator([*minimized(problem), *(-c.expression for c in bounds.others)], names)
    anchor = np.clip(0.0, low, high)
    low, high = np.maximum(low, anchor - _REACH), np.minimum(high, anchor + _REACH)
    points = low + np.random.default_rng(0).uniform(size=(_SAMPLES, len(names))) * (high - low)
    gradients = np.vstack([evaluator.jacobian(x) for x in points])
    signs = (gradients > 0).any(axis=0).astype(int) - (gradients < 0).any(axis=0)
    return {name: sign for name, sign in zip(names, (signs * is_open).tolist(), strict=True) if sign}


def _fixing(problem: Problem, values: dict[str, Exact], losses: Floats) -> Fixing | None:
    if not values:
        return None
    numbers = {name: ONE * value for name, value in values.items()}
    try:
        reduced = rewritten(problem, lambda expression: _fixed(expression, numbers))
    except (InputError, ZeroDivisionError):  # a value there is outside the range of floats, or too near a pole to tell
        return None
    # A constraint that has become a true statement about numbers goes.
    kept = [
        c
        for c in reduced.constraints
        if (number := c.expression.value.number) is None or number < 0 or c.relation == ("==" if number else ">")
    ]
    pins = [condition(Polynomial.variable(name) - number, "==") for name, number in numbers.items()]
    return Fixing(problem, reduced.changed(constraints=[*kept, *pins]), losses)


def _fixed(expression: Expression, numbers: dict[str, Polynomial]) -> Expression:
    """A function keeps its domain when its factor becomes zero, as sqrt(y) does in x sqrt(y)."""
    if expression.variables.isdisjoint(numbers) and not expression.poles:
        return expression
    fixed = substitute_in(expression, numbers)
    fixed.check_coefficients()
    known, images = dict(numbers), []
    for function in (f for f in functions_in([expression.value]) if f.has_domain):
        images.append(substitute_in(expression_of(Polynomial.variable(function)), known))
        known[function] = images[-1].polynomial  # so that the functions around it need not work it out again
    kept = set(functions_in([fixed.value]))
    return sum((0 * image for image in images if not kept.issuperset(functions_in([image.value]))), fixed)


class _Part(NamedTuple):
    """Terms of an objective, or of a function's argument, whose variables stand nowhere else."""

    host: int | Argument
    terms: Polynomial
    inside: frozenset[str]  # its variables and functions


def with_parts_at_their_best(problem: Problem, minimize: Minimizer) -> Fixing | None:
    """The problem with the variables of each such part fixed, where a search of that part alone has proven its best."""
    if not problem.has_functions or not _is_small(problem) or not (parts := list(_private_parts(problem))):
        return None
    slopes, solved = _Slopes(problem), dict[Problem, Outcome]()
    values, total = dict[str, Exact](), np.zeros(len(problem.objectives))
    for host, terms, inside in parts:
        names = [name for name in problem.variables if name in inside]
        if names[0] in values or any(seen_through(b - inside).intersection(names) for b in slopes.breaks):
            continue
        low, high = slopes.ranges.of(RatioSum(terms))
        if not (sign := next((s for s in (1, -1) if slopes.losses(host, s, high - low, 0) is not None), 0)):
            continue
        alone = _alone(problem, terms * sign, names)
        if alone not in solved:
            solved[alone] = minimize(alone)
        if (found := solved[alone]).bound is None or not len(found.x):
            continue
        point = _exact_point(problem, names, found.x[0], slopes.box)
        try:
            reached = Ranges({x: (v, v) for x, v in point.items()}, [RatioSum(terms)]).of(RatioSum(terms * sign))[1]
            substitute_in(expression_of(terms), {x: ONE * v for x, v in point.items()})
        except (InputError, ZeroDivisionError):  # the point lies outside a function's domain, by rounding
            continue
        if isinstance(reached, float):
            continue
        miss = max(Fraction(reached) - Fraction(found.bound), Fraction(0))
        if (losses := slopes.losses(host, sign, high - low, miss)) is not None:
            values, total = values | point, total + losses
    return _fixing(problem, values, total)


def _alone(problem: Problem, part: Polynomial, names: list[str]) -> Problem:
    """The part's own problem, in names that let equal parts share one search."""
    renamed = {name: f"x{place}" for place, name in enumerate(names)}
    images = {name: Polynomial.variable(new) for name, new in renamed.items()}
    own = [c for c in problem.constraints if c.expression.variables and c.expression.variables <= set(names)]
    return rewritten(
        subproblem(problem, [part], own, names),
        lambda expression: substitute_in(expression, images),
        variables=list(renamed.values()),
        integer=[renamed[name] for name in names if name in problem.integer],
        binary=[renamed[name] for name in names if name in problem.binary],
        choices={renamed[name]: values for name, values in problem.choices.items() if name in renamed},
    )


def _exact_point(problem: Problem, names: list[str], x: Floats, box: dict[str, Range]) -> dict[str, Exact]:
    point: dict[str, Exact] = {}
    for name, value in zip(names, map(Fraction, map(repr, x.tolist())), strict=True):
        listed = problem.choices.get(name, [Fraction(min(max(value, box[name][0]), box[name][1]))])
        point[name] = listed[int(np.argmin([abs(float(entry - value)) for entry in listed]))]
    return point


def _private_parts(problem: Problem) -> Iterator[_Part]:
    """The parts of sums whose variables stand nowhere else, from the outside in.

    Those variables have no constraints but bounds.
    """
    goals, bounds = minimized(problem), bounds_of(problem)
    hosts: dict[int | Argument, RatioSum] = {place: goal.value for place, goal in enumerate(goals)}
    for function in reversed(functions_in(hosts.values())):
        hosts |= {(function, place): argument for place, argument in enumerate(function.arguments)}
    users: dict[str, set[object]] = defaultdict(set)
    for host, value in hosts.items():
        for place, part in enumerate(value.polynomials()):
            for name in part.variables:
                users[name].add((host, bool(place)))
    held = seen_through(names_in(c.expression.value for c in bounds.others))
    held |= {name for name, low in bounds.lower.items() if low == bounds.upper.get(name)}
    for host, value in hosts.items():
        groups = _groups(value.polynomial)
        for terms in groups if len(groups) > 1 or len(goals) > 1 or not isinstance(host, int) or value.ratios else ():
            functions = functions_in([RatioSum(terms)])
            inside = frozenset([*seen_through(terms.variables), *functions])
            own = {
                (host, False),
                *(((f, k), deep) for f in functions for k in range(len(f.arguments)) for deep in (False, True)),
            }
            if inside.isdisjoint(held) and all(users[name] <= own for name in inside):
                yield _Part(host, terms, inside)


def _groups(polynomial: Polynomial) -> list[Polynomial]:
    """The sums of the terms that are connected by their variables."""
    groups: list[tuple[frozenset[str], dict[Monomial, Exact]]] = []
    for monomial, value in polynomial.terms.items():
        if names := seen_through(dict(monomial)):
            touched = [group for group in groups if not names.isdisjoint(group[0])]
            groups = [group for group in groups if names.isdisjoint(group[0])]
            terms = {m: c for _, own in touched for m, c in own.items()} | {monomial: value}
            groups.append((names.union(*(own for own, _ in touched)), terms))
    return [Polynomial(terms) for _, terms in groups]
