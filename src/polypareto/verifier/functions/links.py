"""The further variables of a certificate, and the facts about them that follow from the problem.

A link is defined by an operation on polynomials in earlier variables, so each feasible point gives it a value, provided
that the operation is defined there. For a sum or a maximum it always is. Any other link must match a denominator or a
function of the problem, and those are defined at every feasible point.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from polypareto.algebra.expressions.parsing import Scope, parse_polynomial
from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.names import check_name
from polypareto.algebra.polynomials.functions import HIGHEST_ROOT
from polypareto.algebra.polynomials.graph import Function, nodes_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError, NotVerified
from polypareto.model.problem import Problem
from polypareto.verifier.functions.elementary import KINDS, PIECEWISE, Elementary
from polypareto.verifier.functions.evaluation import Evaluation
from polypareto.verifier.numbers import ZERO, is_finite, number

_ARGUMENTS = {"sum": 1, "ratio": 2, "max": None, "root": 1, **dict.fromkeys(KINDS, 1)}
Fact = tuple[Polynomial, str]  # a polynomial, and its relation to zero


class Link(NamedTuple):
    """One further variable. `function` is set for a root or an elementary function."""

    kind: str
    arguments: tuple[Polynomial, ...]
    function: Elementary | None


class Links:
    """Reads the links of a certificate, and matches them with the problem's denominators and functions."""

    def __init__(self, problem: Problem, certificate: Mapping[str, Any]) -> None:
        values = [part.expression.value for parts in (problem.objectives, problem.constraints) for part in parts]
        nodes = nodes_in(values)
        self._functions = [node for node in nodes if node.variables]
        constants = {str(node): node for node in nodes if not node.variables}
        self.constants = Evaluation(list(constants.values()), {})
        self._named = {
            check_name(name): Polynomial.variable(constants[text]) for name, text in certificate["constants"].items()
        }
        self.names = [*problem.variables, *(check_name(entry[0]) for entry in certificate["links"])]
        if len({*self.names, *self._named, *nodes}) < len(self.names) + len(self._named) + len(nodes):
            raise InputError("a link or a constant has the name of another variable")
        self._scope, self._known = Scope([*self.names, *self._named]), {*problem.variables, *constants}
        self.by_name: dict[str, Link] = {}
        self._ratios: dict[tuple[Polynomial, Polynomial], Polynomial] = {}
        self._sums: dict[Polynomial, Polynomial] = {}  # what each sum's variable and its negative stand for
        self._maxima: dict[Polynomial, frozenset[Polynomial]] = {}
        for name, *entry in certificate["links"]:
            self._add(name, self._read(*entry))
        self._images: dict[str, Polynomial] = {}
        for node in self._functions:
            self._images[node] = self.parsed(certificate["functions"][node])
            if not self._stands_for(self._images[node], node):
                raise NotVerified(f"the links do not give {node[:60]}")
        values += [argument for node in self._functions for argument in node.arguments]
        self.poles = {self.plain(q) for value in values for q in (*value.poles, *(q for _, q in value.ratios))}
        defined = {self._images[node] for node in self._functions if node.kind not in PIECEWISE}
        for name, link in self.by_name.items():
            if link.kind == "ratio" and (link.arguments[1] not in self.poles or not link.arguments[0]):
                raise NotVerified("a ratio is zero, or its denominator is none of the problem's")
            if link.function is not None and Polynomial.variable(name) not in defined:
                raise NotVerified(f"the link {name[:60]} is none of the problem's functions")

    def parsed(self, text: str) -> Polynomial:
        """A polynomial of the certificate, in the variables that have been read so far."""
        polynomial = parse_polynomial(text, self._scope)
        polynomial = substitute(polynomial, self._named) if self._named else polynomial
        if not polynomial.variables <= self._known:
            raise InputError(f"{text[:60]!r} is not a polynomial in earlier variables")
        return polynomial

    def plain(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of the problem, with links in place of its functions."""
        return substitute(polynomial, self._images) if self._images else polynomial

    def lifted(self, value: RatioSum) -> Polynomial | None:
        """The same for a formula, or None if one of its ratios has no link."""
        result = self.plain(value.polynomial)
        for top, bottom in value.ratios:
            shape, factor = monic(self.plain(top))
            if (ratio := self._ratios.get((shape, self.plain(bottom)))) is None:
                return None
            result += ratio * factor
        return result

    def facts(self) -> Iterator[Fact]:
        """What holds of the links at every feasible point."""
        for name, (kind, arguments, function) in self.by_name.items():
            value, first = Polynomial.variable(name), arguments[0]
            if kind in ("sum", "ratio"):
                yield (value * arguments[1] if kind == "ratio" else value) - first, "=="
            elif function is None:
                yield from ((value - side, ">=") for side in arguments)
                if len(arguments) == 2 and max(len(side.terms) for side in arguments) <= 2:
                    yield (value - first) * (value - arguments[1]), "=="
            elif kind == "root":
                yield from ((value, ">="), (value ** int(function.exponent.q) - first, "=="))
            else:
                for end, sign in zip(function.domain, (1, -1), strict=True):
                    if is_finite(end):
                        yield (first - int(end.p)) * sign, ">" if function.excludes_zero else ">="
        yield from ((self._images[node], ">=") for node in self._functions if node.kind == "abs")

    def _read(self, kind: str, texts: list[str], *index: object) -> Link:
        count = _ARGUMENTS[kind]
        if not isinstance(texts, list) or not texts or count not in (None, len(texts)):
            raise InputError(f"a link of the kind {kind} has the wrong number of arguments")
        if len(index) != (kind in ("root", "power")) or (kind == "root" and index[0] not in range(2, HIGHEST_ROOT + 1)):
            raise InputError(f"a link of the kind {kind} has a wrong index")
        arguments, exponent = tuple(map(self.parsed, texts)), number(index[0]) if index else ZERO
        if kind == "root":
            return Link(kind, arguments, Elementary("power", 1 / exponent))
        if kind in KINDS and str(arguments[0]) not in self.names:
            raise InputError(f"the argument of a link of the kind {kind} must be a variable")
        return Link(kind, arguments, Elementary(kind, exponent) if kind in KINDS else None)

    def _add(self, name: str, link: Link) -> None:
        value, first = Polynomial.variable(name), link.arguments[0]
        self.by_name[name] = link
        self._known.add(name)
        if link.kind == "ratio":
            shape, factor = monic(first)
            self._ratios[shape, link.arguments[1]] = value * (1 / factor)
        elif link.kind == "sum":
            self._sums |= {value: self._unwrapped(first), -value: self._unwrapped(-first)}
        elif link.kind == "max":
            self._maxima[value] = frozenset().union(*map(self._sides, link.arguments))

    def _unwrapped(self, polynomial: Polynomial) -> Polynomial:
        return self._sums.get(polynomial, polynomial)

    def _sides(self, polynomial: Polynomial) -> frozenset[Polynomial]:
        """Polynomials of which this one is the largest, with nested maxima taken apart."""
        return self._maxima.get(inner := self._unwrapped(polynomial), frozenset([inner]))

    def _stands_for(self, image: Polynomial, node: Function) -> bool:
        arguments = [lifted for argument in node.arguments if (lifted := self.lifted(argument)) is not None]
        if len(arguments) < len(node.arguments):
            return False
        if node.kind in PIECEWISE:
            sign = -1 if node.kind == "min" else 1
            sides = [argument * sign for argument in arguments] + ([-arguments[0]] if node.kind == "abs" else [])
            return self._sides(image * sign) == frozenset().union(*map(self._sides, sides))
        link = self.by_name.get(str(image))
        return (
            link is not None
            and link.function == Elementary.of(node)
            and self._unwrapped(link.arguments[0]) == self._unwrapped(arguments[0])
        )


def monic(polynomial: Polynomial) -> tuple[Polynomial, Fraction]:
    """The polynomial over its leading coefficient, and that coefficient."""
    leading = Fraction(polynomial.terms[max(polynomial.terms)]) if polynomial else Fraction(1)
    return polynomial * (1 / leading), leading
