"""The random variables of a problem: samples of them, or what is known of their distribution."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from polypareto.algebra.expressions.averages import Samples, products
from polypareto.algebra.expressions.expectation import expectations_in, with_expectations
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.expressions.substitution import coefficients_in, substitute
from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.expectations import Expectation
from polypareto.algebra.polynomials.graph import Function, functions_in
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError, naming
from polypareto.model.entries import check_has_no_functions, constraints_in, flattened, variable_names
from polypareto.model.moment_conditions import Form, MomentCondition, conditions_in, matrix_in
from polypareto.tables import load_table

_PIECEWISE = ("max", "min", "abs")


class Estimate(NamedTuple):
    """The mean of a polynomial over the samples, and its standard deviation there."""

    polynomial: Polynomial
    mean: float
    deviation: float


@dataclass(frozen=True)
class Random:
    """Sample averages are taken when the problem is made, so that its expressions hold worst cases only."""

    variables: tuple[str, ...]
    sample_count: int = 0
    perturbation: float | None = None
    support: tuple[Constraint, ...] = ()
    conditions: tuple[MomentCondition, ...] = ()
    is_probability: bool = True
    confidence: float | None = None
    estimates: tuple[Estimate, ...] = ()  # of the moments that the problem uses, if there is a confidence
    selectors: tuple[tuple[str, ...], ...] = ()  # in a rewritten problem: the last variables, by the maximum they serve
    samples: Samples | None = field(default=None, compare=False, repr=False)  # not saved with a result

    @property
    def is_ambiguous(self) -> bool:
        """Whether E[...] is a worst case."""
        return bool(self.support or self.conditions) or self.confidence is not None

    def taken(self, expression: Expression) -> Expression:
        """Averages become numbers, and a worst case becomes a sum of expectations of monomials and maxima."""
        value = with_expectations(expression, self._expectation).value
        return Expression(value, {n: rank for n, rank in expression.declared.items() if n not in self.variables})

    def _expectation(self, name: Expectation) -> Expression:
        if name.kind == "mean" or not self.is_ambiguous:
            if self.samples is None:
                raise InputError(f"{name.kind}[...] is an average here, and there are no samples")
            return self.taken(Expression(self.samples.average(name.inner)))
        inner = self.taken(Expression(name.inner))
        pieces = self.pieces_in(inner.value)
        values = [inner.value, *(argument for piece in pieces for argument in piece.arguments)]
        below = [Expression(RatioSum(pole)) for value in values for pole in value.poles]
        if any(p.kind not in _PIECEWISE for p in pieces) or any(
            b.variables.intersection(self.variables) for b in below
        ):
            raise InputError(
                f"in {shortened(name)}, a worst case cannot have a random variable in a denominator or a function "
                "other than max, min and abs"
            )
        terms = (monomial for value in values for part in value.polynomials() for monomial in part.terms)
        if any(sum(power for factor, power in monomial if factor in pieces) > 1 for monomial in terms) or any(
            isinstance(factor, Expectation) for piece in pieces for factor in piece.variables
        ):
            raise InputError(
                f"in {shortened(name)}, a max, min or abs of random variables cannot be raised to a power, be "
                "multiplied by another, or hold a worst case"
            )
        ratios = tuple((self._integral(top), bottom) for top, bottom in inner.ratios)
        return Expression(RatioSum(self._integral(inner.polynomial), ratios, inner.poles))

    def pieces_in(self, value: RatioSum) -> list[Function]:
        """The functions of random variables, nested ones too."""
        return [function for function in functions_in([value]) if not function.variables.isdisjoint(self.variables)]

    def _monomials_in(self, polynomial: Polynomial) -> set[Monomial]:
        """The monomials in the random variables, with each max, min or abs replaced by its arguments in turn."""
        pieces, found = self.pieces_in(RatioSum(polynomial)), set[Monomial]()
        for factors, rest in coefficients_in(polynomial, pieces).items():
            inner = [
                part
                for piece in pieces
                if factors == ((piece, 1),)
                for a in piece.arguments
                for part in a.polynomials()
            ]
            for part in inner:
                found |= self._monomials_in(rest * part)
            found.update(coefficients_in(rest, self.variables))
        return found

    def _integral(self, polynomial: Polynomial) -> Polynomial:
        terms, inside = {}, {*self.variables, *self.pieces_in(RatioSum(polynomial))}
        for monomial, part in coefficients_in(polynomial, inside).items():
            moment = Polynomial.variable(Expectation("E", RatioSum(Polynomial({monomial: 1}))))
            terms.update((part * (moment if monomial or not self.is_probability else ONE)).terms)
        return Polynomial(terms)

    def moments_in(self, expression: Expression) -> frozenset[str]:
        """The expectations in an expression that `taken` returned. Raises InputError unless it is linear in them."""
        if outside := expression.variables.intersection(self.variables):
            raise InputError(f"{min(outside)!r} is random, so it can only stand inside E[...]")
        moments = frozenset(expectations_in(expression))
        tops = [expression.polynomial, *(top for top, _ in expression.ratios)]
        is_linear = all(sum(p for name, p in m if name in moments) <= 1 for top in tops for m in top.terms)
        is_linear &= all(moments.isdisjoint(function.variables) for function in functions_in([expression.value]))
        if not is_linear or any(expectations_in(pole) for pole in expression.poles):
            raise InputError(
                "a worst case must be linear in the expectations, and this multiplies or divides by one; for the "
                "variance of h, minimize E[(h - t)^2] with a further variable t"
            )
        return moments

    def fitted_to(self, moments: Iterable[str]) -> Random:
        """A copy with the estimates that bound these expectations at the confidence."""
        if self.confidence is None or self.samples is None:
            return self
        used = [
            m for name in moments if isinstance(name, Expectation) for m in self._monomials_in(name.inner.polynomial)
        ]
        shift = {name: Polynomial.variable(name) - centre for name, centre in self.samples.centre.items()}
        estimates = tuple(
            Estimate(substitute(Polynomial({m: 1}), shift), float(values.mean()), float(values.std(ddof=1)))
            for m, values in products(self.samples.centred, divisors(used) - {()})
        )
        if not np.isfinite([estimate[1:] for estimate in estimates]).all():
            raise InputError("the powers of the samples leave the range of floating point; rescale the data")
        return replace(self, estimates=estimates)


def divisors(monomials: Iterable[Monomial]) -> set[Monomial]:
    """Every monomial that divides one of these."""
    return {()} | {
        tuple((name, power) for (name, _), power in zip(monomial, powers, strict=True) if power)
        for monomial in set(monomials)
        for powers in product(*(range(power + 1) for _, power in monomial))
    }


def random(
    variables: Any,
    *,
    samples: Any = None,
    perturbation: float | None = None,
    support: Any = (),
    moments: Any = (),
    moment_matrices: Any = (),
    confidence: float | None = None,
) -> Random:
    """The random variables that `expect` and `E[...]` range over, for the argument `random` of a problem.

    With `samples` alone (a file, an array or a data frame), an expectation is their average. With `support`, `moments`,
    `moment_matrices` or `confidence`, it is the worst case over every measure that fits.

    >>> import polypareto as pp
    >>> demand = pp.random("d", support="0 <= d <= 10", moments=["E[d] == 4", "E[d^2] <= 20"])
    >>> pp.solve(pp.Problem(minimize="E[(x - d)^2]", random=demand)).f.round(6).tolist()
    [[4.0]]
    """
    with naming("random"):
        with naming("variables"):
            names = variable_names(variables)
        with naming("support"):
            where = [c for entry in flattened(support) for c in constraints_in(entry, Scope(names))]
        with naming("moments"):
            conditions = [c for entry in flattened(moments) for c in conditions_in(entry, names, Scope(names))]
        with naming("moment_matrices"):
            if not isinstance(moment_matrices, Iterable):
                raise InputError("expected a list of square matrices")
            matrices = [matrix_in(rows, names, Scope(names)) for rows in moment_matrices]
        with naming("samples"):
            table = None if samples is None or not names else samples_from(samples, names)
        return random_from_parts(names, table, perturbation, where, conditions, matrices, confidence)


def samples_from(source: object, names: tuple[str, ...]) -> Samples:
    table = load_table(source, names)
    return Samples(names, table.values, table.notes)


def random_from_parts(
    names: tuple[str, ...],
    samples: Samples | None,
    perturbation: object,
    support: Sequence[Constraint],
    moments: Sequence[MomentCondition],
    matrices: Sequence[MomentCondition],
    confidence: object,
) -> Random:
    if not names:
        raise InputError("variables: name at least one random variable")
    for constraint in support:
        check_has_no_functions("support", constraint.expression)
        if foreign := constraint.expression.variables.difference(names):
            raise InputError(f"support: {shortened(min(foreign))!r} is not one of the random variables")
    unit_mass = [MomentCondition("zero", (Form(ONE * sign, -sign),)) for sign in (1, -1)]
    made = Random(
        names,
        0 if samples is None else len(samples.values),
        _number(perturbation, "perturbation", "0 or more", 0 if perturbation == 0 else 1e-300, 1e100),
        tuple(support),
        (*moments, *matrices),
        not any(c.names_mass for c in moments) or any(c in unit_mass for c in moments),
        _number(confidence, "confidence", "between 0 and 1, such as 0.95", 1e-12, 1 - 1e-12),
        samples=samples,
    )
    if samples is None and not made.is_ambiguous:
        raise InputError("give samples, or the support and moments of the distribution")
    if made.is_ambiguous and made.perturbation:
        raise InputError("a perturbation belongs to sample averages; it cannot go with support, moments or confidence")
    if made.confidence is not None:
        if samples is None or made.sample_count < 2 or not made.is_probability:
            raise InputError("confidence needs two or more samples, and probability measures")
        _check_in_support(samples, support)
    return made


def _number(value: object, name: str, expected: str, least: float, most: float) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
        raise InputError(f"the {name} must be a number, {expected}, not {shortened(repr(value))}")
    return float(value)


def _check_in_support(samples: Samples, support: Sequence[Constraint]) -> None:
    for constraint in support:
        expression = constraint.expression
        with np.errstate(all="ignore"):
            ratios = (samples.evaluate(top) / samples.evaluate(bottom) for top, bottom in expression.ratios)
            slack = sum(ratios, samples.evaluate(expression.polynomial))
        rounding = 1e-9 * max(abs(float(expression.polynomial.constant_term)), float(np.median(np.abs(slack))))
        if len(rows := np.flatnonzero(~((-np.abs(slack) if constraint.relation == "==" else slack) >= -rounding))):
            raise InputError(f"sample {rows[0] + 1} lies outside the support: it breaks {shortened(constraint.text)!r}")
