"""The problem as the search sees it: polynomial rows and links, with every objective minimized."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.table import Table, tabulate
from polypareto.conic.program import Floats, Indices
from polypareto.model.feasibility import WIDEST
from polypareto.reformulate.links import Completion, Kind, Link

Interval = tuple[float, float]


class Bounds(NamedTuple):
    """A lower and an upper bound for each row of a system."""

    lower: Floats
    upper: Floats

    @staticmethod
    def hull(boxes: Sequence["Bounds"]) -> "Bounds":
        """The tightest bounds that hold all of these."""
        return Bounds(np.min([box.lower for box in boxes], axis=0), np.max([box.upper for box in boxes], axis=0))

    def copy(self) -> "Bounds":
        return Bounds(self.lower.copy(), self.upper.copy())


@dataclass(frozen=True, eq=False)
class System:
    """A list of polynomial *rows*, each with a lower and an upper bound.

    The variables come first, then the objectives, then the constraints and the rows of links. A node of the search is
    just a tighter pair of bounds.
    """

    names: tuple[str, ...]  # of the user's variables, and then of one for each link
    rows: tuple[Polynomial, ...]
    senses: Floats  # the user's objective is this sign times ours
    integer: NDArray[np.bool_]
    links: tuple[Link, ...]  # each after those that it depends on
    same_signs: Indices  # pairs (denominator, product) of rows that have one sign at every feasible point
    limits: tuple[tuple[Fraction | float, Fraction | float], ...]  # the stated bounds, exactly
    bounds: Bounds  # rounded outwards, for proofs
    stated: Bounds  # rounded to nearest and without derived bounds, for the local solver
    strict: NDArray[np.bool_]  # for each side and row: whether the bound excludes equality
    idle: tuple[str, ...]  # variables that nothing depends on, fixed at one feasible value
    denominators: tuple[Polynomial, ...]  # of the ratios, in the problem's own terms
    # The rows with irrational coefficients, rounded to 40 digits. Margins for floats cover that; exact steps do not.
    rounded: Mapping[int, Polynomial]  # each as it was before
    images: Mapping[str, Polynomial]  # what stands for each of the problem's functions
    catalogues: Mapping[int, Floats]  # the sorted values of each variable that is chosen from a list

    @property
    def variables(self) -> int:
        return len(self.names)

    @property
    def users_variables(self) -> int:
        return len(self.names) - len(self.links)

    @cached_property
    def objectives(self) -> slice:
        """Where the objectives stand among the rows."""
        return slice(self.variables, self.variables + len(self.senses))

    @cached_property
    def ratios(self) -> Indices:
        """The rows (variable, numerator, denominator) of each ratio."""
        triples = [(link.value, *link.rows) for link in self.links if link.kind is Kind.RATIO]
        return np.array(triples, np.int64).reshape(-1, 3)

    @cached_property
    def functions(self) -> tuple[Link, ...]:
        """The links that no polynomial rows can state."""
        return tuple(link for link in self.links if link.kind is Kind.FUNCTION)

    def are(self, *kinds: Kind) -> NDArray[np.bool_]:
        """For each variable, whether it is the value of a link of these kinds."""
        return np.array([False] * self.users_variables + [link.kind in kinds for link in self.links])

    @cached_property
    def table(self) -> Table:
        """The rows in the form that kernels evaluate."""
        rows: list[Mapping[Any, int | Fraction]] = [row.terms for row in self.rows]
        for link in self.functions:
            rows[link.estimators.start] = {((self.names[link.value], 1),): 1, link.applied: -1}
        return tabulate(rows, self.names)

    @cached_property
    def discrete(self) -> NDArray[np.bool_]:
        """The variables that are integers, or chosen from a list."""
        return self.integer | np.isin(np.arange(self.variables), list(self.catalogues))

    @cached_property
    def is_quotient(self) -> NDArray[np.bool_]:
        return self.are(Kind.RATIO)

    @cached_property
    def is_slack(self) -> NDArray[np.bool_]:
        """The continuous variables that only add to one linked sum. A relaxation needs no more than their ranges."""
        if not (sums := [link.arguments[0] for link in self.links if link.kind is Kind.SUM]):
            return np.zeros(self.variables, bool)
        terms = Counter(name for row in self.rows[self.variables :] for m in row.terms for name, _ in m)
        terms.update(self.names[link.argument] for link in self.functions)
        lone = {m[0][0] for total in sums for m in total.terms if len(m) == 1 == m[0][1] and terms[m[0][0]] == 1}
        return np.isin(self.names, list(lone.intersection(self.names[: self.users_variables]))) & ~self.discrete

    @cached_property
    def can_split(self) -> NDArray[np.bool_]:
        """The variables to branch on, up to the last. Ratios and values of functions narrow with what is in them."""
        wanted = ~self.are(Kind.RATIO, Kind.FUNCTION) & ~self.is_slack
        wanted[[link.argument for link in self.functions]] = True
        return wanted[: np.flatnonzero(wanted).max() + 1]

    @cached_property
    def completion(self) -> Completion:
        return Completion(self.names, self.links)

    @property
    def full_order(self) -> int:
        """The least order of a relaxation that holds every row."""
        return max((row.degree + 1) // 2 for row in self.rows)

    def is_boxed(self, bounds: Bounds) -> bool:
        """Whether these bounds confine all of the user's variables."""
        return bool((bounds.upper - bounds.lower < WIDEST)[: self.users_variables].all())

    def widths(self, bounds: Bounds) -> Floats:
        """The lengths of the variables' ranges, which may be infinite."""
        return (bounds.upper - bounds.lower)[: self.variables]

    def around(self, variable: int, value: float) -> Interval:
        """Two neighbouring values of a discrete variable: the last that is at most this one, and the next."""
        if (values := self.catalogues.get(variable)) is None:
            return (below := float(np.floor(value))), below + 1
        place = int(np.searchsorted(values, value, "right").clip(1, len(values) - 1))
        return float(values[place - 1]), float(values[place])

    def nearest_allowed(self, x: Floats, low: Floats, high: Floats) -> Floats:
        """Points in the user's variables, with each discrete one at its nearest value within these bounds."""
        if self.integer.any():
            x = np.where(self.integer[: x.shape[-1]], np.clip(np.rint(x), np.ceil(low), np.floor(high)), x) + 0.0
        for variable, values in self.catalogues.items():
            inside = values[(low[variable] <= values) & (values <= high[variable])]
            x, inside = x.copy(), inside if len(inside) else values
            x[..., variable] = inside[np.searchsorted(0.5 * inside[1:] + 0.5 * inside[:-1], x[..., variable])]
        return x

    def bounds_within(self, box: Bounds) -> Bounds:
        """The system's own bounds, with those of the variables taken from `box`."""
        bounds, n = self.bounds.copy(), self.variables
        bounds.lower[:n], bounds.upper[:n] = box.lower[:n], box.upper[:n]
        return bounds
