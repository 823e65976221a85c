"""From a problem to its system: each ratio, root, maximum and function becomes a link, with a variable of its own.

A constraint with one ratio is multiplied through instead, where the sign of the denominator is known. The user's
variables come first, so a point maps back by dropping the rest, and the system's `completion` maps it forward.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.ranges import univariate_of
from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.operators.enclosures import ESTIMATORS, Univariate
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import Function, has_constants, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.model.derived import functions_of, poles_of, signs_of
from polypareto.model.problem import Problem
from polypareto.reformulate.links import Kind, Link
from polypareto.reformulate.row_limits import Limits, RowLimits, in_floats, leading
from polypareto.reformulate.system import Interval, System
from polypareto.reformulate.wishes import loose_among, sides_of

_IDENTITY = Univariate(OPERATORS["power"], Fraction(1))


def lift(problem: Problem, denominators: Mapping[Polynomial, Interval] | None = None) -> System:
    """The system of a problem, given proven ranges of its denominators over the feasible set."""
    assert not (problem.for_all or problem.players), "the search would ignore these"
    builder, functions = _Builder(problem, denominators or {}), functions_of(problem)
    loose = loose_among(functions, problem)
    for function in functions:
        builder.take_in(function, function in loose)
    senses = signs_of(problem)
    objectives = [builder.lifted(goal.expression) * sign for goal, sign in zip(problem.objectives, senses, strict=True)]
    for variable in (Polynomial.variable(name) for name in problem.variables if name in problem.binary):
        builder.limits.require(variable, ">=")
        builder.limits.require(1 - variable, ">=")
    for constraint in problem.constraints:
        builder.limits.require(builder.cleared(constraint.expression, constraint.relation), constraint.relation)
    for name, values in problem.choices.items():
        builder.limits.require_among(name, values)
    inside = seen_through([*functions, *(name for pole in poles_of(problem) for name in pole.variables)])
    return builder.system(objectives, senses, builder.limits.pin_idle(problem.variables, objectives, inside))


class _Builder:
    """Collects links and the limits of polynomials while the problem is read, and then numbers them as rows."""

    def __init__(self, problem: Problem, known: Mapping[Polynomial, Interval]) -> None:
        self._problem, self._names, self._known = problem, list(problem.variables), known
        self.limits = RowLimits(problem.variables, problem.discrete)
        self._links: dict[tuple[Kind, tuple[Polynomial, ...], Univariate], Polynomial] = {}
        self._images: dict[str, Polynomial] = {}  # of functions
        self._denominators: dict[Polynomial, Polynomial] = {}  # as the problem has them, by their lifted forms
        self._same_signs: list[tuple[Polynomial, Polynomial]] = []

    def lifted(self, expression: Expression) -> Polynomial:
        """The expression with a variable for each of its ratios and functions."""
        total = self._plain(expression.polynomial)
        for numerator, denominator in expression.ratios:
            factor, bottom = leading(top := self._plain(numerator)), self._plain(denominator)
            self._denominators[bottom], top = denominator, top * (1 / factor)
            ratio = self._link(Kind.RATIO, top, bottom)
            self.limits.require(ratio * bottom - top, "==")
            total = total + ratio * factor
        return total

    def take_in(self, function: Function, is_loose: bool) -> None:
        """Give a function its link, after those inside it."""
        if function.kind in ("abs", "min", "max"):
            sides = list(dict.fromkeys(map(self.lifted, sides_of(function))))
            largest = self._largest(*sides) if is_loose else reduce(self._pinned_largest, sides)
            if function.kind == "abs":
                self.limits.require(largest, ">=")
            self._images[function] = -largest if function.kind == "min" else largest
            return
        argument = self.lifted(Expression(function.arguments[0]))
        if function.kind == "whole":
            self._images[function] = self._variable(argument)
        elif function.kind == "sqrt":
            self._images[function] = root = self._link(Kind.ROOT, argument, function=univariate_of(function))
            self.limits.require(root, ">=")
            self.limits.require(root ** int(function.index) - argument, "==")
        else:
            argument, univariate = self._variable(argument), univariate_of(function)
            for side, end in enumerate(function.domain):
                if abs(end) < math.inf:
                    relation = ">" if univariate.excludes(side) else ">="
                    self.limits.require((argument - Fraction(end)) * (1 - 2 * side), relation)
            self._images[function] = self._link(Kind.FUNCTION, argument, function=univariate)

    def cleared(self, expression: Expression, relation: str) -> Polynomial:
        """A polynomial with the sign of the expression."""
        if len(expression.ratios) == 1:
            numerator, denominator = expression.ratios[0]
            low, high = self._known.get(denominator, (0.0, 0.0))
            numerator, denominator = self._plain(numerator), self._plain(denominator)
            product = self._plain(expression.polynomial) * denominator + numerator
            if low > 0 or high < 0:
                # The product says the same only together with the denominator's sign, which may itself have followed
                # from this constraint.
                sign = 1 if low > 0 else -1
                self.limits.require(denominator * sign - Fraction(min(abs(low), abs(high))) / 2, ">=")
                return product * sign
            if relation != "==":
                self._same_signs.append((denominator, product))
        return self.lifted(expression)

    def _plain(self, polynomial: Polynomial) -> Polynomial:
        is_linked = self._images and not polynomial.variables.isdisjoint(self._images)
        return substitute(polynomial, self._images) if is_linked else polynomial

    def _link(self, kind: Kind, *arguments: Polynomial, function: Univariate = _IDENTITY) -> Polynomial:
        """The variable of a link. A space in its name keeps it apart from the user's."""
        if (key := (kind, arguments, function)) not in self._links:
            self._names.append(f"{kind.name.lower()} {len(self._links) + 1}")
            self._links[key] = self.limits.add_variable(self._names[-1])
        return self._links[key]

    def _variable(self, polynomial: Polynomial) -> Polynomial:
        """One variable that equals the polynomial."""
        if polynomial.degree == 1 and list(polynomial.terms.values()) == [1] and not has_constants(polynomial):
            return polynomial
        total = self._link(Kind.SUM, polynomial)
        self.limits.require(total - polynomial, "==")
        return total

    def _largest(self, *sides: Polynomial) -> Polynomial:
        largest = self._link(Kind.LARGEST, *sides)
        for side in sides:
            self.limits.require(largest - side, ">=")
        return largest

    def _pinned_largest(self, one: Polynomial, other: Polynomial) -> Polynomial:
        one, other = self._short(one), self._short(other)
        largest = self._largest(one, other)
        self.limits.require((largest - one) * (largest - other), "==")
        return largest

    def _short(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial as a multiple of one variable, unless it is short enough to be squared as it is."""
        if polynomial.degree <= 1 and len(polynomial.variables) <= 1:
            return polynomial
        sign = 1 if leading(polynomial) > 0 else -1
        return self._variable(polynomial * sign) * sign

    def system(self, objectives: list[Polynomial], senses: list[int], idle: tuple[str, ...]) -> System:
        divisors = [arguments[1] for kind, arguments, _ in self._links if kind is Kind.RATIO]
        signs = {q: self.limits.stated_sign(q) for q in divisors}
        rows = self.limits.in_order(objectives)
        with_rows = (arguments for kind, arguments, _ in self._links if kind in (Kind.RATIO, Kind.LARGEST))
        parts = {part: None for group in (*with_rows, *self._same_signs) for part in group}
        number = {part: len(rows) + place for place, part in enumerate(parts)}
        rows += map(Limits, parts)
        links = self._numbered_links(number, rows)
        bounds, stated, strict = in_floats(rows)
        for divisor in divisors:
            low, high = self._known.get(self._denominators.get(divisor, ONE), (-np.inf, np.inf))
            place = number[divisor]
            bounds.lower[place], bounds.upper[place] = max(low, signs[divisor][0]), min(high, signs[divisor][1])
        for row in (link.estimators.start for link in links if link.kind is Kind.FUNCTION):
            stated.lower[row] = stated.upper[row] = 0.0
        problem = self._problem
        return System(
            names=tuple(self._names),
            rows=tuple(with_numbers(row.polynomial) for row in rows),
            senses=np.array(senses, float),
            integer=np.array([name in problem.discrete for name in self._names]),
            links=tuple(links),
            same_signs=np.array([(number[q], number[p]) for q, p in self._same_signs], np.int64).reshape(-1, 2),
            limits=tuple((row.lower[0], -row.negated_upper[0]) for row in rows),
            bounds=bounds,
            stated=stated,
            strict=strict,
            idle=idle,
            denominators=tuple(self._denominators.get(q, ONE) for q in divisors),
            rounded={k: row.polynomial for k, row in enumerate(rows) if has_constants(row.polynomial)},
            images=self._images,
            catalogues={self._names.index(x): np.unique(np.array(own, float)) for x, own in problem.choices.items()},
        )

    def _numbered_links(self, number: Mapping[Polynomial, int], rows: list[Limits]) -> Sequence[Link]:
        """The links, for whose estimators this adds rows."""
        place = {name: i for i, name in enumerate(self._names)}
        links, depth = [], dict[str, int]()
        for (kind, arguments, function), value in self._links.items():
            name, numbers = min(value.variables), tuple(map(with_numbers, arguments))
            depth[name] = 1 + max((depth.get(x, 0) for argument in numbers for x in argument.variables), default=0)
            link = Link(kind, place[name], numbers, depth[name], function, exact=arguments)
            if kind is Kind.FUNCTION:
                (argument,), estimators = arguments, range(len(rows), len(rows) + ESTIMATORS)
                link = link._replace(rows=(place[min(argument.variables)],), estimators=estimators)
                rows += [Limits(value - argument - argument * argument)] * ESTIMATORS
            elif kind in (Kind.RATIO, Kind.LARGEST):
                link = link._replace(rows=tuple(number[argument] for argument in arguments))
            links.append(link)
        return links
