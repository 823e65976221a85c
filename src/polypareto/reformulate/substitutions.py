"""Variables that only stand for something else: an epigraph variable, and binaries that pick a value from a list."""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression, maximum
from polypareto.algebra.expressions.substitution import substitute, substitute_in, with_each_polynomial
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.graph import functions_in, seen_through
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import expression_of, fresh_name, minimized, rewritten, values_of
from polypareto.model.problem import Problem
from polypareto.reformulate.chain import Reformulation

_FEWEST_PICKS = 4


@dataclass(frozen=True)
class Epigraphs(Reformulation):
    """A problem without the unbounded variables that the objectives push against their definitions."""

    definitions: dict[str, Expression]

    def apply(self, x: Floats) -> Floats:
        return x[:, [name not in self.definitions for name in self.original.variables]]

    def restore(self, outcome: Outcome) -> Outcome:
        columns = [self.definitions.get(x, expression_of(Polynomial.variable(x))) for x in self.original.variables]
        x, (lower, upper, _) = Evaluator(columns, self.problem.variables).values(outcome.x), bounds_of(self.original)
        for column, name in zip(x.T, self.original.variables, strict=True):
            if name in self.definitions:  # rounding in a definition must not break the variable's own bound
                column.clip(float(lower.get(name, -np.inf)), float(upper.get(name, np.inf)), out=column)
        return replace(outcome, x=x + 0.0)


def without_epigraphs(problem: Problem) -> Epigraphs | None:
    """Minimizing t subject to t >= f(x), for one f or several, is minimizing the largest f.

    >>> without_epigraphs(Problem(minimize="t + y", subject_to=["t >= x^2", "t >= y"])).problem.objectives[0].expression
    max(x^2, y) + y
    """
    bounds, goals = bounds_of(problem), minimized(problem)
    open_sided = [x for x in problem.variables if x not in bounds.lower or x not in bounds.upper]
    if not (candidates := set(open_sided) - problem.discrete):
        return None
    candidates -= _not_only_linear(problem)
    holding: dict[str, list[Constraint]] = defaultdict(list)
    for constraint in problem.constraints:
        for name in constraint.expression.polynomial.variables & candidates:
            holding[name].append(constraint)
    definitions, spent, untouchable = dict[str, Expression](), set[Constraint](), set[str]()
    for name in (name for name in open_sided if name in candidates and name not in untouchable):
        signs = {_slope(goal, name) > 0 for goal in goals if _slope(goal, name)}
        if len(signs) == 1 and (found := _definition(name, 1 if True in signs else -1, holding[name])):
            definition, used = found
            if definition.variables and definition.variables.isdisjoint(definitions):
                definitions[name], spent = definition, spent | set(used)
                untouchable |= definition.variables
    if not definitions:
        return None

    def substituted(expression: Expression) -> Expression:
        linear = [(name, _slope(expression, name)) for name in sorted(definitions.keys() & expression.variables)]
        rest = substitute_in(expression, {name: ZERO for name, _ in linear}) if linear else expression
        return sum((definitions[name] * slope for name, slope in linear), rest)

    names = [name for name in problem.variables if name not in definitions]
    smaller = rewritten(
        problem, substituted, variables=names, constraints=[c for c in problem.constraints if c not in spent]
    )
    return Epigraphs(problem, smaller, definitions)


def _slope(expression: Expression, name: str) -> Exact:
    return expression.polynomial.terms.get(((name, 1),), 0)


def _not_only_linear(problem: Problem) -> frozenset[str]:
    """The variables that stand in a product, a power, a ratio or a function."""
    names: set[str] = set()
    for value in values_of(problem):
        for place, part in enumerate(value.polynomials()):
            for monomial in part.terms:
                if place or len(monomial) > 1 or (monomial and (monomial[0][1] > 1 or type(monomial[0][0]) is not str)):
                    names.update(name for name, _ in monomial)
    return seen_through(names)


def _definition(name: str, sign: int, holding: list[Constraint]) -> tuple[Expression, list[Constraint]] | None:
    """The value of a variable that is wanted small if the sign is 1, and the constraints that this value meets."""
    equations = [c for c in holding if c.relation == "=="]
    used = equations or [c for c in holding if _slope(c.expression, name) * sign > 0]
    if not used or len(equations) > 1 or any(c.relation == ">" for c in holding):
        return None
    if any(len(c.expression.variables) > 1 for c in holding if c not in used):
        return None
    variable = Polynomial.variable(name)
    sides = [(variable - c.expression * (1 / Fraction(_slope(c.expression, name)))) * sign for c in used]
    return (maximum(*sides) if len(sides) > 1 else sides[0]) * sign, used


