"""Curves that leave for infinity, and exact checks of what holds along them for all large t.

A coordinate is a polynomial in t and 1/t. To meet equations that no such curve meets exactly, it may also hold
*sliders* s1, s2, ... in [-1, 1]. If equation k has opposite signs at the two ends of slider k, wherever the other
sliders stand, then for every large t some position of the sliders solves all the equations (Poincare-Miranda).
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.parsing import Scope, parse_polynomial
from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.numbers import magnitude
from polypareto.algebra.polynomials.constants import NEGLIGIBLE, RELATIVE_ERROR, with_numbers
from polypareto.algebra.polynomials.graph import has_constants
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial, joined_as_sum
from polypareto.model.problem import Problem

FORWARD, BACKWARD = "t", "1/t"


class Leading(NamedTuple):
    """The leading term is c t^power with c in [low, high]. Zero has low = high = 0."""

    power: int
    low: Fraction
    high: Fraction

    @property
    def sign(self) -> int | None:
        return 1 if self.low > 0 else -1 if self.high < 0 else 0 if self.low == self.high else None


def by_power(polynomial: Polynomial) -> dict[int, Polynomial]:
    parts: dict[int, dict[Monomial, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for monomial, value in polynomial.terms.items():
        powers = dict(monomial)
        power = powers.pop(FORWARD, 0) - powers.pop(BACKWARD, 0)
        parts[power][tuple(powers.items())] += value
    return {power: part for power, terms in parts.items() if (part := Polynomial(terms))}


@dataclass(frozen=True)
class Escape:
    coordinates: Mapping[str, Polynomial]

    @staticmethod
    def from_terms(saved: Sequence[str], problem: Problem) -> "Escape":
        """From one polynomial for each variable, in t, in r for 1/t, and in sliders of any other names."""
        inverse = {"r": Polynomial.variable(BACKWARD)}
        coordinates = [parse_polynomial(text, Scope()) for text in saved]
        return Escape({name: substitute(x, inverse) for name, x in zip(problem.variables, coordinates, strict=True)})

    def leading(self, expression: Expression) -> Leading | None:
        """None where the sign of a denominator is in doubt."""
        top, bottom = map(self._leading, expression.as_fraction())
        if not bottom.sign or not all(self._leading(pole).sign for pole in expression.poles):
            return None
        ends = [a / b for a in (top.low, top.high) for b in (bottom.low, bottom.high)]
        return Leading(top.power - bottom.power, min(ends), max(ends))

    def escapes(self, problem: Problem) -> bool:
        """Whether the curve is feasible for all large whole t, and every objective improves without limit."""
        if problem.has_functions:
            return False
        falling = (
            self.leading(objective)
            for objective in (o.expression * (1 if o.sense == "minimize" else -1) for o in problem.objectives)
        )
        return all(lead is not None and lead.power > 0 and lead.sign == -1 for lead in falling) and self._is_feasible(
            problem
        )

    @property
    def sliders(self) -> list[str]:
        return sorted(set().union(*(x.variables for x in self.coordinates.values())) - {FORWARD, BACKWARD})

    def __str__(self) -> str:
        """The curve as the `evidence` of an answer words it."""

        def term(power: int, part: Polynomial) -> str:
            factor = f"({part})" if len(part.terms) > 1 else str(part)
            t = "t" if abs(power) == 1 else f"t^{abs(power)}"
            if power <= 0:
                return f"{factor}/{t}" if power else factor
            return {"1": t, "-1": f"-{t}"}.get(factor, f"{factor}*{t}")

        sums = (sorted(by_power(x).items(), reverse=True) for x in self.coordinates.values())
        texts = (joined_as_sum([term(*item) for item in items]) for items in sums)
        text = ", ".join(f"{name} = {value}" for name, value in zip(self.coordinates, texts, strict=True))
        return text + (f", for some {', '.join(self.sliders)} in [-1, 1]" if self.sliders else "")

    def _leading(self, polynomial: Polynomial) -> Leading:
        parts = by_power(substitute(polynomial, self.coordinates))
        if not parts:
            return Leading(0, Fraction(0), Fraction(0))
        power = max(parts)
        lead = with_numbers(parts[power])
        middle = Fraction(lead.constant_term)
        spread = sum(magnitude(value) for monomial, value in lead.terms.items() if monomial)
        if has_constants(parts[power]):
            spread += 2 * RELATIVE_ERROR * (abs(middle) + spread) + NEGLIGIBLE * len(parts[power].terms)
        return Leading(power, middle - spread, middle + spread)

    def _is_feasible(self, problem: Problem) -> bool:
        for name in problem.discrete:
            x = self.coordinates[name]
            whole = x.variables <= {FORWARD} and all(Fraction(value).denominator == 1 for value in x.terms.values())
            if not whole or (name in problem.binary and x not in (0, 1)):
                return False
        if any(self.coordinates[name] not in values for name, values in problem.choices.items()):
            return False
        unused = self.sliders
        for constraint in problem.constraints:
            lead = self.leading(constraint.expression)
            if lead is None:
                return False
            if lead.sign in {">=": (0, 1), ">": (1,), "==": (0,)}[constraint.relation]:
                continue
            crossing = (name for name in unused if self._crosses(constraint.expression, name))
            if constraint.relation != "==" or (name := next(crossing, "")) == "":
                return False
            unused.remove(name)
        return True

    def _crosses(self, expression: Expression, name: str) -> bool:
        signs = set()
        for end in (-ONE, ONE):
            lead = Escape({v: substitute(x, {name: end}) for v, x in self.coordinates.items()}).leading(expression)
            signs.add(None if lead is None else lead.sign)
        return signs == {-1, 1}
