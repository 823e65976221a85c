"""Exact substitution into polynomials, and their derivatives."""

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from math import inf

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.constants import number_near, sign_of, with_numbers
from polypareto.algebra.polynomials.functions import power, product, rebuilt, reduced
from polypareto.algebra.polynomials.graph import Function, functions_in, names_in, nodes_in, seen_through
from polypareto.algebra.polynomials.limits import Budget
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial, monomial_degree
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum, reciprocal
from polypareto.runtime.budget import poll


def substitute(polynomial: Polynomial, replacements: Mapping[str, Polynomial]) -> Polynomial:
    """All replacements are made at once; other variables stay.

    >>> x = Polynomial.variable("x")
    >>> print(substitute(x**2 - 1, {"x": 2 * x + 1}))
    4*x^2 + 4*x
    """
    if replacements.keys().isdisjoint(polynomial.variables):
        return polynomial
    known: dict[Monomial, Polynomial] = {}

    def image(monomial: Monomial) -> Polynomial:
        if monomial not in known:
            known[monomial] = new_image(monomial)
        return known[monomial]

    def new_image(monomial: Monomial) -> Polynomial:
        if len(monomial) > 1:
            half = len(monomial) // 2
            return image(monomial[:half]) * image(monomial[half:])
        if monomial and monomial[0][0] in replacements:
            return replacements[monomial[0][0]] ** monomial[0][1]
        return Polynomial({monomial: 1})

    terms: dict[Monomial, Exact] = {}
    for monomial, coefficient in polynomial.terms.items():
        if replacements.keys().isdisjoint(dict(monomial)):
            terms[monomial] = terms[monomial] + coefficient if monomial in terms else coefficient
            continue
        poll()
        for new, value in image(monomial).terms.items():
            term = coefficient if value == 1 else coefficient * value
            terms[new] = terms[new] + term if new in terms else term
    return Polynomial(terms)


def derivative(polynomial: Polynomial, name: str) -> Polynomial:
    """The partial derivative.

    >>> print(derivative(Polynomial.variable("x") ** 3, "x"))
    3*x^2
    """
    terms: dict[Monomial, Exact] = {}
    for monomial, coefficient in polynomial.terms.items():
        if degree := dict(monomial).get(name):
            lowered = ((other, exponent - (other == name)) for other, exponent in monomial)
            terms[tuple(factor for factor in lowered if factor[1])] = coefficient * degree
    return Polynomial(terms)


def substitute_in(expression: Expression, replacements: Mapping[str, Polynomial]) -> Expression:
    """The expression with polynomials in place of variables. Raises ZeroDivisionError if a denominator becomes zero.

    >>> from polypareto.algebra.expressions.parsing import parse_expression
    >>> substitute_in(parse_expression("x/(x + y) + x/y"), {"y": Polynomial.constant(2)})
    0.5*x + 0.5*x/(0.5*x + 1)
    """
    images = dict(replacements)
    for function in functions_in([expression.value]):
        if function not in images and not names_in(function.arguments).isdisjoint(images):
            images[function] = rebuilt(function, [_substituted(argument, images) for argument in function.arguments])
    return Expression(_substituted(expression.value, images))


def substitute_through(polynomial: Polynomial, replacements: Mapping[str, Polynomial]) -> Polynomial:
    """The polynomial with variables replaced, inside its functions too. The domain of one that cancels is not kept."""
    if not nodes_in([RatioSum(polynomial)]):
        return substitute(polynomial, replacements)
    return substitute_in(Expression(RatioSum(polynomial)), replacements).polynomial


def with_rounded_constants(expression: Expression) -> Expression:
    """The expression with rational coefficients only, also inside its functions."""
    return Expression(with_each_polynomial(expression.value, with_numbers), expression.declared)


def with_each_polynomial(value: RatioSum, respelt: Callable[[Polynomial], Polynomial]) -> RatioSum:
    """The value with a rewrite applied to each of its polynomials, and to those inside its functions."""
    images: dict[str, Polynomial] = {}

    def image(polynomial: Polynomial) -> Polynomial:
        return substitute(respelt(polynomial), images)

    for function in functions_in([value]):
        images[function] = rebuilt(function, [_mapped(argument, image) for argument in function.arguments])
    return _mapped(value, image)


