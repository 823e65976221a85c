"""Power laws: products of rational powers of things that are positive at every feasible point."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpz

from polypareto.algebra.polynomials.graph import Function
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.model.problem import Problem
from polypareto.verifier.functions.evaluation import Evaluation
from polypareto.verifier.functions.irrational import coefficients_of

Powers = dict[Any, Fraction]  # the exponent of each base; in a law, that is a whole number or a name
_FACTORED = 128  # bits; a longer number is a base as it stands


def exponent_of(node: Function) -> Fraction:
    """The exponent of a root or a real power."""
    return Fraction(node.index) ** (-1 if node.kind == "sqrt" else 1)


class Laws:
    """Knows which variables and nodes are power laws, and of what."""

    def __init__(self, problem: Problem, nodes: Sequence[Function]) -> None:
        constants = Evaluation([node for node in nodes if not node.variables], {})
        positive = [name for name, values in problem.choices.items() if min(values) > 0]
        for constraint in (c for c in problem.constraints if not c.expression.ratios):
            terms = coefficients_of(constraint.expression.polynomial, constants)
            if len(terms) == 2 and () in terms and terms.pop(())[1] < 0:
                ((monomial, slope),) = terms.items()
                if slope[0] > 0 and len(monomial) == monomial[0][1] == 1 and monomial[0][0] in problem.variables:
                    positive.append(monomial[0][0])
        self.known: dict[str, Powers] = {name: {name: Fraction(1)} for name in positive}
        for node in nodes:
            if (law := self._of_node(node)) is not None:
                self.known[node] = law
            elif not node.variables and constants.ranges[node][0] > 0:
                self.known[node] = {node: Fraction(1)}

    def of(self, value: RatioSum) -> Powers | None:
        """A formula as a power law, if it is one term of that form. Its poles are not looked at."""
        parts = [(top, bottom) for top, bottom in [(value.polynomial, ONE), *value.ratios] if top]
        if len(parts) != 1 or (top := self._of_term(parts[0][0])) is None:
            return None
        return None if (bottom := self._of_term(parts[0][1])) is None else _product([(top, 1), (bottom, -1)])

    def _of_term(self, polynomial: Polynomial) -> Powers | None:
        if len(polynomial.terms) != 1:
            return None
        ((monomial, value),) = polynomial.terms.items()
        if value < 0 or not all(name in self.known for name, _ in monomial):
            return None
        numbers = [(_primes(value.numerator), 1), (_primes(value.denominator), -1)]
        return _product([*numbers, *((self.known[name], exponent) for name, exponent in monomial)])

    def _of_node(self, node: Function) -> Powers | None:
        if node.kind in ("sqrt", "power"):
            return None if (base := self.of(node.arguments[0])) is None else _product([(base, exponent_of(node))])
        if node.kind != "exp" or node.arguments[0].ratios:
            return None
        factors = []
        for monomial, weight in node.arguments[0].polynomial.terms.items():
            inner = monomial[0][0] if len(monomial) == 1 and monomial[0][1] == 1 else None
            if not isinstance(inner, Function) or inner.kind != "log" or (base := self.of(inner.arguments[0])) is None:
                return None
            factors.append((base, weight))
        return _product(factors)


def _primes(whole: int) -> Powers:
    if whole.bit_length() > _FACTORED:
        return {whole: Fraction(1)}
    return _product(({int(prime): Fraction(1)}, int(times)) for prime, times in fmpz(whole).factor())


def _product(factors: Iterable[tuple[Powers, int | Fraction]]) -> Powers:
    result: Powers = defaultdict(Fraction)
    for powers, times in factors:
        for base, exponent in powers.items():
            result[base] += exponent * times
    return {base: exponent for base, exponent in result.items() if exponent}
