"""Links: the variables of a system that stand for an operation on polynomials in earlier ones."""

from collections.abc import Sequence
from enum import Enum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from polypareto.algebra.operators.enclosures import Univariate
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.table import Applied, evaluate, tabulate
from polypareto.conic.program import Floats


class Kind(Enum):
    """What a link computes, and the rows that tie its value v to its arguments."""

    SUM = "v = p"
    RATIO = "v q = p"
    ROOT = "v^k = p, and v >= 0"
    LARGEST = "v >= each argument; and unless v is only ever wanted small, (v - a)(v - b) = 0"
    FUNCTION = "v = f(a) for a variable a, with rows that a relaxation fits to its box"


class Link(NamedTuple):
    """One variable, and how it follows from others."""

    kind: Kind
    value: int
    arguments: tuple[Polynomial, ...]
    depth: int  # greater than that of any link in the arguments
    function: Univariate  # of a root or a function
    rows: tuple[int, ...] = ()  # that hold the arguments, where propagation needs their ranges
    # A function's rows v - a - a^2 have no bounds. A relaxation gives them the coefficients and bounds that suit its
    # box. To the local solver, the first is the equation itself.
    estimators: range = range(0)
    exact: tuple[Polynomial, ...] = ()  # the arguments before their constants were rounded

    @property
    def argument(self) -> int:
        """The variable that a function is applied to."""
        return self.rows[0]

    @property
    def applied(self) -> Applied:
        return Applied(self.function.operator.name, float(self.function.exponent), min(self.arguments[0].variables))


class Completion:
    """Computes the links of points, depth by depth."""

    def __init__(self, names: Sequence[str], links: Sequence[Link]) -> None:
        self._names, self._count = names, len(names) - len(links)
        ordered = sorted(links, key=lambda link: link.depth)
        self._levels = [_Level(names, list(level)) for _, level in groupby(ordered, key=lambda link: link.depth)]
        self._functions = _Level(names, [link for link in links if link.kind is Kind.FUNCTION])

    def completed(self, x: Floats) -> Floats:
        """The points of the system that have the user's variables of these points. What has no value is set to 1."""
        if not self._levels:
            return x
        whole = np.ones((*x.shape[:-1], len(self._names)))
        whole[..., : self._count] = x[..., : self._count]
        points = whole.reshape(-1, len(self._names))
        for level in self._levels:
            values = level.values(points)
            points[:, level.variables] = np.where(np.isfinite(values), values, 1.0)
        return whole

    def function_values(self, points: Floats) -> Floats:
        """The functions at the arguments that these points of the system have, a row for each."""
        return self._functions.values(points)


class _Level:
    def __init__(self, names: Sequence[str], links: Sequence[Link]) -> None:
        self.variables = np.array([link.value for link in links], np.int64)
        rows = [[{k.applied: 1}] if k.kind is Kind.FUNCTION else [a.terms for a in k.arguments] for k in links]
        self._table = tabulate((row for own in rows for row in own), names)
        self._first = np.cumsum([0, *map(len, rows)])[:-1]
        self._ratios, self._roots, self._largest = (
            np.flatnonzero([link.kind is kind for link in links]) for kind in (Kind.RATIO, Kind.ROOT, Kind.LARGEST)
        )
        self._exponents = np.array([float(links[place].function.exponent) for place in self._roots.tolist()])
        self._domains = [
            (link.argument, *link.function.operator.domain)
            for link in links
            if link.kind is Kind.FUNCTION and np.isfinite(link.function.operator.domain).any()
        ]

    def values(self, points: Floats) -> Floats:
        points = points.copy() if self._domains else points
        for argument, low, high in self._domains:  # which rounding may have left
            points[:, argument] = points[:, argument].clip(low, high)
        arguments = evaluate(self._table, points)
        values = arguments[:, self._first]
        if len(self._ratios):
            values[:, self._ratios] /= arguments[:, self._first[self._ratios] + 1]
        if len(self._roots):
            values[:, self._roots] = values[:, self._roots].clip(0.0) ** self._exponents
        if len(self._largest):
            values[:, self._largest] = np.maximum.reduceat(arguments, self._first, axis=1)[:, self._largest]
        return values
