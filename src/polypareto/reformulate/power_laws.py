"""Products of real powers of positive variables, which are linear in the variables' logarithms.

A high root as a polynomial equation, or a product of many links, has a high degree. As one power of one variable, or as
the exponential of a sum of logarithms, it has none, and every such term shares the same few logarithms.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import prod

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.polynomials import functions
from polypareto.algebra.polynomials.constants import sign_of
from polypareto.algebra.polynomials.functions import call, rebuilt
from polypareto.algebra.polynomials.graph import Function, is_constant
from polypareto.algebra.polynomials.limits import Budget
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum
from polypareto.model.bounds import bounds_of
from polypareto.model.derived import expressions_of, functions_of, rewritten
from polypareto.model.problem import Problem

_LOWEST_ROOT = 4  # lower ones are better as equations
_FEWEST_FACTORS = 3
_Law = tuple[Polynomial, Mapping[str, Fraction]]  # a constant factor, and an exponent for each variable


def with_power_laws(problem: Problem) -> Problem:
    """The same problem, with each term that is a power law spelt as one."""
    laws = _Laws(frozenset(name for name, least in bounds_of(problem).lower.items() if least > 0))
    for function in functions_of(problem):  # from the inside, so that no depth of the graph costs recursion
        laws.take_in(function)
    for expression in expressions_of(problem):
        laws.spelt(expression)
    if not laws.are_used:
        return problem
    return rewritten(problem, laws.spelt)


class _Laws:
    def __init__(self, positive: frozenset[str]) -> None:
        self._positive, self.are_used, self._factor = positive, False, cache(self._spelt_factor)
        self._arguments, self._of_name = cache(self._spelt_arguments), cache(self._law_of_name)

    def take_in(self, function: Function) -> None:
        """Work out what the terms around a function will ask of it."""
        self._of_name(function)
        self._arguments(function)

    def _spelt_arguments(self, function: Function) -> list[RatioSum]:
        return [self.spelt(Expression(argument)).value for argument in function.arguments]

    def spelt(self, expression: Expression) -> Expression:
        total = Accumulator()
        for top, bottom in [(expression.polynomial, ONE), *expression.ratios]:
            for monomial, coefficient in top.terms.items():
                term = Polynomial({monomial: coefficient})
                if self._is_worth_it(monomial, *bottom.terms) and (law := self._of_ratio(term, bottom)) is not None:
                    term, self.are_used = _written(law), True
                    total.add(RatioSum(term))
                else:
                    total.add_ratio(self._with_powers(term), self._with_powers(bottom))
        # A power law of positive variables is never zero.
        total.add_poles(
            tuple(self._with_powers(pole) for pole in expression.poles if self._of_ratio(pole, ONE) is None)
        )
        spelt = total.total()
        return Expression(replace(spelt, poles=tuple(dict.fromkeys([*spelt.poles, *(q for _, q in spelt.ratios)]))))

    def _with_powers(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial with a real power for each power of a high root, also in the arguments of its functions."""
        if not any(isinstance(name, Function) for name in polynomial.variables):
            return polynomial
        terms = polynomial.terms.items()
        return sum((prod((self._factor(*factor) for factor in m), start=ONE * value) for m, value in terms), ZERO)

    def _spelt_factor(self, name: str, power: int) -> Polynomial:
        if not isinstance(name, Function) or not name.variables:
            return Polynomial({((name, power),): 1})
        arguments = self._arguments(name)
        if name.kind == "sqrt" and name.index >= _LOWEST_ROOT:
            self.are_used = True
            return call("power", arguments, Fraction(power, int(name.index)))
        return rebuilt(name, arguments) ** power

    def _is_worth_it(self, *monomials: Monomial) -> bool:
        """A term with a real power is. Once there are logarithms, so is a product of several variables."""
        if self.are_used and sum(not is_constant(name) for m in monomials for name, _ in m) >= _FEWEST_FACTORS:
            return True
        inner = (f for monomial in monomials for f, _ in monomial if isinstance(f, Function) and f.variables)
        return any(f.kind == "power" or (f.kind == "sqrt" and f.index >= _LOWEST_ROOT) for f in inner)

    def _of_ratio(self, top: Polynomial, bottom: Polynomial) -> _Law | None:
        if len(top.terms) != 1 or len(bottom.terms) != 1:
            return None
        constant, exponents = ONE, dict[str, Fraction]()
        for part, sign in ((top, 1), (bottom, -1)):
            ((monomial, coefficient),) = part.terms.items()
            constant *= Fraction(coefficient) ** sign
            for name, power in monomial:
                if (law := self._of_name(name)) is None:
                    return None
                constant *= _raised(law[0], Fraction(sign * power))
                for variable, exponent in law[1].items():
                    exponents[variable] = exponents.get(variable, Fraction(0)) + sign * power * exponent
        return constant, exponents

    def _law_of_name(self, name: str) -> _Law | None:
        if not isinstance(name, Function):
            return (ONE, {name: Fraction(1)}) if name in self._positive else None
        if not name.variables:
            return (Polynomial.variable(name), {}) if sign_of(RatioSum(Polynomial.variable(name))) else None
        if name.kind not in ("power", "sqrt"):
            return None
        (base,), exponent = name.arguments, Fraction(name.index) ** (1 if name.kind == "power" else -1)
        parts = [(base.polynomial, ONE), *base.ratios][not base.polynomial :]
        has_other_poles = any(self._of_ratio(pole, ONE) is None for pole in base.poles)
        if (
            len(parts) != 1
            or has_other_poles
            or (law := self._of_ratio(*parts[0])) is None
            or sign_of(RatioSum(law[0])) != 1
        ):
            return None
        return _raised(law[0], exponent), {x: k * exponent for x, k in law[1].items()}


def _raised(constant: Polynomial, exponent: Fraction) -> Polynomial:
    return functions.power(RatioSum(constant), RatioSum(ONE * exponent), Budget()).polynomial


def _written(law: _Law) -> Polynomial:
    constant, exponents = law
    powers = {Polynomial.variable(name): exponent for name, exponent in exponents.items() if exponent}
    if sum(exponent != 1 for exponent in powers.values()) <= 1 and len(powers) <= 2:
        parts = (x if exponent == 1 else call("power", [RatioSum(x)], exponent) for x, exponent in powers.items())
        return prod(parts, start=constant)
    logarithm = sum((call("log", [RatioSum(x)]) * exponent for x, exponent in powers.items()), ZERO)
    return call("exp", [RatioSum(logarithm)]) * constant