def _substituted(value: RatioSum, images: Mapping[str, Polynomial]) -> RatioSum:
    return _mapped(value, lambda polynomial: substitute(polynomial, images))


def _mapped(value: RatioSum, image: Callable[[Polynomial], Polynomial]) -> RatioSum:
    total, budget = Accumulator(), Budget(inf)
    total.add(reduced(RatioSum(image(value.polynomial))))
    for pole in value.poles:
        if not (new := reduced(RatioSum(image(pole)))).polynomial or (
            not seen_through(new.polynomial.variables) and sign_of(new) is None
        ):
            raise ZeroDivisionError(f"the denominator {shortened(str(pole))} is zero")
        if seen_through(new.polynomial.variables):
            total.add_poles(reciprocal(RatioSum(image(pole)), budget).poles)
    for top, bottom in value.ratios:
        if (below := image(bottom)).degree and not seen_through(below.variables):
            total.add(product(RatioSum(image(top)), power(RatioSum(below), RatioSum(-ONE), budget), budget))
        else:
            total.add_ratio(image(top), below)
    return total.total()


def sign_at(expression: Expression, point: Mapping[str, Exact]) -> int | None:
    """The true sign at a rational point, or None if irrational values leave it in doubt.

    Raises ZeroDivisionError at a pole, and InputError outside a function's domain.
    """
    if not nodes_in([expression.value]):
        return sign_of(RatioSum(ONE * expression.evaluate(point)))
    return sign_of(substitute_in(expression, {name: ONE * point[name] for name in expression.variables}).value)


def value_at(expression: Expression, point: Mapping[str, Exact]) -> Fraction:
    """The value at a rational point. It is rounded last, so its digits are right however much cancels."""
    fixed = substitute_in(expression, {name: ONE * point[name] for name in expression.variables})
    return Fraction(number_near(fixed.value))


def with_values_of_nodes(point: Mapping[str, Exact], polynomials: Iterable[Polynomial]) -> dict[str, Fraction]:
    """The point with a rounded value for each function and constant, so that the polynomials can be evaluated."""
    found = {name: Fraction(value) for name, value in point.items()}
    for node in nodes_in(map(RatioSum, polynomials)):
        found[node] = Expression(RatioSum(Polynomial.variable(node))).evaluate(point)
    return found


def constants(names: Iterable[str], values: Iterable[float]) -> dict[str, Polynomial]:
    """Replacements that fix the variables at these binary numbers."""
    return {name: Polynomial({(): Fraction(value)}) for name, value in zip(names, values, strict=False)}


def coefficients_in(polynomial: Polynomial, names: Collection[str]) -> dict[Monomial, Polynomial]:
    """The polynomial as one in these variables, with coefficients that are polynomials in the others."""
    parts: dict[Monomial, dict[Monomial, Exact]] = {}
    for monomial, value in polynomial.terms.items():
        own, rest = (tuple(f for f in monomial if (f[0] in names) is side) for side in (True, False))
        parts.setdefault(own, {})[rest] = value
    return {monomial: Polynomial(terms) for monomial, terms in parts.items()}


def is_inside_a_function(polynomial: Polynomial, names: Collection[str]) -> bool:
    """Whether one of these variables is, so that the polynomial's degree in them does not tell all."""
    return any(isinstance(name, Function) and not name.variables.isdisjoint(names) for name in polynomial.variables)


def degree_in(polynomial: Polynomial, names: Collection[str]) -> int:
    """The degree in these variables, with the others taken as constants."""
    return max((sum(power for name, power in monomial if name in names) for monomial in polynomial.terms), default=0)


def form_of(polynomial: Polynomial, degree: int | None = None) -> Polynomial:
    """The homogeneous part of this degree, by default the highest."""
    degree = polynomial.degree if degree is None else degree
    return Polynomial({m: value for m, value in polynomial.terms.items() if monomial_degree(m) == degree})
