"""The graph of a formula. A node is a function of its arguments, and stands in a polynomial as one more variable.

Nodes are interned by their text, so equal subexpressions are one and the same. Between them, all is multiplied out.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from itertools import accumulate
from math import inf

from polypareto.algebra.numbers import Exact, exact_text
from polypareto.algebra.operators import OPERATORS
from polypareto.algebra.polynomials.limits import MAX_NESTING, checked_number
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError

ALGEBRAIC = ("sqrt", "abs", "min", "max")  # polynomial equations and inequalities can state these
MAX_DEPTH = 500
_LONGEST_NAME = 10_000  # of a nested node; a shared one doubles the text at every level
_DEEPEST_NAME = MAX_NESTING - 10  # in parentheses, so that a formula which holds the name can be read back
_PICKLED_AT_ONCE = 8  # levels of the graph


class Function(str):
    """One of `ALGEBRAIC`, an operator, "pi", or a sum that is kept "whole".

    `index` is that of a root, or a real exponent. With no variables in it, it is an irrational constant.
    """

    kind: str
    arguments: tuple[RatioSum, ...]
    index: Exact  # type: ignore[assignment]
    text: str  # the formula, which is also the name unless it is very long or deep
    variables: frozenset[str]
    depth: int
    has_domain: bool  # it, or something inside it, is not defined everywhere

    def __new__(cls, kind: str, arguments: tuple[RatioSum, ...], index: Exact = 0) -> Function:
        names = names_in(arguments)
        inner = [name for name in names if isinstance(name, Function)]
        if (depth := 1 + max((node.depth for node in inner), default=0)) > MAX_DEPTH:
            raise InputError(f"functions are nested more than {MAX_DEPTH} deep, which is the limit")
        for part in (part for argument in arguments for part in argument.polynomials()):
            for number in part.terms.values():  # a value that is put into nested squares doubles its digits in each
                checked_number(number)
        listed = ", ".join(map(str, arguments))
        text = f"({listed})" if kind == "whole" else f"{kind}({listed})"
        if kind == "power" or index > 2:
            text = f"(({listed})^({exact_text(index) if kind == 'power' else f'1/{index}'}))"
        is_long = depth > 1 and (len(text) > _LONGEST_NAME or _is_too_deep(text))
        node = super().__new__(cls, f"{kind}_{hashlib.sha256(text.encode()).hexdigest()[:24]}" if is_long else text)
        node.kind, node.arguments, node.index, node.text, node.depth = kind, arguments, index, text, depth
        node.variables = seen_through(names)
        node.has_domain = bool(node.variables) and (
            node.domain != (-inf, inf) or any(a.poles for a in arguments) or any(f.has_domain for f in inner)
        )
        return node

    def __reduce__(self) -> tuple[object, ...]:
        # Pickle recurses, but stops at what it has seen. So now and then the inner nodes go first, from the inside.
        inner = [] if self.depth % _PICKLED_AT_ONCE else nodes_in(self.arguments)
        return _unpickled, (inner, self.kind, self.arguments, self.index)

    @property
    def domain(self) -> tuple[float, float]:
        """The ends of the range that the argument must lie in."""
        if self.kind in OPERATORS:
            return OPERATORS[self.kind].domain
        return 0.0 if self.kind == "sqrt" else -inf, inf

    @property
    def is_algebraic(self) -> bool:
        """Whether a further variable with polynomial constraints can stand for it."""
        return self.kind in ALGEBRAIC


def _is_too_deep(text: str) -> bool:
    steps = (1 if mark[0] == "(" else -1 for mark in re.finditer(r"[()]", text))
    return text.count("(") > _DEEPEST_NAME and max(accumulate(steps)) > _DEEPEST_NAME


def _unpickled(_inner: list[Function], kind: str, arguments: tuple[RatioSum, ...], index: Exact) -> Function:
    return Function(kind, arguments, index)


def is_constant(name: str) -> bool:
    """Whether a name in a polynomial is an irrational number, such as sqrt(2)."""
    return isinstance(name, Function) and not name.variables


def has_constants(polynomial: Polynomial) -> bool:
    """Whether a coefficient is irrational. What stands inside functions does not count."""
    return any(map(is_constant, polynomial.nodes))


def names_in(values: Iterable[RatioSum]) -> set[str]:
    """The variables and nodes that stand in these values themselves."""
    return {name for value in values for part in value.polynomials() for name in part.variables}


def seen_through(names: Iterable[str]) -> frozenset[str]:
    """The names, with each node replaced by the variables in it."""
    own = frozenset(names)
    nodes = [name for name in own if isinstance(name, Function)]
    return own.difference(nodes).union(*(node.variables for node in nodes)) if nodes else own


def nodes_in(values: Iterable[RatioSum]) -> list[Function]:
    """The functions and the constants, nested ones too, each after those inside it."""
    found: set[Function] = set()
    waiting = list(values)
    while waiting:
        for part in waiting.pop().polynomials():
            for node in part.nodes:
                if isinstance(node, Function) and node not in found:
                    found.add(node)
                    waiting += node.arguments
    return sorted(found, key=lambda node: (node.depth, node))


def functions_in(values: Iterable[RatioSum]) -> list[Function]:
    """The functions of variables, nested ones too, each after those inside it. Constants are left out."""
    return [node for node in nodes_in(values) if node.variables]
