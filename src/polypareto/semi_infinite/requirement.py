"""One inequality g(x, y) >= 0 that must hold for every y of an index set, and its worst parameter at a given x."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.substitution import coefficients_in, constants, substitute_in
from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.constants import NEGLIGIBLE
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import continuous_problem, has_nodes
from polypareto.pareto.engine import Engine
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.system import System
from polypareto.runtime.budget import poll
from polypareto.search import LocalSolver, Propagation
from polypareto.semi_infinite.index_relaxation import IndexRelaxation
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.polynomial_slack import PolynomialSlack
from polypareto.semi_infinite.valid_cut import Cut, Ranges, valid_cut

# In units of the requirement's size (see `size_at`): the worst parameter found may miss by the first, and it is proven
# that no parameter misses by more than the second.
FOUND_TOLERANCE = 1e-12
PROVEN_TOLERANCE = 1e-8
# Of what the slack changes by when x doubles. That depends on the origin of x, so it counts only as rounding does.
_SHARE_OF_X = 1e-2
_MOST_BY_Y = 10  # times that change, with no coordinate counted as less than 1


@dataclass(frozen=True)
class Worst:
    """How a requirement fares at one x and its worst known parameter."""

    y: Floats
    slack: float  # g(x, y)
    size: float
    holds: bool
    proof: Grounds | None = None  # of `holds`, where that is proven for the whole set
    doubt: float = 0.0  # by how much the least slack may lie below this one

    @property
    def is_faint(self) -> bool:
        """Whether it breaks the requirement by less than a cut can state, so that a worse one must be searched for."""
        return not self.holds and -float(NEGLIGIBLE) < self.slack < 0


class Requirement:
    """Finds the worst parameter of one inequality, by local descent or with a proof."""

    def __init__(self, constraint: Constraint, names: Sequence[str], index: IndexSet, engine: Engine) -> None:
        self.expression, self.text, self.is_strict = constraint.expression, constraint.text, constraint.relation == ">"
        self.names, self.index, self._engine = tuple(names), index, engine
        self._evaluator = Evaluator([self.expression], [*names, *index.names])
        scales = [_scale_of(name, self.expression.polynomial) for name in index.names]
        self._floor = np.append(np.zeros(len(names)), np.minimum(0.5 * (index.upper - index.lower), scales))
        self._proven: dict[bytes, Worst] = {}
        self._has_functions = bool(self._evaluator.functions)

    @cached_property
    def _joint(self) -> tuple[System, Propagation, Floats]:
        """The slack as an objective in x and y, with the widths of their ranges."""
        index = self.index
        system = lift(continuous_problem([*self.names, *index.names], self.expression, index.where))
        widths = [np.zeros(len(self.names)), index.upper - index.lower, np.full(len(system.links), inf)]
        return system, Propagation(system, self._engine.context.plugins.propagators), np.concatenate(widths)

    def cut(self, y: Floats, ranges: Callable[[], Ranges]) -> Cut | None:
        """The slack at a true parameter next to y. None if there is none to be had."""
        point = self.index.true_point(y)
        try:
            return None if point is None else valid_cut(self.expression, self.index.names, point, ranges)
        except ZeroDivisionError as error:
            place = self.index.place_in_words(y)
            raise InputError(f"for_all: in {shortened(self.text)!r}, {error} at {place}") from None
        except InputError:  # outside a function's domain, which has a requirement of its own
            if not self._has_functions:
                raise
            return None

    def slacks(self, x: Floats, parameters: Floats) -> Floats:
        points = np.empty((len(parameters), len(self._floor)))
        points[:, : len(self.names)], points[:, len(self.names) :] = x[: len(self.names)], parameters
        slacks = self._evaluator.values(points)[:, 0]
        return np.where(np.isnan(slacks), -inf, slacks)

    def gradient(self, x: Floats, y: Floats) -> Floats:
        """The slack's gradient in x. At a worst parameter it is that of the worst slack, by Danskin's theorem."""
        return self._evaluator.jacobian(np.append(x[: len(self.names)], y))[0, : len(self.names)]

    def at(self, x: Floats, y: Floats) -> Worst:
        slack = float(self.slacks(x, y[None])[0])
        size = self.size_at(x, y)
        return Worst(y, slack, size, slack > 0 if self.is_strict else slack >= -FOUND_TOLERANCE * size > -inf)

    def size_at(self, x: Floats, y: Floats) -> float:
        """How much the slack varies with x, or over the set. Its terms are far larger if the set lies far from 0."""
        x, samples = x[: len(self.names)], self.index.samples
        by_x = _SHARE_OF_X * (slopes := np.abs(self.gradient(x, y))) @ np.abs(x)
        by_y = np.median(np.abs(self.slacks(x, samples[:: 1 + len(samples) // 8])))
        # Far from the worst parameter the slack may be huge, which must not excuse what a visible move of x would mend.
        by_y = min(by_y, _MOST_BY_Y * slopes @ np.maximum(np.abs(x), 1.0) or inf)
        terms = float(self._evaluator.sizes(np.append(x, y), self._floor)[0])
        if self._has_functions:  # a term may be zero however much it varies, and a slope may be infinite
            parts = np.array([np.fmin(by_x, self._change_with(x, y)), by_y, 1e-14 * terms])
            return float(parts[np.isfinite(parts)].sum()) or 1.0
        return min(terms, float(by_x + by_y) + 1e-14 * terms) or 1.0

    def _change_with(self, x: Floats, y: Floats) -> float:
        """What the slack changes by as each variable in turn moves by a small share, within the domain."""
        point = np.append(x, y)
        steps = _SHARE_OF_X * np.diag(point)[: len(x)]
        values = self._evaluator.values(np.vstack([point, point + steps, point - steps]))[:, 0]
        changes = np.nan_to_num(np.abs(values[1:] - values[0]), posinf=0.0)
        return float(changes.reshape(2, -1).max(axis=0).sum())

    def descend(self, x: Floats, start: Floats) -> Floats:
        """A parameter that is locally worst, up to rounding in or near the set."""
        poll()
        system = self._joint[0]
        n, bounds = len(self.names), system.stated.copy()
        bounds.lower[:n] = bounds.upper[:n] = x[:n]
        point = np.append(x[:n], start)
        return LocalSolver(*self._joint, bounds).minimize(point, system.objectives.start)[n : n + len(start)]

    def worst_near(self, x: Floats, start: Floats) -> Worst:
        y, before = self.index.inside(self.descend(x, start)), self.at(x, start)
        return before if y is None or before.slack <= (after := self.at(x, y)).slack else after

    def worst_seen(self, x: Floats) -> Worst:
        """The worst parameter that the set's samples and a local descent find: quick, and no proof."""
        samples = self.index.samples
        return self.worst_near(x, samples[int(self.slacks(x, samples).argmin())])

    def worst(self, x: Floats, seen: Worst | None = None) -> Worst:
        """The global verdict: a parameter that breaks the requirement, or a proof that there is none, or neither."""
        worst = self._verdict(x, seen or self.worst_seen(x))
        if worst.holds:
            self.remember(x, worst)
        return worst

    def remember(self, x: Floats, worst: Worst) -> None:
        """Keep the verdict on a point that is proven to meet the requirement."""
        self._proven[x[: len(self.names)].tobytes()] = worst

    @cached_property
    def polynomial_slack(self) -> PolynomialSlack | None:
        """The slack as the conic pair takes it, if it can."""
        return PolynomialSlack.of(self.expression, self.index, self._engine.solver)

    def reported(self, x: Floats) -> Worst:
        """The worst parameter at a point that is returned.

        It is known from the point's proof, so this takes no time after the limit.
        """
        return self._proven.get(x[: len(self.names)].tobytes()) or self.worst_seen(x)

    def _verdict(self, x: Floats, seen: Worst) -> Worst:
        if seen.is_faint:
            other = self.at(x, self._search(x, Worst(seen.y, seen.slack, 1.0, False)).y)
            return seen if other.holds else other
        if not seen.holds:
            return seen
        if self._relaxation is not None:
            least = self._relaxation.least(x[: len(self.names)], self._engine.solver)
            if self._is_enough(least, seen) and least >= seen.slack - 1e-4 * seen.size:
                return Worst(seen.y, seen.slack, seen.size, True, SAFE)
        return self._search(x, seen)

    @cached_property
    def _relaxation(self) -> IndexRelaxation | None:
        plain = not (self.expression.poles or has_nodes([self.expression]))
        return IndexRelaxation.of(self.expression.polynomial, self.names, self.index) if plain else None

    def _is_enough(self, least: float, worst: Worst) -> bool:
        return least > 0 if self.is_strict else least >= -PROVEN_TOLERANCE * worst.size

    def _search(self, x: Floats, seen: Worst) -> Worst:
        try:
            slack = substitute_in(self.expression, constants(self.names, x.tolist())) * (1 / seen.size)
            problem = continuous_problem(self.index.names, slack, self.index.where)
            tolerance = float(np.clip(0.5 * seen.slack / seen.size, 0.9 * PROVEN_TOLERANCE, 1e-4))
            outcome = self._engine.minimize(problem, tolerance, seen.y[None])
        except (InputError, ZeroDivisionError):  # a pole in the index set, or powers of x that underflow
            return Worst(seen.y, seen.slack, seen.size, False)
        candidates = list(outcome.x[:1])
        for curve in outcome.curves:
            along = (self.index.inside(y) for y in curve.points(self.index.names))
            candidates += [y for y in along if y is not None and not self.at(x, y).holds][:1]
        worst = min([seen, *(self.at(x, y) for y in candidates)], key=lambda found: found.slack)
        if worst.slack < seen.slack - PROVEN_TOLERANCE * seen.size:
            self.index.remember([worst.y])
        proven = worst.holds and outcome.bound is not None and self._is_enough(outcome.bound * seen.size, seen)
        return Worst(worst.y, worst.slack, worst.size, proven, outcome.proof if proven else None)


class DomainRequirement(Requirement):
    """The requirement that a function in another one is always defined. The other's search skips where it is not."""


def _scale_of(name: str, polynomial: Polynomial) -> float:
    """The size of a parameter at which its lowest and highest powers weigh the same, or 1 if that is less."""
    others, scales = polynomial.variables - {name}, []
    for part in coefficients_in(polynomial, others).values():
        (low, first), *rest = sorted((dict(m).get(name, 0), abs(float(value))) for m, value in part.terms.items())
        scales += [(first / last) ** (1 / (high - low)) for high, last in rest[-1:] if last]
    return min(max(scales, default=1.0), 1.0)
