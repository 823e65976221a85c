"""From a better reply to a cut: f(p(x)) >= f(x) wherever the extension p(x) is feasible, (5.11) and (6.13).

Whatever part of that feasibility cannot be proven on the joint set becomes a premise. Every solution then breaks a
premise or meets the cut, which is a disjunction to branch on.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from polypareto.algebra.expressions.domains import domain_of
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import (
    coefficients_in,
    constants,
    degree_in,
    substitute,
    substitute_through,
    value_at,
    with_values_of_nodes,
)
from polypareto.algebra.polynomials.graph import functions_in
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.extensions import Extension, extensions
from polypareto.equilibria.local_extensions import local_extensions
from polypareto.equilibria.replies import Reply
from polypareto.equilibria.sos_extension import sos_extensions
from polypareto.errors import InputError
from polypareto.model.derived import condition, expression_of, fresh_name, within

_CLEAR = 1e-7  # of the size of its terms, by which the point must meet a premise to be safely inside
Need = tuple[Polynomial, bool]  # it must be nonnegative for the extension to be feasible; and whether positive


class Cut(NamedTuple):
    """An inequality that every solution meets if it meets the premises."""

    inequality: Polynomial  # >= 0
    premises: list[Constraint]
    sliding: tuple[Constraint, ...] = ()  # these place a slider, once the first two premises hold
    is_marginal: bool = False  # the point is on the edge of a premise, so the other branch comes as near as it likes

    @property
    def rank(self) -> tuple[bool, int]:
        return self.is_marginal, len(self.premises)

    def branches(self) -> list[list[Constraint]]:
        """The sets of constraints of which every solution meets one. The first has the cut."""
        broken = [condition(-p.expression, ">=" if p.relation == ">" else ">") for p in self.premises]
        ends = [*broken, condition(self.inequality)]
        found = [[*self.premises[:k], *(self.sliding if k > 1 else ()), end] for k, end in enumerate(ends)]
        return [found[-1], *found[:-1]]


def cuts_from(agents: Sequence[Agent], x: Floats, replies: Sequence[Reply], solver: Solver, number: int) -> list[Cut]:
    """A cut for each reply that refutes x and has one, the best first. `number` tells a new slider from older ones."""
    fresh = f"{fresh_name(agents[0].joint.problem, 'slider')}{number}"
    refuting = ((agent, reply) for agent, reply in zip(agents, replies, strict=True) if reply.refutes)
    found = (cut_for(agent, x, reply, solver, fresh) for agent, reply in refuting)
    return sorted(filter(None, found), key=lambda cut: cut.rank)


def cut_for(agent: Agent, x: Floats, reply: Reply, solver: Solver, fresh: str) -> Cut | None:
    """The cut with the fewest premises, or None if no extension parts x from the solutions. `fresh` is a free name."""
    conditional = []
    closed_forms, searched = extensions(agent, x, reply.point), sos_extensions(agent, reply.point, x, solver)
    # A reply that changes only whole numbers is extended best by leaving the rest to the point.
    is_whole = len(agent.names) < len(agent.player.variables) and (reply.point == x)[agent.places].all()
    staying = [Extension([*map(Polynomial.variable, agent.names)], ONE)] if is_whole else []
    nearby = local_extensions(agent, x, reply.point, fresh)
    if not agent.is_rational:
        closed_forms, nearby = _while_defined(closed_forms), _while_defined(nearby)
    for extension in chain(staying, closed_forms, searched, nearby):
        cut = (_Check if agent.is_rational else _FormulaCheck)(agent, x, reply, extension).cut()
        if cut is not None and not cut.premises:
            return cut
        if cut is not None:
            conditional.append(cut)
    return min(conditional, key=lambda cut: cut.rank, default=None)


def _while_defined(found: Iterator[Extension]) -> Iterator[Extension]:
    """Rounding may take a reply out of a function's domain, and at its edge a slope is not finite."""
    with suppress(InputError, ArithmeticError, ValueError):
        yield from found