@dataclass(frozen=True)
class Catalogue(Reformulation):
    """A problem with a last variable that is chosen from a list, in place of one binary for each value."""

    picks: dict[str, Exact]

    def apply(self, x: Floats) -> Floats:
        """The largest of the binaries picks the value."""
        names, values = self.original.variables, np.array(list(self.picks.values()), float)
        chosen = values[x[:, [names.index(name) for name in self.picks]].argmax(axis=1)]
        return np.column_stack([x[:, [name not in self.picks for name in names]], chosen])

    def restore(self, outcome: Outcome) -> Outcome:
        values = np.array(list(self.picks.values()), float)
        picked = np.eye(len(values))[np.abs(outcome.x[:, -1:] - values).argmin(axis=1)]
        columns = dict(zip([*self.problem.variables[:-1], *self.picks], [*outcome.x.T[:-1], *picked.T], strict=True))
        return replace(outcome, x=np.column_stack([columns[name] for name in self.original.variables]))


def with_a_catalogue(problem: Problem) -> Catalogue | None:
    """Binaries that add up to 1, and otherwise only make up one weighted sum, choose that sum's value."""
    bounds = bounds_of(problem)
    for constraint in bounds.others:
        own = constraint.expression.variables
        if constraint.relation != "==" or len(own) < _FEWEST_PICKS or not problem.binary.issuperset(own):
            continue
        total, names = constraint.expression.polynomial, sorted(own)
        is_free = all((bounds.lower[name], bounds.upper[name]) == (0, 1) for name in names)
        is_one_pick = total and not constraint.expression.poles and total == _one_less_sum(names) * total.constant_term
        is_free &= not any(_is_about_one_of(c, names) for c in bounds.others)
        if is_free and is_one_pick and (found := _catalogue(problem, constraint, names)) is not None:
            return found
    return None


def _one_less_sum(names: list[str]) -> Polynomial:
    return Polynomial({(): 1, **{((name, 1),): -1 for name in names}})


def _is_about_one_of(constraint: Constraint, names: list[str]) -> bool:
    return len(own := constraint.expression.variables) == 1 and own.issubset(names)


def _catalogue(problem: Problem, one_pick: Constraint, names: list[str]) -> Catalogue | None:
    rest = [c for c in problem.constraints if not _is_about_one_of(c, names) and c != one_pick]
    expressions = [*(goal.expression for goal in problem.objectives), *(c.expression for c in rest)]
    touched = [expression for expression in expressions if not expression.variables.isdisjoint(names)]
    parts = _polynomials_in(touched)
    if (sample := next((part for part in parts if not part.variables.isdisjoint(names)), None)) is None:
        return None
    # The weights, up to a factor, are the coefficients beside any one monomial in the other variables.
    beside = next(tuple(f for f in m if f[0] not in names) for m in sample.terms if any(x in names for x, _ in m))
    picks = {name: sample.terms.get(tuple(sorted([*beside, (name, 1)])), 0) for name in names}
    if len({float(value) for value in picks.values()}) < len(set(picks.values())) or not any(picks.values()):
        return None
    chosen, pivot = fresh_name(problem, "choice"), next(name for name in names if picks[name])
    others = Polynomial({((name, 1),): value for name, value in picks.items() if name != pivot})
    solved = {pivot: (Polynomial.variable(chosen) - others) * (1 / Fraction(picks[pivot]))}

    def in_the_choice(expression: Expression) -> Expression:
        return Expression(with_each_polynomial(expression.value, lambda part: substitute(part, solved)))

    if any(dict(m).get(pivot, 0) > 2 for part in parts for m in part.terms):
        return None  # substituting a long sum into a high power would take long
    images: dict[int, Expression] = {}
    for expression in touched:
        images[id(expression)] = image = in_the_choice(expression)
        if not image.variables.isdisjoint(names):
            return None
    smaller = rewritten(
        problem,
        lambda expression: images.get(id(expression), expression),
        constraints=rest,
        variables=[*(name for name in problem.variables if name not in picks), chosen],
        choices={**problem.choices, chosen: list(picks.values())},
    )
    return Catalogue(problem, smaller, picks)


def _polynomials_in(expressions: list[Expression]) -> list[Polynomial]:
    """Their own, and then those in the arguments of their functions."""
    values = [expression.value for expression in expressions]
    values += [argument for function in functions_in(values) for argument in function.arguments]
    return [part for value in values for part in value.polynomials()]