class _Check:
    def __init__(self, agent: Agent, x: Floats, reply: Reply, extension: Extension) -> None:
        self._agent, self._gain = agent, reply.gain
        names = agent.joint.names
        self._point = {name: Fraction(value) for name, value in zip(names, x.tolist(), strict=True)}
        self._slider = extension.slider
        if self._slider is not None:
            self._point[self._slider.name] = Fraction(self._slider.value)
        whole = [name for name in agent.player.variables if name not in agent.names]
        self._whole = constants(whole, [float(reply.point[names.index(name)]) for name in whole])
        sign = self._sign(extension.bottom)
        self._tops = {name: top * sign for name, top in zip(agent.names, extension.tops, strict=True)}
        self._bottom = extension.bottom * sign

    def _sign(self, polynomial: Polynomial) -> int:
        return 1 if self._value(polynomial) > 0 else -1

    def _value(self, polynomial: Polynomial) -> Fraction:
        return polynomial.evaluate(self._point)

    def _size(self, polynomial: Polynomial) -> Fraction:
        return polynomial.size_at(self._point)

    def _in_order(self, needs: list[Need]) -> list[Need]:
        """The needs, led by those that x is not safely inside of: unless they are proven, the extension is useless."""
        return sorted(dict.fromkeys(needs), key=lambda pair: self._is_clear(pair[0]))

    def _at_reply(self, polynomial: Polynomial, degree: int | None = None) -> Polynomial:
        """The polynomial at p(x), times a power of p's positive denominator."""
        names, polynomial = self._agent.names, substitute(polynomial, self._whole)
        degree = degree_in(polynomial, names) if degree is None else degree
        total = ZERO
        for monomial, coefficient in coefficients_in(polynomial, names).items():
            term = Polynomial({monomial: 1})
            total += substitute(term, self._tops) * self._bottom ** (degree - term.degree) * coefficient
        return total

    def cut(self) -> Cut | None:
        agent, joint = self._agent, self._agent.joint
        own = [c for c in agent.player.constraints if c.expression.variables.intersection(agent.player.variables)]
        poles = [self._at_reply(pole) for e in (agent.cost, *(c.expression for c in own)) for pole in e.poles]
        needs = [(self._bottom, True), *((pole * self._sign(pole), True) for pole in poles)]
        premises, sliding, is_marginal = [], [], False
        for constraint in own:
            top, bottom = map(self._at_reply, constraint.expression.as_fraction())
            if self._slider is not None and constraint is agent.player.constraints[self._slider.equation]:
                # With opposite signs at the slider's ends, the equation holds somewhere between them.
                ends = [substitute(top, {self._slider.name: ONE * end}) for end in (-1, 1)]
                premises = [condition(joint.simplified(end * self._sign(end))) for end in ends]
                sliding = [condition(joint.simplified(top), "=="), *within([self._slider.name], [-1], [1])]
                if self._sign(ends[0]) == self._sign(ends[1]):
                    return None
                continue
            needs.append((top * self._sign(bottom), constraint.relation == ">"))
            if constraint.relation == "==":
                needs.append((top * -self._sign(bottom), False))
        if (inequality := self._inequality()) is None:
            return None
        for need, strictly in self._in_order(needs):
            if not joint.implies(need, strictly):
                if not self._is_clear(need):
                    if (value := self._value(need)) < 0 or (strictly and not value):
                        return None
                    is_marginal = True
                premises.append(condition(joint.simplified(need), ">" if strictly else ">="))
        return Cut(joint.simplified(inequality), premises, tuple(sliding), is_marginal)

    def _is_clear(self, polynomial: Polynomial) -> bool:
        return self._value(polynomial) > _CLEAR * max(float(self._size(polynomial)), _CLEAR)

    def _inequality(self) -> Polynomial | None:
        """f(p(x)) - f(x) over a positive denominator, if it is clearly negative at x."""
        top, bottom = self._agent.cost.as_fraction()
        degree = max(degree_in(part, self._agent.names) for part in (top, bottom))
        new_top, new_bottom = self._at_reply(top, degree), self._at_reply(bottom, degree)
        if not self._value(new_bottom):
            return None
        difference = new_top * bottom - top * new_bottom
        if self._value(difference) / self._value(bottom * new_bottom) > -0.5 * self._gain:
            return None
        for _, part in self._agent.cost.ratios:
            difference *= self._agent.joint.sign(part) or part
        return difference * self._sign(new_bottom)


class _FormulaCheck(_Check):
    """The check of an extension for a player with functions, each of which must be defined at p(x) too.

    Here p has no denominator or slider.
    """

    def cut(self) -> Cut | None:
        if self._bottom.degree or self._slider is not None:
            return None
        try:
            return super().cut()
        except (InputError, ZeroDivisionError):  # p(x) lies outside a domain
            return None

    def _value(self, polynomial: Polynomial) -> Fraction:
        return value_at(expression_of(polynomial), self._point)

    def _size(self, polynomial: Polynomial) -> Fraction:
        return polynomial.size_at(with_values_of_nodes(self._point, [polynomial]))

    def _at_reply(self, polynomial: Polynomial, degree: int | None = None) -> Polynomial:
        moved = {name: top * (1 / Fraction(self._bottom.constant_term)) for name, top in self._tops.items()}
        return substitute_through(polynomial, moved | self._whole)

    def _in_order(self, needs: list[Need]) -> list[Need]:
        """The needs from the inside out, since a premise can be broken only where its own functions are defined."""
        player, inner = self._agent.player, list[Need]()
        for function in functions_in([self._agent.cost.value, *(c.expression.value for c in player.constraints)]):
            if function.variables.intersection(player.variables):
                poles = [self._at_reply(pole) for argument in function.arguments for pole in argument.poles]
                inner += [(pole * self._sign(pole), True) for pole in poles]
                for edge in domain_of(function):
                    top, bottom = map(self._at_reply, edge.expression.as_fraction())
                    inner.append((top * self._sign(bottom), edge.relation == ">"))
        return list(dict.fromkeys([*inner, *needs]))
